"""Writing a record's folder, whole or not at all."""

import hashlib
import json
import os
import platform
from contextlib import ExitStack
from dataclasses import asdict, replace
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from meritocracy.errors import MeritError
from meritocracy.files import replacing, sha256
from meritocracy.intake.inputs.settings import Settings
from meritocracy.intake.record.columns import as_csv
from meritocracy.intake.record.page import report_page
from meritocracy.intake.record.record import DECISIONS, REPORT, SUMMARY, InputFile, Record, Result


def write_record(settings: Settings, result: Result, out: Path, overwrite: bool) -> None:
    libraries = {name: version(name) for name in ("meritocracy", "numpy", "highspy", "pyarrow")}
    record = Record(
        command=settings.command,
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        settings=settings,
        inputs={role: _describe_input(path, out) for role, path in settings.inputs.items()},
        versions=libraries | {"python": platform.python_version()},
    )
    files = {name: as_csv(columns) for name, columns in result.tables.items()}
    files[REPORT] = report_page(record, result).encode(errors="replace")
    record = replace(
        record, outputs={name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    )
    files[SUMMARY] = _summary(record, result)

    check_destination(settings, out, overwrite, list(files))  # Another run may have finished meanwhile.
    with ExitStack() as stack:  # All are written before any takes its place; the summary goes in last.
        for name in reversed(files):
            stack.enter_context(replacing(out / name)).write_bytes(files[name])


def check_destination(settings: Settings, out: Path, overwrite: bool, names: list[str] | None = None) -> None:
    nearest = next(folder for folder in (out, *out.absolute().parents) if folder.exists())
    if not nearest.is_dir():
        raise MeritError(f"--out {out}: {nearest} is a file, not a folder.")
    present = [out / name for name in names or (DECISIONS, REPORT, SUMMARY) if (out / name).exists()]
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


def _summary(record: Record, result: Result) -> bytes:
    origin = asdict(record)
    for stated_elsewhere in ["command", "history", *record.inputs]:
        origin["settings"].pop(stated_elsewhere, None)
    heading = {name: origin[name] for name in ("format", "format_version", "command", "created")}
    return (json.dumps(heading | asdict(result.figures) | origin, indent=2, allow_nan=False) + "\n").encode()


def _describe_input(path: Path, out: Path) -> InputFile:
    try:
        from_record = Path(os.path.relpath(path.resolve(), out.resolve()))
    except ValueError:  # On Windows, another drive has no relative path.
        from_record = path.resolve()
    return InputFile(path.as_posix(), from_record.as_posix(), sha256(path))
