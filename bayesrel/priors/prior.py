"""Priors as plain data, and the ways to state one."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from statistics import NormalDist, linear_regression

from bayesrel.errors import InputError


@dataclass(frozen=True)
class Prior:
    """A belief about one quantity, in the user's units. Make one with the functions of this package.

    Attributes
    ----------
    family : {"normal", "lognormal", "flat", "quantiles"}
    numbers : tuple of float
        The family's arguments; for ``"quantiles"``, probabilities and values in turn.
    text : str
        The prior as it would be typed.
    source : str
        Where the belief comes from.
    applies_to : str
        For a library prior, the ending of the parameter names that it suits.
    unit : str
        The unit of its numbers, where that may differ from the data's.
    """

    family: str
    numbers: tuple[float, ...]
    text: str
    source: str = "given by the user"
    applies_to: str = ""
    unit: str = ""

    def __str__(self) -> str:
        return self.text

    def times(self, factor: float) -> "Prior":
        """Return the same belief in another unit, in which the quantity is ``factor`` times as large."""
        if factor == 1:
            return self
        sized = {"normal": (0, 1), "lognormal": (0,)}.get(self.family, range(1, len(self.numbers), 2))
        numbers = tuple(n * factor if i in sized else n for i, n in enumerate(self.numbers))
        return replace(self, numbers=numbers, text=f"{self.text} × {factor:.6g}")

    def as_normal(self, positive: bool) -> tuple[bool, float, float]:
        """Return whether the prior is normal in the logarithm, and its mean and standard deviation there.

        Parameters
        ----------
        positive : bool
            Whether the quantity is always above zero.
        """
        if self.family == "flat":
            return positive, 0.0, math.inf
        if self.family == "normal":
            return False, self.numbers[0], self.numbers[1]
        if self.family == "lognormal":
            return True, math.log(self.numbers[0]), self.numbers[1]
        z, values = [NormalDist().inv_cdf(p) for p in self.numbers[::2]], list(self.numbers[1::2])
        if positive and values[0] <= 0:
            raise InputError(
                f"{self} reaches zero or below, but the quantity is positive. Raise its lower end."
            )
        values = [math.log(value) for value in values] if positive else values
        sd, mean = linear_regression(z, values)
        if max(abs((value - mean) / sd - score) for value, score in zip(values, z, strict=True)) > 0.25:
            family = "lognormal" if positive else "normal"
            raise InputError(f"No {family} distribution comes near {self}. Give the two that you trust most.")
        return positive, mean, sd


def _finite(call: str, *numbers: float) -> tuple[float, ...]:
    if not all(isinstance(n, Real) and not isinstance(n, bool) and math.isfinite(n) for n in numbers):
        raise InputError(f"{call} takes finite numbers, not {numbers}.")
    return tuple(float(n) for n in numbers)


def normal(mean: float, sd: float) -> Prior:
    """A normal prior. For a positive parameter it is cut off at zero.

    Parameters
    ----------
    mean, sd : float
        Its mean and standard deviation.
    """
    numbers = _finite("normal", mean, sd)
    if sd <= 0:
        raise InputError(
            f"normal needs a standard deviation above zero, not {sd:g}. To hold a value, fix it."
        )
    return Prior("normal", numbers, f"normal({mean:g}, {sd:g})")


def lognormal(median: float, sigma: float) -> Prior:
    """A lognormal prior.

    Parameters
    ----------
    median : float
        Its median.
    sigma : float
        The standard deviation of its natural logarithm.
    """
    numbers = _finite("lognormal", median, sigma)
    if median <= 0 or sigma <= 0:
        raise InputError(f"lognormal needs a median and a sigma above zero, not {median:g} and {sigma:g}.")
    return Prior("lognormal", numbers, f"lognormal({median:g}, {sigma:g})")


def flat() -> Prior:
    """A flat prior; flat in the logarithm for a positive parameter."""
    return Prior("flat", (), "flat")


def between(low: float, high: float, mass: float = 0.95) -> Prior:
    """A prior from a range: lognormal for a positive quantity, else normal.

    Parameters
    ----------
    low, high : float
        The ends of the range. Values outside it stay possible.
    mass : float
        The probability within the range.
    """
    low, high, mass = _finite("between", low, high, mass)
    if not low < high:
        raise InputError(f"between needs its lower end first, and two different ends: not {low:g}, {high:g}.")
    if not 0 < mass < 1:
        raise InputError(f"mass is a probability between 0 and 1, such as 0.95, not {mass:g}.")
    text = f"between({low:g}, {high:g}" + (")" if mass == 0.95 else f", mass={mass:g})")
    return Prior("quantiles", ((1 - mass) / 2, low, (1 + mass) / 2, high), text)


def quantiles(points: Mapping[float, float]) -> Prior:
    """A prior from two or more quantiles: lognormal for a positive quantity, else normal.

    Parameters
    ----------
    points : mapping
        The value for each probability, as in ``{0.5: 3.7, 0.9: 5}``.
    """
    numbers = _finite("quantiles", *(number for pair in sorted(points.items()) for number in pair))
    p, values = numbers[::2], numbers[1::2]
    if len(p) < 2 or p[0] <= 0 or p[-1] >= 1 or list(values) != sorted(set(values)):
        raise InputError("quantiles needs two or more probabilities between 0 and 1, with rising values.")
    pairs = ", ".join(f"{a:g}: {b:g}" for a, b in sorted(points.items()))
    return Prior("quantiles", numbers, f"quantiles({pairs})")
