"""The three-parameter Weibull distribution of a quantity that rises with life."""

import math
from dataclasses import dataclass, field

import numpy as np

from bayesrel.core.formulas import ClassicalSettings
from bayesrel.core.parameters import POSITIVE, THRESHOLD_FLOOR, Declare, Parameter, UpTo
from bayesrel.findings import note
from bayesrel.maths.backend import Array, Backend, Values
from bayesrel.maths.distributions import Warped
from bayesrel.maths.standard import SEV
from bayesrel.models.data_summaries import moments

IRREGULAR = note(
    "unbounded-likelihood",
    "A threshold makes the likelihood unbounded next to the shortest life, so the maximum-likelihood "
    "estimate is the peak below that, where there is one.",
)

CAUTION = 10.0  # standard deviations; chosen on the designs of benchmarks/threshold_prior.py
WITH_THRESHOLD = ClassicalSettings(estimators=("spacings",), unbounded=True)


def declare_weibull3(
    declare: Declare, share: Array, seen: Array, log_links: Array, xp: Backend, cautious: bool = False
) -> None:
    """Declare the threshold, shape and scale of a quantity whose values at the failures are ``seen``.

    The data fixes the mean and spread of ``log(seen - threshold)`` far better than it does any of the three.
    A ``cautious`` prior expects the threshold far below the failures, as it is if there really is none.
    """
    least, spread = xp.row_min(seen), moments(share, seen, xp)[1]
    text = "between zero and the lowest failure, typically one standard deviation of the failures below it"
    centre = xp.log1p(least / spread)
    if cautious:
        text = "between zero and the lowest failure, typically up to ten standard deviations below it"
        centre = xp.log(least / (CAUTION * spread))
    threshold = declare(Parameter("threshold", UpTo(least), text, 1.7, centre, floor=THRESHOLD_FLOOR))
    middle, width = moments(share, xp.log(seen - threshold), xp)
    text = "lognormal(the shape that the failures' spread above the threshold suggests, {spread})"
    centre = math.log(math.pi / math.sqrt(6)) - xp.log(width)
    shape = declare(Parameter("shape", POSITIVE, text, 2.0, centre, is_scatter=True))
    text = "lognormal(the failures' typical distance above the threshold, {spread} times their log spread)"
    centre = middle + (np.euler_gamma + log_links) / shape
    declare(Parameter("scale", POSITIVE, text, 10.0, centre, width))


@dataclass
class Weibull3(Warped):
    """A life that rises with a three-parameter Weibull quantity, for ``exp(log_links)`` links."""

    values: Values
    log_links: Array
    xp: Backend = field()
    standard = SEV

    def above_threshold(
        self, quantity: Array, log_slope: Array, possible: Array
    ) -> tuple[Array, Array, Array]:
        """Do :meth:`warp` for the quantity, given the log of its slope in log life."""
        xp, shape = self.xp, self.values["shape"]
        possible = possible & (quantity > self.values["threshold"])
        log_excess = xp.log(xp.where(possible, quantity - self.values["threshold"], self.values["scale"]))
        z = shape * (log_excess - xp.log(self.values["scale"])) + self.log_links
        return z, xp.log(shape) + log_slope - log_excess, possible

    def quantity(self, z: Array) -> Array:
        """Return the quantity with the standard value ``z``."""
        return self.values["threshold"] + self.values["scale"] * np.exp(
            (z - self.log_links) / self.values["shape"]
        )


@dataclass
class ThresholdLife(Weibull3):
    """Three-parameter Weibull life, multiplied by ``exp(shift)``."""

    shift: Array

    def warp(self, y: Array) -> tuple[Array, Array, Array]:
        life = self.xp.exp(y - self.shift)
        return self.above_threshold(life, y - self.shift, life > 0)

    def unwarp(self, z: Array) -> Array:
        return self.shift + np.log(self.quantity(z))
