"""What MLflow is told about a study: names, parameters and metrics. All of it comes from results/."""

import hashlib
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from meritocracy.study.analysis.terms import FAILS, HEADLINE, HOLDS, UNSURE
from meritocracy.study.report.results import Results

ALWAYS_NAMED = {
    "selection.epsilon": "ε",
    "selection.cost": "cost",
    "simulation.pool_size": "pool",
    "seed": "seed",
}
MOST_OTHERS_NAMED = 3
_LONGEST_KEY, _LONGEST_VALUE = 250, 6000  # MLflow's limits


def result_key(root: Path) -> str:
    """Equal for equal settings, data and numbers, however and wherever they were computed."""
    digest = hashlib.sha256()
    for file in Results.files().values():
        digest.update((root / file).read_bytes())
    return digest.hexdigest()


def parameters(results: Results) -> dict[str, str]:
    """Flat, with the keys of params.yaml. Settings keyed by the user's column names stay together as JSON."""
    flat: dict[str, Any] = {}
    for key, value in results.settings.items():
        if nested := re.fullmatch(r"(source\.(?:table\.(?:features|outcomes|labels)|nsd\.codes))\.(.+)", key):
            flat.setdefault(nested[1], {})[nested[2]] = value
        elif value is not None:
            flat[key] = value
    return {
        key[:_LONGEST_KEY]: (value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))[
            :_LONGEST_VALUE
        ]
        for key, value in flat.items()
    }


def study_name(results: Results, first: Mapping[str, str], first_data_hash: str | None) -> str:
    """The source, the settings most often swept, and what else differs from the source's `first` study."""
    ours = parameters(results)
    parts = [results.source["label"], *(f"{short}={ours[key]}" for key, short in ALWAYS_NAMED.items())]
    others = [key for key in ours if first and key not in ALWAYS_NAMED and ours[key] != first.get(key)]
    parts += [
        f"{key}={ours[key]}" if len(ours[key]) <= 20 else f"{key}=…" for key in others[:MOST_OTHERS_NAMED]
    ]
    if len(others) > MOST_OTHERS_NAMED:
        parts.append(f"+{len(others) - MOST_OTHERS_NAMED} more")
    if first_data_hash not in (None, results.source["data_hash"]):
        parts.append(f"data={results.source['data_hash'][:7]}")
    return " ".join(parts)


def study_metrics(results: Results) -> dict[str, float]:
    fits = {"outcome_model": results.outcome_fit, "admission_model": results.admission_fit}
    metrics = {
        f"{model}/{name}": value
        for model, fit in fits.items()
        for name, value in fit.items()
        if name != "method"
    }
    metrics["decision_maker/r2"] = results.decision_maker_fit["r2"].mean()
    metrics["fidelity/poor_checks"] = results.fidelity["poor"].sum()
    for check, worst in results.fidelity.groupby("check")["value"].max().dropna().items():
        metrics[f"fidelity/worst_{check.replace(' ', '_')}"] = worst
    for verdict in [HOLDS, FAILS, UNSURE]:
        metrics[f"claims/{verdict.replace(' ', '_')}"] = (results.claims["verdict"] == verdict).sum()
    for row in results.means().to_dict("records"):
        metrics |= {f"{row['scenario']}/{row['algorithm']}/{name}": row[name] for name in HEADLINE}
    return metrics


def _rows_of(table: pd.DataFrame, scenario: str, algorithm: str) -> pd.DataFrame:
    return table[(table["scenario"] == scenario) & (table["algorithm"] == algorithm)]


def algorithm_metrics(results: Results, scenario: str, algorithm: str) -> dict[str, float]:
    metrics: dict[str, float] = {}
    for outcomes, rows in _rows_of(results.metrics, scenario, algorithm).groupby("outcomes"):
        for name, values in rows.drop(columns="repeat").select_dtypes("number").items():
            metrics |= {f"{outcomes}/{name}_mean": values.mean(), f"{outcomes}/{name}_std": values.std()}
    for row in _rows_of(results.backtest, scenario, algorithm).to_dict("records"):
        metrics |= {f"backtest/{row['measure']}_{part}": row[part] for part in ["mean", "low", "high"]}
    return metrics


def learning_curve(results: Results, scenario: str, algorithm: str) -> dict[int, float]:
    return _rows_of(results.curves, scenario, algorithm).groupby("update")["utility"].mean().to_dict()
