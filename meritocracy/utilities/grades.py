"""Outcomes that are known only as a distribution over grades."""

import numpy as np
from numpy.typing import ArrayLike

from meritocracy.utilities.checks import Floats, distributions, finite, non_negative, refuse_any

LARGEST_OUTCOME = 1e100  # Keeps totals, and their ratios to the floor, far from overflow.


class GradeDistribution:
    """`probabilities[i, j, g]` is the chance that applicant i gets `grades[g]` in outcome j.

    Applicants are independent of each other. One applicant's outcomes need not be.

    Args:
        grades: The G possible grades, from 0 up.
        probabilities: N × J × G chances, which add up to 1 over the grades.

    >>> risky, safe = [[0.5, 0, 0.5]], [[0, 1, 0]]
    >>> GradeDistribution([0, 2, 5], [risky, safe]).means.tolist()
    [[2.5], [2.0]]
    """

    def __init__(self, grades: ArrayLike, probabilities: ArrayLike) -> None:
        self.grades = non_negative(grades, "grades", "G")
        self.probabilities = distributions(probabilities, "probabilities", "N", "J", len(self.grades))

    @property
    def means(self) -> Floats:
        return self.probabilities @ self.grades


def read_outcomes(
    outcomes: ArrayLike | GradeDistribution, weights: ArrayLike | None, signed: bool = False
) -> tuple[Floats, Floats]:
    """The N × J outcomes (their means, if uncertain) and the J weights, checked."""
    means = outcomes.means if isinstance(outcomes, GradeDistribution) else outcomes
    table = (finite if signed else non_negative)(means, "outcomes", "N", "J")
    if signed:
        refuse_any(table < -LARGEST_OUTCOME, table, "outcomes", f"at least {-LARGEST_OUTCOME:g}")
    refuse_any(table > LARGEST_OUTCOME, table, "outcomes", f"at most {LARGEST_OUTCOME:g}")
    count = table.shape[1]
    return table, non_negative(np.ones(count) if weights is None else weights, "weights", count)
