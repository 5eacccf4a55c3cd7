"""Reading what the commands wrote."""

import csv
import json
import re
from html import unescape
from pathlib import Path

import numpy as np

from tests.commands import merit
from tests.tables.forms import save

EXAMPLE = Path(__file__).parents[2] / "data" / "example"
APPLICANTS, HISTORY = EXAMPLE / "applicants.csv", EXAMPLE / "history.csv"
SCORES = "--id id --outcomes maths,science,writing"
COMMITTEE = "--committee 'The <b>Board' --contest 'Write to us within three weeks.'"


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


def notices_of(record):
    """By id."""
    folder = record.out.with_name("notices")
    merit("notices", record.out, COMMITTEE, "--out", folder)
    pages = [file.read_text() for file in sorted(folder.glob("[0-9]*"))]
    assert (folder / "all.html").read_text().count("<article>") == len(pages) and "<b>" not in pages[0]
    notices = [unescape(page.split("<main>")[1]) for page in pages]
    return {re.search(r"Applicant (.*)</p>", notice)[1]: notice for notice in notices}
