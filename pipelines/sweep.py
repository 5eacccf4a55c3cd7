"""The sweep flow: the study at every point of a grid, in a scratch folder that shares the study's cache."""

import shutil
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd
from dvc.repo import Repo
from prefect import flow
from prefect.artifacts import create_markdown_artifact
from prefect.states import Completed, Failed, State

from meritocracy.errors import MeritError
from meritocracy.study import paths
from meritocracy.study.folder import LINKS, set_local_dvc_option
from meritocracy.study.params import read_params, with_changes, write_params
from meritocracy.study.report.results import Results
from meritocracy.study.settings import load_settings, validate
from pipelines.executors import task_runner
from pipelines.graph import is_up_to_date
from pipelines.markdown import markdown_table
from pipelines.stage_task import stage
from pipelines.study import TRACK, only_run, reproduce

SCRATCH = paths.PRIVATE / "sweep"


def grid_points(root: Path, grid: dict[str, list[Any]] | None) -> dict[str, dict[str, Any]]:
    """The settings at each point, by name. All are validated before any is run."""
    grid = grid or load_settings(root).orchestration.sweep
    if not grid or not all(grid.values()):
        raise MeritError("The sweep has no values. Give --set KEY=A,B or fill in orchestration.sweep.")
    params, points = read_params(root / "params.yaml"), {}
    for values in product(*grid.values()):
        changes = dict(zip(grid, values, strict=True))
        name = " ".join(f"{key}={value}" for key, value in changes.items())
        points[name] = with_changes(params, changes)
        for role, file in validate(points[name], f"At {name}").source.files.items():
            if Path(file).parent != paths.MADE_UP:
                points[name]["source"]["files"][role] = str(root / file)
    return points


def _make_scratch(root: Path) -> Path:
    folder = root / SCRATCH
    shutil.rmtree(folder, ignore_errors=True)
    (folder / ".dvc").mkdir(parents=True)
    for name in ["dvc.yaml", ".dvcignore", ".dvc/config"]:
        shutil.copyfile(root / name, folder / name)
    for name in LINKS:
        (folder / name).symlink_to((root / name).resolve())
    with Repo(str(root)) as repo:
        set_local_dvc_option(folder, "cache", "dir", repo.cache.local_cache_dir)
    set_local_dvc_option(folder, "core", "no_scm", "true")
    return folder


@flow(name="sweep point", flow_run_name="{name}", persist_result=False)
def sweep_point(root: str, name: str) -> State:
    folder = Path(root) / SCRATCH
    try:
        with task_runner(load_settings(folder).orchestration) as runner:
            return reproduce(folder, Path(root), runner)
    except MeritError as error:
        return Failed(message=str(error))


@flow(name="sweep", persist_result=False)
def sweep(root: str, grid: dict[str, list[Any]] | None = None) -> State:
    """Run the study for each combination of values. The default grid is orchestration.sweep."""
    study, states, tables = Path(root), {}, []
    try:
        points = grid_points(study, grid)
    except MeritError as error:
        return Failed(message=str(error))
    with only_run(study):
        folder, was_current = _make_scratch(study), is_up_to_date(study)
        for name, params in points.items():
            write_params(folder / "params.yaml", params)
            states[name] = sweep_point(root, name, return_state=True)
            if states[name].is_completed():
                tables.append(
                    Results.load(folder).means().assign(point=name).set_index("point").reset_index()
                )
        shutil.rmtree(folder)
        if was_current:
            # The sweep added to mlflow.db, which DVC would otherwise report as a change to the study.
            stage(study, TRACK, {}, stale=True, force=False, return_state=True)
    if tables:
        create_markdown_artifact(
            markdown_table(pd.concat(tables)), key="sweep", description="Means on true outcomes"
        )
    outcome = Completed if len(tables) == len(points) else Failed
    return outcome(message="\n".join(f"{name}: {state.message}" for name, state in states.items()))
