"""Policy gradient over softmax policies."""

from meritocracy.optimisers.families import SoftmaxFamily
from meritocracy.optimisers.problem import Choice, Problem
from meritocracy.study.optimising import gradient_choice


def choose(problem: Problem) -> Choice:
    return gradient_choice(problem, SoftmaxFamily(problem.utility.n))
