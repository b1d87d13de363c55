"""The normal and the three-parameter Weibull life, which a stress multiplies as a whole.

Neither is a line in log life, so their parameters are stated at one condition: the centre of the test.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from scipy.special import ndtr

from bayesrel.core.formulas import ClassicalSettings, Inputs, SamplerSettings
from bayesrel.core.parameters import REAL, Declare, Parameter, life_scatter
from bayesrel.core.stopping import ADJUSTED, sigma_powers
from bayesrel.findings import Finding, warning
from bayesrel.maths.backend import Array, Backend, Values
from bayesrel.maths.distributions import Distribution, Warped
from bayesrel.maths.standard import NORMAL, SEV, Standard
from bayesrel.models.threshold import WITH_THRESHOLD, ThresholdLife, declare_weibull3
from bayesrel.text import percent

NEGATIVE = 0.001  # the share of lives below zero from which a normal life is flagged

type Shift = Callable[[Callable[[int], Array]], Array]  # from a way to get each covariate, to the shift there


@dataclass
class NormalLife(Warped):
    """A normal life, multiplied by ``exp(shift)``. One below zero counts as a failure at age zero."""

    mean: Array
    sd: Array
    shift: Array
    xp: Backend
    logged = False

    def warp(self, y: Array) -> tuple[Array, Array, Array]:
        z = (self.xp.exp(self.xp.minimum(y - self.shift, 300.0)) - self.mean) / self.sd
        return z, y - self.shift - self.xp.log(self.sd), np.array(True)

    def standardised(self, y: Array) -> Array:
        return self.warp(y)[0]

    def unwarp(self, z: Array) -> Array:
        return self.shift + np.log(np.maximum(self.mean + self.sd * z, 0.0))

    def log_mean(self) -> Array:
        a = self.mean / self.sd
        density = np.exp(-a * a / 2) / math.sqrt(2 * math.pi)
        return self.shift + np.log(self.sd * np.maximum(density + a * ndtr(a), 0.0))


class ScaledLife(ABC):
    """A distribution at the centre of the test. ``shift`` is the log of how much longer life is elsewhere."""

    title: ClassVar[str]
    stated: ClassVar[str]  # the parameters that hold at the centre only
    standard: ClassVar[Standard]
    sampler: ClassVar[SamplerSettings] = SamplerSettings()
    classical: ClassVar[ClassicalSettings] = ClassicalSettings()

    @abstractmethod
    def declare(self, declare: Declare, inputs: Inputs, shift: Shift, xp: Backend) -> None:
        """Declare the parameters."""

    @abstractmethod
    def distribution(self, values: Values, shift: Array, xp: Backend) -> Distribution:
        """Return the distribution of log life."""

    def findings(self, values: Values) -> list[Finding]:
        """List reasons to distrust a fit with these estimates."""
        return []


class NormalFamily(ScaledLife):
    """Life is normal, with the parameters ``sd`` and ``mean``."""

    title, stated, standard = "Normal", "mean and sd", NORMAL

    def declare(self, declare: Declare, inputs: Inputs, shift: Shift, xp: Backend) -> None:
        typical = typical_time(inputs, shift)
        sd = life_scatter("sd")
        text = "lognormal(half the typical test time, {spread}), fading out above 4 times that time"
        sd = declare(replace(sd, default=text, centre=sd.centre + typical, leading=True))
        failed = xp.exp(inputs["failed_y"] - shift(lambda i: inputs[f"failed_x{i}"]))
        text = "normal(typical test time, {spread} times that time)" + ADJUSTED
        mean, relative = (
            Parameter("mean", REAL, text, 10.0, failed - sd * inputs["z"], sd),
            xp.log(sd) - typical,
        )
        declare(replace(mean, log_stretch=sigma_powers(inputs, relative, xp) - relative, skew=inputs["skew"]))

    def distribution(self, values: Values, shift: Array, xp: Backend) -> Distribution:
        return NormalLife(values["mean"], values["sd"], shift, xp)

    def findings(self, values: Values) -> list[Finding]:
        share = ndtr(-values["mean"] / values["sd"]).item()
        text = (
            f"This normal distribution gives {percent(share)} of the units a life below zero, so its low "
            "quantiles cannot be right. Use a Weibull or lognormal life."
        )
        return [warning("negative-lives", text, share=share)] if share > NEGATIVE else []


class ThresholdFamily(ScaledLife):
    """Life is a ``threshold`` plus a Weibull life."""

    title, stated, standard = "Three-parameter Weibull", "threshold and scale", SEV
    sampler, classical = SamplerSettings(target_accept=0.95), WITH_THRESHOLD

    def declare(self, declare: Declare, inputs: Inputs, shift: Shift, xp: Backend) -> None:
        edges = inputs.blocks["edges"]
        seen = xp.exp(edges[1] - shift(lambda i: edges[2 + i]))
        declare_weibull3(declare, edges[0], seen, 0.0, xp, cautious=True)

    def distribution(self, values: Values, shift: Array, xp: Backend) -> Distribution:
        return ThresholdLife(values, 0.0, xp, shift)


def typical_time(inputs: Inputs, shift: Shift) -> Array:
    """Return the typical log test time, carried to the centre."""
    return inputs["y"] - shift(lambda i: inputs[f"middle{i}"])


SCALED: dict[str, ScaledLife] = {"normal": NormalFamily(), "weibull3": ThresholdFamily()}
