"""The hierarchical degradation model: every reading of every unit, in one likelihood."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.core.formulas import Inputs, SamplerSettings
from bayesrel.core.generative import UNIT, ModelGraph, own_evidence
from bayesrel.core.parameters import SCATTER_FLOOR, Declare, Unidentified, scatter
from bayesrel.core.relations import StressSpec
from bayesrel.data import DegradationData
from bayesrel.errors import one_of, unknown
from bayesrel.findings import Finding, note
from bayesrel.maths.backend import NUMPY, Array, Backend, Values
from bayesrel.maths.distributions import Distribution, LocationScale
from bayesrel.maths.quadrature import Latent, hermite_nodes
from bayesrel.maths.standard import STANDARDS
from bayesrel.models.degradation.counts import Counts
from bayesrel.models.degradation.measurements import Measurements
from bayesrel.models.degradation.own_life import OwnLife
from bayesrel.models.degradation.reading_model import ReadingModel
from bayesrel.models.degradation.tables import unit_table
from bayesrel.models.degradation.unit_model import Inspections, UnitModel, scale_units
from bayesrel.models.life_model import centres, straight_line

if TYPE_CHECKING:
    import pandas as pd

DISTRIBUTIONS = ("lognormal", "weibull", "loglogistic")
# Readings cannot rule out units that are all alike, so the prior must be firmer than for life data.
TYPICAL_SIGMA, SIGMA_SPREAD = 0.3, 1.2


class HierarchicalModel(UnitModel):
    """The formulas of :class:`DegradationPath`, which a unit in service is judged by too."""

    sampler = SamplerSettings(cost=12)

    def __init__(
        self,
        threshold: float,
        path: str | None = None,
        dist: str = "lognormal",
        stress: StressSpec = None,
        wires: int | None = None,
    ) -> None:
        super().__init__(threshold, stress, wires)
        paths = (Counts if self.wires else Measurements).paths
        if path is not None and path not in paths:
            raise unknown(f"path for {'counts in ' if self.wires else ''}the {self.name} model,", path, paths)
        one_of(f"distribution for the {self.name} model,", dist, DISTRIBUTIONS)
        self.path, self.dist, self.standard = path or paths[0], dist, STANDARDS[dist]
        self.intercept_name = self.design.intercept_name
        self.reading_model: ReadingModel = (
            Counts(self.path, self.threshold, self.wires)
            if self.wires
            else Measurements(self.path, self.threshold)
        )

    def describe(self) -> str:
        limit = f"{self.threshold:g}" + (f" of {self.wires} wires" if self.wires else "")
        return f"Hierarchical {self.path} paths to {limit}, {self.dist} among units{self.design.describe()}"

    def structure(self) -> Hashable:
        return self.path, self.dist, self.design.structure, bool(self.wires)

    def inputs_for(self, layout: Inspections, constants: Values) -> Inputs:
        """Arrange any units for the formulas, under the constants of a test."""
        units = np.array([layout.weight, *layout.x, scale_units(self.reading_model.informative(layout))])
        blocks = {"units": units} | self.reading_model.blocks(layout, constants)
        inputs = Inputs(blocks, constants, {"units": np.arange(len(layout.weight))})
        blocks["nodes"] = hermite_nodes(self.reading_model.nodes(layout, inputs))
        return inputs

    def prepare(
        self, data: DegradationData, collapse: bool = True, slopes: Mapping[str, float] | None = None
    ) -> Inputs:
        layout = self.layout(data)
        self.reading_model.check(data, layout)
        inputs = self.inputs_for(layout, self.reading_model.constants(data, layout))
        inputs.constants.update(centres(self._rough_lives(inputs)))
        self.design.widen(inputs.constants)
        return inputs

    def _rough_lives(self, inputs: Inputs) -> Array:
        """Return one matrix of weight, log life by a straight path, and covariates, for informative units."""
        anchor, units = inputs.blocks["anchor"], inputs.blocks["units"]
        return np.insert(units[:-1], 1, anchor[0] - np.log(anchor[1]), axis=0)[:, units[-1] > 0]

    def parameters(self, declare: Declare, inputs: Inputs, xp: Backend) -> None:
        if self.dist == "weibull":
            declare(scatter("shape", round(1 / TYPICAL_SIGMA), SIGMA_SPREAD))
        else:
            declare(scatter("sigma", TYPICAL_SIGMA, SIGMA_SPREAD, SCATTER_FLOOR))
        self.design.declare(declare, inputs.constants, "x")
        self.reading_model.parameters(declare, inputs, xp)

    def starts(self, inputs: Inputs) -> list[dict[str, float]]:
        slopes, sigma = straight_line(self._rough_lives(inputs), len(self.design.slopes))
        sigma = max(sigma, 0.1)
        return [{"sigma": sigma, "shape": 1 / sigma, **dict(zip(self.design.slopes, slopes, strict=True))}]

    def population(self, values: Values, x: Sequence[Array], xp: Backend = NUMPY) -> LocationScale:
        """Return the distribution among units of the log age at which the path reaches the threshold."""
        sigma = 1 / values["shape"] if self.dist == "weibull" else values["sigma"]
        return LocationScale(self.standard, self.design.location(values, x, xp), sigma, xp)

    def distribution(self, values: Values, x: Sequence[Array], inputs: Inputs, xp: Backend) -> Distribution:
        return self.reading_model.life(values, self.population(values, x, xp))

    def latent(self, values: Values, inputs: Inputs, xp: Backend = NUMPY) -> Latent:
        """Return what the population and their own readings say of the units of ``inputs``."""
        return self.reading_model.latent(
            values, inputs, self.population(values, self.stresses(inputs), xp), xp
        )

    def terms(self, values: Values, inputs: Inputs, xp: Backend) -> dict[str, Array]:
        return {"units": self.latent(values, inputs, xp).log_marginal(inputs.blocks["nodes"])}

    def observations(self, graph: ModelGraph, values: Values, data: DegradationData, inputs: Inputs) -> None:
        layout, latent = self.layout(data), self.latent(graph.peak, inputs)
        x, inspections = self.graph_data(graph, data, layout, self.reading_model.used(layout, inputs))
        z, width = latent.peak()
        seen = own_evidence(latent.population, latent.log_life(z), latent.population.sigma * width)
        log_life = graph.effects("unit_life", self.population(values, x, graph.xp), UNIT, seen, logged=True)
        self.reading_model.observations(graph, values, inputs, inspections, log_life, latent.log_life(z))

    def draw(
        self, values: Values, x: Sequence[Array], age: Array, inputs: Inputs, rng: np.random.Generator
    ) -> Array:
        """Draw the readings of new units, at ages shaped (inspections, points, units)."""
        with np.errstate(all="ignore"):
            log_life = self.population(values, x).from_logsf(-rng.exponential(size=age.shape[1:]))
            return self.reading_model.draw(values, inputs, age, log_life, rng)

    def simulate(
        self, values: Values, design: DegradationData, inputs: Inputs, rng: np.random.Generator
    ) -> DegradationData:
        layout = self.layout(design)
        return layout.fill(design, self.draw(values, layout.x, layout.age[:, None], inputs, rng)[:, 0])

    def unidentified(self, data: DegradationData, free: Sequence[str]) -> list[Unidentified]:
        layout = self.layout(data)
        informative = self.reading_model.informative(layout)
        what = "ropes with broken wires" if self.wires else "units"
        unidentified = self.reading_model.unidentified(layout, free) or self.design.unidentified(
            [x[informative] for x in layout.x], free, what
        )
        among = tuple(name for name in ("sigma", "shape") if name in free)
        if (
            not unidentified
            and among
            and len(informative) <= len({self.intercept_name, *self.design.slopes} & set(free))
        ):
            cause = "The units are too few to show how they differ"
            return [Unidentified(among, cause, f"Test more units, or fix {among[0]} or give it a prior.")]
        return unidentified

    def findings(self, data: DegradationData, inputs: Inputs) -> list[Finding]:
        reference = (
            "The classical reference is marginal maximum likelihood: each unit's rate is integrated out."
        )
        cautions = self.reading_model.cautions(data, self.layout(data))
        return [*cautions, note("marginal-likelihood", reference), *self.reading_model.notes(inputs)]

    def tables(self, data: DegradationData, fit: Any = None) -> dict[str, pd.DataFrame]:
        """Return each unit's inspections and, given a fit, where its own path reaches the threshold."""
        own = {}
        if fit is not None:
            constants, values = fit.problem.inputs.constants, fit.uncertainty.thinned(200).values
            inputs = self.inputs_for(self.layout(data), constants)
            with np.errstate(all="ignore"):
                lives = OwnLife(self.latent(values, inputs)).ppf((np.arange(200)[:, None, None] + 0.5) / 200)
            ends = np.exp(np.quantile(lives, [0.5, 0.025, 0.975], axis=(0, 1), method="hazen"))
            own = dict(zip(("path crosses at", "lower 95%", "upper 95%"), ends, strict=True))
        return {"Unit paths": unit_table(data, self.columns(data), own)}
