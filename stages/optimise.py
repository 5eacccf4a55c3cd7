"""Run one algorithm on every scenario and repeat. True outcomes are not among its inputs."""

import pandas as pd

from meritocracy.study import algorithms, paths
from meritocracy.study.frames import write_frame
from meritocracy.study.settings import Settings
from meritocracy.study.stage import run_stage
from stages.inputs import decision_maker, forecasts


def optimise(settings: Settings, algorithm: str) -> None:
    maker, pools, rows = decision_maker(settings), forecasts(settings), []
    for scenario, parity in settings.scenarios.items():
        print(f"{algorithm}: {scenario}", flush=True)
        for repeat, (pool, predicted) in enumerate(pools):
            choice = algorithms.run(algorithm, maker.problem(pool, predicted, repeat, parity))
            rows.append(
                {
                    "scenario": scenario,
                    "repeat": repeat,
                    "probabilities": choice.probabilities,
                    "update": list(choice.curve),
                    "utility": list(choice.curve.values()),
                    "term": list(choice.formula),
                    "value": list(choice.formula.values()),
                }
            )
    write_frame(paths.POLICIES / f"{algorithm}.parquet", pd.DataFrame(rows))


if __name__ == "__main__":
    run_stage(optimise)
