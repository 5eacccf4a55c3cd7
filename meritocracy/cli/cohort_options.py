"""The options that `merit select` and `merit audit` share."""

from pathlib import Path
from typing import Annotated, Any

import typer


def _option(panel: str | None, metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel)


_RULES, _HISTORY, _FILES = "Rules", "Predicting outcomes", "Reading files (detected unless given)"

PoolFile = Annotated[Path, typer.Argument(metavar="POOL", help="The applicants: CSV, TSV, Excel or Parquet.")]
Outcomes = Annotated[str, _option(None, "A,B,C", "Outcome columns; higher is better, and none is negative.")]
Out = Annotated[Path, _option(None, "DIR", "The folder for decisions.csv, summary.json and report.html.")]
Id = Annotated[str | None, _option(None, "COL", "The column of unique ids. Without it, row numbers serve.")]
Decision = Annotated[str | None, _option(None, "COL", "For audit, the column to check: yes/no or chances.")]
Seats = Annotated[int | None, _option(None, "K", "The most people who can be selected.")]
Cost = Annotated[float | None, _option(None, "C", "The utility that each selected person costs.")]
Weights = Annotated[str | None, _option(None, "1,1,2", "How much each outcome counts; equal unless given.")]
Maps = Annotated[
    list[str] | None,
    _option(None, "A=5,B=4", "Numbers for the outcomes' labels, or COL:A=5,... for one column."),
]
Groups = Annotated[list[str] | None, _option(None, "COL", "Also report selection rates by this column.")]
Seed = Annotated[int, _option(None, "S", "Draws the lot that settles ties.")]
TimeLimit = Annotated[float, _option(None, "SECONDS", "The longest that one search may take.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace an earlier record in the folder.")]

Parity = Annotated[
    list[str] | None,
    _option(_RULES, "COL=EPS", "Keep the selection rates of the column's groups within EPS."),
]
Quotas = Annotated[
    list[str] | None,
    _option(_RULES, "COL:VALUE=MIN..MAX", "How many of a group; either end may be left out."),
]
Offered = Annotated[
    str | None, _option(_RULES, "COL", "A yes/no column of offers already made, which stand.")
]
Declined = Annotated[str | None, _option(_RULES, "COL", "A yes/no column of people who declined.")]

History = Annotated[Path | None, _option(_HISTORY, "PAST", "Past students, with the features and outcomes.")]
Features = Annotated[str | None, _option(_HISTORY, "X,Y", "The only columns that predictions may use.")]
Categorical = Annotated[
    str | None, _option(_HISTORY, "X,Y", "Features whose numbers are codes, not amounts.")
]
Refits = Annotated[int, _option(_HISTORY, "N", "Refits on resampled history, to see whose result changes.")]

Sheet = Annotated[str | None, _option(_FILES, "NAME", "The pool's sheet in its workbook.")]
HistorySheet = Annotated[str | None, _option(_FILES, "NAME", "The history's sheet in its workbook.")]
Encoding = Annotated[str | None, _option(_FILES, "NAME", "The code page, such as cp1250.")]
Delimiter = Annotated[str | None, _option(_FILES, "NAME", "comma, semicolon, tab, pipe or one character.")]
Decimal = Annotated[str | None, _option(_FILES, "NAME", "The decimal mark: point or comma.")]
HeaderRow = Annotated[int | None, _option(_FILES, "ROW", "The pool's header row, counted from 1.")]
