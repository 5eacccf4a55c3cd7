"""Finding the header among titles and blank rows."""

from collections.abc import Sequence
from pathlib import Path
from statistics import median_high

from meritocracy.errors import MeritError
from meritocracy.tables.options import setting
from meritocracy.tables.words import fold

ROWS_SEARCHED = 200

Rows = Sequence[Sequence[str]]


def names_found(row: Sequence[str], expect: Sequence[str]) -> int:
    return len({fold(cell) for cell in row} & {fold(name) for name in expect})


def likeliest_header(rows: Rows, expect: Sequence[str]) -> int | None:
    """The first row with the most expected names, and of those the first about as full as the table."""
    filled = [sum(bool(fold(cell)) for cell in row) for row in rows]
    if not any(filled):
        return None
    usual = median_high(count for count in filled if count > 1 or max(filled) == 1)
    return max(range(len(rows)), key=lambda i: (names_found(rows[i], expect), filled[i] > 0.7 * usual))


def find_header(path: Path, rows: Rows, expect: Sequence[str], stated: int | None) -> tuple[int, list[str]]:
    """The header's position in `rows`, and what was assumed to find it."""
    if stated is not None:
        if stated > len(rows) or not fold("".join(rows[stated - 1])):
            raise MeritError(f"{path}: {setting('header_row')} names row {stated}, which is empty.")
        return stated - 1, []
    index = likeliest_header(rows, expect)
    if index is None:
        raise MeritError(f"{path} is empty.")
    if any(fold(cell) for row in rows[:index] for cell in row):
        return index, [f"Took row {index + 1} as the header and skipped the text above it."]
    return index, []
