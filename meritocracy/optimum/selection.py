"""`select`: the best set that the rules allow."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from time import monotonic

import numpy as np

from meritocracy.errors import MeritError
from meritocracy.lot import order_by_seed
from meritocracy.measures.expectations import require_utility
from meritocracy.optimum.cells import Cells
from meritocracy.optimum.conflicts import Diagnosis, Rules
from meritocracy.optimum.objective import objective_of
from meritocracy.optimum.search import Search
from meritocracy.rules import Parity, Quota, Rule
from meritocracy.utilities import Linear, LogLinear, Utility
from meritocracy.utilities.checks import Booleans, Integers, number, whole_number
from meritocracy.utilities.set_function import MOST_ENUMERATED, all_sets


@dataclass(frozen=True, eq=False)
class Selection:
    """A set that keeps every rule. No set that keeps them has a utility above `upper_bound`."""

    selected: Booleans
    utility: float
    upper_bound: float
    optimal: bool  # whether the gap is proved to be at most 1e-6
    note: str | None = None  # says so when the rules left no real choice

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
    seconds = np.inf if time_limit in (None, np.inf) else number(time_limit or 0, "time_limit", minimum=0)
    deadline = monotonic() + seconds
    rules = _checked_rules(require_utility(u).n, seats, constraints)
    lot = order_by_seed(u.n, None if seed is None else whole_number(seed, "seed"))
    if isinstance(u, Linear | LogLinear):
        in_lot_order, bound, tolerance = _search(u, rules, lot, deadline)
    else:
        in_lot_order, bound, tolerance = _enumerate(u, rules, lot), -np.inf, 0.0
    selected = np.empty(u.n, dtype=bool)
    selected[lot] = in_lot_order

    broken = [rule.name for rule in rules if not rule.holds(selected)]
    if broken:
        raise RuntimeError(f"The search returned a set that breaks {broken}. Please report this as a bug.")
    note = Diagnosis(u.n).only_extremes(rules) if rules and (selected.all() or not selected.any()) else None
    if note:
        warnings.warn(note, stacklevel=2)
    utility = u(selected)
    upper_bound = max(bound, utility)
    return Selection(selected, utility, upper_bound, upper_bound - utility <= tolerance, note)


def _checked_rules(n: int, seats: int | None, constraints: Iterable[Rule]) -> Rules:
    if not isinstance(constraints, Iterable):
        raise MeritError("constraints must be a list of rules, even if there is only one.")
    rules: list[Parity | Quota] = []
    if seats is not None:
        rules.append(Quota(np.ones(n, dtype=bool), maximum=whole_number(seats, "seats"), name="seats"))
    for position, rule in enumerate(constraints):
        if not isinstance(rule, Parity | Quota):
            raise MeritError(
                f"constraints[{position}] is {rule!r}, but must be a Parity, Quota, Include or Exclude."
            )
        if rule.n != n:
            raise MeritError(f"The rule {rule.name!r} covers {rule.n:,} applicants, but there are {n:,}.")
        rules.append(rule)
    return list(dict.fromkeys(rules))


def _search(
    u: Linear | LogLinear, rules: Rules, lot: Integers, deadline: float
) -> tuple[Booleans, float, float]:
    search = Search(objective_of(u, lot), Cells(rules, lot), deadline)
    search.run()
    if search.best is not None:
        return search.settled_best(), float(search.bound), search.tolerance
    if search.bound == -np.inf:
        raise Diagnosis(u.n).impossible(rules)
    raise MeritError(
        "No set that keeps the rules was found in time, nor a proof that there is none. "
        "Allow more time, or loosen a parity rule."
    )


def _enumerate(u: Utility, rules: Rules, lot: Integers) -> Booleans:
    if u.n > MOST_ENUMERATED:
        raise MeritError(
            f"The best set under an arbitrary function can be found only by trying all 2^{u.n} sets. "
            f"That is done for up to {MOST_ENUMERATED} applicants; LogLinear and Linear have no such limit."
        )
    cells = Cells(rules, lot)
    sets = all_sets(u.n)[::-1, ::-1]  # The first of equal sets is the one that holds the earliest applicants.
    sets = sets[sets[:, cells.forced_in].all(axis=1) & ~sets[:, cells.forced_out].any(axis=1)]
    sets = sets[np.array([cells.allow(members) for members in sets], dtype=bool)]
    if len(sets) == 0:
        raise Diagnosis(u.n).impossible(rules)
    return sets[u.values(sets[:, np.argsort(lot)]).argmax()]
