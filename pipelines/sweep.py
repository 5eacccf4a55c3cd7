"""The sweep flow: the study at every point of a grid, side by side, in copies that share its cache."""

import shutil
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd
from prefect import flow
from prefect.artifacts import create_markdown_artifact
from prefect.states import Completed, Failed, State

from meritocracy.errors import MeritError
from meritocracy.study import paths
from meritocracy.study.params import read_params, with_changes, write_params
from meritocracy.study.report.results import Results
from meritocracy.study.settings import load_settings, validate
from pipelines import stage_task
from pipelines.executors import final_states, task_runner
from pipelines.flow import only_run, stage_variables, tracking_note
from pipelines.graph import outputs_and_cache, shared_work
from pipelines.markdown import markdown_table
from pipelines.run_contents import SWEPT_VARIABLE

SCRATCH = paths.PRIVATE / "sweep"

Changes = dict[str, Any]


def grid_points(root: Path, grid: dict[str, list[Any]] | None) -> dict[str, Changes]:
    grid = grid or load_settings(root).orchestration.sweep
    if not grid or not all(grid.values()):
        raise MeritError("The sweep has no values. Give --set KEY=A,B or fill in orchestration.sweep.")
    points = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
    return {" ".join(f"{key}={value}" for key, value in point.items()): point for point in points}


def _write_settings(root: Path, points: dict[str, Changes]) -> dict[str, Path]:
    """Each point's params.yaml. All are validated before any is run."""
    params, files = read_params(root / "params.yaml"), {}
    for number, (name, changes) in enumerate(points.items()):
        changed = with_changes(params, changes)
        for role, file in validate(changed, f"At {name}", root).source.files.items():
            if ".." in Path(file).parts:
                changed["source"]["files"][role] = str(root / file)
        files[name] = root / SCRATCH / f"{number}.yaml"
        write_params(files[name], changed)
    return files


def _run_points(root: Path, points: dict[str, Changes]) -> State:
    files, (outputs, cache) = _write_settings(root, points), outputs_and_cache(root)
    variables = stage_variables(root) | {SWEPT_VARIABLE: " ".join(next(iter(points.values())))}
    common = {"root": root, "outputs": outputs, "cache": cache, "variables": variables}
    with task_runner(load_settings(root).orchestration) as runner:

        def submit(title: str, name: str, targets: list[str]) -> Any:
            arguments = {"name": title, "params": files[name], "targets": targets}
            return runner.submit(stage_task.point, common | arguments)

        # A failure in shared work is met again, and reported, by the points that need it.
        for turn in shared_work(root, points):
            final_states([submit(f"shared, for {name}", name, stages) for name, stages in turn.items()])
        states = dict(zip(points, final_states([submit(name, name, []) for name in points]), strict=True))

    lines, tables = [], {}
    for name, state in states.items():
        folder = files[name].with_suffix("")
        if tracking := tracking_note(folder, state):
            tables[name] = Results.load(folder).means()
        lines.append(f"{name}: {tracking or state.message}")
    if tables:
        table = pd.concat(tables, names=["point"]).reset_index("point")
        create_markdown_artifact(markdown_table(table), key="sweep", description="Means on true outcomes")
    return (Completed if len(tables) == len(points) else Failed)(message="\n".join(lines))


@flow(name="sweep", persist_result=False)
def sweep(root: str, grid: dict[str, list[Any]] | None = None) -> State:
    """Run the study for each combination of values. The default grid is orchestration.sweep."""
    study = Path(root)
    try:
        with only_run(study):
            shutil.rmtree(study / SCRATCH, ignore_errors=True)
            try:
                return _run_points(study, grid_points(study, grid))
            finally:
                shutil.rmtree(study / SCRATCH, ignore_errors=True)
    except MeritError as error:
        return Failed(message=str(error))
