"""Exact values for whole-number grades by convolution, a method that shares nothing with the library's."""

import numpy as np

from meritocracy import LogLinear
from meritocracy.utilities.checks import Floats


def emc_by_convolution(u: LogLinear, p: Floats) -> Floats:
    gains = [sum(_gain(u, column, p[None], person)[0] for column in u.outcomes.T) for person in range(u.n)]
    return (1 - p) * (np.array(gains) - u.cost)


def shapley_by_convolution(u: LogLinear) -> Floats:
    """The gain is a polynomial of degree N − 1 in the common probability, so N/2 Gauss nodes are exact."""
    nodes, weights = np.polynomial.legendre.leggauss(u.n // 2 + 1)
    policies = np.repeat((nodes[:, None] + 1) / 2, u.n, axis=1)
    values = np.full(u.n, -u.cost)
    for column in u.outcomes.T:
        for grade, person in zip(*np.unique(column, return_index=True), strict=True):
            values[column == grade] += weights @ _gain(u, column, policies, person) / 2
    return values


def _gain(u: LogLinear, grades: Floats, policies: Floats, person: int) -> Floats:
    """Under each policy, what the person's grade adds to the expected logarithm of the others' total."""
    totals = np.arange(int(grades.sum()) + 1)
    chances = np.zeros((len(policies), len(totals)))
    chances[:, 0] = 1
    for other in np.delete(np.arange(u.n), person):
        p = policies[:, other, None]
        chances = (1 - p) * chances + p * np.roll(chances, int(grades[other]), axis=1)
    return chances @ np.log1p(grades[person] / (u.floor + totals))
