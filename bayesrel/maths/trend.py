"""Least squares for readings that change with a power of age, at a rate that is log-linear in covariates.

It needs no priors and no starting values, so it serves to find a trend's direction and to test its form.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import least_squares
from scipy.special import fdtrc

from bayesrel.maths.backend import Array

# Slopes to start from, in log rate over one standard deviation of a covariate.
GRID = (-6.0, -2.5, -1.0, 1.0, 2.5, 6.0)
RIDGE = 1e-5  # keeps a slope finite where the readings put no limit on it


@dataclass(frozen=True)
class Readings:
    """One weighted reading a row. ``x`` has a column a covariate, and ``offset`` lowers the log rate."""

    weight: Array
    y: Array
    age: Array
    x: Array
    offset: Array

    @property
    def n(self) -> float:
        """The number of readings."""
        return float(self.weight.sum())

    @cached_property
    def mean(self) -> float:
        """The mean reading."""
        return float(self.weight @ self.y / self.n)

    @cached_property
    def squares(self) -> float:
        """The sum of squares about the mean."""
        return float(self.weight @ (self.y - self.mean) ** 2) if np.ptp(self.y) else 0.0

    @cached_property
    def cell(self) -> Array:
        """The number of each row's combination of age and covariates."""
        keys = np.column_stack([self.age, self.x, self.offset])
        return np.unique(keys, axis=0, return_inverse=True)[1].ravel()

    @cached_property
    def cells(self) -> Readings:
        """The mean reading of each combination of age and covariates."""
        weight, first = np.bincount(self.cell, self.weight), np.unique(self.cell, return_index=True)[1]
        means = np.bincount(self.cell, self.weight * self.y) / weight
        return Readings(weight, means, self.age[first], self.x[first], self.offset[first])

    @cached_property
    def pure_error(self) -> float:
        """The sum of squares within the cells."""
        return float(self.weight @ (self.y - self.cells.y[self.cell]) ** 2)

    @cached_property
    def _centre_and_width(self) -> tuple[Array, Array]:
        x, weight = self.x[self.age > 0], self.weight[self.age > 0]
        centre = weight @ x / weight.sum()
        width = np.sqrt(weight @ (x - centre) ** 2 / weight.sum())
        return centre, np.where(np.ptp(x, axis=0) > 0, width, np.inf)

    @cached_property
    def z(self) -> Array:
        """The covariates, standardised over the aged rows; zero for one that does not vary."""
        centre, width = self._centre_and_width
        return (self.x - centre) / width

    @cached_property
    def log_age(self) -> Array:
        """The log of the age over the greatest; zero at time zero."""
        return np.log(np.where(self.age > 0, self.age / self.age.max(), 1.0))

    def exposure(self, slopes: Array, power: float) -> Array:
        """Return each row's change, as a part of the greatest. ``slopes`` multiply :attr:`z`."""
        logs = np.where(self.age > 0, power * self.log_age - self.z @ slopes - self.offset, -np.inf)
        return np.exp(logs - logs.max())

    def rank(self, power: float, free_power: bool = False) -> int:
        """Count the parameters of the trend that these ages and covariates can tell apart."""
        cells = self.cells
        # Slopes of no special value: at zero, some would seem alike that are not.
        h = cells.exposure(0.3 / np.sqrt(2 + np.arange(self.x.shape[1])), power)
        columns = np.column_stack([np.ones(len(h)), h, h[:, None] * cells.z, h * cells.log_age * free_power])
        return int(np.linalg.matrix_rank(columns, rtol=1e-9))

    def with_columns(self, *columns: Array) -> Readings:
        """Return the readings with further covariates."""
        return replace(self, x=np.column_stack([self.x, *columns]))


@dataclass(frozen=True)
class Trend:
    """A fitted trend. ``side`` is 1 if it rises and -1 if it falls; ``fitted`` has one value a reading."""

    side: int
    start: float
    slopes: Array
    power: float
    fitted: Array
    squares: float


def fit_trend(
    readings: Readings, power: float, side: int, free_power: bool = False, slopes: Array | None = None
) -> Trend:
    """Fit the start and the rate in closed form, and by SciPy the slopes and perhaps the power.

    ``slopes`` is one more point to start from; zeros fill it up.
    """
    k, size = readings.x.shape[1], np.sqrt(readings.squares) or 1.0
    # The cells have the same weighted centre and width as the rows, so slopes mean the same for both.
    cells = readings.cells
    share, root, y = cells.weight / cells.n, np.sqrt(cells.weight) / size, cells.y - cells.mean

    def power_at(point: Array) -> float:
        return power * float(np.exp(np.clip(point[k], -5, 5))) if free_power else power

    def line(point: Array) -> tuple[float, Array]:
        h = cells.exposure(point[:k], power_at(point))
        mean = share @ h
        spread = share @ (h - mean) ** 2
        rate = side * max(side * (share @ (h * y)) / spread, 0.0) if spread > 1e-14 else 0.0
        return -rate * mean, rate * (h - mean)

    def residuals(point: Array) -> Array:
        return np.concatenate([root * (y - line(point)[1]), RIDGE * point])

    axes = np.eye(k + free_power)
    points = [np.zeros(len(axes)), *(step * axis for axis in axes[:k] for step in GRID)]
    points += [] if slopes is None else [np.pad(slopes, (0, len(axes) - len(slopes)))]
    best = min(points, key=lambda point: float(np.linalg.norm(residuals(point))))
    if best.size and line(best)[0]:
        best = least_squares(residuals, best, method="lm", x_scale=1.0, max_nfev=100 * len(axes) ** 2).x
    start, change = line(best)
    fitted = cells.mean + change[readings.cell]
    squares = float(readings.weight @ (readings.y - fitted) ** 2)
    return Trend(side, cells.mean + start, best[:k], power_at(best), fitted, squares)


def f_test(smaller: float, larger: float, added: int, spare: float) -> float:
    """Return the p-value from two models' sums of squares; the larger leaves ``spare`` degrees of freedom."""
    if spare <= 0 or smaller <= larger:
        return 1.0
    return float(fdtrc(added, spare, (smaller - larger) / added * spare / max(larger, 1e-30 * smaller)))


def best_trend(readings: Readings, power: float) -> tuple[Trend, float]:
    """Return the better of a rising and a falling trend, and the p-value of its lead over the other.

    Either includes no trend at all. Readings of a single age show no direction, whatever their curvature.
    """
    best, other = sorted((fit_trend(readings, power, side) for side in (1, -1)), key=lambda t: t.squares)
    if not np.ptp(readings.age) or other.squares - best.squares < 1e-8 * readings.squares:
        return best, 1.0
    return best, f_test(other.squares, best.squares, 1, readings.n - readings.rank(power))
