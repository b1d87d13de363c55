"""Standard distributions of log life: smallest extreme value, normal and logistic."""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from bayesrel.maths.backend import Array, Backend


class Standard(ABC):
    """A distribution with location 0 and scale 1, exact far into both tails."""

    name: str

    @abstractmethod
    def logpdf(self, z: Array, xp: Backend) -> Array:
        """Return the log density."""

    @abstractmethod
    def logsf(self, z: Array, xp: Backend) -> Array:
        """Return the log probability above ``z``."""

    def logcdf(self, z: Array, xp: Backend) -> Array:
        """Return the log probability below ``z``."""
        return self.logsf(-z, xp)

    @abstractmethod
    def from_logsf(self, logsf: Array) -> Array:
        """Return the point with this log probability above it."""

    @abstractmethod
    def log_mean(self, sigma: Array) -> Array:
        """Return log E[exp(sigma Z)]."""

    def reach(self, drop: Array, xp: Backend) -> tuple[Array, Array]:
        """Return points beyond which the log density and the log tail lie over ``drop`` below the peak."""
        return -drop - 2, drop + 2

    def ppf(self, p: Array) -> Array:
        """Return the quantile."""
        return self.from_logsf(np.log1p(-p))


class SmallestExtreme(Standard):
    """The logarithm of a Weibull life."""

    name = "sev"

    def logpdf(self, z: Array, xp: Backend) -> Array:
        return z - xp.exp(z)

    def logsf(self, z: Array, xp: Backend) -> Array:
        return -xp.exp(z)

    def logcdf(self, z: Array, xp: Backend) -> Array:
        # Outside these limits the answer is z, or 0, to the last bit.
        return xp.where(z < -40.0, z, xp.log1mexp(-xp.exp(xp.minimum(xp.maximum(z, -40.0), 6.5))))

    def from_logsf(self, logsf: Array) -> Array:
        return np.log(-logsf)

    def log_mean(self, sigma: Array) -> Array:
        return special.gammaln(1 + sigma)

    def reach(self, drop: Array, xp: Backend) -> tuple[Array, Array]:
        return -drop - 1, xp.log1p(drop + xp.sqrt(2 * drop))


class Normal(Standard):
    """The logarithm of a lognormal life."""

    name = "normal"

    def logpdf(self, z: Array, xp: Backend) -> Array:
        return -0.5 * z * z - 0.5 * math.log(2 * math.pi)

    def logsf(self, z: Array, xp: Backend) -> Array:
        return xp.log_ndtr(-z)

    def from_logsf(self, logsf: Array) -> Array:
        return -special.ndtri_exp(logsf)

    def log_mean(self, sigma: Array) -> Array:
        return 0.5 * sigma**2

    def reach(self, drop: Array, xp: Backend) -> tuple[Array, Array]:
        return -xp.sqrt(2 * drop), xp.sqrt(2 * drop)


class Logistic(Standard):
    """The logarithm of a loglogistic life."""

    name = "logistic"

    def logpdf(self, z: Array, xp: Backend) -> Array:
        return z - 2 * xp.softplus(z)

    def logsf(self, z: Array, xp: Backend) -> Array:
        return -xp.softplus(z)

    def from_logsf(self, logsf: Array) -> Array:
        return np.log(-np.expm1(logsf)) - logsf

    def log_mean(self, sigma: Array) -> Array:
        return np.where(sigma < 1, -np.log(np.sinc(np.minimum(sigma, 1))), np.inf)


SEV, NORMAL, LOGISTIC = SmallestExtreme(), Normal(), Logistic()
STANDARDS: dict[str, Standard] = {
    "weibull": SEV,
    "lognormal": NORMAL,
    "loglogistic": LOGISTIC,
    "exponential": SEV,
}
