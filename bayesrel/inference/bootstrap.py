"""The parametric bootstrap: repeat the test by simulation at the estimate, and estimate again."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayesrel.errors import BayesrelError, NoEstimateError
from bayesrel.inference.estimators import Estimator
from bayesrel.inference.maximum import Maximum
from bayesrel.inference.problem import Problem
from bayesrel.maths.backend import Array, Values

STEP = 1e-3  # in standard errors


def stencil(top: Maximum) -> Array:
    """Return the estimate, then a small step up each axis of its covariance, then a step down each."""
    return top.u + STEP * np.vstack([np.zeros_like(top.u), top.covariance_root.T, -top.covariance_root.T])


@dataclass
class Resamples:
    """Parameter values at each resample's stencil, one resample after another."""

    values: Values
    kept: int
    points: int
    failed: int

    def with_normals(self, names: Sequence[str]) -> Resamples:
        """Add independent standard normal parameters, each with its own two points in each stencil."""
        k, m = self.points // 2, len(names)
        order = [*range(k + 1), *[0] * m, *range(k + 1, 2 * k + 1), *[0] * m]
        values = {key: v.reshape(self.kept, -1)[:, order].reshape(-1, 1) for key, v in self.values.items()}
        for i, name in enumerate(names):
            steps = np.zeros(len(order))
            steps[[k + 1 + i, i - m]] = STEP, -STEP
            values[name] = (np.random.default_rng(k + i).standard_normal((self.kept, 1)) + steps).reshape(
                -1, 1
            )
        return replace(self, values=values, points=len(order))


def resample(problem: Problem, top: Maximum, way: Estimator, count: int, seed: int) -> Resamples:
    """Estimate from ``count`` simulated tests, each starting from the values that made it."""
    rng, truth, found = np.random.default_rng(seed), way.values(problem, top.u), []
    for _ in range(count):
        try:
            data = problem.model.simulate(truth, problem.observed, problem.inputs, rng)
            again = Problem(problem.model, data, None, problem.fixed)
            # At its lower limit a parameter has no gradient.
            start = again.coordinates({name: v for name, v in truth.items() if name not in top.at_zero})[0]
            found.append(way.values(again, stencil(way.estimate(again, [start]))))
        except BayesrelError:
            continue
    if len(found) < count / 2:
        raise NoEstimateError(
            f"Only {len(found)} of {count} bootstrap tests gave an estimate. Use the posterior."
        )
    values = {name: np.vstack([each[name] for each in found]) for name in truth}
    return Resamples(values, len(found), 2 * len(top.u) + 1, count - len(found))
