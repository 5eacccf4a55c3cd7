"""The one road of every command: read and check the sheet, decide, explain, and write the record."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from meritocracy.errors import MeritError
from meritocracy.intake import cohort
from meritocracy.intake.clock import Clock
from meritocracy.intake.inputs.request import refuse_foreign_options
from meritocracy.intake.inputs.settings import Settings
from meritocracy.intake.record.checks import Check, check_hashes, locate_inputs
from meritocracy.intake.record.record import SUMMARY, Record, Result, read_record
from meritocracy.intake.record.write import check_destination, write_record
from meritocracy.tables import Problems


class Command(NamedTuple):
    decide: Callable[[Settings, Problems, Clock], Result]
    verify: Callable[[Path, Record], Iterable[Check]]  # Checks beyond the hashes.


COMMANDS = {
    "select": Command(cohort.decide, cohort.verify),
    "audit": Command(cohort.decide, cohort.verify),
}


def run(settings: Settings, out: Path, overwrite: bool, clock: Clock) -> Result:
    """A refusal writes nothing."""
    refuse_foreign_options(settings)
    problems = Problems()
    with problems.gathering():
        check_destination(settings, out, overwrite)
    result = COMMANDS[settings.command].decide(settings, problems, clock)
    clock.doing = "writing the record"
    write_record(settings, result, out, overwrite)
    return result


def verify(folder: Path, moved: dict[str, Path]) -> list[Check]:
    """`moved` gives the present place of any input."""
    record = locate_inputs(folder, read_record(folder), moved)
    if record.command not in COMMANDS:
        raise MeritError(f"{folder / SUMMARY} was written by merit {record.command}. Upgrade meritocracy.")
    checks = check_hashes(folder, record)
    try:
        for check in COMMANDS[record.command].verify(folder, record):
            checks.append(check)
    except MeritError as error:
        checks.append(Check(False, f"The decisions cannot be checked: {error}"))
    return checks
