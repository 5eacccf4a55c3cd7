"""Child processes that cannot outlive their parent, even if it is killed outright.

The command runs under a small watcher: this file, as a script. The watcher reads a pipe that only the parent
holds open, and ends the command's whole process group when the pipe closes.
"""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

CUT = 130  # the exit code when the parent let go before the command ended
GRACE_SECONDS = 10

_running: set[subprocess.Popen[str]] = set()


@contextmanager
def tethered(
    command: Sequence[str], folder: Path, variables: Mapping[str, str], output: int | IO[str] | None
) -> Iterator[subprocess.Popen[str]]:
    """Run `python -m command`, with this Python first on the PATH because dvc.yaml calls `python`."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)])
    with subprocess.Popen(
        [sys.executable, "-I", "-S", __file__, sys.executable, "-m", *command],
        cwd=folder,
        env={**os.environ, **variables, "PATH": path, "PYTHONUNBUFFERED": "1"},
        stdin=subprocess.PIPE,
        stdout=output,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        start_new_session=True,
    ) as process:
        _running.add(process)
        try:
            yield process
        finally:
            _running.discard(process)


def cut_piped() -> None:
    """End every command whose output another thread is waiting on."""
    for process in list(_running):
        if process.stdout and process.stdin:
            process.stdin.close()


def _watch(command: list[str]) -> int:
    child = subprocess.Popen(command, stdin=subprocess.DEVNULL, process_group=0)
    cut = threading.Event()

    def end_group(how: int) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(child.pid, how)

    def end_when_let_go() -> None:
        os.read(sys.stdin.fileno(), 1)
        cut.set()
        end_group(signal.SIGTERM)
        threading.Event().wait(GRACE_SECONDS)
        end_group(signal.SIGKILL)

    signal.signal(signal.SIGTERM, lambda *_: end_group(signal.SIGTERM))
    threading.Thread(target=end_when_let_go, daemon=True).start()
    code = child.wait()
    end_group(signal.SIGKILL)  # a killed command leaves its own children behind
    return CUT if cut.is_set() else code if code >= 0 else 128 - code


if __name__ == "__main__":
    sys.exit(_watch(sys.argv[1:]))
