"""Stochastic greedy (Mirzasoleiman et al. 2015), with and without parity."""

from math import ceil, log

import numpy as np

from meritocracy.measures import gradient
from meritocracy.optimisers.problem import Problem

# The ε of their guarantee, 1 − 1/e − ε. It sets how many applicants each step looks at.
TOLERANCE = 0.01


def stochastic_greedy(problem: Problem) -> np.ndarray:
    """Add the best of a random few, until nobody at all can be added with a gain and within parity.

    The paper gives a violating set a utility of zero, which can beat a feasible set's negative one.
    Here a violating step is not allowed.
    """
    u, rng = problem.utility, problem.rng("stochastic_greedy")
    few = ceil(u.n / problem.rough_size * log(1 / TOLERANCE))
    selected = np.zeros(u.n, bool)
    while True:
        gains = gradient(u, selected)
        eligible = ~selected & (gains > 0) & _keeps_parity(problem, selected)
        if not eligible.any():
            return selected
        drawn = rng.permutation(np.flatnonzero(~selected))
        candidates = drawn[:few] if eligible[drawn[:few]].any() else drawn
        candidates = candidates[eligible[candidates]]
        selected[candidates[gains[candidates].argmax()]] = True


def _keeps_parity(problem: Problem, selected: np.ndarray) -> np.ndarray:
    """For each applicant, whether adding them would. It depends only on their groups."""
    keeps = np.ones(len(selected), bool)
    for rule in problem.parity:
        for group in range(len(rule.groups.labels)):
            members = rule.groups.codes == group
            with_one_more = selected.copy()
            with_one_more[(members & ~selected).argmax()] |= (members & ~selected).any()
            keeps[members] &= rule.holds(with_one_more)
    return keeps
