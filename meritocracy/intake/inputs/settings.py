"""What the user asked for, as typed. A record stores these, so that it can be recomputed."""

import math
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

from meritocracy.tables import Problems, ReadOptions, fold


@dataclass(frozen=True, kw_only=True)
class Settings:
    pool: Path
    outcomes: list[str]
    id: str | None = None
    decision: str | None = None  # Set for an audit.
    seats: int | None = None
    cost: float | None = None
    weights: list[float] | None = None
    maps: list[str] = field(default_factory=list)
    parity: list[str] = field(default_factory=list)
    quotas: list[str] = field(default_factory=list)
    groups: list[str] = field(default_factory=list)
    offered: str | None = None
    declined: str | None = None
    history: Path | None = None
    features: list[str] = field(default_factory=list)
    categorical: list[str] = field(default_factory=list)
    refits: int = 20
    seed: int = 0
    time_limit: float = 60.0
    sheet: str | None = None
    history_sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header_row: int | None = None

    @property
    def command(self) -> str:
        return "select" if self.decision is None else "audit"

    @property
    def inputs(self) -> dict[str, Path]:
        return {"pool": self.pool} | ({"history": self.history} if self.history else {})

    @property
    def pool_options(self) -> ReadOptions:
        return ReadOptions(self.sheet, self.encoding, self.delimiter, self.decimal, self.header_row)

    @property
    def history_options(self) -> ReadOptions:
        return ReadOptions(self.history_sheet, self.encoding, self.delimiter, self.decimal)

    def to_json(self) -> dict[str, Any]:
        """Everything but the files, which a record lists with their hashes."""
        return {name: value for name, value in asdict(self).items() if name not in ("pool", "history")}

    @classmethod
    def from_json(cls, saved: dict[str, Any], inputs: dict[str, Path]) -> Self:
        return cls(pool=inputs["pool"], history=inputs.get("history"), **saved)

    def check(self, problems: Problems) -> None:
        outcomes, features = [fold(name) for name in self.outcomes], [fold(name) for name in self.features]
        weights = self.weights or [1.0] * len(outcomes)
        faults = {
            "Give --seats, --cost or both.": self.seats is self.cost is self.decision is None,
            "--outcomes needs at least one column.": not outcomes,
            "--outcomes names a column twice. Use --weights to make it count more.": _repeats(outcomes),
            "--features names a column twice.": _repeats(features),
            "--seats must be 1 or more.": self.seats is not None and self.seats < 1,
            "--cost must be a number, 0 or more.": not 0 <= (self.cost or 0) < math.inf,
            f"--weights needs one number above 0 for each of the {len(outcomes)} outcomes.": (
                len(weights) != len(outcomes) or not all(0 < weight < math.inf for weight in weights)
            ),
            "--history needs --features: the columns to predict from.": self.history and not features,
            "--features needs --history: the past students to learn from.": features and not self.history,
            "--features holds an outcome, which would predict itself.": set(features) & set(outcomes),
            "--features holds the id, which says nothing about anyone.": fold(self.id or "") in features,
            "--categorical must name columns of --features.": set(map(fold, self.categorical))
            - set(features),
            "--refits must be from 0 to 1000.": not 0 <= self.refits <= 1000,
            "--seed must be 0 or more.": self.seed < 0,
            "--time-limit must be a number of seconds above 0.": not 0 < self.time_limit < math.inf,
        }
        for message, found in faults.items():
            if found:
                problems.add(message)


def _repeats(names: list[str]) -> bool:
    return len(set(names)) < len(names)
