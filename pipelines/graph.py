"""Running the graph of dvc.yaml as Prefect tasks, on threads or on Dask."""

import json
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

import cloudpickle
from dvc.exceptions import DvcException
from dvc.repo import Repo
from prefect.states import Crashed, State
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from meritocracy.errors import MeritError
from meritocracy.study.settings import Orchestration
from meritocracy.study.tether import cut_piped, tethered
from pipelines import stage_task

POLL_SECONDS = 0.02
CONNECT_SECONDS = 15


def read_graph(folder: Path) -> dict[str, list[str]]:
    """Each stage, with the stages that it needs."""
    try:
        with Repo(str(folder)) as repo:
            graph = repo.index.graph
    except DvcException as error:
        raise MeritError(f"{folder / 'dvc.yaml'}: {error}") from None

    def name(stage: Any) -> str:
        return getattr(stage, "name", None) or stage.path_in_repo  # `dvc add` makes nameless stages

    return {name(stage): [name(upstream) for upstream in graph.successors(stage)] for stage in graph}


def changed_stages(folder: Path) -> set[str] | None:
    """None when DVC cannot say, as when another run holds the files."""
    with tethered(["dvc", "--wait-for-lock", "status", "--json"], folder, {}, subprocess.PIPE) as process:
        lines = list(process.stdout or [])
        if process.wait() or not lines:
            return None
    changed = set(json.loads(lines[-1]))
    # DVC names a data file by its output.
    return changed | {f"{name}.dvc" for name in changed}


@contextmanager
def task_runner(orchestration: Orchestration) -> Iterator[TaskRunner]:
    if orchestration.executor == "threads":
        threads: TaskRunner = ThreadPoolTaskRunner(max_workers=orchestration.workers)
        with threads:
            yield threads
        return
    from distributed import Client, LocalCluster
    from prefect_dask import DaskTaskRunner

    cloudpickle.register_pickle_by_value(stage_task)
    if orchestration.executor == "dask":
        options = {"n_workers": orchestration.workers, "threads_per_worker": 1, "host": "127.0.0.1"}
        dask = DaskTaskRunner(
            cluster_class=LocalCluster, cluster_kwargs=options | {"dashboard_address": "127.0.0.1:0"}
        )
    else:
        try:
            with Client(orchestration.executor, timeout=CONNECT_SECONDS, set_as_default=False) as client:
                client.wait_for_workers(1, timeout=4 * CONNECT_SECONDS)
        except OSError:
            raise MeritError(
                f"params.yaml: orchestration.executor is {orchestration.executor}, and no Dask scheduler"
                " with a worker answers there."
            ) from None
        dask = DaskTaskRunner(address=orchestration.executor)
    with dask:
        yield dask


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
    graph, changed = read_graph(folder), changed_stages(folder)
    order = TopologicalSorter(graph)
    order.prepare()
    futures: dict[str, Any] = {}
    states: dict[str, State] = {}
    stale = set(graph) if changed is None else changed | forced
    try:
        while True:
            if all(state.is_completed() for state in states.values()):
                for name in sorted(order.get_ready(), key=list(graph).index):
                    if stale.intersection(graph[name]):
                        stale.add(name)
                    arguments = {"folder": folder, "name": name, "variables": variables}
                    arguments |= {"stale": name in stale, "force": name in forced}
                    upstream = [futures[needed] for needed in graph[name]]
                    futures[name] = runner.submit(stage_task.stage, arguments, wait_for=upstream)
            if len(states) == len(futures):
                return states
            time.sleep(POLL_SECONDS)
            for name, future in futures.items():
                if name not in states and future.wrapped_future.done():
                    states[name] = _final_state(future)
                    if states[name].is_completed():
                        order.done(name)
    except BaseException:
        for future in futures.values():
            future.wrapped_future.cancel()
        cut_piped()
        raise
