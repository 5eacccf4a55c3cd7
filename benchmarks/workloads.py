"""The timed calls. Each function sets up on a pool and returns the call.

The library's calls start from raw arrays, so checking the input is part of their time.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks import peers
from benchmarks.pools import Pool
from meritocracy import Linear, LogLinear, dev_swap, emc, select, shapley

Call = Callable[[], Any]
SEATS = 60
SCIP_SECONDS = 60.0


def parity(pool: Pool) -> Call:
    return lambda: select(pool.utility(), constraints=pool.parity())


def parity_on_grades(pool: Pool) -> Call:
    return lambda: select(LogLinear(pool.grades, pool.cost), constraints=pool.parity())


def parity_on_uncertain_grades(pool: Pool) -> Call:
    grades = pool.uncertain_grades()
    return lambda: select(LogLinear(grades, pool.cost), constraints=pool.parity())


def parity_by_scip(pool: Pool) -> Call:
    return peers.scip(pool.utility(), None, pool.parity(), SCIP_SECONDS)


def many_rules(pool: Pool) -> Call:
    return lambda: select(pool.utility(), constraints=pool.many_rules())


def budget(pool: Pool) -> Call:
    return lambda: select(LogLinear(pool.outcomes, cost=0), constraints=pool.budget())


def budget_for_a_sum(pool: Pool) -> Call:
    return lambda: select(Linear(pool.outcomes, cost=0), constraints=pool.budget())


def seats(pool: Pool) -> Call:
    return lambda: select(LogLinear(pool.outcomes, cost=0), seats=SEATS)


def seats_by_submodlib(pool: Pool) -> Call:
    return peers.submodlib(pool.outcomes, SEATS)


def seats_by_apricot(pool: Pool) -> Call:
    return peers.apricot(pool.outcomes, SEATS)


def emcs(pool: Pool) -> Call:
    return lambda: emc(LogLinear(pool.grades), pool.probabilities)


def emcs_by_sampling(pool: Pool) -> Call:
    return peers.sampled_emc(LogLinear(pool.grades), pool.probabilities, samples=40)


def shapley_values(pool: Pool) -> Call:
    return lambda: shapley(LogLinear(pool.grades))


def shapley_values_by_shapiq(pool: Pool) -> Call:
    return peers.shapiq(LogLinear(pool.grades), evaluations=100_000)


def swaps_of_policy(pool: Pool) -> Call:
    return lambda: dev_swap(pool.utility(), pool.probabilities)


def swaps_near_optimum(pool: Pool) -> Call:
    """The best set under parity, which leaves out many who would gain by a swap."""
    selected = select(pool.utility(), constraints=pool.parity()).selected
    return lambda: dev_swap(pool.utility(), selected)


def swaps_of_random_decision(pool: Pool) -> Call:
    selected = np.random.default_rng(0).random(pool.n) < 0.25
    return lambda: dev_swap(pool.utility(), selected)
