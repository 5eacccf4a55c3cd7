"""What changed since the last flow: data, settings and verdicts."""

from pathlib import Path
from typing import Any

from meritocracy.files import read_json, write_json
from meritocracy.study import paths
from meritocracy.study.analysis.terms import QUESTIONS
from meritocracy.study.frames import read_frame
from meritocracy.study.report.results import Results

FORMAT_VERSION = 1
LAST_RUN = paths.PRIVATE / "last_run.json"


def _verdicts(root: Path) -> dict[str, str]:
    claims = read_frame(root / paths.CLAIMS).to_dict("records")
    verdicts = {f"{row['claim']} ({row['scenario']}; {row['quantity']})": row["verdict"] for row in claims}
    for question in QUESTIONS:
        if (file := root / Results.files()[question]).exists():  # an older study's results have none
            judged = read_frame(file).dropna(subset="verdict").to_dict("records")
            verdicts |= {f"{row['claim']} ({row['case']})": row["verdict"] for row in judged}
    return verdicts


def _snapshot(root: Path) -> dict[str, Any]:
    return {
        "version": FORMAT_VERSION,
        "data": {file.stem: file.read_text() for file in (root / paths.FINGERPRINTS).glob("*.sha256")},
        "settings": read_json(root / paths.SETTINGS),
        "verdicts": _verdicts(root),
    }


def remember_results(root: Path) -> None:
    """Before a study's first flow, the results that `dvc repro` left stand for the last run."""
    if not (root / LAST_RUN).exists() and (root / paths.CLAIMS).exists() and (root / paths.SETTINGS).exists():
        write_json(root / LAST_RUN, _snapshot(root))


def describe_changes(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    def differing(part: str) -> list[str]:
        return sorted(key for key in old[part] | new[part] if old[part].get(key) != new[part].get(key))

    data, settings = differing("data"), differing("settings")
    flips = [
        f"Verdict flipped from {old['verdicts'][claim]!r} to {new['verdicts'][claim]!r}: {claim}."
        for claim in differing("verdicts")
        if claim in old["verdicts"] and claim in new["verdicts"]
    ]
    return [
        f"Data changed since the last run: {', '.join(data)}."
        if data
        else "The data are as in the last run.",
        *([f"Settings changed: {', '.join(settings)}."] if settings else []),
        *(flips or ["No verdict flipped."]),
    ]


def changes_since_last_run(root: Path) -> list[str]:
    """Also makes this run the last one."""
    old, new = read_json(root / LAST_RUN) if (root / LAST_RUN).exists() else {}, _snapshot(root)
    write_json(root / LAST_RUN, new)
    if old.get("version") != FORMAT_VERSION:
        return ["There is no earlier run to compare with."]
    return describe_changes(old, new)
