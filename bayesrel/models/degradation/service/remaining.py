"""The life left to one unit in service, from a degradation fit and that unit's own readings."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayesrel.data import DegradationData
from bayesrel.findings import Finding, distinct, note, warning, warnings_in
from bayesrel.maths.backend import Values
from bayesrel.maths.distributions import Distribution
from bayesrel.models.degradation.hierarchical import HierarchicalModel
from bayesrel.models.degradation.service.counted import CountedUnit
from bayesrel.models.degradation.service.latest_rate import ShorterLife
from bayesrel.models.degradation.service.measured import MeasuredUnit
from bayesrel.models.degradation.service.records import UnitRecord, unit_record
from bayesrel.models.degradation.service.unit import Departure, ServiceUnit
from bayesrel.models.degradation.service.updating import reference, updated
from bayesrel.results.extrapolation import extrapolation
from bayesrel.results.fit import Condition, Fit
from bayesrel.results.life import Life

FALSE_ALARM = 0.01  # the share of ordinary units that each check may flag


def service_unit(fit: Fit, inspections: Any, at: Condition = None) -> tuple[ServiceUnit, UnitRecord]:
    """Return the unit as the fit's other units see it, and its checked record."""
    model, problem = fit.model, fit.problem
    assert isinstance(model, HierarchicalModel)
    record = unit_record(model, problem.pooled, problem.inputs, inspections, at)
    kind = CountedUnit if model.wires else MeasuredUnit
    with np.errstate(all="ignore"):
        return kind(model, record.readings, reference(fit, record)), record


def remaining_life(fit: Fit, inspections: Any, at: Condition) -> Life:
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
    text = (
        f"The life left to unit {readings.unit[0]} after its last inspection, at {readings.time_name} = "
        f"{readings.time[-1]:,.10g}, where it read {readings.response[-1]:g}. "
        "Its stress is taken as unchanged from new to the end."
    )
    findings = distinct(
        departures,
        [note("remaining-life", text, unit=readings.unit[0], age=readings.time[-1]), *record.findings],
        [*warnings_in(fit.findings), *doubts, *unit.notes()],
        extrapolation(fit.problem, record.condition),
    )
    life = Life(left, uncertainty, findings, fit.data.life_header, (), record.condition)
    return replace(life, family=lambda values: whole if values is uncertainty.values else left(values))


def _rarity(departure: Departure) -> str:
    return "p < 0.0001" if departure.p < 1e-4 else f"p = {departure.p:.1g}"


def _left_path(readings: DegradationData, departure: Departure) -> Finding:
    how = "faster" if departure.faster else "more slowly"
    text = (
        f"Unit {readings.unit[0]} has left its path: since {readings.time_name} = "
        f"{readings.time[departure.since]:,.10g} it has degraded {how} "
        f"than its earlier readings allow ({_rarity(departure)}), so the answer is capped by what its latest "
        "readings imply. Repeat the inspection, and look for the cause."
    )
    return warning("left-its-path", text, unit=readings.unit[0], p_value=departure.p, faster=departure.faster)


def _unlike(readings: DegradationData, departure: Departure) -> Finding:
    how = "more" if departure.faster else "less"
    text = (
        f"Unit {readings.unit[0]} is unlike the tested units: it has degraded far {how} than they would at "
        f"its age and condition ({_rarity(departure)}). The answer takes its latest readings as true, and is "
        "capped by what they imply: check its condition, the gauge, and the units of age and reading."
    )
    return warning(
        "unlike-tested-units", text, unit=readings.unit[0], p_value=departure.p, faster=departure.faster
    )
