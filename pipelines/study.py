"""The study flow: `dvc repro`, with a Prefect task for each stage."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import UUID

from prefect import flow, get_client, get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId, FlowRunFilterParentFlowRunId
from prefect.exceptions import PrefectException
from prefect.runtime import flow_run
from prefect.states import Completed, Crashed, Failed, State
from prefect.task_runners import TaskRunner

from meritocracy.errors import MeritError
from meritocracy.files import read_json, write_text
from meritocracy.study import paths
from meritocracy.study.folder import prepare
from meritocracy.study.report.results import Results
from meritocracy.study.settings import load_settings
from pipelines import store
from pipelines.executors import task_runner
from pipelines.graph import run_graph
from pipelines.locks import holding
from pipelines.markdown import markdown_table, plain
from pipelines.stage_task import RAN

TRACK = "track"


def _mark_crashed(run_id: UUID) -> None:
    """A flow that is killed outright cannot report it, and would be shown as running for ever."""
    crashed: State = Crashed(message="Its process ended without reporting back.")
    with get_client(sync_client=True) as client, suppress(PrefectException):
        runs = client.read_flow_runs(flow_run_filter=FlowRunFilter(id=FlowRunFilterId(any_=[run_id])))
        children = FlowRunFilter(parent_flow_run_id=FlowRunFilterParentFlowRunId(any_=[run_id]))
        for run in runs + client.read_flow_runs(flow_run_filter=children):
            for task in client.read_task_runs(
                flow_run_filter=FlowRunFilter(id=FlowRunFilterId(any_=[run.id]))
            ):
                if task.state and not task.state.is_final():
                    client.set_task_run_state(task.id, crashed, force=True)
            if run.state and not run.state.is_final():
                client.set_flow_run_state(run.id, crashed, force=True)


@contextmanager
def only_run(root: Path) -> Iterator[None]:
    """Wait until no other flow is using the study."""
    marker = root / paths.PRIVATE / "running"
    with holding(root, "run"):
        if marker.exists():
            _mark_crashed(UUID(marker.read_text()))
        write_text(marker, str(flow_run.id))
        try:
            prepare(root)
            yield
        finally:
            marker.unlink(missing_ok=True)


def _tracking_in_doubt(folder: Path, root: Path) -> bool:
    """DVC watches the study's own store. It cannot see another, or a change of store."""
    receipt, own = folder / paths.RECEIPT, root / paths.STORE
    return (
        store.sqlite_file(root) != own
        or not receipt.exists()
        or read_json(receipt)["store"] != store.tracking_uri(root)
    )


def reproduce(folder: Path, root: Path, runner: TaskRunner) -> State:
    """Bring `folder` up to date, log to the store of the study at `root`, and publish the results table."""
    variables = {
        "DVC_ROOT": str(root),
        "MERIT_PREFECT_RUN": str(flow_run.id),
        "MLFLOW_TRACKING_URI": os.environ.get("MLFLOW_TRACKING_URI", ""),
    }
    states = run_graph(folder, runner, variables, {TRACK} if _tracking_in_doubt(folder, root) else set())
    failures = {
        name: f"Stage {name} failed: {state.message}"
        for name, state in states.items()
        if not state.is_completed()
    }
    untracked = list(failures) == [TRACK] and store.RESULTS_ARE_SAFE in failures[TRACK]
    if failures and not untracked:
        return Failed(message="\n".join(failures.values()))

    if untracked:
        tracking = f"Not logged to MLflow. {states[TRACK].message}"
    else:
        receipt = read_json(folder / paths.RECEIPT)
        tracking = f"MLflow run {receipt['run_name']} ({receipt['run_id']})."
    results = Results.load(folder)
    heading = f"Means on true outcomes: {results.source['label']}"
    page = f"### {plain(heading)}\n\n{plain(tracking)}\n\n{markdown_table(results.means())}"
    create_markdown_artifact(page, key="results", description="The results table")
    get_run_logger().info(
        "%s\n%s", heading, results.means().to_string(index=False, float_format="{:z.3f}".format)
    )
    ran = sum(state.name == RAN for state in states.values())
    return Completed(
        name="Untracked" if untracked else RAN, message=f"{ran} of {len(states)} stages ran. {tracking}"
    )


@flow(name="study", persist_result=False)
def study(root: str) -> State:
    """Run every stage of dvc.yaml whose inputs have changed."""
    folder = Path(root)
    try:
        with only_run(folder), task_runner(load_settings(folder).orchestration) as runner:
            return reproduce(folder, folder, runner)
    except MeritError as error:
        return Failed(message=str(error))
