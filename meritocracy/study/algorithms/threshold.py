"""Policy gradient over logistic threshold policies as the paper writes them, with no intercept."""

from meritocracy.optimisers.families import ThresholdFamily
from meritocracy.optimisers.policy_gradient import policy_gradient
from meritocracy.optimisers.problem import Choice, Problem


def choose(problem: Problem) -> Choice:
    family = ThresholdFamily(problem.scores)
    theta, curve = policy_gradient(problem, family)
    return Choice(family.probabilities(theta), curve)
