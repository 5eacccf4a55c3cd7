"""Policy gradient over logistic threshold policies as the paper writes them, with no intercept."""

from meritocracy.optimisers.families import ThresholdFamily
from meritocracy.optimisers.problem import Choice, Problem
from meritocracy.study.optimising import gradient_choice


def choose(problem: Problem) -> Choice:
    return gradient_choice(problem, ThresholdFamily(problem.scores))
