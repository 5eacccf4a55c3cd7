"""Reading the graph of dvc.yaml, and running it as Prefect tasks."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

from dvc.exceptions import DvcException
from dvc.repo import Repo
from dvc.stage import Stage
from networkx import transitive_reduction
from prefect.states import State
from prefect.task_runners import TaskRunner

from meritocracy.errors import MeritError
from pipelines import stage_task
from pipelines.executors import POLL_SECONDS, final_state, stopping
from pipelines.locks import clear_dead_dvc_locks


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


def outputs_and_cache(folder: Path) -> tuple[list[Path], str]:
    """What the stages and DVC write in the folder, and where DVC's cache is."""
    with _graph(folder) as graph:
        stages = [stage for stage in graph if stage.cmd]
        written = [out.fs_path for stage in stages for out in stage.outs if out.is_in_repo]
        written += [Path(stage.path).with_suffix(".lock") for stage in stages]
        repo = stages[0].repo
        return [Path(path).relative_to(repo.root_dir) for path in written], repo.cache.local_cache_dir


def shared_work(folder: Path, points: dict[str, dict[str, Any]]) -> list[dict[str, list[str]]]:
    """The stages that several points have in common, in turns, under the first point that needs them.

    Run ahead of the points, they are then found in the cache. A wrong guess here costs only time.
    """
    swept = next(iter(points.values()))
    turns: dict[int, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    with _graph(folder) as graph:
        keys: dict[Stage, set[str]] = {}
        stale: dict[Stage, bool] = {}
        for stage in TopologicalSorter(graph).static_order():
            read = [f"{name}." for file in stage.params for name in file.params]
            keys[stage] = {key for key in swept for name in read if _overlap(f"{key}.", name)}
            keys[stage].update(*(keys[needed] for needed in graph[stage]))
            # `check` reads every setting, but nothing that it passes on depends on them.
            stale[stage] = any(map(stale.get, graph[stage])) or (
                not stage.always_changed and _name(stage) != "check" and _is_stale(stage)
            )
            if stage.always_changed or stage.path_in_repo != "dvc.yaml" or not (keys[stage] or stale[stage]):
                continue
            alike = defaultdict(list)
            for name, changes in points.items():
                alike[repr([changes[key] for key in sorted(keys[stage])])].append(name)
            for first, *others in alike.values():
                if others:
                    turns[len(keys[stage])][first].append(_name(stage).partition("@")[0])
    return [turns[size] for size in sorted(turns)]


def _overlap(one: str, other: str) -> bool:
    return one.startswith(other) or other.startswith(one)


def run_graph(folder: Path, runner: TaskRunner, variables: dict[str, str]) -> dict[str, State]:
    """Submit each stage when those it needs are done, so that none holds a worker while it waits."""
    futures: dict[Stage, Any] = {}
    states: dict[Stage, State] = {}

    def submit(stage: Stage) -> None:
        arguments = {
            "folder": folder,
            "name": _name(stage),
            "variables": variables,
            "stale": _is_stale(stage),
        }
        futures[stage] = runner.submit(
            stage_task.stage, arguments, wait_for=[futures[s] for s in graph[stage]]
        )

    with _graph(folder) as graph:
        clear_dead_dvc_locks(folder)
        order = TopologicalSorter(graph)
        order.prepare()
        with stopping(futures.values()):
            while True:
                if all(state.is_completed() for state in states.values()):
                    for stage in sorted(order.get_ready(), key=list(graph).index):
                        submit(stage)
                if len(states) == len(futures):
                    break
                time.sleep(POLL_SECONDS)
                for stage, future in futures.items():
                    if stage not in states and future.wrapped_future.done():
                        states[stage] = final_state(future)
                        order.done(stage)
    clear_dead_dvc_locks(folder)
    return {_name(stage): state for stage, state in states.items()}
