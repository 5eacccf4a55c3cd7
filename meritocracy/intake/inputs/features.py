"""The named features of past students and applicants, read alike and checked against each other."""

from meritocracy.prediction import Feature, categorical_feature, numeric_feature
from meritocracy.tables import Table, fold


def read_feature(
    name: str, past: Table, pool: Table, mapping: dict[str, float] | None, categorical: bool
) -> Feature:
    """A column is numeric if most of its cells are, so that one stray word is refused, not absorbed."""
    labels = past.labels(name)
    known = labels != ""
    past.refuse(name, ~known & ~known.any(), "the feature is empty for every past student.")
    if not categorical and (mapping or past.is_number(name)[known].mean() > 0.5):
        return numeric_feature(name, past.numbers(name, mapping), pool.numbers(name, mapping))
    return categorical_feature(name, labels, pool.labels(name), fold)
