"""Where MLflow keeps a study's runs. Nothing here waits for MLflow's import unless it must."""

import os
import re
import sqlite3
from contextlib import chdir, closing, suppress
from pathlib import Path
from urllib.parse import quote

from meritocracy.files import replacing
from meritocracy.study import paths

# What a flow hands on to its stages, wherever they run.
VARIABLES = ["MLFLOW_TRACKING_URI", "MLFLOW_EXPERIMENT_NAME"]
RESULTS_ARE_SAFE = "The results are complete."
# Relative, and used from the study's root: in a URI, a folder named `why?` or `a%20b` would be misread.
_OWN_STORE = f"sqlite:///{paths.STORE}"


def experiment() -> str:
    return os.environ.get("MLFLOW_EXPERIMENT_NAME") or "meritocracy"


def tracking_uri() -> str:
    return os.environ.get("MLFLOW_TRACKING_URI") or _OWN_STORE


def shown(uri: str) -> str:
    """A URI, or a message that holds one, without its user name and password."""
    return re.sub(r"//[^/\s]*@", "//", uri)


def sqlite_file(root: Path) -> Path | None:
    uri = tracking_uri()
    if uri == _OWN_STORE:
        return root / paths.STORE
    if not uri.startswith("sqlite:///"):
        return None
    from sqlalchemy import make_url

    return root / (make_url(uri).database or "")


def location(root: Path) -> str:
    return str(sqlite_file(root) or shown(tracking_uri()))


def open_store(root: Path) -> str:
    """The store's URI, after creating or mending a SQLite one. Hold the store's lock while calling this."""
    if file := sqlite_file(root):
        if file.exists() and file.stat().st_size:
            _follow_move(file)
        else:
            _create(file)
    return tracking_uri()


def artifact_location(root: Path) -> str | None:
    """Beside a SQLite store. A server decides for itself."""
    file = sqlite_file(root)
    return None if file is None else (file.parent / paths.ARTIFACTS).as_uri()


def _query(file: Path, sql: str, *values: str) -> list[tuple]:
    with closing(sqlite3.connect(file, timeout=60)) as database, database:
        return database.execute(sql, values).fetchall()


def runs_page(root: Path) -> str:
    """Where MLflow's UI lists the study's runs, if the store is at hand to say."""
    file = sqlite_file(root)
    found = _query(file, "SELECT experiment_id FROM experiments WHERE name = ?", experiment()) if file else []
    return f"/#/experiments/{found[0][0]}/runs" if found else ""


def logged_run(root: Path, key: str) -> tuple[str, str] | None:
    """The id and name of this result's run, if a SQLite store has it and has nothing unfinished."""
    file = sqlite_file(root)
    if file is None or not file.exists():
        return None
    with suppress(sqlite3.Error):  # MLflow will say what is wrong
        _follow_move(file)
        studies = _query(
            file,
            "SELECT run_uuid, runs.name, status FROM runs JOIN experiments USING (experiment_id)"
            " JOIN tags USING (run_uuid) WHERE experiments.name = ? AND runs.lifecycle_stage = 'active'"
            " AND key = 'result_key' AND (value = ? OR status != 'FINISHED')"
            " AND run_uuid IN (SELECT run_uuid FROM tags WHERE key = 'level' AND value = 'study')"
            " ORDER BY start_time",
            experiment(),
            key,
        )
        if {status for *_, status in studies} == {"FINISHED"}:
            return studies[0][:2]
    return None


def _create(file: Path) -> None:
    from mlflow import MlflowClient

    print(f"There is no MLflow store at {file}. Creating it.", flush=True)
    Path(f"{file}-journal").unlink(missing_ok=True)  # a deleted store's journal would corrupt the new one
    # Built aside: MLflow cannot open a store whose creation was cut short.
    with replacing(file) as scratch, chdir(file.parent):
        MlflowClient(f"sqlite:///{quote(scratch.name)}").search_experiments()


def _follow_move(file: Path) -> None:
    """MLflow records artifacts by absolute path, so moving a study would otherwise lose its figures."""
    here = (file.parent / paths.ARTIFACTS).as_uri()
    with closing(sqlite3.connect(file, timeout=60)) as database, database:
        query = "SELECT experiment_id, artifact_location FROM experiments"
        for number, there in database.execute(query).fetchall():
            ours = there.startswith("file:") and there.endswith(f"/{paths.ARTIFACTS}")
            if ours and there != here and (file.parent / paths.ARTIFACTS).is_dir():
                database.execute(
                    "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?", [here, number]
                )
                database.execute(
                    "UPDATE runs SET artifact_uri = replace(artifact_uri, ?, ?) WHERE experiment_id = ?",
                    [there, here, number],
                )
