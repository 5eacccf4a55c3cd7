"""Where tasks run: threads, a local Dask cluster, or a Dask scheduler."""

import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

import cloudpickle
from prefect.states import Crashed, State
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from meritocracy.errors import MeritError
from meritocracy.study.settings import Orchestration
from meritocracy.study.tether import cut_piped
from pipelines import stage_task

CONNECT_SECONDS = 15
POLL_SECONDS = 0.02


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


@contextmanager
def stopping(futures: Collection[Any]) -> Iterator[None]:
    """If the flow is interrupted, its tasks and their processes end with it."""
    try:
        yield
    except BaseException:
        for future in futures:
            future.wrapped_future.cancel()
        cut_piped()
        raise


def final_state(future: Any) -> State:
    outcome = future.wrapped_future
    return (
        Crashed(message=f"Its worker was lost: {error}")
        if (error := outcome.exception())
        else outcome.result()
    )


def final_states(futures: list[Any]) -> list[State]:
    with stopping(futures):
        while not all(future.wrapped_future.done() for future in futures):
            time.sleep(POLL_SECONDS)
    return [final_state(future) for future in futures]
