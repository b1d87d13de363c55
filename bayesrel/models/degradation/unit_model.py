"""The base of the models that are fitted to the inspections themselves."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from bayesrel.core.capabilities import HasPaths
from bayesrel.core.design import DesignMatrix
from bayesrel.core.formulas import Inputs
from bayesrel.core.generative import INSPECTION, UNIT, ModelGraph
from bayesrel.core.relations import StressSpec
from bayesrel.data import DegradationData
from bayesrel.data.records import SIMULATED
from bayesrel.maths.backend import Array
from bayesrel.models.base import Model
from bayesrel.models.degradation.inspections import checked_limits, padded, unit_rows

# An age below this part of the longest in the test counts as new.
NEGLIGIBLE = 1e-3


@dataclass
class Inspections:
    """Inspections as matrices, with one column a unit and one row an inspection.

    A unit with fewer inspections than the rest repeats its last, with ``real`` false.
    """

    rows: Array
    real: Array
    age: Array
    reading: Array
    weight: Array
    x: list[Array]

    @property
    def new(self) -> Array:
        """Which inspections came at no age worth the name."""
        return self.age <= NEGLIGIBLE * self.age.max()

    def fill(self, design: DegradationData, readings: Array) -> DegradationData:
        """Return the design with simulated readings."""
        response = np.empty(len(design))
        response[self.rows[self.real]] = readings[self.real]
        return replace(design, response=response, findings=SIMULATED)


@dataclass
class NamedInspections:
    """Inspections in the table's order: a generative model's data, and the readings that it observes."""

    unit: Array
    age: Array
    reading: Array


def scale_units(informative: Array) -> Array:
    """Return the units that set the scale of the default priors: those that show a rate, if any do."""
    return informative if informative.any() else np.ones_like(informative)


class UnitModel(Model, HasPaths):
    """A model whose likelihood has one term a unit."""

    data_types = (DegradationData,)
    observation = "unit"

    def __init__(self, threshold: float, stress: StressSpec, wires: int | None) -> None:
        self.threshold, self.wires = checked_limits(threshold, wires)
        self.design = DesignMatrix.of(stress)

    def layout(self, data: DegradationData, columns: Mapping[str, Array] | None = None) -> Inspections:
        """Arrange the inspections by unit, in order of name. ``columns`` stands in for the data's own."""
        columns = self.columns(data) if columns is None else columns
        rows, real = padded(unit_rows(data, columns))
        x = [column[rows[0]] for column in self.covariates(columns)]
        return Inspections(rows, real, data.time[rows], data.response[rows], data.count[rows[0]], x)

    def graph_data(
        self, graph: ModelGraph, data: DegradationData, layout: Inspections, used: Array
    ) -> tuple[list[Array], NamedInspections]:
        """State the units' stresses and the ``used`` inspections as data. Return the covariates first."""
        firsts, rows = layout.rows[0], np.sort(layout.rows[used])
        x = self.covariates(graph.conditions({k: v[firsts] for k, v in self.columns(data).items()}, UNIT))
        names = data.unit[firsts]
        unit = graph.index(UNIT, np.searchsorted(names, data.unit[rows]), INSPECTION, UNIT, names)
        return x, NamedInspections(unit, graph.data("age", data.time[rows], INSPECTION), data.response[rows])

    def stresses(self, inputs: Inputs) -> list[Array]:
        """Return the units' covariates, which follow the weights in the block ``units``."""
        return [inputs.blocks["units"][1 + i] for i in range(self.design.width)]
