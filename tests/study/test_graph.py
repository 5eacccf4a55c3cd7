"""dvc.yaml must name all the code that a stage runs, or an upgrade would leave stale results."""

import ast
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import meritocracy
from meritocracy.files import write_json
from meritocracy.study import algorithms, paths
from meritocracy.study.frames import write_frame
from meritocracy.study.params import read_params
from meritocracy.study.simulator.outcomes import fit_outcomes
from stages.optimise import optimise
from tests.studies import REPOSITORY, settings_with

STAGES = {
    name: stage.get("do", stage) for name, stage in read_params(REPOSITORY / "dvc.yaml")["stages"].items()
}
PLUMBING = (
    *(f"meritocracy.study.{name}" for name in ["paths", "settings", "source_settings", "stage"]),
    "meritocracy.errors",
    "meritocracy.files",
    "pipelines.locks",
)


def imports_of(module):
    for node in ast.walk(ast.parse(Path(find_spec(module).origin).read_text())):
        if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] in (
            "meritocracy",
            "stages",
            "pipelines",
        ):
            for alias in node.names:
                if node.module == "meritocracy" and alias.name in meritocracy.__all__:
                    yield getattr(meritocracy, alias.name).__module__
                elif hasattr(import_module(node.module), "__path__") and find_spec(
                    f"{node.module}.{alias.name}"
                ):
                    yield f"{node.module}.{alias.name}"
                else:
                    yield node.module


def code_run_by(module, seen):
    if module not in seen and not module.startswith(PLUMBING):
        seen.add(module)
        for imported in imports_of(module):
            code_run_by(imported, seen)
    return seen


@pytest.mark.parametrize("name", STAGES)
def test_a_stage_depends_on_the_code_it_imports(name):
    declared = [REPOSITORY / dependency for dependency in STAGES[name]["deps"]]
    files = [Path(find_spec(module).origin) for module in code_run_by(f"stages.{name}", set())]
    assert [file for file in files if not any(map(file.is_relative_to, declared))] == []


def test_optimisers_never_see_true_outcomes(tmp_path, monkeypatch):
    """Every algorithm runs where the truth is absent, and chooses the same where it is present."""
    monkeypatch.chdir(tmp_path)
    rng, settings = np.random.default_rng(0), settings_with({"optimiser.updates": 5, "selection.cost": 0.3})
    index = pd.MultiIndex.from_product([[0], range(20)], names=["repeat", "applicant"])
    pool = pd.DataFrame({"gender": ["men", "women"] * 10, "gpa": rng.random(20)}, index)
    predicted = pd.DataFrame(rng.random((20, 2)), index, ["a", "b"])
    write_frame(paths.POOLS, pool)
    write_frame(paths.PREDICTED, predicted)
    write_json(paths.ROLES, {"features": ["gpa"], "scores": ["gpa"]})
    write_json(paths.ADMISSION_MODEL, fit_outcomes(pool, pool[["gpa"]].to_numpy()).to_json())

    def policies():
        for name in algorithms.names():
            optimise(settings, name)
        return {file.name: file.read_bytes() for file in paths.POLICIES.iterdir()}

    blind = policies()
    truth = [paths.TRUE, paths.OUTCOMES, paths.RESIDUALS]
    for path in truth:
        write_frame(path, 1 - predicted)
    write_json(paths.OUTCOME_MODEL, fit_outcomes(pool, 1 - predicted.to_numpy()).to_json())
    assert policies() == blind and len(blind) == len(algorithms.names())
    assert not {*truth, paths.OUTCOME_MODEL} & set(map(Path, STAGES["optimise"]["deps"]))
