"""The data as a parameter's declaration sees it: the ``edges`` block, whose first row holds shares of 1.

A threshold's range, and a stable centre for a coefficient, depend on the parameters declared before it.
They are computed from this block, which takes no part in the likelihood.
"""

import numpy as np

from bayesrel.core.parameters import THRESHOLD_FLOOR, Parameter, UpTo
from bayesrel.data import LifeData
from bayesrel.errors import InputError
from bayesrel.maths.backend import Array, Backend

QUANTILES = 20
# A normal distribution of a logit with this spread is nearly uniform between the two limits.
EVEN = 1.7


def quantile_summary(weights: Array, values: Array) -> Array:
    """Stand in for any number of weighted values with a few equally likely ones."""
    points = np.quantile(
        values, np.arange(0.5, QUANTILES) / QUANTILES, weights=weights, method="inverted_cdf"
    )
    return np.array([np.full(QUANTILES, 1 / QUANTILES), points])


def shares(outcomes: Array) -> Array:
    """Scale a block's weights to add up to 1."""
    return np.vstack([outcomes[0] / outcomes[0].sum(), outcomes[1:]])


def moments(share: Array, values: Array, xp: Backend) -> tuple[Array, Array]:
    """Return the mean and the standard deviation of values; 1 stands in for a deviation of zero."""
    mean = xp.row_sum(share * values)
    variance = xp.row_sum(share * (values - mean) ** 2)
    return mean, xp.sqrt(xp.where(variance > 1e-24 * mean**2, variance, 1.0))


def fatigue_limit_below(lowest_failure: Array) -> Parameter:
    """Declare a fatigue limit that all specimens share, which no failure can lie below."""
    text = "nearly uniform from zero to the lowest stress with a failure"
    return Parameter("fatigue_limit", UpTo(lowest_failure), text, EVEN, floor=THRESHOLD_FLOOR)


def need_failures(data: LifeData, model: str) -> None:
    """Refuse data that cannot place the edge of a distribution."""
    if len(np.unique(data.upper[data.failed])) < 3:
        raise InputError(
            f"The {model} model places a threshold from the failures, so it needs at least three, at "
            "different times. Use a Weibull or lognormal life."
        )
