"""What MLflow is told, in this process, with real SQLite stores."""

import time
from dataclasses import replace
from importlib.util import find_spec

import mlflow
import numpy as np
import pytest

from meritocracy.errors import MeritError
from meritocracy.files import read_json, write_text
from meritocracy.study import paths
from meritocracy.study.frames import read_frame
from meritocracy.study.report.results import Results
from meritocracy.study.settings import load_settings
from meritocracy.study.simulator.linear_model import LinearModel
from pipelines import run_contents, store
from pipelines.changes import changes_since_last_run, remember_results
from stages.track import track
from tests.studies import logged_studies, query


@pytest.fixture
def client(study, monkeypatch):
    """MLflow keeps a connection for each URI, so each test names its store in full."""
    monkeypatch.chdir(study)
    for name in ["DVC_ROOT", "MLFLOW_EXPERIMENT_NAME"]:
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{study}/mlflow.db")
    return mlflow.MlflowClient()


def log(study):
    track(load_settings(study))
    return read_json(study / paths.RECEIPT)["run_id"]


def test_a_run_has_its_source_dataset_duration_and_models(study, client, monkeypatch):
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "it's ours")
    write_text(paths.STARTED, "")
    began = paths.STARTED.stat().st_mtime
    time.sleep(0.1)
    run = client.get_run(log(study))
    assert client.get_experiment(run.info.experiment_id).name == "it's ours"
    assert store.runs_page(study) == f"/#/experiments/{run.info.experiment_id}/runs"
    assert run.info.start_time == int(began * 1000) and run.info.end_time > run.info.start_time + 100
    assert run.data.tags["mlflow.source.name"] == "a study:dvc.yaml"
    [used] = run.inputs.dataset_inputs
    assert used.dataset.name == "made-up nsd" and run.data.tags["data_hash"].startswith(used.dataset.digest)
    assert log(study) == run.info.run_id

    pools = read_frame(paths.POOLS)
    outcomes, admission = (
        mlflow.pyfunc.load_model(f"runs:/{run.info.run_id}/{name}_model") for name in ["outcome", "admission"]
    )
    predicted, true = outcomes.predict(pools), read_frame(paths.TRUE)  # which the same model made
    assert list(predicted) == list(true) == outcomes.metadata.get_output_schema().input_names()
    np.testing.assert_allclose(predicted, true, atol=1e-12)
    scores = LinearModel.from_json(read_json(paths.ADMISSION_MODEL)).apply(pools)
    np.testing.assert_allclose(admission.predict(pools), scores, atol=1e-12)
    with pytest.raises(mlflow.MlflowException, match="missing inputs"):
        outcomes.predict(pools.drop(columns="gpa"))


@pytest.mark.skipif(find_spec("boto3") is not None, reason="with boto3, MLflow would open a connection")
def test_an_unusable_artifact_store_leaves_no_run_and_promises_nothing(study, client, monkeypatch):
    client.create_experiment("cloud", "s3://made-up-bucket/runs")
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "cloud")
    with pytest.raises(MeritError, match="(?s)s3://made-up-bucket.*boto.*No run can log them until"):
        log(study)
    assert query(study, "SELECT name FROM runs WHERE status = 'RUNNING'") == []
    assert len(logged_studies(study)) == 1


def test_a_deleted_experiment_comes_back_without_its_runs(study, client):
    first = client.get_run(log(study)).info
    client.delete_run(client.create_run(first.experiment_id, run_name="deleted before").info.run_id)
    client.delete_experiment(first.experiment_id)
    again = log(study)
    active = client.search_runs([first.experiment_id])
    assert again != first.run_id and len(active) == 3
    assert {run.data.tags.get("mlflow.parentRunId", run.info.run_id) for run in active} == {again}


def test_what_differs_comes_first_in_a_name(quick_study, monkeypatch):
    results = Results.load(quick_study)
    first, data = run_contents.parameters(results), results.source["data_hash"]
    other = replace(results, settings=results.settings | {"seed": 3, "optimiser.step": 0.5})
    usual = "made-up nsd ε=0.1 cost=0.15 pool=60"
    assert run_contents.study_name(other, first, data) == f"seed=3 optimiser.step=0.5 {usual}"
    assert run_contents.study_name(results, first, "older") == f"data={data[:7]} {usual} seed=0"
    monkeypatch.setenv(run_contents.SWEPT_VARIABLE, "seed")
    assert run_contents.study_name(results, {}, None) == f"seed=0 {usual}"


def test_a_run_says_which_data_changed_and_which_verdict_flipped(study):
    remember_results(study)
    claims = read_frame(study / paths.CLAIMS)
    before, claims.loc[0, "verdict"] = claims.loc[0, "verdict"], "another"
    claims.to_csv(study / paths.CLAIMS, index=False)
    write_text(study / paths.FINGERPRINTS / "exams.sha256", "other")
    remember_results(study)
    data, flip = changes_since_last_run(study)
    assert data == "Data changed since the last run: exams."
    assert flip.startswith(f"Verdict flipped from {before!r} to 'another': {claims.loc[0, 'claim']}")
    assert changes_since_last_run(study) == ["The data are as in the last run.", "No verdict flipped."]
    ranking = read_frame(study / paths.RANKING)
    ranking.loc[(ranking["case"] == "3 seats") & (ranking["measure"] == "gain"), "verdict"] = "another"
    ranking.to_csv(study / paths.RANKING, index=False)
    [flip] = changes_since_last_run(study)[1:]
    assert flip.endswith("to 'another': A set beats ranking by much (3 seats).")
