"""Deciding among applicants with equal outcomes. They come in the order of the lot: earlier wins."""

import numpy as np

from meritocracy.optimum.cells import Cells, places_within, renumber
from meritocracy.optimum.clusters import kinds
from meritocracy.utilities.checks import Booleans, Floats, Integers


def settle_by_lot(features: Floats, cells: Cells, selected: Booleans, movable: Integers) -> Booleans:
    """The same outcomes, with nobody selected ahead of an earlier equal unless a rule requires it."""
    selected = selected.copy()
    # Sorting whole rows is slow, so first drop those with no equal across the margin in one outcome.
    first, inside = features[0, movable], selected[movable]
    movable = movable[np.isin(first, np.intersect1d(np.unique(first[inside]), np.unique(first[~inside])))]
    if len(movable) == 0:
        return selected
    kind_of = kinds(features.take(movable, axis=1))
    taken = np.bincount(kind_of, selected[movable])
    contested = ((taken > 0) & (taken < np.bincount(kind_of)))[kind_of]
    people, kind_of = movable[contested], kind_of[contested]
    if len(people) == 0:
        return selected

    def earliest(groups: Integers) -> Booleans:
        places = places_within(groups, np.argsort(groups, kind="stable"))
        return places < np.bincount(groups, selected[people])[groups]

    unhindered = selected.copy()
    unhindered[people] = earliest(kind_of)
    if cells.allow(unhindered):
        return unhindered

    selected[people] = earliest(renumber(kind_of * cells.count + cells.cell_of[people])[0])
    by_kind = np.argsort(kind_of, kind="stable")
    equals = np.split(people[by_kind], np.flatnonzero(np.diff(kind_of[by_kind])) + 1)
    tallies = cells.tallies(cells.head_counts(selected))
    for pass_on in _pass_many_on, _pass_places_on:
        while sum(pass_on(cells, tallies, selected, group) for group in equals):
            pass  # One kind's exchange can make room for another's.
    return selected


def _pass_many_on(cells: Cells, tallies: Floats, selected: Booleans, equals: Integers) -> int:
    """As `_pass_places_on`, but in bulk: quick in a large pool, though it may leave some undone."""
    waiting, holders = equals[~selected[equals]], equals[selected[equals]][::-1]
    count = int(np.count_nonzero(waiting[: len(holders)] < holders[: len(waiting)]))
    while count:
        joining, leaving = waiting[:count], holders[:count]
        change = cells.tallies(cells.head_counts(joining) - cells.head_counts(leaving))
        if cells.allow_tallies(tallies + change):
            selected[joining], selected[leaving] = True, False
            tallies += change
            break
        count //= 2
    return count


def _pass_places_on(cells: Cells, tallies: Floats, selected: Booleans, equals: Integers) -> int:
    """Give later equals' places to earlier ones where the rules allow, in place. Returns how many."""
    present, cell_of = np.unique(cells.cell_of[equals], return_inverse=True)
    holders = [equals[selected[equals] & (cell_of == cell)].tolist() for cell in range(len(present))]
    latest = np.array([queue[-1] if queue else -1 for queue in holders])
    blocked: set[int] = set()
    moves = 0
    waiting = ~selected[equals] & (equals < latest.max())
    for person, cell in zip(equals[waiting].tolist(), cell_of[waiting].tolist(), strict=True):
        if cell in blocked:
            continue
        sources = np.flatnonzero(latest > person)
        if len(sources) == 0:
            break
        sources = sources[cells.allow_moves(tallies, present[sources], present[cell])]
        if len(sources) == 0:
            blocked.add(cell)
            continue
        source = sources[latest[sources].argmax()]
        selected[holders[source].pop()], selected[person] = False, True
        latest[source] = holders[source][-1] if holders[source] else -1
        tallies[cells.tallies_of[:, present[source]]] -= 1
        tallies[cells.tallies_of[:, present[cell]]] += 1
        moves += 1
    return moves
