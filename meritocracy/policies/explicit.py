"""A policy given as a list of sets and their probabilities."""

import numpy as np
from numpy.typing import ArrayLike

from meritocracy.policies.base import Policy
from meritocracy.utilities.checks import Booleans, Floats, booleans, distributions, whole_number


class Explicit(Policy):
    """Draws row m of the M × N booleans `sets` with probability `weights[m]` (by default 1/M).

    Args:
        sets: M × N booleans, a set in each row.
        weights: M chances that add up to 1.

    >>> Explicit([[True, True, False], [True, False, True]], weights=[0.75, 0.25]).probabilities
    array([1.  , 0.75, 0.25])
    """

    def __init__(self, sets: ArrayLike, weights: ArrayLike | None = None) -> None:
        self.sets = booleans(sets, "sets", "M", "N")
        count = len(self.sets)
        self.weights = distributions(
            np.full(count, 1 / count) if weights is None else weights, "weights", count
        )
        self.probabilities = np.minimum(self.weights @ self.sets, 1)

    def sample(self, rng: np.random.Generator, count: int) -> Booleans:
        return self.sets[rng.choice(len(self.sets), whole_number(count, "count"), p=self.weights)]

    def support(self) -> tuple[Booleans, Floats]:
        return self.sets, self.weights
