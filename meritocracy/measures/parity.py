"""How often each group is selected."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from meritocracy.policies import Policy
from meritocracy.policies.independent import as_policy
from meritocracy.utilities.checks import Floats, refuse_any, require_shape


class Groups:
    """A label for each applicant, held as `codes` into the distinct `labels`."""

    def __init__(self, groups: ArrayLike) -> None:
        # As objects, a NaN among strings stays a NaN instead of becoming the label "nan".
        values = groups if isinstance(groups, np.ndarray) else np.asarray(groups, dtype=object)
        require_shape(values, "groups", ("N",))
        if values.dtype == object:
            self.labels: list[Any] = sorted(dict.fromkeys(values), key=str)
            code_of = {label: code for code, label in enumerate(self.labels)}
            self.codes = np.array([code_of[label] for label in values])
        else:
            labels, self.codes = np.unique(values, return_inverse=True)
            self.labels = labels.tolist()
        missing = np.array([_is_missing(label) for label in self.labels])
        refuse_any(missing[self.codes], values, "groups", "a group's label")
        self.sizes = np.bincount(self.codes)

    def rates(self, policy: Policy | ArrayLike) -> Floats:
        return np.bincount(self.codes, as_policy(policy, len(self.codes)).probabilities) / self.sizes


def selection_rates(policy: Policy | ArrayLike, groups: ArrayLike) -> dict[Any, float]:
    """Each group's mean probability of selection, by label."""
    grouped = Groups(groups)
    return dict(zip(grouped.labels, grouped.rates(policy).tolist(), strict=True))


def parity_gap(policy: Policy | ArrayLike, groups: ArrayLike) -> float:
    """The highest group's selection rate less the lowest's."""
    return float(np.ptp(Groups(groups).rates(policy)))


def _is_missing(label: Hashable) -> bool:
    try:
        return label is None or bool(label != label)
    except TypeError:  # pandas.NA refuses to be a bool
        return True
