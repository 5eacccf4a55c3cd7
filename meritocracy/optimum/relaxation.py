"""An upper bound on a region of the search, from letting fractions of people be selected.

The linear programme only suggests prices. The bound is worked out from them here, person by person, and is
true for any prices at all, so it does not rest on the solver's tolerances.
"""

from time import monotonic
from typing import NamedTuple

import numpy as np

from meritocracy.optimum.cells import Cells
from meritocracy.optimum.clusters import Clusters
from meritocracy.optimum.linear_solver import ATTEMPTS, LinearSolver, Vertex
from meritocracy.optimum.objective import Objective
from meritocracy.utilities.checks import Booleans, Floats, Integers
from meritocracy.utilities.products import weighted_rows

_MOST_ROUNDS = 100
_PLANES_KEPT_PER_TERM = 40
_LEAST_TOTAL = 1e-4  # of one typical person's; planes nearer zero are too steep to solve with


class Region(NamedTuple):
    """Part of the search space. *Counters* are the tallies, then the cells, then the clusters."""

    levels: tuple[Floats, ...]  # those still open, for each band
    limits: dict[int, tuple[float, float]]  # on counters


class Prices(NamedTuple):
    bound: float
    people: Floats  # each free person's worth over their price; going against its sign costs that much
    lumping: Floats  # what each cluster adds to the bound by hiding its members' differences
    tallies: Floats
    band_shares: list[float]  # of the bound
    credits: Floats


class Solution(NamedTuple):
    prices: Prices
    counters: Floats
    levels: Floats


class Unsolved(Exception):
    """The solver gave neither prices nor a proof that the region is empty."""


