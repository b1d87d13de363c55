"""A mixture of two lives: a fraction of the units fails early, and the rest have the main life."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from bayesrel.core.bounded import MAX_SHAPE, bounded_scatter, log_odds
from bayesrel.core.censoring import FAILURES, censored_terms
from bayesrel.core.formulas import Formulas, Inputs, SamplerSettings
from bayesrel.core.parameters import Declare, Unidentified
from bayesrel.core.regression import Columns, FactorSpec, design_of
from bayesrel.core.relations import StressSpec
from bayesrel.core.subpopulations import FEW_FAILURES, HasSubpopulations
from bayesrel.data import LifeData
from bayesrel.errors import one_of
from bayesrel.maths.backend import NUMPY, Array, Backend, Values
from bayesrel.maths.standard import STANDARDS
from bayesrel.maths.subpopulations import EarlyAndMain
from bayesrel.models.accelerated_life import AcceleratedLife
from bayesrel.models.life_model import LifeModel
from bayesrel.models.subpopulation_starts import RankedFailures, failed_share, mixture_starts
from bayesrel.options import Option

EARLY, MAIN = "the early life", "the main life"
# Nearly flat in the logarithm down to a ratio of 1 in 100, and falling to nothing as the two lives meet.
LIFE_RATIO = replace(
    log_odds("life_ratio", 0.73, 5.0, may_be_one=True),
    default="log odds are normal(1, {spread}), fading out above 1",
    skew=-2.0,
)


class LifeMixture(LifeModel, HasSubpopulations):
    """Life where each unit is of one of two kinds, such as weak and sound, and the data does not say which.

    Parameters
    ----------
    dist : {"weibull", "lognormal", "loglogistic", "exponential"}
        The distribution of both lives.
    stress : mapping, optional
        As for :class:`AcceleratedLife`. Stress scales both lives alike, and leaves the fraction alone.
    factor, interaction, centre : optional
        As for :class:`AcceleratedLife`. A category, like a stress, leaves the fraction alone.
    """

    name = "mixture"
    all_fail = True
    positive_derived = ("early_scale",)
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

    @cached_property
    def intercept_name(self) -> str | None:  # type: ignore[override]
        return self.design.intercept_name

    def describe(self) -> str:
        return f"Mixture of two {self.dist.capitalize()} lives{self.design.describe()}"

    def structure(self) -> Hashable:
        return self.dist, self.design.structure

    def single_life(self) -> Formulas:
        single = AcceleratedLife(self.dist)
        single.design = self.design
        return single

    def extend(self, inputs: Inputs, data: LifeData) -> None:
        super().extend(inputs, data)
        inputs.constants["failed_share"] = failed_share(inputs)

    def parameters(self, declare: Declare, inputs: Inputs, xp: Backend) -> None:
        if self.dist != "exponential":
            declare(bounded_scatter(self.scatter_name, 0.4, 1.0))
            declare(bounded_scatter(f"early_{self.scatter_name}", 1.0, 1.0))
        declare(log_odds("fraction", 0.25, 1.7, may_be_one=False))
        declare(LIFE_RATIO)
        slopes = self.design.declare_slopes(declare, inputs.constants)
        effect = self.design.effect_at(slopes, inputs.constants, "failed_x")
        declare(self.design.intercept(inputs["failed_y"] - effect))

    def _sigma(self, values: Values, prefix: str = "") -> Array:
        return 1 / values[f"{prefix}shape"] if self.dist == "weibull" else values.get(f"{prefix}sigma", 1.0)

    def distribution(self, values: Values, x: Sequence[Array], inputs: Inputs, xp: Backend) -> EarlyAndMain:
        main = self.design.location(values, x, xp), self._sigma(values)
        early = values["fraction"], self._sigma(values, "early_"), values["life_ratio"]
        return EarlyAndMain(self.standard, *main, *early, xp=xp)

    def derived(self, values: Values, inputs: Inputs) -> Values:
        if "scale" in values:
            return {"early_scale": values["scale"] * values["life_ratio"]}
        return {"early_intercept": values["intercept"] + np.log(values["life_ratio"])}

    def start_groups(self, inputs: Inputs) -> list[Values]:
        return mixture_starts(RankedFailures.of(self, self.standard, inputs))

    def starts(self, inputs: Inputs) -> list[dict[str, float]]:
        slopes = RankedFailures.of(self, self.standard, inputs).slopes
        return [slopes | {"life_ratio": ratio} for ratio in (0.3, 0.02)]

    def restarts(self, values: Values) -> list[Values]:
        if values["life_ratio"].item() < 0.9:
            return []
        name, early = self.scatter_name, f"early_{self.scatter_name}"
        swapped = {name: values[early], early: values[name]} if name in values else {}
        return [values | swapped | {"fraction": 1 - values["fraction"], "life_ratio": np.full((1, 1), 0.9)}]

    def failures_by_component(self, values: Values, inputs: Inputs) -> dict[str, Array]:
        blocks = {kind: b for kind, b in inputs.blocks.items() if kind in FAILURES}

        def life(x: list[Array]) -> EarlyAndMain:
            return self.distribution(values, x, inputs, NUMPY)

        found = {name: np.zeros(len(values["fraction"])) for name in (EARLY, MAIN)}
        with np.errstate(all="ignore"):
            early = censored_terms(blocks, self.width, lambda x: life(x).early)
            for kind, both in censored_terms(blocks, self.width, life).items():
                count = np.minimum(blocks[kind][0], 1.0) if kind == "failed" else blocks[kind][0]
                is_early = np.exp(np.minimum(np.log(values["fraction"]) + early[kind] - both, 0.0))
                found[EARLY] += is_early @ count
                found[MAIN] += (1 - is_early) @ count
        return found

    def is_spike(self, values: Values, inputs: Inputs) -> bool:
        held = self.failures_by_component(values, inputs)
        return any(
            # Equal to the bound, for a scatter that was fixed beyond it makes no spike.
            np.isclose(self._sigma(values, prefix), 1 / MAX_SHAPE, rtol=1e-3).all()
            and 0.5 < held[name].item() < FEW_FAILURES
            for name, prefix in ((EARLY, "early_"), (MAIN, ""))
        )

    def why_no_peak(self, values: Values, inputs: Inputs) -> str:
        held = self.failures_by_component(values, inputs)[MAIN].item()
        # Where every unit failed, a main life with no failure has no unit at all.
        unseen = inputs.blocks["survived"].size or "cutoff" in inputs.blocks
        if held < 0.5 and unseen and values["fraction"].item() < 0.999:
            return (
                "The failures show only the early life, so there is no maximum-likelihood estimate of the "
                f"main one. Use {Option('model', 'limited-population')}, or give the main life a prior."
            )
        return (
            "The two lives cannot be told apart, so no maximum-likelihood estimate exists: the likelihood "
            f"has no proper peak. Fit a single life with {Option('model', 'alt')}, or fix parameters or "
            "give them priors."
        )

    def unidentified(self, data: LifeData, free: Sequence[str]) -> list[Unidentified]:
        if found := super().unidentified(data, free):
            return found
        failures = data.select(data.failed)
        rows = np.column_stack([failures.lower, failures.upper, *self.row_covariates(failures)])
        if (distinct := len(np.unique(rows, axis=0))) >= len(free):
            return []
        cause = f"There are fewer distinct failure times ({distinct}) than parameters ({len(free)})"
        return [Unidentified(tuple(free), cause, "Fit a single life, or fix some of them or give priors.")]
