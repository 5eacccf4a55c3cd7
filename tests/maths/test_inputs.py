"""Bad input is refused with the value and its place, and the public names are the promised ones."""

import re
import subprocess
import sys

import numpy as np
import pytest

import meritocracy as m

U = m.LogLinear(np.ones((3, 2)))
REFUSALS = {
    "outcomes[1, 0] is nan": lambda: m.LogLinear([[1, 2], [np.nan, 1]]),
    "outcomes[0, 1] is inf": lambda: m.Linear([[1, np.inf]]),
    "outcomes[0, 0] is -1.0, but must be zero or more (1 more like it)": lambda: m.LogLinear([[-1, -2]]),
    "outcomes[0, 0] is 1e+300": lambda: m.LogLinear([[1e300]]),
    "outcomes[0, 0] is 1e+308": lambda: m.Linear([[1e308, 1e308]]),
    "outcomes[0, 1] is --": lambda: m.LogLinear(np.ma.array([[1, 2]], mask=[[0, 1]])),
    "outcomes has shape (3,), but must have shape (N, J)": lambda: m.LogLinear([1, 2, 3]),
    "outcomes has shape (0, 3)": lambda: m.LogLinear(np.ones((0, 3))),
    "outcomes must be a rectangular array": lambda: m.LogLinear([[1, 2], [3]]),
    "'absent'": lambda: m.LogLinear([[1, "absent"]]),
    "complex": lambda: m.LogLinear(np.array([[1j]])),
    "cost is -1": lambda: m.LogLinear([[1]], cost=-1),
    "cost is nan": lambda: m.Linear([[1]], cost=np.nan),
    "floor is 0": lambda: m.LogLinear([[1]], floor=0),
    "weights has shape (1,), but must have shape (2,)": lambda: m.LogLinear([[1, 1]], weights=[1]),
    "weights[1] is -1": lambda: m.LogLinear([[1, 1]], weights=[1, -1]),
    "The sum of probabilities[0, 0] is 0.9": lambda: m.GradeDistribution([1, 2], [[[0.5, 0.4]]]),
    "grades[0] is -1": lambda: m.GradeDistribution([-1, 2], [[[0.5, 0.5]]]),
    "fn returned nan for the set [1]": lambda: m.SetFunction(lambda a: np.nan, 2)([0, 1]),
    "fn returned None": lambda: m.SetFunction(lambda a: None, 2)([0, 1]),
    "selected[2] is 2.0": lambda: U([0, 1, 2]),
    "sets has shape (3,)": lambda: U.values([0, 1, 1]),
    "policy[1] is 1.2, but must be between 0 and 1": lambda: m.emc(U, [0, 1.2, 0]),
    "policy[0] is nan": lambda: m.dev_swap(U, [np.nan, 0, 0]),
    "covers 2 applicants, but there are 3": lambda: m.expected_utility(U, m.Uniform(2)),
    "The utility is a function": lambda: m.emc(lambda a: 0, [0.5]),
    "samples is 1": lambda: m.emc(U, [0, 1, 0], samples=1),
    "seed is -1": lambda: m.emc(U, [0, 1, 0], seed=-1),
    "theta[0] is -0.1": lambda: m.SeparableLinear([-0.1]),
    "theta has shape (1,)": lambda: m.LogisticThreshold([[1, 2]], [1]),
    "weights add up to 0.7": lambda: m.Explicit([[0], [1]], [0.5, 0.2]),
    "groups[1] is nan": lambda: m.Parity(["a", np.nan], 0.1),
    "groups[0] is None": lambda: m.parity_gap([1, 0], [None, "a"]),
    "eps is 10": lambda: m.Parity([0, 1], 10),
    "among is False for everyone": lambda: m.Parity([0, 1], 0.1, among=[0, 0]),
    "the minimum, 2, is above the maximum, 1": lambda: m.Quota([1, 1], 2, 1),
    "minimum is 0.5": lambda: m.Quota([1, 1], 0.5),
    "needs a minimum, a maximum or both": lambda: m.Quota([1, 1]),
    "members[1] is 5.0": lambda: m.Include([0, 5]),
    "seats is 1.5": lambda: m.select(U, seats=1.5),
    "time_limit is -1": lambda: m.select(U, time_limit=-1),
    "'short' covers 2 applicants": lambda: m.select(U, constraints=[m.Parity([0, 1], 0.1, "short")]),
    "constraints[0] is 0.1": lambda: m.select(U, constraints=[0.1]),
    "must be a list of rules": lambda: m.select(U, constraints=m.Include([1, 0, 0])),
    "all 2^40 sets": lambda: m.select(m.SetFunction(np.sum, 40)),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_bad_input_is_refused(message):
    with pytest.raises(m.MeritError, match=re.escape(message)):
        REFUSALS[message]()


def test_every_public_name_loads_and_no_other():
    assert all(getattr(m, name).__name__ == name for name in m.__all__)
    assert re.match(r"\d+\.\d+", m.__version__)
    assert not hasattr(m, "suggestion")


@pytest.mark.parametrize(("names", "allowed"), [("LogLinear, Parity, emc, select", set()), ("*", {"scipy"})])
def test_the_mathematics_imports_nothing_heavy(names, allowed):
    """Lotteries and reviews need SciPy, but choosing and measuring a set must not wait for it."""
    script = f"import sys; from meritocracy import {names}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert {"pandas", "scipy", "sklearn", "torch"} & set(loaded.stdout.split()) <= allowed
