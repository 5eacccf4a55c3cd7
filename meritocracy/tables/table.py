"""A table whose columns are read on request as text, labels, numbers, flags or years."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from meritocracy.errors import MeritError, suggestion
from meritocracy.tables import dates
from meritocracy.tables.grid import Column, Grid, as_numpy
from meritocracy.tables.numbers import Readings, infer_mark
from meritocracy.tables.options import ReadOptions, setting
from meritocracy.tables.problems import Problems
from meritocracy.tables.words import (
    MISSING_LABELS,
    MISSING_VALUES,
    NO,
    SUMMARY_ROWS,
    YES,
    fold,
    holds_countries,
    listing,
)

_FLAGS = dict.fromkeys(YES, 1.0) | dict.fromkeys(NO, 0.0)
# A column of codes that once had a gap is often exported as 1.0, 2.0.
_WHOLE_AS_FLOAT = re.compile(r"^(\d+)[.,]0$")


@dataclass(frozen=True, eq=False)
class Table:
    """Column names are matched ignoring case and stray spaces. Every reader returns one value a row."""

    path: Path
    _grid: Grid
    _options: ReadOptions
    _rows: np.ndarray

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def columns(self) -> list[str]:
        return [column.header for column in self._grid.columns]

    @property
    def row_numbers(self) -> np.ndarray:
        """Each row's number as a spreadsheet shows it."""
        return self._grid.row_numbers[self._rows]

    @property
    def assumptions(self) -> list[str]:
        """What was assumed so far. Reading a column can add to it."""
        return list(dict.fromkeys(self._grid.assumptions))

    def has(self, name: str) -> bool:
        return fold(name) in map(fold, self.columns)

    def require(self, names: Iterable[str]) -> None:
        problems = [
            f"{self.path} has no column {name!r}. {suggestion(name, self.columns)}"
            for name in dict.fromkeys(names)
            if not self.has(name)
        ]
        if problems:
            raise MeritError("\n".join(problems))

    def where(self, mask: np.ndarray) -> "Table":
        """The rows that a boolean mask marks, or those at the given positions in that order."""
        return replace(self, _rows=self._rows[mask])

    def refuse(self, name: str, wrong: np.ndarray, problem: str) -> None:
        """If any row is `wrong`, raise an error that names the file, the column and those cells."""
        if wrong.any():
            column, rows = self._column(name), np.sort(self._rows[wrong])
            cells = (self._describe(column, row) for row in rows)
            raise MeritError(f"{self.path}, column {column.header!r}, {listing(cells, len(rows))}: {problem}")

    def text(self, name: str) -> np.ndarray:
        """Trimmed text, with "" for an empty cell."""
        column = self._column(name)
        return as_numpy(column.distinct)[column.codes[self._rows]]

    def ids(self, name: str) -> np.ndarray:
        """Text that names each row once. Ids that differ only in case or spacing count as repeats."""
        ids = self.text(name)
        keys = [fold(text) for text in ids]
        uses = Counter(keys)
        problems = Problems()
        with problems.gathering():
            self.refuse(name, ids == "", "the id is empty.")
        with problems.gathering():
            self.refuse(name, np.array([uses[key] > 1 for key in keys]) & (ids != ""), "the id is repeated.")
        with problems.gathering():
            self.refuse_totals(name)
        problems.refuse()
        return ids

    def refuse_totals(self, name: str) -> None:
        """A row of sums would pass for the strongest person in the table."""
        totals = [fold(text).rstrip(":") in SUMMARY_ROWS for text in self.text(name)]
        self.refuse(name, np.array(totals, bool), "a row of totals is not a person. Delete it.")

    def labels(self, name: str) -> np.ndarray:
        """Text in which each label has its commonest spelling, with "" for a missing value."""
        column = self._column(name)
        texts = [_WHOLE_AS_FLOAT.sub(r"\1", " ".join(text.split())) for text in column.distinct.to_pylist()]
        keys = [fold(text) for text in texts]
        spelling = dict.fromkeys(MISSING_LABELS, "")
        if "NA" in texts and holds_countries(column.header, keys):
            spelling["na"] = "NA"
            self._assume(column, "NA is a code (Namibia among countries), not a missing value.")
        uses: dict[tuple[str, str], int] = {}
        for text, key, count in zip(texts, keys, np.bincount(column.codes).tolist(), strict=True):
            uses[text, key] = uses.get((text, key), 0) + count
        for text, key in sorted(uses, key=lambda pair: (-uses[pair], pair)):
            if spelling.setdefault(key, text) != text and spelling[key]:
                self._assume(column, "labels that differ only in letter case are the same.")
        return np.array([spelling[key] for key in keys], object)[column.codes[self._rows]]

    def numbers(self, name: str, mapping: Mapping[str, float] | None = None) -> np.ndarray:
        """Floats, with NaN for a missing value. `mapping` gives labels their numbers, and comes first."""
        known = f" or one of {', '.join(map(str, mapping))}" if mapping else ""
        return self._numbers(name, mapping or {}, f"not a number{known}.")

    def flags(self, name: str) -> np.ndarray:
        """1 for yes, 0 for no and NaN for a missing value."""
        problem = "not yes or no (1 or 0, true or false)."
        values = self._numbers(name, _FLAGS, problem)
        self.refuse(name, ~np.isnan(values) & (values != 0) & (values != 1), problem)
        return values

    def chances(self, name: str) -> np.ndarray:
        """Probabilities, in which yes is 1 and no is 0, with NaN for a missing value."""
        problem = "neither yes or no nor a probability from 0 to 1."
        values = self._numbers(name, _FLAGS, problem)
        self.refuse(name, (values < 0) | (values > 1), problem)
        return values

    def is_number(self, name: str) -> np.ndarray:
        """Which cells can be read as a number."""
        return ~Readings.of(self._column(name)).unreadable[self._rows]

    def years(self, name: str) -> np.ndarray:
        """The year of each date or year, with NaN for a missing value."""
        column = self._column(name)
        keys, codes = column.keys(), column.codes[self._rows]
        years = np.array([dates.full_year(key) for key in keys], float)
        short = {i: ends for i in np.flatnonzero(np.isnan(years)) if (ends := dates.short_year_ends(keys[i]))}
        if short:
            first, last = np.array(list(short.values())).T
            year_first = (first > 31).any() and not (last > 31).any()
            if self._options.day_first is None and not (
                year_first or (last > 31).any() or (first == last).all()
            ):
                self.refuse(
                    name,
                    np.isin(codes, list(short)),
                    "the year could be the first number or the last. Write years in four digits, or, if the "
                    f"year comes last, set {setting('day_first')} to true or false.",
                )
            years[list(short)] = [dates.with_century(year) for year in (first if year_first else last)]
            self._assume(
                column, f"two-digit years lie in the hundred years up to {dates.latest_short_year()}."
            )
        missing = np.array([key in MISSING_VALUES for key in keys], bool)
        self.refuse(name, (np.isnan(years) & ~missing)[codes], "not a date or a year.")
        return years[codes]

    def _numbers(self, name: str, mapping: Mapping[str, float], problem: str) -> np.ndarray:
        column = self._column(name)
        readings = Readings.of(column)
        meaning = dict.fromkeys(MISSING_VALUES, np.nan) | {
            fold(str(key)): value for key, value in mapping.items()
        }
        among = np.arange(len(column.distinct)) if mapping else np.unique(column.codes[readings.unreadable])
        keys = column.keys(among)
        is_word, word_value = np.zeros(len(column.distinct), bool), np.full(len(column.distinct), np.nan)
        is_word[among] = [key in meaning for key in keys]
        word_value[among] = [meaning.get(key, np.nan) for key in keys]
        codes = column.codes[self._rows]
        numeric = ~is_word[codes]
        self.refuse(name, numeric & readings.unreadable[self._rows], problem)

        values = readings.under(self._decimal_mark(column, readings, numeric))[self._rows]
        self.refuse(
            name, numeric & np.isnan(values), f"not written with the mark given in {setting('decimal')}."
        )
        percent = readings.percent[self._rows] & numeric
        if percent.any():
            bare = numeric & ~percent & (values != 0) & ~(readings.stored[self._rows] & (np.abs(values) <= 1))
            self.refuse(
                name,
                min(percent, bare, key=np.sum),
                "some cells have a percent sign and some do not. Write them all one way.",
            )
            self._assume(column, "percentages are fractions, so 50% is 0.5.")
        return np.where(numeric, values, word_value[codes])

    def _decimal_mark(self, column: Column, readings: Readings, numeric: np.ndarray) -> str | None:
        if self._options.decimal_mark:
            return self._options.decimal_mark
        mark, unsure = None, readings.ambiguous[self._rows] & numeric
        if unsure.any() and (mark := infer_mark(readings, self._grid)) is None:
            self.refuse(
                column.header,
                unsure,
                f"the mark could separate decimals or thousands. Set {setting('decimal')} to point "
                "or comma, whichever is the decimal mark.",
            )
        shown = readings.marks_shown()
        if len(shown) == 2:
            self._assume(column, "both the point and the comma are decimal marks.")
        elif mark == "," or "," in shown:
            self._assume(column, "the comma is the decimal mark.")
        elif mark and not shown:
            self._assume(column, "the point is the decimal mark.")
        return mark

    def _column(self, name: str) -> Column:
        found = [column for column in self._grid.columns if fold(column.header) == fold(name)]
        if not found:
            self.require([name])
        if len(found) > 1:
            raise MeritError(f"{self.path} has {len(found)} columns called {name!r}. Rename all but one.")
        return found[0]

    def _describe(self, column: Column, row: int) -> str:
        text = column.text_at(row)
        return f"row {self._grid.row_numbers[row]}" + (f" ({text[:40]!r})" if text else "")

    def _assume(self, column: Column, sentence: str) -> None:
        self._grid.assumptions.append(f"In {column.header!r}, {sentence}")
