"""What DVC compares between experiments: a few numbers, and tables with one line or one set of bars each."""

from typing import Any

import pandas as pd

from meritocracy.study.analysis.terms import FAILS, HOLDS
from meritocracy.study.report.results import Results


def headline(results: Results) -> dict[str, Any]:
    """The true utility of the best set in each scenario, and the counts of verdicts."""
    means, verdicts = (
        results.means().drop_duplicates("scenario").set_index("scenario"),
        results.claims["verdict"],
    )
    return {
        "best": (means["utility"] + means["regret"]).round(4).to_dict(),
        "claims": {"hold": int((verdicts == HOLDS).sum()), "fail": int((verdicts == FAILS).sum())},
    }


def plot_tables(results: Results) -> dict[str, pd.DataFrame]:
    """Means on true outcomes. The frontier is that of the first algorithm and the first column."""
    means, frontier = results.means(), results.frontier
    means.insert(0, "policy", means.pop("scenario") + ": " + means.pop("algorithm"))
    line = ["column", "algorithm"]
    first = frontier[(frontier[line] == frontier[line].iloc[0]).all(axis=1)]
    prices = first.groupby([*line, "epsilon"])[["price", "dev_swap"]].mean().reset_index()
    return {
        "utility": means[["policy", "utility"]],
        "dev_swap": means[["policy", "dev_swap"]],
        "frontier": prices,
    }
