"""Life as the age at which a given number of wires have broken."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special

from bayesrel.maths.backend import NUMPY, Array
from bayesrel.maths.derived import Averaged
from bayesrel.maths.distributions import Distribution, LocationScale
from bayesrel.maths.standard import NORMAL, SEV
from bayesrel.models.degradation.shapes import Shape


@lru_cache(maxsize=64)
def _score_spline(a: int, b: int) -> Any:
    """Tabulate log(-log reliability) of break ``a`` against the log of a wire's hazard.

    Decisions ask for millions of values, and a spline gives them several times sooner than ``betainc``.
    """
    from scipy.interpolate import CubicSpline

    log_hazard = np.arange(-40.0, 6.5, min(0.01, 0.05 / math.sqrt(a)))
    hazard = np.exp(log_hazard)
    come, to_come = special.betainc(a, b, -np.expm1(-hazard)), special.betainc(b, a, np.exp(-hazard))
    kept = np.minimum(come, to_come) > 1e-250
    with np.errstate(divide="ignore"):
        logsf = np.where(come < 0.5, np.log1p(-come), np.log(to_come))
    return CubicSpline(log_hazard[kept], np.log(-logsf[kept]))


@dataclass(frozen=True)
class NthBreak:
    """The cumulative hazard that each of ``wires`` like wires has met when break ``number`` comes."""

    number: int
    wires: int

    @property
    def _orders(self) -> tuple[int, int]:
        return self.number, self.wires - self.number + 1

    def logcdf(self, hazard: Array) -> Array:
        """Return the log probability that the break has come."""
        return SEV.logcdf(self._score(hazard), NUMPY)

    def logsf(self, hazard: Array) -> Array:
        """Return the log probability that it has not."""
        return SEV.logsf(self._score(hazard), NUMPY)

    def _score(self, hazard: Array) -> Array:
        spline, log_hazard = _score_spline(*self._orders), np.log(hazard)
        within = np.clip(log_hazard, spline.x[0], spline.x[-1])
        # Beyond the table the score is straight: the break's own hazard grows as H^number, and at last as H.
        return spline(within) + (log_hazard - within) * np.where(log_hazard < within, self.number, 1)

    def logpdf(self, hazard: Array) -> Array:
        """Return the log density of the hazard."""
        a, b = self._orders
        return special.xlogy(a - 1, -np.expm1(-hazard)) - b * hazard - special.betaln(a, b)

    def from_logsf(self, logsf: Array) -> Array:
        """Return the hazard at which the break is still to come with this log probability."""
        a, b = self._orders
        early = -np.log1p(-special.betaincinv(a, b, -np.expm1(np.maximum(logsf, -1.0))))
        return np.where(logsf > -1, early, -np.log(special.betaincinv(b, a, np.exp(np.minimum(logsf, -1.0)))))

    @property
    def median(self) -> float:
        """The median hazard."""
        return float(-np.log1p(-special.betaincinv(*self._orders, 0.5)))


class BreakAge(Distribution):
    """The age at a given break, where each wire's cumulative hazard is a known function of age."""

    nth: NthBreak

    @abstractmethod
    def hazard(self, y: Array) -> Array:
        """Return a wire's cumulative hazard by log age ``y``."""

    @abstractmethod
    def log_rate(self, y: Array) -> Array:
        """Return the log of the hazard's slope in ``y``."""

    @abstractmethod
    def log_age(self, hazard: Array) -> Array:
        """Undo :meth:`hazard`."""

    def logpdf(self, y: Array) -> Array:
        return np.nan_to_num(self.nth.logpdf(self.hazard(y)) + self.log_rate(y), nan=-np.inf, neginf=-np.inf)

    def logcdf(self, y: Array) -> Array:
        return self.nth.logcdf(self.hazard(y))

    def logsf(self, y: Array) -> Array:
        return self.nth.logsf(self.hazard(y))

    def from_logsf(self, logsf: Array) -> Array:
        return self.log_age(self.nth.from_logsf(logsf))


@dataclass
class LogisticBreak(BreakAge):
    """Wires whose log odds of being broken are ``start + growth * age``."""

    nth: NthBreak
    start: Array
    growth: Array

    def hazard(self, y: Array) -> Array:
        return NUMPY.softplus(self.start + self.growth * np.exp(y))

    def log_rate(self, y: Array) -> Array:
        return np.log(self.growth) + y - NUMPY.softplus(-self.start - self.growth * np.exp(y))

    def log_age(self, hazard: Array) -> Array:
        return np.log(np.maximum(hazard + NUMPY.log1mexp(-hazard) - self.start, 0.0) / self.growth)


@dataclass
class PathBreak(BreakAge):
    """Wires whose hazard is ``scale * shape(age / life)``; ages count from the rope's present ``age``."""

    nth: NthBreak
    shape: Shape
    scale: float
    log_life: Array
    age: float = 0.0

    def _so_far(self) -> Array:
        return self.shape.progress(self.age, self.log_life) if self.age else 0.0

    def hazard(self, y: Array) -> Array:
        progress = self.shape.progress((self.age + np.exp(y)) * np.exp(-self.log_life), 0.0)
        return self.scale * np.maximum(progress - self._so_far(), 0.0)

    def log_rate(self, y: Array) -> Array:
        log_ratio = np.log(self.age + np.exp(y)) - self.log_life
        return np.log(self.scale) + self.shape.log_slope(log_ratio) + y - self.log_life

    def log_age(self, hazard: Array) -> Array:
        total = self.log_life + self.shape.log_ratio(hazard / self.scale + self._so_far())
        return np.log(np.maximum(np.exp(total) - self.age, 0.0)) if self.age else total


_SCORES, _WEIGHTS = special.roots_hermitenorm(24)
_LOG_WEIGHTS = np.log(_WEIGHTS / _WEIGHTS.sum())


@dataclass
class RopeLife(Averaged):
    """The life of a new rope: the scatter among ropes, and on top of it the scatter among its wires.

    The two add in log life. Quadrature runs over the narrower, so that its integrand is smooth.
    """

    ropes: LocationScale
    wires: PathBreak

    def __post_init__(self) -> None:
        ends = [part.ppf(0.84) - part.ppf(0.16) for part in (self.ropes, self.wires)]
        self._ropes_wider = ends[0] > ends[1]

    def _mix(self, method: str, y: Array) -> Array:
        wider = self._ropes_wider
        shape = np.broadcast_shapes(np.shape(y), np.shape(wider), np.shape(self.ropes.location))
        logsf, log_weights = (
            v.reshape(-1, *[1] * len(shape)) for v in (NORMAL.logsf(_SCORES, NUMPY), _LOG_WEIGHTS)
        )
        total = np.empty(shape)
        for chosen, wide, narrow in ((wider, self.ropes, self.wires), (~wider, self.wires, self.ropes)):
            if chosen.any():
                terms = getattr(wide, method)(y - narrow.from_logsf(logsf))
                total = np.where(chosen, NUMPY.logsumexp(terms + log_weights), total)
        return total

    def bracket(self, logsf: Array) -> tuple[Array, Array]:
        # A sum passes the sum of two quantiles no more often than either part passes its own.
        ends = np.log1p(np.expm1(logsf) / 2), logsf - np.log(2)
        low, high = (self.ropes.from_logsf(end) + self.wires.from_logsf(end) for end in ends)
        return low, high

    def log_mean(self) -> Array:
        return self.ropes.log_mean() + self.wires.log_mean()
