"""Placing applicants at many programmes or auditing a placement, and explaining the result."""

from meritocracy.intake.placement.again import PlacementTrials as trials
from meritocracy.intake.placement.result import decide
from meritocracy.intake.placement.verification import verify

__all__ = ["decide", "trials", "verify"]
