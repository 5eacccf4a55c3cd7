"""The package as others get it: a wheel or a git URL, in a new environment outside the checkout."""

import json
import os
import sys
from zipfile import ZipFile

import pytest

from tests.studies import QUICK, REPOSITORY, edit, logged_studies, run, stale_stages

SELECT = [
    "select",
    REPOSITORY / "data/example/applicants.csv",
    "--id",
    "id",
    "--outcomes",
    "maths,science,writing",
]


def install(folder, requirement):
    """Returns the folder of the new environment's commands."""
    links = [word for link in os.environ.get("PIP_FIND_LINKS", "").split() for word in ["--find-links", link]]
    run(folder, "uv", "venv", "--allow-existing", "--python", sys.executable, "environment")
    tested = ["--constraints", REPOSITORY / "constraints.txt"]
    run(folder, "uv", "pip", "install", "--python", "environment/bin/python", *tested, *links, requirement)
    return folder / "environment/bin"


def assert_selects(folder, programs):
    run(folder, "merit", *SELECT, "--seats", 10, "--out", "chosen", programs=programs)
    assert json.loads((folder / "chosen/summary.json").read_text())["selected"] == 10


def test_a_wheel_selects_and_with_the_extra_runs_a_study(tmp_path, quick_study):
    run(REPOSITORY, "uv", "build", "--wheel", "--out-dir", tmp_path)
    [wheel] = tmp_path.glob("*.whl")
    assert "meritocracy/py.typed" in ZipFile(wheel).namelist()
    programs = install(tmp_path, wheel)
    assert_selects(tmp_path, programs)
    assert "`study` extra" in run(tmp_path, "merit", "init", "study", succeeds=False, programs=programs)
    assert not [
        path for name in ["stages", "pipelines"] for path in tmp_path.glob(f"*/lib/*/site-packages/{name}")
    ]

    install(tmp_path, f"meritocracy[study] @ {wheel.as_uri()}")
    study = tmp_path / "my study"
    run(tmp_path, "merit", "init", study, "--data", quick_study / "data/raw", programs=programs)
    edit(study, QUICK)
    # Each stage would otherwise compile its libraries again.
    run(study, "dvc", "repro", programs=programs, PYTHONDONTWRITEBYTECODE="")
    assert (study / "results/metrics.csv").read_bytes() == (quick_study / "results/metrics.csv").read_bytes()
    assert logged_studies(study) == logged_studies(quick_study)

    # An upgrade replaces files. uv links them to its cache, so they must not be edited in place.
    [installed] = tmp_path.glob("*/lib/*/site-packages/meritocracy/study/analysis/claims.py")
    upgraded = installed.read_text() + "# upgraded\n"
    installed.unlink()
    installed.write_text(upgraded)
    run(study, "dvc", "repro", "fingerprint", programs=programs)
    assert stale_stages(study, programs=programs) == {"claims"}


@pytest.mark.skipif(not (REPOSITORY / ".git").exists(), reason="this copy has no git history")
def test_a_git_url_selects(tmp_path):
    assert_selects(tmp_path, install(tmp_path, f"git+{REPOSITORY.as_uri()}"))
