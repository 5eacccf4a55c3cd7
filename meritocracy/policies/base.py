"""What every policy offers."""

from abc import ABC, abstractmethod

import numpy as np

from meritocracy.utilities.checks import Booleans, Floats


class Policy(ABC):
    """A distribution over sets. `probabilities[i]` is the chance that applicant i is selected."""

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
