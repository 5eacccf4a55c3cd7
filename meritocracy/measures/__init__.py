"""The merit of applicants, and the meritocracy and parity of policies."""

from meritocracy.measures.contributions import emc, expected_utility, gradient, shapley
from meritocracy.measures.parity import parity_gap, selection_rates
from meritocracy.measures.stability import (
    dev_local,
    dev_removal,
    dev_swap,
    is_locally_stable,
    is_meritocratic,
    is_swap_stable,
)

__all__ = [
    "dev_local",
    "dev_removal",
    "dev_swap",
    "emc",
    "expected_utility",
    "gradient",
    "is_locally_stable",
    "is_meritocratic",
    "is_swap_stable",
    "parity_gap",
    "selection_rates",
    "shapley",
]
