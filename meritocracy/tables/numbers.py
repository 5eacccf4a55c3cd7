"""Reading numbers whichever decimal mark and thousands separator they use."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from meritocracy.tables.grid import Column, Grid, as_numpy, matches
from meritocracy.tables.words import MISSING_VALUES

_SPACERS = " \u00a0\u2009\u202f'\u2019"


@dataclass(frozen=True)
class Readings:
    """Each row's value if the decimal mark is a point and if it is a comma; NaN where it cannot be."""

    point: np.ndarray
    comma: np.ndarray
    percent: np.ndarray
    stored: np.ndarray

    @classmethod
    def of(cls, column: Column) -> "Readings":
        texts = pc.replace_substring(column.distinct, "\u2212", "-")
        percent = as_numpy(pc.ends_with(texts, "%"))[column.codes]
        # Shifting the exponent gives exactly the float of the plain number; dividing by 100 does not.
        texts = pc.replace_substring_regex(texts, f"[{_SPACERS}]?%$", "e-2")
        point = _parse(texts, ".", ",")[column.codes]
        comma = _parse(texts, ",", ".")[column.codes]
        return cls(point, np.where(column.stored_numbers, point, comma), percent, column.stored_numbers)

    @property
    def unreadable(self) -> np.ndarray:
        return np.isnan(self.point) & np.isnan(self.comma)

    @property
    def ambiguous(self) -> np.ndarray:
        """Rows such as 1,234, which is a valid number under both marks."""
        return np.abs(self.point - self.comma) > 0

    def marks_shown(self) -> set[str]:
        """The decimal marks that some cell leaves no doubt about."""
        point, comma = ~np.isnan(self.point), ~np.isnan(self.comma)
        return {mark for mark, rows in ((".", point & ~comma), (",", comma & ~point)) if rows.any()}

    def under(self, mark: str | None) -> np.ndarray:
        """The values under one mark, or with None each cell under the mark that it allows."""
        if mark is None:
            return np.where(np.isnan(self.point), self.comma, self.point)
        return self.point if mark == "." else self.comma


def infer_mark(readings: Readings, grid: Grid) -> str | None:
    """The decimal mark for ambiguous cells, told by their column, the other columns or the delimiter."""
    marks = readings.marks_shown()
    if not marks:
        for column in grid.columns:
            other = Readings.of(column)
            if MISSING_VALUES.issuperset(column.keys(np.unique(column.codes[other.unreadable]))):
                marks |= other.marks_shown()
    if not marks and grid.delimiter == ",":
        unsure = readings.ambiguous
        # 3.125 in a comma-separated file is a decimal, unless it stands among the likes of 950.
        if (np.abs(readings.point[unsure]) < 1000).all() and not (readings.point[~unsure] >= 100).any():
            return "."
    return marks.pop() if len(marks) == 1 else None


def _parse(texts: pa.Array, decimal: str, thousands: str) -> np.ndarray:
    group = f"[{thousands}{_SPACERS}]"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    valid = matches(texts, rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?")
    plain = pc.replace_substring(pc.replace_substring_regex(texts.filter(valid), group, ""), decimal, ".")
    values = np.full(len(texts), np.nan)
    values[valid] = as_numpy(plain.cast(pa.float64()))
    return np.where(np.isfinite(values), values, np.nan)
