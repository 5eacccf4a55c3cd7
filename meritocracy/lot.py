"""The lot: an order of the applicants, drawn from a seed, in which the earlier wins a tie."""

from collections.abc import Iterable
from hashlib import sha256

import numpy as np
from numpy.typing import NDArray

Order = NDArray[np.intp]


def order_by_seed(n: int, seed: int | None) -> Order:
    """For applicants known only by their position. With no seed, they already stand in the lot's order."""
    return np.arange(n) if seed is None else np.random.default_rng(seed).permutation(n)


def order_by_ids(ids: Iterable[str], seed: int | str) -> Order:
    """The order of SHA-256("<seed>:<id>"), which anyone can redraw and which row order cannot change."""
    return np.argsort(np.array([sha256(f"{seed}:{id}".encode()).digest() for id in ids]), kind="stable")


def places_in(order: Order) -> Order:
    """Each applicant's place in an order, counted from 0."""
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    return places


def ranking(values: np.ndarray, tickets: np.ndarray) -> Order:
    """Applicants from the highest value down. Among equals, the lowest ticket goes first."""
    return np.lexsort((tickets, -values))
