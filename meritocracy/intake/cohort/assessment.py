"""Everything that is worked out about one cohort, whether chosen here or audited."""

from dataclasses import dataclass

import numpy as np

from meritocracy.intake.cohort.best import Best, find_best, utility_of
from meritocracy.intake.cohort.reasons import Reasons, explain
from meritocracy.intake.cohort.swaps import Closest, Swaps, swaps_for
from meritocracy.intake.inputs.pool import Pool, load_pool
from meritocracy.intake.inputs.settings import Settings
from meritocracy.tables import Problems
from meritocracy.utilities import LogLinear


@dataclass(frozen=True)
class Assessment:
    settings: Settings
    pool: Pool
    u: LogLinear
    best: Best
    swaps: Swaps
    closest: Closest
    reasons: Reasons

    @property
    def chances(self) -> np.ndarray:
        return self.swaps.chances

    @property
    def selected(self) -> np.ndarray:
        return self.chances >= 0.5

    @property
    def waiting_list(self) -> np.ndarray:
        """Those left out who have not declined, by what each would add to the cohort, then by lot."""
        waiting = np.flatnonzero(~self.selected & ~self.pool.declined)
        worth = self.swaps.contributions[waiting]
        return waiting[np.lexsort([self.pool.lot[waiting], -np.round(worth / self.swaps.tie)])]


def assess(settings: Settings, problems: Problems) -> Assessment:
    pool = load_pool(settings, problems)
    u = utility_of(pool.outcomes, settings)
    best = find_best(u, pool, settings)
    swaps: Swaps = best.standing.swaps
    closest = best.standing.closest
    if pool.decision is not None:
        swaps = swaps_for(u, pool.decision, pool.commitments + pool.rules)
        closest = swaps.closest()
    return Assessment(settings, pool, u, best, swaps, closest, explain(pool, best))
