"""The backtest judges the predictor that `merit select --history` ships, or on request the paper's."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression, Ridge

from meritocracy.prediction import PLAIN, RIDGE
from meritocracy.study.analysis import backtest
from meritocracy.study.analysis.pools import DecisionMaker
from meritocracy.study.analysis.trials import PREDICTORS, Students
from meritocracy.study.params import read_params
from meritocracy.study.settings import validate
from meritocracy.study.simulator.outcomes import fit_outcomes, predict_outcomes
from tests.commands import merit
from tests.studies import REPOSITORY, settings_with


def students(schools):
    """Outcomes pile up at 0 and 1, so that a straight line leaves the scale at both ends."""
    rng = np.random.default_rng(0)
    people = pd.DataFrame({"gpa": rng.normal(4, 1, 200).round(2), "school": rng.integers(schools, size=200)})
    outcomes = (0.5 * people[["gpa"]].to_numpy() - 1.5 + rng.normal(0, 0.1, (200, 2))).clip(0, 1).round(3)
    return people.assign(school=[f"school {code}" for code in people["school"]]), outcomes


def judged(monkeypatch, people, outcomes, changes):
    """The pool of one backtest, and the predictions that its algorithms were given."""
    seen, problem = [], DecisionMaker.problem
    monkeypatch.setattr(DecisionMaker, "problem", lambda *given: seen.append(given[1:3]) or problem(*given))
    small = {"algorithms": ["optimum"], "scenarios": {"free": []}, "simulation.pool_size": 50}
    maker = DecisionMaker(settings_with(small | changes), ["gpa"], fit_outcomes(people, outcomes))
    backtest.backtest_pool(maker, Students(maker.settings, people, outcomes, list(people)).trial(0))
    return seen[0]


def test_the_backtest_judges_what_merit_select_predicts(tmp_path, monkeypatch):
    people, outcomes = students(schools=80)  # More than the model keeps, and some in the pool alone.
    pool, predicted = judged(monkeypatch, people, outcomes, {})
    people.assign(a=outcomes[:, 0], b=outcomes[:, 1]).drop(pool.index).to_csv(
        tmp_path / "past.csv", index=False
    )
    pool.to_csv(tmp_path / "pool.csv", index_label="id")
    options = "--id id --outcomes a,b --features gpa,school --seats 5 --history"
    merit("select", tmp_path / "pool.csv", options, tmp_path / "past.csv", "--out", tmp_path / "out")
    shipped = pd.read_csv(tmp_path / "out/decisions.csv", index_col="id").loc[pool.index]
    assert predicted.min() == 0 and predicted.max() > 1
    np.testing.assert_allclose(predicted, shipped[["outcome:a", "outcome:b"]], rtol=1e-9)


def test_the_plain_setting_is_the_simulators_regression(monkeypatch):
    people, outcomes = students(schools=4)
    pool, predicted = judged(monkeypatch, people, outcomes, {"backtest.predictor": "plain"})
    simulators = fit_outcomes(people.drop(pool.index), np.delete(outcomes, pool.index, axis=0))
    assert (predicted.min(), predicted.max()) == (0, 1)
    np.testing.assert_allclose(predicted, predict_outcomes(simulators, pool), atol=1e-12)


def test_a_study_that_names_no_predictor_judges_the_shipped_one():
    settings = validate(read_params(REPOSITORY / "tests/release/params_version_1.yaml"))
    assert PREDICTORS[settings.backtest.predictor] is RIDGE


@pytest.mark.parametrize(("regression", "peer"), [(RIDGE, Ridge(alpha=1)), (PLAIN, LinearRegression())])
def test_both_settings_are_scikit_learns(regression, peer):
    rng = np.random.default_rng(0)
    design, outcomes, uses = rng.normal(size=(40, 3)), rng.random((40, 2)), rng.integers(3, size=40)
    fit = regression.fit(design, outcomes, uses)
    peer.fit(design, outcomes, sample_weight=uses)
    np.testing.assert_allclose(fit.coefficients, peer.coef_.T, atol=1e-12)
    np.testing.assert_allclose(fit.intercept, peer.intercept_, atol=1e-12)
