"""The least change in an applicant's own scores that would have altered their result.

Each claim comes from deciding again: the value named alters the result, and the step before it does not.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from meritocracy.errors import MeritError
from meritocracy.intake.clock import Clock
from meritocracy.intake.cohort.best import Chooser
from meritocracy.intake.cohort.swaps import DecisionSwaps
from meritocracy.intake.inputs.eligibility import fails_on
from meritocracy.intake.inputs.pool import Pool, load_pool, pool_of
from meritocracy.intake.inputs.request import named_in
from meritocracy.intake.record.columns import Recorded
from meritocracy.intake.record.record import DECISIONS, Record
from meritocracy.tables import Problems, fold
from meritocracy.utilities import LogLinear

_FAR = 10  # With no scale, scores are tried up to this many times the highest.


class _Unproved(Exception):
    """A decision could not be proved in time, so nothing can be claimed."""


def least_changes(folder: Path, record: Record) -> Iterator[list[str]]:
    """Sentences for each applicant of a selection, in the order of the record."""
    trials = Trials(load_pool(record.settings, Problems()))
    for person, was_selected in enumerate(Recorded(folder / DECISIONS).numbers("selected") == 1):
        try:
            if trials.selected is None or trials.selected[person] != was_selected:
                raise _Unproved
            yield trials.sentences(person)
        except _Unproved:
            yield ["What other scores would have changed could not be proved, so nothing is claimed here."]


class Trials:
    def __init__(self, pool: Pool) -> None:
        self._pool, self._everyone, self._names = pool, pool.everyone, pool.settings.outcomes
        self._lowest, self._highest, self._steps = np.transpose(
            list(map(self._grid, range(len(self._names))))
        )
        self._overridden = [own.id for own in pool.rules.overrides]
        self._direction = np.sign(pool.scoring.units)
        try:
            self.selected: np.ndarray | None = self._decide(pool)
        except _Unproved:
            self.selected = None
            return
        self._guesses = np.zeros(self._everyone.outcomes.shape)
        self._guesses[pool.positions] = _to_closest_swap(pool, self.selected[pool.positions])

    def sentences(self, person: int) -> list[str]:
        everyone, own = self._everyone, self._everyone.outcomes[person]
        if everyone.declined[person] or everyone.offered[person] or everyone.ids[person] in self._overridden:
            return ["No change in your scores would have altered this."]
        if np.isnan(own).any():
            return ["You had no score to change."]
        inside = bool(np.asarray(self.selected)[person])
        ways = -self._direction if inside else self._direction
        ends = np.where(ways > 0, np.maximum(self._highest, own), np.minimum(self._lowest, own))
        otherwise = "you would not have been selected" if inside else "you would have been selected"
        found, sentences = False, []
        for position, name in enumerate(self._names):
            value = self._least_alone(person, position, ends[position])
            found |= value is not None
            if value is None:
                sentences.append(
                    f"No change in {name} alone would have altered this: not even {ends[position]:.10g}."
                )
            else:
                change = f"{name} at {value:.10g} instead of {own[position]:.6g}"
                sentences.append(f"With {change}, and all else the same, {otherwise}.")
        if not found:
            if len(own) == 1 or not self._alters(person, ends):
                return [f"No change in your scores would have altered this: not even {self._in_words(ends)}."]

            def part_way(percent: int) -> np.ndarray:
                return np.round((own + (ends - own) * percent / 100) / self._steps) * self._steps

            least = _first(lambda percent: self._alters(person, part_way(percent)), 100, 50)
            sentences.append(
                f"With {self._in_words(part_way(least) if least else ends)} together, {otherwise}."
            )
        return sentences

    def _least_alone(self, person: int, position: int, end: float) -> float | None:
        own, step = self._everyone.outcomes[person], self._steps[position]
        way = 1 if end > own[position] else -1
        start = way * math.floor(way * own[position] / step + 1e-9)

        def value(steps: int) -> float:
            return float(way * min(way * round((start + way * steps) * step, 12), way * end))

        least = _first(
            lambda steps: self._alters(person, np.where(np.arange(len(own)) == position, value(steps), own)),
            math.ceil(abs(end / step - start) - 1e-9),
            math.ceil(abs((own[position] + way * self._guesses[person, position]) / step - start)),
        )
        return None if least is None else value(least)

    def _alters(self, person: int, scores: np.ndarray) -> bool:
        everyone, request = self._everyone, self._pool.request
        outcomes, unmet = everyone.outcomes.copy(), everyone.unmet.copy()
        outcomes[person] = scores
        asked = [
            (own, scores[position])
            for own in request.requirements
            for position, name in enumerate(self._names)
            if named_in(name, [own.column])
        ]
        if any(fails_on(own, np.array([score]))[0] for own, score in asked) or everyone.barred[person]:
            return bool(np.asarray(self.selected)[person])
        unmet[person] = ""
        changed = replace(everyone, outcomes=outcomes, unmet=unmet, reviews=None, history=None)
        return bool(
            self._decide(pool_of(changed, request, Problems()))[person] != np.asarray(self.selected)[person]
        )

    def _decide(self, pool: Pool) -> np.ndarray:
        try:
            best = Chooser(pool, Clock(pool.settings.time_limit)).best(
                pool.scoring.utility(pool.applicants.outcomes), pool.rules.chosen
            )
        except MeritError:
            raise _Unproved from None
        if not best.optimal:
            raise _Unproved
        return pool.for_everyone(best.selected, 0) == 1

    def _grid(self, position: int) -> tuple[float, float, float]:
        """The lowest and highest score to try, and the step: the sheet's own, or at most four digits."""
        column = self._everyone.outcomes[:, position]
        known = column[~np.isnan(column)]
        size = float(np.abs(known).max(initial=0)) or 1.0
        finest = 3 - math.floor(math.log10(size))
        decimals = next(
            (own for own in range(finest) if np.allclose(known, known.round(own), 1e-12, 0)), finest
        )
        far = _FAR * 10.0 ** math.ceil(math.log10(size) - 1e-9)
        scale = self._pool.request.scales.get(fold(self._names[position]))
        return *(scale or (-far if known.min(initial=0) < 0 else 0.0, far)), 10.0 ** -max(decimals, 0)

    def _in_words(self, scores: np.ndarray) -> str:
        return " and ".join(
            f"{name} at {score:.10g}" for name, score in zip(self._names, scores, strict=True)
        )


def _to_closest_swap(pool: Pool, inside: np.ndarray) -> np.ndarray:
    """How far each score is from making the closest swap even. Starting there saves most of the decisions."""
    u = pool.scoring.utility(pool.applicants.outcomes)
    closest = DecisionSwaps(u, inside, pool.rules.all).closest
    distances = np.nan_to_num(-closest.gain, posinf=0)[:, None] / u.weights
    if isinstance(u, LogLinear):
        totals = u.floor + inside @ u.outcomes
        swapped = totals + u.outcomes - u.outcomes[closest.partner]
        distances = np.where(
            inside[:, None], -totals * np.expm1(-distances), swapped * np.expm1(distances.clip(max=50))
        )
    return distances * np.abs(pool.scoring.units)


def _first(works: Callable[[int], bool], most: int, guess: int) -> int | None:
    """The least of 1..most that works, given that 0 does not and that all beyond a working one do."""
    fails, found, trial, stride = 0, most + 1, min(max(guess, 1), most), 1
    while found - fails > 1:
        if works(trial):
            found, trial = trial, trial - stride
        else:
            fails, trial = trial, min(trial + stride, most)
        stride *= 4
        if not fails < trial < found:
            trial = (fails + found) // 2
    return found if found <= most else None
