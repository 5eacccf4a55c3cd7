"""Reading and checking the applicants. From here on they stand in the order of the lot, not of the file."""

import math
from contextlib import suppress
from dataclasses import dataclass
from hashlib import sha256

import numpy as np

from meritocracy.errors import MeritError
from meritocracy.intake.inputs.groups import MOST_GROUPS, Grouping
from meritocracy.intake.inputs.history import History, learn
from meritocracy.intake.inputs.outcomes import read_outcomes
from meritocracy.intake.inputs.rules import CountingRule, declines_rule, offers_rule, parity_rule, quota_rule
from meritocracy.intake.inputs.settings import Settings
from meritocracy.intake.inputs.syntax import parse_maps, parse_parity, parse_quota
from meritocracy.tables import Problems, Table, fold, read_table


@dataclass(frozen=True)
class Pool:
    ids: np.ndarray
    row_numbers: np.ndarray
    lot: np.ndarray
    outcomes: np.ndarray
    seats: int | None
    groupings: list[Grouping]
    rules: list[CountingRule]
    offered: np.ndarray  # Offers that still stand.
    declined: np.ndarray
    decision: np.ndarray | None
    history: History | None
    warnings: list[str]
    assumptions: list[str]

    @property
    def commitments(self) -> list[CountingRule]:
        """What earlier rounds settled. Unlike the rules, these are never lifted to see what they cost."""
        offers = [offers_rule(self.offered)] if self.offered.any() else []
        return offers + ([declines_rule(self.declined)] if self.declined.any() else [])

    def broken_by(self, chances: np.ndarray) -> list[str]:
        """The names of the rules that a decision breaks, or that probabilities break on average."""
        broken = [rule.name for rule in self.commitments + self.rules if not rule.rule.holds(chances)]
        over = self.seats is not None and float(chances.sum()) > self.seats + 1e-6
        return [f"seats {self.seats}"] * over + broken


def load_pool(settings: Settings, problems: Problems) -> Pool:
    """Refuses with every fault that can be found, and those already in `problems`."""
    settings.check(problems)
    table = _open(settings, problems)
    ids = _ids(table, settings.id, problems)
    order = _lot_order(ids if settings.id else _whole_rows(table), settings.seed)
    lot = np.argsort(order) + 1
    decision = _decision(table, settings.decision, problems)
    if decision is not None:
        # Those who were chosen win ties, so that an audit never faults a choice between equals.
        order = order[np.argsort(-decision[order], kind="stable")]
        decision = decision[order]
    table = table.where(order)
    declined = _marked(table, settings.declined, problems)
    offered = _marked(table, settings.offered, problems) & ~declined
    if settings.seats is not None and offered.sum() > settings.seats:
        problems.add(f"{offered.sum():,} offers already stand, which is more than --seats {settings.seats}.")
    groupings, rules = _groups_and_rules(table, settings, problems)

    maps, history = {}, None
    with problems.gathering():
        maps = parse_maps(settings.maps, settings.outcomes, settings.features)
    if settings.history is None:
        outcomes = read_outcomes(table, settings.outcomes, maps, problems, required=True)
    elif settings.features and settings.outcomes and settings.seed >= 0:
        with problems.gathering():
            history = learn(settings, table, maps, [grouping.column for grouping in groupings])
            outcomes = history.predicted
    problems.refuse()

    seats, assumptions = settings.seats, [f"{table.path.name}: {sentence}" for sentence in table.assumptions]
    if settings.id is None:
        assumptions.append("With no --id, each applicant's id is their row number in the sheet.")
    if decision is not None and seats is None and settings.cost is None:
        seats = math.ceil(round(decision.sum(), 6))
        assumptions.append(
            f"With neither --seats nor --cost, the seats are the {seats:,} that the decision fills."
        )
    warnings = [warning for grouping in groupings for warning in grouping.warnings(table.row_numbers)]
    warnings += [rule.warning for rule in rules if rule.warning]
    warnings += [
        f"Every applicant has the same {name!r}, so it cannot tell them apart."
        for name, column in zip(settings.outcomes, outcomes.T, strict=True)
        if not np.ptp(column)
    ]
    if history:
        warnings, assumptions = history.warnings + warnings, assumptions + history.assumptions
    return Pool(
        ids[order], table.row_numbers, lot[order], outcomes, seats, groupings, rules, offered, declined,
        decision, history, warnings, assumptions,
    )  # fmt: skip


def _open(settings: Settings, problems: Problems) -> Table:
    named = [settings.id, settings.decision, *(settings.features if settings.history else settings.outcomes)]
    try:
        return read_table(settings.pool, settings.pool_options, filter(None, named))
    except MeritError as error:
        problems.add(str(error))
        problems.refuse()
        raise


def _ids(table: Table, column: str | None, problems: Problems) -> np.ndarray:
    if column is not None:
        with problems.gathering():
            return table.ids(column)
    else:
        with problems.gathering():
            table.where(np.array([-1])).refuse_totals(table.columns[0])
    return table.row_numbers.astype(str).astype(object)


def _whole_rows(table: Table) -> np.ndarray:
    """With no ids, a row's content draws its lot, so that its position still decides nothing."""
    columns = []
    for name in sorted(table.columns, key=fold):
        with suppress(MeritError):  # A repeated column name cannot be read, and nothing else uses it.
            columns.append(table.text(name))
    return np.array(["\t".join(cells) for _, *cells in zip(range(len(table)), *columns, strict=True)], object)


def _lot_order(keys: np.ndarray, seed: int) -> np.ndarray:
    """Anyone can redraw the lot: it is the order of SHA-256("<seed>:<id>")."""
    return np.argsort(np.array([sha256(f"{seed}:{key}".encode()).digest() for key in keys]), kind="stable")


def _decision(table: Table, column: str | None, problems: Problems) -> np.ndarray | None:
    if column is not None:
        with problems.gathering():
            chances = table.chances(column)
            table.refuse(column, np.isnan(chances), "the decision is missing. Write yes or no in every row.")
            return chances
    return None


def _marked(table: Table, column: str | None, problems: Problems) -> np.ndarray:
    if column is not None:
        with problems.gathering():
            return table.flags(column) == 1
    return np.zeros(len(table), bool)


def _groups_and_rules(
    table: Table, settings: Settings, problems: Problems
) -> tuple[list[Grouping], list[CountingRule]]:
    groupings: dict[str, Grouping] = {}
    rules = []

    def grouping(column: str) -> Grouping:
        if fold(column) not in groupings:
            groupings[fold(column)] = Grouping.read(table, column)
        return groupings[fold(column)]

    for text in settings.parity:
        with problems.gathering():
            parity = parse_parity(text)
            rules.append(parity_rule(parity, grouping(parity.column)))
    for text in settings.quotas:
        with problems.gathering():
            quota = parse_quota(text, table.columns)
            rules.append(quota_rule(quota, grouping(quota.column), settings.seats))
    for column in settings.groups:
        with problems.gathering():
            if (count := len(grouping(column).labels)) > MOST_GROUPS:
                problems.add(
                    f"--group {column}: the column has {count:,} groups; the limit is {MOST_GROUPS}."
                )
    return list(groupings.values()), list({rule.name: rule for rule in rules}.values())
