"""The paper's Algorithm 1 (policy gradient) and, when there is parity to keep, Algorithm 2."""

import numpy as np

from meritocracy.measures import expected_utility, gradient
from meritocracy.optimisers.families import Family
from meritocracy.optimisers.parity import rate_differences, within_parity
from meritocracy.optimisers.problem import Problem
from meritocracy.policies import SeparableLinear

CURVE_INTERVAL = 10
STALL = 3  # turning back this many times running is a stall; fewer is sampling noise
CONVERGED = 1e-9  # the paper's δ


class Penalty:
    """Algorithm 2's λ (gap² − ε²) for each pair of groups, with dual ascent on λ ≥ 0.

    As printed, λ starts at or below zero, moves the wrong way, and bounds gap² by ε.
    """

    # gap² has no slope at zero, so no finite λ reaches ε = 0. `within_parity` closes the rest.
    SMALLEST_EPSILON = 0.01
    DUAL_RATE = 0.2

    def __init__(self, problem: Problem) -> None:
        self.differences, limits = rate_differences(problem)
        self.limits = np.maximum(limits, self.SMALLEST_EPSILON)
        self.multipliers = np.zeros(len(limits))
        # About the λ at which a gap of 1 pulls on an applicant as hard as their merit does.
        merit = problem.utility.weights.sum() / problem.rough_size
        self.scale = merit / np.abs(self.differences).max(axis=1, initial=0) / 2

    def gaps(self, p: np.ndarray) -> np.ndarray:
        return np.maximum(self.differences @ p, 0)

    def gradient(self, p: np.ndarray) -> np.ndarray:
        return 2 * (self.multipliers * self.gaps(p)) @ self.differences

    def curvature(self, family: Family, theta: np.ndarray) -> np.ndarray:
        return 2 * self.multipliers @ family.chain(theta, self.differences) ** 2

    def ascend(self, p: np.ndarray) -> None:
        squared, bound = self.gaps(p) ** 2, self.limits**2
        step = self.DUAL_RATE * (self.multipliers + self.scale) / (squared + bound)
        self.multipliers = np.maximum(self.multipliers + step * (squared - bound), 0)


def _utility_gradient(problem: Problem, p: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    if problem.settings.gradient == "exact":
        return gradient(problem.utility, p)
    return problem.utility.differences(SeparableLinear(p).sample(rng, problem.settings.samples)).mean(axis=0)


def _size_curvature(problem: Problem, family: Family, theta: np.ndarray) -> np.ndarray:
    """How sharply J log k bends along each parameter. Summed, this is the stiffness that limits a step."""
    slope = family.chain(theta, np.ones(problem.utility.n))
    return slope**2 * problem.utility.weights.sum() / problem.rough_size**2


def policy_gradient(problem: Problem, family: Family) -> tuple[np.ndarray, dict[int, float]]:
    """The final parameters, and predicted utility along the way."""
    settings, rng, penalty = problem.settings, problem.rng("policy_gradient"), Penalty(problem)
    theta, rate, last_move = family.uniform, settings.step, np.zeros_like(family.uniform)
    curve, turns_back = {}, 0
    for update in range(settings.updates):
        p = family.probabilities(theta)
        if update % CURVE_INTERVAL == 0:
            curve[update] = float(expected_utility(problem.utility, p))
        ascent = family.chain(theta, _utility_gradient(problem, p, rng) - penalty.gradient(p))
        movable = family.movable(theta, ascent)
        curvature = movable @ (_size_curvature(problem, family, theta) + penalty.curvature(family, theta))
        step = (
            movable * ascent / max(curvature, family.length(movable * ascent) / family.longest_step, 1e-300)
        )
        move = family.project(theta + rate * step) - theta
        turns_back = turns_back + 1 if move @ last_move < 0 else 0
        if turns_back >= STALL:
            rate *= settings.decay
        theta, last_move = family.project(theta + move), move
        penalty.ascend(family.probabilities(theta))
        if family.length(move) < CONVERGED and not problem.parity:
            break
    theta = within_parity(problem, family, theta)
    final = float(expected_utility(problem.utility, family.probabilities(theta)))
    # A run that converged early stays level, so that curves can be averaged.
    steps = [*range(0, settings.updates, CURVE_INTERVAL), settings.updates]
    return theta, {update: curve.get(update, final) for update in steps}
