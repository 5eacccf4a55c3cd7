"""Timing a workload in a process of its own, so that its peak memory is its own too."""

import multiprocessing
import resource
import sys
from collections.abc import Callable
from functools import cache
from statistics import median
from time import perf_counter
from typing import Any, NamedTuple

from benchmarks.pools import Pool
from benchmarks.workloads import SCIP_SECONDS, Call

Workload = Callable[[Pool], Call]
_MOST_POOLS = 15
_ENOUGH_SECONDS = 4.0
_GIVE_UP_SECONDS = 2 * SCIP_SECONDS  # SCIP can overrun its own limit.
_WARM_UP_SIZE = 100


class Timing(NamedTuple):
    times: list[float]  # on the pools of seeds 0, 1, …
    results: list[Any]
    megabytes: float

    @property
    def seconds(self) -> float:
        return median(self.times)


@cache
def measure(workload: Workload, n: int) -> Timing:
    """Run on fresh pools until a few seconds are spent. A call that has to be stopped gives None."""
    print(f"{workload.__name__}, N = {n:,}", file=sys.stderr, flush=True)
    # A spawned process would start with this one's peak memory as its own.
    with multiprocessing.get_context("forkserver").Pool(1) as worker:
        try:
            return worker.apply_async(_run, (workload, n)).get(_GIVE_UP_SECONDS)
        except multiprocessing.TimeoutError:
            return Timing([_GIVE_UP_SECONDS], [None], float("nan"))


def _run(workload: Workload, n: int) -> Timing:
    workload(Pool(_WARM_UP_SIZE, seed=0))()
    times: list[float] = []
    results = []
    while len(times) < _MOST_POOLS and sum(times) < _ENOUGH_SECONDS:
        call = workload(Pool(n, seed=len(times)))
        start = perf_counter()
        results.append(call())
        times.append(perf_counter() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Timing(times, results, peak / (2**20 if sys.platform == "darwin" else 2**10))
