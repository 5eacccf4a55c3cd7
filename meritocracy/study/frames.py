"""Tables that stages hand to each other, written whole or not at all."""

from pathlib import Path

import pandas as pd

from meritocracy.files import replacing

_TEXT_COLUMNS = ["scenario", "outcomes", "column", "other", "group", "bin", "term"]


def write_frame(path: Path, frame: pd.DataFrame) -> None:
    with replacing(path) as scratch:
        if path.suffix == ".parquet":
            frame.to_parquet(scratch)
        else:
            frame.to_csv(scratch, index=False, float_format="%.12g")


def read_frame(path: Path) -> pd.DataFrame:
    if path.suffix == ".parquet":
        return pd.read_parquet(path)
    # Labels such as NA or 01 must come back as they were written.
    return pd.read_csv(path, dtype=dict.fromkeys(_TEXT_COLUMNS, str), keep_default_na=False, na_values=[""])
