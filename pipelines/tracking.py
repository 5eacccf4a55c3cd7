"""A parent MLflow run for the study, and a child for each scenario and algorithm. A result is logged once."""

import hashlib
import os
import socket
import sqlite3
import subprocess
import time
from collections.abc import Mapping
from pathlib import Path

from mlflow import MlflowClient
from mlflow.entities import Metric, Param, Run
from mlflow.exceptions import MlflowException
from sqlalchemy.exc import SQLAlchemyError

import meritocracy
from meritocracy.errors import MeritError
from meritocracy.study import paths
from meritocracy.study.report.results import Results
from pipelines import run_contents, store
from pipelines.locks import holding

FORMAT_VERSION = "1"
PREFECT_RUN_VARIABLE = "MERIT_PREFECT_RUN"


def _git_commit(root: Path) -> str:
    if not (root / ".git").exists():
        return "none"
    head = subprocess.run(["git", "rev-parse", "HEAD"], cwd=root, capture_output=True, text=True)
    return head.stdout.strip() if head.returncode == 0 else "none"


class Tracker:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.client = MlflowClient(store.open_store(root))
        # Tells our own unfinished runs from those that others are still writing to a shared server.
        self.writer = hashlib.sha256(f"{socket.gethostname()}:{root}".encode()).hexdigest()[:16]
        experiment = self.client.get_experiment_by_name(store.EXPERIMENT)
        if experiment is None:
            kind = {"mlflow.experimentKind": "custom_model_development"}  # opens the UI on runs, not traces
            self.experiment = self.client.create_experiment(
                store.EXPERIMENT, store.artifact_location(root), kind
            )
        else:
            self.experiment = experiment.experiment_id
            if experiment.lifecycle_stage == "deleted":
                self.client.restore_experiment(self.experiment)

    def _search(self, condition: str, most: int = 1000) -> list[Run]:
        return self.client.search_runs(
            [self.experiment], condition, max_results=most, order_by=["start_time ASC"]
        )

    def discard_unfinished(self) -> None:
        """A parent is finished last, so an unfinished one was cut short."""
        for parent in self._search(
            f"tags.writer = '{self.writer}' and tags.level = 'study' and status != 'FINISHED'"
        ):
            for run in [*self._search(f"tags.mlflow.parentRunId = '{parent.info.run_id}'"), parent]:
                self.client.set_terminated(run.info.run_id, "KILLED")
                self.client.delete_run(run.info.run_id)

    def finished_study(self, tag: str, value: str) -> Run | None:
        found = self._search(
            f"tags.level = 'study' and status = 'FINISHED' and tags.{tag} = '{value}'", most=1
        )
        return found[0] if found else None

    def _start(
        self,
        name: str,
        tags: Mapping[str, str],
        parameters: Mapping[str, str],
        metrics: Mapping[str, float],
        curve: Mapping[int, float],
    ) -> Run:
        run, now = (
            self.client.create_run(self.experiment, tags=dict(tags), run_name=name),
            int(time.time() * 1000),
        )
        points = [Metric(key, float(value), now, 0) for key, value in metrics.items()]
        points += [Metric("learning_curve", value, now, int(update)) for update, value in curve.items()]
        self.client.log_batch(run.info.run_id, points, [Param(*pair) for pair in parameters.items()])
        return run

    def log(self, results: Results, key: str) -> Run:
        source = results.source
        source_key = hashlib.sha256(source["label"].encode()).hexdigest()[:16]  # safe inside a query
        first = self.finished_study("source_key", source_key)
        name = run_contents.study_name(
            results, first.data.params if first else {}, first.data.tags.get("data_hash") if first else None
        )
        parameters, commit = run_contents.parameters(results), _git_commit(self.root)
        tags = {
            "data_source": source["label"],
            "data_hash": source["data_hash"],
            "made_up": str(source["made_up"]).lower(),
            "git_commit": commit,
            "prefect_run": os.environ.get(PREFECT_RUN_VARIABLE, "none"),
            "library_version": meritocracy.__version__,
            "format_version": FORMAT_VERSION,
            "result_key": key,
        }
        own = {"level": "study", "writer": self.writer, "source_key": source_key}
        parent = self._start(name, tags | own, parameters, run_contents.study_metrics(results), {})
        for scenario, algorithm in results.means()[["scenario", "algorithm"]].to_numpy():
            child = self._start(
                f"{algorithm}, {scenario}: {name}",
                tags | {"level": "algorithm", "mlflow.parentRunId": parent.info.run_id},
                parameters | {"scenario": scenario, "algorithm": algorithm},
                run_contents.algorithm_metrics(results, scenario, algorithm),
                run_contents.learning_curve(results, scenario, algorithm),
            )
            self.client.set_terminated(child.info.run_id)
        # By name, so that nothing else that a user keeps under results/ is uploaded.
        for file in [*Results.files().values(), paths.REPORT]:
            self.client.log_artifact(parent.info.run_id, str(file))
        self.client.log_artifacts(parent.info.run_id, str(paths.FIGURES), "figures")
        self.client.set_terminated(parent.info.run_id)
        return parent


def log_study(results: Results, root: Path) -> dict[str, str]:
    """Log the results in the working folder to the store of the study at `root`, and say where they are."""
    key, where = run_contents.result_key(Path()), store.shown(store.tracking_uri(root))
    try:
        with holding(root, "store"):
            tracker = Tracker(root)
            tracker.discard_unfinished()
            earlier = tracker.finished_study("result_key", key)
            run = earlier or tracker.log(results, key)
    except (MlflowException, SQLAlchemyError, sqlite3.Error, OSError) as error:
        raise MeritError(
            f"The MLflow store {where} cannot be used: {store.shown(str(error))[:300]}\n"
            + store.RESULTS_ARE_SAFE
        ) from None
    print(f"{'Already in' if earlier else 'Logged to'} MLflow as {run.info.run_name!r} ({run.info.run_id})")
    return {"store": where, "run_id": run.info.run_id, "run_name": run.info.run_name}
