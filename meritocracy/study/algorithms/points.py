"""A formula that could be published: points for each score, and a cut-off.

An applicant's chance is σ(points − cut-off). This is the threshold policy with an intercept, fitted by exact
gradients.
"""

import numpy as np
from scipy.optimize import minimize

from meritocracy.measures import expected_utility, gradient
from meritocracy.optimisers.constraints import Constraints
from meritocracy.optimisers.families import ThresholdFamily
from meritocracy.optimisers.problem import Choice, Problem
from meritocracy.optimisers.repair import within_rules

# The best rule is usually a hard cut-off, at infinite weights. Sharpening by degrees avoids poor optima.
SHARPNESS = (2.0, 8.0, 32.0, 128.0)


def choose(problem: Problem) -> Choice:
    u = problem.utility
    family = ThresholdFamily(np.column_stack([problem.scores, np.ones(u.n)]))
    constraints = Constraints(problem.parity, u.n)
    differences, limits, _ = constraints.inequalities

    def loss(theta: np.ndarray) -> tuple[float, np.ndarray]:
        p = family.probabilities(theta)
        return -expected_utility(u, p), -family.chain(theta, gradient(u, p))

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
            constraints={"type": "ineq", "fun": slack, "jac": slack_slopes},
            options={"maxiter": 60, "ftol": 1e-7},
        )
        return within_rules(constraints, family, radius * found.x)

    fits, start = [family.uniform], family.uniform
    for radius in SHARPNESS:
        fits.append(search(start, radius))
        start = fits[-1] / radius
    theta = min(fits, key=lambda fit: loss(fit)[0])
    *points, intercept = family.weights(theta).tolist()
    formula = {f"points per {name}": value for name, value in zip(problem.score_names, points, strict=True)}
    return Choice(family.probabilities(theta), formula=formula | {"cut-off": -intercept})
