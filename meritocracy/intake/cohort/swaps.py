"""Each applicant's closest swap, and the swaps that would gain most, without ever listing all pairs.

Two people swap by trading their chances of selection. For a plain decision, one leaves and the other joins.
"""

from abc import ABC, abstractmethod
from copy import copy
from typing import NamedTuple, Self

import numpy as np

from meritocracy.intake.inputs.rules import CountingRule, allowed, row_codes
from meritocracy.measures import gradient
from meritocracy.utilities import LogLinear
from meritocracy.utilities.log_linear import totals_of_others

NOBODY = -1
_BLOCK_PAIRS = 1_000_000
_SCANNED = 64
_PAIRS_WORTH_A_TREE = 5_000_000
_SHORTLIST = 100
_PAIRS_TRIED_FOR_CHANCES = 40_000_000


class Closest(NamedTuple):
    partner: np.ndarray
    gain: np.ndarray  # -inf for those with no partner.


class Swap(NamedTuple):
    leaving: int
    joining: int
    gain: float
    forbidden_by: list[str]


class Swaps(ABC):
    def __init__(self, u: LogLinear, chances: np.ndarray, rules: list[CountingRule]) -> None:
        self.u, self.chances, self.rules = u, chances.astype(float), rules
        self.cells = row_codes([rule.codes for rule in rules], u.n)

    @property
    def contributions(self) -> np.ndarray:
        return gradient(self.u, self.chances)

    @property
    def tie(self) -> float:
        """Gains this small beside one person's worth are rounding."""
        return 1e-11 * self.u.weights.sum() / max(self.chances.sum(), 1)

    @abstractmethod
    def gains(self, people: np.ndarray, partners: np.ndarray) -> np.ndarray:
        """The change in utility, people by partners; -inf where their chances are equal."""

    @abstractmethod
    def closest(self) -> Closest:
        """For each applicant, the swap that the rules allow and that gains most or loses least."""

    def most_gainful(self, closest: Closest, count: int) -> list[Swap]:
        """Up to `count` allowed swaps and `count` forbidden ones. Within each list nobody appears twice."""
        found = self._disjoint(closest, count, permitted=True)
        if self.rules:
            found += self._disjoint(type(self)(self.u, self.chances, []).closest(), count, permitted=False)
        return found

    def _disjoint(self, closest: Closest, count: int, permitted: bool) -> list[Swap]:
        gaining = np.flatnonzero(closest.gain > self.tie)
        gaining = gaining[np.argsort(-closest.gain[gaining], kind="stable")]
        leaves = self.chances[gaining] > self.chances[closest.partner[gaining]]
        leavers, joiners = gaining[leaves][:_SHORTLIST], gaining[~leaves][:_SHORTLIST]
        leavers = np.union1d(leavers, closest.partner[joiners])
        joiners = np.union1d(joiners, closest.partner[gaining[leaves][:_SHORTLIST]])
        if not len(leavers):
            return []
        gains = self.gains(leavers, joiners)
        rows, columns = np.nonzero((gains > self.tie) & (self.chances[leavers, None] > self.chances[joiners]))
        pairs = np.column_stack([leavers[rows], joiners[columns]])
        gains = gains[rows, columns]
        open_pairs = allowed(self.rules, self.chances, pairs[:, :1], pairs[:, 1:]) == permitted
        swaps: list[Swap] = []
        while open_pairs.any() and len(swaps) < count:
            best = np.where(open_pairs, gains, -np.inf).argmax()
            pair = pairs[best]
            names = [rule.name for rule in self.rules if rule.forbids(self.chances, pair[:1], pair[1:])]
            swaps.append(Swap(int(pair[0]), int(pair[1]), float(gains[best]), names))
            open_pairs &= ~np.isin(pairs, pair).any(axis=1)
        return swaps


