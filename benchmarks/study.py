"""Wall time of the default study under `dvc repro`, the flow and Dask: `python -m benchmarks.study`."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from meritocracy.study import paths
from meritocracy.study.folder.create import create_study
from meritocracy.study.params import read_params, with_changes, write_params

WAYS = {
    "`dvc repro`": (["dvc", "repro"], "threads"),
    "`merit run`": (["merit", "run"], "threads"),
    "`merit run`, `executor: dask`": (["merit", "run"], "dask"),
}


def timed(command: list[str], study: Path) -> tuple[float, float]:
    """Seconds in all, and from the start of `train_generator` to that of the next stage."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    ours = {name: value for name, value in os.environ.items() if not name.startswith(("MLFLOW_", "PREFECT_"))}
    start = time.perf_counter()
    marks: list[float] = []
    with subprocess.Popen(
        command,
        cwd=study,
        env=ours | {"PATH": path, "PYTHONUNBUFFERED": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as process:
        for line in process.stdout or []:
            if line.startswith("Running stage") and (marks or "train_generator" in line):
                marks.append(time.perf_counter())
    if process.returncode:
        sys.exit(f"{' '.join(command)} failed in {study}.")
    return time.perf_counter() - start, marks[1] - marks[0] if marks else 0


def main() -> None:
    print("| Command | From nothing | Nothing changed | metrics.csv |\n|---|---|---|---|")
    reference = None
    for name, (command, executor) in WAYS.items():
        with tempfile.TemporaryDirectory() as scratch:
            study = Path(scratch) / "study"
            create_study(study)
            params = read_params(study / "params.yaml")
            write_params(study / "params.yaml", with_changes(params, {"orchestration.executor": executor}))
            (first, training), (second, _) = timed(command, study), timed(command, study)
            metrics = (study / paths.METRICS).read_bytes()
        share = f", {training:.0f} s of it training CTGAN" if training else ""
        verdict = "" if reference is None else "identical" if metrics == reference else "DIFFERENT"
        reference = reference or metrics
        print(f"| {name} | {first:.0f} s{share} | {second:.1f} s | {verdict} |", flush=True)


if __name__ == "__main__":
    main()
