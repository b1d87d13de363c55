"""The distribution of one unit's log life, given the population and its own readings."""

from collections.abc import Callable

import numpy as np
from scipy.special import exprel, log_ndtr, ndtri_exp

from bayesrel.maths.backend import NUMPY, Array
from bayesrel.maths.distributions import Warped
from bayesrel.maths.quadrature import Latent

# Knots in widths from the peak: close together there, and far enough out for a one-sided tail.
_EVEN = np.linspace(-4.0, 4.0, 81)
KNOTS = np.sinh(_EVEN)


def _tabulate(latent: Latent, every: int = 1) -> tuple[Array, Array]:
    """Return log lives at the knots, and the log density there relative to its highest."""
    peak, width = latent.peak()
    z = peak + width * NUMPY.lead(KNOTS[::every], peak)
    # One knot at a time, since each takes an array of draws by inspections.
    heights = np.nan_to_num([latent.log_joint(knot) for knot in z], nan=-np.inf)
    return latent.log_life(z), np.maximum(heights - heights.max(axis=0), -1e6)


def weighted_lives(latent: Latent, every: int) -> tuple[Array, Array]:
    """Return log lives and their log probabilities, along a new first axis, at one knot in ``every``."""
    log_lives, heights = _tabulate(latent, every)
    heights = heights + NUMPY.lead(np.log(np.cosh(_EVEN[::every])), heights[0])
    matter = ~(heights < -40).reshape(len(heights), -1).all(axis=1)
    return log_lives[matter], (heights - NUMPY.logsumexp(heights))[matter]


def quantile_residuals(latent: Latent, score: Callable[[Array], Array]) -> Array:
    """Return the normal score of each unit's readings, among those of all units that the population allows.

    ``score`` gives it among units of one log life. For exact readings this is the score of the unit's life.
    """
    peak, width = latent.peak()
    knots = latent.log_life(peak + width * KNOTS[:, None])
    scores, middle = np.array([score(knot[None]) for knot in knots]), len(KNOTS) // 2
    # Far from a unit's own life a curved path may turn the score back, or leave it undefined.
    scores = np.vstack([np.fmax.accumulate(scores[middle::-1])[:0:-1], np.fmin.accumulate(scores[middle:])])
    edges, among = (knots[1:] + knots[:-1]) / 2, latent.population
    masses = [among.logcdf(edges[:1]), among.log_between(edges[:-1], edges[1:]), among.logsf(edges[-1:])]
    mass = np.nan_to_num(np.vstack(masses), nan=-np.inf)
    below, above = (NUMPY.logsumexp(mass + log_ndtr(side * scores)) for side in (1, -1))
    return np.where(below < above, 1, -1) * ndtri_exp(np.minimum(below, above))


class OwnLife(Warped):
    """The normal score of the distribution, tabulated at the knots and straight between and beyond them."""

    def __init__(self, latent: Latent) -> None:
        (y, heights), self._population = _tabulate(latent), latent.population
        gaps, drops = np.diff(y, axis=0), np.abs(np.diff(heights, axis=0))
        masses = np.maximum(heights[1:], heights[:-1]) + np.log(gaps * exprel(-drops))
        masses -= NUMPY.logsumexp(masses)
        below = np.logaddexp.accumulate(masses, axis=0)[:-1]
        above = np.logaddexp.accumulate(masses[::-1], axis=0)[-2::-1]
        scores = np.where(below < above, 1, -1) * ndtri_exp(np.minimum(below, above))
        # The slight tilt keeps the scores rising where no mass is left.
        self._y, self._z = y[1:-1], scores + 1e-9 * NUMPY.lead(_EVEN[1:-1], scores[0])

    def warp(self, y: Array) -> tuple[Array, Array, Array]:
        z, slope = _interpolate(y, self._y, self._z)
        return z, np.log(slope), True

    def log_mean(self) -> Array:
        # No reading rules out an enormous life, so the population's tail decides whether there is a mean.
        return np.where(np.isposinf(self._population.log_mean()), np.inf, super().log_mean())

    def unwarp(self, z: Array) -> Array:
        return _interpolate(z, self._z, self._y)[0]


def _interpolate(at: Array, xs: Array, ys: Array) -> tuple[Array, Array]:
    """Return the value and slope of many broken lines, whose knots run along the first axis."""
    piece = sum(at >= knot for knot in xs[1:-1])
    lines = np.indices(xs.shape[1:], sparse=True)
    (x0, x1), (y0, y1) = ((v[(piece, *lines)], v[(piece + 1, *lines)]) for v in (xs, ys))
    slope = (y1 - y0) / (x1 - x0)
    return y0 + slope * (at - x0), slope
