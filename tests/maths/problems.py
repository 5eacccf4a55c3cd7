"""Seeded random problems, and their answers by brute force."""

from itertools import product

import numpy as np

from meritocracy import Exclude, GradeDistribution, Include, Linear, LogLinear, Parity, Quota

KINDS = ("smooth", "specialists", "ties", "zeros", "wide", "equal totals")


def outcomes_of_kind(kind, rng, n, count=3):
    if kind == "specialists":
        return rng.random((n, count)) * (np.arange(count) == rng.integers(count, size=(n, 1)))
    if kind == "ties":
        return rng.integers(1, 6, (n, count)).astype(float)
    if kind == "zeros":
        return rng.integers(0, 3, (n, count)) * (rng.random((n, 1)) < 0.7) * (rng.random(count) < 0.8)
    if kind == "wide":
        return 10 ** rng.uniform(-4, 4, (n, count))
    if kind == "equal totals":
        return rng.dirichlet(np.ones(count), n)
    return rng.random((n, count))


def random_utility(rng, n):
    count = rng.integers(1, 5)
    cost = rng.choice([0, 0.05, 0.3, 1.0, 4.0])
    weights = rng.choice([0, 0.5, 1, 3], count) if rng.random() < 0.3 else None
    form = rng.random()
    if form < 0.1:
        chances = rng.dirichlet(np.full(3, 0.5), (n, count))[rng.integers(n, size=n)]
        return LogLinear(GradeDistribution([0, 1, 4], chances), cost, weights=weights)
    outcomes = outcomes_of_kind(rng.choice(KINDS), rng, n, count)
    if form < 0.2:
        return Linear(outcomes, cost, weights)
    return LogLinear(outcomes, cost, rng.choice([1e-6, 1e-6, 1.0]), weights)


def random_rules(rng, n):
    """Seats and constraints: any mix, sometimes impossible."""
    seats = int(rng.integers(1, n + 1)) if rng.random() < 0.5 else None
    rules = []
    for number in range(rng.choice([0, 1, 1, 2, 3])):
        groups = rng.integers(rng.integers(2, 5), size=n)
        among = (rng.random(n) < 0.8) | (np.arange(n) == 0) if rng.random() < 0.2 else None
        rules.append(Parity(groups, rng.choice([0, 0.1, 0.2, 0.25, 0.5]), f"parity {number}", among))
    for number in range(rng.choice([0, 0, 1, 2])):
        fewest, most = sorted(rng.integers(0, n // 3 + 2, 2))
        ends = [(fewest, None), (None, most), (fewest, most)][rng.integers(3)]
        rules.append(Quota(rng.random(n) < 0.5, *ends, name=f"quota {number}"))
    rules += [rule(rng.random(n) < 0.15) for rule in (Include, Exclude) if rng.random() < 0.25]
    return seats, rules


def every_set(n):
    return np.array(list(product([False, True], repeat=n)))


def allowed_sets(n, seats, rules):
    """Worked out from the definitions, not by the rules' own `holds`."""
    sets = every_set(n)
    keep = sets.sum(axis=1) <= (n if seats is None else seats)
    for rule in rules:
        if isinstance(rule, Parity):
            codes = rule.groups.codes
            rates = [sets[:, codes == code].mean(axis=1) for code in range(len(rule.groups.labels))]
            keep &= np.ptp(rates, axis=0) <= rule.eps + 1e-12
        else:
            counts = sets[:, rule.members].sum(axis=1)
            keep &= (counts >= (rule.minimum or 0)) & (
                counts <= (n if rule.maximum is None else rule.maximum)
            )
    return sets[keep]
