"""What a unit in service must supply, whether it is measured or counted; and its two checks."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, softmax

from bayesrel.core.formulas import Inputs
from bayesrel.data import DegradationData
from bayesrel.findings import Finding
from bayesrel.maths.backend import NUMPY, Array, Values
from bayesrel.maths.distributions import Distribution, LocationScale
from bayesrel.maths.standard import NORMAL
from bayesrel.models.degradation.hierarchical import HierarchicalModel

# A scatter of log life so wide that a unit's own readings alone decide its rate.
VAGUE_SIGMA = 3.0
_SCORES = np.linspace(-6.0, 6.0, 121)


@dataclass
class TestedUnits:
    """What the other units tell: their readings, and weighted values of the parameters."""

    test: DegradationData
    constants: Values
    centre: Values
    values: Values
    weights: Array


@dataclass(frozen=True)
class Departure:
    """A check's result: its p value, the direction, and the reading from which to take a rate."""

    p: float = 1.0
    faster: bool = False
    since: int = 0


def own_log_life(model: HierarchicalModel, values: Values, inputs: Inputs, age: float = 0.0) -> Array:
    """Return the log life of the path that best fits each unit's readings, whatever the population.

    ``age`` is one at which the unit still worked.
    """
    location = model.population(values, model.stresses(inputs)).location
    latent = model.reading_model.latent(values, inputs, LocationScale(NORMAL, location, VAGUE_SIGMA), NUMPY)
    newton = latent.peak(16)[0]
    if not age:
        return latent.log_life(newton)
    # Newton's steps can run wild on readings that no path fits, so finer and finer grids compete with them.
    least = (np.log(age) - 0.1 - location) / VAGUE_SIGMA + np.zeros_like(newton)
    best, height = least, np.full(least.shape, -np.inf)

    def consider(z: Array) -> tuple[Array, Array]:
        z = np.maximum(z, least)
        found = latent.log_joint(z)
        return np.where(found > height, z, best), np.where(found > height, found, height)

    centre = least + 1.0
    for reach in 0.25 ** np.arange(5):
        for offset in reach * np.linspace(-1, 1, 9):
            best, height = consider(centre + offset)
        centre = best
    return latent.log_life(consider(newton)[0])


class ServiceUnit(ABC):
    """One unit's readings, in order of age, under a model."""

    def __init__(self, model: HierarchicalModel, readings: DegradationData, reference: TestedUnits) -> None:
        self.model, self.reference = model, reference
        self.age, self.reading = readings.time, readings.response
        self.inputs = model.inputs_for(model.layout(readings), reference.constants)

    @abstractmethod
    def remaining(self, values: Values) -> Distribution:
        """Return the life left if the unit keeps to its path."""

    @abstractmethod
    def at_latest_rate(self, since: int) -> Distribution:
        """Return the life left by the readings from number ``since`` on; -1 stands for the unit when new."""

    @abstractmethod
    def against_path(self) -> Departure:
        """Test whether one path, at any rate, explains all the readings."""

    @abstractmethod
    def tails(self, log_life: Array) -> Array:
        """Return the chances of being as far gone as this unit, and as little, given the log life.

        The axes run over statistics, those two tails, and the reference's values.
        """

    def notes(self) -> list[Finding]:
        """List what to know about the remaining life."""
        return []

    def against_population(self) -> Departure:
        """Test whether a new unit at this condition could well be as far gone, or as little."""
        reference = self.reference
        population = self.model.population(reference.values, self.model.stresses(self.inputs))
        nodes = zip(softmax(-(_SCORES**2) / 2), log_ndtr(-_SCORES), strict=True)
        tails = sum(
            weight * np.nan_to_num(self.tails(population.from_logsf(logsf)), nan=0.5)
            for weight, logsf in nodes
        )
        chances = np.asarray(tails) @ reference.weights
        faster, slower = chances.size * chances.min(axis=0)
        last_but_one = int((self.age < self.age[-1]).sum()) - 1
        return Departure(float(min(faster, slower, 1.0)), bool(faster < slower), last_but_one)
