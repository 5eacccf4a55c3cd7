"""The rules as limits on head counts.

People whom no rule tells apart share a *cell*. A *tally* is the number selected from one group of one rule,
and is a sum over cells. Tally 0 counts everyone.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from meritocracy.rules import Parity, Quota
from meritocracy.rules.limits import ROUNDING
from meritocracy.utilities.checks import Booleans, Floats, Integers

NOBODY = -1


class Band(NamedTuple):
    """A parity rule: there is a *level* such that every group's rate is from it to `width` above it."""

    row: int  # in `Cells.tallies_of`
    tallies: slice
    sizes: Floats
    width: float

    def fewest(self, level: Floats | float, size: Floats | float) -> Floats:
        return np.ceil(level * size - 1e-9)

    def most(self, level: Floats | float, size: Floats | float) -> Floats:
        return np.floor((level + self.width) * size)

    def levels(self) -> Floats:
        """Every rate that can be the lowest while each group has a whole count in the band."""
        sizes = np.unique(self.sizes)
        levels = np.unique(np.concatenate([np.arange(size + 1) / size for size in sizes]))
        for size in sizes[sizes * self.width < 1]:
            levels = levels[self.fewest(levels, size) <= self.most(levels, size)]
        return levels


class Cells:
    """Rules over the applicants taken in `order`. Those whom a rule settles outright are set aside."""

    def __init__(self, rules: Sequence[Parity | Quota], order: Integers) -> None:
        n = len(order)
        self.forced_in, self.forced_out = np.zeros(n, dtype=bool), np.zeros(n, dtype=bool)
        self.bands: list[Band] = []
        lower, upper = [0], [n]
        partitions: list[tuple[int, Integers]] = []  # first tally, and each person's group
        for rule in rules:
            if isinstance(rule, Parity):
                sizes = rule.groups.sizes
                tallies = slice(len(lower), len(lower) + len(sizes))
                self.bands.append(
                    Band(len(partitions) + 1, tallies, sizes.astype(float), rule.eps + ROUNDING)
                )
                partitions.append((len(lower), rule.groups.codes[order]))
                with_ungrouped = np.bincount(rule.groups.codes).tolist()
                lower, upper = lower + [0] * len(with_ungrouped), upper + with_ungrouped
                continue
            size = int(rule.members.sum())
            fewest, most = rule.minimum or 0, size if rule.maximum is None else min(rule.maximum, size)
            if size == n:
                lower[0], upper[0] = max(lower[0], fewest), min(upper[0], most)
            elif fewest == size:
                self.forced_in |= rule.members[order]
            elif fewest == most == 0:
                self.forced_out |= rule.members[order]
            else:
                partitions.append((len(lower), rule.members[order].astype(np.intp)))
                lower, upper = [*lower, 0, fewest], [*upper, n - size, most]
        self.lower, self.upper = np.array(lower, dtype=float), np.array(upper, dtype=float)

        self.cell_of, first = np.zeros(n, dtype=np.intp), np.zeros(1, dtype=np.intp)
        for _, groups in partitions:
            self.cell_of, first = renumber(self.cell_of * (groups.max() + 1) + groups)
        self.count = len(first)
        self.tallies_of = np.array([0 * first] + [start + groups[first] for start, groups in partitions])

    def head_counts(self, people: Booleans | Integers) -> Floats:
        return np.bincount(self.cell_of[people], minlength=self.count).astype(float)

    def tallies(self, head_counts: Floats) -> Floats:
        return np.bincount(
            self.tallies_of.ravel(), np.tile(head_counts, len(self.tallies_of)), len(self.lower)
        ).astype(float)

    def allow(self, selected: Booleans) -> bool:
        """Whether a set keeps every limit and band."""
        return self.allow_tallies(self.tallies(self.head_counts(selected)))

    def allow_tallies(self, tallies: Floats) -> bool:
        within_bands = all(np.ptp(tallies[band.tallies] / band.sizes) <= band.width for band in self.bands)
        return within_bands and bool(((self.lower <= tallies) & (tallies <= self.upper)).all())

    def allow_moves(self, tallies: Floats, sources: Integers, targets: Integers | int) -> Booleans:
        """Whether allowed tallies stay so when one place passes from each source cell to its target.

        Either may be NOBODY, for an addition or a removal.
        """
        sources, targets = np.broadcast_arrays(sources, targets)
        down, up = (
            np.where(cells == NOBODY, NOBODY, self.tallies_of[:, cells]) for cells in (sources, targets)
        )
        can_fall, can_rise = np.append(tallies > self.lower, True), np.append(tallies < self.upper, True)
        allowed = np.asarray(((down == up) | (can_fall[down] & can_rise[up])).all(axis=0))
        for band in self.bands:
            counts = tallies[band.tallies]
            falling, rising = down[band.row] - band.tallies.start, up[band.row] - band.tallies.start
            # Two rates change, so the new highest and lowest are among them and the three at each end.
            order = np.argsort(counts / band.sizes)
            ends = np.append(order[:3], order[-3:])[:, None].repeat(len(sources), axis=1)
            groups = np.vstack([ends, falling, rising]).clip(0, len(counts) - 1)
            rates = (counts[groups] - (groups == falling) + (groups == rising)) / band.sizes[groups]
            allowed &= np.ptp(rates, axis=0) <= band.width
        return allowed


def renumber(keys: Integers) -> tuple[Integers, Integers]:
    """Number the distinct keys in order of first appearance. Also gives where each first appears."""
    if keys.max() > 16 * len(keys):
        keys = np.unique(keys, return_inverse=True)[1]
    first = np.full(keys.max() + 1, len(keys))
    np.minimum.at(first, keys, np.arange(len(keys)))
    first = np.sort(first[first < len(keys)])
    numbers = np.empty(keys.max() + 1, dtype=np.intp)
    numbers[keys[first]] = np.arange(len(first))
    return numbers[keys], first


def places_within(groups: Integers, order: Integers) -> Integers:
    """Each entry's place in its own group, given an `order` that sorts by group first."""
    sorted_groups = groups[order]
    places = np.empty(len(groups), dtype=np.intp)
    places[order] = np.arange(len(groups)) - np.searchsorted(sorted_groups, sorted_groups)
    return places
