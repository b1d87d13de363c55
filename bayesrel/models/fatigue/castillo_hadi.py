"""Castillo and Hadi's S-N field, in which life at each stress has a shortest and a longest value."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.core.capabilities import HasFatigueLimit
from bayesrel.core.formulas import ClassicalSettings, Inputs, SamplerSettings
from bayesrel.core.parameters import POSITIVE, Beyond, Declare, Parameter, Unidentified, positive
from bayesrel.core.relations import StressSpec
from bayesrel.data import LifeData
from bayesrel.errors import NoEstimateError
from bayesrel.findings import Finding, note
from bayesrel.maths.backend import NUMPY, Array, Backend, Values
from bayesrel.maths.distributions import Distribution
from bayesrel.models.data_summaries import fatigue_limit_below, need_failures
from bayesrel.models.fatigue.basquin import Basquin
from bayesrel.models.fatigue.percentiles import percentile_estimate
from bayesrel.models.life_model import LifeModel, straight_line

ABSENT = 1e6  # further out than any log life


@dataclass
class PowerLaw(Distribution):
    """``F = (start + rate * y) ** (1 / power)`` between 0 and 1. With no positive rate, nothing fails."""

    start: Array
    rate: Array
    power: Array
    xp: Backend = NUMPY

    def _place(self, y: Array) -> tuple[Array, Array, Array]:
        """Return whether ``y`` is inside the range, whether past it, and its log share of the range."""
        share = self.xp.where(self.rate > 0, self.start + self.rate * y, 0.0)
        inside = (share > 0) & (share < 1)
        return inside, share >= 1, self.xp.log(self.xp.where(inside, share, 0.5))

    def logpdf(self, y: Array) -> Array:
        xp, (inside, _, log_share) = self.xp, self._place(y)
        return xp.where(
            inside, xp.log(xp.abs(self.rate) / self.power) + (1 / self.power - 1) * log_share, -np.inf
        )

    def logcdf(self, y: Array) -> Array:
        inside, past, log_share = self._place(y)
        return self.xp.where(inside, log_share / self.power, self.xp.where(past, 0.0, -np.inf))

    def logsf(self, y: Array) -> Array:
        xp, (inside, past, log_share) = self.xp, self._place(y)
        return xp.where(inside, xp.log1mexp(log_share / self.power), xp.where(past, -np.inf, 0.0))

    def from_logsf(self, logsf: Array) -> Array:
        return np.where(self.rate > 0, ((-np.expm1(logsf)) ** self.power - self.start) / self.rate, np.inf)

    def never_fails(self) -> Array:
        return 1.0 * (self.rate <= 0)


class CastilloHadi(Basquin, HasFatigueLimit):
    """A field of hyperbolas in log stress and log life, with a power-law distribution between its edges.

    ``shortest`` and ``longest`` are those edges at the geometric mean of the tested stresses, or of the
    failures' if that lies below them all. ``fatigue_limit`` and ``least_life`` are the hyperbolas'
    asymptotes. It has no maximum-likelihood estimate: use ``fit_mle(data, estimator="percentile")``, or the
    posterior.

    Parameters
    ----------
    stress : str
        The stress column.
    """

    name = "castillo-hadi"
    sampler = SamplerSettings(nonsmooth=True)
    classical = ClassicalSettings(
        estimators=("percentile",),
        no_maximum="The Castillo-Hadi model has no maximum-likelihood estimate: its likelihood grows without "
        "bound as the shortest life nears a failure.",
    )

    def __init__(self, stress: StressSpec) -> None:
        super().__init__(stress)
        self.intercept_name = None

    @property
    def curve(self) -> tuple[str, ...]:
        return "least_life", "fatigue_limit"

    def describe(self) -> str:
        return f"Castillo-Hadi field in {self.stress}"

    def extend(self, inputs: Inputs, data: LifeData) -> None:
        super().extend(inputs, data)
        # The edges exist only above the limit, which may lie anywhere below the lowest failure.
        if np.exp(-inputs["x0"]) < inputs["lowest"]:
            inputs.constants["x0"] = inputs["failed_x0"]
        # A time by which a unit had failed lies above the shortest life; one outlived, below the longest.
        x, lower = self.covariates(self.columns(data))[0], np.maximum(data.lower, data.entry)
        failed_by = np.where(data.failed, np.log(data.time), ABSENT)
        outlived = np.where(lower > 0, np.log(np.maximum(lower, 1e-300)), -ABSENT)
        inputs.blocks["edges"] = np.unique([np.ones(len(x)), x, failed_by, outlived], axis=1)

    def observed(self, data: LifeData) -> LifeData:
        need_failures(data, self.name)
        return data

    def _to_middle(self, values: Values, x: Array, inputs: Inputs, xp: Backend) -> tuple[Array, Array]:
        """Return the offset and factor that carry log life to the same percentile at the middle stress."""
        factor = 1 + (inputs["x0"] - x) / self._excess(values, inputs, xp)
        return xp.log(values["least_life"]) * (1 - factor), factor

    def _excess(self, values: Values, inputs: Inputs, xp: Backend) -> Array:
        """Return how far the middle of the test lies above the limit, in log stress."""
        return -inputs["x0"] - xp.log(values["fatigue_limit"])

    def parameters(self, declare: Declare, inputs: Inputs, xp: Backend) -> None:
        declare(positive("power", 1.0, 0.7))
        # Only a fit of format 1 can have its edges stated below the lowest failure.
        values = {
            "fatigue_limit": declare(fatigue_limit_below(xp.minimum(inputs["lowest"], xp.exp(-inputs["x0"]))))
        }
        text = "log life changes by normal(0, {spread}) over one standard deviation of the tested stress"
        unit = (-inputs["failed_x0"] - xp.log(values["fatigue_limit"])) / inputs["width0"]
        values["least_life"] = declare(
            Parameter("least_life", POSITIVE, text, 10.0, inputs["failed_y"], unit)
        )
        edges = inputs.blocks["edges"]
        offset, factor = self._to_middle(values, edges[1], inputs, xp)
        low = xp.row_min(xp.where(edges[2] < ABSENT, offset + factor * edges[2], ABSENT))
        high = -xp.row_min(xp.where((edges[3] > -ABSENT) & (factor > 0), -offset - factor * edges[3], -low))
        text = "its logarithm lies beyond the data by lognormal(a third of their range, {spread})"
        gap = xp.log((xp.abs(high - low) + 0.01) / 3)
        declare(Parameter("shortest", Beyond(low, -1, logged=True), text, 1.5, gap))
        declare(Parameter("longest", Beyond(xp.maximum(high, low), 1, logged=True), text, 1.5, gap))

    def distribution(self, values: Values, x: Sequence[Array], inputs: Inputs, xp: Backend) -> Distribution:
        offset, factor = self._to_middle(values, x[0], inputs, xp)
        span = xp.log(values["longest"] / values["shortest"])
        return PowerLaw((offset - xp.log(values["shortest"])) / span, factor / span, values["power"], xp)

    def starts(self, inputs: Inputs) -> list[dict[str, float]]:
        exponent = float(straight_line(self.failures(inputs), 1)[0][0])
        limits = np.array([0.5, 0.85]) * min(inputs["lowest"], np.exp(-inputs["x0"]))
        lives = np.exp(inputs["failed_y"] + exponent * (inputs["failed_x0"] + np.log(limits)))
        return [
            {"fatigue_limit": limit, "least_life": life} for limit, life in zip(limits, lives, strict=True)
        ]

    def unidentified(self, data: LifeData, free: Sequence[str]) -> list[Unidentified]:
        return LifeModel.unidentified(self, data, free)

    def derived(self, values: Values, inputs: Inputs) -> Values:
        # F ** power = beta0 + beta1 x + beta2 x y + beta3 y, and both parts are straight in x = log stress.
        lives: Any = [self.distribution(values, [-x], inputs, NUMPY) for x in (0.0, 1.0)]
        beta1, beta2 = lives[1].start - lives[0].start, lives[1].rate - lives[0].rate
        return {"beta0": lives[0].start, "beta1": beta1, "beta2": beta2, "beta3": lives[0].rate}

    def direct_estimate(self, data: LifeData, inputs: Inputs, power: float | None) -> dict[str, float]:
        """Return the paper's estimate: the power from percentiles, unless given; the rest by regression."""
        # Centred on the middle of the test, the paper's coefficients give our parameters almost at sight.
        x, y = inputs["x0"] - self.covariates(self.columns(data))[0], np.log(data.time) - inputs["y"]
        power, (level, by_stress, by_both, rate) = percentile_estimate(data, x, y, power)
        # Asymptotes so far out that they leave the range of a float mean a straight line.
        if not (0 < rate + by_both * x.min() < rate and max(rate, abs(by_stress)) < 600 * by_both):
            raise NoEstimateError(
                "The percentile estimate puts no fatigue limit below the tested stresses, which the "
                "Castillo-Hadi model needs. Use the posterior, or another model."
            )
        return {
            "power": power,
            "fatigue_limit": np.exp(-inputs["x0"] - rate / by_both),
            "least_life": np.exp(inputs["y"] - by_stress / by_both),
            "shortest": np.exp(inputs["y"] - level / rate),
            "longest": np.exp(inputs["y"] + (1 - level) / rate),
        }

    def findings(self, data: LifeData, inputs: Inputs) -> list[Finding]:
        text = f"shortest and longest are lives at {self.stress} = {np.exp(-inputs['x0']):.4g}."
        return [note("reference-stress", text, stress=np.exp(-inputs["x0"])), *super().findings(data, inputs)]
