"""Fills findings.md, whose every number comes from a results table."""

import shutil
from functools import cache, partial
from pathlib import Path
from typing import Any

import matplotlib
import pandas as pd
from jinja2 import Environment, StrictUndefined

from findings.studies import SOURCES, STUDENTS, results_of
from meritocracy.errors import MeritError
from meritocracy.files import read_json, write_text
from meritocracy.study.analysis import claims, terms
from meritocracy.study.frames import read_frame
from meritocracy.study.report.canvas import STYLE, finish, grid
from meritocracy.study.report.question_figures import gain_map
from meritocracy.study.report.wording import answer, number, percent

TEMPLATE = Path(__file__).with_name("findings.md")
TRUTHS = [None, "forest", "noise"]


@cache
def _table(folder: Path, source: str, name: str, variant: str | None = None) -> Any:
    file = results_of(folder, source, variant) / name
    return read_json(file) if file.suffix == ".json" else read_frame(file.with_suffix(".csv"))


def _resting_on(row: pd.Series, *verdicts: str) -> pd.Series:
    """The page's sentences were written for these verdicts, and must not outlive them."""
    if row["verdict"] not in verdicts:
        raise MeritError(
            f'On {row["source"]}, the verdict on "{row["claim"]}" is "{row["verdict"]}".'
            f" Rewrite the sentence of {TEMPLATE} that rests on it."
        )
    return row


def _paper_verdicts(folder: Path) -> pd.DataFrame:
    """A row for each claim, and a column for each source and truth. Parity is by the last scenario."""
    columns = {}
    for source in STUDENTS:
        for variant in TRUTHS:
            table = _table(folder, source, "claims", variant)
            paper = table[table["section"] != claims.OURS].drop_duplicates("claim", keep="last")
            columns[source, variant or ""] = paper.set_index("claim")["verdict"]
    return pd.DataFrame(columns)


def _draw(folder: Path, images: Path) -> None:
    with matplotlib.rc_context(STYLE):
        figure, [[axes]] = grid(1, 1, 3.4)
        figure.set_figwidth(7.5)
        rankings = [_table(folder, source, "ranking") for source in SOURCES]
        gain_map(axes, _table(folder, "baseball", "ranking_map"), rankings)
        picture = finish(figure, "set-or-ranking", "When choosing a set beats ranking people", "")
    (images / f"{picture.name}.png").write_bytes(picture.png)
    for name in ["backtest", "frontier"]:
        shutil.copyfile(results_of(folder, "saber") / f"figures/{name}.png", images / f"saber-{name}.png")


def write_findings(folder: Path, docs: Path) -> None:
    environment = Environment(
        undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True, keep_trailing_newline=True
    )
    environment.filters |= {"percent": percent, "number": number, "resting_on": _resting_on}
    page = environment.from_string(TEMPLATE.read_text(encoding="utf-8")).render(
        table=partial(_table, folder),
        of=lambda source, question, case, measure: answer(_table(folder, source, question), case, measure),
        verdicts=_paper_verdicts(folder),
        sources=SOURCES,
        students=STUDENTS,
        terms=terms,
    )
    _draw(folder, docs / "images")
    write_text(docs / "findings.md", page)
