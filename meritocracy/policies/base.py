"""What every policy offers."""

from abc import ABC, abstractmethod

import numpy as np

from meritocracy.utilities.checks import Booleans, Floats


class Policy(ABC):
    """A distribution over sets. `probabilities[i]` is the chance that applicant i is selected.

    >>> from meritocracy import SeparableLinear
    >>> policy = SeparableLinear([1, 0.25])
    >>> policy.sample(np.random.default_rng(0), count=5).shape
    (5, 2)
    >>> sets, chances = policy.support()
    >>> sets.tolist(), chances.tolist()
    ([[True, False], [True, True]], [0.75, 0.25])
    """

    probabilities: Floats

    @property
    def n(self) -> int:
        return len(self.probabilities)

    @abstractmethod
    def sample(self, rng: np.random.Generator, count: int) -> Booleans:
        """Draw `count` sets, as a count × N array."""

    @abstractmethod
    def support(self) -> tuple[Booleans, Floats] | None:
        """Every set that can be drawn and its probability, or None if there are too many to list."""
