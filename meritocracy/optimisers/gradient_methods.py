"""The paper's Algorithms 1 and 2, as they are called from outside."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from meritocracy.errors import MeritError, suggestion
from meritocracy.measures.expectations import require_utility
from meritocracy.optimisers.ascent import TOLERANCE, Schedule, ascend
from meritocracy.optimisers.constraints import Constraints
from meritocracy.optimisers.families import Family, LinearFamily, Parametric, SoftmaxFamily, ThresholdFamily
from meritocracy.rules import Rule
from meritocracy.utilities import Linear, LogLinear, Utility
from meritocracy.utilities.checks import finite, number, whole_number

FamilyName = Literal["linear", "softmax", "threshold"]
PAPERS_SAMPLES = 40
_MOST_EXACT = 12  # applicants; an exact gradient of an arbitrary function visits every set at every update


def policy_gradient(
    u: Utility,
    family: FamilyName = "linear",
    *,
    features: ArrayLike | None = None,
    samples: int | None = None,
    updates: int = 1000,
    step: float = 1.0,
    tolerance: float = TOLERANCE,
    seed: int = 0,
) -> Parametric:
    """Algorithm 1: gradient ascent on expected utility, from the uniform policy to a local optimum.

    Args:
        u: Any utility.
        family: Which policies to search: `SeparableLinear`, `Softmax` or `LogisticThreshold`.
        features: N × F numbers, for "threshold" alone. A column of ones gives it an intercept.
        samples: How many sets to draw for each gradient. By default the gradient is exact, except for
            an arbitrary function of over 12 applicants, which gets the paper's 40.
        updates: The most updates to make.
        step: The learning rate η, as a multiple of the step that the curvature suggests.
        tolerance: The paper's δ: stop at the first update that changes θ by less.
        seed: For the sampled sets.

    In the paper's Example 1, Alice and Bob are the best team:

    >>> from meritocracy import SetFunction
    >>> teams = {(0, 1): 2, (0, 2): 1, (2, 3): 1}
    >>> policy_gradient(SetFunction(lambda a: teams.get(tuple(a.nonzero()[0]), 0), 4)).probabilities
    array([1., 1., 0., 0.])
    """
    return constrained_policy_gradient(
        u,
        (),
        family,
        features=features,
        samples=samples,
        updates=updates,
        step=step,
        tolerance=tolerance,
        seed=seed,
    )


def constrained_policy_gradient(
    u: Utility,
    constraints: Iterable[Rule],
    family: FamilyName = "linear",
    *,
    features: ArrayLike | None = None,
    samples: int | None = None,
    updates: int = 1000,
    step: float = 1.0,
    tolerance: float = TOLERANCE,
    seed: int = 0,
) -> Parametric:
    """Algorithm 2: Algorithm 1 with an adaptive penalty for each rule.

    The policy keeps every rule in expectation, so a set drawn from it may not. Raises `MeritError` if no
    such policy is found.

    Args:
        u: Any utility.
        constraints: Any rules.
        family: As for `policy_gradient`.
        features: As for `policy_gradient`.
        samples: As for `policy_gradient`.
        updates: The most updates to make.
        step: As for `policy_gradient`.
        tolerance: Stop at the first update that changes both θ and the multipliers by less.
        seed: For the sampled sets.

    >>> from meritocracy import Linear, Parity
    >>> u = Linear([[3], [2], [0.8], [0]], cost=1)
    >>> constrained_policy_gradient(u, [Parity(["a", "a", "b", "b"], 0.5)]).probabilities.round(2)
    array([1., 1., 1., 0.])
    """
    searched = _family(family, features, require_utility(u).n)
    if samples is None and not isinstance(u, Linear | LogLinear) and u.n > _MOST_EXACT:
        samples = PAPERS_SAMPLES
    if number(step, "step") <= 0:
        raise MeritError(f"step is {step}, but must be above 0.")
    schedule = Schedule(
        samples=None if samples is None else whole_number(samples, "samples", minimum=1),
        updates=whole_number(updates, "updates", minimum=1),
        step=step,
        tolerance=number(tolerance, "tolerance", minimum=0),
    )
    rng = np.random.default_rng(whole_number(seed, "seed"))
    return searched.policy(ascend(u, Constraints(constraints, u.n), searched, schedule, rng))


def _family(name: str, features: ArrayLike | None, n: int) -> Family:
    names = ["linear", "softmax", "threshold"]
    if not isinstance(name, str) or name not in names:
        raise MeritError(f"There is no family {name!r}. {suggestion(str(name), names)}")
    if (name == "threshold") != (features is not None):
        raise MeritError("features must be given for the family 'threshold', and for no other.")
    if features is not None:
        return ThresholdFamily(finite(features, "features", n, "F"))
    return LinearFamily(n) if name == "linear" else SoftmaxFamily(n)
