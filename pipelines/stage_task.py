"""One DVC stage as a Prefect task.

This module imports nothing from `pipelines`: Dask workers get it by value, and need only the library.
"""

import re
import subprocess
import time
from pathlib import Path

from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.states import Completed, Failed, State

from meritocracy.study.stage import ERROR_PREFIX
from meritocracy.study.tether import CUT, tethered

RAN, UNCHANGED, KILLED = "Completed", "Cached", "Killed"
MOST_WAITS, WAIT_SECONDS = 600, 3
_SIGNAL_CODES = (137, 143)  # as a shell reports SIGKILL and SIGTERM


def _was_killed(task: object, run: object, state: State) -> bool:
    """Only then is another try worth it. A refusal would just be repeated."""
    return state.name == KILLED


def _repro(folder: Path, name: str, variables: dict[str, str], force: bool) -> tuple[int, list[str]]:
    command = ["dvc", "--wait-for-lock", "repro", "--single-item", *(["--force"] if force else []), name]
    logger, lines = get_run_logger(), []
    with tethered(command, folder, variables, subprocess.PIPE) as process:
        for line in filter(None, map(str.rstrip, process.stdout or [])):
            lines.append(line)
            if not re.match(
                r"\s*(> python|git add|dvc config|To track|To enable|Use `dvc|\w+ lock file)", line
            ):
                logger.info("%s", line)
        return process.wait(), lines


@task(
    task_run_name="{name}",
    cache_policy=NO_CACHE,
    persist_result=False,
    retries=2,
    retry_delay_seconds=1,
    retry_condition_fn=_was_killed,
)
def stage(folder: Path, name: str, variables: dict[str, str], stale: bool, force: bool) -> State:
    """A failure is returned, not raised, so that Prefect prints no traceback."""
    if not stale:
        return Completed(name=UNCHANGED, message="Nothing that it depends on has changed.")
    for _ in range(MOST_WAITS):  # a plain `dvc repro` may be at work on the same files
        code, lines = _repro(folder, name, variables, force)
        if not (code and any("is busy, it is being blocked by" in line for line in lines)):
            break
        time.sleep(WAIT_SECONDS)
    if code == 0:
        return Completed(name=RAN if any(line.startswith("Running stage") for line in lines) else UNCHANGED)
    if code == CUT:
        return Failed(message="The run was stopped.")
    if code in _SIGNAL_CODES or any(re.search(r"exited with (-9|-15|137|143)$", line) for line in lines):
        return Failed(name=KILLED, message="It was killed, perhaps for want of memory.")
    own = [line.removeprefix(ERROR_PREFIX) for line in lines if line.startswith(ERROR_PREFIX)]
    return Failed(message="\n".join(own or lines[-5:]))
