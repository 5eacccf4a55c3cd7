"""Locks on a study, none of which a killed process can leave hanging."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from meritocracy.study import paths


@contextmanager
def holding(root: Path, name: str) -> Iterator[None]:
    """The operating system releases this lock when its holder dies."""
    (root / paths.PRIVATE).mkdir(exist_ok=True)
    lock = FileLock(root / paths.PRIVATE / f"{name}.lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        print(f"Waiting for another process that is using this study ({name}).", flush=True)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def clear_dead_dvc_locks(folder: Path) -> None:
    """DVC keeps a killed stage's read locks, and would honour them if its process id were used again."""
    from dvc.lock import LockError
    from dvc.repo import Repo

    file = folder / ".dvc/tmp/rwlock"
    with suppress(LockError, FileNotFoundError), Repo(str(folder)) as repo, repo.lock:
        holders = re.findall(r'"pid": (\d+)', file.read_text())
        if not any(psutil.pid_exists(int(pid)) for pid in holders):
            file.write_text("{}")
