"""The paper's optimisers, as the library exports them: any utility, and any rule."""

import re

import numpy as np
import pytest
from scipy.optimize import linprog

import meritocracy as m

TEAMS = {(0, 1): 2, (0, 2): 1, (2, 3): 1}
EXAMPLE_1 = m.SetFunction(lambda a: TEAMS.get(tuple(np.flatnonzero(a)), 0), 4)
ALICE, BOB, CARLOS, DAVID = np.eye(4, dtype=bool)

N = 40
GROUP, EVERYONE = np.arange(N) % 2, np.ones(N, bool)
OUTCOMES = np.random.default_rng(0).random((N, 3)) + 0.3 * GROUP[:, None]
PRICES, AGES = np.random.default_rng(1).integers([1000, 20], [9000, 60], (N, 2)).T
RATES = np.array([GROUP == 1, GROUP == 0]) / (N / 2)


class MeanAgeAtMost30(m.Rule):
    name = "mean age"

    def limits(self):
        return m.Limits(AGES - 30, maximum=0)


# Each with the same rules written out as A·p ≤ b.
RULES = {
    "seats": ([m.Quota(EVERYONE, maximum=2)], [EVERYONE], [2]),
    "minimum": ([m.Quota(GROUP == 0, minimum=15)], [GROUP - 1], [-15]),
    "exact": (
        [m.Quota(EVERYONE, 10, 10), m.Quota(GROUP == 0, minimum=6)],
        [np.ones(N), -np.ones(N), GROUP - 1],
        [10, -10, -6],
    ),
    "named": (
        [m.Include(np.arange(N) < 3), m.Exclude(np.arange(N) > 30)],
        [-1 * (np.arange(N) < 3), np.arange(N) > 30],
        [-3, 0],
    ),
    "budget and parity": (
        [m.Budget(PRICES, 30_000), m.Parity(GROUP, 0.05)],
        [PRICES, RATES[0] - RATES[1], RATES[1] - RATES[0]],
        [30_000, 0.05, 0.05],
    ),
    "own rule": ([MeanAgeAtMost30()], [AGES - 30], [0]),
}


class Counted(m.Utility):
    """A linear utility that the optimisers cannot recognise, and that counts the sets it is asked about."""

    def __init__(self, worth):
        self.worth, self.n, self.calls = np.array(worth), len(worth), 0

    def _values(self, sets):
        self.calls += len(sets)
        return sets @ self.worth


@pytest.mark.parametrize("samples", [None, 40])
@pytest.mark.parametrize(
    ("family", "features", "kind"),
    [
        ("linear", None, m.SeparableLinear),
        ("softmax", None, m.Softmax),
        ("threshold", np.eye(4), m.LogisticThreshold),
    ],
)
def test_algorithm_1_finds_alice_and_bob(family, features, kind, samples):
    policy = m.policy_gradient(EXAMPLE_1, family, features=features, samples=samples, updates=100)
    assert isinstance(policy, kind)
    np.testing.assert_allclose(policy.probabilities, ALICE | BOB, atol=1e-9)


def test_algorithm_2_finds_the_best_team_with_david_and_without_alice():
    policy = m.constrained_policy_gradient(EXAMPLE_1, [m.Exclude(ALICE), m.Include(DAVID)])
    np.testing.assert_allclose(policy.probabilities, CARLOS | DAVID, atol=1e-9)


def test_greedy_sees_no_gain_in_anyone_alone_but_builds_on_alice():
    assert not m.stochastic_greedy(EXAMPLE_1).selected.any()
    assert (m.stochastic_greedy(EXAMPLE_1, [m.Include(ALICE)]).selected == ALICE | BOB).all()


@pytest.mark.parametrize("n", [10, 16])
@pytest.mark.parametrize("optimiser", [m.policy_gradient, m.stochastic_greedy])
def test_a_function_that_hides_the_papers_utility_is_maximised(optimiser, n):
    u = m.LogLinear(OUTCOMES[:n], cost=0.5)
    found = optimiser(m.SetFunction(lambda a: np.log(1e-6 + a @ OUTCOMES[:n]).sum() - 0.5 * a.sum(), n))
    assert m.expected_utility(u, found) == pytest.approx(m.select(u).utility, abs=1e-6)


@pytest.mark.parametrize(("family", "loss"), [("linear", 2e-3), ("softmax", 0.03)])
@pytest.mark.parametrize("name", RULES)
def test_algorithm_2_reaches_the_linear_programmes_optimum(name, family, loss):
    (rules, rows, bounds), u = RULES[name], m.Linear(OUTCOMES, cost=2)
    best = -linprog(-u.worth, np.array(rows, float), bounds, bounds=(0, 1)).fun
    assert best < u.worth.clip(min=0).sum() - 0.1, "the rules must bind"
    p = m.constrained_policy_gradient(u, rules, family, updates=400).probabilities
    assert (np.array(rows, float) @ p <= np.array(bounds) + 1e-6).all()
    assert m.expected_utility(u, p) == pytest.approx(best, rel=loss)


