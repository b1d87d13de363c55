"""Checks on the numbers that a caller gives."""

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesrel.errors import InputError, one_of
from bayesrel.findings import announce, warning
from bayesrel.limits import MAX_DRAWS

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


def warn_outside(name: str, values: Floats, low: float, high: float, source: str) -> None:
    """Warn if any value lies outside the range that ``source`` covers."""
    slack = 1e-9 * (high - low)  # a nominal size plus its tolerance may miss a limit by rounding
    outside = (values < low - slack) | (values > high + slack)
    if outside.any():
        value = values[outside].flat[0]
        text = (
            f"{name} {value:g} is outside {low:g} to {high:g}, the range of {source}. "
            "The result is an extrapolation."
        )
        announce(warning("outside-formula-range", text, name=name, value=value, low=low, high=high))


def number(name: str, value: Any) -> float:
    """Return one finite number."""
    return single(name, finite(name, value))


def above_zero(name: str, value: Any) -> float:
    """Return one finite number above zero."""
    return single(name, positive(name, value))


def from_zero(name: str, value: Any) -> float:
    """Return one finite number, zero or more."""
    return single(name, not_negative(name, value))


def probability(name: str, value: Any) -> float:
    """Return one number strictly between 0 and 1."""
    found = number(name, value)
    if not 0 < found < 1:
        raise InputError(f"{name} must be a probability between 0 and 1 (0.05 for 5%); got {found:g}.")
    return found


def whole(name: str, value: Any, least: int = 1, most: int = 10**9) -> int:
    """Return one whole number within limits."""
    found = number(name, value)
    if found != round(found) or not least <= found <= most:
        raise InputError(f"{name} must be a whole number from {least:,} to {most:,}; got {found:g}.")
    return round(found)


def integer(name: str, value: Any, least: int, most: int | None = None) -> int:
    """Return a value that is an integer by its type, and so exact at any size."""
    if not isinstance(value, Integral) or int(value) < least or (most is not None and int(value) > most):
        limits = f"{least:,} up" if most is None else f"{least:,} to {most:,}"
        raise InputError(f"{name} must be a whole number from {limits}, not {value!r}.")
    return int(value)


def check_sampling(seed: int, draws: int) -> None:
    """Refuse a seed or a number of draws that no sampler would take."""
    integer("The seed", seed, 0, 2**63 - 1)
    integer("draws", draws, 10, MAX_DRAWS)


def probabilities(p: ArrayLike) -> Any:
    """Check fractions failed."""
    p = np.asarray(p, dtype=float)
    if p.ndim > 1 or not ((p > 0) & (p < 1)).all():
        raise InputError(f"p is the fraction failed, between 0 and 1 (0.1 for B10), not {p}.")
    return p


SIDES = ("two-sided", "lower", "upper")


def tails(level: float, side: str) -> tuple[float, float]:
    """Return the probabilities below an interval's two ends; 0 or 1 leaves that end open."""
    side = "two-sided" if side in ("both", "two") else side
    one_of("side", side, SIDES)
    if not (0 < level < 1 if side == "two-sided" else 0.5 <= level < 1):
        raise InputError(f"level is a probability such as 0.95, and at least 0.5 for one side; not {level}.")
    return {
        "two-sided": ((1 - level) / 2, (1 + level) / 2),
        "lower": (1 - level, 1.0),
        "upper": (0.0, level),
    }[side]
