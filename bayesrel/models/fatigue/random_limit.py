"""Pascual and Meeker's random fatigue limit."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from bayesrel.core.capabilities import HasConfoundedScatters, HasRandomLimit
from bayesrel.core.formulas import ClassicalSettings, Inputs, SamplerSettings
from bayesrel.core.parameters import (
    POSITIVE,
    SCATTER_FLOOR,
    THRESHOLD_FLOOR,
    Declare,
    Link,
    Parameter,
    life_level,
    positive,
    scatter,
)
from bayesrel.core.relations import StressSpec
from bayesrel.data import LifeData
from bayesrel.errors import one_of
from bayesrel.maths.backend import NUMPY, Array, Backend, Values
from bayesrel.maths.distributions import Distribution, LocationScale
from bayesrel.maths.random_limit import RandomLimit
from bayesrel.maths.standard import STANDARDS
from bayesrel.models.data_summaries import moments, quantile_summary
from bayesrel.models.fatigue.basquin import Basquin
from bayesrel.models.fatigue.fixed_limit import curve_starts

ERRORS = {"lognormal": "lognormal", "normal": "lognormal", "weibull": "weibull", "sev": "weibull"}
SOFTNESS = 0.05  # the share of the lowest failing stress over which a limit's coordinate passes it


@dataclass
class MostlyBelow(Link):
    """Any positive value, spaced like a logit below ``stress``, where the data bends the curve most."""

    stress: Array
    positive = True

    def forward(self, eta: Array, xp: Backend) -> Array:
        return self.stress * (xp.sigmoid(eta) + SOFTNESS**2 * xp.exp(eta))

    def log_slope(self, eta: Array, xp: Backend) -> Array:
        return xp.log(self.stress) + eta + xp.log(xp.sigmoid(-eta) ** 2 + SOFTNESS**2)

    def inverse(self, value: Array) -> Array:
        share = value / self.stress
        rest = 1 + SOFTNESS**2 - share
        return np.log(2 * share / (rest + np.sqrt(rest**2 + 4 * SOFTNESS**2 * share)))


class RandomFatigueLimit(Basquin, HasRandomLimit, HasConfoundedScatters):
    """Life proportional to ``(stress - limit) ** -exponent``, where each specimen has a limit of its own.

    A specimen whose limit lies above the stress never fails.

    Parameters
    ----------
    stress : str
        The stress column.
    dist, limit_dist : {"lognormal", "weibull"}
        The distribution of life given the limit, and of the limit. ``"normal"`` and ``"sev"`` name the
        same two by their logarithms.
    """

    name = "random-fatigue-limit"
    title = "Random fatigue limit"
    classical = ClassicalSettings(nests={Basquin: True})
    confounded_scatters = ("sigma", "limit_sigma")
    sampler = SamplerSettings(target_accept=0.92, cost=30)

    def __init__(self, stress: StressSpec, dist: str = "lognormal", limit_dist: str = "lognormal") -> None:
        for given in (dist, limit_dist):
            one_of(f"distribution for the {self.name} model,", given, ERRORS)
        super().__init__(stress, ERRORS[dist])
        self.limit_dist, self.intercept_name = ERRORS[limit_dist], None

    @property
    def curve(self) -> tuple[str, ...]:
        return self.exponent, "fatigue_limit"

    def describe(self) -> str:
        return f"{super().describe()}, {self.limit_dist.replace('weibull', 'Weibull')} limit"

    def structure(self) -> Hashable:
        return self.dist, self.limit_dist

    def extend(self, inputs: Inputs, data: LifeData) -> None:
        super().extend(inputs, data)
        weight, _, x = self.failures(inputs)
        inputs.blocks["edges"] = quantile_summary(weight, np.exp(-x))

    def parameters(self, declare: Declare, inputs: Inputs, xp: Backend) -> None:
        # The likelihood levels off as either scatter goes to zero, so their priors must close that tail.
        declare(scatter("sigma", 0.3, 1.0, SCATTER_FLOOR))
        text = "spread from zero to the lowest stress with a failure, and above it with probability 0.1"
        limit = declare(
            Parameter("fatigue_limit", MostlyBelow(inputs["lowest"]), text, 1.7, 0.8, floor=THRESHOLD_FLOOR)
        )
        declare(positive("limit_sigma", 0.05, 1.0, SCATTER_FLOOR))
        middle, width = self._log_margin(limit, inputs, xp)
        text = "log life falls by lognormal(1.5, {spread}) over one standard deviation of the tested stress"
        exponent = declare(Parameter(self.exponent, POSITIVE, text, 2.0, math.log(1.5) - xp.log(width)))
        declare(life_level("intercept", inputs["failed_y"] + exponent * middle))

    def _log_margin(self, limit: Array, inputs: Inputs, xp: Backend) -> tuple[Array, Array]:
        """Return the mean and spread, among the failures, of the log of stress less limit."""
        # The specimens that fail near or below the typical limit are those whose own lies lower.
        edges = inputs.blocks["edges"]
        gap = edges[1] - limit
        margin = (gap + xp.sqrt(gap**2 + (2 * SOFTNESS * inputs["lowest"]) ** 2)) / 2
        return moments(edges[0], xp.log(margin), xp)

    def scatter_ratio(self, values: Values, inputs: Inputs, xp: Backend) -> Array:
        limit = values["fatigue_limit"]
        by_limit = values["limit_sigma"] * limit * values[self.exponent]
        return xp.log(values["sigma"] / by_limit) + self._log_margin(limit, inputs, xp)[0]

    def limit(self, values: Values, xp: Backend = NUMPY) -> LocationScale:
        location = xp.log(values["fatigue_limit"])
        return LocationScale(STANDARDS[self.limit_dist], location, values["limit_sigma"], xp)

    def given_limit(self, values: Values, x: Sequence[Array], log_limit: Array) -> LocationScale:
        margin = np.maximum(np.exp(-x[0]) - np.exp(log_limit), 0.0)
        location = values["intercept"] - values[self.exponent] * np.log(margin)
        return LocationScale(self.standard, location, values["sigma"])

    def distribution(self, values: Values, x: Sequence[Array], inputs: Inputs, xp: Backend) -> Distribution:
        intercept, exponent, sigma = values["intercept"], values[self.exponent], values["sigma"]
        return RandomLimit(self.standard, intercept, exponent, sigma, self.limit(values, xp), -x[0], xp)

    def starts(self, inputs: Inputs) -> list[dict[str, float]]:
        return [
            {"fatigue_limit": limit, self.exponent: exponent, "sigma": 0.7 * sigma, "limit_sigma": 0.04}
            for limit, exponent, sigma in curve_starts(
                self.failures(inputs), inputs["lowest"], (0.8, 0.4, 0.97)
            )
        ]

    def derived(self, values: Values, inputs: Inputs) -> Values:
        return super().derived(values, inputs) | {"mu_gamma": np.log(values["fatigue_limit"])}
