"""Castillo and Fernández-Canteli's five-parameter Weibull S-N field."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.core.capabilities import HasFatigueLimit, SNCurve
from bayesrel.core.formulas import Inputs, SamplerSettings
from bayesrel.core.parameters import Beyond, Declare, Parameter
from bayesrel.core.relations import StressSpec, one_stress
from bayesrel.data import LifeData
from bayesrel.errors import unknown
from bayesrel.findings import Finding
from bayesrel.maths.backend import Array, Backend, Values
from bayesrel.maths.distributions import Distribution
from bayesrel.models.data_summaries import fatigue_limit_below, moments, need_failures, shares
from bayesrel.models.length.links import LengthModel
from bayesrel.models.threshold import IRREGULAR, WITH_THRESHOLD, Weibull3, declare_weibull3


@dataclass
class WeibullField(Weibull3):
    """Life at a log stress that lies ``excess`` above the log fatigue limit."""

    excess: Array

    def warp(self, y: Array) -> tuple[Array, Array, Array]:
        excess = self.xp.where(self.excess > 0, self.excess, 1.0)
        product = (y - self.xp.log(self.values["least_life"])) * excess
        return self.above_threshold(product, self.xp.log(excess), self.excess > 0)

    def unwarp(self, z: Array) -> Array:
        return np.where(
            self.excess > 0, np.log(self.values["least_life"]) + self.quantity(z) / self.excess, np.inf
        )

    def never_fails(self) -> Array:
        return 1.0 * (self.excess <= 0)

    def log_mean(self) -> Array:
        # Log life has a Weibull tail, which must fall faster than life itself grows.
        return np.where(self.values["shape"] > 1, super().log_mean(), np.inf)


class CastilloCanteli(LengthModel, SNCurve, HasFatigueLimit):
    """``log(life / least_life) * log(stress / fatigue_limit)`` has a three-parameter Weibull distribution.

    Parameters
    ----------
    stress : str
        The stress column.
    length, reference_length, free_length_exponent
        As for :class:`LengthEffect`. With no length column, all specimens and parts are alike.
    dist : {"weibull"}
        The only distribution that the field takes.
    """

    name = "castillo-canteli"
    classical = WITH_THRESHOLD
    sampler = SamplerSettings(target_accept=0.95)

    def __init__(
        self,
        stress: StressSpec,
        length: str | None = None,
        reference_length: float | None = None,
        free_length_exponent: bool = False,
        dist: str = "weibull",
    ) -> None:
        if dist != "weibull":
            raise unknown(f"distribution for the {self.name} model,", dist, ["weibull"])
        self.stress, self.dist = one_stress(stress, self.name), dist
        super().__init__(length, self.stress, reference_length, free_length_exponent)

    @property
    def curve(self) -> tuple[str, ...]:
        return "least_life", "fatigue_limit"

    def describe(self) -> str:
        links = f", weakest link in {self.length}" if self.length else ""
        return f"Castillo-Canteli Weibull field in {self.stress}{links}"

    def settings(self) -> dict[str, Any]:
        # It has no choice of distribution.
        return {name: value for name, value in super().settings().items() if name != "dist"}

    def structure(self) -> Hashable:
        return ()

    def observed(self, data: LifeData) -> LifeData:
        need_failures(data, self.name)
        return data

    def extend(self, inputs: Inputs, data: LifeData) -> None:
        super().extend(inputs, data)
        edges = inputs.blocks["edges"] = shares(self.failures(inputs))
        inputs.constants |= {"lowest": float(np.exp(-edges[2].max())), "earliest": float(edges[1].min())}

    def parameters(self, declare: Declare, inputs: Inputs, xp: Backend) -> None:
        share, y, x = (inputs.blocks["edges"][i] for i in range(3))
        excess = -x - xp.log(declare(fatigue_limit_below(inputs["lowest"])))
        # Given the limit, the data nearly fixes the other asymptote: it makes the product least variable.
        (product, _), (middle, width) = moments(share, y * excess, xp), moments(share, excess, xp)
        gap = xp.row_sum(share * (product - y * excess) * (excess - middle)) / width**2 + inputs["earliest"]
        text = "its logarithm lies below the shortest life by lognormal(what the curve suggests, {spread})"
        link, centre = (
            Beyond(inputs["earliest"], -1, logged=True),
            xp.log(gap + xp.sqrt(gap**2 + 1)) - np.log(2),
        )
        product = (y - xp.log(declare(Parameter("least_life", link, text, 1.5, centre)))) * excess
        declare_weibull3(declare, share, product, self.declare_links(declare, inputs), xp)

    def distribution(self, values: Values, x: Sequence[Array], inputs: Inputs, xp: Backend) -> Distribution:
        return WeibullField(
            values, self.log_links(values, x, inputs), xp, -x[0] - xp.log(values["fatigue_limit"])
        )

    def starts(self, inputs: Inputs) -> list[dict[str, float]]:
        return [{"fatigue_limit": share * inputs["lowest"]} for share in (0.6, 0.85, 0.3)]

    def derived(self, values: Values, inputs: Inputs) -> Values:
        # The paper's A, D and E are the shape, the scale and the threshold.
        return {"B": np.log(values["least_life"]), "C": np.log(values["fatigue_limit"])}

    def findings(self, data: LifeData, inputs: Inputs) -> list[Finding]:
        return [*super().findings(data, inputs), IRREGULAR]
