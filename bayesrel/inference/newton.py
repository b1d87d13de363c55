"""Maximise a log density with SciPy's trust-region Newton method, and judge where it ends."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import minimize

from bayesrel.maths.backend import Array

type LogDensity = Callable[[Array], Array]  # one row a point -> one value a point

# Converged when a full Newton step would gain less than this, in twice the log density.
CONVERGED = 1e-7
ITERATIONS = 150
# Coordinates are of order 1, so a standard error or a distance this large means a run to infinity.
FLAT, FAR = 100.0, 40.0


@dataclass
class LocalQuadratic:
    """A point, with the value, gradient and curvature (the negative Hessian) there."""

    u: Array
    value: float
    gradient: Array
    curvature: Array

    def newton_step(self) -> Array | None:
        """Return the step to the top of the local quadratic, or None if it has no top."""
        try:
            np.linalg.cholesky(self.curvature)
            return np.linalg.solve(self.curvature, self.gradient)
        except np.linalg.LinAlgError:
            return None

    def within(self, tolerance: float) -> bool:
        """Whether a full Newton step would gain less than this, in twice the log density."""
        step = self.newton_step()
        return step is not None and np.isfinite(self.value) and step @ self.gradient < tolerance

    @property
    def stationary(self) -> bool:
        """Whether no step would gain anything."""
        return self.within(CONVERGED)

    @property
    def is_peak(self) -> bool:
        """Whether this is a true maximum, and not a plateau on the way to infinity."""
        return self.stationary and bool(np.linalg.eigvalsh(self.curvature)[0] > FLAT**-2)

    def covariance_root(self, widest: float = np.inf) -> Array:
        """Return a square root of the covariance, with no direction wider than ``widest``."""
        sizes, directions = np.linalg.eigh(self.curvature)
        # The symmetric root does not depend on the signs that the eigenvectors happen to get.
        return directions / np.sqrt(np.maximum(np.abs(sizes), widest**-2)) @ directions.T


@cache
def _stencil(k: int) -> tuple[Array, Array, Array]:
    rows, columns = np.triu_indices(k, 1)
    axes = np.eye(k)
    pairs = axes[rows] + axes[columns]
    return np.vstack([np.zeros(k), axes, -axes, pairs, -pairs]), rows, columns


def finite_differences(density: LogDensity, u: Array, steps: Array) -> LocalQuadratic:
    """Measure the value, gradient and curvature by central differences, in one batched call."""
    k = len(u)
    offsets, rows, columns = _stencil(k)
    heights = density(u + offsets * steps)
    if not np.isfinite(heights).all() or np.abs(heights).max() > 1e100:
        return LocalQuadratic(u, -np.inf, np.zeros(k), np.eye(k))
    rise = heights[1:] - heights[0]
    up, down, pairs = rise[:k], rise[k : 2 * k], rise[2 * k :].reshape(2, -1).sum(axis=0)
    second = np.diag(up + down)
    second[rows, columns] = second[columns, rows] = (pairs - (up + down)[rows] - (up + down)[columns]) / 2
    return LocalQuadratic(u, float(heights[0]), (up - down) / (2 * steps), -second / np.outer(steps, steps))


def steps_for(local: LocalQuadratic) -> Array:
    """Choose difference steps: a small part of each conditional standard error, above rounding noise."""
    part = max(1e-3, 2e-4 * abs(local.value) ** 0.25)
    return np.clip(part / np.sqrt(np.abs(np.diag(local.curvature)) + 1e-12), 1e-7, 0.02)


def newton_ascent(
    density: LogDensity,
    start: Array,
    near: LocalQuadratic | None = None,
    limit: int = ITERATIONS,
    tolerance: float = CONVERGED,
) -> LocalQuadratic:
    """Maximise from ``start``. The caller judges the result by :attr:`LocalQuadratic.is_peak`."""
    best = finite_differences(density, start, np.full(len(start), 1e-4) if near is None else steps_for(near))
    if not np.isfinite(best.value):
        return best
    seen = {start.tobytes(): best}

    def at(u: Array) -> LocalQuadratic:
        nonlocal best
        if u.tobytes() not in seen:
            seen[u.tobytes()] = found = finite_differences(density, u.copy(), steps_for(best))
            best = found if found.value > best.value else best
        return seen[u.tobytes()]

    def stop(intermediate_result: object) -> None:
        if best.within(tolerance) or np.abs(best.u - start).max() > FAR:
            raise StopIteration

    options = {"gtol": 1e-13, "maxiter": limit, "max_trust_radius": 5.0}
    with np.errstate(all="ignore"):
        try:
            minimize(
                lambda u: min(-at(u).value, 1e300),
                start,
                jac=lambda u: -at(u).gradient,
                hess=lambda u: at(u).curvature,
                method="trust-exact",
                callback=stop,
                options=options,
            )
        except (ValueError, UnboundLocalError, np.linalg.LinAlgError):
            return best  # SciPy gives up on a curvature that is all rounding noise
    step = best.newton_step()
    if best.is_peak and step is not None and step @ best.gradient > CONVERGED**2:
        # The last gain is below what the values can show, so the trust region cannot take this step.
        polished = finite_differences(density, best.u + step, steps_for(best))
        return polished if polished.is_peak else best
    return best


def partial_ascent(
    density: LogDensity, u: Array, moving: Array, limit: int = ITERATIONS, tolerance: float = CONVERGED
) -> tuple[Array, LocalQuadratic]:
    """Maximise in the ``moving`` coordinates alone; return the whole point, and their local quadratic."""
    held, axes = u * ~moving, np.eye(len(u))[moving]
    if not moving.any():
        return u, LocalQuadratic(u[moving], float(density(u[None])[0]), np.zeros(0), np.eye(0))
    local = newton_ascent(lambda v: density(held + v @ axes), u[moving], None, limit, tolerance)
    return held + local.u @ axes, local
