"""A formula that could be published: points for each score, and a cut-off.

An applicant's chance is σ(points − cut-off). This is the threshold policy with an intercept, fitted by exact
gradients.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize
from scipy.special import expit

from meritocracy.measures import expected_utility, gradient
from meritocracy.optimisers.constraints import Constraints
from meritocracy.optimisers.families import Family
from meritocracy.optimisers.repair import within_rules
from meritocracy.policies import LogisticThreshold
from meritocracy.study.optimising import StudyProblem

# The best rule is usually a hard cut-off, at infinite weights. Sharpening by degrees avoids poor optima.
SHARPNESS = (2.0, 8.0, 32.0, 128.0)


class Formula(NamedTuple):
    points: np.ndarray
    cut_off: float

    def chances(self, scores: np.ndarray) -> np.ndarray:
        return expit(scores @ self.points - self.cut_off)


class _Formulas(Family):
    """θ is the points for each standard deviation of a score, then the intercept."""

    longest_step = 1.0

    def __init__(self, scores: np.ndarray, negative_points: bool) -> None:
        self._centre = scores.mean(axis=0)
        self._spread = np.where(np.ptp(scores, axis=0) > 0, scores.std(axis=0), np.inf)
        self._features = np.column_stack([(scores - self._centre) / self._spread, np.ones(len(scores))])
        self.uniform = np.zeros(self._features.shape[1])
        self.lowest = np.append(np.full(scores.shape[1], -np.inf if negative_points else 0.0), -np.inf)

    def formula(self, theta: np.ndarray) -> Formula:
        points = theta[:-1] / self._spread
        return Formula(points, float(points @ self._centre - theta[-1]))

    def policy(self, theta: np.ndarray) -> LogisticThreshold:
        return LogisticThreshold(self._features, theta)

    def chain(self, theta: np.ndarray, by_probability: np.ndarray) -> np.ndarray:
        p = self.probabilities(theta)
        return (by_probability * p * (1 - p)) @ self._features

    def project(self, theta: np.ndarray) -> np.ndarray:
        return np.maximum(theta, self.lowest)

    def length(self, step: np.ndarray) -> float:
        return float(np.abs(self._features @ step).max())


def fit_formula(pools: Sequence[StudyProblem]) -> tuple[Formula, np.ndarray]:
    """The best formula on average over pools of one size, and everyone's chance. Parity needs one pool."""
    family = _Formulas(np.vstack([pool.scores for pool in pools]), pools[0].negative_points)
    constraints = Constraints(pools[0].parity, sum(pool.utility.n for pool in pools))
    differences, limits, _ = constraints.inequalities

    def loss(theta: np.ndarray) -> tuple[float, np.ndarray]:
        chances = np.split(family.probabilities(theta), len(pools))
        parts = [(pool.utility, p) for pool, p in zip(pools, chances, strict=True)]
        slope = family.chain(theta, np.concatenate([gradient(u, p) for u, p in parts]))
        return -sum(expected_utility(u, p) for u, p in parts) / len(pools), -slope / len(pools)

    def search(start: np.ndarray, radius: float) -> np.ndarray:
        def slack(direction: np.ndarray) -> np.ndarray:
            gaps = differences @ family.probabilities(radius * direction)
            return np.append(limits - gaps, 1 - direction @ direction)

        def slack_slopes(direction: np.ndarray) -> np.ndarray:
            return np.vstack([-radius * family.chain(radius * direction, differences), -2 * direction])

        def scaled_loss(direction: np.ndarray) -> tuple[float, np.ndarray]:
            value, slope = loss(radius * direction)
            return value, radius * slope

        found = minimize(
            scaled_loss,
            start,
            jac=True,
            method="SLSQP",
            bounds=Bounds(family.lowest, np.inf),
            constraints={"type": "ineq", "fun": slack, "jac": slack_slopes},
            options={"maxiter": 60, "ftol": 1e-7},
        )
        return within_rules(constraints, family, family.project(radius * found.x))

    fits, start = [family.uniform], family.uniform
    for radius in SHARPNESS:
        fits.append(search(start, radius))
        start = fits[-1] / radius
    theta = min(fits, key=lambda fit: loss(fit)[0])
    return family.formula(theta), family.probabilities(theta)
