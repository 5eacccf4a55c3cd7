"""Fit on some real students, choose among others, and score the choice on what those really achieved."""

import numpy as np
import pandas as pd

from meritocracy.measures import expected_utility
from meritocracy.prediction import PLAIN, RIDGE, Model, Regression, categorical_feature, numeric_feature
from meritocracy.study import algorithms
from meritocracy.study.analysis.intervals import mean_interval
from meritocracy.study.analysis.pools import DecisionMaker, utility_of
from meritocracy.tables import fold

REFERENCE = "top_score"
PREDICTORS = {"ridge": RIDGE, "plain": PLAIN}
_STREAM = 1  # keeps these draws apart from the simulator's


def predict(
    past: pd.DataFrame, outcomes: np.ndarray, pool: pd.DataFrame, regression: Regression
) -> np.ndarray:
    """With RIDGE, what `merit select --history` predicts from these columns."""
    features = [
        numeric_feature(name, past[name].to_numpy(float), pool[name].to_numpy(float))
        if pd.api.types.is_numeric_dtype(past[name])
        else categorical_feature(name, past[name].to_numpy(), pool[name].to_numpy(), fold)
        for name in past
    ]
    # The seed draws folds and refits, and a prediction needs neither.
    return regression.clip(Model(features, outcomes, seed=0, regression=regression).predict())


def backtest_pool(
    maker: DecisionMaker, students: pd.DataFrame, features: list[str], actual: np.ndarray, number: int
) -> pd.DataFrame:
    """One pool of at most half the students. The regression is fitted on all the others."""
    settings = maker.settings
    order = np.random.default_rng([settings.seed, number, _STREAM]).permutation(len(students))
    inside, outside = np.split(order, [min(settings.simulation.pool_size, len(students) // 2)])
    pool, achieved = students.iloc[inside], utility_of(actual[inside], settings)
    regression = PREDICTORS[settings.backtest.predictor]
    predicted = predict(students[features].iloc[outside], actual[outside], pool, regression)
    rows = []
    for scenario, parity in settings.scenarios.items():
        problem = maker.problem(pool, predicted, number, parity)
        chosen = {
            name: algorithms.run(name, problem).probabilities
            for name in dict.fromkeys([*settings.algorithms, REFERENCE])
        }
        utilities = {name: expected_utility(achieved, p) for name, p in chosen.items()}
        for name, utility in utilities.items():
            lottery = expected_utility(achieved, np.full(len(pool), min(chosen[name].mean(), 1)))
            rows.append(
                {
                    "scenario": scenario,
                    "algorithm": name,
                    "pool": number,
                    "pool_size": len(pool),
                    "utility": utility,
                    "over_top_score": utility - utilities[REFERENCE],
                    "over_lottery": utility - lottery,
                }
            )
    return pd.DataFrame(rows)


def summarise_backtest(pools: pd.DataFrame, students: int, confidence: float) -> pd.DataFrame:
    size = pools["pool_size"].iloc[0]
    overlap = size / (students - size)
    return pd.DataFrame(
        {"scenario": scenario, "algorithm": algorithm, "measure": measure}
        | mean_interval(rows[measure], confidence, overlap)._asdict()
        for (scenario, algorithm), rows in pools.groupby(["scenario", "algorithm"], sort=False)
        for measure in ["utility", "over_top_score", "over_lottery"]
    )
