"""The limited failure population: only a fraction of the units can fail."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from bayesrel.core.bounded import log_odds
from bayesrel.core.formulas import Formulas, Inputs, SamplerSettings
from bayesrel.core.parameters import Declare, Unidentified
from bayesrel.core.regression import Columns, FactorSpec, design_of
from bayesrel.core.relations import StressSpec
from bayesrel.core.stopping import declare_line
from bayesrel.core.subpopulations import HasSubpopulations
from bayesrel.data import LifeData
from bayesrel.errors import one_of
from bayesrel.maths.backend import Array, Backend, Values
from bayesrel.maths.distributions import Distribution
from bayesrel.maths.standard import NORMAL, STANDARDS
from bayesrel.maths.subpopulations import FractionFails
from bayesrel.models.accelerated_life import AcceleratedLife
from bayesrel.models.life_model import LinearLifeModel
from bayesrel.models.subpopulation_starts import RankedFailures, failed_share, limited_starts
from bayesrel.options import Option

# Wide enough for a fraction of 1 in 10,000, and yet four fifths of the prior give a finite B10.
FRACTION_SPREAD = 2.5
# With no failure, the small fractions alone would survive the test, and make every life infinite.
NO_FAILURE_LOG_ODDS = 7.0


class LimitedPopulation(LinearLifeModel, HasSubpopulations):
    """Life where a fraction of the units has a defect that makes them fail, and the rest never do.

    Parameters
    ----------
    dist : {"weibull", "lognormal", "loglogistic", "exponential"}
        The distribution of life among the units that can fail.
    stress : mapping, optional
        As for :class:`AcceleratedLife`. Stress scales their lives, and leaves the fraction alone.
    factor, interaction, centre : optional
        As for :class:`AcceleratedLife`. A category, like a stress, leaves the fraction alone.
    """

    name = "limited-population"
    all_fail = False
    sampler = SamplerSettings(target_accept=0.95)

    def __init__(
        self,
        dist: str = "weibull",
        stress: StressSpec = None,
        *,
        factor: FactorSpec = None,
        interaction: Columns = None,
        centre: Mapping[str, float] | None = None,
    ) -> None:
        one_of(f"distribution for the {self.name} model,", dist, STANDARDS)
        self.dist, self.standard = dist, STANDARDS[dist]
        self.design = design_of(stress, factor, interaction, None, centre)
        self.scatter_name = "shape" if dist == "weibull" else "sigma"

    def describe(self) -> str:
        return f"Limited failure population, {self.dist.capitalize()} life{self.design.describe()}"

    def structure(self) -> Hashable:
        return self.dist, self.design.structure

    def single_life(self) -> Formulas:
        single = AcceleratedLife(self.dist)
        single.design = self.design
        return single

    def extend(self, inputs: Inputs, data: LifeData) -> None:
        super().extend(inputs, data)
        inputs.constants["failed_share"] = failed_share(inputs)
        assert inputs.weighted is not None
        inputs.constants["log_odds"] = NO_FAILURE_LOG_ODDS * max(1 - inputs.weighted.n_failed, 0.0)

    def parameters(self, declare: Declare, inputs: Inputs, xp: Backend) -> None:
        sigma = 1.0 if self.dist == "exponential" else self.declare_scatter(declare, inputs)
        share = log_odds("fraction", 0.5, FRACTION_SPREAD, may_be_one=True)
        text = f"{share.default}, or centred on {NO_FAILURE_LOG_ODDS:g} if no unit failed"
        fraction = declare(replace(share, centre=inputs["log_odds"], default=text))
        # Early in life, half the fraction with twice the hazard looks the same. The level's prior moves
        # along that ridge, so that it does not choose between a small fraction and a long life.
        shift = self._z_shift(xp.log(fraction), inputs["z"], xp)
        declare_line(self.design, declare, inputs, sigma, sigma * shift, xp)

    def _z_shift(self, log_fraction: Array, z: Array, xp: Backend) -> Array:
        """Return about how far the location must move, in sigmas, for as many units to fail by ``z``."""
        if self.standard is not NORMAL:
            return log_fraction
        limited, whole = (xp.sqrt(1 + 2 * xp.softplus(z * z / 2 + each)) for each in (log_fraction, 0.0))
        return limited - whole

    def distribution(self, values: Values, x: Sequence[Array], inputs: Inputs, xp: Backend) -> Distribution:
        sigma = 1 / values["shape"] if self.dist == "weibull" else values.get("sigma", 1.0)
        location = self.design.location(values, x, xp)
        return FractionFails(self.standard, location, sigma, values["fraction"], xp=xp)

    def start_groups(self, inputs: Inputs) -> list[Values]:
        return limited_starts(RankedFailures.of(self, self.standard, inputs))

    def starts(self, inputs: Inputs) -> list[dict[str, float]]:
        level = ("intercept", "scale")  # it starts at its centre, which follows any fixed value
        groups = self.start_groups(inputs)
        return [{name: v.item() for name, v in group.items() if name not in level} for group in groups]

    def failures_by_component(self, values: Values, inputs: Inputs) -> dict[str, Array]:
        inspected = sum(
            inputs.blocks[kind][0].sum() for kind in ("left", "interval") if kind in inputs.blocks
        )
        exact = np.minimum(inputs.blocks["failed"][0], 1.0).sum()
        return {"the units that can fail": np.full(len(values["fraction"]), exact + inspected)}

    def why_no_peak(self, values: Values, inputs: Inputs) -> str:
        return (
            "No maximum-likelihood estimate exists: the likelihood has no peak, so the data cannot tell the "
            "fraction that can fail from the life of those units. Fix one of the parameters at a known "
            "value, or give it a prior and use the posterior."
        )

    def unidentified(self, data: LifeData, free: Sequence[str]) -> list[Unidentified]:
        found = super().unidentified(data, free)
        if "fraction" in free and data.truncated.all():
            remedy = f"Add the units that survived, fix fraction, or use {Option('model', 'alt')}."
            found.append(Unidentified(("fraction",), "Only units that failed are listed", remedy))
        if found or not {self.scatter_name, self.intercept_name} <= set(free):
            return found
        # Any survivor may be a unit that cannot fail, so survivors do not keep the scatter from zero.
        failures = data.select(data.failed)
        x = self.row_covariates(failures)[: len(self.design.slopes)]
        points = np.unique(np.column_stack([failures.lower, failures.upper, *x]), axis=0)
        if len(points) > 1 + sum(name in free for name in self.curve):
            return []
        remedy = f"Fix {self.scatter_name} at a known value, or give it a prior."
        return [Unidentified((self.scatter_name,), "The failures are too few to show any scatter", remedy)]
