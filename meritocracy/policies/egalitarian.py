"""The policy of the paper's Remark 1, under which EMC is the Shapley value up to a constant."""

from math import comb

import numpy as np

from meritocracy.policies.base import Policy
from meritocracy.policies.independent import logistic
from meritocracy.utilities.checks import Booleans, Floats, whole_number
from meritocracy.utilities.set_function import MOST_ENUMERATED, all_sets


class Egalitarian(Policy):
    """π(a) ∝ 1 / (N · C(N − 1, |a|)) for every set but the full one.

    The paper's weights add up to the harmonic number H_N, not to 1. They are divided by it here,
    so `emc(u, policy) * policy.harmonic_number` is the Shapley value.

    Args:
        n: The number of applicants.

    >>> from meritocracy import Linear, emc
    >>> policy = Egalitarian(2)
    >>> emc(Linear([[3], [1]], cost=0), policy) * policy.harmonic_number
    array([3., 1.])
    """

    def __init__(self, n: int) -> None:
        sizes = np.arange(whole_number(n, "n", minimum=1))
        self.harmonic_number = float((1 / (n - sizes)).sum())
        self._size_chances = 1 / (n - sizes) / self.harmonic_number
        self.probabilities = np.full(n, self._size_chances @ sizes / n)

    def sample(self, rng: np.random.Generator, count: int) -> Booleans:
        sizes = rng.choice(self.n, whole_number(count, "count"), p=self._size_chances)
        return rng.permuted(np.arange(self.n) < sizes[:, None], axis=1)

    def support(self) -> tuple[Booleans, Floats] | None:
        if self.n > MOST_ENUMERATED:
            return None
        sets = all_sets(self.n)[:-1]
        by_size = self._size_chances / [comb(self.n, size) for size in range(self.n)]
        return sets, by_size[sets.sum(axis=1)]

    def as_mixture(self) -> tuple[Floats, Floats]:
        """Rates q and signed weights: the policy as a mix of "select each applicant with probability q".

        The paper's weight is ∫ q^|a| (1 − q)^(N − |a|) dq/(1 − q), here by the trapezoid rule in logit q.
        The last term takes the full set back out.
        """
        step, reach = 0.28, np.log(self.n) + 32
        rates = logistic(np.arange(-reach, reach, step))
        weights = step * rates / self.harmonic_number
        return np.append(rates, 1.0), np.append(weights, 1 - weights.sum())
