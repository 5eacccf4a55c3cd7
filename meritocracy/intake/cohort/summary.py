"""The figures of summary.json."""

from collections import Counter
from typing import Any

import numpy as np

from meritocracy.intake.cohort.assessment import Assessment
from meritocracy.intake.cohort.best import Lifted
from meritocracy.intake.cohort.reasons import BASES
from meritocracy.intake.inputs.groups import NO_GROUP, Grouping
from meritocracy.measures import dev_local, dev_removal, dev_swap, expected_utility

Summary = dict[str, Any]
SWAPS_LISTED = 10


def summarise(found: Assessment) -> Summary:
    pool, best, u, chances = found.pool, found.best, found.u, found.chances
    utility, deviation = expected_utility(u, chances), dev_swap(u, chances)
    best_utility = expected_utility(u, best.selected)
    bases = Counter(found.reasons.basis)
    return {
        "applicants": u.n,
        "seats": pool.seats,
        "selected": int(found.selected.sum()),
        "expected_selected": float(chances.sum()),
        "utility": utility,
        "best_utility": best_utility,
        "best_selected": int(best.selected.sum()),
        "upper_bound": max(best.proof.upper_bound, best_utility),
        "optimal": bool(best.proof.optimal),
        "dev_swap": float(deviation),
        "dev_swap_standard_error": float(getattr(deviation, "standard_error", 0)),
        "dev_local": dev_local(u, chances),
        "dev_removal": dev_removal(u, chances),
        "broken": pool.broken_by(chances),
        "rules": [
            {"name": rule.name, "found": rule.describe(rule.counts(chances)), **_price(lifted, best.selected)}
            for rule, lifted in zip(pool.rules, best.without_each, strict=True)
        ],
        "all_rules": _price(best.without_all, best.selected),
        "groups": [_rates(grouping, found) for grouping in pool.groupings],
        "outcomes": [
            {
                "name": name,
                "pool_mean": float(column.mean()),
                "cohort_mean": _mean(column, chances),
                "best_mean": _mean(column, best.selected),
            }
            for name, column in zip(found.settings.outcomes, pool.outcomes.T, strict=True)
        ],
        "swaps": [
            swap._asdict() | {"leaving": pool.ids[swap.leaving], "joining": pool.ids[swap.joining]}
            for swap in found.swaps.most_gainful(found.closest, SWAPS_LISTED)
        ],
        "bases": {basis: bases[basis] for basis in BASES if bases[basis]},
        "changed_on_refit": None if best.refit_changes is None else int(np.count_nonzero(best.refit_changes)),
        "model": pool.history.summary if pool.history else None,
        "warnings": _search_warnings(found) + pool.warnings,
        "assumptions": pool.assumptions,
    }


def _mean(column: np.ndarray, chances: np.ndarray) -> float | None:
    return float(column @ chances / chances.sum()) if chances.any() else None


def _price(lifted: Lifted, selected: np.ndarray) -> Summary:
    return {
        "utility_cost": lifted.gain,
        "brought_in": int((selected & ~lifted.selected).sum()),
        "kept_out": int((~selected & lifted.selected).sum()),
    }


def _rates(grouping: Grouping, found: Assessment) -> Summary:
    chosen, best, free = (
        np.bincount(grouping.codes, chances)
        for chances in (found.chances, found.best.selected, found.best.without_all.selected)
    )
    rates = (chosen / grouping.sizes)[grouping.known]
    return {
        "column": grouping.column,
        "gap": float(np.ptp(rates)) if len(rates) else 0.0,
        "rates": [
            {
                "group": label or NO_GROUP,
                "applicants": int(size),
                "selected": float(chosen[code]),
                "rate": float(chosen[code] / size),
                "best_rate": float(best[code] / size),
                "rate_without_rules": float(free[code] / size),
            }
            for code, (label, size) in enumerate(zip(grouping.labels, grouping.sizes, strict=True))
        ],
    }


def _search_warnings(found: Assessment) -> list[str]:
    best = found.best
    warnings = [best.proof.note] if best.proof.note else []
    if not best.proof.optimal:
        warnings.append(
            f"The search ended without a proof: a cohort up to {best.proof.gap:.2g} better in utility "
            "may exist. Another run may differ, and so may the reasons and the rules' costs. "
            "Raise --time-limit."
        )
    elif not all(lifted.optimal for lifted in (*best.without_each, best.without_all)):
        warnings.append("The search for what the rules cost stopped early, so they may cost more than shown.")
    return warnings
