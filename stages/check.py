"""Validate and record the settings, and see that the files they name exist."""

import os
from pathlib import Path

from meritocracy.errors import MeritError
from meritocracy.files import write_json
from meritocracy.study import paths
from meritocracy.study.settings import Settings
from meritocracy.study.stage import run_stage


def _link_from_real_study(file: Path) -> None:
    """A queued experiment runs in a copy made from git, which lacks the raw files."""
    real = Path(os.environ.get("DVC_ROOT", ".")) / file
    if not file.exists() and real.is_file() and ".." not in file.parts:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.symlink_to(real)


def check(settings: Settings) -> None:
    for role, name in settings.source.files.items():
        if Path(name).parent == paths.MADE_UP:
            continue
        _link_from_real_study(Path(name))
        if not Path(name).is_file():
            raise MeritError(f"params.yaml: source.files.{role} is {name}, and there is no such file.")
    write_json(paths.SETTINGS, settings.describing_results())
    write_json(paths.VERSION, {"version": settings.version})


if __name__ == "__main__":
    run_stage(check)
