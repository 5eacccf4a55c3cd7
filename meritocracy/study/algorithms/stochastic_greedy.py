"""The paper's set-selection baseline."""

from meritocracy.optimisers.problem import Choice, Problem
from meritocracy.study.optimising import greedy_set


def choose(problem: Problem) -> Choice:
    return Choice(greedy_set(problem).astype(float))
