"""report.html: the verdict, pictures, a searchable table, and what the figures cannot tell."""

from typing import Any

import numpy as np

from meritocracy.intake.cohort import verdict
from meritocracy.intake.cohort.assessment import Assessment
from meritocracy.intake.cohort.decisions import Columns
from meritocracy.intake.cohort.reasons import BASES, NARROW
from meritocracy.intake.cohort.summary import Summary
from meritocracy.intake.inputs.history import WEAK_R2
from meritocracy.pages import render

_BINS = 24
_WAITING_SHOWN = 10


def report_page(found: Assessment, summary: Summary, columns: Columns) -> str:
    settings, waiting = found.settings, found.waiting_list[:_WAITING_SHOWN]
    return render(
        "meritocracy.intake.cohort",
        "report.html",
        summary=summary,
        settings=settings,
        audit=settings.decision is not None,
        headline=verdict.headline(summary, settings),
        findings=verdict.findings(summary, settings),
        seats_are_full=verdict.seats_are_full(summary),
        as_share=lambda utility: verdict.as_share(utility, settings),
        bases=BASES,
        narrow=NARROW,
        weak_r2=WEAK_R2,
        histogram=_histogram(found),
        waiting=list(zip(found.pool.ids[waiting], found.swaps.contributions[waiting], strict=True)),
        table={name: _packed(cells) for name, cells in columns.items()},
    )


def _histogram(found: Assessment) -> dict[str, Any]:
    """Applicants by their outcomes relative to the cohort's averages, so that 100 is a typical member."""
    outcomes, weights = found.pool.outcomes, found.u.weights
    means = np.average(outcomes, axis=0, weights=found.chances if found.chances.any() else None)
    means = np.where(means > 0, means, outcomes.mean(axis=0))
    weights = np.where(means > 0, weights, 0)
    strength = 100 * outcomes @ (weights / np.where(means > 0, means, 1)) / (weights.sum() or 1)
    inside, edges = np.histogram(strength, _BINS, weights=found.chances)
    everyone = np.histogram(strength, edges)[0]
    return {
        "bins": list(zip(edges[:-1], edges[1:], inside, everyone - inside, strict=True)),
        "tallest": int(everyone.max()),
        "ticks": edges[:: _BINS // 4],
    }


def _packed(cells: list[str]) -> dict[str, Any]:
    """Columns that repeat themselves list each text once, which keeps a large report quick to open."""
    positions = {text: position for position, text in enumerate(dict.fromkeys(cells))}
    if 4 * len(positions) > len(cells):
        return {"texts": cells}
    return {"texts": list(positions), "codes": [positions[text] for text in cells]}
