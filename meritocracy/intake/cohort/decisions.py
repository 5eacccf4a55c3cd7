"""The rows of decisions.csv."""

import csv
import io

import numpy as np

from meritocracy.intake.cohort.assessment import Assessment
from meritocracy.intake.cohort.swaps import NOBODY

Columns = dict[str, list[str]]
_FORMULA_STARTS = ("=", "+", "-", "@")


def decision_columns(found: Assessment) -> Columns:
    """Text for every cell, with the applicants back in the order of their file."""
    pool, n, refits = found.pool, len(found.pool.ids), found.best.refit_changes
    order, nothing = np.argsort(pool.row_numbers), np.full(n, np.nan)
    place = nothing.copy()
    if pool.decision is None:
        waiting = found.waiting_list
        place[waiting] = np.arange(1, len(waiting) + 1)
    margins = np.where(np.abs(found.closest.gain) <= found.swaps.tie, 0, -found.closest.gain)

    def numbers(values: np.ndarray, digits: int = 6) -> list[str]:
        distinct, codes = np.unique(values[order].astype(float), return_inverse=True)
        cells = [f"{value:.{digits}g}" if abs(value) < np.inf else "" for value in distinct.tolist()]
        return np.array(cells, object)[codes].tolist()

    def texts(values: np.ndarray) -> list[str]:
        return values[order].tolist()

    return (
        {
            "id": texts(pool.ids),
            "selected": numbers(found.selected),
            "basis": texts(found.reasons.basis),
            "reason": texts(found.reasons.sentence),
            "contribution": numbers(found.swaps.contributions),
            "margin": numbers(margins),
            "closest_swap": texts(
                np.where(found.closest.partner == NOBODY, "", pool.ids[found.closest.partner])
            ),
            "waiting_list": numbers(place, 12),
            "lot": numbers(pool.lot, 12),
            "probability": numbers(found.chances, 12),
            "in_best": numbers(found.best.selected),
            "refit_changes": numbers(nothing if refits is None else refits),
            "notes": texts(_notes(found)),
        }
        | {
            f"outcome:{name}": numbers(own, 10)
            for name, own in zip(found.settings.outcomes, pool.outcomes.T, strict=True)
        }
        | {f"group:{own.column}": texts(np.array(own.labels, object)[own.codes]) for own in pool.groupings}
    )


def as_csv(columns: Columns) -> bytes:
    """Excel runs cells that start like formulas, and garbles accents unless there is a byte-order mark."""
    guarded = [
        [f"'{cell}" if cell.startswith(_FORMULA_STARTS) else cell for cell in cells]
        if name in ("id", "closest_swap", "notes") or name.startswith("group:")
        else cells
        for name, cells in columns.items()
    ]
    file = io.StringIO()
    writer = csv.writer(file)
    writer.writerow(columns)
    writer.writerows(zip(*guarded, strict=True))
    text = file.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _notes(found: Assessment) -> np.ndarray:
    pool, refits = found.pool, found.best.refit_changes
    remarks = {} if refits is None else {"result changes when the model is refitted": refits > 0}
    remarks |= pool.history.notes if pool.history else {}
    remarks |= {f"{own.column} is empty": ~own.known[own.codes] for own in pool.groupings}
    notes = np.full(len(pool.ids), "", object)
    for remark, people in remarks.items():
        notes[people] = [f"{earlier}; {remark}" if earlier else remark for earlier in notes[people]]
    return notes
