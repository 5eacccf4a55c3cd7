"""Validate and record the settings, and see that the files they name exist."""

from pathlib import Path

from meritocracy.errors import MeritError
from meritocracy.files import write_json
from meritocracy.study import paths
from meritocracy.study.settings import Settings
from meritocracy.study.stage import run_stage


def check(settings: Settings) -> None:
    for role, name in settings.source.files.items():
        if not Path(name).is_file() and Path(name).parent != paths.MADE_UP:
            raise MeritError(f"params.yaml: source.files.{role} is {name}, and there is no such file.")
    write_json(paths.SETTINGS, settings.describing_results())
    write_json(paths.VERSION, {"version": settings.version})


if __name__ == "__main__":
    run_stage(check)
