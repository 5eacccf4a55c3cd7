"""The best set that the rules allow, with a proof."""

from meritocracy.optimum.rules import Exclude, Include, Parity, Quota, Rule

__all__ = ["Exclude", "Include", "Parity", "Quota", "Rule"]
