"""From a table of applicants to the arrays that algorithms and measures take."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from meritocracy.optimisers.problem import Problem
from meritocracy.rules import Parity
from meritocracy.study.settings import Settings
from meritocracy.study.simulator.linear_model import LinearModel
from meritocracy.utilities import LogLinear


def utility_of(outcomes: np.ndarray | pd.DataFrame, settings: Settings) -> LogLinear:
    return LogLinear(np.asarray(outcomes), settings.selection.cost, settings.selection.floor)


@dataclass(frozen=True)
class DecisionMaker:
    settings: Settings
    scores: list[str]
    admission_model: LinearModel

    def problem(
        self,
        pool: pd.DataFrame,
        predicted: np.ndarray | pd.DataFrame,
        number: int,
        parity: Sequence[str],
        epsilon: float | None = None,
    ) -> Problem:
        epsilon = self.settings.selection.epsilon if epsilon is None else epsilon
        return Problem(
            utility=utility_of(predicted, self.settings),
            scores=pool[self.scores].to_numpy(float),
            score_names=self.scores,
            admission_scores=self.admission_model.apply(pool)[:, 0],
            parity=[Parity(pool[column].to_numpy(), epsilon, column) for column in parity],
            settings=self.settings.optimiser,
            seed=(self.settings.seed, number),
        )
