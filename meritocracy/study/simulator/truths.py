"""True outcomes that are not the decision maker's own regression, and stay in range without clipping."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from meritocracy.study.simulator.linear_model import Encoding
from meritocracy.study.simulator.uncertainty import outcomes_of_similar

Predict = Callable[[np.ndarray], np.ndarray]
TREES, SMALLEST_LEAF = 100, 20


def _logistic(design: np.ndarray, outcomes: np.ndarray, seed: int) -> tuple[Predict, np.ndarray]:
    """An outcome y counts as y of a success and 1 − y of a failure, so that the curve fits the mean."""
    from sklearn.linear_model import LogisticRegression

    twice, success = np.vstack([design, design]), np.repeat([1, 0], len(design))
    fits = [
        LogisticRegression(C=100, max_iter=1000).fit(twice, success, sample_weight=np.append(y, 1 - y))
        for y in outcomes.T
    ]

    def predict(rows: np.ndarray) -> np.ndarray:
        return expit(np.column_stack([fit.decision_function(rows) for fit in fits]))

    return predict, predict(design)


def _forest(design: np.ndarray, outcomes: np.ndarray, seed: int) -> tuple[Predict, np.ndarray]:
    """Each prediction is an average of real outcomes."""
    from sklearn.ensemble import RandomForestRegressor

    forest = RandomForestRegressor(
        TREES, min_samples_leaf=SMALLEST_LEAF, max_features=0.5, oob_score=True, random_state=seed
    ).fit(design, outcomes if outcomes.shape[1] > 1 else outcomes[:, 0])
    unseen = forest.oob_prediction_.reshape(outcomes.shape)
    return lambda rows: forest.predict(rows).reshape(len(rows), -1), unseen


@dataclass(frozen=True)
class Truth:
    encoding: Encoding
    predict: Predict
    real: tuple[np.ndarray, np.ndarray] | None  # for noise: real students' expected and actual outcomes

    def __call__(self, people: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
        expected = self.predict(self.encoding.apply(people))
        if self.real is None:
            return expected
        possible = outcomes_of_similar(*self.real, expected)
        return possible[np.arange(len(people)), rng.integers(possible.shape[1], size=len(people))]


def fit_truth(kind: str, features: pd.DataFrame, outcomes: np.ndarray, noise: bool, seed: int) -> Truth:
    """With `noise`, each person gets the outcomes of a real student of whom much the same was expected."""
    encoding = Encoding.of(features)
    fit = {"logistic": _logistic, "forest": _forest}[kind]
    predict, expected = fit(encoding.apply(features), outcomes, seed)
    return Truth(encoding, predict, (expected, outcomes) if noise else None)
