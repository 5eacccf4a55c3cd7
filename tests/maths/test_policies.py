import numpy as np
import pytest
from pytest import approx

from meritocracy import (
    Deterministic,
    Egalitarian,
    Explicit,
    LogisticThreshold,
    SeparableLinear,
    Softmax,
    Uniform,
)

POLICIES = [
    Uniform(3),
    Deterministic([True, False, True]),
    Explicit([[1, 1, 0], [0, 0, 1]], [0.8, 0.2]),
    Egalitarian(3),
    Softmax([1, -1, 0], beta=2),
    SeparableLinear([0, 0.3, 1]),
    LogisticThreshold([[1, 2], [0, 1], [3, 0]], [1, -1], intercept=0.5),
]


@pytest.mark.parametrize("policy", POLICIES, ids=lambda policy: type(policy).__name__)
def test_samples_follow_the_distribution(policy):
    sets, chances = policy.support()
    drawn = policy.sample(np.random.default_rng(0), 20_000)
    assert drawn.dtype == bool and chances.sum() == approx(1)
    assert policy.probabilities == approx(chances @ sets)
    assert [(drawn == members).all(axis=1).mean() for members in sets] == approx(chances, abs=0.015)


def test_logistic_policies_add_the_intercept_and_do_not_overflow():
    assert LogisticThreshold([[1.0]], [2.0], intercept=-2).probabilities == [0.5]
    with np.errstate(over="raise"):
        assert Softmax([1e6, -1e6]).probabilities.tolist() == [1, 0]


def test_a_policy_is_not_changed_by_changing_its_input():
    theta = np.array([0.2, 0.4])
    policy = SeparableLinear(theta)
    theta += 5
    assert policy.probabilities.tolist() == [0.2, 0.4]
