"""The k best scores of the past-admission model, where k is the size of greedy's set in the same scenario."""

import numpy as np

from meritocracy.optimisers.greedy import stochastic_greedy
from meritocracy.optimisers.problem import Choice, Problem

IGNORES_PARITY = True


def choose(problem: Problem) -> Choice:
    selected = np.zeros(problem.utility.n)
    selected[problem.ranking(problem.admission_scores)[: stochastic_greedy(problem).sum()]] = 1
    return Choice(selected)
