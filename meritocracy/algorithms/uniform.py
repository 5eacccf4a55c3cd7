"""Every set equally likely: the paper's lower baseline."""

from meritocracy import Uniform
from meritocracy.optimisers.problem import Choice, Problem


def choose(problem: Problem) -> Choice:
    return Choice(Uniform(problem.utility.n).probabilities)
