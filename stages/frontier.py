"""Measure the price of parity at each ε."""

import warnings

import pandas as pd

from meritocracy.study import paths
from meritocracy.study.analysis.frontier import frontier_rows
from meritocracy.study.settings import Settings
from meritocracy.study.stage import run_stage
from stages.inputs import decision_maker, repeats
from stages.outputs import write_result


def frontier(settings: Settings) -> None:
    warnings.filterwarnings("ignore", "Only the empty set")  # expected at ε = 0, and the report says so
    maker = decision_maker(settings)
    rows: list[dict] = []
    for repeat, (pool, predicted, true) in enumerate(repeats(paths.POOLS, paths.PREDICTED, paths.TRUE)):
        print(f"Repeat {repeat + 1} of {settings.simulation.repeats}", flush=True)
        rows.extend(frontier_rows(maker, pool, predicted, true, repeat))
    write_result(paths.FRONTIER, pd.DataFrame(rows))


if __name__ == "__main__":
    run_stage(frontier)
