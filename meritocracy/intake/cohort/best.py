"""The best cohort under the rules, what each rule cost, and how much rests on the model."""

import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from meritocracy.intake.cohort.swaps import DecisionSwaps
from meritocracy.intake.cohort.ties import Standing, settle_ties, standing_of
from meritocracy.intake.inputs.pool import Pool
from meritocracy.intake.inputs.rules import CountingRule
from meritocracy.intake.inputs.settings import Settings
from meritocracy.optimum import Selection, select
from meritocracy.utilities import LogLinear


class Lifted(NamedTuple):
    """The best cohort with some rules lifted."""

    selected: np.ndarray
    gain: float
    optimal: bool


@dataclass(frozen=True)
class Best:
    standing: Standing
    proof: Selection
    without_each: list[Lifted]  # In the order of the pool's rules.
    without_all: Lifted
    refit_changes: np.ndarray | None  # The share of refitted models under which each result differs.

    @property
    def selected(self) -> np.ndarray:
        return self.standing.selected


def utility_of(outcomes: np.ndarray, settings: Settings) -> LogLinear:
    return LogLinear(outcomes, cost=settings.cost or 0.0, weights=settings.weights)


def find_best(u: LogLinear, pool: Pool, settings: Settings) -> Best:
    def solve(u: LogLinear, rules: list[CountingRule]) -> Selection:
        with warnings.catch_warnings(
            action="ignore", category=UserWarning
        ):  # Its `note` is reported instead.
            constraints = [rule.rule for rule in pool.commitments + rules]
            # The pool already stands in the order of the lot.
            return select(u, pool.seats, constraints, seed=None, time_limit=settings.time_limit)

    proof = solve(u, pool.rules)
    binding = pool.commitments + pool.rules
    if _audited_is_best(u, pool, proof):
        standing = standing_of(DecisionSwaps(u, np.asarray(pool.decision), binding))
    else:
        standing = settle_ties(u, proof.selected, binding)

    def lifting(lifted: list[CountingRule]) -> Lifted:
        kept = [rule for rule in pool.rules if rule not in lifted]
        found = solve(u, kept) if lifted else proof
        if not all(rule.rule.holds(found.selected) for rule in lifted):
            selected = settle_ties(u, found.selected, pool.commitments + kept).selected
            if not all(rule.rule.holds(selected) for rule in lifted):
                return Lifted(selected, max(found.utility - proof.utility, 0.0), found.optimal)
        return Lifted(standing.selected, 0.0, found.optimal)

    without_all = lifting(pool.rules)
    alone = len(pool.rules) == 1 or without_all.selected is standing.selected
    without_each = [without_all if alone else lifting([rule]) for rule in pool.rules]

    refit_changes = None
    if pool.history and settings.refits:
        refits = (np.maximum(predicted, 0) for predicted in pool.history.model.refitted(settings.refits))
        cohorts = [solve(utility_of(predicted, settings), pool.rules).selected for predicted in refits]
        refit_changes = np.mean(np.array(cohorts) != standing.selected, axis=0)
    return Best(standing, proof, without_each, without_all, refit_changes)


def _audited_is_best(u: LogLinear, pool: Pool, proof: Selection) -> bool:
    if pool.decision is None or not np.isin(pool.decision, (0, 1)).all() or pool.broken_by(pool.decision):
        return False
    return u(pool.decision) >= proof.utility - 1e-14 * (1 + abs(proof.utility))
