"""The paper's utility, which rewards a cohort that is strong in every outcome."""

import numpy as np
from numpy.typing import ArrayLike

from meritocracy.errors import MeritError
from meritocracy.utilities.base import Utility
from meritocracy.utilities.checks import Booleans, Floats, number
from meritocracy.utilities.grades import LARGEST_OUTCOME, GradeDistribution, read_outcomes
from meritocracy.utilities.laplace import LaplaceIntegrals


class LogLinear(Utility):
    """U(a) = Σ_j weight_j log(floor + Σ_i a_i y_ij) − cost·|a|, for N × J outcomes y.

    Given a `GradeDistribution`, U(a) is the expectation over the grades (the paper's equation 1),
    and `outcomes` holds their means.

    Args:
        outcomes: N × J numbers, from 0 up, or a `GradeDistribution`.
        cost: What each person selected costs, from 0 up.
        floor: Added to each total, so that the empty set's utility is finite.
        weights: J weights, from 0 up. By default all are 1.

    Two specialists who complement each other are worth more than two who are alike:

    >>> u = LogLinear([[9, 1], [9, 1], [1, 9]], cost=0)
    >>> round(u([True, True, False]), 2), round(u([True, False, True]), 2)
    (3.58, 4.61)
    """

    def __init__(
        self,
        outcomes: ArrayLike | GradeDistribution,
        cost: float = 0.05,
        floor: float = 1e-6,
        weights: ArrayLike | None = None,
    ) -> None:
        self.outcomes, self.weights = read_outcomes(outcomes, weights)
        self.distribution = outcomes if isinstance(outcomes, GradeDistribution) else None
        self.cost = number(cost, "cost", minimum=0)
        self.floor = number(floor, "floor")
        if self.floor < 1 / LARGEST_OUTCOME:
            raise MeritError(
                f"floor is {floor}, but must be at least {1 / LARGEST_OUTCOME:g}: "
                "without one, the empty set's utility is minus infinity."
            )
        self.n = len(self.outcomes)
        self.integrals = LaplaceIntegrals(self.outcomes, self.distribution, self.floor, self.weights)

    def _values(self, sets: Booleans) -> Floats:
        if self.distribution is None:
            benefits = np.log(self.floor + sets @ self.outcomes) @ self.weights
        else:
            benefits = np.array([self.integrals.benefit(members.astype(float)) for members in sets])
        return benefits - self.cost * sets.sum(axis=1)

    def _differences(self, sets: Booleans) -> Floats:
        if self.distribution is not None:
            return np.array([self.integrals.gradient(members.astype(float)) for members in sets]) - self.cost
        differences = np.full(sets.shape, -self.cost)
        for weight, column in zip(self.weights, self.outcomes.T, strict=True):
            differences += weight * np.log1p(column / (self.floor + totals_of_others(sets * column)))
        return differences


def totals_of_others(values: Floats) -> Floats:
    """For each entry, the sum of the rest of its row.

    Subtracting the entry from the row's total would lose every digit when one entry dominates.
    """
    others = np.zeros_like(values)
    others[..., 1:] = np.cumsum(values[..., :-1], axis=-1)
    others[..., :-1] += np.cumsum(values[..., :0:-1], axis=-1)[..., ::-1]
    return others
