"""Rank by total predicted outcome, as an office would.

Two things are borrowed from choosing a set, and an office would have neither: the ranking stops where the
set's utility peaks, and the exact search keeps its parity.
"""

from meritocracy.optimisers.problem import Choice, Problem
from meritocracy.study.optimising import ranked_set


def choose(problem: Problem) -> Choice:
    return Choice(ranked_set(problem, problem.utility).astype(float))
