"""A study folder of version 1 opens, runs, and keeps its settings, columns and MLflow history."""

import json

import pandas as pd
import pytest

from meritocracy.study.params import flatten, read_params
from meritocracy.study.settings import validate
from tests.studies import REPOSITORY, query, run

RUNS = "SELECT run_uuid, name, status, lifecycle_stage FROM runs"
METRICS = "SELECT run_uuid, key, step, value FROM metrics"


def columns_of(study):
    tables = {file.name: set(pd.read_csv(file)) for file in (study / "results").glob("*.csv")}
    files = (study / "results").rglob("*.json")
    return tables | {file.name: set(json.loads(file.read_text())) for file in files}


def test_every_key_of_params_is_still_read():
    released = read_params(REPOSITORY / "tests/release/params_version_1.yaml")
    now = flatten(validate(released).model_dump(mode="json"))
    assert {key: now[key] for key in flatten(released)} == flatten(released)


@pytest.mark.slow
def test_a_released_study_runs_and_loses_nothing(released_study):
    study = released_study
    settings, columns = flatten(read_params(study / "params.yaml")), columns_of(study)
    runs, metrics = set(query(study, RUNS)), set(query(study, METRICS))
    artifacts = {file: file.read_bytes() for file in (study / "mlartifacts").rglob("*") if file.is_file()}
    assert runs and metrics and artifacts

    run(study, "merit", "init", ".")
    run(study, "dvc", "repro")

    kept = flatten(read_params(study / "params.yaml"))
    assert all(kept[key] == value for key, value in settings.items() if key != "version")
    now = columns_of(study)
    assert all(now[file] >= names for file, names in columns.items())
    assert set(query(study, RUNS)) >= runs and set(query(study, METRICS)) >= metrics
    assert all(file.read_bytes() == content for file, content in artifacts.items())
