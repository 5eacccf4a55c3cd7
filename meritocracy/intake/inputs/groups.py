"""The groups that one column divides people into."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np

from meritocracy.errors import MeritError, suggestion
from meritocracy.tables import Table, fold, listing

MOST_GROUPS = 200
NO_GROUP = "(empty)"


@dataclass(frozen=True)
class Grouping:
    """`codes` are positions in `labels`, which are sorted; those with an empty cell have the label ""."""

    column: str
    labels: list[str]
    codes: np.ndarray

    @classmethod
    def read(cls, table: Table, column: str) -> Self:
        cells = table.labels(column)
        labels = sorted(set(cells), key=fold)
        position = {label: code for code, label in enumerate(labels)}
        return cls(column, labels, np.array([position[cell] for cell in cells], int))

    @property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.codes)

    @property
    def known(self) -> np.ndarray:
        """For each label, whether it is a real group and not the empty cell."""
        return np.array([bool(label) for label in self.labels])

    def members(self, label: str) -> np.ndarray:
        for code, own in enumerate(self.labels):
            if fold(own) == fold(label):
                return self.codes == code
        raise MeritError(
            f"Nobody has {label!r} in the column {self.column!r}. "
            + suggestion(label, filter(None, self.labels))
        )

    def warnings(self, row_numbers: np.ndarray) -> list[str]:
        found = []
        empty = np.sort(row_numbers[~self.known[self.codes]])
        if len(empty):
            found.append(
                f"The column {self.column!r} is empty in row {listing(empty, len(empty))}. These applicants "
                "compete like everyone else, but belong to none of its groups."
            )
        lookalikes: dict[str, list[str]] = {}
        for label in filter(None, self.labels):
            lookalikes.setdefault(re.sub(r"[\s._'-]", "", fold(label)), []).append(repr(label))
        return found + [
            f"The column {self.column!r} has {' and '.join(labels)}, which count as different groups."
            for labels in lookalikes.values()
            if len(labels) > 1
        ]
