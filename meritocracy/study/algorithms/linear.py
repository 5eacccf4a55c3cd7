"""Policy gradient over separable linear policies."""

from meritocracy.optimisers.families import LinearFamily
from meritocracy.optimisers.policy_gradient import policy_gradient
from meritocracy.optimisers.problem import Choice, Problem


def choose(problem: Problem) -> Choice:
    family = LinearFamily(problem.utility.n)
    theta, curve = policy_gradient(problem, family)
    return Choice(family.probabilities(theta), curve)
