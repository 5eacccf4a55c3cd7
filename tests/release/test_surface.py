"""A program written against the release keeps working."""

import json
from pathlib import Path

import numpy as np
import pytest

import meritocracy as m
from meritocracy.optimisers.problem import Choice
from tests.release import surface

RELEASED = json.loads((Path(__file__).parent / "version_1/surface.json").read_text())


def assert_accepts(now, then):
    """The same arguments in the same places, and nothing new that must be given."""
    assert now[: len(then)] == then
    assert all(default is not None or kind.startswith("VAR") for _, kind, default in now[len(then) :])


@pytest.mark.parametrize("name", RELEASED["library"])
def test_names_and_arguments(name):
    now, then = surface.library()[name], RELEASED["library"][name]
    assert_accepts(now["arguments"], then["arguments"])
    for part in ["bases", "attributes"]:
        assert set(now.get(part, [])) >= set(then.get(part, []))
    for method, arguments in then.get("methods", {}).items():
        assert_accepts(now["methods"][method], arguments)


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_flags(command):
    now, then = surface.commands()[command], RELEASED["commands"][command]
    # `select` listed --decision only to refuse it.
    assert set(now) >= set(then) - ({"--decision"} if command == "select" else set())
    for flag, option in now.items():
        assert option["required"] <= then.get(flag, {}).get("required", False), flag
        assert option["repeats"] >= then.get(flag, {}).get("repeats", False), flag


def test_documented_attributes_of_instances():
    u, quota, parity = m.LogLinear([[1.0], [3.0]]), m.Quota([True, False], 0, 1), m.Parity(["a", "b"], 0.5)
    assert (u.n, u.outcomes.tolist(), u.cost, u.floor, u.weights.tolist()) == (2, [[1], [3]], 0.05, 1e-6, [1])
    assert (quota.name, quota.n, quota.minimum, quota.maximum) == ("quota 0..1", 2, 0, 1)
    assert quota.members.tolist() == [True, False]
    assert (parity.eps, parity.groups.labels, parity.groups.codes.tolist()) == (0.5, ["a", "b"], [0, 1])
    assert m.Egalitarian(2).harmonic_number == 1.5
    assert Choice(np.ones(2)).curve == {}
    with pytest.raises(m.InfeasibleError) as refusal:
        m.select(u, 1, [m.Quota([True, True], minimum=2, name="both")])
    assert refusal.value.conflict == ("seats", "both")
    assert refusal.value.remedies == ("raise the maximum of 'seats' to 2", "lower the minimum of 'both' to 1")


def test_a_rule_that_only_says_whether_it_holds_can_still_be_made():
    class Even(m.Rule):
        name, n = "even", 2

        def holds(self, policy):
            return sum(policy) % 2 == 0

    assert Even().holds([1, 1]) and not Even().holds([1, 0])
