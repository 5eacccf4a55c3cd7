"""The utility under which nobody's worth depends on who else is chosen."""

import numpy as np
from numpy.typing import ArrayLike

from meritocracy.utilities.base import Utility
from meritocracy.utilities.checks import Booleans, Floats, number
from meritocracy.utilities.grades import GradeDistribution, read_outcomes


class Linear(Utility):
    """U(a) = Σ_j weight_j Σ_i a_i y_ij − cost·|a|, for N × J outcomes y of either sign.

    Args:
        outcomes: N × J numbers, or a `GradeDistribution`, of which only the means matter.
        cost: What each person selected costs, from 0 up.
        weights: J weights, from 0 up. By default all are 1.

    >>> Linear([[3, 1], [2, 2]], cost=1, weights=[2, 1])([True, False])
    6.0
    """

    def __init__(
        self, outcomes: ArrayLike | GradeDistribution, cost: float = 0.05, weights: ArrayLike | None = None
    ) -> None:
        self.outcomes, self.weights = read_outcomes(outcomes, weights, signed=True)
        self.cost = number(cost, "cost", minimum=0)
        self.n = len(self.outcomes)
        self.worth: Floats = self.outcomes @ self.weights - self.cost

    def _values(self, sets: Booleans) -> Floats:
        return sets @ self.worth

    def _differences(self, sets: Booleans) -> Floats:
        return np.tile(self.worth, (len(sets), 1))
