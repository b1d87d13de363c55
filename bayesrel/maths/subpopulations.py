"""Log life in a population of two kinds of unit: some that never fail, or some that fail early."""

from dataclasses import dataclass, field

import numpy as np

from bayesrel.maths.backend import NUMPY, Array, Backend
from bayesrel.maths.distributions import Distribution, LocationScale
from bayesrel.maths.standard import SEV, Standard

LOG_ZERO = -1e300  # unlike -inf, it leaves gradients finite
LARGEST_SEV = 600.0  # a little beyond this, exp(z) overflows


def _log(share: Array, xp: Backend) -> Array:
    return xp.where(share > 0, xp.log(xp.where(share > 0, share, 1.0)), LOG_ZERO)


def _log_complement(share: Array, xp: Backend) -> Array:
    return xp.where(share < 1, xp.log1p(-xp.where(share < 1, share, 0.0)), LOG_ZERO)


class Component(LocationScale):
    """The life of one kind of unit. It stays finite at ages that only the other kind reaches."""

    def standardised(self, y: Array) -> Array:
        z = super().standardised(y)
        return self.xp.minimum(z, LARGEST_SEV) if self.standard is SEV else z

    def log_between(self, low: Array, high: Array) -> Array:
        if self.standard is SEV:
            low = self.xp.minimum(low, self.location + (LARGEST_SEV - 1) * self.sigma)
        return super().log_between(low, high)


@dataclass
class Subpopulations(Distribution):
    """The share ``fraction`` of units is of the first kind. Adding to ``location`` scales every life."""

    standard: Standard = field()
    location: Array
    sigma: Array
    fraction: Array
    xp: Backend = field(default=NUMPY, kw_only=True)

    @property
    def main(self) -> Component:
        """The life that ``location`` and ``sigma`` describe."""
        return Component(self.standard, self.location, self.sigma, self.xp)

    @property
    def early(self) -> Component:
        """The life of the first kind."""
        return self.main

    def _weighted(self, first: Array, second: Array) -> Array:
        """Return the log of the mean over both kinds, from each kind's logarithm."""
        xp = self.xp
        return xp.logaddexp(_log(self.fraction, xp) + first, _log_complement(self.fraction, xp) + second)

    def _weighted_probability(self, first: Array, second: Array) -> Array:
        """Return :meth:`_weighted` for probabilities, which near 1 must come from their complements."""
        xp = self.xp
        short = self.fraction * xp.expm1(first) + (1 - self.fraction) * xp.expm1(second)
        return xp.where(short > -0.5, xp.log1p(xp.maximum(short, -0.75)), self._weighted(first, second))


class FractionFails(Subpopulations):
    """Only the share ``fraction`` of units can fail, and those have the main life."""

    def logpdf(self, y: Array) -> Array:
        return self.xp.log(self.fraction) + self.main.logpdf(y)

    def logcdf(self, y: Array) -> Array:
        return self.xp.log(self.fraction) + self.main.logcdf(y)

    def logsf(self, y: Array) -> Array:
        return self._weighted_probability(self.main.logsf(y), 0.0)

    def log_between(self, low: Array, high: Array) -> Array:
        return self.xp.log(self.fraction) + self.main.log_between(low, high)

    def never_fails(self) -> Array:
        return 1 - self.fraction + np.zeros(np.shape(self.location))

    def from_logsf(self, logsf: Array) -> Array:
        with np.errstate(all="ignore"):
            failed = -np.expm1(logsf) / self.fraction
            immune = _log_complement(self.fraction, NUMPY) - logsf
            left = logsf + NUMPY.log1mexp(np.minimum(immune, 0.0)) - np.log(self.fraction)
            return self.main.from_logsf(np.where(failed < 0.5, np.log1p(-failed), left))

    def ppf(self, p: Array) -> Array:
        # Rounding must not make the quantile at the fraction itself finite.
        return np.where(p < self.fraction, super().ppf(p), np.inf)

    def log_mean(self) -> Array:
        return np.where(self.fraction < 1, np.inf, self.main.log_mean())


@dataclass
class EarlyAndMain(Subpopulations):
    """The share ``fraction`` of units has an early life, with ``life_ratio`` times the main one's scale."""

    early_sigma: Array
    life_ratio: Array

    @property
    def early(self) -> Component:
        """The early life."""
        location = self.location + self.xp.log(self.life_ratio)
        return Component(self.standard, location, self.early_sigma, self.xp)

    def logpdf(self, y: Array) -> Array:
        return self._weighted(self.early.logpdf(y), self.main.logpdf(y))

    def logcdf(self, y: Array) -> Array:
        return self._weighted_probability(self.early.logcdf(y), self.main.logcdf(y))

    def logsf(self, y: Array) -> Array:
        return self._weighted_probability(self.early.logsf(y), self.main.logsf(y))

    def log_between(self, low: Array, high: Array) -> Array:
        # Between the two lives the distribution function is level, and a difference of it would cancel.
        return self._weighted(self.early.log_between(low, high), self.main.log_between(low, high))

    def bracket(self, logsf: Array) -> tuple[Array, Array]:
        ends = self.early.from_logsf(logsf), self.main.from_logsf(logsf)
        return np.maximum(np.minimum(*ends), -1e6) - 1e-6, np.minimum(np.maximum(*ends), 1e6) + 1e-6

    def log_mean(self) -> Array:
        return self._weighted(self.early.log_mean(), self.main.log_mean())
