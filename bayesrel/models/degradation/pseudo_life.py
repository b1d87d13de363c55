"""The two-stage method: a pseudo-life from each unit's path, then the accelerated life model."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.core.capabilities import HasPaths
from bayesrel.core.formulas import Inputs, same_formulas_as_parent
from bayesrel.core.relations import StressSpec
from bayesrel.data import DegradationData, LifeData
from bayesrel.errors import InputError, NoEstimateError, one_of
from bayesrel.findings import Finding, note, texts, warning
from bayesrel.maths.backend import Values
from bayesrel.models.accelerated_life import AcceleratedLife
from bayesrel.models.degradation.curves import CURVES
from bayesrel.models.degradation.first_stage import UnitPath, unit_paths
from bayesrel.models.degradation.inspections import checked_limits, named, unit_rows
from bayesrel.models.degradation.misfits import bend_caution, unclear_caution
from bayesrel.models.degradation.tables import unit_table
from bayesrel.options import Option

if TYPE_CHECKING:
    import pandas as pd

FAR = 3  # test lengths, beyond which a crossing gets a note


@same_formulas_as_parent
class PseudoLife(AcceleratedLife, HasPaths):
    """Fit a path to each unit, and the accelerated life model to the ages at which they cross a threshold.

    Parameters
    ----------
    threshold : float
        The reading at which a unit fails. Paths may rise or fall to it.
    path : {"linear", "quadratic", "power", "exponential", "saturating", "logistic"}
        The curve fitted to each unit. ``"logistic"`` is for counts of broken wires.
    dist, stress
        As for :class:`AcceleratedLife`.
    wires : int, optional
        The number of wires, if the readings are counts of broken ones.
    """

    name = "pseudo-life"
    data_types = (DegradationData, LifeData)  # a simulation of this model gives pseudo-lives, not readings

    def __init__(
        self,
        threshold: float,
        path: str = "linear",
        dist: str = "lognormal",
        stress: StressSpec = None,
        wires: int | None = None,
    ) -> None:
        super().__init__(dist, stress)
        one_of(f"path for the {self.name} model,", path, CURVES)
        if path == "logistic" and wires is None:
            raise InputError(
                f"A logistic path is for broken wires out of a known number. Give {Option('wires')}."
            )
        self.path = path
        self.threshold, self.wires = checked_limits(threshold, wires)

    def describe(self) -> str:
        return f"{super().describe()}, from {self.path} paths to {self.threshold:g}"

    def unit_paths(self, data: DegradationData | LifeData) -> tuple[UnitPath, ...]:
        """Return the first stage's result for each unit."""
        return () if isinstance(data, LifeData) else unit_paths(data, self.path, self.threshold, self.wires)

    def observed(self, data: DegradationData | LifeData) -> LifeData:
        if isinstance(data, LifeData):
            return data
        columns = self.columns(data)
        unit_rows(data, columns)
        units = [unit for unit in self.unit_paths(data) if unit.treatment != "set aside"]
        if not units:
            raise NoEstimateError(
                f"No unit tells anything about life. {' '.join(texts(self._first_stage_warnings(data)))}"
            )
        rows = [unit.row for unit in units]
        return LifeData(
            rows=data.rows[rows],
            lower=np.array([unit.lower for unit in units]),
            upper=np.array([unit.upper for unit in units]),
            entry=np.zeros(len(rows)),
            count=data.count[rows],
            columns={data.unit_name: data.unit[rows]} | {name: v[rows] for name, v in columns.items()},
            time_name=data.time_name,
            time_unit=data.time_unit,
        )

    def simulate(self, values: Values, design: Any, inputs: Inputs, rng: np.random.Generator) -> LifeData:
        return super().simulate(values, self.observed(design), inputs, rng)

    def _first_stage_warnings(self, data: DegradationData | LifeData) -> list[Finding]:
        units, groups = self.unit_paths(data), dict[tuple[str, str], list[str]]()
        for unit in units:
            if unit.reason:
                groups.setdefault((unit.reason, unit.treatment), []).append(unit.name)
        cautions = [
            warning(
                "no-pseudo-life",
                f"{named(names)}: {reason}; "
                f"{'' if treatment == 'set aside' else 'counted as a '}{treatment}.",
                units=names,
                treatment=treatment,
            )
            for (reason, treatment), names in groups.items()
        ]
        return cautions + unclear_caution(units) + (bend_caution(units) if self.path == "linear" else [])

    def findings(self, data: DegradationData | LifeData, inputs: Inputs) -> list[Finding]:
        text = "Pseudo-lives are taken as exact: the intervals leave out the uncertainty of each path."
        notes = [note("pseudo-lives-taken-as-exact", text)]
        reach = {u.name: u.lower / u.age[-1] for u in self.unit_paths(data) if not u.reason}
        if far := [name for name, ratio in reach.items() if ratio > FAR]:
            text = (
                f"{named(far)}: the path is carried to between {FAR} and "
                f"{math.ceil(max(reach.values())):,} times the age at the last inspection, so the "
                "pseudo-life rests on its shape."
            )
            notes.append(note("path-extrapolated", text, units=far))
        return [*self._first_stage_warnings(data), *notes]

    def tables(self, data: DegradationData | LifeData, fit: Any = None) -> dict[str, pd.DataFrame]:
        """Return each unit's path, adjusted R² and pseudo-life."""
        if isinstance(data, LifeData):
            return {}
        units = self.unit_paths(data)
        own = {
            "path": [unit.curve.equation() if unit.curve else "" for unit in units],
            "adjusted R²": [unit.curve.adjusted_r2 if unit.curve else math.nan for unit in units],
            "pseudo-life": [math.nan if unit.reason else unit.lower for unit in units],
            "used as": [f"{u.treatment}: {u.reason}" if u.reason else u.treatment for u in units],
        }
        return {"Unit paths": unit_table(data, self.columns(data), own)}
