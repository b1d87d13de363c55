"""How measured readings stray from their paths: by independent noise, and by a random walk.

The walk's variance grows in step with the path's progress, as when wear is a sum of independent steps.
So one figure serves for every stress, shape of path and unit of time.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space, solve_triangular
from scipy.special import chdtri, expit, fdtri, logit, logsumexp, softmax

from bayesrel.core.formulas import Inputs
from bayesrel.maths.backend import NUMPY, Array, Values
from bayesrel.models.degradation.measurements import Measurements

PRIOR_CHANCE = 0.1  # of a walk, since the fitted model has none
LEAST = 1e-12  # the ratio that stands for no walk, and keeps 0/0 out of the formulas
ERRATIC = 10.0  # times the variance of the median unit; real units differ by less
STEP = 1e-4  # in log life


@dataclass
class PathResiduals:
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
        reading_model: Measurements,
        values: Values,
        inputs: Inputs,
        age: Array,
        reading: Array,
        log_life: float,
    ) -> PathResiduals:
        """Lay readings against the path with this log life, at one set of values."""
        mean, effects = reading_model.mean_and_effects(values, inputs, age, log_life, NUMPY)
        shape = reading_model.shape(values, inputs, NUMPY)
        progress = np.ravel(shape.progress(age, log_life))
        rate = np.ravel(shape.progress(age, log_life - STEP)) - progress
        columns = np.reshape(effects, (-1, len(age))).T
        return cls(age, progress, reading - np.ravel(mean), rate / (np.abs(rate).max() or 1.0), columns)

    @property
    def walk(self) -> Array:
        """The covariance of a walk whose variance over a whole life is 1."""
        return np.minimum.outer(self.progress, self.progress)


@dataclass(frozen=True)
class ReadingErrors:
    """The noise as a multiple of the fitted ``noise``, and the walk's variance over a life in those units.

    ``chance`` is the posterior probability that there is a walk.
    """

    factor: float = 1.0
    ratio: float = LEAST
    chance: float = 0.0

    def covariance(self, track: PathResiduals) -> Array:
        """Return the covariance of a unit's readings about its path, over the variance of the noise."""
        return np.eye(len(track.age)) + self.ratio * track.walk

    def whiten(self, track: PathResiduals, columns: Array) -> Array:
        """Turn columns of such readings into independent ones."""
        return solve_triangular(np.linalg.cholesky(self.covariance(track)), columns, lower=True)


def _contrasts(track: PathResiduals, noise: float) -> Array:
    """Return weights on a unit's readings that leave out its own rate, start and plateau."""
    return null_space(np.column_stack([track.rate, track.effects / noise]).T)


def erratic_units(
    tracks: Mapping[str, PathResiduals], levels: Mapping[str, object], noise: float
) -> tuple[list[str], float]:
    """Name the units that scatter far more than the median one; and return the others' share of the noise.

    One mistyped reading would otherwise widen the noise until no unit could be seen to leave its path.
    A whole level of stress may be noisier than the rest, so a unit must stand out at its own too.
    """
    left = {name: track.misfit @ _contrasts(track, noise) for name, track in tracks.items()}
    left = {name: misfit for name, misfit in left.items() if misfit.size}
    if len(left) < 3:
        return [], 1.0
    squares, freedom = np.transpose([(misfit @ misfit, len(misfit)) for misfit in left.values()])
    variances = squares / chdtri(freedom, 0.5)
    typical = np.full(len(left), np.median(variances))
    for i, name in enumerate(left):
        if peers := [
            v
            for v, other in zip(variances, left, strict=True)
            if other != name and levels[other] == levels[name]
        ]:
            typical[i] = max(typical[i], np.median(peers))
    # A median is about as sure as a mean of a third as many.
    limit = np.maximum(fdtri(freedom, freedom.sum() / 3, 1 - 0.001 / len(left)), ERRATIC)
    wild = (squares / freedom > limit * typical) & (typical > 0)
    share = min(squares[~wild].sum() / freedom[~wild].sum() / noise**2, 1.0) if wild.any() else 1.0
    return [name for name, out in zip(left, wild, strict=True) if out], math.sqrt(share)


def estimate_reading_errors(tracks: list[PathResiduals], noise: float) -> ReadingErrors:
    """Estimate the two variances by restricted likelihood, from what the units' own paths leave unexplained.

    The walk counts in proportion to its probability, so no answer jumps as the evidence for it grows.
    """
    parts = [np.empty((2, 0))]
    for track in tracks:
        contrasts = _contrasts(track, noise)
        sizes, axes = np.linalg.eigh(contrasts.T @ track.walk @ contrasts)
        parts.append(np.array([np.maximum(sizes, 0.0), (track.misfit @ contrasts @ axes) ** 2]))
    sizes, squares = np.hstack(parts)
    if len(sizes) < 2 or not sizes.any() or not squares.any():
        return ReadingErrors()
    # From a walk that just shows in the slowest contrast, to one that drowns the noise in a typical one.
    typical = np.median(sizes[sizes > 1e-9 * sizes.max()])
    ratios = np.r_[0.0, np.geomspace(1 / sizes.max(), 100 / typical, 100)]
    spreads = 1 + ratios[:, None] * sizes
    variances = (squares / spreads).mean(axis=1)
    loglik = -0.5 * (np.log(spreads).sum(axis=1) + len(sizes) * np.log(variances))
    chance = float(expit(logsumexp(loglik[1:]) - math.log(100) - loglik[0] + logit(PRIOR_CHANCE)))
    ratio, variance = np.exp(np.log([ratios[1:], variances[1:]]) @ softmax(loglik[1:]))
    factor = math.sqrt(1 - chance + chance * variance / noise**2)
    return ReadingErrors(factor, max(chance * ratio * variance / (factor * noise) ** 2, LEAST), chance)
