"""Linear regression, and its two settings: the one that decides about people, and the paper's."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


class Fit(NamedTuple):
    intercept: np.ndarray
    coefficients: np.ndarray  # design columns × outcomes


@dataclass(frozen=True)
class Regression:
    """scikit-learn's `Ridge` and `LinearRegression`, without the seconds that their import costs."""

    ridge: float
    ceiling: float

    def fit(self, design: np.ndarray, outcomes: np.ndarray, uses: np.ndarray | None = None) -> Fit:
        """`uses` says how many times each row counts; by default, once."""
        if self.ridge == 0:
            rows = slice(None) if uses is None else np.repeat(np.arange(len(uses)), uses.astype(int))
            return _least_squares(design[rows], outcomes[rows])
        uses = np.ones(len(design)) if uses is None else uses
        centre, mean = uses @ design / uses.sum(), uses @ outcomes / uses.sum()
        centred = design - centre
        weighted = centred.T * uses
        normal = weighted @ centred + self.ridge * np.eye(len(centre))
        coefficients = np.linalg.solve(normal, weighted @ (outcomes - mean))
        return Fit(mean - centre @ coefficients, coefficients)

    def clip(self, predicted: np.ndarray) -> np.ndarray:
        return np.clip(predicted, 0, self.ceiling)


def _least_squares(design: np.ndarray, outcomes: np.ndarray) -> Fit:
    """One-hot columns are collinear, so with no ridge the normal equations have no single solution."""
    centre, mean = design.mean(axis=0), outcomes.mean(axis=0)
    coefficients = np.linalg.lstsq(design - centre, outcomes - mean, rcond=1e-10)[0]
    return Fit(mean - centre @ coefficients, coefficients)


# Enough ridge to settle collinear columns and to pull rare categories towards the average.
RIDGE = Regression(ridge=1.0, ceiling=np.inf)
# The paper's, whose outcomes run from 0 to 1.
PLAIN = Regression(ridge=0.0, ceiling=1.0)
