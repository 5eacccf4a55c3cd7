"""Opening a file of any supported kind as a table."""

import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from meritocracy.errors import MeritError
from meritocracy.tables.delimited import read_delimited
from meritocracy.tables.grid import Grid
from meritocracy.tables.limits import check_size
from meritocracy.tables.options import ReadOptions
from meritocracy.tables.table import Table
from meritocracy.tables.words import INVISIBLE, fold, listing

_DETECT = ReadOptions()
_ZIP, _OLD_EXCEL, _PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"


def read_table(path: str | Path, options: ReadOptions = _DETECT, expect: Iterable[str] = ()) -> Table:
    """Read a CSV, TSV, Excel or Parquet file. `expect` names columns, to find the sheet and header."""
    path = Path(path)
    expect = list(expect)
    grid = _read_grid(path, options, expect)
    for column in grid.columns:
        column.header = " ".join(unicodedata.normalize("NFC", column.header).strip(INVISIBLE).split())
    grid.columns = [column for column in grid.columns if column.header]
    if not grid.columns or not len(grid.row_numbers):
        raise MeritError(f"{path} has no rows under its header.")
    grid.in_use = [column for name in expect for column in grid.called(name)]
    rows = _rows_other_than_headers(grid)
    return Table(path, grid, options, rows[~np.isin(grid.row_numbers[rows], options.skip_rows)])


def _read_grid(path: Path, options: ReadOptions, expect: Sequence[str]) -> Grid:
    if not path.is_file():
        raise MeritError(f"{path} {'is not a file' if path.exists() else 'does not exist'}.")
    check_size(path, size=path.stat().st_size)
    with path.open("rb") as file:
        start = file.read(5)
    if start.startswith((_ZIP, _OLD_EXCEL)):
        from meritocracy.tables.workbook import read_workbook

        return read_workbook(path, options, expect)
    if start.startswith(_PARQUET) and start[4:] < b" ":
        from meritocracy.tables.parquet import read_parquet

        return read_parquet(path)
    return read_delimited(path, options, expect)


def _rows_other_than_headers(grid: Grid) -> np.ndarray:
    """Exports that were pasted together repeat their header."""
    repeats = np.arange(len(grid.row_numbers))
    for column in grid.columns:
        if not len(repeats):
            break
        texts = pc.utf8_lower(pc.utf8_trim(column.cells.take(repeats), " \t" + INVISIBLE))
        repeats = repeats[pc.equal(texts, fold(column.header)).fill_null(False).to_numpy()]
    if len(repeats):
        rows = listing(grid.row_numbers[repeats], len(repeats))
        grid.assumptions.append(f"Skipped a repeat of the header: row {rows}.")
    return np.delete(np.arange(len(grid.row_numbers)), repeats)
