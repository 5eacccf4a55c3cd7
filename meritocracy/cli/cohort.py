"""`merit select`, `merit audit` and `merit verify`."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from meritocracy.cli import cohort_options as options
from meritocracy.errors import MeritError

commands = typer.Typer()


@commands.command("audit", help="Check a decision that was made against the best cohort and the rules.")
@commands.command("select", help="Choose the best cohort that the seats and rules allow.")
def select_or_audit(
    context: typer.Context,
    pool: options.PoolFile,
    outcomes: options.Outcomes,
    out: options.Out,
    id: options.Id = None,
    decision: options.Decision = None,
    seats: options.Seats = None,
    cost: options.Cost = None,
    weights: options.Weights = None,
    map: options.Maps = None,
    group: options.Groups = None,
    seed: options.Seed = 0,
    time_limit: options.TimeLimit = 60,
    overwrite: options.Overwrite = False,
    parity: options.Parity = None,
    quota: options.Quotas = None,
    offered: options.Offered = None,
    declined: options.Declined = None,
    history: options.History = None,
    features: options.Features = None,
    categorical: options.Categorical = None,
    refits: options.Refits = 20,
    sheet: options.Sheet = None,
    history_sheet: options.HistorySheet = None,
    encoding: options.Encoding = None,
    delimiter: options.Delimiter = None,
    decimal: options.Decimal = None,
    header_row: options.HeaderRow = None,
) -> None:
    if context.info_name == "audit" and decision is None:
        raise MeritError("merit audit needs --decision: the column that holds the decision to check.")
    if context.info_name == "select" and decision is not None:
        raise MeritError("--decision belongs to merit audit. To keep offers already made, use --offered.")

    from meritocracy.intake.cohort.verdict import for_terminal
    from meritocracy.intake.inputs.settings import Settings
    from meritocracy.intake.inputs.syntax import parse_number, split_list
    from meritocracy.intake.record.write import REPORT, make_record

    settings = Settings(
        pool=pool,
        outcomes=split_list(outcomes),
        id=id,
        decision=decision,
        seats=seats,
        cost=cost,
        weights=[parse_number(weight, "--weights") for weight in split_list(weights)] or None,
        maps=map or [],
        parity=parity or [],
        quotas=quota or [],
        groups=[column for columns in group or [] for column in split_list(columns)],
        offered=offered,
        declined=declined,
        history=history,
        features=split_list(features),
        categorical=split_list(categorical),
        refits=refits,
        seed=seed,
        time_limit=time_limit,
        sheet=sheet,
        history_sheet=history_sheet,
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        header_row=header_row,
    )
    summary = make_record(settings, out, overwrite)
    _say([*for_terminal(summary, settings), f"Read the report: {out / REPORT}"])


@commands.command()
def verify(
    record: Annotated[Path, typer.Argument(metavar="DIR", help="The --out folder of a selection or audit.")],
    pool: Annotated[Path | None, typer.Option(metavar="FILE", help="The pool, if it has moved.")] = None,
    history: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The history, if it has moved.")
    ] = None,
) -> None:
    """Recompute a record, and say whether its inputs and decisions still match."""
    from meritocracy.intake.record.verify import verify_record

    checks = verify_record(
        record, {role: path for role, path in (("pool", pool), ("history", history)) if path}
    )
    _say(f"{'ok     ' if check.passed else 'DIFFERS'} {check.sentence}" for check in checks)
    if not all(check.passed for check in checks):
        raise MeritError(f"The record in {record} does not match.")
    _say([f"The record in {record} matches."])


def _say(lines: Iterable[str]) -> None:
    """Names from a sheet may hold letters that the terminal lacks, or codes that would steer it."""
    encoding = sys.stdout.encoding or "utf-8"
    for line in lines:
        printable = "".join(letter if letter.isprintable() else " " for letter in line)
        print(printable.encode(encoding, "replace").decode(encoding))
