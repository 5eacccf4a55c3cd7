"""Who is tied: those on whom an equally good cohort differs."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from meritocracy.optimum.cells import Cells
from meritocracy.optimum.clusters import kinds
from meritocracy.optimum.constraints import allowed_sets, limits_of, read_rules
from meritocracy.optimum.objective import objective_of
from meritocracy.rules import Rule
from meritocracy.utilities import Linear, LogLinear, Utility
from meritocracy.utilities.checks import Booleans
from meritocracy.utilities.set_function import MOST_ENUMERATED


class Ties(NamedTuple):
    tied: Booleans
    complete: bool  # whether it was proved that nobody else is tied


def tied_applicants(
    u: Utility, seats: int | None, constraints: Iterable[Rule], selected: Booleans, time_limit: float | None
) -> Ties:
    """Those on whom some equally good cohort that keeps the rules differs from `selected`, a best one."""
    rules, everyone = read_rules(u.n, seats, constraints), np.arange(u.n)
    if u.n <= MOST_ENUMERATED:
        sets, value = allowed_sets(u.n, rules), u(selected)
        equal = np.abs(u.values(sets) - value) <= 1e-14 * (1 + abs(value))
        return Ties((sets[equal] != selected).any(axis=0), True)
    assert isinstance(u, Linear | LogLinear)
    cells = Cells(limits_of(rules) or [], everyone)
    is_open = ~cells.forced_in & ~cells.forced_out
    kind_of = kinds(np.vstack([objective_of(u, everyone).features, cells.credits, cells.cell_of, is_open]))
    taken = np.bincount(kind_of, selected)
    return Ties(((taken > 0) & (taken < np.bincount(kind_of)))[kind_of] & is_open, False)
