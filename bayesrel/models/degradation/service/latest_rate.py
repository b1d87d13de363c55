"""The life left to a unit that has left its path, from its latest readings and no model of the path."""

from dataclasses import dataclass

import numpy as np

from bayesrel.maths.backend import NUMPY, Array
from bayesrel.maths.derived import Mixture
from bayesrel.maths.distributions import Distribution, LocationScale
from bayesrel.maths.standard import STANDARDS

# The loglogistic scatter of the true time about the projected one: 1 unit in 100 takes a quarter of it.
SCATTER = 0.3


def latest_rate(age: Array, level: Array, since: int, least_rise: float) -> tuple[float, float]:
    """Return the highest recent rate of a rising level, and how fast the rate has grown to it.

    That is the rate over the whole record, up to reading ``since``, or from it or a later one to the last.
    A rise of no more than ``least_rise`` may be noise, and gives no rate.
    """
    spans, rises = age[-1] - age[since:], level[-1] - level[since:]
    clear = (spans > 0) & (rises > least_rise)
    risen = level[since] - level[0]
    before = risen / (age[since] - age[0]) if risen > least_rise and age[since] > age[0] else 0.0
    whole = (
        (level[-1] - level[0]) / (age[-1] - age[0])
        if level[-1] - level[0] > least_rise and np.ptp(age)
        else 0.0
    )
    rate = float((rises[clear] / spans[clear]).max(initial=max(before, whole)))
    return rate, float((rate - (before or whole)) / (spans[0] or np.inf))


def projected(gaps: Array, log_weights: Array, rate: float, growth: float, scatter: float) -> Distribution:
    """Return the time to cover a gap to the threshold, given as weighted values, at a growing rate."""
    times = 2 * gaps / np.maximum(rate + np.sqrt(rate**2 + 2 * growth * gaps), 1e-100 * gaps)
    parts = LocationScale(STANDARDS["loglogistic"], np.log(times)[:, None, None], scatter)
    return Mixture(parts, (log_weights - NUMPY.logsumexp(log_weights))[:, None, None])


@dataclass
class ShorterLife(Distribution):
    """At every age, the higher of two probabilities of failure."""

    first: Distribution
    second: Distribution

    def logsf(self, y: Array) -> Array:
        return np.minimum(self.first.logsf(y), self.second.logsf(y))

    def logcdf(self, y: Array) -> Array:
        return np.maximum(self.first.logcdf(y), self.second.logcdf(y))

    def logpdf(self, y: Array) -> Array:
        return np.where(
            self.first.logsf(y) < self.second.logsf(y), self.first.logpdf(y), self.second.logpdf(y)
        )

    def from_logsf(self, logsf: Array) -> Array:
        return np.minimum(self.first.from_logsf(logsf), self.second.from_logsf(logsf))
