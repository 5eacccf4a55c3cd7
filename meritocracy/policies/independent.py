"""Policies that decide on each applicant by a separate toss of a coin."""

import numpy as np
from numpy.typing import ArrayLike

from meritocracy.errors import MeritError
from meritocracy.policies.base import Policy
from meritocracy.utilities.checks import (
    Booleans,
    Floats,
    booleans,
    finite,
    number,
    unit_interval,
    whole_number,
)
from meritocracy.utilities.set_function import MOST_ENUMERATED, all_sets


class Independent(Policy):
    """Selects applicant i with probability `probabilities[i]`, whoever else is selected."""

    def __init__(self, probabilities: ArrayLike, name: str = "probabilities") -> None:
        self.probabilities = unit_interval(probabilities, name, "N")

    @property
    def undecided(self) -> Booleans:
        return (self.probabilities > 0) & (self.probabilities < 1)

    def sample(self, rng: np.random.Generator, count: int) -> Booleans:
        return rng.random((whole_number(count, "count"), self.n)) < self.probabilities

    def support(self) -> tuple[Booleans, Floats] | None:
        undecided = self.undecided
        p = self.probabilities[undecided]
        if len(p) > MOST_ENUMERATED:
            return None
        tosses = all_sets(len(p))
        sets = np.tile(self.probabilities == 1, (len(tosses), 1))
        sets[:, undecided] = tosses
        return sets, np.where(tosses, p, 1 - p).prod(axis=1)


class Uniform(Independent):
    """Every set of `n` applicants is equally likely.

    Args:
        n: The number of applicants.

    >>> Uniform(3).probabilities
    array([0.5, 0.5, 0.5])
    """

    def __init__(self, n: int) -> None:
        super().__init__(np.full(whole_number(n, "n", minimum=1), 0.5))


class Deterministic(Independent):
    """Always the same set, given as N booleans.

    Args:
        selected: Who is in the set.

    >>> Deterministic([True, False]).probabilities
    array([1., 0.])
    """

    def __init__(self, selected: ArrayLike) -> None:
        self.selected = booleans(selected, "selected", "N")
        super().__init__(self.selected)


class SeparableLinear(Independent):
    """Selects applicant i with probability θ_i.

    Args:
        theta: N probabilities.

    >>> SeparableLinear([0.9, 0.2]).probabilities
    array([0.9, 0.2])
    """

    def __init__(self, theta: ArrayLike) -> None:
        super().__init__(theta, "theta")
        self.theta = self.probabilities


class Softmax(Independent):
    """π(a) ∝ exp(β θ·a), which factorises: applicant i is selected with probability σ(β θ_i).

    Args:
        theta: N scores, of either sign.
        beta: The inverse temperature, from 0 up. The higher it is, the less is left to chance.

    >>> Softmax([1, 0, -1], beta=2).probabilities.round(2)
    array([0.88, 0.5 , 0.12])
    """

    def __init__(self, theta: ArrayLike, beta: float = 1.0) -> None:
        self.theta = finite(theta, "theta", "N")
        self.beta = number(beta, "beta", minimum=0)
        super().__init__(logistic(self.beta * self.theta))


class LogisticThreshold(Independent):
    """One rule for all: selects applicant i with probability σ(θ·x_i + intercept).

    Args:
        features: N × F numbers, the x_i.
        theta: F weights.
        intercept: Added to every score. The paper has none.

    >>> LogisticThreshold([[70], [60], [50]], theta=[0.2], intercept=-12).probabilities.round(2)
    array([0.88, 0.5 , 0.12])
    """

    def __init__(self, features: ArrayLike, theta: ArrayLike, intercept: float = 0.0) -> None:
        self.features = finite(features, "features", "N", "F")
        self.theta = finite(theta, "theta", self.features.shape[1])
        self.intercept = number(intercept, "intercept")
        super().__init__(logistic(self.features @ self.theta + self.intercept))


class DeterministicThreshold(Deterministic):
    """Section 5.2's cut-off: selects applicant i exactly when θ·x_i + intercept > 0.

    It is the decision nearest to the `LogisticThreshold` with the same arguments, and need not keep the
    rules that one keeps.

    Args:
        features: N × F numbers, the x_i.
        theta: F weights.
        intercept: Added to every score; the cut-off with its sign changed.

    >>> DeterministicThreshold([[70], [60], [50]], theta=[1], intercept=-60).selected
    array([ True, False, False])
    """

    def __init__(self, features: ArrayLike, theta: ArrayLike, intercept: float = 0.0) -> None:
        smooth = LogisticThreshold(features, theta, intercept)
        self.features, self.theta, self.intercept = smooth.features, smooth.theta, smooth.intercept
        # Row by row: a matrix product could round equal applicants to different sides of the cut-off.
        super().__init__((self.features * self.theta).sum(axis=1) + self.intercept > 0)


def logistic(x: Floats) -> Floats:
    from scipy.special import expit  # Here, since importing SciPy would slow the start of every command.

    return expit(x)


def as_policy(policy: Policy | ArrayLike, n: int) -> Policy:
    """A policy over `n` applicants. Bare probabilities or booleans stand for an independent one."""
    if not isinstance(policy, Policy):
        policy = Independent(policy, "policy")
    if policy.n != n:
        raise MeritError(f"The policy covers {policy.n:,} applicants, but there are {n:,}.")
    return policy
