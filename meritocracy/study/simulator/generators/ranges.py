"""Bringing generated numbers back to the range and precision of the real ones."""

import numpy as np
import pandas as pd

MOST_DECIMALS = 6


def describe_ranges(rows: pd.DataFrame) -> dict[str, dict[str, float]]:
    def decimals(values: pd.Series) -> int:
        fits = (d for d in range(MOST_DECIMALS) if np.allclose(values.round(d), values, rtol=1e-9, atol=0))
        return next(fits, 15)

    return {
        str(name): {"lowest": values.min(), "highest": values.max(), "decimals": decimals(values)}
        for name, values in rows.select_dtypes("number").astype(float).items()
    }


def bring_into_range(rows: pd.DataFrame, ranges: dict[str, dict[str, float]]) -> pd.DataFrame:
    rows = rows.reset_index(drop=True)
    for name, valid in ranges.items():
        rounded = rows[name].astype(float).round(int(valid["decimals"]))
        rows[name] = rounded.clip(valid["lowest"], valid["highest"])
    return rows
