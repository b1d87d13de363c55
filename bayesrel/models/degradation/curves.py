"""Fit a curve to one unit's readings, and find where it crosses the threshold."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit, ndtri, stdtrit

from bayesrel.maths.backend import Array
from bayesrel.models.degradation import binomial

CURVES = ("linear", "quadratic", "power", "exponential", "saturating", "logistic")
# The one function of age that each non-linear curve scales, and the values of its shape to search.
_BENDS: dict[str, tuple[Callable[[Array, Array], Array], Array]] = {
    "power": (lambda r, c: r**c, np.r_[-np.geomspace(10, 0.01, 30), np.geomspace(0.01, 30, 50)]),
    "exponential": (lambda r, c: np.exp(c * (r - 1)), np.sinh(np.linspace(-4.5, 4.5, 80))),
    "saturating": (lambda r, c: -np.expm1(-c * r), np.geomspace(1e-4, 300, 60)),
}


@dataclass
class PathCurve:
    """A sum of terms in ``r = age / span``, where ``span`` is the unit's last age.

    For counts out of ``wires``, the sum is the log odds of a wire being broken.
    """

    path: str
    span: float
    offset: bool
    coefficients: Array = None
    shape: float = 0.0
    wires: int | None = None
    covariance: Array = None
    freedom: int = 0
    adjusted_r2: float = math.nan

    @property
    def size(self) -> int:
        """The number of parameters."""
        return self.offset + 1 + (self.path not in ("linear", "logistic"))

    def terms(self, age: Array, shape: float) -> Array:
        """Return the design matrix."""
        r = age / self.span
        own = [_BENDS[self.path][0](r, shape)] if self.path in _BENDS else [r, r * r][: self.size - 1]
        return np.column_stack([np.ones_like(r)] * self.offset + own)

    def slopes(self, age: Array) -> Array:
        """Return the derivatives of the sum in every parameter."""
        terms = self.terms(age, self.shape)
        if self.path not in _BENDS:
            return terms
        step = 1e-6 * self.shape
        return np.column_stack(
            [terms, (self.terms(age, self.shape + step) - terms) @ self.coefficients / step]
        )

    def __call__(self, age: Array) -> Array:
        """Return the fitted readings."""
        return self._reading(self.terms(age, self.shape) @ self.coefficients)

    def _reading(self, total: Array) -> Array:
        return self.wires * expit(total) if self.wires else total

    def band(self, age: Array, level: float) -> tuple[Array, Array]:
        """Return pointwise confidence limits for the curve; NaN if it passes through every reading."""
        total, slopes = self.terms(age, self.shape) @ self.coefficients, self.slopes(age)
        factor = ndtri((1 + level) / 2) if self.wires else stdtrit(self.freedom, (1 + level) / 2)
        half = factor * np.sqrt(np.maximum((slopes @ self.covariance * slopes).sum(axis=1), 0))
        return self._reading(total - half), self._reading(total + half)

    def clarity(self, first: float) -> float:
        """Return the fitted change from the age ``first`` to the last, in standard errors; NaN if unknown."""
        ages = np.array([first, self.span])
        change, slopes = (
            np.diff(self.terms(ages, self.shape) @ self.coefficients),
            np.diff(self.slopes(ages).T),
        )
        return float(change[0] / np.sqrt(np.abs(slopes.T @ self.covariance @ slopes).item() + 1e-300))

    def equation(self) -> str:
        """Write the curve out, with ``t`` for age."""
        b, c, span = self.coefficients, self.shape, self.span
        if self.path == "power":
            parts = [*((a, "") for a in b[:-1]), (b[-1], f" (t/{span:.6g})^{c:.6g}")]
        elif self.path == "exponential":
            parts = [(b[0] * math.exp(-c), f" exp({c / span:.6g} t)")]
        elif self.path == "saturating":
            parts = [(b[0], ""), (b[1], f" (1 - exp({-c / span:.6g} t))")]
        else:
            parts = [(a / span**i, ("", " t", " t²")[i]) for i, a in enumerate(b)]
        total = " + ".join(f"{a:.6g}{term}" for a, term in parts).replace("+ -", "- ")
        return f"{f'logit(y/{self.wires})' if self.wires else 'y'} = {total}"

    def crossing(self, threshold: float, side: int) -> float:
        """Return the age at which the curve passes the threshold in the direction ``side``, or infinity."""
        b, c = self.coefficients, self.shape
        gap = (logit(threshold / self.wires) if self.wires else threshold) - (b[0] if self.offset else 0.0)
        with np.errstate(all="ignore"):
            if self.path == "quadratic":
                # Of the two roots, the one where the slope has the sign of `side`, without cancellation.
                slope = side * np.sqrt(b[1] ** 2 + 4 * b[2] * gap)
                r = 2 * gap / (b[1] + slope) if side * b[1] > 0 else (slope - b[1]) / (2 * b[2])
            elif self.path in _BENDS:
                ratio, slope = gap / b[-1], b[-1] * c
                r = {
                    "power": ratio ** (1 / c) if ratio > 0 else np.inf,
                    "exponential": 1 + np.log(ratio) / c,
                    "saturating": -np.log1p(-ratio) / c,
                }[self.path]
            else:
                r, slope = gap / b[1], b[1]
        return float(r * self.span) if side * slope > 0 and r > 0 else math.inf


def fit_curve(path: str, age: Array, reading: Array, wires: int | None = None) -> PathCurve | None:
    """Fit by least squares, or logistic regression; return None if the readings are too few."""
    # A power law starts from zero unless the unit was read when new and showed otherwise.
    offset = bool(reading[age == 0].any()) if path == "power" else path != "exponential"
    curve = PathCurve(path, float(age.max()), offset)
    informative = age[age > 0] if path == "power" and not offset else age
    if path == "logistic":
        informative = age[(reading > 0) & (reading < wires)]
    if len(np.unique(informative)) < curve.size:
        return None
    curve.freedom = len(age) - curve.size
    if path == "logistic" and wires:
        return _logistic(curve, age, reading, wires)
    return _least_squares(curve, age, reading)


def _logistic(curve: PathCurve, age: Array, broken: Array, wires: int) -> PathCurve:
    design, curve.wires = curve.terms(age, 0.0), wires
    curve.coefficients, error = binomial.regress(design, broken, wires)
    curve.covariance = np.linalg.pinv(binomial.information(design, curve.coefficients, wires))
    if np.ptp(broken):
        curve.adjusted_r2 = binomial.adjusted_r2(error, binomial.total_deviance(broken, wires), 1)
    return curve


def _least_squares(curve: PathCurve, age: Array, reading: Array) -> PathCurve:
    size = np.abs(reading).max() or 1.0

    def solve(shape: float) -> tuple[Array, Array]:
        design = curve.terms(age, shape)
        coefficients = np.linalg.lstsq(design, reading)[0]
        return coefficients, (reading - design @ coefficients) / size

    if curve.path in _BENDS:
        shapes = _BENDS[curve.path][1]
        curve.shape = _best_shape(
            lambda c: solve(c)[1], shapes[shapes > 0] if curve.path == "power" and not age.all() else shapes
        )
    curve.coefficients, residuals = solve(curve.shape)
    variance = size**2 * (residuals @ residuals) / curve.freedom if curve.freedom else math.nan
    inverse = np.linalg.pinv(curve.slopes(age))
    curve.covariance = variance * inverse @ inverse.T
    if np.ptp(reading):
        curve.adjusted_r2 = float(1 - variance / reading.var(ddof=1))
    return curve


def _best_shape(residuals: Callable[[float], Array], shapes: Array) -> float:
    from scipy.optimize import minimize_scalar

    def squares(shape: float) -> float:
        return float((residuals(shape) ** 2).sum())

    best = int(np.argmin([squares(shape) for shape in shapes]))
    ends = shapes[max(best - 1, 0)], shapes[min(best + 1, len(shapes) - 1)]
    return float(minimize_scalar(squares, bounds=ends, method="bounded", options={"xatol": 1e-10}).x) or 1e-12
