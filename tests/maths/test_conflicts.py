"""Impossible rules are named, with the smallest change that would work."""

import re

import numpy as np
import pytest

from meritocracy import Budget, Exclude, Include, InfeasibleError, LogLinear, Parity, Quota, select
from meritocracy.optimum.conflicts import Diagnosis, changes_to_fill
from tests.maths.problems import Own, allowed_sets, random_rules

U = LogLinear(np.random.default_rng(0).random((12, 3)))
PEOPLE = np.arange(12)


def refusal(seats, *rules):
    with pytest.raises(InfeasibleError) as raised:
        select(U, seats, rules)
    return raised.value


def test_only_the_rules_in_conflict_are_named():
    error = refusal(
        5, Quota(PEOPLE < 6, 4, name="north"), Parity(PEOPLE % 2, 0.5), Quota(PEOPLE >= 6, 3, name="south")
    )
    assert error.conflict == ("seats", "north", "south")
    assert error.remedies == (
        "raise the maximum of 'seats' to 7",
        "lower the minimum of 'north' to 2",
        "lower the minimum of 'south' to 1",
    )
    assert all(text in str(error) for text in error.conflict + error.remedies)


def test_a_quota_larger_than_its_group():
    assert refusal(None, Quota(PEOPLE < 3, 5, name="few")).remedies == ("lower the minimum of 'few' to 3",)
    assert refusal(None, Quota(PEOPLE < 0, 1, name="none")).remedies == ("lower the minimum of 'none' to 0",)


def test_someone_both_forced_in_and_forced_out():
    error = refusal(None, Include(PEOPLE < 3, "offers"), Exclude(PEOPLE >= 2, "declines"))
    assert error.remedies == ("release 1 of those in 'offers'", "allow 1 of those in 'declines'")


def test_parity_is_widened_just_enough():
    error = refusal(4, Include(PEOPLE < 3), Parity(PEOPLE < 4, 0.1, "gender"))
    assert "widen 'gender' to 0.625" in error.remedies


def test_a_budget_is_raised_to_the_cent_and_any_rule_has_a_remedy():
    error = refusal(None, Include(PEOPLE < 2, "offers"), Budget(PEOPLE + 1000.07, 1500, "fund"))
    assert error.remedies == ("release 1 of those in 'offers'", "raise 'fund' to 2001.14")
    error = refusal(2, Own("balance", PEOPLE - 8, minimum=6))
    assert error.remedies == ("raise the maximum of 'seats' to 3", "lower the minimum of 'balance' to 5")


def test_a_change_is_called_smallest_only_when_that_was_proved(monkeypatch):
    rules, possible = [Quota(PEOPLE < 6, 4, name="north")], Diagnosis.possible
    assert "The smallest change" in str(refusal(2, *rules)) and changes_to_fill(12, 2, rules, None).smallest
    monkeypatch.setattr(Diagnosis, "possible", lambda *given, **named: possible(*given, **named) or None)
    assert "smallest" not in str(refusal(2, *rules)) and "'north' to 2" in str(refusal(2, *rules))
    assert changes_to_fill(12, 2, rules, None) == (None, [], False)


def test_the_change_that_fills_the_seats_leaves_the_seats_and_fixed_rules_alone():
    parity, offers = Parity(PEOPLE < 4, 0.1, "gender"), Include(PEOPLE < 3)
    assert changes_to_fill(12, 3, [parity], None) == (True, [], False)
    assert changes_to_fill(12, 4, [parity], None, [offers]) == (False, ["widen 'gender' to 0.625"], True)
    assert changes_to_fill(12, 2, [parity], None, [offers]) == (False, [], False)


def test_separate_conflicts_get_one_remedy_that_mends_both():
    error = refusal(None, Quota(PEOPLE < 2, 3, name="first"), Quota(PEOPLE > 9, 4, name="second"))
    assert error.remedies == ("lower the minimum of 'first' to 2, and lower the minimum of 'second' to 2",)


def test_the_named_rules_clash_and_each_is_needed_for_it():
    problems = (random_rules(np.random.default_rng(seed), 12) for seed in range(80))
    impossible = [(seats, rules) for seats, rules in problems if len(allowed_sets(12, seats, rules)) == 0]
    assert len(impossible) >= 5
    for seats, rules in impossible:
        error = refusal(seats, *rules)
        rules += [] if seats is None else [Quota(PEOPLE >= 0, maximum=seats, name="seats")]
        named = [rule for rule in rules if rule.name in error.conflict]
        assert error.remedies and len(allowed_sets(12, None, named)) == 0
        assert all(len(allowed_sets(12, None, set(named) - {rule})) for rule in named)


@pytest.mark.parametrize(
    ("seats", "words"), [(6, "Only the empty set keeps"), (None, "and the whole pool keep")]
)
def test_it_says_so_when_awkward_group_sizes_leave_no_choice(seats, words):
    with pytest.warns(UserWarning, match=words):
        best = select(U, seats, [Parity(PEOPLE < 5, 0, "gender")])
    assert best.selected.sum() == (0 if seats else 12)
    assert re.search(f"{words} .*'gender'.*widen 'gender' to 0.0286", best.note)


def test_choosing_nobody_because_of_the_cost_needs_no_note():
    best = select(LogLinear(U.outcomes, cost=100), constraints=[Parity(PEOPLE < 6, 0)])
    assert not best.selected.any() and best.note is None
