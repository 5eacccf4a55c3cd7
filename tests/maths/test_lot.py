"""Among equals the seed decides."""

import numpy as np
import pytest

from benchmarks.pools import Pool
from meritocracy import GradeDistribution, LogLinear, Parity, Quota, SetFunction, select

EQUALS = LogLinear(np.ones((12, 3)), cost=0)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    "u",
    [EQUALS, SetFunction(np.sum, 12), LogLinear(GradeDistribution([1, 2], np.full((12, 2, 2), 0.5)), cost=0)],
)
def test_equals_are_taken_in_the_documented_order(u, seed):
    lot = np.random.default_rng(seed).permutation(12)
    assert set(np.flatnonzero(select(u, seats=5, seed=seed).selected)) == set(lot[:5])


def test_without_a_seed_the_earlier_row_wins():
    assert select(EQUALS, seats=5, seed=None).selected.tolist() == [True] * 5 + [False] * 7


def test_a_rule_that_does_not_bind_favours_no_group():
    slack = [Parity(np.arange(12) % 2, 1.0), Quota(np.arange(12) < 6, maximum=5)]
    for seed in range(10):
        assert (select(EQUALS, 4, slack, seed).selected == select(EQUALS, 4, seed=seed).selected).all()


def test_different_applicants_of_equal_worth_also_go_by_lot():
    mirrored = LogLinear([[3, 4, 5], [5, 4, 3], [1, 1, 1]], cost=0)
    for seed in range(10):
        first = next(person for person in np.random.default_rng(seed).permutation(3) if person < 2)
        assert select(mirrored, seats=1, seed=seed).selected[first]


@pytest.mark.parametrize("seed", range(3))
def test_only_a_rule_puts_a_later_equal_ahead_of_an_earlier_one(seed):
    pool = Pool(300, seed)
    grades, rules = pool.grades[:, :2], pool.many_rules()
    selected = select(LogLinear(grades, pool.cost), constraints=rules, seed=None).selected
    passed_over = np.triu((grades[:, None] == grades).all(axis=2) & ~selected[:, None] & selected)
    assert passed_over.any()
    for pair in np.argwhere(passed_over):
        exchanged = selected ^ np.isin(np.arange(300), pair)
        assert not all(rule.holds(exchanged) for rule in rules)
