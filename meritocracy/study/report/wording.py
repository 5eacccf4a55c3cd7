"""Numbers as the report and the findings write them."""

import numpy as np
import pandas as pd

from meritocracy.study.analysis.terms import ROUNDING


def number(value: float, decimals: int = 3, show_tiny: bool = False) -> str:
    if value != value:
        return "n/a"
    tiny = show_tiny and ROUNDING < abs(value) < 10**-decimals
    return (f"{value:.1e}" if tiny else f"{value:z,.{decimals}f}").replace("-", "−")


def as_percent(utility: float, outcome_count: int) -> float:
    """The rise in every outcome that would add this much utility."""
    return 100 * np.expm1(utility / outcome_count)


def answer(table: pd.DataFrame, case: str, measure: str) -> pd.Series:
    """One row of a question's table."""
    return table[(table["case"] == case) & (table["measure"] == measure)].iloc[0]


def cases_with(table: pd.DataFrame, measure: str) -> list[str]:
    return list(table.loc[table["measure"] == measure, "case"])


def percent(row: pd.Series, interval: bool = True) -> str:
    """A difference in utility, from a question's table."""
    mean, low, high = (
        number(as_percent(row[end], row["outcome_count"]), 1) for end in ["mean", "low", "high"]
    )
    return f"{mean}% ({low} to {high})" if interval else f"{mean}%"
