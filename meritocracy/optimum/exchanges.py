"""Improving a set one person at a time, within the rules."""

from time import monotonic

import numpy as np

from meritocracy.optimum.cells import NOBODY, Cells, places_within
from meritocracy.optimum.clusters import extremes, kinds
from meritocracy.optimum.objective import Objective
from meritocracy.utilities.checks import Booleans, Floats, Integers
from meritocracy.utilities.products import weighted_rows

_SHORTLIST = 64  # on each side of the margin, shared among the cells
_MOST_CELLS_PAIRED = 48
_MOST_EXCHANGES = 1000
_MOST_CONSIDERED = 5000
_VACANT = -2


def exchange(
    objective: Objective,
    cells: Cells,
    selected: Booleans,
    movable: Integers,
    deadline: float,
    credit_prices: Floats | None = None,
    settle_ties: bool = False,
) -> Booleans:
    """Make the best swap, addition or removal near the margin until none gains.

    With `settle_ties`, also make swaps that leave the utility as it is and favour the earlier applicant.
    """
    selected = selected.copy()
    if len(movable) == 0:
        return selected
    if len(movable) > _MOST_CONSIDERED:
        movable = _near_margin(objective, cells, selected, movable)
    # Equals in one cell are a kind. They queue in their order, and the first `taken` are selected.
    kind_of = kinds(np.vstack([cells.with_credits(objective.features, movable), cells.cell_of[movable]]))
    sizes, taken = np.bincount(kind_of), np.bincount(kind_of[selected[movable]], minlength=kind_of.max() + 1)
    queues, starts = movable[np.argsort(kind_of, kind="stable")], np.cumsum(sizes) - sizes
    cell_of = cells.cell_of[queues[starts]]
    # The last row stands for nobody, which turns a swap into an addition or a removal.
    features = np.vstack([objective.features[:, queues[starts]].T, np.zeros(len(objective.features))])
    costs = np.append(np.full(len(sizes), objective.cost), 0)
    credits = np.vstack([cells.credits[:, queues[starts]].T, np.zeros(len(cells.needs))])
    charges = 0 if credit_prices is None else credits @ credit_prices
    selected[movable] = False
    other_spare = cells.spare(selected)
    other_totals, other_counts = objective.totals(selected), cells.head_counts(selected)

    for _ in range(_MOST_EXCHANGES):
        totals = other_totals + taken @ features[:-1]
        benefit, slopes = objective.benefit(totals), objective.slopes(totals)
        rounding = 2e-15 * (abs(benefit) + slopes @ np.abs(totals))
        worth = features @ slopes - costs
        tallies = cells.tallies(other_counts + np.bincount(cell_of, taken, cells.count))
        leaving, joining = _allowed_pairs(
            cells,
            tallies,
            _shortlists(cells, cell_of, taken > 0, worth + charges),
            _shortlists(cells, cell_of, taken < sizes, -worth - charges),
        )
        # By concavity no exchange gains more than the difference in worth.
        promising = (worth[joining] - worth[leaving] > -rounding) & (leaving != joining)
        if len(cells.needs):
            spare = other_spare + taken @ credits[:-1]
            promising &= (spare - credits[leaving] + credits[joining] >= 0).all(axis=1)
        leaving, joining = leaving[promising], joining[promising]
        gains = objective.benefit(totals - features[leaving] + features[joining]) - benefit
        gains += costs[leaving] - costs[joining]
        ties = np.flatnonzero((gains >= -rounding) & (leaving != NOBODY) & (joining != NOBODY))
        last_in, first_out = (
            queues[(starts + taken - 1)[leaving[ties]]],
            queues[(starts + taken)[joining[ties]]],
        )
        if gains.max(initial=0) > 4 * rounding:
            move = gains.argmax()
        elif settle_ties and (first_out < last_in).any():
            move = ties[(last_in - first_out).argmax()]
        else:
            break
        taken[leaving[move]] -= leaving[move] != NOBODY
        taken[joining[move]] += joining[move] != NOBODY
        if monotonic() > deadline:
            break
    selected[queues] = np.arange(len(queues)) < np.repeat(starts + taken, sizes)
    return selected


def _near_margin(objective: Objective, cells: Cells, selected: Booleans, movable: Integers) -> Integers:
    """Those closest in worth to their cell's weakest member or strongest outsider."""
    worth = weighted_rows(
        objective.slopes(objective.totals(selected)), objective.features.take(movable, axis=1)
    )
    inside = selected[movable]
    sides, scores = 2 * cells.cell_of[movable] + inside, np.where(inside, worth, -worth)
    distances = scores - extremes(sides, scores, 2 * cells.count)[0, sides]
    return movable[distances <= np.unique(distances)[:_MOST_CONSIDERED][-1]]


def _shortlists(cells: Cells, cell_of: Integers, eligible: Booleans, scores: Floats) -> Integers:
    """A row for each cell with its lowest-scoring eligible kinds, and a last row for nobody."""
    length = max(_SHORTLIST // cells.count, 4)
    entries = np.flatnonzero(eligible)
    homes = cell_of[entries]
    places = places_within(homes, np.lexsort((scores[entries], homes)))
    listed = places < length
    shortlists = np.full((cells.count + 1, length), _VACANT)
    shortlists[homes[listed], places[listed]] = entries[listed]
    shortlists[-1, 0] = NOBODY
    return shortlists


def _allowed_pairs(
    cells: Cells, tallies: Floats, leavers: Integers, joiners: Integers
) -> tuple[Integers, Integers]:
    """The shortlisted pairs that the rules allow; with very many cells, only pairs within a cell."""
    sources = targets = np.arange(cells.count)
    if cells.count <= _MOST_CELLS_PAIRED:
        everywhere = np.append(sources, NOBODY)
        sources, targets = everywhere.repeat(len(everywhere)), np.tile(everywhere, len(everywhere))
        allowed = cells.allow_moves(tallies, sources, targets)
        sources, targets = sources[allowed], targets[allowed]
    leaving, joining = np.broadcast_arrays(leavers[sources, :, None], joiners[targets, None])
    real = (leaving != _VACANT) & (joining != _VACANT)
    return leaving[real], joining[real]
