"""Equally good cohorts: which of them the lot chooses, and on whom they differ.

Of two cohorts, the first in the order of the lot holds the earliest applicant on whom they differ.
"""

from meritocracy.optimum.ties.settling import Ties, first_by_lot, first_of_all_sets, tied_applicants

__all__ = ["Ties", "first_by_lot", "first_of_all_sets", "tied_applicants"]
