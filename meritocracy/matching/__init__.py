"""Many programmes at once, by the applicants' own choices. No array here is applicants × programmes."""

from meritocracy.matching.market import Market, Reserve
from meritocracy.matching.placement import Placement, match

__all__ = ["Market", "Placement", "Reserve", "match"]
