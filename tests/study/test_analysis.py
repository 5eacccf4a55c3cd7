import numpy as np
import pandas as pd
import pytest

from meritocracy.study.analysis.backtest import backtest_pool
from meritocracy.study.analysis.frontier import frontier_rows
from meritocracy.study.analysis.intervals import Interval, mean_interval
from meritocracy.study.analysis.pools import DecisionMaker
from meritocracy.study.analysis.verdicts import judge_claims, verdict
from meritocracy.study.simulator.admissions import rank_by_scores
from tests.studies import settings_with


def test_an_interval_is_students():
    assert mean_interval([1, 2, 3, 4, 5], 0.95) == pytest.approx((3, 1.036756838, 4.963243162), abs=1e-8)
    assert mean_interval([1, 2, 3, 4, 5], 0.95, overlap=0.6).high == pytest.approx(
        3 + 2 * 1.963243162, abs=1e-8
    )


@pytest.mark.parametrize(
    ("low", "high", "above", "at_most"),
    [
        (0.1, 0.3, "holds", "does not hold"),
        (-0.1, 0.3, "cannot tell", "cannot tell"),
        (-0.3, -0.1, "does not hold", "holds"),
        (1e-15, 1e-14, "does not hold", "holds"),
        (np.nan, np.nan, "cannot tell", "cannot tell"),
    ],
)
def test_a_verdict_needs_the_whole_interval(low, high, above, at_most):
    interval = Interval((low + high) / 2, low, high)
    assert (verdict(interval, "above", 0), verdict(interval, "at most", 0)) == (above, at_most)


@pytest.mark.parametrize(("lead", "expected"), [(0.1, "holds"), (-0.1, "does not hold")])
def test_claims_are_paired_over_repeats_and_follow_the_data(lead, expected):
    luck = [0, 5, -7, 3, 9]
    metrics = pd.DataFrame(
        {"algorithm": name, "repeat": repeat, "utility": luck[repeat] + bonus * (1 + repeat / 10)}
        for name, bonus in [("linear", lead), ("threshold", 0)]
        for repeat in range(5)
    ).assign(scenario="unconstrained", outcomes="true", dev_swap=0.0, dev_local=0.0)
    verdicts = judge_claims(metrics, pd.Series([1.0] * 5), settings_with()).set_index("claim")["verdict"]
    assert verdicts["threshold has much lower utility"] == expected
    assert (
        verdicts["linear is one of the two best"]
        == verdicts["Parity lowers the utility of linear"]
        == "cannot tell"
    )


def students_and_maker(changes):
    rng = np.random.default_rng(0)
    students = pd.DataFrame({"gender": np.tile(["men", "women"], 200).astype(object), "gpa": rng.random(400)})
    students["gpa"] += 0.3 * (students["gender"] == "women")
    return students, DecisionMaker(settings_with(changes), ["gpa"], rank_by_scores(students[["gpa"]], 0.2)[0])


def test_the_backtest_gains_only_when_features_predict():
    students, maker = students_and_maker({"algorithms": ["optimum"], "scenarios": {"free": []}})
    # One category for each student would fit any outcome perfectly, if the pool leaked into the fit.
    students["name"] = students.index.astype(str)

    def gain(actual, features):
        pools = pd.concat(backtest_pool(maker, students, features, actual, number) for number in range(6))
        return pools.query("algorithm == 'optimum'")["over_lottery"].mean()

    assert gain(np.tile(students[["gpa"]] / 1.3, 3), ["gpa"]) > 1
    assert abs(gain(np.random.default_rng(1).random((400, 3)), ["name"])) < 0.2


def test_the_price_of_parity_falls_to_zero_and_is_borne_by_the_stronger_group():
    students, maker = students_and_maker({"frontier.algorithms": ["optimum"]})
    outcomes = pd.DataFrame(np.tile(students[["gpa"]] / 1.3, 3))
    frontier = pd.DataFrame(frontier_rows(maker, students, outcomes, outcomes, 0))
    women = frontier[frontier["group"] == "women"]
    assert (np.diff(women["price"]) <= 1e-9).all() and women["price"].iloc[0] > women["price"].iloc[-1] == 0
    assert women["seats_gained"].iloc[0] < 0 == women["seats_gained"].iloc[-1]
