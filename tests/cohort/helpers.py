"""Running the commands as a user does, and reading what they wrote."""

import csv
import json
import shlex
from pathlib import Path

import numpy as np
from typer.testing import CliRunner

from meritocracy.cli import app
from tests.tables.forms import save

EXAMPLE = Path(__file__).parents[2] / "data" / "example"
APPLICANTS, HISTORY = EXAMPLE / "applicants.csv", EXAMPLE / "history.csv"
SCORES = "--id id --outcomes maths,science,writing"


def merit(*arguments):
    """Strings are split as a shell would; paths are kept whole. A refusal raises MeritError."""
    words = [
        word for part in arguments for word in (shlex.split(part) if isinstance(part, str) else [str(part)])
    ]
    result = CliRunner().invoke(app, words, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


class Record:
    def __init__(self, folder, command, pool, *options):
        """`pool` is a file, or rows with the header first."""
        folder.mkdir(exist_ok=True)
        self.pool = pool if isinstance(pool, Path) else save(pool, folder)
        self.out = folder / "out"
        self.printed = merit(command, self.pool, *options, "--overwrite --out", self.out)
        self.summary = json.loads((self.out / "summary.json").read_text())
        with (self.out / "decisions.csv").open(encoding="utf-8-sig", newline="") as file:
            self.rows = list(csv.DictReader(file))

    def __getitem__(self, column):
        return [row[column] for row in self.rows]

    def by_id(self, column):
        return {row["id"]: row[column] for row in self.rows}

    def numbers(self, column):
        return np.array([float(cell or "nan") for cell in self[column]])

    @property
    def chosen(self):
        return {row["id"] for row in self.rows if row["selected"] == "1"}
