"""One repeat of the paper's "Data generation": past admits, the decision maker's regression, and a pool."""

from dataclasses import dataclass
from math import ceil
from typing import NamedTuple

import numpy as np
import pandas as pd

from meritocracy.study.simulator.generators import Sampler
from meritocracy.study.simulator.linear_model import LinearModel
from meritocracy.study.simulator.outcomes import fit_outcomes, predict_outcomes, r_squared
from meritocracy.study.simulator.truths import Truth
from meritocracy.study.simulator.uncertainty import possible_outcomes


class Repeat(NamedTuple):
    pool: pd.DataFrame
    predicted: np.ndarray
    true: np.ndarray
    possible: np.ndarray  # N × K × J: the decision maker's doubt about `predicted`
    blind: dict[str, np.ndarray]  # by category: the predictions of a regression that lacks it
    fit: dict[str, float]


@dataclass(frozen=True)
class World:
    sample: Sampler
    features: list[str]
    outcome_model: LinearModel
    residuals: np.ndarray | None  # None: true outcomes are noise-free, as in the paper
    admission_model: LinearModel
    admission_rate: float
    truth: Truth | None = None  # in place of `outcome_model` and `residuals`

    def unclipped_outcomes(self, people: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
        if self.truth:
            return self.truth(people, rng)
        if self.residuals is None:
            return self.outcome_model.apply(people)
        # Whole rows, so that doing badly in one course still goes with doing badly in another.
        return predict_outcomes(self.outcome_model, people) + rng.choice(self.residuals, len(people))

    def past_admits(self, count: int, seed: int) -> pd.DataFrame:
        """The best scores among as many applicants as the real admission rate calls for."""
        applicants = self.sample(ceil(count / self.admission_rate), seed)
        return applicants.iloc[
            np.argsort(-self.admission_model.apply(applicants)[:, 0], kind="stable")[:count]
        ]

    def repeat(self, past_admits: int, pool_size: int, rng: np.random.Generator) -> Repeat:
        past_seed, pool_seed = rng.integers(2**32, size=2).tolist()
        past = self.past_admits(past_admits, past_seed)[self.features]
        pool = self.sample(pool_size, pool_seed)
        past_unclipped, unclipped = self.unclipped_outcomes(past, rng), self.unclipped_outcomes(pool, rng)
        achieved, true = past_unclipped.clip(0, 1), unclipped.clip(0, 1)
        decision_maker = fit_outcomes(past, achieved)
        predicted = predict_outcomes(decision_maker, pool)
        blind = {
            name: predict_outcomes(fit_outcomes(past.drop(columns=name), achieved), pool)
            for name in decision_maker.encoding.categories
        }
        fit = {
            "r2": r_squared(true, predicted).mean(),
            "r2_unclipped": r_squared(unclipped, fit_outcomes(past, past_unclipped).apply(pool)).mean(),
            "share_clipped": (achieved != past_unclipped).mean(),
        }
        possible = possible_outcomes(predict_outcomes(decision_maker, past), achieved, predicted)
        return Repeat(pool, predicted, true, possible, blind, fit)
