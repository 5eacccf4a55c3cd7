"""Ties that no single swap shows: grades of 5 and 3 and of 3 and 5 are together worth two pairs of 4."""

from itertools import count
from typing import NamedTuple

import numpy as np

from meritocracy.intake.cohort.swaps import Closest, DecisionSwaps, log_ratio
from meritocracy.intake.inputs.rules import CountingRule, allowed
from meritocracy.utilities import LogLinear

_SHORTLIST = 30
_MOST_ROUNDS = 40  # After these, only people with the same outcomes still trade places.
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


def standing_of(swaps: DecisionSwaps) -> Standing:
    u, selected, closest = swaps.u, swaps.chances == 1, swaps.closest()
    leavers, joiners = (_pairs(_nearest(swaps, closest, selected, side)) for side in (True, False))
    old, new = u.outcomes[leavers].sum(axis=1), u.outcomes[joiners].sum(axis=1)
    others = u.floor + np.maximum(selected @ u.outcomes - old, 0)
    gains = np.zeros((len(old), len(new)))
    for outcome, weight in enumerate(u.weights):
        gains += weight * log_ratio(others[:, outcome, None], old[:, outcome, None], new[:, outcome])
    rows, columns = (found[:_MOST_EXCHANGES] for found in np.nonzero(np.abs(gains) <= swaps.tie))
    leaving, joining = leavers[rows], joiners[columns]
    permitted = allowed(swaps.rules, swaps.chances, leaving, joining)
    return Standing(selected, swaps, closest, leaving[permitted], joining[permitted])


def settle_ties(u: LogLinear, selected: np.ndarray, rules: list[CountingRule]) -> Standing:
    """Make equal exchanges while they favour those earlier in the lot."""
    standing = standing_of(DecisionSwaps(u, selected, rules))
    for rounds in count():
        even = np.flatnonzero(standing.selected & (np.abs(standing.closest.gain) <= standing.swaps.tie))
        partners = standing.closest.partner[even]
        alike = (u.outcomes[even] == u.outcomes[partners]).all(axis=1)
        exchanges = [(even[alike, None], partners[alike, None])]
        # While a swap still gains, however little, equal exchanges are not ties between best cohorts.
        if rounds < _MOST_ROUNDS and standing.closest.gain.max() <= standing.swaps.tie:
            exchanges += [(standing.leaving, standing.joining), (even[:, None], partners[:, None])]
        for leaving, joining in exchanges:
            advance = leaving.sum(axis=1) - joining.sum(axis=1)
            if advance.max(initial=0) > 0:
                selected = _exchange_alike(standing, leaving[advance.argmax()], joining[advance.argmax()])
                standing = standing_of(standing.swaps.under(selected))
                break
        else:
            break
    return standing


def _exchange_alike(standing: Standing, leaving: np.ndarray, joining: np.ndarray) -> np.ndarray:
    """Make the exchange, and repeat it among the same kinds while it stays equal and favours the lot."""
    swaps, outcomes = standing.swaps, standing.swaps.u.outcomes
    leavers, joiners = _queues(swaps.kinds, leaving, -1), _queues(swaps.kinds, joining, 1)
    times = min(len(leavers), len(joiners))
    times = int(np.sum(leavers[:times].sum(axis=1) > joiners[:times].sum(axis=1)))
    if not np.allclose(outcomes[leaving].sum(axis=0), outcomes[joining].sum(axis=0), rtol=1e-14, atol=0):
        times = 1
    while not allowed(swaps.rules, swaps.chances, leavers[:times].ravel(), joiners[:times].ravel()):
        times //= 2
    selected = standing.selected.copy()
    selected[leavers[:times]], selected[joiners[:times]] = False, True
    return selected


def _queues(kinds: np.ndarray, people: np.ndarray, step: int) -> np.ndarray:
    """A row for each time that people of these kinds could move, starting from one end of the lot."""
    wanted, counts = np.unique(kinds[people], return_counts=True)
    queues = [np.flatnonzero(kinds == kind)[::step] for kind in wanted]
    times = min(len(queue) // each for queue, each in zip(queues, counts, strict=True))
    return np.hstack(
        [queue[: times * each].reshape(times, -1) for queue, each in zip(queues, counts, strict=True)]
    )


def _nearest(swaps: DecisionSwaps, closest: Closest, selected: np.ndarray, inside: bool) -> np.ndarray:
    """One side's closest calls; of people who are alike, only the two whom the lot would move first."""
    people = np.flatnonzero(selected)[::-1] if inside else np.flatnonzero(~selected)
    people = people[np.argsort(swaps.kinds[people], kind="stable")]
    kinds = swaps.kinds[people]
    people = people[np.arange(len(people)) - np.searchsorted(kinds, kinds) < 2]
    return people[np.argsort(-closest.gain[people], kind="stable")[:_SHORTLIST]]


def _pairs(people: np.ndarray) -> np.ndarray:
    return people[np.column_stack(np.triu_indices(len(people), 1))]
