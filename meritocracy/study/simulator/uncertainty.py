"""P(y | x) for the paper's equation 1: what became of past students who were expected to do as well."""

import numpy as np

from meritocracy.utilities import GradeDistribution

SIMILAR = 30
GRADES = 41


def outcomes_of_similar(past_expected: np.ndarray, past: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """N × K × J: the outcomes of the K past students with the nearest expected outcomes."""
    from scipy.spatial import KDTree

    nearest = KDTree(past_expected).query(expected, range(1, min(SIMILAR, len(past)) + 1))[1]
    return past[nearest]


def possible_outcomes(past_predicted: np.ndarray, past: np.ndarray, predicted: np.ndarray) -> np.ndarray:
    """Those outcomes, scaled so that their mean is the prediction. Only the spread is then new."""
    possible = outcomes_of_similar(past_predicted, past, predicted)
    means = possible.mean(axis=1, keepdims=True)
    return predicted[:, None] * np.divide(possible, means, out=np.ones_like(possible), where=means > 0)


def as_distribution(possible: np.ndarray) -> GradeDistribution:
    """Each value is shared between the two nearest grades, which keeps the mean."""
    step = (possible.max() or 1) / (GRADES - 1)
    shares = [np.maximum(1 - np.abs(possible / step - grade), 0).mean(axis=1) for grade in range(GRADES)]
    return GradeDistribution(step * np.arange(GRADES), np.stack(shares, axis=-1))
