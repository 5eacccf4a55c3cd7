"""Policy gradient over separable linear policies."""

from meritocracy.optimisers.families import LinearFamily
from meritocracy.optimisers.problem import Choice, Problem
from meritocracy.study.optimising import gradient_choice


def choose(problem: Problem) -> Choice:
    return gradient_choice(problem, LinearFamily(problem.utility.n))
