"""The paper's optimisers. They are local searches; `select` finds the best set, with a proof."""

from meritocracy.optimisers.gradient_methods import constrained_policy_gradient, policy_gradient
from meritocracy.optimisers.greedy import stochastic_greedy

__all__ = ["constrained_policy_gradient", "policy_gradient", "stochastic_greedy"]
