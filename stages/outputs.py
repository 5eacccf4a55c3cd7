"""Writing a table of results."""

from pathlib import Path

import pandas as pd

from meritocracy.files import read_json
from meritocracy.study import paths
from meritocracy.study.frames import write_frame


def write_result(path: Path, table: pd.DataFrame) -> None:
    """Every row names its source, so that made-up results cannot be passed on as real ones."""
    write_frame(path, table.assign(source=read_json(paths.SOURCE)["label"]))
