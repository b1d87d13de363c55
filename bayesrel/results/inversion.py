"""Profile bounds on a quantile, found as the ages at which those on the fraction failed reach it.

That is the same interval, but it needs no search along a quantile that is full of kinks.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from bayesrel.maths.backend import Array, Values
from bayesrel.maths.distributions import Distribution
from bayesrel.results.uncertainty import Uncertainty

STRIDES = 0.25 * 2.0 ** np.arange(10)  # in log life, from the estimate


def log_bound(
    uncertainty: Uncertainty, family: Callable[[Values], Distribution], p: float, estimate: float, tail: float
) -> float:
    """Return the log of the bound that leaves the probability ``tail`` below it."""
    side = 1 if tail > 0.5 else -1
    if tail in (0, 1):
        return side * np.inf
    wanted = family(uncertainty.values).standard.ppf(np.array(p))
    tails = (1 - tail, 1) if side > 0 else (0, 1 - tail)

    def gap(y: float) -> Array:
        ends = uncertainty.bounds(lambda values: family(values).standardised(np.array([y])), tails, "profile")
        return side * np.arcsinh(np.clip((ends[1] if side > 0 else ends[2]).item() - wanted, -1e6, 1e6))

    near = estimate
    for far in estimate + side * STRIDES:
        if gap(far) >= 0:
            return float(brentq(gap, near, far, xtol=1e-5))
        near = far
    return side * np.inf
