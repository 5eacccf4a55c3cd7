"""Improving a set one person at a time, within the rules."""

from time import monotonic

import numpy as np

from meritocracy.optimum.cells import Cells, places_within
from meritocracy.optimum.objective import Objective
from meritocracy.utilities.checks import Booleans, Floats, Integers

_SHORTLIST = 64  # on each side of the margin, shared among the cells
_MOST_CELLS_PAIRED = 48
_MOST_EXCHANGES = 1000
_NOBODY = -1


def exchange(
    objective: Objective,
    cells: Cells,
    selected: Booleans,
    movable: Integers,
    deadline: float,
    settle_ties: bool = False,
) -> Booleans:
    """Make the best swap, addition or removal near the margin until none gains.

    With `settle_ties`, also make swaps that leave the utility as it is and favour the earlier applicant.
    """
    selected = selected.copy()
    # The extra column stands for nobody, which turns a swap into an addition or a removal.
    features = np.hstack([objective.features.take(movable, axis=1), np.zeros((len(objective.features), 1))])
    costs = np.append(np.full(len(movable), objective.cost), 0)
    cell_of, inside = cells.cell_of[movable], selected[movable]
    selected[movable] = False
    other_totals, other_counts = objective.features @ selected, cells.head_counts(selected)
    for _ in range(_MOST_EXCHANGES):
        totals = other_totals + features[:, :-1] @ inside
        benefit = objective.benefit(totals)
        rounding = 2e-15 * (abs(benefit) + objective.slopes(totals) @ totals)
        worth = objective.slopes(totals) @ features - costs
        tallies = cells.tallies(other_counts + np.bincount(cell_of[inside], minlength=cells.count))
        leaving, joining = _candidates(cells, tallies, cell_of, inside, worth[:-1])
        promising = worth[joining] - worth[leaving] > -rounding  # By concavity no other can gain.
        leaving, joining = leaving[promising], joining[promising]
        gains = objective.benefit((totals - features.T[leaving]) + features.T[joining]) - benefit
        gains += costs[leaving] - costs[joining]
        ties = np.flatnonzero((gains >= -rounding) & (joining != _NOBODY) & (joining < leaving))
        if gains.max(initial=0) > 4 * rounding:
            move = gains.argmax()
        elif settle_ties and len(ties):
            move = ties[np.lexsort((-leaving[ties], joining[ties]))[0]]
        else:
            break
        for person, state in (leaving[move], False), (joining[move], True):
            if person != _NOBODY:
                inside[person] = state
        if monotonic() > deadline:
            break
    selected[movable] = inside
    return selected


def _candidates(
    cells: Cells, tallies: Floats, cell_of: Integers, inside: Booleans, worth: Floats
) -> tuple[Integers, Integers]:
    """Pairs of a weak member and a strong outsider (or nobody) whose exchange the rules allow."""
    vacant = -2
    length = max(_SHORTLIST // cells.count, 4)
    sides = 2 * cell_of + inside
    places = places_within(sides, np.lexsort((np.where(inside, worth, -worth), sides)))
    listed = np.flatnonzero(places < length)
    shortlists = np.full((2 * cells.count + 2, length), vacant)
    shortlists[sides[listed], places[listed]] = listed
    shortlists[-2:, 0] = _NOBODY

    sources = targets = np.arange(cells.count)
    if cells.count <= _MOST_CELLS_PAIRED:
        one = np.vstack([cells.one_from(sources), 0 * tallies])
        sources, targets = np.nonzero(cells.allow(tallies - one[:, None] + one))
    leaving, joining = np.broadcast_arrays(
        shortlists[2 * sources + 1, :, None], shortlists[2 * targets, None]
    )
    real = (leaving != vacant) & (joining != vacant)
    return leaving[real], joining[real]
