"""Running the graph of dvc.yaml as Prefect tasks."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

from dvc.exceptions import DvcException
from dvc.repo import Repo
from dvc.stage import Stage
from networkx import transitive_reduction
from prefect.states import Crashed, State
from prefect.task_runners import TaskRunner

from meritocracy.errors import MeritError
from meritocracy.study.tether import cut_piped
from pipelines import stage_task
from pipelines.locks import clear_dead_dvc_locks

POLL_SECONDS = 0.02


@contextmanager
def _graph(folder: Path) -> Iterator[dict[Stage, list[Stage]]]:
    """Each stage, with the stages that it needs."""
    with ExitStack() as stack:
        try:
            graph = stack.enter_context(Repo(str(folder))).index.graph
        except DvcException as error:
            raise MeritError(f"{folder / 'dvc.yaml'}: {error}") from None
        direct = transitive_reduction(graph)  # Prefect's UI draws no arrows when there are too many
        yield {stage: list(direct.successors(stage)) for stage in graph}


def _name(stage: Stage) -> str:
    return getattr(stage, "name", None) or stage.path_in_repo  # `dvc add` makes nameless stages


def _is_stale(stage: Stage) -> bool:
    """`Stage.changed` without its locks. It saves starting DVC for a stage with nothing to do."""
    try:
        always = stage.always_changed or stage.is_callback
        return always or stage.changed_stage() or any(file.status() for file in [*stage.deps, *stage.outs])
    except (DvcException, OSError):
        return True  # DVC itself will say what is wrong


def is_up_to_date(folder: Path) -> bool:
    with _graph(folder) as graph:
        return not any(map(_is_stale, graph))


def _final_state(future: Any) -> State:
    outcome = future.wrapped_future
    return (
        Crashed(message=f"Its worker was lost: {error}")
        if (error := outcome.exception())
        else outcome.result()
    )


def run_graph(
    folder: Path, runner: TaskRunner, variables: dict[str, str], forced: set[str]
) -> dict[str, State]:
    """Submit each stage when those it needs are done, so that none holds a worker while it waits."""
    futures: dict[Stage, Any] = {}
    states: dict[Stage, State] = {}

    def submit(stage: Stage) -> None:
        force = _name(stage) in forced
        arguments = {"folder": folder, "name": _name(stage), "variables": variables}
        arguments |= {"stale": force or _is_stale(stage), "force": force}
        futures[stage] = runner.submit(
            stage_task.stage, arguments, wait_for=[futures[s] for s in graph[stage]]
        )

    with _graph(folder) as graph:
        clear_dead_dvc_locks(folder)
        order = TopologicalSorter(graph)
        order.prepare()
        try:
            while True:
                if all(state.is_completed() for state in states.values()):
                    for stage in sorted(order.get_ready(), key=list(graph).index):
                        submit(stage)
                if len(states) == len(futures):
                    break
                time.sleep(POLL_SECONDS)
                for stage, future in futures.items():
                    if stage not in states and future.wrapped_future.done():
                        states[stage] = _final_state(future)
                        order.done(stage)
        except BaseException:
            for future in futures.values():
                future.wrapped_future.cancel()
            cut_piped()
            raise
    clear_dead_dvc_locks(folder)
    return {_name(stage): state for stage, state in states.items()}
