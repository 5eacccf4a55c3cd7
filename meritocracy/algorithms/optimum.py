"""The best set on predicted outcomes, with a proof."""

from meritocracy.optimisers.exact import best_set
from meritocracy.optimisers.problem import Choice, Problem


def choose(problem: Problem) -> Choice:
    return Choice(best_set(problem, problem.utility).astype(float))
