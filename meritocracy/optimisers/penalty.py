"""Algorithm 2's penalty, for any rules."""

import numpy as np

from meritocracy.optimisers.constraints import Constraints
from meritocracy.optimisers.families import Family


class Penalty:
    """λ (gap² − ε²) for each inequality, with dual ascent on λ ≥ 0.

    As printed, λ starts at or below zero, moves the wrong way, and bounds gap² by ε.
    Under parity a gap is the difference between two groups' rates. Any other limit takes the same form
    with its gap measured from a point ε inside it.
    """

    # gap² has no slope at zero, so no finite λ reaches a parity of ε = 0. `within_rules` closes the rest.
    SMALLEST_EPSILON = 0.01
    MARGIN = 0.05
    DUAL_RATE = 0.2

    def __init__(self, constraints: Constraints, merit: float) -> None:
        """`merit` is about what one applicant adds to the utility."""
        self.rows, bounds, compares = constraints.inequalities
        self.epsilons = np.where(compares, np.maximum(bounds, self.SMALLEST_EPSILON), self.MARGIN)
        self.origins = np.where(compares, 0, bounds - self.epsilons)
        self.multipliers = np.zeros(len(bounds))
        # About the λ at which a gap of 1 pulls on an applicant as hard as their merit does.
        self.scale = merit / np.abs(self.rows).max(axis=1, initial=0) / 2

    def gaps(self, p: np.ndarray) -> np.ndarray:
        return np.maximum(self.rows @ p - self.origins, 0)

    def gradient(self, p: np.ndarray) -> np.ndarray:
        return 2 * (self.multipliers * self.gaps(p)) @ self.rows

    def curvature(self, family: Family, theta: np.ndarray) -> np.ndarray:
        return 2 * self.multipliers @ family.chain(theta, self.rows) ** 2

    def ascend(self, p: np.ndarray) -> float:
        """Returns the largest change in a multiplier, as a share of its size."""
        squared, bound, before = self.gaps(p) ** 2, self.epsilons**2, self.multipliers
        step = self.DUAL_RATE * (before + self.scale) / (squared + bound)
        self.multipliers = np.maximum(before + step * (squared - bound), 0)
        return float((np.abs(self.multipliers - before) / (before + self.scale)).max(initial=0))
