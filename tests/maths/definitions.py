"""The paper's definitions, written out as plain sums over sets. `policy` maps a set to its probability."""

from itertools import permutations, product
from math import comb

import numpy as np


def independent(p):
    return {a: np.where(a, p, 1 - p).prod() for a in product([False, True], repeat=len(p))}


def egalitarian_weights(n):
    return {a: 1 / (n * comb(n - 1, sum(a))) for a in product([False, True], repeat=n) if sum(a) < n}


def log_linear(outcomes, cost, floor, weights):
    def utility(a):
        return float(np.dot(weights, np.log(floor + outcomes[list(a)].sum(axis=0))) - cost * sum(a))

    return utility


class Definitions:
    def __init__(self, utility, policy):
        self.n = len(next(iter(policy)))
        self.table = {a: utility(np.array(a)) for a in product([False, True], repeat=self.n)}
        self.policy = {a: chance for a, chance in policy.items() if chance > 0}
        self.p = sum(chance * np.array(a) for a, chance in self.policy.items())

    def utility(self, add=None, remove=None):
        """U(π + add − remove)."""
        return sum(
            chance * self.table[tuple((inside or i == add) and i != remove for i, inside in enumerate(a))]
            for a, chance in self.policy.items()
        )

    def emc(self):
        return np.array([self.utility(add=i) for i in range(self.n)]) - self.utility()

    def gradient(self):
        return np.array([self.utility(add=i) - self.utility(remove=i) for i in range(self.n)])

    def dev_local(self):
        return np.maximum(self.emc(), 0).sum()

    def dev_removal(self):
        return sum(max(self.utility(remove=i) - self.utility(), 0) for i in range(self.n))

    def dev_swap(self):
        return sum(
            (self.p[i] - self.p[k]) * max(self.utility(add=k, remove=i) - self.utility(add=i, remove=k), 0)
            for i, k in permutations(range(self.n), 2)
            if self.p[i] > self.p[k]
        )
