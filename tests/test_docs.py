"""The README and docs: `python` and `bash` examples run as written, and links lead somewhere."""

import re
import shutil
import sys

import pytest
from ruamel.yaml import YAML

from meritocracy.study.sources.load import load_dataset
from tests.studies import REPOSITORY, run, settings_with

PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    ("page", "language"),
    [
        pytest.param(page, kind, id=f"{page.stem}-{kind}")
        for page in PAGES
        for kind in ["python", "bash"]
        if blocks(page, kind)
    ],
)
def test_examples_run(page, language, tmp_path):
    shutil.copytree(REPOSITORY / "data/example", tmp_path / "data/example")
    interpreter = [sys.executable] if language == "python" else ["bash", "-euo", "pipefail"]
    assert "Traceback" not in run(tmp_path, *interpreter, "-c", "\n".join(blocks(page, language)))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings]


def test_the_example_source_loads():
    changes = YAML().load(blocks(REPOSITORY / "docs/own-data.md", "yaml")[0])
    changes["source"]["files"]["table"] = str(REPOSITORY / "data/example/history.csv")
    assert list(load_dataset(settings_with(changes).source).outcomes) == ["exams", "project"]
