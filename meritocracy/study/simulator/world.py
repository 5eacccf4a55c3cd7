"""One repeat of the paper's "Data generation": past admits, the decision maker's regression, and a pool."""

from dataclasses import dataclass
from math import ceil
from typing import NamedTuple

import numpy as np
import pandas as pd

from meritocracy.study.simulator.generators import Sampler
from meritocracy.study.simulator.linear_model import LinearModel
from meritocracy.study.simulator.outcomes import fit_outcomes, predict_outcomes


class Repeat(NamedTuple):
    pool: pd.DataFrame
    predicted: np.ndarray
    true: np.ndarray


@dataclass(frozen=True)
class World:
    sample: Sampler
    features: list[str]
    outcome_model: LinearModel
    residuals: np.ndarray | None  # None: true outcomes are noise-free, as in the paper
    admission_model: LinearModel
    admission_rate: float

    def true_outcomes(self, people: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
        outcomes = predict_outcomes(self.outcome_model, people)
        if self.residuals is None:
            return outcomes
        # Whole rows, so that doing badly in one course still goes with doing badly in another.
        return np.clip(outcomes + rng.choice(self.residuals, len(people)), 0, 1)

    def past_admits(self, count: int, seed: int) -> pd.DataFrame:
        """The best scores among as many applicants as the real admission rate calls for."""
        applicants = self.sample(ceil(count / self.admission_rate), seed)
        return applicants.iloc[
            np.argsort(-self.admission_model.apply(applicants)[:, 0], kind="stable")[:count]
        ]

    def repeat(self, past_admits: int, pool_size: int, rng: np.random.Generator) -> Repeat:
        past_seed, pool_seed = rng.integers(2**32, size=2).tolist()
        past, pool = self.past_admits(past_admits, past_seed), self.sample(pool_size, pool_seed)
        decision_maker = fit_outcomes(past[self.features], self.true_outcomes(past, rng))
        return Repeat(pool, predict_outcomes(decision_maker, pool), self.true_outcomes(pool, rng))
