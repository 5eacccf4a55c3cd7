"""Where MLflow keeps a study's runs."""

import os
import re
import sqlite3
from contextlib import closing
from pathlib import Path

from meritocracy.files import replacing
from meritocracy.study import paths

EXPERIMENT = "meritocracy"
RESULTS_ARE_SAFE = "The results are complete. The next run will log them without computing them again."


def tracking_uri(root: Path) -> str:
    return os.environ.get("MLFLOW_TRACKING_URI") or f"sqlite:///{root / paths.STORE}"


def shown(uri: str) -> str:
    """A URI, or a message that holds one, without its user name and password."""
    return re.sub(r"//[^/\s]*@", "//", uri)


def sqlite_file(root: Path) -> Path | None:
    uri = tracking_uri(root)
    return root / uri.removeprefix("sqlite:///") if uri.startswith("sqlite:///") else None


def open_store(root: Path) -> str:
    """The store's URI, after creating or mending a SQLite one. Hold the store's lock while calling this."""
    file = sqlite_file(root)
    if file is None:
        return tracking_uri(root)
    if file.exists() and file.stat().st_size:
        _follow_move(file)
    else:
        _create(file)
    return f"sqlite:///{file}"


def artifact_location(root: Path) -> str | None:
    """Beside a SQLite store. A server decides for itself."""
    file = sqlite_file(root)
    return None if file is None else (file.parent / paths.ARTIFACTS).as_uri()


def runs_page(root: Path) -> str:
    """Where MLflow's UI lists the study's runs, if the store is at hand to say."""
    if (file := sqlite_file(root)) is None:
        return ""
    with closing(sqlite3.connect(file)) as database:
        found = database.execute(
            "SELECT experiment_id FROM experiments WHERE name = ?", [EXPERIMENT]
        ).fetchone()
    return f"/#/experiments/{found[0]}/runs" if found else ""


def _create(file: Path) -> None:
    from mlflow import MlflowClient

    print(f"There is no MLflow store at {file}. Creating it.", flush=True)
    Path(f"{file}-journal").unlink(missing_ok=True)  # a deleted store's journal would corrupt the new one
    # Built aside: MLflow cannot open a store whose creation was cut short.
    with replacing(file) as scratch:
        MlflowClient(f"sqlite:///{scratch}").search_experiments()


def _follow_move(file: Path) -> None:
    """MLflow records artifacts by absolute path, so moving a study would otherwise lose its figures."""
    here = (file.parent / paths.ARTIFACTS).as_uri()
    with closing(sqlite3.connect(file, timeout=60)) as database, database:
        query = "SELECT experiment_id, artifact_location FROM experiments WHERE name = ?"
        for experiment, there in database.execute(query, [EXPERIMENT]).fetchall():
            ours = there.startswith("file:") and there.endswith(f"/{paths.ARTIFACTS}")
            if ours and there != here and (file.parent / paths.ARTIFACTS).is_dir():
                database.execute(
                    "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?", [here, experiment]
                )
                database.execute(
                    "UPDATE runs SET artifact_uri = replace(artifact_uri, ?, ?) WHERE experiment_id = ?",
                    [there, here, experiment],
                )
