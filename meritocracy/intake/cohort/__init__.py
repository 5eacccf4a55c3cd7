"""Choosing one cohort or auditing a choice, and explaining the result."""

from meritocracy.intake.cohort.again import CohortTrials as trials
from meritocracy.intake.cohort.result import decide
from meritocracy.intake.cohort.verification import verify

__all__ = ["decide", "trials", "verify"]
