"""The same work done by other tools. Each function sets up, and returns the call to be timed."""

from collections.abc import Callable, Sequence
from itertools import permutations

import numpy as np

from meritocracy import LogLinear, Parity, Quota
from meritocracy.utilities.checks import Booleans, Floats


def scip(
    u: LogLinear, seats: int | None, rules: Sequence[Parity | Quota], seconds: float
) -> Callable[[], Booleans | None]:
    """The whole problem as a mixed-integer programme. The call gives None unless SCIP proves its set best."""
    from pyscipopt import SCIP_PARAMSETTING, Expr, Model, log, quicksum

    model = Model()
    model.hideOutput()
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.setParams({"limits/time": seconds, "limits/absgap": 1e-6})
    chosen = [model.addVar(vtype="B") for _ in range(u.n)]

    def count(members: Booleans) -> Expr:
        return quicksum(chosen[person] for person in np.flatnonzero(members))

    objective = -u.cost * quicksum(chosen)
    for weight, column in zip(u.weights, u.outcomes.T, strict=True):
        total, logarithm = model.addVar(lb=u.floor), model.addVar(lb=None)
        model.addCons(total == u.floor + quicksum(y * a for y, a in zip(column, chosen, strict=True)))
        model.addCons(logarithm <= log(total))
        objective += weight * logarithm
    model.setObjective(objective, "maximize")
    if seats is not None:
        model.addCons(quicksum(chosen) <= seats)
    for rule in rules:
        if isinstance(rule, Quota):
            most = u.n if rule.maximum is None else rule.maximum
            model.addCons((rule.minimum or 0) <= (count(rule.members) <= most))
            continue
        rates = [
            count(rule.groups.codes == code) * (u.n / size) for code, size in enumerate(rule.groups.sizes)
        ]
        for one, other in permutations(rates, 2):
            model.addCons(one - other <= rule.eps * u.n)

    def solve() -> Booleans | None:
        model.optimize()
        proved = model.getStatus() in ("optimal", "gaplimit")
        return np.array([model.getVal(a) > 0.5 for a in chosen]) if proved else None

    return solve


def submodlib(outcomes: Floats, seats: int) -> Callable[[], Booleans]:
    from submodlib import FeatureBasedFunction

    def choose() -> Booleans:
        function = FeatureBasedFunction(len(outcomes), outcomes, outcomes.shape[1], sparse=False)
        picks = function.maximize(seats, optimizer="NaiveGreedy", show_progress=False)
        return np.isin(np.arange(len(outcomes)), [person for person, _ in picks])

    return choose


def apricot(outcomes: Floats, seats: int) -> Callable[[], Booleans]:
    from apricot import FeatureBasedSelection

    selector = FeatureBasedSelection(seats, concave_func="log", optimizer="naive")
    return lambda: np.isin(np.arange(len(outcomes)), selector.fit(outcomes).ranking)


def shapiq(u: LogLinear, evaluations: int) -> Callable[[], Floats]:
    from shapiq import PermutationSamplingSV

    def game(sets: Booleans) -> Floats:
        sets = np.atleast_2d(sets)
        return np.log1p(sets @ u.outcomes / u.floor).sum(axis=1) - u.cost * sets.sum(axis=1)

    sampler = PermutationSamplingSV(u.n, random_state=0)
    return lambda: sampler.approximate(evaluations, game).get_n_order_values(1)


def sampled_emc(u: LogLinear, p: Floats, samples: int) -> Callable[[], Floats]:
    """The paper's estimate: draw sets, and evaluate the utility with each applicant added to each."""

    def utility(members: Booleans) -> float:
        return np.log(u.floor + members @ u.outcomes).sum() - u.cost * members.sum()

    def estimate() -> Floats:
        gains = np.zeros(u.n)
        for members in np.random.default_rng(0).random((samples, u.n)) < p:
            without = utility(members)
            for person in range(u.n):
                added = members.copy()
                added[person] = True
                gains[person] += utility(added) - without
        return gains / samples

    return estimate
