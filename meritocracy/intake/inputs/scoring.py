"""From outcomes in the sheet's own units to points, of which more is better and zero is nothing."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from meritocracy.intake.inputs.request import Request
from meritocracy.tables import fold
from meritocracy.utilities import Linear, LogLinear

_LOPSIDED = 5


@dataclass(frozen=True)
class Scoring:
    """points = (outcome − zero) / unit. The unit is negative where lower is better."""

    request: Request
    zeros: np.ndarray
    units: np.ndarray

    @classmethod
    def of(cls, request: Request, outcomes: np.ndarray) -> Self:
        names = request.settings.outcomes
        zeros, units = np.zeros(len(names)), np.ones(len(names))
        for position, (name, column) in enumerate(zip(names, outcomes.T, strict=True)):
            known, reverse = column[~np.isnan(column)], request.is_reversed(name)
            if scale := request.scales.get(fold(name)):
                zeros[position] = scale[reverse]
                units[position] = scale[1] - scale[0] if len(request.scales) == len(names) else 1
            elif reverse and len(known):  # Ranks 1 to 5 become 5 to 1.
                zeros[position] = known.max() + max(known.min(), 0)
            units[position] *= -1 if reverse else 1
        return cls(request, zeros, units)

    def points(self, outcomes: np.ndarray) -> np.ndarray:
        return (outcomes - self.zeros) / self.units

    def utility(self, outcomes: np.ndarray) -> Linear | LogLinear:
        settings = self.request.settings
        if settings.is_sum:
            return self.weighted_total(outcomes, settings.cost or 0.0)
        points = np.fmax(self.points(outcomes), 0)  # Those who withdrew may have none.
        return LogLinear(points, cost=settings.cost or 0.0, weights=self.request.weights)

    def weighted_total(self, outcomes: np.ndarray, cost: float = 0.0) -> Linear:
        return Linear(np.nan_to_num(self.points(outcomes)), cost, self.request.weights)

    def warnings(self, outcomes: np.ndarray) -> list[str]:
        """Of the outcomes of those who compete."""
        request, settings = self.request, self.request.settings
        if len(outcomes) < 2 or not settings.outcomes:
            return []
        spans = dict(zip(settings.outcomes, np.ptp(outcomes, axis=0), strict=True))
        found = [
            f"Every applicant has the same {name!r}, so it cannot tell them apart."
            for name, span in spans.items()
            if not span
        ]
        if settings.cost or settings.budgets or (len(spans) > 1 and not settings.is_sum):
            found += [
                f"With no scale for {name!r}, a value of {zero:g} was taken to count as nothing, and that "
                f"can change who is chosen. State the range with --scale '{name}=LOW..HIGH'."
                for name, zero in zip(spans, self.zeros, strict=True)
                if request.is_reversed(name) and fold(name) not in request.scales
            ]
        varying = {name: span for name, span in spans.items() if span}
        if settings.is_sum and not request.scales and varying:
            narrowest, *_, widest = sorted([*varying, *varying], key=varying.__getitem__)
            if varying[widest] > _LOPSIDED * varying[narrowest]:
                found.append(
                    f"{widest!r} spans {varying[widest]:g} points and {narrowest!r} only "
                    f"{varying[narrowest]:g}, and they are added as they stand. To weigh shares of their "
                    "scales, give each a --scale."
                )
        return found
