"""Exact measures of a policy."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from meritocracy.measures import dev_local, dev_removal, dev_swap, expected_utility, parity_gap
from meritocracy.study.analysis.terms import HEADLINE
from meritocracy.utilities import LogLinear


def measure(
    u: LogLinear, probabilities: np.ndarray, best: np.ndarray, pool: pd.DataFrame, groups: Sequence[str]
) -> dict[str, float]:
    """`best` is the optimum for `u` under the scenario's rules. `parity_gap` is the widest among `groups`."""
    utility = expected_utility(u, probabilities)
    return {
        "utility": utility,
        "dev_swap": dev_swap(u, probabilities),
        "dev_local": dev_local(u, probabilities),
        "dev_removal": dev_removal(u, probabilities),
        "regret": u(best) - utility,
        "size": float(probabilities.sum()),
        "parity_gap": max(parity_gap(probabilities, pool[column].to_numpy()) for column in groups),
    }


def summarise(metrics: pd.DataFrame) -> dict[str, dict[str, float]]:
    """Means over repeats on true outcomes, by "scenario.algorithm": each is a row of `dvc metrics show`."""
    true = metrics[metrics["outcomes"] == "true"]
    means = true.groupby(true["scenario"] + "." + true["algorithm"])[HEADLINE].mean()
    return means.round(6).to_dict("index")
