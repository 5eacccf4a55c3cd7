"""Learning from past students, and saying how far the predictions can be trusted."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from meritocracy.errors import MeritError
from meritocracy.intake.inputs.features import read_feature
from meritocracy.intake.inputs.groups import MOST_GROUPS, NO_GROUP, Grouping
from meritocracy.intake.inputs.outcomes import Maps, read_outcomes
from meritocracy.intake.inputs.settings import Settings
from meritocracy.prediction import FOLDS, Feature, Model
from meritocracy.tables import Problems, Table, fold, listing, read_table

FEWEST_STUDENTS = 20
WEAK_R2 = 0.2
_PROTECTED = re.compile(
    r"gender|g[eé]nero|kjønn|ethnic|religio|disab|na[ct]ionalit|citizen|marital|birth|pregnan"
    r"|(?<![a-z])(?:sex|sexo|race|age|alder|edad|caste)(?![a-z])"
)


@dataclass(frozen=True)
class History:
    model: Model
    predicted: np.ndarray
    notes: dict[str, np.ndarray]  # A remark, and the applicants it is about.
    summary: dict[str, Any]
    warnings: list[str]
    assumptions: list[str]


def learn(settings: Settings, pool: Table, maps: Maps, group_columns: list[str]) -> History:
    assert settings.history is not None
    whole = read_table(settings.history, settings.history_options, settings.outcomes + settings.features)
    past, outcomes, features = _read(settings, whole, pool, maps)
    model = Model(features, outcomes, settings.seed)
    predicted, errors = model.predict(), model.held_out_errors()
    notes = (
        {f"{feature.name} is outside the history": feature.outside for feature in features}
        | {f"{feature.name} is missing": feature.missing for feature in features}
        | {"a prediction below 0 was raised to 0": predicted.min(axis=1) < 0}
    )
    accuracy = _accuracy(settings.outcomes, outcomes, errors)
    summary = {
        "students": len(past),
        "folds": FOLDS,
        "features": {feature.name: feature.description for feature in features},
        "accuracy": accuracy,
        "accuracy_by_group": _accuracy_by_group(settings.outcomes, outcomes, errors, past, group_columns),
    }
    warnings = [
        *_weak_outcomes(accuracy),
        *_beyond_any_result(settings.outcomes, outcomes, predicted),
        *_protected_features(settings.features, group_columns),
        *_poorly_covered(features, pool.row_numbers),
        *_history_faults(settings, whole, past, pool, group_columns),
    ]
    assumptions = [f"{whole.path.name}: {sentence}" for sentence in whole.assumptions]
    return History(model, np.maximum(predicted, 0), notes, summary, warnings, assumptions)


def _read(
    settings: Settings, whole: Table, pool: Table, maps: Maps
) -> tuple[Table, np.ndarray, list[Feature]]:
    problems = Problems()
    outcomes = read_outcomes(whole, settings.outcomes, maps, problems, required=False)
    complete = ~np.isnan(outcomes).any(axis=1)
    if complete.sum() < FEWEST_STUDENTS:
        problems.add(
            f"{whole.path} has {complete.sum()} past students with every outcome; "
            f"at least {FEWEST_STUDENTS} are needed."
        )
        problems.refuse()
    past, features = whole.where(complete), []
    for name in settings.features:
        with problems.gathering():
            pool.require([name])
        with problems.gathering():
            categorical = fold(name) in map(fold, settings.categorical)
            features.append(read_feature(name, past, pool, maps.get(fold(name)), categorical))
    problems.refuse()
    blank = np.sort(pool.row_numbers[np.all([feature.missing for feature in features], axis=0)])
    if len(blank):
        raise MeritError(f"{pool.path}, row {listing(blank, len(blank))}: every feature is empty.")
    return past, outcomes[complete], features


def _accuracy(names: list[str], outcomes: np.ndarray, errors: np.ndarray) -> dict[str, dict[str, Any]]:
    return {
        name: {
            "r2": float(1 - np.mean(error**2) / truth.var()) if np.ptp(truth) else None,
            "mean_absolute_error": float(np.abs(error).mean()),
            "mean_error": float(error.mean()),
        }
        for name, truth, error in zip(names, outcomes.T, errors.T, strict=True)
    }


def _accuracy_by_group(
    names: list[str], outcomes: np.ndarray, errors: np.ndarray, past: Table, columns: list[str]
) -> list[dict[str, Any]]:
    groupings = [Grouping.read(past, column) for column in columns if past.has(column)]
    return [
        {
            "column": grouping.column,
            "group": grouping.labels[code] or NO_GROUP,
            "students": int(grouping.sizes[code]),
            "accuracy": _accuracy(names, outcomes[grouping.codes == code], errors[grouping.codes == code]),
        }
        for grouping in groupings
        for code in np.sort(np.argsort(-grouping.sizes, kind="stable")[:MOST_GROUPS])
    ]


def _weak_outcomes(accuracy: dict[str, dict[str, Any]]) -> list[str]:
    weak = [
        f"{max(own['r2'] or 0, 0):.0%} in {name!r}"
        for name, own in accuracy.items()
        if (own["r2"] or 0) < WEAK_R2
    ]
    sentence = (
        "The model predicts little: of the differences between past students it explains "
        f"{', '.join(weak)}. Many of those left out would do as well as those selected."
    )
    return [sentence] if weak else []


def _beyond_any_result(names: list[str], outcomes: np.ndarray, predicted: np.ndarray) -> list[str]:
    counts = (predicted > outcomes.max(axis=0) * (1 + 1e-9)).sum(axis=0)
    above = [f"{count:,} in {name!r}" for name, count in zip(names, counts, strict=True) if count]
    sentence = (
        f"Some predictions are higher than any past student achieved: {', '.join(above)}. The model is a "
        "straight line, so it overstates the lead of the strongest."
    )
    return [sentence] if above else []


def _protected_features(features: list[str], group_columns: list[str]) -> list[str]:
    return [
        f"The feature {name!r} is, or looks like, a protected characteristic. Applicants who differ only "
        "in it get different predictions, which may be unlawful."
        for name in features
        if fold(name) in map(fold, group_columns) or _PROTECTED.search(fold(name))
    ]


def _poorly_covered(features: list[Feature], row_numbers: np.ndarray) -> list[str]:
    warnings = []
    for feature in features:
        unseen = (
            "The prediction is an extrapolation." if feature.categories is None else "The average stands in."
        )
        for rows, fault in (
            (feature.outside, f"lies outside what the history covers for {{}}. {unseen}"),
            (feature.missing, "is missing for {}. The history's average stands in."),
        ):
            if count := int(rows.sum()):
                where = listing(np.sort(row_numbers[rows]), count, 3)
                who = f"{count:,} of {len(rows):,} applicants (row {where})"
                warnings.append(f"The feature {feature.name!r} {fault.format(who)}")
    return warnings


def _history_faults(
    settings: Settings, whole: Table, past: Table, pool: Table, columns: list[str]
) -> list[str]:
    warnings = [
        f"The history has no column {column!r}, so the model's accuracy for its groups is unknown."
        for column in columns
        if not past.has(column)
    ]
    if len(past) < len(whole):
        warnings.append(
            f"{len(whole) - len(past):,} of {len(whole):,} past students lack an outcome and were not learnt "
            "from. If they dropped out, the predictions are too kind to people like them."
        )
    if settings.id and past.has(settings.id) and pool.has(settings.id):
        shared = len(set(past.text(settings.id)) & set(pool.text(settings.id)))
        if shared:
            warnings.append(
                f"{shared:,} applicants' ids are also in the history. If they are the same people, "
                "the model has seen their outcomes."
            )
    return warnings
