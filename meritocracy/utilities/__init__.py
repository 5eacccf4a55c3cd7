"""What a set of applicants is worth."""

from meritocracy.utilities.base import Utility
from meritocracy.utilities.grades import GradeDistribution
from meritocracy.utilities.linear import Linear
from meritocracy.utilities.log_linear import LogLinear
from meritocracy.utilities.set_function import SetFunction

__all__ = ["GradeDistribution", "Linear", "LogLinear", "SetFunction", "Utility"]
