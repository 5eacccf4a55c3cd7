"""Expectations of log(floor + total) without sampling, when applicants are picked independently.

They rest on log(x/X) = ∫ (exp(−tX) − exp(−tx)) dt/t. The expectation of exp(−t·total) is a product over
applicants, so a sum over 2^N sets becomes one integral for each outcome. With

    g_i = 1 − E exp(−t y_i),    φ_i = 1 − p_i g_i,    L = exp(−t·floor) Π φ_i,    r_i = g_i / φ_i,

the expected logarithm is log X + ∫ (exp(−tX) − L) dt/t, its derivative in p_i is ∫ L r_i dt/t, and its mixed
second derivative in p_i and p_k is −∫ L r_i r_k dt/t.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from meritocracy.utilities.checks import Floats, Integers
from meritocracy.utilities.grades import GradeDistribution
from meritocracy.utilities.products import weighted_rows

_STEP = 0.28  # The trapezoid rule's error falls as exp(−π²/step): about 1e-14 here.
_FIRST_NODE = -3.5
_VANISHED = 40.0  # exp(−40) is below rounding.
_SMALLEST_FACTOR = 1e-100  # φ underflows when p = 1; this keeps L/φ and L/φ² right.
_BLOCK_ENTRIES = 8192  # Small enough to stay in cache and to stop soon after L vanishes.
_SHAPLEY_NODES = 24


class Nodes(NamedTuple):
    """A run of quadrature nodes of one outcome."""

    t: Floats
    weights: Floats
    g: Floats  # nodes × applicants


class LaplaceIntegrals:
    """The benefit Σ_j weight_j E log(floor + total_j) and its derivatives in the probabilities p."""

    def __init__(
        self, outcomes: Floats, distribution: GradeDistribution | None, floor: float, weights: Floats
    ) -> None:
        self._outcomes = outcomes
        self._distribution = distribution
        self._floor = floor
        self._weights = weights
        self._n, count = outcomes.shape
        if distribution is None:
            self.largest_totals = floor + np.einsum("nj->j", outcomes)
        else:
            self.largest_totals = np.full(count, floor + self._n * distribution.grades.max())

    def benefit(self, p: Floats) -> float:
        total = float(self._weights @ np.log(self.largest_totals))
        for outcome, largest in enumerate(self.largest_totals):
            for nodes, product, _ in self._terms(outcome, p):
                total += nodes.weights @ (np.exp(-nodes.t * largest) - product)
        return float(total)

    def gradient(self, p: Floats) -> Floats:
        gradient = np.zeros(self._n)
        for outcome in range(len(self._weights)):
            for nodes, product, factors in self._terms(outcome, p):
                gradient += weighted_rows(nodes.weights * product, nodes.g / factors)
        return gradient

    def overlap_factors(self, p: Floats, people: Integers) -> Floats:
        """F, a row for each of `people`, such that F_i·F_k is minus the mixed second derivative."""
        blocks = [
            np.sqrt(nodes.weights * product)[:, None] * nodes.g[:, people] / factors[:, people]
            for outcome in range(len(self._weights))
            for nodes, product, factors in self._terms(outcome, p)
        ]
        return np.concatenate(blocks).T.copy()

    def shapley(self) -> Floats:
        """The gradient at p = (q, …, q), averaged over q from 0 to 1."""
        unit_q, unit_weights = _gauss_legendre()
        values = np.zeros(self._n)
        for outcome in range(len(self._weights)):
            for nodes in self.nodes(outcome):
                # The others' product is below exp(−q (Σg − 1)), so each t has its own useful range of q.
                reach = _VANISHED / np.maximum(nodes.g.sum(axis=1) - 1, _VANISHED)
                scale = nodes.weights * reach * np.exp(-nodes.t * self._floor)
                for q, weight in zip(unit_q, unit_weights, strict=True):
                    factors = 1 - (q * reach)[:, None] * nodes.g
                    values += weighted_rows(weight * scale * factors.prod(axis=1), nodes.g / factors)
        return values

    def nodes(self, outcome: int) -> Iterator[Nodes]:
        """The rule for ∫ dt/t, in rising t. Substituting t = exp(u − exp(−u)) shortens the tail at 0."""
        largest = self.largest_totals[outcome]
        u = np.arange(_FIRST_NODE, np.log(_VANISHED * largest / self._floor) + _STEP, _STEP)
        decay = np.exp(-u)
        t = np.exp(u - decay) / largest
        weights = self._weights[outcome] * _STEP * (1 + decay)
        size = max(1, _BLOCK_ENTRIES // self._n)
        column = np.ascontiguousarray(self._outcomes[:, outcome])
        for start in range(0, len(t), size):
            run = slice(start, start + size)
            if self._distribution is None:
                g = -np.expm1(-t[run, None] * column)
            else:
                by_grade = -np.expm1(-t[run, None] * self._distribution.grades)
                g = np.minimum(by_grade @ self._distribution.probabilities[:, outcome].T, 1)
            yield Nodes(t[run], weights[run], g)

    def _terms(self, outcome: int, p: Floats) -> Iterator[tuple[Nodes, Floats, Floats]]:
        """Nodes with L and φ, until L has vanished even with any two applicants left out."""
        for nodes in self.nodes(outcome):
            factors = np.maximum(1 - p * nodes.g, _SMALLEST_FACTOR)
            product = np.exp(-nodes.t * self._floor) * factors.prod(axis=1)
            yield nodes, product, factors
            if product[-1] < np.exp(-_VANISHED) * factors[-1].min() ** 2:
                return


@cache
def _gauss_legendre() -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(_SHAPLEY_NODES)
    return (nodes + 1) / 2, weights / 2
