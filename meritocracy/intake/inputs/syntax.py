"""The small languages of the options: lists, COL=EPS, COL:VALUE=MIN..MAX and COL:LABEL=NUMBER,..."""

import csv
import math
import re
from typing import NamedTuple

from meritocracy.errors import MeritError, suggestion
from meritocracy.tables import fold


class ParitySpec(NamedTuple):
    column: str
    eps: float


class QuotaSpec(NamedTuple):
    column: str
    value: str
    minimum: int | None
    maximum: int | None


def split_list(text: str | None) -> list[str]:
    """Comma-separated items. One that holds a comma goes in double quotes."""
    items = next(csv.reader([" ".join((text or "").splitlines())], skipinitialspace=True), [])
    return [item.strip() for item in items if item.strip()]


def parse_number(text: str, option: str) -> float:
    try:
        number = float(text.strip().removesuffix("%"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise MeritError(f"{option}: {text!r} is not a number. Write decimals with a point, as in 0.1.")
    return number / 100 if text.strip().endswith("%") else number


def parse_parity(text: str) -> ParitySpec:
    column, _, eps = text.rpartition("=")
    if not column.strip():
        raise MeritError(f"--parity {text}: write it as COLUMN=GAP, for example gender=0.1.")
    gap = parse_number(eps, f"--parity {text}")
    if not 0 <= gap <= 1:
        raise MeritError(f"--parity {text}: the gap must be from 0 to 1; ten percentage points are 0.1.")
    return ParitySpec(column.strip(), gap)


def parse_quota(text: str, columns: list[str]) -> QuotaSpec:
    found = re.fullmatch(r"(.+:.+)=\s*(\d{0,9})\s*\.\.\s*(\d{0,9})\s*", text)
    if not found or not (found[2] or found[3]):
        raise MeritError(
            f"--quota {text}: write it as COLUMN:VALUE=MIN..MAX in numbers of people, "
            "for example school:public=10..20. Either end may be left out."
        )
    minimum, maximum = (int(end) if end else None for end in found.group(2, 3))
    if minimum is not None and maximum is not None and minimum > maximum:
        raise MeritError(f"--quota {text}: the minimum is above the maximum.")
    # A column's name and a value may both hold colons, so the sheet says where the name ends.
    group, known = found[1], set(map(fold, columns))
    colons = [position for position, letter in enumerate(group) if letter == ":"]
    colon = next((position for position in colons[::-1] if fold(group[:position]) in known), colons[0])
    return QuotaSpec(group[:colon].strip(), group[colon + 1 :].strip(), minimum, maximum)


def parse_maps(texts: list[str], outcomes: list[str], features: list[str]) -> dict[str, dict[str, float]]:
    """For each folded column name, its labels' numbers. A map that names no column serves all outcomes."""
    maps: dict[str, dict[str, float]] = {}
    for text in sorted(texts, key=lambda text: ":" in text):
        column, _, pairs = text.rpartition(":")
        if column and fold(column) not in map(fold, outcomes + features):
            raise MeritError(
                f"--map {text}: {column!r} is not an outcome or a feature. "
                + suggestion(column, outcomes + features)
            )
        numbers: dict[str, float] = {}
        for pair in split_list(pairs):
            label, _, number = pair.rpartition("=")
            if not label.strip() or fold(label) in numbers:
                raise MeritError(f"--map {text}: give each label one number, for example A=5,B=4,C=3.")
            numbers[fold(label)] = parse_number(number, f"--map {text}")
        for name in [column] if column else outcomes:
            maps.setdefault(fold(name), {}).update(numbers)
    return maps
