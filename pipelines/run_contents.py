"""What MLflow is told about a study: names, tags, parameters and metrics, and no row about a person."""

from __future__ import annotations

import hashlib
import json
import math
import os
import re
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import meritocracy
from meritocracy.errors import MeritError
from meritocracy.files import read_json
from meritocracy.study import paths
from meritocracy.study.analysis.terms import FAILS, HEADLINE, HOLDS, QUESTIONS, UNSURE, VOID
from meritocracy.study.params import flatten
from meritocracy.study.report.results import Results

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = "2"
PREFECT_RUN_VARIABLE, SWEPT_VARIABLE = "MERIT_PREFECT_RUN", "MERIT_SWEPT"
ALWAYS_NAMED = {
    "selection.epsilon": "ε",
    "selection.cost": "cost",
    "simulation.pool_size": "pool",
    "seed": "seed",
}
MOST_DIFFERENCES_NAMED = 4
_LONGEST_KEY, _LONGEST_VALUE = 250, 6000  # MLflow's limits


def result_key(root: Path) -> str:
    """Equal for equal settings, data and numbers, however and wherever they were computed."""
    digest = hashlib.sha256()
    for file in Results.files().values():
        digest.update((root / file).read_bytes())
    for file in sorted(filter(Path.is_file, (root / paths.OWN).rglob("*"))):
        digest.update(os.fsencode(file.relative_to(root)) + file.read_bytes())
    return digest.hexdigest()


def _git_commit(root: Path) -> str | None:
    if not (root / ".git").exists():
        return None
    head = subprocess.run(["git", "rev-parse", "HEAD"], cwd=root, capture_output=True, text=True)
    return head.stdout.strip() if head.returncode == 0 else None


def tags(results: Results, root: Path, key: str) -> dict[str, str]:
    source, commit = results.source, _git_commit(root)
    return {
        "data_source": source["label"],
        "data_hash": source["data_hash"],
        "made_up": str(source["made_up"]).lower(),
        "git_commit": commit or "none",
        "prefect_run": os.environ.get(PREFECT_RUN_VARIABLE, "none"),
        "library_version": meritocracy.__version__,
        "format_version": FORMAT_VERSION,
        "result_key": key,
        "mlflow.source.name": f"{root.name}:dvc.yaml",
        "mlflow.source.type": "LOCAL",
        **({"mlflow.source.git.commit": commit} if commit else {}),
    }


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
    """What is swept or differs from the source's `first` study leads, since the UI cuts a name short."""
    ours, data = parameters(results), results.source["data_hash"]

    def named(key: str) -> str:
        return f"{ALWAYS_NAMED.get(key, key)}={ours[key] if len(ours[key]) <= 20 else '…'}"

    swept = [key for key in os.environ.get(SWEPT_VARIABLE, "").split() if key in ours]
    # Keys that the first study lacks come last: most are settings that came with an upgrade.
    differing = [key for key in ours if first.get(key, ours[key]) != ours[key] and key not in swept]
    differing += [key for key in ours if first and key not in first and key not in swept]
    leading = swept + differing[:MOST_DIFFERENCES_NAMED]
    parts = [*map(named, leading)]
    if first_data_hash not in (None, data):
        parts.insert(len(swept), f"data={data[:7]}")
    if len(differing) > MOST_DIFFERENCES_NAMED:
        parts.append(f"+{len(differing) - MOST_DIFFERENCES_NAMED} more")
    return " ".join(
        [*parts, results.source["label"], *(named(key) for key in ALWAYS_NAMED if key not in leading)]
    )


def own_metrics(folder: Path) -> dict[str, float]:
    """The numbers in the JSON files that a study's own stages wrote."""
    metrics = {}
    for file in sorted(folder.glob("*.json")):
        try:
            content = read_json(file)
        except ValueError as error:
            raise MeritError(f"{paths.OWN / file.name} is not JSON: {error}") from None
        for key, value in flatten({f"own/{file.stem}": content}).items():
            if isinstance(value, int | float) and math.isfinite(value):
                metrics[re.sub(r"[^\w./ -]", "_", key)[:_LONGEST_KEY]] = value
    return metrics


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
    for verdict in [HOLDS, FAILS, UNSURE, VOID]:
        metrics[f"claims/{verdict.replace(' ', '_')}"] = (results.claims["verdict"] == verdict).sum()
    for row in results.means().to_dict("records"):
        metrics |= {f"{row['scenario']}/{row['algorithm']}/{name}": row[name] for name in HEADLINE}
    return metrics | question_metrics(results)


def question_metrics(results: Results) -> dict[str, float]:
    """Each mean, and for a verdict 1 if it holds, -1 if it does not, and 0 if we cannot tell."""
    metrics, signs = {}, {HOLDS: 1, FAILS: -1, UNSURE: 0}
    for question in QUESTIONS:
        for row in getattr(results, question).itertuples():
            case = re.sub(r"\W+", "_", row.case)[:100]
            metrics[f"questions/{question}/{case}/{row.measure}"] = row.mean
            if row.verdict in signs:
                metrics[f"questions/{question}/{case}/{row.measure}_verdict"] = signs[row.verdict]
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
