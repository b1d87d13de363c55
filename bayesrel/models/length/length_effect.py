"""Lognormal, Weibull and three-parameter Weibull life under the weakest-link rule."""

from collections.abc import Hashable, Sequence

import numpy as np

from bayesrel.core.formulas import Inputs, SamplerSettings
from bayesrel.core.parameters import Declare
from bayesrel.core.relations import StressSpec
from bayesrel.core.stopping import declare_line, stopping_constants
from bayesrel.data import LifeData
from bayesrel.errors import one_of
from bayesrel.findings import Finding, note
from bayesrel.maths.backend import Array, Backend, Values
from bayesrel.maths.distributions import Distribution, LocationScale
from bayesrel.maths.standard import NORMAL, SEV, STANDARDS
from bayesrel.models.data_summaries import need_failures, shares
from bayesrel.models.length.links import LengthModel, WeakestLink
from bayesrel.models.life_model import straight_line
from bayesrel.models.threshold import IRREGULAR, WITH_THRESHOLD, ThresholdLife, declare_weibull3
from bayesrel.options import Option

TITLES = {"weibull": "Weibull", "lognormal": "Lognormal", "weibull3": "Three-parameter Weibull"}


class LengthEffect(LengthModel):
    """Life of a part that fails when its weakest link does.

    Parameters
    ----------
    length : str
        The length column.
    dist : {"weibull", "lognormal", "weibull3"}
        The distribution of life at the reference length. For ``"weibull3"``, ``threshold`` is the least
        possible life; it and ``scale`` hold at the middle of the tested stresses, and change together.
    stress : mapping or str, optional
        As for :class:`AcceleratedLife`.
    reference_length : float, optional
        By default, the shortest length tested. It changes no Weibull prediction.
    free_length_exponent : bool
        Estimate ``length_exponent``, κ in ``(L / L0) ** κ``, which is 1 for independent links.
    """

    name = "length-effect"

    def __init__(
        self,
        length: str,
        dist: str = "weibull",
        stress: StressSpec = None,
        reference_length: float | None = None,
        free_length_exponent: bool = False,
    ) -> None:
        one_of(f"distribution for the {self.name} model,", dist, TITLES)
        super().__init__(length, stress, reference_length, free_length_exponent)
        self.dist, self.has_threshold = dist, dist == "weibull3"
        self.intercept_name = self.design.intercept_name if dist == "weibull" else None
        if self.has_threshold:
            self.classical, self.sampler = WITH_THRESHOLD, SamplerSettings(target_accept=0.95)

    def describe(self) -> str:
        return f"{TITLES[self.dist]} life, weakest link in {self.length}{self.design.describe()}"

    def structure(self) -> Hashable:
        return self.dist, self.design.structure

    def observed(self, data: LifeData) -> LifeData:
        if self.has_threshold:
            need_failures(data, "three-parameter Weibull")
        return data

    def extend(self, inputs: Inputs, data: LifeData) -> None:
        super().extend(inputs, data)
        if self.has_threshold:
            inputs.blocks["edges"] = shares(self.failures(inputs))
        else:
            inputs.constants |= stopping_constants(inputs, STANDARDS[self.dist], data.stopping)

    def _from_middle(self, values: Values, x: Sequence[Array], inputs: Inputs) -> Array:
        """Return how much longer, in logarithms, life is at a stress than at the middle of the test."""
        return self.design.effect(values, [x[i] - inputs[f"x{i}"] for i in range(self.design.width)])

    def parameters(self, declare: Declare, inputs: Inputs, xp: Backend) -> None:
        if self.has_threshold:
            edges, slopes = inputs.blocks["edges"], self.design.declare_slopes(declare, inputs.constants)
            shift = self._from_middle(slopes, [edges[2 + i] for i in range(self.design.width)], inputs)
            declare_weibull3(
                declare, edges[0], xp.exp(edges[1] - shift), self.declare_links(declare, inputs), xp
            )
            return
        value, weibull = declare(self.scatter_parameter(self.dist, inputs)), self.dist == "weibull"
        sigma = 1 / value if weibull else value
        log_links = self.declare_links(declare, inputs)
        # The median of many lognormal links lies about this many sigmas below that of one.
        drop = log_links if weibull else 2 * (xp.sqrt(1 + 0.8 * xp.maximum(log_links, -1.0)) - 1)
        declare_line(self.design, declare, inputs, sigma, sigma * drop, xp)

    def distribution(self, values: Values, x: Sequence[Array], inputs: Inputs, xp: Backend) -> Distribution:
        log_links = self.log_links(values, x, inputs)
        if self.has_threshold:
            return ThresholdLife(values, log_links, xp, self._from_middle(values, x, inputs))
        location = self.design.location(values, x, xp)
        if self.dist == "weibull":
            return LocationScale(SEV, location - log_links / values["shape"], 1 / values["shape"], xp)
        return WeakestLink(LocationScale(NORMAL, location, values["sigma"], xp), log_links)

    def starts(self, inputs: Inputs) -> list[dict[str, float]]:
        slopes, sigma = straight_line(self.outcomes(inputs), len(self.curve))
        start = dict(zip(self.curve, slopes, strict=True))
        if self.has_threshold:
            return [start, start | {"threshold": 0.3 * np.exp(self.failures(inputs)[1].min())}]
        return [start | {"sigma": sigma, "shape": 1 / sigma}]

    def findings(self, data: LifeData, inputs: Inputs) -> list[Finding]:
        notes = super().findings(data, inputs)
        if self.dist == "lognormal":
            text = f"Life is lognormal at {self.length} = {inputs['length']:g} and at no other length. "
            other = "That is an assumption: another ", Option("reference_length"), " gives other answers."
            notes.append(note("lognormal-at-one-length", text, *other, length=inputs["length"]))
        return [*notes, IRREGULAR] if self.has_threshold else notes
