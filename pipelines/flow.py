"""The study flow: `dvc repro`, with a Prefect task for each stage."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import UUID

from prefect import flow, get_client, get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId
from prefect.exceptions import PrefectException, TerminationSignal
from prefect.runtime import flow_run
from prefect.states import Completed, Crashed, Failed, State

from meritocracy.errors import MeritError
from meritocracy.files import read_json, write_text
from meritocracy.study import paths
from meritocracy.study.folder.upgrade import prepare
from meritocracy.study.report.results import Results
from meritocracy.study.settings import load_settings
from pipelines import store
from pipelines.changes import changes_since_last_run, remember_results
from pipelines.executors import task_runner
from pipelines.graph import run_graph
from pipelines.locks import holding
from pipelines.markdown import markdown_table, plain
from pipelines.run_contents import PREFECT_RUN_VARIABLE
from pipelines.stage_task import RAN

TRACK = "track"
ALWAYS_RUN = ["fingerprint", TRACK]


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """Prefect logs Ctrl-C in a scheduled run as a crash, and then again with a traceback."""
    return not (record.exc_info and isinstance(record.exc_info[1], KeyboardInterrupt | TerminationSignal))


logging.getLogger("prefect.flow_runs").addFilter(_is_worth_logging)


def _mark_crashed(run_id: UUID) -> None:
    """A flow that is killed outright cannot report it, and would be shown as running for ever."""
    crashed: State = Crashed(message="Its process ended without reporting back.")
    with get_client(sync_client=True) as client, suppress(PrefectException):
        ours = FlowRunFilter(id=FlowRunFilterId(any_=[run_id]))
        for task in client.read_task_runs(flow_run_filter=ours):
            if task.state and not task.state.is_final():
                client.set_task_run_state(task.id, crashed, force=True)
        for run in client.read_flow_runs(flow_run_filter=ours):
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


def stage_variables(root: Path) -> dict[str, str]:
    """Stages log to the store of the study at `root`, whichever folder and worker they run in."""
    tracking = {name: os.environ.get(name, "") for name in store.VARIABLES}
    return tracking | {"DVC_ROOT": str(root), PREFECT_RUN_VARIABLE: str(flow_run.id)}


def tracking_note(folder: Path, state: State) -> str | None:
    """Where the results were logged, or why they were not. None if the results are not complete."""
    if not state.is_completed():
        return (
            f"Not logged to MLflow. {state.message}" if store.RESULTS_ARE_SAFE in str(state.message) else None
        )
    if not (folder / paths.RECEIPT).exists():
        return "Not logged to MLflow."
    receipt = read_json(folder / paths.RECEIPT)
    return f"MLflow run {receipt['run_name']} ({receipt['run_id']})."


def _reproduce(root: Path) -> State:
    """Bring the study up to date, and publish what changed and the results table."""
    remember_results(root)
    with task_runner(load_settings(root).orchestration) as runner:
        states = run_graph(root, runner, stage_variables(root))
    failed = [name for name, state in states.items() if not state.is_completed()]
    tracking = tracking_note(root, states.get(TRACK, Completed())) if set(failed) <= {TRACK} else None
    if tracking is None:
        return Failed(message="\n".join(f"Stage {name} failed: {states[name].message}" for name in failed))

    results, notes = Results.load(root), [tracking, *changes_since_last_run(root)]
    heading = f"Means on true outcomes: {results.source['label']}"
    page = "\n\n".join([f"### {plain(heading)}", *map(plain, notes), markdown_table(results.means())])
    create_markdown_artifact(page, key="results", description="What changed, and the results table")
    get_run_logger().info(
        "%s\n%s", heading, results.means().to_string(index=False, float_format="{:z.3f}".format)
    )
    ran = [state.name == RAN for name, state in states.items() if name not in ALWAYS_RUN]
    message = f"{sum(ran)} of {len(ran)} stages ran. " + "\n".join(notes)
    return Completed(name="Untracked" if failed else RAN, message=message)


@flow(name="study", persist_result=False)
def study(root: str) -> State:
    """Run every stage of dvc.yaml whose inputs have changed."""
    try:
        with only_run(Path(root)):
            return _reproduce(Path(root))
    except MeritError as error:
        return Failed(message=str(error))
