"""Rules that a selection must keep."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from meritocracy.errors import MeritError
from meritocracy.measures.parity import Groups
from meritocracy.policies import Policy
from meritocracy.policies.independent import as_policy
from meritocracy.utilities.checks import booleans, number, whole_number

ROUNDING = 1e-12  # so that rates of 0.4 and 0.3 are within 0.1 of each other


class Rule(ABC):
    """A condition on the selection from `n` applicants. Messages call it by `name`."""

    name: str
    n: int

    @abstractmethod
    def holds(self, policy: Policy | ArrayLike) -> bool:
        """Whether a decision keeps the rule, or a stochastic policy keeps it in expectation."""


class Parity(Rule):
    """The highest and lowest selection rates among the groups differ by at most `eps`.

    Given `among` (N booleans), only those applicants count. The others are in no group, whatever their label.
    """

    def __init__(
        self, groups: ArrayLike, eps: float, name: str | None = None, among: ArrayLike | None = None
    ) -> None:
        self.groups = Groups(groups, among)
        self.eps = number(eps, "eps", minimum=0)
        if self.eps > 1:
            raise MeritError(f"eps is {eps}, but must be at most 1: ten percentage points are 0.1.")
        self.name = name or f"parity within {self.eps:g}"
        self.n = len(self.groups.codes)

    def holds(self, policy: Policy | ArrayLike) -> bool:
        return bool(np.ptp(self.groups.rates(policy)) <= self.eps + ROUNDING)


class Quota(Rule):
    """At least `minimum` and at most `maximum` of the `members` (N booleans) are selected."""

    def __init__(
        self,
        members: ArrayLike,
        minimum: int | None = None,
        maximum: int | None = None,
        name: str | None = None,
    ) -> None:
        self.members = booleans(members, "members", "N")
        self.minimum = None if minimum is None else whole_number(minimum, "minimum")
        self.maximum = None if maximum is None else whole_number(maximum, "maximum")
        self.name = (
            name or f"quota {'' if minimum is None else minimum}..{'' if maximum is None else maximum}"
        )
        self.n = len(self.members)
        if minimum is None and maximum is None:
            raise MeritError("A quota needs a minimum, a maximum or both.")
        if minimum is not None and maximum is not None and minimum > maximum:
            raise MeritError(f"{self.name}: the minimum, {minimum}, is above the maximum, {maximum}.")

    def holds(self, policy: Policy | ArrayLike) -> bool:
        count = as_policy(policy, self.n).probabilities[self.members].sum()
        slack = ROUNDING * max(count, 1)
        most = np.inf if self.maximum is None else self.maximum
        return bool((self.minimum or 0) - slack <= count <= most + slack)


class Include(Quota):
    """All of the `members` (N booleans) are selected."""

    def __init__(self, members: ArrayLike, name: str | None = None) -> None:
        count = int(booleans(members, "members", "N").sum())
        super().__init__(members, minimum=count, name=name or f"include {count}")


class Exclude(Quota):
    """None of the `members` (N booleans) is selected."""

    def __init__(self, members: ArrayLike, name: str | None = None) -> None:
        count = int(booleans(members, "members", "N").sum())
        super().__init__(members, maximum=0, name=name or f"exclude {count}")
