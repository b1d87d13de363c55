"""The first stage of a two-stage fit: a curve and a pseudo-life for each unit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from bayesrel.data import DegradationData
from bayesrel.maths.backend import Array
from bayesrel.models.degradation.curves import PathCurve, fit_curve
from bayesrel.models.degradation.inspections import check_counts, direction, unit_rows

# A crossing more than this many test lengths away comes from a slope that is no more than rounding error.
FARTHEST = 1e9


@dataclass(frozen=True)
class UnitPath:
    """One unit's readings and curve. Its life lies in ``(lower, upper]``; ``reason`` says why not exactly."""

    name: str
    row: int
    age: Array
    reading: Array
    curve: PathCurve | None
    lower: float
    upper: float
    reason: str = ""

    @property
    def treatment(self) -> str:
        """How the unit enters the second stage."""
        if self.lower == self.upper > 0:
            return "pseudo-life"
        if self.upper == 0 or (self.lower == 0 and self.upper == math.inf):
            return "set aside"
        return "survivor at its last inspection" if self.upper == math.inf else "failure between inspections"


@lru_cache(maxsize=8)
def unit_paths(data: DegradationData, path: str, threshold: float, wires: int | None) -> tuple[UnitPath, ...]:
    """Fit every unit's curve, in order of name."""
    if wires:
        check_counts(data, wires)
    side = 1 if wires else direction(data, threshold)
    return tuple(_unit_path(data, rows, path, threshold, side, wires) for rows in unit_rows(data, {}))


def _unit_path(
    data: DegradationData, rows: Array, path: str, threshold: float, side: int, wires: int | None
) -> UnitPath:
    age, reading = data.time[rows], data.response[rows]
    curve, past = fit_curve(path, age, reading, wires), side * (reading - threshold) >= 0
    known = (str(data.unit[rows[0]]), int(rows[0]), age, reading, curve)
    life = curve.crossing(threshold, side) if curve and np.ptp(reading) else math.inf
    if life < FARTHEST * age[-1] and not (past[0] and life > age[0]):
        return UnitPath(*known, life, life)
    if past[0]:
        reason = "already past the threshold at the first inspection"
    elif curve is None:
        reason = (
            f"too few {'inspections with broken wires' if path == 'logistic' else 'readings'} for the path"
        )
    else:
        reason = "the fitted path never crosses the threshold"
    # With no crossing from the curve, the readings themselves still bound the life.
    upper = float(age[past][0]) if past.any() else math.inf
    return UnitPath(*known, float(age[age < upper].max(initial=0.0)), upper, reason)


def residuals(units: Sequence[UnitPath]) -> list[tuple[PathCurve, Array]]:
    """Return the curve and its residuals, for each unit that has readings to spare."""
    return [(u.curve, u.reading - u.curve(u.age)) for u in units if u.curve and u.curve.freedom]
