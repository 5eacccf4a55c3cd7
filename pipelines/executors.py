"""Where tasks run: threads, a local Dask cluster, or a Dask scheduler."""

from collections.abc import Iterator
from contextlib import contextmanager

import cloudpickle
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from meritocracy.errors import MeritError
from meritocracy.study.settings import Orchestration
from pipelines import stage_task

CONNECT_SECONDS = 15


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
