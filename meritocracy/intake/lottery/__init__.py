"""Chances that are published first, and a draw that follows."""

from meritocracy.intake.lottery.again import LotteryTrials as trials
from meritocracy.intake.lottery.drawing import draw
from meritocracy.intake.lottery.result import decide
from meritocracy.intake.lottery.verification import verify

__all__ = ["decide", "draw", "trials", "verify"]
