"""Leximin over every cohort, by the definition and with none of the library's machinery."""

from itertools import product

import numpy as np
from scipy.optimize import linprog

from meritocracy import Budget, Limits, Parity, Quota, Rule


class MeanAtMost(Rule):
    def __init__(self, values, most):
        self.name, self.excess = "mean", values - most

    def limits(self):
        return Limits(self.excess, maximum=0)


def random_problem(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(5, 10))
    seats = None if seed % 4 == 0 else int(rng.integers(2, n - 1))
    amounts = rng.integers(1, 9, n) * 100.25
    rules = [Budget(amounts, amounts.sum() * rng.uniform(0.3, 0.7))] if seed % 2 == 0 else []
    for _ in range(rng.integers(0 if rules else 1, 4)):
        least = int(rng.integers(0, 3))
        rules.append(Quota(rng.random(n) < 0.5, least, least + int(rng.integers(0, 3))))
    if seed % 3 == 0:
        rules.append(Parity(rng.permutation(n) % rng.integers(2, 4), rng.uniform(0.15, 0.5)))
    if seed % 7 == 0:
        rules.append(MeanAtMost(rng.normal(size=n), 0.1))
    return n, seats, rules


def cohorts(n, seats, rules):
    sets = np.array(list(product([False, True], repeat=n)))
    sets = sets if seats is None else sets[sets.sum(axis=1) == seats]
    for limits in (rule.limits() for rule in rules):
        sets = sets[limits.allow(sets @ limits.change(np.arange(n)))]
    return sets


def leximin(values):
    """`values` is cohorts × people. At each level, whoever cannot rise alone is held there."""
    count, n = values.shape
    held = np.full(n, np.nan)

    def highest(rising, floors):
        rows = np.column_stack([-values.T, rising])
        total = [[1] * count + [0]]
        bounds = [(0, None)] * count + [(None, None)]
        return -linprog([0] * count + [-1], rows, 1e-10 - floors, total, [1], bounds).fun

    while (free := np.isnan(held)).any():
        level = highest(free, np.nan_to_num(held))
        floors = np.where(free, level, held)
        for person in np.flatnonzero(free):
            alone = np.arange(n) == person
            if highest(alone, floors * ~alone) < level + 1e-6:
                held[person] = level
    return held


def assert_sound(lottery, seats, rules):
    sets, weights = lottery.policy.support()
    assert seats is None or (sets.sum(axis=1) == seats).all()
    for limits in (rule.limits() for rule in rules):
        assert limits.allow(sets @ limits.change(np.arange(sets.shape[1]))).all()
    np.testing.assert_allclose(weights @ sets, lottery.chances, atol=1e-9)
