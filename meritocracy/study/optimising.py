"""The library's optimisers, run on a problem of the study with its settings and its random streams."""

import numpy as np

from meritocracy.errors import MeritError
from meritocracy.measures import expected_utility
from meritocracy.optimisers.ascent import TOLERANCE, Schedule, ascend
from meritocracy.optimisers.constraints import Constraints
from meritocracy.optimisers.families import Family
from meritocracy.optimisers.greedy import grow
from meritocracy.optimisers.problem import Choice, Problem
from meritocracy.optimum import select
from meritocracy.utilities import LogLinear

CURVE_INTERVAL = 10


def gradient_choice(problem: Problem, family: Family) -> Choice:
    """Algorithm 1, or under parity Algorithm 2, with predicted utility along the way."""
    u, settings, curve = problem.utility, problem.settings, {}
    samples = None if settings.gradient == "exact" else settings.samples
    # Under parity the study makes every update, as the paper's experiments do.
    tolerance = 0 if problem.parity else TOLERANCE
    schedule = Schedule(samples, settings.updates, settings.step, settings.decay, tolerance)

    def watch(update: int, p: np.ndarray) -> None:
        if update % CURVE_INTERVAL == 0:
            curve[update] = float(expected_utility(u, p))

    theta = ascend(
        u, Constraints(problem.parity, u.n), family, schedule, problem.rng("policy_gradient"), watch
    )
    probabilities = family.probabilities(theta)
    final = float(expected_utility(u, probabilities))
    # A run that converged early stays level, so that curves can be averaged.
    steps = [*range(0, settings.updates, CURVE_INTERVAL), settings.updates]
    return Choice(probabilities, {update: curve.get(update, final) for update in steps})


def greedy_set(problem: Problem) -> np.ndarray:
    u = problem.utility
    return grow(u, Constraints(problem.parity, u.n), problem.rng("stochastic_greedy"))


def best_set(problem: Problem, utility: LogLinear, seats: int | None = None) -> np.ndarray:
    best = select(utility, seats=seats, constraints=problem.parity, seed=problem.lot_seed)
    if not best.optimal:
        raise MeritError(
            f"The optimum was not proved in time (gap {best.gap:.1e}), so regret cannot be measured."
            " Use fewer parity columns in a scenario, or a larger selection.epsilon."
        )
    return best.selected
