"""How far generated applicants can be trusted, judged against real rows that the generator never saw."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.stats import ks_2samp

# A check is poor when generated rows are worse than real training rows by more than this.
LIMITS = {"marginal": 0.1, "category shares": 0.05, "correlation": 0.1, "copied rows": 0.01}
BINS = 20
MOST_BARS = 10


def _largest_cdf_distance(one: pd.Series, other: pd.Series) -> float:
    return float(ks_2samp(one, other, method="asymp").statistic)


def _total_variation(one: pd.Series, other: pd.Series) -> float:
    return (
        one.value_counts(normalize=True).sub(other.value_counts(normalize=True), fill_value=0).abs().sum() / 2
    )


def _correlations(rows: pd.DataFrame, reference: pd.DataFrame) -> pd.DataFrame:
    """A category counts as whether it is the commonest one. A constant column correlates with nothing."""
    commonest = {name: rows[name] == reference[name].mode()[0] for name in rows.select_dtypes(object)}
    return pd.DataFrame(dict(rows.items()) | commonest).astype(float).corr().fillna(0)


def _share_copied(rows: pd.DataFrame, training: pd.DataFrame) -> float:
    return len(rows.merge(training.drop_duplicates())) / len(rows)


def compare_correlations(generated: pd.DataFrame, held_out: pd.DataFrame) -> pd.DataFrame:
    first, second = np.triu_indices(held_out.shape[1], 1)
    return pd.DataFrame(
        {
            "column": held_out.columns[first],
            "other": held_out.columns[second],
            "real": _correlations(held_out, held_out).to_numpy()[first, second],
            "generated": _correlations(generated, held_out).to_numpy()[first, second],
        }
    )


def _checks(
    generated: pd.DataFrame, training: pd.DataFrame, held_out: pd.DataFrame
) -> Iterator[tuple[str, str, float, float]]:
    for name, real in held_out.items():
        check, distance = (
            ("category shares", _total_variation)
            if real.dtype == object
            else ("marginal", _largest_cdf_distance)
        )
        yield check, name, distance(generated[name], real), distance(training[name], real)
    pairs = [compare_correlations(rows, held_out) for rows in (generated, training)]
    errors = [(pair["generated"] - pair["real"]).abs() for pair in pairs]
    yield "correlation", "mean over pairs", errors[0].mean(), errors[1].mean()
    yield "correlation", "worst pair", errors[0].max(), errors[1].max()
    # Real people match each other by chance too, so the held-out rows give the baseline.
    yield "copied rows", "all columns", _share_copied(generated, training), _share_copied(held_out, training)


def check_fidelity(generated: pd.DataFrame, training: pd.DataFrame, held_out: pd.DataFrame) -> pd.DataFrame:
    checks = pd.DataFrame(
        _checks(generated, training, held_out), columns=["check", "column", "value", "baseline"]
    )
    checks["limit"] = checks["baseline"] + checks["check"].map(LIMITS)
    return checks.assign(poor=checks["value"] > checks["limit"])


def histograms(generated: pd.DataFrame, held_out: pd.DataFrame) -> pd.DataFrame:
    """Shares of real and generated rows, by a number's bin (its centre) or a category's label."""
    tables = []
    for name, real in held_out.items():
        both = pd.concat({"real": real, "generated": generated[name]})
        if real.dtype == object:
            both = both.where(both.isin(real.value_counts().index[:MOST_BARS]), "(others)")
        elif both.nunique() > BINS:
            edges = np.linspace(both.min(), both.max(), BINS + 1)
            centres = (edges[:-1] + edges[1:]) / 2
            both[:] = centres[np.digitize(both, edges[1:-1])]
        shares = pd.DataFrame(
            {kind: both[kind].value_counts(normalize=True) for kind in ["real", "generated"]}
        )
        table = shares.fillna(0).sort_index().rename_axis("bin").reset_index()
        tables.append(table.assign(column=name, kind="category" if real.dtype == object else "number"))
    return pd.concat(tables)[["column", "kind", "bin", "real", "generated"]]
