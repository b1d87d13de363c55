"""Check a unit's inspections, and find the same unit among the tested ones."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesrel.core.formulas import Inputs
from bayesrel.data import DegradationData
from bayesrel.data.own_conditions import own_first, own_header
from bayesrel.data.pooling import pooled
from bayesrel.data.records import as_columns, match_column
from bayesrel.errors import InputError
from bayesrel.findings import Finding, note, warning
from bayesrel.maths.backend import Array
from bayesrel.models.degradation.hierarchical import HierarchicalModel
from bayesrel.models.degradation.inspections import unit_rows

# Under another name, a unit is the same only if it has this many different readings in common.
CONVINCING = 4


@dataclass
class UnitRecord:
    """A unit's inspections in order of age, with its condition as their columns.

    ``in_test`` marks the rows of the test that are of this same unit.
    """

    readings: DegradationData
    condition: dict[str, Array]
    in_test: Array
    findings: list[Finding]


def unit_record(
    model: HierarchicalModel, test: DegradationData, inputs: Inputs, seen: Any, at: Mapping[str, Any] | None
) -> UnitRecord:
    """Return the record of the unit whose inspections are ``seen``, or refuse them."""
    if not isinstance(seen, DegradationData):
        raise InputError(f"Inspections are the result of read_degradation, not {type(seen).__name__}.")
    if seen.n > 1:
        raise InputError(f"The inspections are of {seen.n} units. Give one unit's at a time.")
    condition, warnings = _condition(model, seen, at)
    (readings,) = replace(seen, columns=as_columns(condition, len(seen))).by_unit().values()
    model.reading_model.check(readings, model.layout(readings))
    warnings += _against_threshold(model, readings, inputs)
    in_test, notes = _find(model, test, readings)
    last = readings.time[-1]
    if (later := in_test & (test.time > last)).any():
        text = (
            f"The test holds later readings of this unit, up to {test.time_name} = "
            f"{test.time[later].max():,.10g}. They are left out: add them to the inspections to use "
            "them."
        )
        warnings.append(warning("later-readings-left-out", text, age=test.time[later].max()))
    earlier = in_test & (test.time < last) & ~_among(test.time, readings.time)
    if earlier.any():
        readings = pooled(readings, test.select(earlier), 1.0, condition)
        readings = replace(readings, unit=np.full(len(readings), seen.unit[0]), count=np.ones(len(readings)))
        readings = readings.select(np.lexsort((readings.response, readings.time)))
    if "origin" in inputs.constants and readings.time[0]:
        readings = readings.select(np.r_[0, : len(readings)])
        readings.time[0], readings.response[0] = 0.0, inputs["origin"]
    return UnitRecord(readings, condition, in_test, warnings + notes)


def _condition(
    model: HierarchicalModel, seen: DegradationData, at: Mapping[str, Any] | None
) -> tuple[dict[str, Array], list[Finding]]:
    """Return the unit's condition, and a warning where its own columns contradict ``at``."""
    if not model.conditions:
        return model.condition(at), []
    given = {match_column(name, model.conditions): value for name, value in (at or {}).items()}
    if any(np.ndim(value) for value in given.values()):
        raise InputError("A unit in service has one condition. Give one value for each stress.")
    filled = [h for h, cells in seen.columns.items() if cells.dtype.kind != "f" or not np.isnan(cells).all()]
    headers = {name: own_header(filled, name) for name in model.conditions}
    columns = {name: seen.numbers(header) for name, header in headers.items() if header}
    unit_rows(seen, columns)
    condition, clashes = own_first({name: column[0] for name, column in columns.items()}, given)
    return model.condition(condition), clashes


def _against_threshold(model: HierarchicalModel, readings: DegradationData, inputs: Inputs) -> list[Finding]:
    """Refuse a unit that has failed or is measured from another zero; warn of one that may have failed."""
    name, past = readings.response_name, model.reading_model.past(readings.response, inputs)
    readings.refuse(
        past & (readings.time == readings.time[-1]),
        f"{name} has reached the threshold, {model.threshold:g}, so the unit has no life left.",
    )
    if "origin" in inputs.constants:
        readings.refuse(
            (readings.time == 0) & (readings.response != inputs["origin"]),
            f"every tested unit read {inputs['origin']:g} when new, and this one does not. "
            f"Measure {name} from the same zero.",
        )
    if not past.any():
        return []
    text = (
        f"Unit {readings.unit[0]} had reached the threshold at {readings.time_name} = "
        f"{readings.time[past][0]:,.10g}, and has since read short of it. The answer takes it not to "
        "have failed: check that reading."
    )
    return [warning("reading-past-threshold", text, unit=readings.unit[0], age=readings.time[past][0])]


def _among(ages: Array, others: Array) -> Array:
    return np.isclose(ages[:, None], others, rtol=1e-9, atol=0).any(axis=1)


def _find(
    model: HierarchicalModel, test: DegradationData, unit: DegradationData
) -> tuple[Array, list[Finding]]:
    """Return the test's rows of the same unit: one that agrees with it wherever both were inspected."""
    name, columns, notes = str(unit.unit[0]), model.columns(test), []
    for rows in unit_rows(test, columns):
        if not all(np.isclose(v[rows[0]], unit.columns[k][0], rtol=1e-9, atol=0) for k, v in columns.items()):
            continue
        # Pooling marks the names of an earlier test.
        named = str(test.unit[rows[0]]) in (name, f"earlier {name}")
        same_age = np.isclose(unit.time[:, None], test.time[rows], rtol=1e-9, atol=0)
        same = same_age & np.isclose(unit.response[:, None], test.response[rows], rtol=1e-9, atol=0)
        shared, agreed = same_age.any(axis=1), same.any(axis=1)
        # Two ropes may well have the same few counts, but not at every inspection.
        whole = agreed[unit.time > 0].all() or same.any(axis=0)[test.time[rows] > 0].all()
        copied = whole and len(np.unique(unit.response[agreed])) >= CONVINCING
        if (shared == agreed).all() and (copied or (named and unit.time[agreed].any())):
            same_unit = note(
                "unit-in-test",
                f"It is unit {test.unit[rows[0]]} of the test, and counts once.",
                unit=test.unit[rows[0]],
            )
            return np.isin(np.arange(len(test)), rows), [same_unit]
        if named:
            text = (
                f"The test's unit {name} does not have these readings, and is taken for another unit. "
                "If it is the same, give its whole record in the inspections."
            )
            notes = [note("unit-name-reused", text, unit=name)]
    return np.zeros(len(test), dtype=bool), notes
