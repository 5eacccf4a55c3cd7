"""A guess at the size of the best set, which sets the length of steps and the size of samples."""

import numpy as np

from meritocracy.utilities import LogLinear


def rough_size(u: LogLinear) -> float:
    """The best size if all applicants were alike: J log k − c k peaks at J / c."""
    return float(np.clip(u.weights.sum() / u.cost, 1, u.n)) if u.cost else u.n
