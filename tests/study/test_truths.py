"""What the simulator offers beyond the paper's clipped regression and plugged-in means."""

import numpy as np
import pandas as pd
import pytest

from meritocracy import LogLinear, select
from meritocracy.study.simulator.admissions import rank_by_scores
from meritocracy.study.simulator.outcomes import fit_outcomes
from meritocracy.study.simulator.truths import fit_truth
from meritocracy.study.simulator.uncertainty import as_distribution, possible_outcomes
from meritocracy.study.simulator.world import World


def people(count, seed=0):
    return pd.DataFrame({"score": np.random.default_rng(seed).normal(size=count)})


ROWS = people(1000)
LEVELLING_OFF = 1 / (1 + np.exp(-2 * ROWS.to_numpy()))  # so that a straight line leaves the scale


def fit_with(truth):
    admissions = rank_by_scores(ROWS, 0.1)[0]
    world = World(people, ["score"], fit_outcomes(ROWS, LEVELLING_OFF), None, admissions, 0.1, truth)
    return world.repeat(200, 200, np.random.default_rng(0)).fit


def test_a_low_r_squared_under_the_papers_truth_is_traced_to_clipping():
    fit = fit_with(None)
    assert fit["r2"] < 0.5 < fit["share_clipped"] and fit["r2_unclipped"] == pytest.approx(1)


@pytest.mark.parametrize("kind", ["logistic", "forest"])
def test_other_truths_follow_a_curve_without_piling_up(kind):
    truth = fit_truth(kind, ROWS, LEVELLING_OFF, noise=False, seed=0)
    outcomes = truth(ROWS, np.random.default_rng(0))
    assert outcomes.min() > 0 and outcomes.max() < 1 and np.abs(outcomes - LEVELLING_OFF).mean() < 0.01
    assert fit_with(truth)["share_clipped"] == 0


def test_their_noise_gives_real_outcomes_with_the_right_mean():
    rng = np.random.default_rng(0)
    passed = (rng.random((1000, 1)) < LEVELLING_OFF).astype(float)
    drawn = fit_truth("logistic", ROWS, passed, noise=True, seed=0)(ROWS, rng)
    assert set(drawn.flat) == {0, 1}
    for part in [ROWS["score"] < 0, ROWS["score"] > 0]:
        assert drawn[part].mean() == pytest.approx(LEVELLING_OFF[part].mean(), abs=0.05)


def test_equation_1_keeps_the_means_and_prefers_the_safe_applicant():
    expected = np.repeat([[0.5], [0.45], [0.0]], 30, axis=0)
    achieved = np.concatenate([np.tile([0.0, 1.0], 15), np.full(30, 0.45), np.zeros(30)])[:, None]
    predicted = np.array([[0.51], [0.44], [0.03]])
    distribution = as_distribution(possible_outcomes(expected, achieved, predicted))
    np.testing.assert_allclose(distribution.means, predicted, atol=1e-12)
    assert [select(LogLinear(y, 0), 1).selected.argmax() for y in [predicted, distribution]] == [0, 1]
