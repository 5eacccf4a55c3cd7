"""The price of parity, and who bears it, as ε goes from 0 to no constraint."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from meritocracy.measures import dev_swap, expected_utility, selection_rates
from meritocracy.study import algorithms
from meritocracy.study.analysis.pools import DecisionMaker, utility_of


def frontier_rows(
    maker: DecisionMaker, pool: pd.DataFrame, predicted: pd.DataFrame, true: pd.DataFrame, repeat: int
) -> Iterator[dict[str, Any]]:
    """A row for each constrained column, algorithm, ε and group, on true outcomes."""
    settings, u = maker.settings, utility_of(true, maker.settings)
    constrained = [column for columns in settings.scenarios.values() for column in columns]
    for name in settings.frontier.algorithms:
        free = algorithms.run(name, maker.problem(pool, predicted, repeat, [])).probabilities
        for column in dict.fromkeys(constrained or settings.source.groups[:1]):
            groups = pool[column].to_numpy()
            free_rates = selection_rates(free, groups)
            for epsilon in sorted(set(settings.frontier.epsilons)):
                problem = maker.problem(pool, predicted, repeat, [column], epsilon)
                p = free if problem.allows(free) else algorithms.run(name, problem).probabilities
                utility = expected_utility(u, p)
                shared = {
                    "column": column,
                    "algorithm": name,
                    "epsilon": epsilon,
                    "repeat": repeat,
                    "utility": utility,
                    "price": expected_utility(u, free) - utility,
                    "dev_swap": dev_swap(u, p),
                    "size": p.sum(),
                }
                for group, rate in selection_rates(p, groups).items():
                    seats = (rate - free_rates[group]) * (groups == group).sum()
                    yield shared | {"group": group, "rate": rate, "seats_gained": seats}
