"""The user's rules, in a form that can test many swaps at once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meritocracy.errors import MeritError
from meritocracy.intake.inputs.groups import MOST_GROUPS, Grouping
from meritocracy.intake.inputs.syntax import ParitySpec, QuotaSpec
from meritocracy.rules import Exclude, Include, Parity, Quota, Rule
from meritocracy.rules.limits import ROUNDING
from meritocracy.tables import listing

_SMALL_GROUP = 10


@dataclass(frozen=True, eq=False)
class CountingRule:
    """A rule that depends only on how many are selected from each of its groups."""

    rule: Rule
    codes: np.ndarray
    breach: Callable[
        [np.ndarray], np.ndarray
    ]  # Counts by group, on the last axis, to the amount over; 0 if kept.
    describe: Callable[[np.ndarray], str]  # Counts by group to the figure that the rule limits.
    warning: str | None = None

    @property
    def name(self) -> str:
        return self.rule.name

    @cached_property
    def one_of_each(self) -> np.ndarray:
        return np.eye(max(self.codes.max() + 1, 2))

    def counts(self, chances: np.ndarray) -> np.ndarray:
        return np.bincount(self.codes, chances, len(self.one_of_each))

    def forbids(self, chances: np.ndarray, leaving: np.ndarray, joining: np.ndarray) -> np.ndarray:
        """Whether each exchange breaks the rule, or breaks it further. Rows list those who trade places."""
        moved = (chances[leaving] - chances[joining])[..., None]
        change = moved * (self.one_of_each[self.codes[joining]] - self.one_of_each[self.codes[leaving]])
        return self._worsens(chances, change.sum(axis=-2))

    def forbids_between_groups(self, chances: np.ndarray) -> np.ndarray:
        """Whether a seat may not pass from the row's group to the column's."""
        return self._worsens(chances, self.one_of_each - self.one_of_each[:, None])

    def _worsens(self, chances: np.ndarray, change: np.ndarray) -> np.ndarray:
        counts = self.counts(chances)
        return self.breach(counts + change) > self.breach(counts) + ROUNDING


def parity_rule(spec: ParitySpec, grouping: Grouping) -> CountingRule:
    name = f"parity {spec.column}={spec.eps:g}"
    known, sizes = grouping.known, grouping.sizes
    if not 2 <= known.sum() <= MOST_GROUPS:
        raise MeritError(
            f"--{name}: parity compares 2 to {MOST_GROUPS} groups; the column has {known.sum():,}."
        )

    too_few = known & (sizes < _SMALL_GROUP) & (sizes * spec.eps < 1)
    tiny = [f"{grouping.labels[code]!r} ({sizes[code]})" for code in np.flatnonzero(too_few)]
    warning = (
        f"Under {name}, one person moves a very small group's rate by more than the gap allowed, so such a "
        f"group can steer the whole cohort: {listing(tiny, len(tiny))}. Check the spelling, or merge groups."
    )

    def gap(counts: np.ndarray) -> np.ndarray:
        return np.ptp((counts / sizes)[..., known], axis=-1)

    return CountingRule(
        # As a group of their own, one empty cell would have a rate of 0 or 1 and drag the others along.
        Parity(grouping.codes, spec.eps, name, among=known[grouping.codes]),
        grouping.codes,
        breach=lambda counts: np.maximum(gap(counts) - spec.eps, 0),
        describe=lambda counts: f"gap of {gap(counts):.3f}",
        warning=warning if tiny else None,
    )


def quota_rule(spec: QuotaSpec, grouping: Grouping, seats: int | None) -> CountingRule:
    ends = "..".join("" if end is None else str(end) for end in (spec.minimum, spec.maximum))
    name, members = f"quota {spec.column}:{spec.value}={ends}", grouping.members(spec.value)
    if (spec.minimum or 0) > members.sum():
        raise MeritError(f"--{name} cannot be met: the group has only {members.sum():,} applicants.")
    if seats is not None and (spec.minimum or 0) > seats:
        raise MeritError(f"--{name} cannot be met with --seats {seats}.")
    return _counted(Quota(members, spec.minimum, spec.maximum, name))


def offers_rule(offered: np.ndarray) -> CountingRule:
    return _counted(Include(offered, "offers already made"))


def declines_rule(declined: np.ndarray) -> CountingRule:
    return _counted(Exclude(declined, "declines"))


def _counted(quota: Quota) -> CountingRule:
    least, most = quota.minimum or 0, np.inf if quota.maximum is None else quota.maximum
    return CountingRule(
        quota,
        quota.members.astype(int),
        breach=lambda counts: np.abs(counts[..., 1] - np.clip(counts[..., 1], least, most)),
        describe=lambda counts: f"{round(counts[1], 2):,.10g} selected",
    )


def allowed(
    rules: list[CountingRule], chances: np.ndarray, leaving: np.ndarray, joining: np.ndarray
) -> np.ndarray:
    """Whether no rule forbids each exchange."""
    permitted = np.ones(leaving.shape[:-1], bool)
    for rule in rules:
        permitted &= ~rule.forbids(chances, leaving, joining)
    return permitted


def row_codes(columns: list[np.ndarray], count: int) -> np.ndarray:
    """A code for each of `count` rows, shared by the rows that are equal in every column."""
    codes = np.zeros(count, int)
    for column in columns:
        distinct, own = np.unique(column, return_inverse=True)
        codes = np.unique(codes * len(distinct) + own, return_inverse=True)[1]
    return codes