class DecisionSwaps(Swaps):
    """Exact. By concavity no swap gains more than the difference in worth, which ends searches early."""

    def __init__(self, u: LogLinear, chances: np.ndarray, rules: list[CountingRule]) -> None:
        super().__init__(u, chances, rules)
        self._profiles = row_codes([self.cells, *u.outcomes.T], u.n)
        self._place(self.chances == 1)

    def under(self, selected: np.ndarray) -> Self:
        """The swaps of another decision on the same pool."""
        other = copy(self)
        other._place(selected)
        return other

    def _place(self, selected: np.ndarray) -> None:
        u, self._selected, self.chances = self.u, selected, selected.astype(float)
        self._others = (u.floor + totals_of_others(u.outcomes.T * self._selected)).T
        worth = (u.outcomes * (u.weights / (u.floor + self.chances @ u.outcomes))).sum(axis=1)
        self._promise = np.where(self._selected, -worth, worth)
        # People of one kind have the same outcomes, groups and result.
        self.kinds = 2 * self._profiles + selected

    def gains(self, people: np.ndarray, partners: np.ndarray) -> np.ndarray:
        """`people` are on one side and `partners`, shared or a row for each, on the other."""
        leaving, joining = (people[:, None], partners)[:: 1 if self._selected[people[0]] else -1]
        total = np.zeros((len(people), partners.shape[-1]))
        for weight, column, others in zip(self.u.weights, self.u.outcomes.T, self._others.T, strict=True):
            total += weight * log_ratio(others[leaving], column[leaving], column[joining])
        return total

    def closest(self) -> Closest:
        n, rules, kinds = self.u.n, self.rules, self.kinds
        found = Closest(np.full(n, NOBODY), np.full(n, -np.inf))
        cells = 2 * self.cells + self._selected
        barred = [rule.forbids_between_groups(self.chances) for rule in rules]
        # Among equals, the last to get in and the first to miss out come first.
        turns, first_turn = np.where(self._selected, -1, 1) * np.arange(n), np.full(2 * n, n)
        np.minimum.at(first_turn, kinds, turns)
        speaks_for = np.abs(first_turn[kinds])
        spokesmen = np.flatnonzero(speaks_for == np.arange(n))
        spokesmen = spokesmen[np.lexsort([turns[spokesmen], -self._promise[spokesmen]])]
        for cell in np.unique(cells[spokesmen]):
            people = spokesmen[cells[spokesmen] == cell]
            inside = self._selected[people[0]]
            eligible = self._selected[spokesmen] != inside
            for rule, bars in zip(rules, barred, strict=True):
                eligible &= ~(bars if inside else bars.T)[rule.codes[people[0]]][rule.codes[spokesmen]]
            self._search(people, spokesmen[eligible], found)
        return Closest(found.partner[speaks_for], found.gain[speaks_for])

    def _search(self, people: np.ndarray, partners: np.ndarray, found: Closest) -> None:
        size = 4
        while len(people) and len(partners):
            if size > _SCANNED and len(people) * (len(partners) - 1) > _PAIRS_WORTH_A_TREE:
                self._search_nearby(people, partners, found)
                return
            block, partners = partners[:size], partners[size:]
            for some in _blocks(people, len(block)):
                _keep_better(found, some, block, self.gains(some, block))
            if len(partners):
                people = people[self._promise[people] + self._promise[partners[0]] > found.gain[people]]
            size *= 2

    def _search_nearby(self, people: np.ndarray, partners: np.ndarray, found: Closest) -> None:
        """When many are about equal in worth, the best partner is one with similar outcomes.

        As log(1 + x) ≤ x − x²/(2(1 + m)²) for x up to m, a gain is at most a constant less a distance².
        """
        from scipy.spatial import KDTree

        u = self.u
        shares = u.outcomes / (u.floor + self.chances @ u.outcomes)
        places = shares * np.sqrt(u.weights / 2) / (1 + shares.max(axis=0))
        top = self._promise[partners].max()
        points = np.column_stack([places[partners], np.sqrt(top - self._promise[partners])])
        tree = KDTree(points, compact_nodes=False, balanced_tree=False)  # Quicker when queries lie outside.
        count = 1
        while len(people) and count < len(partners):
            count, unsettled = min(4 * count, len(partners)), []
            for block in _blocks(people, count):
                distances, nearest = tree.query(np.pad(places[block], ((0, 0), (0, 1))), count)
                _keep_better(found, block, partners[nearest], self.gains(block, partners[nearest]))
                unsettled.append(
                    block[self._promise[block] + top - distances[:, -1] ** 2 > found.gain[block]]
                )
            people = np.concatenate(unsettled)


