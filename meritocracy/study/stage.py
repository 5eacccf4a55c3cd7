"""What surrounds every stage: validated settings, and errors without tracebacks."""

import os
import sys
import warnings
from collections.abc import Callable
from pathlib import Path

from meritocracy.errors import MeritError
from meritocracy.study.folder import graph_is_outdated
from meritocracy.study.params import flatten, read_params
from meritocracy.study.settings import Settings, load_settings

REFUSED = 2  # the exit code for a fault that running again will not mend
ERROR_PREFIX = "merit: "


def _refuse_if_edited(before: Settings) -> None:
    """DVC records a stage's settings when it ends, so an edit meanwhile would mislabel its outputs."""
    old, new = flatten(before.model_dump()), flatten(load_settings(Path()).model_dump())
    if old == new:
        return
    stage = read_params(Path("dvc.yaml"))["stages"].get(os.environ.get("DVC_STAGE", "").partition("@")[0], {})
    declared = stage.get("do", stage).get("params", [])
    for key in sorted(old.keys() | new.keys()):
        used = any(not isinstance(name, str) or f"{key}.".startswith(f"{name}.") for name in declared)
        if used and old.get(key) != new.get(key):
            raise MeritError(f"params.yaml: {key} changed while the stage ran. Run the study again.")


def run_stage(stage: Callable[..., None]) -> None:
    """Call `stage` with the settings and the command's arguments."""
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"
    try:
        if graph_is_outdated(Path()):
            raise MeritError("dvc.yaml is from another release. Run `merit init .` to bring it up to date.")
        settings = load_settings(Path())
        stage(settings, *sys.argv[1:])
        _refuse_if_edited(settings)
    except (MeritError, OSError) as error:
        for line in str(error).splitlines():
            print(ERROR_PREFIX + line, file=sys.stderr)
        sys.exit(REFUSED)
