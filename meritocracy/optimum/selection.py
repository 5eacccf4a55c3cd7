"""`select`: the best set that the rules allow."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from meritocracy.errors import MeritError
from meritocracy.lot import order_by_seed
from meritocracy.measures.expectations import require_utility
from meritocracy.optimum.cells import Cells
from meritocracy.optimum.conflicts import impossible, only_extremes
from meritocracy.optimum.constraints import Constraint, allowed_sets, limits_of, read_rules
from meritocracy.optimum.objective import objective_of
from meritocracy.optimum.search import Search, deadline_after
from meritocracy.rules import Rule
from meritocracy.utilities import Linear, LogLinear, Utility
from meritocracy.utilities.checks import Booleans, Integers, whole_number
from meritocracy.utilities.set_function import MOST_ENUMERATED

_GRACE_SECONDS = 0.5  # past the time limit, to say why the rules leave no choice


@dataclass(frozen=True, eq=False)
class Selection:
    """A set that keeps every rule. No set that keeps them has a utility above `upper_bound`."""

    selected: Booleans
    utility: float
    upper_bound: float
    optimal: bool  # whether the gap is proved to be at most 1e-6
    note: str | None = None  # says so when the rules left no real choice
    ties_settled: bool = True  # False when settling the lot was too much work

    @property
    def gap(self) -> float:
        return self.upper_bound - self.utility


def select(
    u: Utility,
    seats: int | None = None,
    constraints: Iterable[Rule] = (),
    seed: int | None = 0,
    time_limit: float | None = 60.0,
) -> Selection:
    """The set of at most `seats` applicants with the highest utility that keeps the `constraints`.

    Ties go by lot. The applicants are put in the order `numpy.random.default_rng(seed).permutation(N)`,
    or left in row order if `seed` is None. Nobody is then selected ahead of an earlier applicant with the
    same outcomes, unless a rule forbids exchanging the two.

    After `time_limit` seconds the best set so far is returned, with `optimal` false unless it was proved.
    Raises `InfeasibleError` if no set keeps the rules.
    """
    deadline = deadline_after(time_limit)
    rules = read_rules(require_utility(u).n, seats, constraints)
    lot = order_by_seed(u.n, None if seed is None else whole_number(seed, "seed"))
    limits = limits_of(rules)
    if isinstance(u, Linear | LogLinear) and limits is not None:
        search = Search(objective_of(u, lot), Cells(limits, lot), deadline)
        search.run()
        if search.best is None and search.bound > -np.inf:
            raise MeritError(
                "No set that keeps the rules was found in time, nor a proof that there is none. "
                "Allow more time, or loosen a parity rule."
            )
        in_lot_order = None if search.best is None else search.settled_best()
        bound, tolerance = float(search.bound), search.tolerance
    else:
        in_lot_order, bound, tolerance = _enumerate(u, rules, lot), -np.inf, 0.0
    if in_lot_order is None:
        raise impossible(u.n, rules, deadline + _GRACE_SECONDS)
    selected = np.empty(u.n, dtype=bool)
    selected[lot] = in_lot_order

    broken = [rule.name for rule in rules if not rule.holds(selected)]
    if broken:
        raise RuntimeError(f"The search returned a set that breaks {broken}. Please report this as a bug.")
    note = None
    if rules and (selected.all() or not selected.any()):
        note = only_extremes(u.n, rules, deadline + _GRACE_SECONDS)
    if note:
        warnings.warn(note, stacklevel=2)
    utility = u(selected)
    upper_bound = max(bound, utility)
    return Selection(selected, utility, upper_bound, upper_bound - utility <= tolerance, note)


def _enumerate(u: Utility, rules: list[Constraint], lot: Integers) -> Booleans | None:
    if u.n > MOST_ENUMERATED:
        raise MeritError(
            f"The best set under an arbitrary function can be found only by trying all 2^{u.n} sets. "
            f"That is done for up to {MOST_ENUMERATED} applicants; LogLinear and Linear have no such limit."
        )
    sets = allowed_sets(u.n, rules)
    if len(sets) == 0:
        return None
    values = u.values(sets)
    best = sets[values >= values.max() - 1e-14 * abs(values.max())][:, lot]
    return best[np.lexsort(best.T[::-1])[-1]]
