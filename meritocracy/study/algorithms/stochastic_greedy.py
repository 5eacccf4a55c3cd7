"""The paper's set-selection baseline."""

from meritocracy.optimisers.greedy import stochastic_greedy
from meritocracy.optimisers.problem import Choice, Problem


def choose(problem: Problem) -> Choice:
    return Choice(stochastic_greedy(problem).astype(float))
