"""The cells of a file, before any meaning is given to them."""

import unicodedata
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from meritocracy.tables.words import INVISIBLE, fold

_PADDING = " \t\r\n\v\f\u00a0\u2007\u2009\u202f\u3000" + INVISIBLE
# Exports keep spreadsheets from evaluating a cell by writing ="007" or '=1+1.
_TEXT_GUARD = r"""^(?:="([^"]*)"|'([=+@-].*))$"""


def as_numpy(array: pa.Array) -> np.ndarray:
    return array.to_numpy(zero_copy_only=False)


def matches(texts: pa.Array, pattern: str) -> np.ndarray:
    return as_numpy(pc.match_substring_regex(texts, f"^(?:{pattern})$"))


@dataclass
class Column:
    """Cells as text. Each distinct text is interpreted once, which keeps long tables quick.

    `stored_numbers` marks the cells that a workbook or Parquet file holds as numbers: their
    decimal mark is a point, whatever the typed cells around them use.
    """

    header: str
    cells: pa.ChunkedArray
    stored_numbers: np.ndarray

    @cached_property
    def _encoded(self) -> pa.DictionaryArray:
        return self.cells.cast(pa.large_string()).combine_chunks().fill_null("").dictionary_encode()

    @cached_property
    def codes(self) -> np.ndarray:
        """For each row, the position of its text in `distinct`."""
        return as_numpy(self._encoded.indices)

    @cached_property
    def distinct(self) -> pa.Array:
        texts = pc.replace_substring_regex(
            pc.utf8_trim(self._encoded.dictionary, _PADDING), _TEXT_GUARD, r"\1\2"
        )
        if as_numpy(pc.string_is_ascii(texts)).all():
            return texts
        return pa.array([unicodedata.normalize("NFC", text) for text in texts.to_pylist()], pa.large_string())

    def text_at(self, row: int) -> str:
        return self.distinct[self.codes[row]].as_py()

    def keys(self, among: np.ndarray | None = None) -> list[str]:
        """The folded form of each distinct text, or of those at the given positions."""
        texts = self.distinct if among is None else self.distinct.take(among)
        return [fold(text) for text in texts.to_pylist()]


@dataclass
class Grid:
    columns: list[Column]
    row_numbers: np.ndarray
    assumptions: list[str] = field(default_factory=list)
    delimiter: str | None = None
