"""How measured readings stray from their paths: by independent noise, and by a random walk.

The walk's variance grows in step with the path's progress, as when wear is a sum of independent steps.
So one figure serves for every stress, shape of path and unit of time.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space, solve_triangular
from scipy.special import expit, logit, logsumexp, softmax

from bayesrel.maths.backend import NUMPY, Array, Values
from bayesrel.models.base import Inputs
from bayesrel.models.degradation.measurements import Measurements

PRIOR_CHANCE = 0.1  # of a walk, since the fitted model has none
LEAST = 1e-12  # the ratio that stands for no walk, and keeps 0/0 out of the formulas
STEP = 1e-4  # in log life


@dataclass
class Track:
    """One unit's readings about its own best path.

    ``rate`` is the way in which a faster path would move them. ``effects`` has a column for a standard
    deviation of the start and of the plateau, where the model has those.
    """

    age: Array
    progress: Array
    misfit: Array
    rate: Array
    effects: Array

    @classmethod
    def of(
        cls,
        evidence: Measurements,
        values: Values,
        inputs: Inputs,
        age: Array,
        reading: Array,
        log_life: float,
    ) -> Track:
        """Lay readings against the path with this log life, at one set of values."""
        mean, effects = evidence.mean_and_effects(values, inputs, age, log_life, NUMPY)
        shape = evidence.shape(values, inputs, NUMPY)
        progress = np.ravel(shape.progress(age, log_life))
        rate = np.ravel(shape.progress(age, log_life - STEP)) - progress
        columns = np.reshape(effects, (-1, len(age))).T
        return cls(age, progress, reading - np.ravel(mean), rate / (np.abs(rate).max() or 1.0), columns)

    @property
    def walk(self) -> Array:
        """The covariance of a walk whose variance over a whole life is 1."""
        return np.minimum.outer(self.progress, self.progress)


@dataclass(frozen=True)
class Wander:
    """The noise as a multiple of the fitted ``noise``, and the walk's variance over a life in those units.

    ``chance`` is the posterior probability that there is a walk.
    """

    factor: float = 1.0
    ratio: float = LEAST
    chance: float = 0.0

    def covariance(self, track: Track) -> Array:
        """Return the covariance of a unit's readings about its path, over the variance of the noise."""
        return np.eye(len(track.age)) + self.ratio * track.walk

    def whiten(self, track: Track, columns: Array) -> Array:
        """Turn columns of such readings into independent ones."""
        return solve_triangular(np.linalg.cholesky(self.covariance(track)), columns, lower=True)


def estimate_wander(tracks: list[Track], noise: float) -> Wander:
    """Estimate the two variances by restricted likelihood, from what the units' own paths leave unexplained.

    The walk counts in proportion to its probability, so no answer jumps as the evidence for it grows.
    """
    parts = [np.empty((2, 0))]
    for track in tracks:
        contrasts = null_space(np.column_stack([track.rate, track.effects / noise]).T)
        sizes, axes = np.linalg.eigh(contrasts.T @ track.walk @ contrasts)
        parts.append(np.array([np.maximum(sizes, 0.0), (track.misfit @ contrasts @ axes) ** 2]))
    sizes, squares = np.hstack(parts)
    if len(sizes) < 2 or not sizes.any() or not squares.any():
        return Wander()
    # From a walk that just shows in the slowest contrast, to one that drowns the noise in a typical one.
    typical = np.median(sizes[sizes > 1e-9 * sizes.max()])
    ratios = np.r_[0.0, np.geomspace(1 / sizes.max(), 100 / typical, 100)]
    spreads = 1 + ratios[:, None] * sizes
    variances = (squares / spreads).mean(axis=1)
    loglik = -0.5 * (np.log(spreads).sum(axis=1) + len(sizes) * np.log(variances))
    chance = float(expit(logsumexp(loglik[1:]) - math.log(100) - loglik[0] + logit(PRIOR_CHANCE)))
    ratio, variance = np.exp(np.log([ratios[1:], variances[1:]]) @ softmax(loglik[1:]))
    factor = math.sqrt(1 - chance + chance * variance / noise**2)
    return Wander(factor, max(chance * ratio * variance / (factor * noise) ** 2, LEAST), chance)
