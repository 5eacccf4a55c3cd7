"""Why each applicant has their result, in plain words."""

from typing import NamedTuple

import numpy as np

from meritocracy.intake.cohort.best import Best
from meritocracy.intake.inputs.pool import Pool
from meritocracy.intake.inputs.rules import row_codes

NARROW = 0.01  # Of what an average member brings.

BASES = {
    "clear": "Clearly in or out",
    "narrow": "Narrowly in or out",
    "rule": "Decided by a rule",
    "lot": "Decided by lot",
    "tie": "Tied",
    "unsettled": "Unsettled",
    "offered": "Offer already made",
    "declined": "Declined",
    "differs": "Differs from the best cohort",
    "chance": "Left to chance",
}


class Reasons(NamedTuple):
    basis: np.ndarray
    sentence: np.ndarray

    def give(self, people: np.ndarray, basis: str, inside: np.ndarray, if_in: str, if_out: str) -> None:
        self.basis[people] = basis
        self.sentence[people & inside], self.sentence[people & ~inside] = if_in, if_out


def explain(pool: Pool, best: Best) -> Reasons:
    """Later reasons overrule earlier ones."""
    inside, swaps, n = best.selected, best.standing.swaps, len(pool.ids)
    reasons = Reasons(np.empty(n, object), np.empty(n, object))
    reasons.give(
        np.ones(n, bool),
        "clear",
        inside,
        "Clearly in: any allowed swap would weaken the cohort.",
        "Clearly out: any allowed swap would weaken the cohort.",
    )
    can_flip = inside | (pool.seats is None or inside.sum() < pool.seats)
    flip_loss = np.where(can_flip, np.abs(swaps.contributions), np.inf)
    loss = np.minimum(-best.standing.closest.gain, flip_loss if swaps.u.cost else np.inf)
    reasons.give(
        loss < NARROW * swaps.u.weights.sum() / max(inside.sum(), 1),
        "narrow",
        inside,
        "Narrowly in: a cohort without them would be almost as good.",
        "Narrowly out: a cohort with them would be almost as good.",
    )
    reasons.give(
        flip_loss <= swaps.tie,
        "tie",
        inside,
        "Tied: the cohort is as good without them.",
        "Tied: they would add nothing to the cohort.",
    )
    _give_rules(reasons, pool, best)
    if pool.decision is None:
        reasons.give(
            best.standing.tied,
            "lot",
            inside,
            "Decided by lot: in, although an equally good cohort leaves them out.",
            "Decided by lot: out, although an equally good cohort includes them.",
        )
    else:
        reasons.give(
            best.standing.tied,
            "tie",
            inside,
            "Tied: the best cohort would be as good without them.",
            "Tied: the best cohort would be as good with them.",
        )
    reasons.give(
        best.standing.closest.gain > swaps.tie,
        "unsettled",
        inside,
        "Unsettled: the search stopped while an allowed swap could still improve on them.",
        "Unsettled: the search stopped while an allowed swap could still bring them in.",
    )
    reasons.basis[pool.offered], reasons.sentence[pool.offered] = "offered", "In: the offer was already made."
    reasons.basis[pool.declined], reasons.sentence[pool.declined] = "declined", "Out: declined."
    if pool.decision is not None:
        _compare(reasons, pool.decision, inside)
    return reasons


def _give_rules(reasons: Reasons, pool: Pool, best: Best) -> None:
    changed = [lifted.selected != best.selected for lifted in best.without_each]
    together = best.without_all.selected != best.selected
    patterns = row_codes([*changed, together], len(pool.ids))
    for pattern, person in zip(*np.unique(patterns, return_index=True), strict=True):
        names = [rule.name for rule, own in zip(pool.rules, changed, strict=True) if own[person]]
        if names:
            cause = (
                f"the rule {' and the rule '.join(names)}: without {'it' if len(names) == 1 else 'any one'}"
            )
        elif together[person]:
            cause = f"the rules together ({'; '.join(rule.name for rule in pool.rules)}): without them"
        else:
            continue
        sentences = (f"Decided by {cause} they would be {other}." for other in ("out", "in"))
        reasons.give(patterns == pattern, "rule", best.selected, *sentences)


def _compare(reasons: Reasons, decision: np.ndarray, in_best: np.ndarray) -> None:
    """An audit's margins are those of the decision, so its reasons must say that they speak of the best."""
    for basis, ending in ("clear", "agrees"), ("narrow", "agrees, but only just"):
        sentences = (f"{basis.title()}ly {side}: the best cohort {ending}." for side in ("in", "out"))
        reasons.give(reasons.basis == basis, basis, in_best, *sentences)
    reasons.give(
        decision != in_best,
        "differs",
        in_best,
        "Left out, but the best cohort includes them.",
        "Selected, but the best cohort leaves them out.",
    )
    reasons.give(
        (decision > 0) & (decision < 1),
        "chance",
        in_best,
        "Left to chance; the best cohort includes them.",
        "Left to chance; the best cohort leaves them out.",
    )
