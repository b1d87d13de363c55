"""What a kind of reading, measured or counted, must supply to the hierarchical model."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import ClassVar

import numpy as np

from bayesrel.core.clusters import PathErrors
from bayesrel.core.formulas import Inputs
from bayesrel.core.generative import ModelGraph
from bayesrel.core.parameters import Declare, Positive, Unidentified
from bayesrel.data import DegradationData
from bayesrel.findings import Finding
from bayesrel.maths.backend import Array, Backend, Values
from bayesrel.maths.distributions import Distribution, LocationScale
from bayesrel.maths.quadrature import Latent
from bayesrel.models.degradation.shapes import Exponential, Power, Shape, Straight
from bayesrel.models.degradation.unit_model import Inspections, NamedInspections

# Unlike the shared link, this lets a parameter be fixed at exactly zero.
FROM_ZERO = Positive()
NODES = 21
STEP = 1e-4


class ReadingModel(ABC):
    """How a unit's readings follow from its life."""

    paths: ClassVar[tuple[str, ...]]  # the first is the default

    def __init__(self, path: str, threshold: float) -> None:
        self.path, self.threshold = path, threshold

    @abstractmethod
    def check(self, data: DegradationData, layout: Inspections) -> None:
        """Refuse readings that cannot be of this kind."""

    @abstractmethod
    def constants(self, data: DegradationData, layout: Inspections) -> dict[str, float]:
        """Return the numbers that the formulas need from the whole test."""

    @abstractmethod
    def blocks(self, layout: Inspections, constants: Values) -> dict[str, Array]:
        """Return further matrices. ``anchor`` starts with the rows of :func:`anchor`."""

    @abstractmethod
    def parameters(self, declare: Declare, inputs: Inputs, xp: Backend) -> None:
        """Declare the parameters of the path and of the readings."""

    @abstractmethod
    def loglik(self, values: Values, inputs: Inputs, log_life: Array, xp: Backend) -> Array:
        """Return each unit's log-likelihood, given its log life."""

    @abstractmethod
    def observations(
        self,
        graph: ModelGraph,
        values: Values,
        inputs: Inputs,
        inspections: NamedInspections,
        log_life: Array,
        log_life_at_peak: Array,
    ) -> None:
        """State :meth:`loglik` as the variables of a generative model."""

    def used(self, layout: Inspections, inputs: Inputs) -> Array:
        """Return which inspections the likelihood is about."""
        return layout.real

    @abstractmethod
    def precision(self, values: Values, inputs: Inputs, xp: Backend) -> Array:
        """Return roughly the inverse variance of the log of each unit's progress."""

    @abstractmethod
    def expected(self, values: Values, inputs: Inputs, age: Array, log_life: Array) -> Array:
        """Return the mean reading of units with this life."""

    @abstractmethod
    def draw(
        self, values: Values, inputs: Inputs, age: Array, log_life: Array, rng: np.random.Generator
    ) -> Array:
        """Draw readings; the first axis of ``age`` runs over inspections, in order."""

    @abstractmethod
    def score(
        self, values: Values, inputs: Inputs, layout: Inspections, log_life: Array, jitter: Array
    ) -> Array:
        """Return how much slower each unit is than this life implies: standard normal, if that is its own."""

    @abstractmethod
    def errors(
        self, values: Values, inputs: Inputs, layout: Inspections, log_life: Array, sigma: Array
    ) -> PathErrors:
        """Return the readings about paths with these lives. ``sigma`` is the scatter among units."""

    def tangents(
        self, mean: Callable[[Values, Array], Array], values: Values, log_life: Array
    ) -> tuple[Array, list[Array]]:
        """Return the slope of ``mean`` in the log of a unit's rate, and in any parameter of the shape."""
        rate = (mean(values, log_life - STEP) - mean(values, log_life + STEP)) / (2 * STEP)
        shared = []
        for name in values.keys() & {"power", "curvature"}:
            up, down = (mean(values | {name: values[name] + step}, log_life) for step in (STEP, -STEP))
            shared.append((up - down) / (2 * STEP))
        return rate, shared

    @abstractmethod
    def past(self, reading: Array, inputs: Inputs) -> Array:
        """Return whether readings have reached the threshold."""

    @abstractmethod
    def unidentified(self, layout: Inspections, free: Sequence[str]) -> list[Unidentified]:
        """List what such readings leave open."""

    def informative(self, layout: Inspections) -> Array:
        """Return which units show a rate of their own."""
        return ~layout.new[-1] | ((layout.age[-1] > 0) & (layout.real.sum(axis=0) > 2))

    @abstractmethod
    def nodes(self, layout: Inspections, inputs: Inputs) -> int:
        """Return the number of quadrature nodes: few, where every unit's peak is near normal."""

    def life(self, values: Values, population: LocationScale) -> Distribution:
        """Return the distribution of log life, given that of the units' paths."""
        return population

    def cautions(self, data: DegradationData, layout: Inspections) -> list[Finding]:
        """List reasons to doubt the path's shape."""
        return []

    def notes(self, inputs: Inputs) -> list[Finding]:
        """List assumptions that the output should show."""
        return []

    def shape(self, values: Values, inputs: Inputs, xp: Backend) -> Shape:
        """Return the path's shape."""
        if self.path == "linear":
            return Straight(xp)
        return Power(values["power"], xp) if self.path == "power" else Exponential(values["curvature"], xp)

    def latent(self, values: Values, inputs: Inputs, population: LocationScale, xp: Backend) -> Latent:
        """Join the population to the readings."""
        shape, rough = self.shape(values, inputs, xp), inputs.blocks["anchor"]
        progress = shape.attainable(rough[1])
        ratio = shape.log_ratio(progress)
        steepness = xp.exp(shape.log_slope(ratio) + ratio) / progress
        return Latent(
            population,
            lambda log_life: self.loglik(values, inputs, log_life, xp),
            rough[0] - ratio,
            self.precision(values, inputs, xp) * steepness**2,
            xp,
        )


def anchor(layout: Inspections, progress: Array, least: float, most: float) -> Array:
    """Return the log age and progress of one reading of each unit, from which to guess its life.

    That is its last, or the one at which it passed the progress ``most`` for good.
    """
    past = np.logical_and.accumulate((progress >= most)[::-1])[::-1] & (layout.age > 0)
    row = np.where(past.any(axis=0), past.argmax(axis=0), -1), np.arange(past.shape[1])
    age = np.where(layout.age[row] > 0, layout.age[row], layout.age.max() or 1.0)
    return np.array([np.log(age), np.maximum(progress[row], least)])
