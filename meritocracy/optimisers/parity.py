"""Parity as linear constraints on probabilities, and making sure that a final policy keeps them."""

from itertools import permutations

import numpy as np

from meritocracy.optimisers.families import Family
from meritocracy.optimisers.problem import Problem


def rate_differences(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """A and ε such that parity is A p ≤ ε: a row for each ordered pair of groups."""
    rows, limits = [], []
    for rule in problem.parity:
        groups = rule.groups
        rates = (groups.codes == np.arange(len(groups.sizes))[:, None]) / groups.sizes[:, None]
        for higher, lower in permutations(rates, 2):
            rows.append(higher - lower)
            limits.append(rule.eps)
    return np.reshape(rows, (len(rows), problem.utility.n)), np.array(limits)


def within_parity(problem: Problem, family: Family, theta: np.ndarray) -> np.ndarray:
    """Nearby parameters that keep parity. A penalty alone only comes close."""
    differences, limits = rate_differences(problem)
    for _ in range(300):
        p = family.probabilities(theta)
        if problem.allows(p):
            return theta
        excess = differences @ p - limits
        slope = family.chain(theta, differences[excess.argmax()])
        if slope @ slope < 1e-30:
            break
        newton = -excess.max() * slope / (slope @ slope)
        theta = family.project(theta + newton / max(1, family.length(newton) / family.longest_step))
    # The uniform policy always keeps parity, so some point on the way to it does.
    allowed, refused = family.uniform, theta
    for _ in range(50):
        middle = (allowed + refused) / 2
        allowed, refused = (
            (middle, refused) if problem.allows(family.probabilities(middle)) else (allowed, middle)
        )
    return allowed
