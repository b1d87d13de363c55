"""Check a table of inspections, and arrange it by unit."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from bayesrel.data import DegradationData
from bayesrel.errors import InputError
from bayesrel.maths.backend import Array
from bayesrel.options import Option


def checked_limits(threshold: float, wires: int | None) -> tuple[float, int | None]:
    """Check the failure threshold, and the number of wires if the readings are counts."""
    if not isinstance(threshold, Real) or isinstance(threshold, bool) or not math.isfinite(threshold):
        raise InputError(f"The threshold is the reading at which a unit fails: a number, not {threshold!r}.")
    if wires is None:
        return float(threshold), None
    if not isinstance(wires, Real) or not math.isfinite(wires) or wires != int(wires) or wires < 2:
        raise InputError(f"wires must be a whole number from 2 up, not {wires!r}.")
    if threshold != int(threshold) or not 0 < threshold < wires:
        raise InputError(
            f"With {wires:g} wires the threshold is a whole number of broken wires from 1 to {wires - 1:g}, "
            f"not {threshold:g}."
        )
    return float(threshold), int(wires)


def check_counts(data: DegradationData, wires: int) -> None:
    """Refuse readings that cannot be counts of broken wires."""
    y = data.response
    data.refuse(
        (y != np.round(y)) | (y < 0) | (y > wires),
        f"{data.response_name} must be a whole number of broken wires from 0 to {wires}. "
        "Correct it, or the number of wires.",
    )


def unit_rows(data: DegradationData, columns: Mapping[str, Array]) -> list[Array]:
    """Return each unit's rows in order of age, once sure that it stayed at one condition."""
    if not data.unit_name:
        raise InputError(
            "This model follows each unit's own path, and the table names no units. If each was measured "
            f"once, use {Option('model', 'destructive-degradation')}."
        )
    order = np.lexsort((data.response, data.time, data.unit))
    _, firsts, codes = np.unique(data.unit[order], return_index=True, return_inverse=True)
    for name, values in columns.items():
        changed = np.zeros(len(data), dtype=bool)
        changed[order] = values[order] != values[order][firsts][codes]
        data.refuse(
            changed,
            f"{name} differs from that at the unit's first inspection. A unit must stay at one stress; "
            "if these are different units, give them different names.",
        )
    return np.split(order, firsts[1:])


def padded(units: Sequence[Array]) -> tuple[Array, Array]:
    """Return the rows with one column a unit, short ones repeating their last; and which cells are real."""
    lengths = np.array([len(rows) for rows in units])
    position = np.arange(lengths.max())[:, None]
    cells = np.cumsum(lengths) - lengths + np.minimum(position, lengths - 1)
    return np.concatenate(units)[cells], position < lengths


def direction(data: DegradationData, threshold: float) -> int:
    """Return 1 if readings rise to the threshold, and -1 if they fall to it."""
    units = unit_rows(data, {})
    t, y = (np.concatenate([v[rows] - v[rows].mean() for rows in units]) for v in (data.time, data.response))
    firsts = data.response[[rows[0] for rows in units]]
    # Three standard errors of a correlation, or nearly a straight line where the readings are few.
    clear = min(3 / math.sqrt(max(len(data) - len(units), 1)), 0.9)
    if abs(t @ y) > clear * math.sqrt((t @ t) * (y @ y)):
        side = 1 if t @ y > 0 else -1
    else:
        side = 1 if threshold >= np.median(firsts) else -1
    if (side * (threshold - firsts) <= 0).all():
        raise InputError(
            f"{data.response_name} {'rises' if side > 0 else 'falls'} with age, yet every unit's first "
            f"reading is already at or {'above' if side > 0 else 'below'} the threshold, {threshold:g}. "
            "Check the threshold's sign and units: it is a reading, not a change."
        )
    return side


def named(units: Sequence[Any]) -> str:
    """Name some units in a sentence."""
    more = f" and {len(units) - 10} more" if len(units) > 10 else ""
    return f"Unit{'s' * (len(units) > 1)} {', '.join(map(str, units[:10]))}{more}"
