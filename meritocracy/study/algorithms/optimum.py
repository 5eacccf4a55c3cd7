"""The best set on predicted outcomes, with a proof."""

from meritocracy.optimisers.problem import Choice, Problem
from meritocracy.study.optimising import best_set


def choose(problem: Problem) -> Choice:
    return Choice(best_set(problem, problem.utility).astype(float))
