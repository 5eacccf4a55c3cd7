"""Parity when some applicants belong to no group.

As a group of their own, one empty cell would have a rate of 0 or 1 and drag every other rate with it.
"""

import heapq
import math
from itertools import count
from time import monotonic

import numpy as np
from numpy.typing import ArrayLike

from meritocracy import InfeasibleError, LogLinear, Policy, Quota, Rule, Selection, select, selection_rates
from meritocracy.cohort.groups import Grouping
from meritocracy.errors import MeritError
from meritocracy.optimum.rules import ROUNDING

Levels = tuple[float, float]  # The range left open for the lowest rate.


class PartialParity(Rule):
    def __init__(self, grouping: Grouping, eps: float, name: str) -> None:
        self.name, self.n, self.eps, self._grouping = name, len(grouping.codes), eps + ROUNDING, grouping

    def rates(self, policy: Policy | ArrayLike) -> np.ndarray:
        return np.array(list(selection_rates(policy, self._grouping.codes).values()))[self._grouping.known]

    def holds(self, policy: Policy | ArrayLike) -> bool:
        return bool(np.ptp(self.rates(policy)) <= self.eps)

    def as_quotas(self, levels: Levels) -> list[Quota] | None:
        """What every selection whose lowest rate is within `levels` must keep; None if none can."""
        quotas = []
        for code in np.flatnonzero(self._grouping.known):
            members = self._grouping.codes == code
            size = int(members.sum())
            fewest, most = math.ceil(levels[0] * size), math.floor((levels[1] + self.eps) * size)
            if fewest > most:
                return None
            quotas.append(Quota(members, fewest, most, self.name))
        return quotas


def select_in_order(u: LogLinear, seats: int | None, rules: list[Rule], time_limit: float) -> Selection:
    """`select`, with ties going to the earlier applicant, that also takes partial parity.

    Branches on each partial rule's lowest rate, best bound first, so the first set to keep them all is best.
    """
    partial = [rule for rule in rules if isinstance(rule, PartialParity)]
    others = [rule for rule in rules if rule not in partial]
    deadline, tickets = monotonic() + time_limit, count()
    best, levels = select(u, seats, others, None, time_limit), [(0.0, 1.0)] * len(partial)
    waiting: list[tuple[float, int, Selection, list[Levels]]] = []
    while broken := [index for index, rule in enumerate(partial) if not rule.holds(best.selected)]:
        index = broken[0]
        rates, (low, high) = partial[index].rates(best.selected), levels[index]
        middle = (rates.min() + rates.max() - partial[index].eps) / 2
        for half in (low, middle), (middle, high):
            narrowed = [*levels[:index], half, *levels[index + 1 :]]
            if found := _select_within(u, seats, others, dict(zip(partial, narrowed, strict=True)), deadline):
                heapq.heappush(waiting, (-found.upper_bound, next(tickets), found, narrowed))
        if not waiting:
            names = ", ".join(repr(rule.name) for rule in rules) + (" and the seats" if seats else "")
            raise MeritError(f"No selection can keep {names} together. Widen {partial[index].name!r}.")
        _, _, best, levels = heapq.heappop(waiting)
    return best


def _select_within(
    u: LogLinear, seats: int | None, rules: list[Rule], levels: dict[PartialParity, Levels], deadline: float
) -> Selection | None:
    for rule, own in levels.items():
        if monotonic() > deadline:
            raise MeritError(f"No selection that keeps {rule.name!r} was found in time. Raise --time-limit.")
        quotas = rule.as_quotas(own)
        if quotas is None or sum(quota.minimum or 0 for quota in quotas) > (u.n if seats is None else seats):
            return None
        rules = [*rules, *quotas]
    try:
        return select(u, seats, rules, None, max(deadline - monotonic(), 0))
    except InfeasibleError:
        return None
