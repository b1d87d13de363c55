"""Checks on the numbers that the engineering formulas are given."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesrel.errors import BayesrelWarning, InputError

Floats = NDArray[np.float64]


def finite(name: str, values: ArrayLike) -> Floats:
    """Return a copy of ``values`` as finite floats."""
    try:
        # NumPy would quietly drop a mask or an imaginary part, and read True or a date as a number.
        if np.ma.is_masked(values) or np.asarray(values).dtype.kind not in "fiuO":
            raise TypeError
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or an array of numbers, not {values!r:.60}.") from None
    require(np.isfinite(array), name, array, "finite")
    return array


def positive(name: str, values: ArrayLike) -> Floats:
    """Return ``values`` as floats above zero."""
    array = finite(name, values)
    require(array > 0, name, array, "above zero")
    return array


def not_negative(name: str, values: ArrayLike) -> Floats:
    """Return ``values`` as floats of zero or more."""
    array = finite(name, values)
    require(array >= 0, name, array, "zero or more")
    return array


def require(good: NDArray[np.bool_] | np.bool_, name: str, values: Floats, rule: str) -> None:
    """Raise an error that quotes the first value for which ``good`` fails."""
    if not np.all(good):
        raise InputError(f"{name} must be {rule}; got {values[~good].flat[0]:g}.")


def single(name: str, values: Floats) -> float:
    """Return the one number that ``values`` must be."""
    if values.ndim:
        raise InputError(f"{name} must be one number, not an array.")
    return float(values)


def together(**arrays: Floats) -> tuple[Floats, ...]:
    """Broadcast named arrays to one shape."""
    try:
        return np.broadcast_arrays(*arrays.values())
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise InputError(f"These shapes do not fit together: {shapes}. Give equal lengths.") from None


def plain(values: ArrayLike) -> Any:
    """Return a float for one number, and an array otherwise."""
    array = np.asarray(values)
    return array if array.ndim else array.item()


def warn(message: str) -> None:
    """Warn at the caller's line, however deep in this package the cause was found."""
    warnings.warn(message, BayesrelWarning, skip_file_prefixes=(str(Path(__file__).parent),))


def warn_outside(name: str, values: Floats, low: float, high: float, source: str) -> None:
    """Warn if any value lies outside the range that ``source`` covers."""
    slack = 1e-9 * (high - low)  # a nominal size plus its tolerance may miss a limit by rounding
    outside = (values < low - slack) | (values > high + slack)
    if outside.any():
        warn(
            f"{name} {values[outside].flat[0]:g} is outside {low:g} to {high:g}, the range of {source}. "
            "The result is an extrapolation."
        )