class ChanceSwaps(Swaps):
    """Gains are exact. In a large pool, partners come from those most out of place and a sample."""

    def __init__(self, u: LogLinear, chances: np.ndarray, rules: list[CountingRule]) -> None:
        super().__init__(u, chances, rules)
        self._slopes = self.contributions
        self._overlap = u.integrals.overlap_factors(self.chances, np.arange(u.n))

    def gains(self, people: np.ndarray, partners: np.ndarray) -> np.ndarray:
        """Utility is linear in each chance, so first and mixed second derivatives give the exact change."""
        moved = self.chances[people, None] - self.chances[partners]
        slope = self._slopes[partners] - self._slopes[people, None]
        gains = moved * (slope + moved * (self._overlap[people] @ self._overlap[partners].T))
        return np.where(moved == 0, -np.inf, gains)

    def closest(self) -> Closest:
        """The best partner if the rules allow that swap, else the best within the applicant's own groups."""
        n, cells, partners = self.u.n, self.cells, self._candidates()
        anyone, alike = (Closest(np.full(n, NOBODY), np.full(n, -np.inf)) for _ in range(2))
        for people in _blocks(np.arange(n), len(partners)):
            gains = self.gains(people, partners)
            _keep_better(anyone, people, partners, gains)
            if self.rules:
                gains[cells[people, None] != cells[partners]] = -np.inf
                _keep_better(alike, people, partners, gains)
                permitted = allowed(self.rules, self.chances, people[:, None], anyone.partner[people, None])
                barred = people[~permitted]
                anyone.partner[barred], anyone.gain[barred] = alike.partner[barred], alike.gain[barred]
        return anyone

    def _candidates(self) -> np.ndarray:
        n = self.u.n
        if n * n <= _PAIRS_TRIED_FOR_CHANCES:
            return np.arange(n)
        third = max(_PAIRS_TRIED_FOR_CHANCES // (3 * n), _SHORTLIST)
        deserved = np.sort(self.chances)[self._slopes.argsort().argsort()]
        spread = np.abs(self._slopes - np.median(self._slopes))
        misplaced = np.argsort((self.chances - deserved) * spread)
        # The first in the order of the lot are a random sample.
        return np.unique(np.concatenate([misplaced[:third], misplaced[-third:], np.arange(third)]))


def swaps_for(u: LogLinear, chances: np.ndarray, rules: list[CountingRule]) -> Swaps:
    return (DecisionSwaps if np.isin(chances, (0, 1)).all() else ChanceSwaps)(u, chances, rules)


def log_ratio(others: np.ndarray, old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """log((others + new) / (others + old)), keeping its digits whether the change is tiny or huge."""
    change = new - old
    return np.copysign(np.log1p(np.abs(change) / (others + np.minimum(old, new))), change)


def _blocks(people: np.ndarray, partners_each: int) -> list[np.ndarray]:
    size = max(_BLOCK_PAIRS // partners_each, 1)
    return [people[start : start + size] for start in range(0, len(people), size)]


def _keep_better(found: Closest, people: np.ndarray, partners: np.ndarray, gains: np.ndarray) -> None:
    best = gains.max(axis=1)
    better = best > found.gain[people]
    found.gain[people[better]] = best[better]
    found.partner[people[better]] = np.broadcast_to(partners, gains.shape)[
        better, gains.argmax(axis=1)[better]
    ]
