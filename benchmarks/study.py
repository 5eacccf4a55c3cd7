"""Wall time of the default study (`python -m benchmarks.study`), or of a sweep (with the word `sweep`)."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

from meritocracy.study import paths
from meritocracy.study.folder.create import create_study
from meritocracy.study.params import read_params, with_changes, write_params

WAYS = {
    "`dvc repro`": (["dvc", "repro"], "threads"),
    "`merit run`": (["merit", "run"], "threads"),
    "`merit run`, `executor: dask`": (["merit", "run"], "dask"),
}
# Small enough for two sweeps in a few minutes, and with the default study's stages.
SWEPT_STUDY = {
    "made_up.applicants": 2000,
    "generator.method": "copula",
    "simulation.repeats": 2,
    "simulation.past_admits": 500,
    "algorithms": ["linear", "optimum"],
    "backtest.pools": 2,
    "frontier.epsilons": [0.05, 1],
}
SEEDS = range(1, 9)
MOST_SECONDS_CACHED, MOST_SHARE_ON_TWO = 10, 0.65


class Timing(NamedTuple):
    seconds: float
    lines: list[tuple[float, str]]

    def between(self, first: str, last: str) -> float:
        """From the first line that has `first` to the next that has `last`."""
        start = next(when for when, line in self.lines if first in line)
        return next(when for when, line in self.lines if when > start and last in line) - start


def timed(command: list[str], study: Path) -> Timing:
    ours = {name: value for name, value in os.environ.items() if not name.startswith(("MLFLOW_", "PREFECT_"))}
    ours["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    ours |= {"PYTHONUNBUFFERED": "1", "PREFECT_PROFILES_PATH": str(study / "no profiles.toml")}
    start = time.perf_counter()
    with subprocess.Popen(
        command, cwd=study, env=ours, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        lines = [(time.perf_counter(), line) for line in process.stdout or []]
    if process.returncode:
        sys.exit(f"{''.join(line for _, line in lines[-20:])}{' '.join(command)} failed.")
    return Timing(time.perf_counter() - start, lines)


def edit(study: Path, changes: dict[str, Any]) -> None:
    write_params(study / "params.yaml", with_changes(read_params(study / "params.yaml"), changes))


def default_study(scratch: Path) -> bool:
    print("| Command | From nothing | Nothing changed | metrics.csv |\n|---|---|---|---|")
    metrics = set()
    for number, (name, (command, executor)) in enumerate(WAYS.items()):
        create_study(study := scratch / str(number))
        edit(study, {"orchestration.executor": executor})
        first, second = timed(command, study), timed(command, study)
        metrics.add((study / paths.METRICS).read_bytes())
        training = first.between("Running stage 'train_generator'", "Running stage")
        share = "" if number else f", {training:.0f} s of it training CTGAN"
        verdict = "" if not number else "identical" if len(metrics) == 1 else "DIFFERENT"
        print(f"| {name} | {first.seconds:.0f} s{share} | {second.seconds:.1f} s | {verdict} |", flush=True)
    sweep = timed(["merit", "sweep", "--set", "seed=0"], scratch / "0")
    point = sweep.between("Beginning flow run", "Finished in state")
    print(f"\nA cached point of a sweep: {point:.1f} s (at most {MOST_SECONDS_CACHED} s)")
    return len(metrics) == 1 and point <= MOST_SECONDS_CACHED


def sweeps(scratch: Path) -> bool:
    create_study(finished := scratch / "finished")
    edit(finished, SWEPT_STUDY)
    timed(["merit", "run"], finished)
    command, seconds = ["merit", "sweep", "--set", f"seed={','.join(map(str, SEEDS))}"], {}
    print(f"| Sweep of {len(SEEDS)} seeds | Whole command | For each point |\n|---|---|---|")
    for name, workers in [("One worker", 1), ("Two workers", 2), ("One worker, all cached", 1)]:
        if not (study := scratch / str(workers)).exists():
            edit(shutil.copytree(finished, study), {"orchestration.workers": workers})
        seconds[name] = timed(command, study).seconds
        print(f"| {name} | {seconds[name]:.0f} s | {seconds[name] / len(SEEDS):.1f} s |", flush=True)
    one, two, cached = seconds.values()
    print(f"\nTwo workers take {two / one:.2f} of the time of one (at most {MOST_SHARE_ON_TWO}).")
    return two / one <= MOST_SHARE_ON_TWO and cached / len(SEEDS) <= MOST_SECONDS_CACHED


if __name__ == "__main__":
    if sys.argv[1:] not in ([], ["sweep"]):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        met = (sweeps if sys.argv[1:] else default_study)(Path(folder))
    sys.exit(0 if met else 1)
