"""Which results other reviewers would likely change."""

from typing import NamedTuple

import numpy as np

from meritocracy.errors import MeritError
from meritocracy.intake.cohort.swaps import NOBODY
from meritocracy.intake.inputs.pool import Pool
from meritocracy.intake.inputs.uncertainty import Agreement, uncertainty_of

NOTE = "other reviewers could well change this result"


class Doubts(NamedTuple):
    people: np.ndarray
    agreement: Agreement | None
    unknown: str | None  # Why the reviews cannot say.


def doubts_of(pool: Pool, selected: np.ndarray, partner: np.ndarray) -> Doubts:
    """Those whose interval reaches the standing of their closest swap, so that the rules count too."""
    try:
        sure = uncertainty_of(pool)
    except MeritError as error:
        return Doubts(np.zeros(len(selected), bool), None, str(error))
    # Estimates lie closer together than plain means, so a standing is the estimate of the same rank.
    plain, estimates = np.sort(sure.plain), np.sort(sure.estimates)
    ranks = np.searchsorted(plain, sure.plain), np.searchsorted(plain, sure.plain, side="right") - 1
    line = estimates[(ranks[0] + ranks[1]) // 2][partner]
    reaches = np.where(selected, sure.low < line, sure.high > line)
    return Doubts(reaches & (partner != NOBODY), sure.agreement, None)
