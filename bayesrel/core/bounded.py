"""Parameters with a range that the model sets, whatever the data: fractions, and scatters kept from zero."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import logit, ndtr

from bayesrel.core.parameters import Link, Parameter
from bayesrel.errors import InputError
from bayesrel.maths.backend import Array, Backend
from bayesrel.priors import Prior

AT_LIMIT = -40.0  # the coordinate at which a value equals its limit to the last bit
MAX_SHAPE = 30.0  # sigma is at least its reciprocal


@dataclass
class Bounded(Link):
    """A positive value between ``low`` and ``high``. Unless ``high`` is infinite, ``low`` is zero."""

    low: float
    high: float
    positive = True

    @property
    def limit(self) -> float:
        """The end of the range that an estimate may lie on."""
        return self.low or self.high

    def forward(self, eta: Array, xp: Backend) -> Array:
        return self.low + xp.exp(eta) if self.low else self.high * xp.sigmoid(eta)

    def log_slope(self, eta: Array, xp: Backend) -> Array:
        return eta if self.low else math.log(self.high) - xp.softplus(eta) - xp.softplus(-eta)

    def inverse(self, value: Array) -> Array:
        return np.log(value - self.low) if self.low else np.log(value / (self.high - value))

    def limits(self, xp: Backend) -> tuple[Array | None, Array | None]:
        return (self.low, None) if self.low else (None, self.high)

    def check_fixed(self, name: str, value: float) -> None:
        """Refuse a value that cannot be. A known scatter makes no spike, so it may lie beyond its bound."""
        if value <= 0:
            raise InputError(f"{name} must be above zero, so it cannot be fixed at {value:g}.")

    def as_normal(self, name: str, prior: Prior) -> tuple[str, float, float]:
        """Return what a prior is normal in, as a prior term's ``kind``, with its mean and deviation."""
        logged, mean, sd = prior.as_normal(positive=True)
        if not self.low < (math.exp(mean) if logged else mean) < self.high:
            raise InputError(
                f"The prior {prior} is centred outside the range of {name}, which is {self.low:g} to "
                f"{self.high:g}. Move it, or fix {name}."
            )
        return "log" if logged else "value", mean, sd

    def cut_off(self, kind: str, mean: float, sd: float) -> Array:
        """Return the probabilities that a prior, before it is cut off, puts below each end of the range."""
        if kind == "link":
            return np.array([0.0, 1.0])
        with np.errstate(divide="ignore"):
            return ndtr(((np.log if kind == "log" else np.asarray)([self.low, self.high]) - mean) / sd)


@dataclass
class Fraction(Bounded):
    """A value between 0 and 1. ``may_be_one`` says whether the model has a meaning at 1."""

    low: float = 0.0
    high: float = 1.0
    may_be_one: bool = True

    def check_fixed(self, name: str, value: float) -> None:
        if not (0 < value < 1 or (value == 1 and self.may_be_one)):
            raise InputError(
                f"{name} must be above 0 and {'at most' if self.may_be_one else 'below'} 1, so it cannot be "
                f"fixed at {value:g}. Write 5% as 0.05."
            )

    def as_normal(self, name: str, prior: Prior) -> tuple[str, float, float]:
        values = prior.numbers[1::2] if prior.family == "quantiles" else prior.numbers[:1]
        if not all(0 < value < 1 for value in values):
            raise InputError(
                f"{name} lies between 0 and 1, and the prior {prior} does not. Keep its values above 0 and "
                "below 1, and write 5% as 0.05."
            )
        if prior.family != "quantiles":
            return super().as_normal(name, prior)
        # Normal in the log odds, so that the stated range holds the stated probability.
        numbers = np.array(prior.numbers)
        numbers[1::2] = logit(values)
        return "link", *Prior(prior.family, tuple(numbers), prior.text).as_normal(positive=False)[1:]


def log_odds(name: str, median: float, spread: float, may_be_one: bool) -> Parameter:
    """Declare a fraction. One that may be 1 has a coordinate that falls towards it, as a floor needs."""
    text = f"log odds are normal({logit(median):.2g}, {{spread}})"
    parameter = Parameter(name, Fraction(may_be_one=may_be_one), text, spread, float(logit(median)))
    if may_be_one:
        parameter.unit, parameter.floor = -1.0, AT_LIMIT
    return parameter


def bounded_scatter(name: str, typical: float, spread: float) -> Parameter:
    """Declare a scatter of log life that cannot vanish, or with a name that ends in shape its reciprocal."""
    text = f"is 1/{MAX_SHAPE:g} + lognormal({typical:g}, {{spread}})"
    if name.endswith("shape"):
        link, centre, unit = Bounded(0.0, MAX_SHAPE), -math.log(MAX_SHAPE * typical), -1.0
    else:
        link, centre, unit = Bounded(1 / MAX_SHAPE, math.inf), math.log(typical), 1.0
    return Parameter(
        name, link, f"{'1/' * (unit < 0)}{name} {text}", spread, centre, unit, AT_LIMIT, is_scatter=True
    )
