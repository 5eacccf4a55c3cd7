"""Every set equally likely: the paper's lower baseline."""

from meritocracy.optimisers.problem import Choice, Problem
from meritocracy.policies import Uniform


def choose(problem: Problem) -> Choice:
    return Choice(Uniform(problem.utility.n).probabilities)
