"""The utility under which nobody's worth depends on who else is chosen."""

import numpy as np
from numpy.typing import ArrayLike

from meritocracy.utilities.base import Utility
from meritocracy.utilities.checks import Booleans, Floats, number
from meritocracy.utilities.grades import GradeDistribution, read_outcomes


class Linear(Utility):
    """U(a) = Σ_j weight_j Σ_i a_i y_ij − cost·|a|, for N × J outcomes y of either sign."""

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
