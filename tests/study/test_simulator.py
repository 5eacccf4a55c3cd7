import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression

from meritocracy.study.analysis.fidelity import check_fidelity
from meritocracy.study.simulator.admissions import fit_admissions, rank_by_scores
from meritocracy.study.simulator.generators import held_out_rows, load_generator, train_generator
from meritocracy.study.simulator.linear_model import LinearModel
from meritocracy.study.simulator.outcomes import fit_outcomes, judge_outcome_model, r_squared
from meritocracy.study.simulator.world import World


def people(count, seed=0):
    rng = np.random.default_rng(seed)
    talent = rng.normal(size=count)
    return pd.DataFrame(
        {
            "score (a.b)": (50 + 10 * talent).clip(30, 70).round(1),
            "other": (50 + 8 * talent + 6 * rng.normal(size=count)).round(2),
            "age": rng.uniform(18, 30, count).round(2),
            "year": 2020.0,
            "school": np.where(talent + rng.normal(size=count) > 1, "private", "public").astype(object),
        }
    )


def sampler(method, rows, folder):
    train_generator(method, rows, folder, epochs=1, seed=0)
    return load_generator(folder)


@pytest.mark.parametrize("method", ["ctgan", "copula", "resample"])
def test_samples_are_valid_and_follow_the_seed(tmp_path, method):
    rows = people(500)
    sample = sampler(method, rows, tmp_path)
    drawn = sample(700, 1)
    assert drawn.dtypes.equals(rows.dtypes) and len(drawn) == 700
    assert drawn["score (a.b)"].between(30, 70).all() and drawn["score (a.b)"].round(1).equals(
        drawn["score (a.b)"]
    )
    assert set(drawn["year"]) == {2020} and set(drawn["school"]) <= {"private", "public"}
    assert drawn.equals(sample(700, 1)) and not drawn.equals(sample(700, 2))


def test_ctgan_samples_on_the_cpu_where_there_is_a_gpu(tmp_path, monkeypatch):
    expected = sampler("ctgan", people(500), tmp_path)(50, 1)
    # A GPU that takes the model, and on which nothing else works.
    monkeypatch.setattr("ctgan.synthesizers.base._set_device", lambda **_: "cuda:99")
    monkeypatch.setattr("torch.nn.Module.to", lambda module, _: module)
    assert load_generator(tmp_path)(50, 1).equals(expected)


def poor_checks(generated, training):
    checks = check_fidelity(generated, training, people(2000, seed=1))
    return set(checks.loc[checks["poor"], "check"])


def test_fidelity_passes_a_copula_and_catches_each_fault(tmp_path):
    training, fresh = people(4000), people(4000, seed=2)
    assert poor_checks(sampler("copula", training, tmp_path)(4000, 0), training) == set()
    assert poor_checks(training, training) == {"copied rows"}
    assert poor_checks(fresh.assign(other=fresh["other"].to_numpy()[::-1]), training) == {"correlation"}
    assert poor_checks(fresh.assign(other=fresh["other"] + 5), training) == {"marginal"}
    assert "category shares" in poor_checks(fresh.assign(school="public"), training)


def test_a_persons_applications_are_held_out_together():
    rows = people(1000).set_axis(np.arange(1000) // 4)
    unseen = held_out_rows(rows, 0.2, seed=0)
    assert unseen.sum() == 200 and not set(rows.index[unseen]) & set(rows.index[~unseen])


def test_the_regression_is_scikit_learns_and_survives_saving():
    rows, outcomes = people(100), np.random.default_rng(0).random((100, 3))
    model = LinearModel.from_json(fit_outcomes(rows, outcomes).to_json())
    design = model.encoding.apply(rows)
    np.testing.assert_allclose(
        model.apply(rows), LinearRegression().fit(design, outcomes).predict(design), atol=1e-10
    )
    fit = judge_outcome_model(rows, pd.DataFrame(outcomes), seed=0)
    assert fit["r2_cross_validated"] < 0 < fit["r2"]


def test_the_admission_model_reports_auc_beside_an_accuracy_that_says_little():
    rows = people(4000)
    admitted = rows["other"] + np.random.default_rng(1).normal(0, 12, 4000) > 74
    fit = fit_admissions(rows, admitted, seed=0)[1]
    assert fit["accuracy"] == pytest.approx(fit["baseline_accuracy"], abs=0.01) and fit["auc"] > 0.8


@pytest.mark.parametrize(("noise", "accuracy"), [(None, 1.0), (np.array([[-0.1], [0.1]]), 0.5)])
def test_past_admits_are_the_best_scores_and_noise_lowers_accuracy(noise, accuracy):
    rows = people(2000)
    outcome_model = fit_outcomes(rows, rows[["other"]].to_numpy() / 100)
    world = World(people, list(rows), outcome_model, noise, rank_by_scores(rows[["other"]], 0.25)[0], 0.25)
    assert world.past_admits(500, 0)["other"].min() == rows["other"].nlargest(500).min()
    repeat = world.repeat(5000, 2000, np.random.default_rng(0))
    assert r_squared(repeat.true, repeat.predicted)[0] == pytest.approx(accuracy, abs=0.03)
