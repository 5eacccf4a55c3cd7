"""Array types, and checks that say which value is wrong and where."""

from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from meritocracy.errors import MeritError

Floats = NDArray[np.float64]
Booleans = NDArray[np.bool_]
Integers = NDArray[np.intp]


def refuse_any(wrong: Booleans, values: np.ndarray, name: str, requirement: str) -> None:
    """Raise for the first wrong entry, giving its position, its value and how many more there are."""
    if not wrong.any():
        return
    first = np.unravel_index(wrong.argmax(), wrong.shape)
    others = int(wrong.sum()) - 1
    raise MeritError(
        f"{name}[{', '.join(map(str, first))}] is {values[first]}, but must be {requirement}"
        + (f" ({others:,} more like it)." if others else ".")
    )


def require_shape(values: np.ndarray, name: str, shape: tuple[int | str, ...]) -> None:
    """A number in `shape` is an exact length; a letter stands for any length but zero."""
    fits = values.ndim == len(shape) and all(
        length > 0 if isinstance(wanted, str) else length == wanted
        for length, wanted in zip(values.shape, shape, strict=True)
    )
    if not fits:
        wanted_shape = str(shape).replace("'", "")
        note = "" if values.size else " and not be empty"
        raise MeritError(f"{name} has shape {values.shape}, but must have shape {wanted_shape}{note}.")


def finite(values: ArrayLike, name: str, *shape: int | str) -> Floats:
    """A read-only copy, so that nothing checked can change afterwards."""
    if isinstance(values, np.ma.MaskedArray):
        refuse_any(np.ma.getmaskarray(values), values, name, "a number")
    try:
        if np.iscomplexobj(values):
            raise TypeError("found complex numbers")
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise MeritError(f"{name} must be a rectangular array of real numbers: {error}") from None
    require_shape(array, name, shape)
    refuse_any(~np.isfinite(array), array, name, "a finite number")
    array.flags.writeable = False
    return array


def non_negative(values: ArrayLike, name: str, *shape: int | str) -> Floats:
    array = finite(values, name, *shape)
    refuse_any(array < 0, array, name, "zero or more")
    return array


def unit_interval(values: ArrayLike, name: str, *shape: int | str) -> Floats:
    array = finite(values, name, *shape)
    refuse_any((array < 0) | (array > 1), array, name, "between 0 and 1")
    return array


def distributions(values: ArrayLike, name: str, *shape: int | str) -> Floats:
    """Probabilities that add up to 1 along the last axis; rounding in the input is divided out."""
    array = unit_interval(values, name, *shape)
    totals = array.sum(axis=-1)
    wrong = np.abs(totals - 1) > 1e-6
    if array.ndim == 1 and wrong:
        raise MeritError(f"{name} add up to {totals}, but must add up to 1.")
    refuse_any(wrong, totals, f"The sum of {name}", "1")
    return array / totals[..., None]


def booleans(values: ArrayLike, name: str, *shape: int | str) -> Booleans:
    if isinstance(values, np.ndarray) and values.dtype == bool:
        require_shape(values, name, shape)
        return np.array(values)
    array = finite(values, name, *shape)
    refuse_any((array != 0) & (array != 1), array, name, "True or False (1 or 0)")
    return array == 1


def number(value: float, name: str, minimum: float = -np.inf) -> float:
    if not isinstance(value, Real) or not np.isfinite(float(value)):
        raise MeritError(f"{name} is {value!r}, but must be a finite number.")
    if value < minimum:
        raise MeritError(f"{name} is {value}, but must be at least {minimum:g}.")
    return float(value)


def whole_number(value: int, name: str, minimum: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or value < minimum:
        raise MeritError(f"{name} is {value!r}, but must be a whole number, {minimum} or more.")
    return int(value)
