"""The proven best set for a problem of the study."""

import numpy as np

from meritocracy.errors import MeritError
from meritocracy.optimisers.problem import Problem
from meritocracy.optimum import select
from meritocracy.utilities import LogLinear


def best_set(problem: Problem, utility: LogLinear, seats: int | None = None) -> np.ndarray:
    best = select(utility, seats=seats, constraints=problem.parity, seed=problem.lot_seed)
    if not best.optimal:
        raise MeritError(
            f"The optimum was not proved in time (gap {best.gap:.1e}), so regret cannot be measured."
            " Use fewer parity columns in a scenario, or a larger selection.epsilon."
        )
    return best.selected
