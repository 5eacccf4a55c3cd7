"""Expected utility, and what each applicant adds to it.

`policy` is a policy object, N probabilities or N booleans. Results are exact wherever that is possible.
Otherwise they come from `samples` sets drawn with `seed`, and have a `standard_error`.
"""

import numpy as np
from numpy.typing import ArrayLike

from meritocracy.measures.estimates import DEFAULT_SAMPLES, require_affordable, sample_mean
from meritocracy.measures.expectations import Expectation, check_sampling, expectation, require_utility
from meritocracy.policies import Egalitarian, Policy
from meritocracy.policies.independent import as_policy
from meritocracy.utilities import Linear, LogLinear, Utility
from meritocracy.utilities.checks import Floats
from meritocracy.utilities.set_function import MOST_ENUMERATED


def expected_utility(
    u: Utility, policy: Policy | ArrayLike, *, samples: int = DEFAULT_SAMPLES, seed: int = 0
) -> float:
    """U(π) = Σ_a π(a) U(a).

    Args:
        u: Any utility.
        policy: A policy, N probabilities or N booleans.
        samples: How many sets to draw, where no exact method applies.
        seed: For those draws.

    >>> expected_utility(Linear([[4], [2]], cost=0), [1, 0.5])
    5.0
    """
    return _under(u, policy, samples, seed).utility()


def emc(u: Utility, policy: Policy | ArrayLike, *, samples: int = DEFAULT_SAMPLES, seed: int = 0) -> Floats:
    """Expected marginal contributions, U(π + i) − U(π): the gain from always selecting i.

    Args:
        u: Any utility.
        policy: A policy, N probabilities or N booleans.
        samples: How many sets to draw, where no exact method applies.
        seed: For those draws.

    >>> emc(Linear([[4], [2]], cost=0), [1, 0.5])
    array([0., 1.])
    """
    return _under(u, policy, samples, seed).differences(if_out=1, if_in=0)


def gradient(
    u: Utility, policy: Policy | ArrayLike, *, samples: int = DEFAULT_SAMPLES, seed: int = 0
) -> Floats:
    """U(π + i) − U(π − i), which is ∂U/∂p_i when applicants are selected independently.

    Args:
        u: Any utility.
        policy: A policy, N probabilities or N booleans.
        samples: How many sets to draw, where no exact method applies.
        seed: For those draws.

    >>> gradient(Linear([[4], [2]], cost=0), [1, 0.5])
    array([4., 2.])
    """
    return _under(u, policy, samples, seed).differences(if_out=1, if_in=1)


def removal_gains(u: Utility, policy: Policy | ArrayLike, samples: int, seed: int) -> Floats:
    """U(π − i) − U(π): the gain from never selecting i."""
    return _under(u, policy, samples, seed).differences(if_out=0, if_in=-1)


def shapley(u: Utility, *, samples: int = DEFAULT_SAMPLES, seed: int = 0) -> Floats:
    """Shapley values: what i adds on arrival, averaged over all orders of arrival.

    Args:
        u: Any utility.
        samples: How many orders to draw, for an arbitrary function of over 16 applicants.
        seed: For those draws.

    >>> from meritocracy import SetFunction
    >>> shapley(SetFunction(lambda a: 6 * (a[0] and (a[1] or a[2])), 3)).round(9)
    array([4., 1., 1.])
    """
    require_utility(u)
    if isinstance(u, Linear):
        return u.worth.copy()
    if isinstance(u, LogLinear):
        return u.integrals.shapley() - u.cost
    if u.n <= MOST_ENUMERATED:
        policy = Egalitarian(u.n)
        return emc(u, policy) * policy.harmonic_number
    check_sampling(samples, seed)
    require_affordable(samples * (u.n + 1))
    rng = np.random.default_rng(seed)
    arrived = np.arange(u.n + 1)[:, None]
    places = (rng.permutation(u.n) for _ in range(samples))
    return sample_mean(np.array([np.diff(u.values(place < arrived))[place] for place in places]))


def _under(u: Utility, policy: Policy | ArrayLike, samples: int, seed: int) -> Expectation:
    return expectation(u, as_policy(policy, require_utility(u).n), samples, seed)
