"""The best set that the rules allow, with a proof."""

from meritocracy.optimum.conflicts import InfeasibleError
from meritocracy.optimum.selection import Selection, select
from meritocracy.rules import Exclude, Include, Parity, Quota, Rule

__all__ = ["Exclude", "Include", "InfeasibleError", "Parity", "Quota", "Rule", "Selection", "select"]
