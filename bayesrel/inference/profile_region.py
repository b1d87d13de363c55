"""Profile-likelihood bounds where the region that the likelihood-ratio test keeps is far from an ellipse.

With two kinds of unit it may have several pieces, and long arms that end on a parameter's limit. So it is
first mapped, along each coordinate's profile from each peak. SciPy's SLSQP then refines the most extreme
points of that map.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from scipy.optimize import minimize

from bayesrel.inference.maximum import SAME, Maximum
from bayesrel.inference.newton import LogDensity, finite_differences, partial_ascent
from bayesrel.inference.scanning import ITERATIONS, TOLERANCE
from bayesrel.maths.backend import Array

NEAR_LIMIT = -5.0  # further towards its limit, a coordinate has too little gradient to return
VALLEY = 2.0  # how far below the region a profile is followed, in case it rises again
FARTHEST = 25.0  # a coordinate that gets this far from a peak is taken to run on for ever
STARTS, APART = 3, 0.7
STEP, SLACK = 1e-5, 1e-5


class Region:
    """The points whose signed root deviance from ``top`` is at most ``radius``.

    ``floors`` holds the coordinate at which each parameter is on its limit, or -inf; ``ends`` holds other
    peaks and plateaus.
    """

    def __init__(
        self, loglik: LogDensity, top: Maximum, floors: Array, ends: Sequence[Array], radius: float
    ) -> None:
        self.loglik, self.floors, self.least = loglik, floors, top.value - radius**2 / 2
        self.pieces: list[list[Array]] = []  # for each peak: itself, then the points of each of its profiles
        self.endless: list[Array] = []  # the last two points of each arm that has no end
        mapped: list[float] = []
        for u in (top.u, *ends):
            height = loglik(u[None])[0]
            # Searches end all over a plateau, and one map serves for them all.
            if height >= self.least and not any(abs(height - other) < SAME for other in mapped):
                mapped.append(height)
                self.pieces.append([u[None], *self._profiles(u)])
        # A life may be finite, or infinite, only at the very edge: where the fraction is greatest or least.
        points = np.vstack(self.pieces[0])
        with np.errstate(all="ignore"):
            for axis in np.vstack([np.eye(len(floors)), -np.eye(len(floors))]):
                start = points[(points @ axis).argmax()]
                if (start > floors)[axis != 0].all() and abs(
                    (start - self._off_limits(top.u)) @ axis
                ) < FARTHEST:
                    self.pieces[0].append(self._refine(partial(np.inner, axis), start)[1][None])

    def _profiles(self, u: Array) -> Iterator[Array]:
        for i, side in np.ndindex(len(u), 2):
            if path := list(self._profile(u, i, 2 * side - 1)):
                far = abs(path[-1][i] - self._off_limits(u)[i]) > FARTHEST
                if far and len(path) > 1 and path[-1][i] > self.floors[i]:
                    self.endless.append(np.array(path[-2:]))
                yield np.array(path)

    def _off_limits(self, u: Array) -> Array:
        return np.where(np.isfinite(self.floors), np.maximum(u, NEAR_LIMIT), u)

    def _axes(self, u: Array) -> Array:
        """Return a root of the covariance at a point, no wider than 1 in any direction."""
        return finite_differences(self.loglik, u, np.full(len(u), 1e-4)).covariance_root(widest=1.0)

    def _profile(self, start: Array, i: int, side: int) -> Iterator[Array]:
        """Yield the points within the region on one coordinate's profile, in steps that grow."""
        u, moving = self._off_limits(start), np.arange(len(start)) != i
        step, drift = 0.7 * float(np.linalg.norm(self._axes(u)[i])), np.zeros(len(u))
        first = u[i]
        while abs(u[i] - first) <= FARTHEST:
            goal = u[i] + side * step
            on_limit = np.isfinite(self.floors[i]) and goal < NEAR_LIMIT
            trials = self._off_limits(np.array([u, u + drift * step]))
            trials[:, i] = self.floors[i] if on_limit else goal
            best = trials[self.loglik(trials).argmax()]
            found, end = partial_ascent(self.loglik, best, moving, 2 * ITERATIONS, TOLERANCE)
            if end.value >= self.least:
                yield np.maximum(found, self.floors)
            if on_limit or not end.value > self.least - VALLEY:
                return
            u, drift, step = found, (found - u) / step, step * 1.4

    def greatest(self, quantity: Callable[[Array], Array]) -> float:
        """Return the greatest value of a quantity within the region."""

        def finite_or_not(u: Array) -> Array:
            return np.nan_to_num(quantity(u), nan=-np.inf, posinf=np.inf, neginf=-np.inf)

        with np.errstate(all="ignore"):
            if any(np.diff(finite_or_not(arm))[0] > 1.0 for arm in self.endless):
                return np.inf
            best = -np.inf
            tried: list[Array] = []
            for piece in self.pieces:
                points = np.vstack(piece)
                values = finite_or_not(points)
                best, starts = max(best, values.max()), 0
                # The most extreme points often lie on one arm, so the starts must be well apart.
                for i in np.argsort(-values):
                    if (
                        best == np.inf
                        or values[i] == -np.inf
                        or starts == (STARTS if piece is self.pieces[0] else 1)
                    ):
                        break
                    place = np.where(np.isfinite(self.floors), np.maximum(points[i], -3.0), points[i])
                    if not any(np.abs(place - other).max() < APART for other in tried):
                        tried.append(place)
                        best, starts = max(best, self._refine(finite_or_not, points[i])[0]), starts + 1
        return float(best)

    def _refine(self, quantity: Callable[[Array], Array], start: Array) -> tuple[float, Array]:
        """Climb from a point of the region; return the greatest value met within it, and where."""
        origin, k = self._off_limits(start), len(start)
        # A parameter that is on its limit stays there: other starts are off it.
        held = start <= self.floors
        origin, axes = np.where(held, start, origin), self._axes(origin) * ~held
        offsets = STEP * np.vstack([np.zeros(k), np.eye(k), -np.eye(k)])
        level, seen = float(quantity(start[None])[0]), {}
        best = level, start

        def at(w: Array) -> Array:
            """Return the objective and the room left, each as its value followed by its gradient."""
            nonlocal best
            if w.tobytes() not in seen:
                u = np.maximum(origin + (w + offsets) @ axes, self.floors)
                values, room = quantity(u), self.loglik(u) - self.least
                if room[0] >= -SLACK and values[0] > best[0]:
                    best = float(values[0]), u[0]
                # Both are compressed, so that an infinite life or a wild trial point keeps a usable slope.
                both = np.arcsinh(np.clip([level - values, room], -1e8, 1e8))
                seen[w.tobytes()] = np.c_[both[:, 0], (both[:, 1 : k + 1] - both[:, k + 1 :]) / (2 * STEP)]
            return seen[w.tobytes()]

        size = max(float(np.linalg.norm(at(np.zeros(k))[0, 1:])), 1e-6)
        minimize(
            lambda w: at(w)[0, 0] / size,
            np.zeros(k),
            jac=lambda w: at(w)[0, 1:] / size,
            constraints={"type": "ineq", "fun": lambda w: at(w)[1, 0], "jac": lambda w: at(w)[1, 1:].copy()},
            method="SLSQP",
            options={"ftol": 1e-6, "maxiter": 60},
        )
        return best
