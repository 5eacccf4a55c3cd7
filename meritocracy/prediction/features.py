"""One feature of past students and applicants, put on the scale that the regression learns from."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

MOST_CATEGORIES = 50


@dataclass(frozen=True)
class Feature:
    """Numbers are standardised on the history; categories are codes. Unknown is 0 or -1: the average."""

    name: str
    categories: int | None  # None for a number.
    past: np.ndarray
    pool: np.ndarray
    missing: np.ndarray  # Of the applicants, as is `outside`.
    outside: np.ndarray
    description: str


def numeric_feature(name: str, past: np.ndarray, pool: np.ndarray) -> Feature:
    """NaN is unknown."""
    known = np.sort(past[~np.isnan(past)])  # Sorted, so that row order cannot touch even the rounding.
    lowest, highest, mean = known[0], known[-1], known.mean()
    spread = known.std() if highest > lowest else np.inf
    return Feature(
        name,
        None,
        np.nan_to_num((past - mean) / spread),
        np.nan_to_num((pool - mean) / spread),
        missing=np.isnan(pool),
        outside=(pool < lowest) | (pool > highest),
        description=f"a number, {lowest:g} to {highest:g} in the history",
    )


def categorical_feature(name: str, past: np.ndarray, pool: np.ndarray, fold: Callable[[str], str]) -> Feature:
    """An empty label is unknown, and labels that `fold` makes equal are one category."""
    keys = {label: fold(label) for label in {*past, *pool}}
    uses = Counter(keys[label] for label in past if label)
    commonest = sorted(uses, key=lambda key: (-uses[key], key))[:MOST_CATEGORIES]
    code = {key: position for position, key in enumerate(commonest)}
    past_codes, pool_codes = (
        np.array([code.get(keys[cell], -1) for cell in cells]) for cells in (past, pool)
    )
    used = f", of which the {MOST_CATEGORIES} commonest are used" if len(uses) > MOST_CATEGORIES else ""
    return Feature(
        name,
        len(code),
        past_codes,
        pool_codes,
        missing=pool == "",
        outside=np.array([bool(cell) and keys[cell] not in uses for cell in pool]),
        description=f"{len(uses):,} categories{used}",
    )
