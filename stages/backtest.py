"""Score every algorithm on the source's own students, with no simulator."""

import pandas as pd

from meritocracy.files import read_json
from meritocracy.study import paths
from meritocracy.study.analysis.backtest import backtest_pool, summarise_backtest
from meritocracy.study.frames import read_frame
from meritocracy.study.settings import Settings
from meritocracy.study.stage import run_stage
from stages.inputs import decision_maker
from stages.outputs import write_result


def backtest(settings: Settings) -> None:
    outcomes = read_frame(paths.OUTCOMES)
    known = outcomes.notna().all(axis=1).to_numpy()
    students, actual = read_frame(paths.APPLICANTS)[known], outcomes[known].to_numpy()
    maker, features, tables = decision_maker(settings), read_json(paths.ROLES)["features"], []
    for number in range(settings.backtest.pools):
        print(f"Pool {number + 1} of {settings.backtest.pools}", flush=True)
        tables.append(backtest_pool(maker, students, features, actual, number))
    pools = pd.concat(tables)
    write_result(paths.BACKTEST_POOLS, pools)
    write_result(paths.BACKTEST, summarise_backtest(pools, len(students), settings.claims.confidence))


if __name__ == "__main__":
    run_stage(backtest)
