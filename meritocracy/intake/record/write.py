"""The output folder: decisions, report, and a summary that says how to recompute them."""

import hashlib
import json
import os
import platform
from contextlib import ExitStack
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from meritocracy.errors import MeritError
from meritocracy.files import replacing, sha256
from meritocracy.intake.cohort.assessment import assess
from meritocracy.intake.cohort.decisions import as_csv, decision_columns
from meritocracy.intake.cohort.report import report_page
from meritocracy.intake.cohort.summary import Summary, summarise
from meritocracy.intake.inputs.settings import Settings
from meritocracy.tables import Problems

FORMAT, FORMAT_VERSION = "merit-record", 1
DECISIONS, REPORT, SUMMARY = "decisions.csv", "report.html", "summary.json"


def make_record(settings: Settings, out: Path, overwrite: bool = False) -> Summary:
    """Select or audit, and write the record. A refusal writes nothing."""
    problems = Problems()
    with problems.gathering():
        _check_destination(settings, out, overwrite)
    found = assess(settings, problems)
    summary = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "command": settings.command,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        **summarise(found),
        "settings": settings.to_json(),
        "inputs": {role: _describe_input(path, out) for role, path in settings.inputs.items()},
        "versions": {name: version(name) for name in ("meritocracy", "numpy", "highspy", "pyarrow")}
        | {"python": platform.python_version()},
    }
    columns = decision_columns(found)
    files = {
        DECISIONS: as_csv(columns),
        REPORT: report_page(found, summary, columns).encode(errors="replace"),
    }
    summary["outputs"] = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    files[SUMMARY] = (json.dumps(summary, indent=2, allow_nan=False) + "\n").encode()

    _check_destination(settings, out, overwrite)  # Another run may have finished meanwhile.
    with ExitStack() as stack:  # All are written before any takes its place; the summary goes in last.
        for name in reversed(files):
            stack.enter_context(replacing(out / name)).write_bytes(files[name])
    return summary


def _check_destination(settings: Settings, out: Path, overwrite: bool) -> None:
    nearest = next(folder for folder in (out, *out.absolute().parents) if folder.exists())
    if not nearest.is_dir():
        raise MeritError(f"--out {out}: {nearest} is a file, not a folder.")
    present = [out / name for name in (DECISIONS, REPORT, SUMMARY) if (out / name).exists()]
    for path in present:
        if path.is_dir() or any(
            source.exists() and path.samefile(source) for source in settings.inputs.values()
        ):
            raise MeritError(
                f"--out {out} would replace {path}, which is an input or a folder. Choose another."
            )
    if present and not overwrite:
        raise MeritError(
            f"{out} already holds {', '.join(path.name for path in present)}. "
            "Choose another --out, or add --overwrite to replace that record."
        )


def _describe_input(path: Path, out: Path) -> dict[str, str]:
    try:
        from_record = Path(os.path.relpath(path.resolve(), out.resolve()))
    except ValueError:  # On Windows, another drive has no relative path.
        from_record = path.resolve()
    return {"path": path.as_posix(), "from_record": from_record.as_posix(), "sha256": sha256(path)}
