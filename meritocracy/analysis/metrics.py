"""Exact measures of a policy."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from meritocracy import LogLinear, dev_local, dev_removal, dev_swap, expected_utility, parity_gap

MEASURES = ["utility", "dev_swap", "dev_local", "dev_removal", "regret", "size", "parity_gap"]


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


def summarise(metrics: pd.DataFrame) -> dict[str, dict[str, dict[str, float]]]:
    """Means over repeats on true outcomes, few enough for `dvc metrics show` to be readable."""
    true = metrics[metrics["outcomes"] == "true"]
    means = true.groupby(["scenario", "algorithm"], sort=False)[["utility", "dev_swap", "dev_local"]].mean()
    return {name: means.loc[name].round(6).to_dict("index") for name in true["scenario"].unique()}
