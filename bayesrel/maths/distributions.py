"""Distributions of log life ``y``. A model returns one of these, and everything else follows from it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from scipy import special

from bayesrel.maths.backend import NUMPY, Array, Backend
from bayesrel.maths.roots import solve_rising
from bayesrel.maths.standard import NORMAL, Standard

# exp(y) leaves the range of a float a little beyond this.
LONGEST = 690.0
# The mean is an integral over normal scores. They thin out far into the tail, where a heavy one has its mass.
SPACING, FINE_SPACING = 0.3, 0.01  # the second is for quantiles that jump, as over a rest
NEGLIGIBLE = 22.0  # how far a term's logarithm lies below the sum's, where the integral may end
BLOCK = 500_000  # array elements in one evaluation


@cache
def _scores(spacing: float) -> tuple[Array, Array]:
    """Return the normal scores of the integral for the mean, and their log weights."""
    even = np.arange(-6.0, 80.0, spacing)
    scores = 10 * np.sinh(even / 10)
    return scores, NORMAL.logpdf(scores, NUMPY) + np.log(spacing * np.cosh(even / 10))


class Distribution(ABC):
    """A distribution of log life, whose parameters may be arrays. Part of its mass may lie at infinity."""

    xp: Backend = NUMPY
    standard: Standard = NORMAL  # the scale of its probability plot, residuals and Wald bounds
    logged = True  # whether that plot is straight in log life, and not in life itself
    stepped = False  # whether the stress changes with age, which puts kinks in the quantiles

    @abstractmethod
    def logpdf(self, y: Array) -> Array:
        """Return the log density of log life."""

    @abstractmethod
    def logsf(self, y: Array) -> Array:
        """Return the log probability of surviving past log life ``y``."""

    def logcdf(self, y: Array) -> Array:
        """Return the log probability of failing by log life ``y``."""
        return self.xp.log1mexp(self.logsf(y))

    def log_between(self, low: Array, high: Array) -> Array:
        """Return the log probability of failing in ``(low, high]``, from the tail that does not cancel."""
        xp, above = self.xp, self.logsf(low)
        upper_tail = above < -0.693
        larger = xp.where(upper_tail, above, self.logcdf(high))
        smaller = xp.where(upper_tail, self.logsf(high), self.logcdf(low))
        return larger + xp.log1mexp(smaller - larger)

    def never_fails(self) -> Array:
        """Return the probability of an infinite life."""
        return 0.0

    def bracket(self, logsf: Array) -> tuple[Array, Array]:
        """Return log lives on either side of the one with this log reliability."""
        return -LONGEST, LONGEST

    def from_logsf(self, logsf: Array) -> Array:
        """Return the log life at which the log reliability falls to ``logsf``; infinite if it never does."""
        target = np.log(-logsf)
        return solve_rising(lambda y: np.log(np.maximum(-self.logsf(y), 0)) - target, *self.bracket(logsf))

    def ppf(self, p: Array) -> Array:
        """Return the log life by which the fraction ``p`` fails."""
        return self.from_logsf(np.log1p(-p))

    def log_mean(self) -> Array:
        """Return the logarithm of the mean life: infinite if the integral's terms never die away."""
        endless = np.asarray(self.never_fails()) > 0
        if endless.all():
            return np.full(endless.shape, np.inf)
        total = np.where(endless, np.inf, np.full(np.shape(self.ppf(0.5)), -np.inf))
        done, step = total == np.inf, int(np.clip(BLOCK // total.size, 1, 48))
        scores, log_weights = _scores(FINE_SPACING if self.stepped else SPACING)
        for i in range(0, len(scores), step):
            z, weights = scores[i : i + step], log_weights[i : i + step]
            log_lives = self.from_logsf(special.log_ndtr(-NUMPY.lead(z, total)))
            for score, term in zip(z, log_lives + NUMPY.lead(weights, total), strict=True):
                total = np.where(done, total, np.logaddexp(total, term))
                done = done | ~(total < np.inf) | ((score > 5) & (term <= total - NEGLIGIBLE))
            if done.all():
                break
        return np.where(done, total, np.inf)

    def standardised(self, y: Array) -> Array:
        """Return the point of the standard distribution with the same reliability as ``y``."""
        return self.standard.from_logsf(np.minimum(self.logsf(y), 0.0))


@dataclass
class LocationScale(Distribution):
    """Weibull, lognormal or loglogistic life."""

    standard: Standard = field()
    location: Array
    sigma: Array
    xp: Backend = NUMPY

    def standardised(self, y: Array) -> Array:
        return (y - self.location) * (1 / self.sigma)

    def logpdf(self, y: Array) -> Array:
        return self.standard.logpdf(self.standardised(y), self.xp) - self.xp.log(self.sigma)

    def logsf(self, y: Array) -> Array:
        return self.standard.logsf(self.standardised(y), self.xp)

    def logcdf(self, y: Array) -> Array:
        return self.standard.logcdf(self.standardised(y), self.xp)

    def from_logsf(self, logsf: Array) -> Array:
        return self.location + self.sigma * self.standard.from_logsf(logsf)

    def log_mean(self) -> Array:
        return self.location + self.standard.log_mean(self.sigma)


class Warped(Distribution):
    """A standard distribution seen through a rising function of log life, such as a threshold makes."""

    @abstractmethod
    def warp(self, y: Array) -> tuple[Array, Array, Array]:
        """Return the standard value, the log of its slope in ``y``, and whether failure by ``y`` can occur.

        The first two must be finite even where the third is false, or gradients turn to NaN.
        """

    @abstractmethod
    def unwarp(self, z: Array) -> Array:
        """Return the log life with the standard value ``z``."""

    def logpdf(self, y: Array) -> Array:
        z, log_slope, possible = self.warp(y)
        return self.xp.where(possible, self.standard.logpdf(z, self.xp) + log_slope, -np.inf)

    def logsf(self, y: Array) -> Array:
        z, _, possible = self.warp(y)
        return self.xp.where(possible, self.standard.logsf(z, self.xp), 0.0)

    def logcdf(self, y: Array) -> Array:
        z, _, possible = self.warp(y)
        return self.xp.where(possible, self.standard.logcdf(z, self.xp), -np.inf)

    def from_logsf(self, logsf: Array) -> Array:
        return self.unwarp(self.standard.from_logsf(logsf))
