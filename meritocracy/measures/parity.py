"""How often each group is selected."""

from collections.abc import Hashable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from meritocracy.errors import MeritError
from meritocracy.policies import Policy
from meritocracy.policies.independent import as_policy
from meritocracy.utilities.checks import Floats, Integers, booleans, refuse_any, require_shape


class Groups:
    """Each applicant's group as a code into `labels`. Those not `among` the counted have the next code."""

    def __init__(self, groups: ArrayLike, among: ArrayLike | None = None) -> None:
        # As objects, a NaN among strings stays a NaN instead of becoming the label "nan".
        values = groups if isinstance(groups, np.ndarray) else np.asarray(groups, dtype=object)
        require_shape(values, "groups", ("N",))
        counted = np.ones(len(values), dtype=bool) if among is None else booleans(among, "among", len(values))
        if not counted.any():
            raise MeritError("among is False for everyone, so there are no groups to compare.")
        self.labels, codes = _encode(values[counted])
        self.sizes = np.bincount(codes)
        self.codes = np.full(len(values), len(self.labels))
        self.codes[counted] = codes
        missing = np.array([*map(_is_missing, self.labels), False])
        refuse_any(missing[self.codes], values, "groups", "a group's label")

    def rates(self, policy: Policy | ArrayLike) -> Floats:
        selected = np.bincount(self.codes, as_policy(policy, len(self.codes)).probabilities)
        return selected[: len(self.sizes)] / self.sizes


def selection_rates(policy: Policy | ArrayLike, groups: ArrayLike) -> dict[Any, float]:
    """Each group's mean probability of selection, by label.

    Args:
        policy: A policy, N probabilities or N booleans.
        groups: N labels, none missing.

    >>> selection_rates([True, True, True, False], ["f", "f", "m", "m"])
    {'f': 1.0, 'm': 0.5}
    """
    grouped = Groups(groups)
    return dict(zip(grouped.labels, grouped.rates(policy).tolist(), strict=True))


def parity_gap(policy: Policy | ArrayLike, groups: ArrayLike) -> float:
    """The highest group's selection rate less the lowest's.

    Args:
        policy: A policy, N probabilities or N booleans.
        groups: N labels, none missing.

    >>> parity_gap([True, True, True, False], ["f", "f", "m", "m"])
    0.5
    """
    return float(np.ptp(Groups(groups).rates(policy)))


def _encode(values: np.ndarray) -> tuple[list[Any], Integers]:
    if values.dtype != object:
        distinct, codes = np.unique(values, return_inverse=True)
        return distinct.tolist(), codes
    labels = list(dict.fromkeys(values))
    # Labels are sorted as in a typed array, unless they are of kinds that cannot be compared.
    with suppress(TypeError):
        labels = sorted(labels)
    code_of = {label: code for code, label in enumerate(labels)}
    return labels, np.array([code_of[label] for label in values])


def _is_missing(label: Hashable) -> bool:
    try:
        return label is None or bool(label != label)
    except TypeError:  # pandas.NA refuses to be a bool
        return True
