"""Rank by total predicted outcome, as any office would, and stop where predicted utility peaks."""

import numpy as np

from meritocracy.optimisers.problem import Choice, Problem
from meritocracy.study.optimising import best_set
from meritocracy.utilities import LogLinear


def choose(problem: Problem) -> Choice:
    u = problem.utility
    totals = u.outcomes.sum(axis=1)
    ranking = problem.ranking(totals)
    sums = np.vstack([np.zeros(u.outcomes.shape[1]), np.cumsum(u.outcomes[ranking], axis=0)])
    seats = int((np.log(u.floor + sums) @ u.weights - u.cost * np.arange(u.n + 1)).argmax())
    selected = np.zeros(u.n, bool)
    selected[ranking[:seats]] = True
    if not problem.allows(selected):
        # The highest total that parity allows in those seats: each group's best, in rank order.
        selected = best_set(problem, LogLinear(totals[:, None], cost=0), seats)
    return Choice(selected.astype(float))
