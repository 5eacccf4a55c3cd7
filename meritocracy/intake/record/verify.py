"""Recomputing a record, to say whether its inputs and decisions still match."""

import math
from pathlib import Path
from typing import NamedTuple

from meritocracy.errors import MeritError
from meritocracy.files import read_json, sha256
from meritocracy.intake.cohort.assessment import Assessment, assess
from meritocracy.intake.cohort.summary import Summary, summarise
from meritocracy.intake.inputs.settings import Settings
from meritocracy.intake.record.write import DECISIONS, FORMAT, FORMAT_VERSION, REPORT, SUMMARY
from meritocracy.tables import Problems, listing, read_table

_FIGURES = ("applicants", "selected", "utility", "upper_bound", "dev_swap", "dev_local")
_PROOF_TOLERANCE = 2e-6  # Two proofs may each stop 1e-6 above the optimum.


class Check(NamedTuple):
    passed: bool
    sentence: str


def verify_record(folder: Path, moved: dict[str, Path]) -> list[Check]:
    """`moved` gives the present place of the pool or the history."""
    saved = _read_summary(folder)
    try:
        inputs = {
            role: moved.get(role) or _locate(folder, role, own) for role, own in saved["inputs"].items()
        }
        settings = Settings.from_json(saved["settings"], inputs)
        settings.check(Problems())  # A value of the wrong type raises here, and is reported as damage.
        checks = [_unchanged(path, saved["inputs"][role]["sha256"]) for role, path in inputs.items()]
        checks += [_unchanged(folder / name, saved["outputs"][name]) for name in (DECISIONS, REPORT)]
        figures = {name: float(saved[name]) for name in _FIGURES}
    except MeritError:
        raise
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        raise MeritError(f"{folder / SUMMARY} is damaged ({type(error).__name__}: {error}).") from None
    try:
        found = assess(settings, Problems())
        checks += [_same_decisions(folder / DECISIONS, found), _same_figures(figures, summarise(found))]
    except MeritError as error:
        return [*checks, Check(False, f"The decisions cannot be compared: {error}")]
    if saved.get("optimal") is False and not all(check.passed for check in checks):
        checks.append(Check(False, "The recorded search ran out of time, so a rerun need not agree with it."))
    return checks


def _read_summary(folder: Path) -> Summary:
    path = folder / SUMMARY
    if not path.is_file():
        raise MeritError(f"{folder} is not a record: it has no {SUMMARY}.")
    try:
        saved = read_json(path)
    except ValueError as error:
        raise MeritError(f"{path} is damaged ({error}).") from None
    if not isinstance(saved, dict) or saved.get("format") != FORMAT:
        raise MeritError(f"{path} was not written by merit select or merit audit.")
    if saved.get("format_version") != FORMAT_VERSION:
        raise MeritError(
            f"{path} has format version {saved.get('format_version')}, but this merit reads version "
            f"{FORMAT_VERSION}. Upgrade meritocracy."
        )
    return saved


def _locate(folder: Path, role: str, recorded: dict[str, str]) -> Path:
    typed = Path(recorded["path"])
    places = [
        path for path in (folder / recorded["from_record"], typed, folder / typed.name) if path.is_file()
    ]
    if not places:
        raise MeritError(f"The {role} file {typed} was not found. Say where it is now with --{role}.")
    return next((path for path in places if sha256(path) == recorded["sha256"]), places[0])


def _unchanged(path: Path, recorded: str) -> Check:
    if not path.is_file():
        return Check(False, f"{path} is missing.")
    same = sha256(path) == recorded
    return Check(same, f"{path.name} {'is unchanged' if same else 'has changed since the record was made'}.")


def _same_decisions(path: Path, found: Assessment) -> Check:
    table = read_table(path, expect=["id", "selected"])
    recorded = dict(zip(table.ids("id"), table.flags("selected").tolist(), strict=True))
    recomputed = dict(zip(found.pool.ids, found.selected.tolist(), strict=True))
    differing = sorted(key for key in recorded | recomputed if recorded.get(key) != recomputed.get(key))
    if differing:
        return Check(False, f"Recomputing decides differently for id {listing(differing, len(differing))}.")
    return Check(True, f"Recomputing gives the same decision for all {len(recorded):,} applicants.")


def _same_figures(recorded: dict[str, float], recomputed: Summary) -> Check:
    differing = [
        f"{name} is {recomputed[name]:.8g}, not {value:.8g}"
        for name, value in recorded.items()
        if not math.isclose(value, recomputed[name], rel_tol=1e-7, abs_tol=_PROOF_TOLERANCE)
    ]
    if differing:
        return Check(False, f"Recomputed, {'; '.join(differing)}.")
    return Check(True, "Recomputing gives the same utility, bound and deviations.")