def test_a_policy_that_grew_certain_too_soon_is_still_brought_within_the_rules():
    u, seats = m.Linear([[3], [2], [1], [0]], cost=0.5), m.Quota([1, 1, 1, 1], maximum=1)
    assert seats.holds(m.constrained_policy_gradient(u, [seats], "softmax", step=200, updates=3))


@pytest.mark.parametrize("name", RULES)
def test_greedy_keeps_any_rule_and_stops_only_when_nobody_can_join(name):
    (rules, rows, bounds), u = RULES[name], m.LogLinear(OUTCOMES, cost=0.2)
    selected = m.stochastic_greedy(u, rules).selected

    def allowed(members):
        return (np.array(rows, float) @ members <= np.array(bounds) + 1e-9).all()

    assert selected.any() and allowed(selected)
    assert not [more for more in selected | np.eye(N, dtype=bool) if allowed(more) and u(more) > u(selected)]


def test_greedy_fills_a_minimum_with_the_best_even_at_a_loss():
    u = m.Linear([[5], [4], [0.1], [0.3], [0.2]], cost=1)
    rules = [m.Quota([1, 1, 1, 1, 1], maximum=3), m.Quota([0, 0, 1, 1, 1], minimum=2)]
    assert m.stochastic_greedy(u, rules).selected.tolist() == [True, False, False, True, True]


def test_greedy_asks_about_only_a_few_at_each_step_and_follows_its_seed():
    u, seats = Counted(np.arange(1.0, 401)), [m.Quota(np.ones(400, bool), maximum=100)]
    first = m.stochastic_greedy(u, seats).selected
    assert first.sum() == 100 and u.calls == 100 * (19 + 1)  # 400/100 · log 100, and the set itself
    assert (first == m.stochastic_greedy(u, seats).selected).all()
    assert (first != m.stochastic_greedy(u, seats, seed=1).selected).any()


@pytest.mark.parametrize("rules", [[], [m.Quota([1, 1, 1], maximum=1)]])
def test_ascent_stops_at_a_small_change(rules):
    stopped, endless = Counted([2.0, 1.0, -1.0]), Counted([2.0, 1.0, -1.0])
    early = m.constrained_policy_gradient(stopped, rules, updates=300)
    late = m.constrained_policy_gradient(endless, rules, updates=300, tolerance=0)
    assert stopped.calls < endless.calls / 2
    np.testing.assert_allclose(early.probabilities, late.probabilities, atol=1e-9)


@pytest.mark.parametrize("optimiser", [m.constrained_policy_gradient, m.stochastic_greedy])
def test_a_result_that_breaks_a_rule_is_never_returned(optimiser):
    with pytest.raises(m.MeritError, match="breaks 'pair'"):
        optimiser(EXAMPLE_1, [m.Quota(ALICE, minimum=2, name="pair")])


def test_the_deterministic_threshold_is_the_vertex_nearest_to_the_logistic_one():
    features = np.column_stack([OUTCOMES.sum(axis=1), np.ones(N)])
    u = m.Linear(OUTCOMES, cost=2)
    smooth = m.policy_gradient(u, "threshold", features=features, updates=300)
    hard = m.DeterministicThreshold(features, smooth.theta)
    assert (hard.selected == (smooth.probabilities > 0.5)).all()
    assert u(hard.selected) == pytest.approx(m.select(u).utility, abs=1e-12)


REFUSALS = {
    "Did you mean 'softmax'": lambda: m.policy_gradient(EXAMPLE_1, "sofmax"),
    "features must be given": lambda: m.policy_gradient(EXAMPLE_1, "threshold"),
    "and for no other": lambda: m.policy_gradient(EXAMPLE_1, features=np.eye(4)),
    "features has shape (3, 3)": lambda: m.policy_gradient(EXAMPLE_1, "threshold", features=np.eye(3)),
    "step is 0": lambda: m.policy_gradient(EXAMPLE_1, step=0),
    "samples is 0": lambda: m.policy_gradient(EXAMPLE_1, samples=0),
    "The utility is a list": lambda: m.stochastic_greedy([1, 2]),
    "must be a list of rules": lambda: m.stochastic_greedy(EXAMPLE_1, m.Include(ALICE)),
    "constraints[0] is 2": lambda: m.constrained_policy_gradient(EXAMPLE_1, [2]),
    "covers 40 applicants, but there are 4": lambda: m.stochastic_greedy(EXAMPLE_1, [MeanAgeAtMost30()]),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_bad_input_is_refused(message):
    with pytest.raises(m.MeritError, match=re.escape(message)):
        REFUSALS[message]()
