"""Locks that the operating system releases when their holder dies, so none is ever left hanging."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from meritocracy.study import paths


@contextmanager
def holding(root: Path, name: str) -> Iterator[None]:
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
