"""Castillo and Hadi's estimator: percentiles for the power, then a regression for the rest."""

import numpy as np
from scipy.optimize import brentq

from bayesrel.data import LifeData
from bayesrel.errors import NoEstimateError
from bayesrel.maths.backend import Array

REACH = 40.0  # the search for a level's power runs this far either side of zero


def _power(y: Array, p: Array) -> float:
    """Find the power that spaces a level's shortest, middle and longest log lives as they were seen."""
    share = (np.median(y) - y[0]) / (y[-1] - y[0])
    low, middle = np.log(p[0] / p[-1]), np.log(np.median(p) / p[-1])

    def gap(power: float) -> float:
        return 1 - share - (np.expm1(power * middle) / np.expm1(power * low) if power else middle / low)

    return brentq(gap, -REACH, REACH) if gap(-REACH) * gap(REACH) < 0 else np.nan


def percentile_estimate(data: LifeData, x: Array, y: Array, power: float | None) -> tuple[float, Array]:
    """Return the power, and the coefficients of 1, x, xy and y in the fraction failed to that power."""
    if not data.exact.all() or data.entry.any() or data.truncated.any():
        raise NoEstimateError(
            "The Castillo-Hadi percentile estimator ranks every life at a stress, so it cannot take runouts "
            "or other censored lives. Use the posterior, or another model."
        )
    x, y = (np.repeat(column, np.round(data.count).astype(int)) for column in (x, y))
    order = np.lexsort((y, x))
    x, y = x[order], y[order]
    levels = np.split(y, np.flatnonzero(np.diff(x)) + 1)
    positions = [(np.arange(1, len(level) + 1) - 0.35) / len(level) for level in levels]
    ranked = [
        (level, p) for level, p in zip(levels, positions, strict=True) if len(level) > 2 and np.ptp(level)
    ]
    if len(ranked) < 2:
        raise NoEstimateError(
            "The Castillo-Hadi percentile estimator needs three or more lives at each of two stresses. "
            "Use the posterior."
        )
    if power is None:
        power = float(np.average([_power(*pair) for pair in ranked], weights=[len(p) for _, p in ranked]))
    if not power > 0:
        raise NoEstimateError("The percentiles give no positive power. Fix power, or use the posterior.")
    design = np.column_stack([np.ones_like(x), x, x * y, y])
    return power, np.linalg.lstsq(design, np.concatenate(positions) ** power)[0]
