"""Lotteries over cohorts, each of which fills the seats and keeps every rule."""

from meritocracy.lottery.lotteries import equal_lottery, fixed_size_lottery, merit_lottery
from meritocracy.lottery.result import Lottery

__all__ = ["Lottery", "equal_lottery", "fixed_size_lottery", "merit_lottery"]
