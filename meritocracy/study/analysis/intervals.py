"""Confidence intervals for a mean."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from meritocracy.study.analysis.terms import FAILS, HOLDS, ROUNDING, UNSURE


class Interval(NamedTuple):
    mean: float
    low: float
    high: float


def mean_interval(values: ArrayLike, confidence: float, overlap: float = 0.0) -> Interval:
    """Student's interval; one value gives none.

    `overlap` is a pool's size over the number left outside it. Pools drawn from the same students are not
    independent, and more of them cannot remove the luck of who is in the data (Nadeau and Bengio 2003).
    """
    sample = np.asarray(values, float)
    mean, count = float(sample.mean()), len(sample)
    if count < 2:
        return Interval(mean, np.nan, np.nan)
    half = stdtrit(count - 1, (1 + confidence) / 2) * sample.std(ddof=1) * np.sqrt(1 / count + overlap)
    return Interval(mean, mean - half, mean + half)


def interval_below_one(values: ArrayLike, confidence: float) -> Interval:
    """For R²: Student's interval carried over to the logarithm of 1 − R², by the delta method."""
    mean, low, high = mean_interval(values, confidence)
    if mean >= 1:
        return Interval(mean, low, high)
    factor = np.exp((high - mean) / (1 - mean))
    return Interval(mean, 1 - (1 - mean) * factor, 1 - (1 - mean) / factor)


def verdict(interval: Interval, test: str, bound: float) -> str:
    """Decided only when the whole interval lies on one side of the bound."""
    if interval.low > bound + ROUNDING:
        return HOLDS if test == "above" else FAILS
    if interval.high <= bound + ROUNDING:
        return FAILS if test == "above" else HOLDS
    return UNSURE
