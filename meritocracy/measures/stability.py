"""The paper's definition of meritocracy, and how far a policy is from it."""

import numpy as np
from numpy.typing import ArrayLike

from meritocracy.errors import MeritError
from meritocracy.measures.contributions import emc, removal_gains
from meritocracy.measures.estimates import (
    DEFAULT_SAMPLES,
    Estimate,
    Estimates,
    positive_total,
    sample_mean,
)
from meritocracy.measures.expectations import require_utility
from meritocracy.measures.swaps import swaps
from meritocracy.policies import Policy
from meritocracy.policies.independent import as_policy
from meritocracy.utilities import Utility
from meritocracy.utilities.checks import Booleans, Floats, number

_ROUNDING = 1e-10
_SIGNIFICANT = 6  # standard errors; high, because the largest of many estimates is tested


def dev_swap(
    u: Utility, policy: Policy | ArrayLike, *, samples: int = DEFAULT_SAMPLES, seed: int = 0
) -> float:
    """Σ_ik (p_i − p_k)⁺ (U(π − i + k) − U(π + i − k))⁺: the deviation from swap stability.

    Beyond two billion pairs it is estimated from random batches, and has a `standard_error`.

    Args:
        u: Any utility.
        policy: A policy, N probabilities or N booleans.
        samples: How many sets to draw, where no exact method applies.
        seed: For those draws.

    >>> from meritocracy import Linear
    >>> dev_swap(Linear([[4], [1]], cost=2), [False, True])
    3.0
    """
    found = swaps(u, as_policy(policy, require_utility(u).n), samples, seed)
    parts = [[positive_total(gains, weights) for weights, gains in batch] for batch in found.batches]
    totals = np.array([sum(batch, 0.0) for batch in parts])
    if not found.complete:
        mean = sample_mean(totals[:, None])
        return Estimate(mean[0], mean.standard_error[0])
    errors = [part.standard_error for part in parts[0] if isinstance(part, Estimate)]
    return Estimate(totals[0], sum(errors)) if errors else float(totals[0])


def dev_local(
    u: Utility, policy: Policy | ArrayLike, *, samples: int = DEFAULT_SAMPLES, seed: int = 0
) -> float:
    """Σ_i (EMC_i)⁺: the deviation from local stability.

    Args:
        u: Any utility.
        policy: A policy, N probabilities or N booleans.
        samples: How many sets to draw, where no exact method applies.
        seed: For those draws.

    >>> from meritocracy import Linear
    >>> dev_local(Linear([[4], [1]], cost=2), [False, True])
    2.0
    """
    return positive_total(emc(u, policy, samples=samples, seed=seed))


def dev_removal(
    u: Utility, policy: Policy | ArrayLike, *, samples: int = DEFAULT_SAMPLES, seed: int = 0
) -> float:
    """Σ_i (U(π − i) − U(π))⁺. Dev_local tests only adding, so it is 0 for selecting everyone; this is not.

    Args:
        u: Any utility.
        policy: A policy, N probabilities or N booleans.
        samples: How many sets to draw, where no exact method applies.
        seed: For those draws.

    >>> from meritocracy import Linear
    >>> dev_removal(Linear([[4], [1]], cost=2), [True, True])
    1.0
    """
    return positive_total(removal_gains(u, policy, samples, seed))


def is_swap_stable(u: Utility, policy: Policy | ArrayLike, *, tolerance: float = _ROUNDING) -> bool:
    """Definition 1: putting a less likely applicant in a likelier one's place never gains.

    Args:
        u: Any utility.
        policy: A policy, N probabilities or N booleans.
        tolerance: Gains up to this do not count.

    >>> from meritocracy import Linear
    >>> u = Linear([[4], [3]])
    >>> is_swap_stable(u, [True, False]), is_swap_stable(u, [False, True])
    (True, False)
    """
    number(tolerance, "tolerance", minimum=0)
    found = swaps(u, as_policy(policy, require_utility(u).n), DEFAULT_SAMPLES, seed=0)
    exact = found.complete
    for batch in found.batches:
        for weights, gains in batch:
            if (_surely_above(gains, tolerance) & (weights > 0)).any():
                return False
            exact &= not isinstance(gains, Estimates)
    return _stable_if(exact, "dev_swap")


def is_locally_stable(u: Utility, policy: Policy | ArrayLike, *, tolerance: float = _ROUNDING) -> bool:
    """Definition 2: always selecting one more applicant never gains.

    Args:
        u: Any utility.
        policy: A policy, N probabilities or N booleans.
        tolerance: Gains up to this do not count.

    >>> from meritocracy import Linear
    >>> u = Linear([[4], [3]])
    >>> is_locally_stable(u, [True, True]), is_locally_stable(u, [True, False])
    (True, False)
    """
    number(tolerance, "tolerance", minimum=0)
    gains = emc(u, policy)
    if _surely_above(gains, tolerance).any():
        return False
    return _stable_if(not isinstance(gains, Estimates), "dev_local")


def is_meritocratic(u: Utility, policy: Policy | ArrayLike, *, tolerance: float = _ROUNDING) -> bool:
    """Definition 3: both swap stable and locally stable.

    Args:
        u: Any utility.
        policy: A policy, N probabilities or N booleans.
        tolerance: Gains up to this do not count.

    >>> from meritocracy import Linear
    >>> u = Linear([[4], [1]], cost=2)
    >>> is_meritocratic(u, [True, False]), is_meritocratic(u, [0.5, 0.5])
    (True, False)
    """
    return is_locally_stable(u, policy, tolerance=tolerance) and is_swap_stable(
        u, policy, tolerance=tolerance
    )


def _surely_above(gains: Floats, tolerance: float) -> Booleans:
    margin = _SIGNIFICANT * gains.standard_error if isinstance(gains, Estimates) else 0.0
    return np.asarray(gains) > tolerance + margin


def _stable_if(exact: bool, measure: str) -> bool:
    if not exact:
        raise MeritError(
            "This case is too large to check in full, and a sample found no clear violation, which proves "
            f"nothing. {measure} gives an estimate with a standard error."
        )
    return True