class Relaxation:
    """The problem over the `free` people, with the `settled` ones selected and the rest rejected."""

    def __init__(
        self,
        objective: Objective,
        cells: Cells,
        free: Integers,
        settled: Booleans,
        guess: Floats,
        size: float,
    ) -> None:
        """`guess` and `size` are a rough idea of the best set's totals and head count, for scaling."""
        self._objective, self._cells = objective, cells
        self.clusters = Clusters(cells.with_credits(objective.features, free), cells.cell_of[free])
        self._outcomes, self._credits = slice(len(guess)), slice(len(guess), None)
        self._spare = cells.spare(settled)
        self._credit_units = np.abs(cells.credits).max(axis=1)
        self._credit_units[self._credit_units == 0] = 1
        self.settled_totals, self.settled_counts = objective.totals(settled), cells.head_counts(settled)
        self._open_counts = np.bincount(self.clusters.cells, self.clusters.sizes, cells.count)
        self.first_cell, self.first_cluster = len(cells.lower), len(cells.lower) + cells.count
        self._magnitude = float(objective.slopes(guess) @ guess) or 1.0
        self._scale = max(size, 1000) / self._magnitude
        self._units = np.where(guess > 0, guess / size, 1)
        self._terms = objective.term_of == np.arange(objective.term_of.max() + 1)[:, None]
        self._build()
        self._plane_terms = np.empty(0, dtype=np.intp)
        self._plane_slopes, self._plane_heights = np.empty((0, len(guess))), np.empty(0)
        self._lowest_plane = guess
        self._add_planes(guess, np.ones(len(self._terms), dtype=bool), spread=0.25)

    def solve(
        self, region: Region, cutoff: float, precision: float, deadline: float, last_call: float
    ) -> Solution | None:
        """None if the region is empty. Stops early at a bound under `cutoff`, or at the `deadline`."""
        if not self._enter(region):
            return None
        lumping = 0.0
        for rounds_left in range(_MOST_ROUNDS, -1, -1):
            if (found := self._vertex(region, last_call)) is None:
                return None
            vertex = found
            counts = vertex.values[self._cell_columns]
            size = counts.sum()
            heights = vertex.values[self._height_columns] / self._scale
            margin = heights.sum() - self._objective.cost * size - cutoff
            # Rounding to whole people loses about magnitude/size², so finer work than that is wasted.
            enough = 0.1 * min(self._magnitude / max(size, 1) ** 2, max(margin, precision))
            totals = vertex.values[self._total_columns] * self._units
            touching = np.maximum(totals, _LEAST_TOTAL * self._units)
            slopes, intercepts = self._objective.planes(touching)
            excess = heights - intercepts - self._terms @ (slopes * totals)
            too_high = excess > max(enough / len(excess), 2e-7 / self._scale)
            hurried = rounds_left == 0 or monotonic() > deadline
            if not hurried and margin > 0 and too_high.any() and excess.sum() > lumping / 4:
                self._cut(vertex, touching, too_high, excess)
                continue
            prices = self._price(region, vertex.duals / self._scale)
            lumping = prices.lumping.sum()
            if hurried or prices.bound <= cutoff or (lumping <= enough and not too_high.any()):
                break
            if too_high.any():
                self._cut(vertex, touching, too_high, excess)
            if lumping > enough:
                self._refine(prices)
        counters = np.concatenate(
            [self._cells.tallies(counts), counts, vertex.values[self._cluster_column :]]
        )
        return Solution(prices, counters, vertex.values[self._level_columns] / len(self._cells.cell_of))

    def ceiling(self) -> float:
        """A bound on the region last entered that needs no solver: all its benefit at its least cost."""
        cells, clusters = self._cells, self.clusters
        room = self.upper[cells.tallies_of].min(axis=0)
        room = np.minimum(room, self.upper[self.first_cell : self.first_cluster]) - self.settled_counts
        most = np.where(room[clusters.cells] > 0, self.upper[self.first_cluster :], 0)
        fewest = self.settled_counts.sum() + self.lower[self.first_cluster :].sum()
        benefit = self._objective.benefit(
            self.settled_totals + np.maximum(clusters.means[self._outcomes], 0) @ most
        )
        return float(benefit - self._objective.cost * fewest)

    def totals(self, taken: Floats) -> Floats:
        """Of the settled people, and of this many average members of each cluster."""
        return self.settled_totals + self.clusters.means[self._outcomes] @ taken

    def _refine(self, prices: Prices) -> None:
        lumping = prices.lumping
        self.split(lumping > lumping.sum() / (4 * np.count_nonzero(lumping)), prices.people)

    def split(self, chosen: Booleans, scores: Floats) -> None:
        first_new = len(self.clusters)
        self.clusters.split(chosen, scores)
        retired = np.flatnonzero(chosen)
        self.upper[self.first_cluster + retired] = 0
        nobody = np.zeros(len(retired))
        self._solver.bound_columns(self._cluster_column + retired, nobody, nobody)
        self._add_clusters(first_new)

    def _build(self) -> None:
        cells, solver = self._cells, LinearSolver()
        self._solver = solver
        self.lower, self.upper = self._outer_limits(with_clusters=False)
        settled = self.settled_totals / self._units
        self._total_rows = solver.add_empty_rows(-settled, -settled)
        self._credit_rows = solver.add_empty_rows(-self._spare / self._credit_units, self._spare + np.inf)
        self._cell_rows = solver.add_empty_rows(-self.settled_counts, -self.settled_counts)
        self._tally_rows = solver.add_empty_rows(np.minimum(cells.lower, cells.upper), cells.upper)
        self._band_rows = [
            solver.add_empty_rows(0 * band.sizes, band.width * band.sizes) for band in cells.bands
        ]
        self._first_plane_row = (self._band_rows or [self._tally_rows])[-1].stop

        terms, features = self._terms.shape
        self._height_columns = solver.add_columns(
            np.ones(terms), -np.inf, np.inf, np.empty(0, dtype=np.intp), np.empty((terms, 0))
        )
        self._total_columns = solver.add_columns(
            np.zeros(features), -np.inf, np.inf, _indices(self._total_rows)[:, None], -np.ones((features, 1))
        )
        band_row_of = np.full(len(cells.lower), -1)
        for band, rows in zip(cells.bands, self._band_rows, strict=True):
            band_row_of[band.tallies] = _indices(rows)
        rows_of_cell = np.vstack(
            [
                _indices(self._cell_rows),
                self._tally_rows.start + cells.tallies_of,
                band_row_of[cells.tallies_of],
            ]
        ).T
        signs = (rows_of_cell >= 0).astype(float)
        signs[:, 0] = -1
        self._cell_columns = solver.add_columns(
            np.full(cells.count, -self._objective.cost * self._scale),
            self.lower[self.first_cell :],
            self.upper[self.first_cell :],
            rows_of_cell,
            signs,
        )
        n = len(cells.cell_of)
        for band, rows in zip(cells.bands, self._band_rows, strict=True):
            solver.add_columns(np.zeros(1), 0.0, float(n), _indices(rows), -band.sizes[None] / n)
        self._cluster_column = self._cell_columns.stop + len(cells.bands)
        self._level_columns = np.arange(self._cell_columns.stop, self._cluster_column)
        self._add_clusters(0)

    def _add_clusters(self, first: int) -> None:
        sizes, means = self.clusters.sizes[first:], self.clusters.means[:, first:]
        rows = np.empty((len(sizes), len(means) + 1), dtype=np.intp)
        rows[:, :-1] = np.arange(self._credit_rows.stop)
        rows[:, -1] = self._cell_rows.start + self.clusters.cells[first:]
        values = np.vstack(
            [means / np.append(self._units, self._credit_units)[:, None], np.ones(len(sizes))]
        ).T
        self._solver.add_columns(0 * sizes, 0.0, sizes, rows, values)
        self.lower, self.upper = np.append(self.lower, 0 * sizes), np.append(self.upper, sizes)

    def _cut(self, vertex: Vertex, totals: Floats, terms: Booleans, excess: Floats) -> None:
        if len(self._plane_terms) > _PLANES_KEPT_PER_TERM * len(terms):
            kept = vertex.duals[self._first_plane_row :] != 0
            kept[: len(terms)] = kept[-len(kept) // 3 :] = True
            self._solver.delete_rows(self._first_plane_row + np.flatnonzero(~kept))
            self._plane_terms, self._plane_heights = self._plane_terms[kept], self._plane_heights[kept]
            self._plane_slopes = self._plane_slopes[kept]
        # The programme's first answers swing widely, so steep planes are approached by degrees.
        totals = np.maximum(totals, self._lowest_plane / 4)
        self._lowest_plane = np.minimum(self._lowest_plane, totals)
        self._add_planes(totals, terms, spread=min(0.25, float(np.sqrt(excess.max() / self._magnitude))))

    def _add_planes(self, totals: Floats, terms: Booleans, spread: float) -> None:
        """Planes at the totals and to either side of them, where the next solution will be."""
        which = np.flatnonzero(terms)
        planes = [self._objective.planes(totals * factor) for factor in (1, 1 - spread, 1 + spread)]
        slopes = np.concatenate([self._terms[which] * slope for slope, _ in planes])
        heights = np.concatenate([height[which] for _, height in planes])
        which = np.tile(which, len(planes))
        values = np.hstack([np.eye(len(terms))[which], -self._scale * slopes * self._units])
        self._solver.add_rows(-np.inf, self._scale * heights, np.arange(values.shape[1]), values)
        self._plane_terms = np.append(self._plane_terms, which)
        self._plane_slopes = np.vstack([self._plane_slopes, slopes])
        self._plane_heights = np.append(self._plane_heights, heights)

    def _outer_limits(self, with_clusters: bool = True) -> tuple[Floats, Floats]:
        sizes = self.clusters.sizes if with_clusters else np.empty(0)
        return (
            np.concatenate([self._cells.lower, self.settled_counts, 0 * sizes]),
            np.concatenate([self._cells.upper, self.settled_counts + self._open_counts, sizes]),
        )

    def _enter(self, region: Region) -> bool:
        """Give the programme the region's limits, unless they plainly leave no room."""
        lower, upper = self._outer_limits()
        for counter, (fewest, most) in region.limits.items():
            lower[counter], upper[counter] = fewest, most
        self.clusters.respect_dominance(lower[self.first_cluster :], upper[self.first_cluster :])
        for band, levels in zip(self._cells.bands, region.levels, strict=True):
            lower[band.tallies] = np.maximum(lower[band.tallies], band.fewest(levels[0], band.sizes))
            upper[band.tallies] = np.minimum(upper[band.tallies], band.most(levels[-1], band.sizes))
        if (lower > upper).any():
            return False
        if len(self._spare):
            limits = lower[self.first_cluster :], upper[self.first_cluster :]
            if (self._spare + self.clusters.highest_totals(self._credits, *limits) < 0).any():
                return False
        changed = np.flatnonzero((lower != self.lower) | (upper != self.upper))
        self.lower, self.upper = lower, upper
        tallies, others = changed[changed < self.first_cell], changed[changed >= self.first_cell]
        self._solver.bound_rows(self._tally_rows.start + tallies, lower[tallies], upper[tallies])
        columns = np.where(
            others < self.first_cluster,
            others - self.first_cell + self._cell_columns.start,
            others - self.first_cluster + self._cluster_column,
        )
        self._solver.bound_columns(columns, lower[others], upper[others])
        ends = np.array([[levels[0], levels[-1]] for levels in region.levels]).reshape(-1, 2)
        self._solver.bound_columns(self._level_columns, *(ends.T * len(self._cells.cell_of)).copy())
        return True

    def _vertex(self, region: Region, last_call: float) -> Vertex | None:
        for attempt in range(ATTEMPTS):
            while (vertex := self._solver.solve(last_call - monotonic(), attempt)) is None:
                ray = self._solver.ray()
                if ray is None:
                    break
                # With nothing to gain, any set in the region would make the bound at least zero.
                prices = self._bound(region, ray, np.zeros(len(self._units)), cost=0.0)
                if prices.bound < -1e-9 * np.abs(ray).max():
                    return None
                if not prices.lumping.sum() > 1e-9 * np.abs(ray).max():
                    break
                self._refine(prices)  # The average member is too dear, but some members may not be.
            else:
                return vertex
        raise Unsolved

    def _price(self, region: Region, duals: Floats) -> Prices:
        # Any weighted mean of a term's planes is also above it.
        shares = np.maximum(duals[self._first_plane_row :], 0)
        sums = np.bincount(self._plane_terms, shares, len(self._terms))
        if not (sums > 0).all():
            raise Unsolved
        shares /= sums[self._plane_terms]
        slopes = shares @ self._plane_slopes
        prices = self._bound(region, duals, slopes, self._objective.cost)
        height = shares @ self._plane_heights + slopes @ self.settled_totals
        return prices._replace(bound=float(prices.bound + height))

    def _bound(self, region: Region, duals: Floats, slopes: Floats, cost: float) -> Prices:
        """The most that the free people can give, if their totals are worth `slopes`."""
        clusters, cell_prices = self.clusters, duals[self._cell_rows]
        credit_prices = np.maximum(-duals[self._credit_rows], 0) / self._credit_units
        slopes = np.append(slopes, credit_prices)
        worth = slopes @ clusters.means
        bound, tally_prices, band_shares = self._bound_of_counts(region, duals, worth, cost)
        people = weighted_rows(slopes, clusters.features)
        people -= cell_prices[clusters.cell_of]
        apart = np.bincount(clusters.cluster_of, np.maximum(people, 0), len(clusters))
        together = clusters.sizes * np.maximum(worth - cell_prices[clusters.cells], 0)
        undecided = self.lower[self.first_cluster :] < self.upper[self.first_cluster :]
        lumping = np.maximum(apart - together, 0) * (clusters.mixed & undecided)
        bound += credit_prices @ self._spare + lumping.sum()
        return Prices(float(bound), people, lumping, tally_prices, band_shares, credit_prices)

    def _bound_of_counts(
        self, region: Region, duals: Floats, worth: Floats, cost: float
    ) -> tuple[float, Floats, list[float]]:
        """The most that clusters of this `worth` can give, with each rule charged for instead of enforced."""
        cells, cell_prices = self._cells, duals[self._cell_rows]
        tally_prices = duals[self._tally_rows].copy()
        band_parts = []
        for band, rows, levels in zip(cells.bands, self._band_rows, region.levels, strict=True):
            tally_prices[band.tallies] += duals[rows]
            pull = duals[rows] @ band.sizes
            slack = np.maximum(duals[rows], 0) @ band.sizes * band.width
            band_parts.append(slack + max(pull * levels[0], pull * levels[-1]))
        rates = np.concatenate(
            [
                duals[self._tally_rows],
                cell_prices - cost - tally_prices[cells.tallies_of].sum(axis=0),
                worth - cell_prices[self.clusters.cells],
            ]
        )
        parts = np.maximum(rates * self.lower, rates * self.upper)
        shares = [
            part + parts[band.tallies].sum() for band, part in zip(cells.bands, band_parts, strict=True)
        ]
        return parts.sum() + sum(band_parts) - cell_prices @ self.settled_counts, tally_prices, shares


def _indices(span: slice) -> Integers:
    return np.arange(span.start, span.stop)
