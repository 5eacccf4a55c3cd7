"""Choosing one cohort or auditing a choice, and explaining the result."""

from meritocracy.intake.cohort.result import decide
from meritocracy.intake.cohort.verification import verify

__all__ = ["decide", "verify"]
