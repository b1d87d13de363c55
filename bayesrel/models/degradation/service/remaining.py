"""The life left to one unit in service, from a degradation fit and that unit's own readings."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.errors import InputError
from bayesrel.maths.backend import Values
from bayesrel.maths.distributions import Distribution
from bayesrel.models.degradation.path_model import DegradationPath
from bayesrel.models.degradation.service.counted import CountedUnit
from bayesrel.models.degradation.service.latest_rate import ShorterLife
from bayesrel.models.degradation.service.measured import MeasuredUnit
from bayesrel.models.degradation.service.records import UnitRecord, unit_record
from bayesrel.models.degradation.service.unit import Departure, ServiceUnit
from bayesrel.models.degradation.service.updating import reference, updated
from bayesrel.results.extrapolation import extrapolation
from bayesrel.results.life import Life

if TYPE_CHECKING:
    from bayesrel.data import DegradationData
    from bayesrel.results.fit import Condition, Fit

FALSE_ALARM = 0.01  # the share of ordinary units that each check may flag


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RemainingLife(Life):
    """The life left to one unit after its last inspection.

    Attributes
    ----------
    departures : tuple of str
        How its readings disagree with its own path or with the population. They lead the warnings too.
    """

    departures: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return "\n".join([*self.departures, super().__repr__()])


def departures_of(life: Life) -> tuple[str, ...]:
    """Return what must be said of a life before any advice."""
    return life.departures if isinstance(life, RemainingLife) else ()


def service_unit(fit: Fit, inspections: Any, at: Condition = None) -> tuple[ServiceUnit, UnitRecord]:
    """Return the unit as the fit's other units see it, and its checked record."""
    model, problem = fit.model, fit.problem
    if not isinstance(model, DegradationPath):
        raise InputError("Inspections inform only a degradation-path fit. Use life(at).remaining(age).")
    record = unit_record(model, problem.pooled, problem.inputs, inspections, at)
    kind = CountedUnit if model.wires else MeasuredUnit
    with np.errstate(all="ignore"):
        return kind(model, record.readings, reference(fit, record)), record


def remaining_life(fit: Fit, inspections: Any, at: Condition) -> RemainingLife:
    """Return the life left after the last of the inspections."""
    unit, record = service_unit(fit, inspections, at)
    with np.errstate(all="ignore"):
        path, population = unit.against_path(), unit.against_population()
    left_path, unlike = path.p < FALSE_ALARM, population.p < FALSE_ALARM
    latest = unit.at_latest_rate((path if left_path else population).since) if left_path or unlike else None
    # Measurements that no path fits tell nothing of the population, and a refit would take them for noise.
    off_model = left_path and isinstance(unit, MeasuredUnit)
    uncertainty, doubts = (fit.uncertainty, []) if off_model else updated(fit, record)

    def left(values: Values) -> Distribution:
        with np.errstate(all="ignore"):
            life = unit.remaining(values)
        return life if latest is None else ShorterLife(life, latest)

    whole = left(uncertainty.values)  # a decision asks for it many times
    readings = record.readings
    departures = (
        *([_left_path(readings, path)] if left_path else []),
        *([_unlike(readings, population)] if unlike else []),
    )
    note = (
        f"The life left to unit {readings.unit[0]} after its last inspection, at {readings.time_name} = "
        f"{readings.time[-1]:,.10g}, where it read {readings.response[-1]:g}. "
        "Its stress is taken as unchanged from new to the end."
    )
    return RemainingLife(
        family=lambda values: whole if values is uncertainty.values else left(values),
        uncertainty=uncertainty,
        warnings=(*departures, *record.warnings, *fit.warnings, *doubts),
        notes=(" ".join([note, *record.notes, *unit.notes()]), *extrapolation(fit.problem, record.condition)),
        unit=fit.data.time_name,
        departures=departures,
    )


def _rarity(departure: Departure) -> str:
    return "p < 0.0001" if departure.p < 1e-4 else f"p = {departure.p:.1g}"


def _left_path(readings: DegradationData, departure: Departure) -> str:
    how = "faster" if departure.faster else "more slowly"
    return (
        f"Unit {readings.unit[0]} has left its path: since {readings.time_name} = "
        f"{readings.time[departure.since]:,.10g} it has degraded {how} "
        f"than its earlier readings allow ({_rarity(departure)}). The model does not describe it, so the "
        "answer is no bolder than its latest readings: repeat the inspection, and look for the cause."
    )


def _unlike(readings: DegradationData, departure: Departure) -> str:
    how = "more" if departure.faster else "less"
    return (
        f"Unit {readings.unit[0]} is unlike the tested units: it has degraded far {how} than they would at "
        f"its age and condition ({_rarity(departure)}). The answer is no bolder than its latest readings, "
        "and takes them as true: check its condition, the gauge, and the units of age and reading."
    )
