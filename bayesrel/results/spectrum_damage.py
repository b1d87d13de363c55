"""Miner's rule on distributions: a specimen keeps its percentile, and its fatigue limit, at every load.

A distribution of life at the loads has parameters shaped (draws, loads). ``log_share`` holds the log of
each load's fraction of the cycles.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr

from bayesrel.maths.backend import NUMPY, Array
from bayesrel.maths.derived import Mixture
from bayesrel.maths.distributions import Distribution, LocationScale
from bayesrel.maths.roots import solve_rising
from bayesrel.maths.subpopulations import Subpopulations

BLOCK = 500_000  # array elements in one evaluation
# Normal scores of the fatigue limit, among the specimens whose limit lies below the greatest load.
SCORES = np.arange(-6.5, 5.51, 0.125)


def miner(log_lives: Array, log_share: Array) -> Array:
    """Return the log life under the spectrum, from the log lives at its loads, which lie on the last axis."""
    damage = np.minimum(log_share - log_lives, 1e300)
    with np.errstate(divide="ignore"):
        return -NUMPY.logsumexp(np.moveaxis(damage, -1, 0))[..., None]


class MayNeverFail(LocationScale):
    """A location-scale life in which an infinite location means no damage."""

    def never_fails(self) -> Array:
        return np.isposinf(self.location).astype(float)


@dataclass
class SamePercentile(Distribution):
    """Life under a spectrum, where the scatter or the shape of the distribution changes with the load."""

    at_loads: Distribution
    log_share: Array

    def __post_init__(self) -> None:
        self.standard = self.at_loads.standard
        self._draws = len(np.atleast_2d(self.at_loads.logsf(np.zeros((1, 1)))))

    def from_logsf(self, logsf: Array) -> Array:
        shape = np.broadcast_shapes(np.shape(logsf), (self._draws, 1))
        # The loads take the last axis, so what was asked moves to the front.
        asked = np.moveaxis(np.broadcast_to(logsf, shape), -2, -1)
        columns = asked.reshape(-1, shape[-2], 1)
        step = max(BLOCK // (shape[-2] * len(self.log_share)), 1)
        found = [
            self._combined(self.at_loads.from_logsf(columns[i : i + step]))
            for i in range(0, len(columns), step)
        ]
        return np.moveaxis(np.concatenate(found).reshape(asked.shape), -1, -2)

    def _combined(self, log_lives: Array) -> Array:
        return miner(log_lives, self.log_share)

    def _life(self, z: Array) -> Array:
        return self.from_logsf(self.standard.logsf(z, NUMPY))

    def standardised(self, y: Array) -> Array:
        low, high = self.standard.from_logsf(np.array([-1e-290, -1e4]))
        return solve_rising(lambda z: self._life(z) - y, low, high)

    def logsf(self, y: Array) -> Array:
        return self.standard.logsf(self.standardised(y), NUMPY)

    def logcdf(self, y: Array) -> Array:
        return self.standard.logcdf(self.standardised(y), NUMPY)

    def logpdf(self, y: Array) -> Array:
        z, step = self.standardised(y), 1e-4
        slope = (self._life(z + step) - self._life(z - step)) / (2 * step)
        return np.where(np.isfinite(z) & (slope > 0), self.standard.logpdf(z, NUMPY) - np.log(slope), -np.inf)

    def never_fails(self) -> Array:
        return np.atleast_2d(self.at_loads.never_fails()).min(axis=-1, keepdims=True)

    def log_mean(self) -> Array:
        # Far in the tail the most harmful load decides, so the mean exists if it does at any load.
        endless = np.isposinf(np.atleast_2d(self.at_loads.log_mean())).all(axis=-1, keepdims=True)
        return np.where(endless, np.inf, np.inf if endless.all() else super().log_mean())


def has_one_scatter(at_loads: Distribution) -> bool:
    """Whether the loads only move the location of log life."""
    return isinstance(at_loads, LocationScale) and np.shape(at_loads.sigma)[-1:] in ((), (1,))


def same_percentile(at_loads: Distribution, log_share: Array) -> Distribution:
    """Return life under the spectrum; with one scatter for all loads, in closed form."""
    if isinstance(at_loads, LocationScale) and has_one_scatter(at_loads):
        return LocationScale(at_loads.standard, miner(at_loads.location, log_share), at_loads.sigma)
    if isinstance(at_loads, Subpopulations):
        return replace(at_loads, location=miner(at_loads.location, log_share))
    return SamePercentile(at_loads, log_share)


def limit_below(limit: LocationScale, log_peak: float, log_fraction: Array) -> Array:
    """Return a quantile of the log fatigue limit, among the specimens that the peak load can fail."""
    below = np.maximum(limit.logcdf(log_peak) + log_fraction, -690.0)
    return limit.from_logsf(NUMPY.log1mexp(below))


def same_limit(
    limit: LocationScale, given: Callable[[Array], LocationScale], log_peak: float, log_share: Array
) -> Distribution:
    """Return life under the spectrum, mixed over each specimen's own fatigue limit."""
    lives = (given(limit_below(limit, log_peak, fraction)) for fraction in log_ndtr(SCORES))
    location = np.stack([miner(life.location, log_share) for life in lives])
    typical = given(limit.location)
    # Where the scatter is finer than the nodes, the mixture would be a staircase. Each node is then spread
    # over its own cell, which adds under 0.2% to the scatter of the whole.
    cell = np.nan_to_num(np.gradient(location, axis=0), nan=0.0, posinf=0.0)
    sigma = np.maximum(typical.sigma, cell / 2)
    location = location + (typical.sigma - sigma) * typical.standard.ppf(0.5)
    density = -(SCORES**2) / 2
    weights = (density - NUMPY.logsumexp(density))[:, None, None] + limit.logcdf(log_peak)

    def and_last(nodes: Array, last: Array) -> Array:
        return np.concatenate([np.broadcast_to(nodes, location.shape), last + np.zeros_like(location[:1])])

    parts = MayNeverFail(typical.standard, and_last(location, np.inf), and_last(sigma, 1.0))
    return Mixture(parts, and_last(weights, np.maximum(limit.logsf(log_peak), -1e300)))
