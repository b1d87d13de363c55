"""F tests of a trend's form, against freer ones."""

from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np

from bayesrel.maths.backend import Array
from bayesrel.maths.trend import Readings, Trend, f_test, fit_trend

MOST_LEVELS = 10


@dataclass(frozen=True)
class Misfit:
    """What the readings say against a trend.

    Attributes
    ----------
    p_values : dict
        For those of ``"power"``, ``"relation"`` and ``"cells"`` that the test's plan lets be tried. Each is
        multiplied by their number.
    power : float
        The power of age that fits best, or NaN.
    """

    p_values: dict[str, float]
    power: float


def levels_of(readings: Readings) -> Array:
    """Number the conditions of the aged rows from 0; rows at time zero get -1."""
    aged, levels = readings.age > 0, np.full(len(readings.age), -1)
    keys = np.column_stack([readings.x, readings.offset])[aged]
    levels[aged] = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    return levels


def _freer_relation(readings: Readings, trend: Trend) -> tuple[float, int]:
    """Fit a rate for each condition, or with many a curved relation; return the squares and the rank."""
    levels = levels_of(readings)
    if levels.max() >= MOST_LEVELS:
        curved = readings.with_columns(*(a * b for a, b in combinations_with_replacement(readings.z.T, 2)))
        return fit_trend(curved, trend.power, trend.side, slopes=trend.slopes).squares, curved.rank(
            trend.power
        )
    own = (levels[:, None] == np.arange(levels.max() + 1)) * np.exp(trend.power * readings.log_age)[:, None]
    root = np.sqrt(readings.weight)
    design, y = root[:, None] * np.column_stack([np.ones(len(own)), own]), root * (readings.y - readings.mean)
    fitted, _, rank, _ = np.linalg.lstsq(design, y, rcond=1e-9)
    return float(((y - design @ fitted) ** 2).sum()), int(rank)


def misfit(readings: Readings, trend: Trend) -> Misfit:
    """Hold a trend against any power of age, against a freer relation, and against a mean for each cell."""
    free = fit_trend(readings, trend.power, trend.side, free_power=True, slopes=trend.slopes)
    freer = {
        "power": (free.squares, readings.rank(trend.power, free_power=True)),
        "relation": _freer_relation(readings, trend),
        "cells": (readings.pure_error, len(readings.cells.y)),
    }
    used = readings.rank(trend.power)
    found = {
        name: f_test(trend.squares, squares, rank - used, readings.n - rank)
        for name, (squares, rank) in freer.items()
        if used < rank < readings.n
    }
    p_values = {name: min(len(found) * p, 1.0) for name, p in found.items()}
    return Misfit(p_values, free.power if "power" in found else np.nan)


def endless_slope_p(readings: Readings, trend: Trend, i: int) -> float:
    """Return the p-value of an infinite slope ``i``: of no change at all but at the covariate's harsh end."""
    steep = readings.offset + np.copysign(1e4, trend.slopes[i]) * readings.z[:, i]
    limit = fit_trend(replace(readings, x=np.delete(readings.x, i, 1), offset=steep), trend.power, trend.side)
    return f_test(limit.squares, trend.squares, 1, readings.n - readings.rank(trend.power))
