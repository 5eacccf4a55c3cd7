"""Records of version 1 verify, whatever has become of the lot, the search and the reader."""

import csv
import hashlib
import io
import json
from pathlib import Path

import pytest

from meritocracy import MeritError
from tests.commands import merit

RECORDS = [
    *["example", "example_audit", "example_predicted"],
    *(f"tied{kind}" for kind in ["", "_second_round", "_without_ids", "_chances"]),
    *(f"tied_pairs_{seed}" for seed in range(3)),
    *(f"misread_{kind}" for kind in ["rank", "decimal", "map", "spellings", "no", "maxima", "percent"]),
]
EXAMPLE = "applicants.csv --id id --outcomes maths,science,writing --parity school=0.1"


def rows_of(record):
    return list(csv.DictReader(io.StringIO((record / "decisions.csv").read_text(encoding="utf-8-sig"))))


def forge(record, selected):
    """Change decisions, and cover the change with a new hash."""
    rows, file = rows_of(record), io.StringIO()
    writer = csv.DictWriter(file, list(rows[0]))
    writer.writeheader()
    for row in rows:
        result = selected.get(row["id"], row["selected"])
        writer.writerow(row | dict.fromkeys(["selected", "probability", "in_best"], result))
    content = file.getvalue().encode()
    (record / "decisions.csv").write_bytes(content)
    summary = json.loads((record / "summary.json").read_text())
    summary["outputs"]["decisions.csv"] = hashlib.sha256(content).hexdigest()
    (record / "summary.json").write_text(json.dumps(summary))


@pytest.mark.parametrize("name", RECORDS)
def test_a_record_verifies(released_records, name):
    assert merit("verify", released_records / name).endswith("matches.\n")


def test_the_first_stored_record_verifies():
    assert merit("verify", Path(__file__).parent / "record_v1").endswith("matches.\n")


def test_a_changed_input_is_caught(released_records):
    sheet = released_records / "ties.csv"
    sheet.write_bytes(sheet.read_bytes().replace(b"T39,", b"T99,"))
    with pytest.raises(MeritError, match="does not match"):
        merit("verify", released_records / "tied")


def test_a_changed_decision_is_caught_even_under_a_new_hash(released_records):
    record = released_records / "example"
    forge(record, {})
    assert merit("verify", record).endswith("matches.\n")
    forge(record, {next(row["id"] for row in rows_of(record) if row["selected"] == "1"): "0", "A001": "1"})
    with pytest.raises(MeritError, match="does not match"):
        merit("verify", record)


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("example", f"select {EXAMPLE} --seats 30"),
        ("example_audit", f"audit {EXAMPLE} --decision admitted --group gender"),
        (
            "example_predicted",
            "select applicants.csv --id id --outcomes exams,project --seats 30 --history history.csv"
            " --features maths,science,writing,school --group school",
        ),
    ],
)
def test_the_same_command_gives_the_same_decisions_and_keys(released_records, monkeypatch, name, command):
    monkeypatch.chdir(released_records)
    merit(command, "--out again")
    for now, then in zip(rows_of(Path("again")), rows_of(Path(name)), strict=True):
        del then["reason"]  # Its wording is free to change.
        assert list(now)[:3] == list(then)[:3]
        assert {column: now[column] for column in then} == then
    now, then = (json.loads(Path(folder, "summary.json").read_text()) for folder in ("again", name))
    assert keys_of(now) >= keys_of(then)


def keys_of(value, path=""):
    if isinstance(value, dict):
        return {path}.union(*(keys_of(own, f"{path}/{key}") for key, own in value.items()))
    return {path}.union(*(keys_of(own, path) for own in value)) if isinstance(value, list) else {path}
