"""The best set that the rules allow, with a proof."""

from meritocracy.optimum.conflicts import InfeasibleError
from meritocracy.optimum.rules import Exclude, Include, Parity, Quota, Rule
from meritocracy.optimum.selection import Selection, select

__all__ = ["Exclude", "Include", "InfeasibleError", "Parity", "Quota", "Rule", "Selection", "select"]
