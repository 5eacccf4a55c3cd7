"""Branch and bound: the best set, and a bound that covers every other."""

import heapq
from itertools import count
from time import monotonic

import numpy as np

from meritocracy.optimum.branching import WHOLE, Branch, branches, last_resort
from meritocracy.optimum.cells import Cells, places_within
from meritocracy.optimum.contenders import contenders
from meritocracy.optimum.exchanges import exchange
from meritocracy.optimum.lot import settle_by_lot
from meritocracy.optimum.objective import Objective
from meritocracy.optimum.relaxation import Prices, Region, Relaxation, Solution, Unsolved
from meritocracy.utilities.checks import Booleans, Floats, Integers, number

PROVED = 1e-6
_GRACE_SECONDS = 0.5  # past the deadline, and only to reach a first real set
_PATIENCE = 40_000  # people × regions spent on a gap a thousand times smaller than is promised
_WORTH_SHRINKING = 5000
_EXCHANGE_EVERY = 25


def deadline_after(time_limit: float | None) -> float:
    if time_limit is None or time_limit == np.inf:
        return np.inf
    return monotonic() + number(time_limit, "time_limit", minimum=0)


class Search:
    """After `run`, `best` is the best set found (None if none was) and no set is above `bound`."""

    def __init__(self, objective: Objective, cells: Cells, deadline: float) -> None:
        self._objective, self._cells, self._deadline = objective, cells, deadline
        self.best: Booleans | None = None
        self.bound = np.inf
        self._value = -np.inf
        self._free = contenders(objective.features, cells)
        self._settled = cells.forced_in.copy()
        self._root: Prices | None = None
        self._visited = 0
        self._dived = False
        self._last_call = max(deadline, monotonic()) + _GRACE_SECONDS

        self._everyone = np.array([np.abs(row).sum() for row in objective.features])
        magnitude = float(objective.slopes(self._everyone) @ self._everyone) or 1.0
        self.tolerance = PROVED * min(magnitude, 1)
        # With logarithms, people are added until magnitude/size, the worth of one, falls to the cost.
        size = magnitude / objective.cost if objective.cost else np.inf
        self._likely_size = max(min(size, cells.upper[0]), cells.lower[0], int(self._settled.sum()), 1)

    def run(self) -> None:
        cells = self._cells
        if (cells.forced_in & cells.forced_out).any():
            self.bound = -np.inf
            return
        self.bound = float(self._objective.benefit(self._everyone))
        if cells.allow(self._settled):
            self._offer(self._settled.copy())
        whole = Region(tuple(band.levels() for band in cells.bands), {})
        while self._explore(whole):
            movable = self._movable()
            assert self.best is not None
            self._free, self._settled, self._root = movable, self.best.copy(), None
            self._settled[movable] = False

    def settled_best(self) -> Booleans:
        """The best set with its ties decided by the order of the applicants."""
        assert self.best is not None
        objective, cells, movable = self._objective, self._cells, self._movable()
        features = np.vstack([objective.features, cells.credits])
        by_lot = settle_by_lot(features, cells, self.best, movable)
        if monotonic() > self._deadline:
            return by_lot
        best = exchange(objective, cells, by_lot, movable, self._deadline, settle_ties=True)
        return best if (best == by_lot).all() else settle_by_lot(features, cells, best, movable)

    @property
    def _precision(self) -> float:
        patient = (self._visited + 10) * len(self._cells.cell_of) < _PATIENCE
        return self.tolerance * (1e-3 if patient else 0.9)

    @property
    def _cutoff(self) -> float:
        return self._value + self._precision

    def _explore(self, whole: Region) -> bool:
        """Search the free people. True if it stopped because most of them can now be settled."""
        relaxation = self._relax()
        waiting: list[tuple[float, int, Region]] = []
        tickets = count(0, -1)  # Among equal bounds the newest goes first.
        closed, checked_value = -np.inf, -np.inf
        branch = Branch(self.bound, whole)
        while True:
            parts, unexplored = self._visit(branch, relaxation)
            live = [part for part in parts if part.bound > self._cutoff]
            closed = max(closed, unexplored, *(part.bound for part in parts if part.bound <= self._cutoff))
            for part in reversed(live[1:]):
                heapq.heappush(waiting, (-part.bound, next(tickets), part.region))
            highest = max(
                [-entry[0] for entry in waiting[:1]] + [part.bound for part in live[:1]], default=-np.inf
            )
            self.bound = min(self.bound, max(closed, highest, self._value))
            now = monotonic()
            if highest <= self._cutoff or now > (self._deadline if self._dived else self._last_call):
                return False
            if self._value > checked_value and self._dived and len(self._free) > _WORTH_SHRINKING:
                checked_value = self._value
                if 4 * len(self._movable()) < len(self._free):
                    return True
            # Going deeper keeps the solver warm, and is worth it in the upper half of the gap.
            if live and (not self._dived or 2 * live[0].bound >= highest + self._value):
                branch = live[0]
                continue
            if live:
                heapq.heappush(waiting, (-live[0].bound, next(tickets), live[0].region))
            negated, _, region = heapq.heappop(waiting)
            branch = Branch(-negated, region)

    def _relax(self) -> Relaxation:
        size = self._likely_size
        guess = self._everyone * size / len(self._settled)
        if self._dived and self.best is not None and self.best.any():
            size, found = int(self.best.sum()), np.abs(self._objective.totals(self.best))
            guess = np.where(found > 0, found, guess)
        return Relaxation(self._objective, self._cells, self._free, self._settled, guess, size)

    def _visit(self, branch: Branch, relaxation: Relaxation) -> tuple[list[Branch], float]:
        """The region's parts, and a bound on whatever of it they leave out."""
        self._visited += 1
        cutoff, region = self._cutoff, branch.region
        try:
            solution = relaxation.solve(region, cutoff, self._precision, self._deadline, self._last_call)
        except Unsolved:
            return [], branch.bound
        if solution is None:
            return [], -np.inf
        self._root = self._root or solution.prices
        bound = min(branch.bound, solution.prices.bound, relaxation.ceiling())
        if bound > self._value:
            self._round(solution, relaxation)
        if bound <= self._cutoff:
            return [], bound
        parts = branches(region, solution, relaxation, self._cells, self._cutoff)
        if not parts and self._cutoff > cutoff:
            parts = [Branch(bound, region)]  # Under the higher cutoff it will be bounded more precisely.
        if not parts and bound > self._value + self.tolerance / 2:
            parts = last_resort(region, solution, relaxation, overdrawn=len(self._cells.needs) > 0)
        return [Branch(min(bound, part.bound), part.region) for part in parts], -np.inf if parts else bound

    def _round(self, solution: Solution, relaxation: Relaxation) -> None:
        """Offer the nearest whole set, if it keeps the rules."""
        objective, cells, clusters = self._objective, self._cells, relaxation.clusters
        head_counts = np.rint(solution.counters[relaxation.first_cell : relaxation.first_cluster])
        if not cells.allow_tallies(cells.tallies(head_counts)):
            return
        fractions = np.clip(solution.counters[relaxation.first_cluster :], 0, clusters.sizes)
        taken = np.floor(fractions + WHOLE)
        missing = head_counts - relaxation.settled_counts - np.bincount(clusters.cells, taken, cells.count)
        partial = np.flatnonzero(fractions > taken)
        homes = clusters.cells[partial]
        places = places_within(homes, np.lexsort(((taken - fractions)[partial], homes)))
        taken[partial] += places < missing[homes]
        self._dived = self._dived or not len(cells.needs)
        estimate = objective.benefit(relaxation.totals(taken))
        if estimate - objective.cost * head_counts.sum() <= self._value and self._visited % _EXCHANGE_EVERY:
            return
        selected = self._settled.copy()
        selected[self._free] = clusters.members(taken, solution.prices.people)
        if len(cells.needs) and not cells.allow(selected):
            selected[self._free] = clusters.members(np.floor(fractions + WHOLE), solution.prices.people)
        if cells.allow(selected):
            self._dived = True
            self._offer(selected)
            nearby = self._nearest_margin(solution.prices.people)
            self._offer(exchange(objective, cells, selected, nearby, self._deadline, solution.prices.credits))

    def _nearest_margin(self, surpluses: Floats) -> Integers:
        most = 256 + 8 * self._cells.count
        if len(surpluses) <= most:
            return self._free
        distances = np.abs(surpluses)
        return self._free[np.flatnonzero(distances <= np.partition(distances, most)[most])[: 4 * most]]

    def _offer(self, selected: Booleans) -> None:
        value = self._objective.value(selected)
        if value > self._value:
            self.best, self._value = selected, value

    def _movable(self) -> Integers:
        """The free people on whom a set as good as the best could differ from it."""
        if self._root is None or self.best is None:
            return self._free
        room = self._root.bound - self._value + 1e-12 * (1 + abs(self._value))
        against_prices = self.best[self._free] != (self._root.people > 0)
        return self._free[(np.abs(self._root.people) <= room) | against_prices]
