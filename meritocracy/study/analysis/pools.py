"""From a table of applicants to the arrays that algorithms and measures take."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from meritocracy.rules import Parity
from meritocracy.study.optimising import StudyProblem
from meritocracy.study.settings import Settings
from meritocracy.study.simulator.linear_model import LinearModel
from meritocracy.utilities import GradeDistribution, LogLinear

Forecast: TypeAlias = np.ndarray | pd.DataFrame | GradeDistribution


def utility_of(outcomes: Forecast, settings: Settings, cost: float | None = None) -> LogLinear:
    values = outcomes if isinstance(outcomes, GradeDistribution) else np.asarray(outcomes)
    return LogLinear(values, settings.selection.cost if cost is None else cost, settings.selection.floor)


@dataclass(frozen=True)
class DecisionMaker:
    settings: Settings
    scores: list[str]
    admission_model: LinearModel

    @property
    def parity_columns(self) -> list[str]:
        """Those that any scenario constrains, or else the source's first group."""
        constrained = [column for columns in self.settings.scenarios.values() for column in columns]
        return list(dict.fromkeys(constrained or self.settings.source.groups[:1]))

    @property
    def lowest_scores(self) -> np.ndarray:
        """Those that the paper's scaling takes to 0."""
        return np.array([self.admission_model.encoding.ranges[name][0] for name in self.scores])

    def problem(
        self,
        pool: pd.DataFrame,
        predicted: Forecast,
        number: int,
        parity: Sequence[str],
        epsilon: float | None = None,
    ) -> StudyProblem:
        epsilon = self.settings.selection.epsilon if epsilon is None else epsilon
        optimiser = self.settings.optimiser
        return StudyProblem(
            utility=utility_of(predicted, self.settings),
            scores=pool[self.scores].to_numpy(float),
            score_names=self.scores,
            admission_scores=self.admission_model.apply(pool)[:, 0],
            parity=[Parity(pool[column].to_numpy(), epsilon, column) for column in parity],
            settings=optimiser,
            seed=(self.settings.seed, number),
            score_zeros=self.lowest_scores if optimiser.threshold_scores == "scaled" else 0.0,
            negative_points=optimiser.negative_points,
        )
