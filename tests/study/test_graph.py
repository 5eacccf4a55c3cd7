"""dvc.yaml must name all the code that a stage runs, or an upgrade would leave stale results."""

import ast
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest

import meritocracy
from meritocracy.study.params import read_params
from tests.studies import REPOSITORY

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


def test_optimisers_never_see_true_outcomes():
    assert not [name for name in STAGES["optimise"]["deps"] if "true" in name or "outcome_model" in name]
