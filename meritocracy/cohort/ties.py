"""Ties that no single swap shows: grades of 5 and 3 and of 3 and 5 are together worth two pairs of 4."""

from typing import NamedTuple

import numpy as np

from meritocracy import LogLinear
from meritocracy.cohort.rules import CountingRule, allowed
from meritocracy.cohort.swaps import Closest, DecisionSwaps, log_ratio

_SHORTLIST = 30
_MOST_ROUNDS = 25
_MOST_EXCHANGES = 20_000


class Standing(NamedTuple):
    selected: np.ndarray
    swaps: DecisionSwaps
    closest: Closest
    leaving: np.ndarray  # A row for each exchange that changes nothing and that the rules allow.
    joining: np.ndarray

    @property
    def tied(self) -> np.ndarray:
        """Those on whom an equally good cohort differs."""
        kinds = self.swaps.kinds
        in_exchange = np.isin(kinds, kinds[np.concatenate([self.leaving, self.joining]).ravel()])
        return in_exchange | (np.abs(self.closest.gain) <= self.swaps.tie)


def standing_of(u: LogLinear, selected: np.ndarray, rules: list[CountingRule]) -> Standing:
    swaps = DecisionSwaps(u, selected, rules)
    closest = swaps.closest()
    leavers, joiners = (_pairs(_nearest(swaps, closest, selected, side)) for side in (True, False))
    old, new = u.outcomes[leavers].sum(axis=1), u.outcomes[joiners].sum(axis=1)
    others = u.floor + np.maximum(selected @ u.outcomes - old, 0)
    gains = np.zeros((len(old), len(new)))
    for outcome, weight in enumerate(u.weights):
        gains += weight * log_ratio(others[:, outcome, None], old[:, outcome, None], new[:, outcome])
    rows, columns = (found[:_MOST_EXCHANGES] for found in np.nonzero(np.abs(gains) <= swaps.tie))
    leaving, joining = leavers[rows], joiners[columns]
    permitted = allowed(rules, swaps.chances, leaving, joining)
    return Standing(selected, swaps, closest, leaving[permitted], joining[permitted])


def settle_ties(u: LogLinear, selected: np.ndarray, rules: list[CountingRule]) -> Standing:
    """Make equal exchanges while they favour those earlier in the lot.

    A large pool of coarse grades has too many to finish. The search's own cohort then stands, since it at
    least keeps the lot's order among people with the same outcomes.
    """
    first = standing = standing_of(u, selected, rules)
    for _ in range(_MOST_ROUNDS):
        even = np.flatnonzero(standing.selected & (np.abs(standing.closest.gain) <= standing.swaps.tie))
        for leaving, joining in (even[:, None], standing.closest.partner[even, None]), standing[3:]:
            advance = leaving.sum(axis=1) - joining.sum(axis=1)
            if advance.max(initial=0) > 0:
                selected = standing.selected.copy()
                selected[leaving[advance.argmax()]], selected[joining[advance.argmax()]] = False, True
                standing = standing_of(u, selected, rules)
                break
        else:
            return standing
    return first


def _nearest(swaps: DecisionSwaps, closest: Closest, selected: np.ndarray, inside: bool) -> np.ndarray:
    """One side's closest calls; of people who are alike, only the two whom the lot would move first."""
    people = np.flatnonzero(selected)[::-1] if inside else np.flatnonzero(~selected)
    people = people[np.argsort(swaps.kinds[people], kind="stable")]
    kinds = swaps.kinds[people]
    people = people[np.arange(len(people)) - np.searchsorted(kinds, kinds) < 2]
    return people[np.argsort(-closest.gain[people], kind="stable")[:_SHORTLIST]]


def _pairs(people: np.ndarray) -> np.ndarray:
    return people[np.column_stack(np.triu_indices(len(people), 1))]
