"""Put a second table in the units of the test: an earlier test, a unit's inspections, a fleet or steps."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bayesrel.core.formulas import Formulas
from bayesrel.core.relations import RELATIONS
from bayesrel.data import DegradationData, LifeData
from bayesrel.data.own_conditions import own_header
from bayesrel.data.records import Records
from bayesrel.findings import Finding, Findings, distinct, note, warning
from bayesrel.options import Option
from bayesrel.units import Conversion, Unit, age_conversion, conversion, unit_in
from bayesrel.units.conversion import USE_RATE
from bayesrel.units.table import CELSIUS, KELVIN, TEMPERATURE

AGES = ("lower", "upper", "entry", "cutoff", "time")
COLD = 200.0  # kelvin
USUAL_KELVIN = (290.0, 600.0)  # from room temperature to the hottest test of a polymer or a chip


def stress_conversions(
    model: Formulas, columns: Mapping[str, Any], own: Mapping[str, Unit | None] | None = None
) -> dict[str, tuple[str, Conversion]]:
    """Return the header of each of the model's conditions among some columns, and its conversion.

    ``own`` holds the units that an earlier fit took its conditions to be in.
    """
    headers = {name: own_header(columns, name) for name in model.conditions}
    return {
        name: (header, conversion(header, model.header_of(name), model.unit_of(name), (own or {}).get(name)))
        for name, header in headers.items()
        if header
    }


def converted_stresses(
    model: Formulas, columns: Mapping[str, Any], own: Mapping[str, Unit | None] | None = None
) -> tuple[dict[str, Any], Findings]:
    """Return some columns, with the model's conditions under the test's headers and in its units."""
    result, findings = dict(columns), list[Finding]()
    for name, (header, change) in stress_conversions(model, columns, own).items():
        if columns[header].dtype.kind in "fiu":  # text keeps its header, for the error that names its cell
            result[model.header_of(name)] = change.apply(result.pop(header))
            findings += change.findings
    return result, tuple(findings)


def ages_of(table: Records, test: Records, use_rate: str | None, option: Option = USE_RATE) -> Conversion:
    """Return the conversion of a table's ages to the test's."""
    replaced = "" if table.time_unit else test.time_name
    return age_conversion(table.life_header, test.life_header, use_rate, option, replaced=replaced)


def converted_table[R: Records](
    table: R,
    test: Records,
    model: Formulas,
    use_rate: str | None = None,
    option: Option = USE_RATE,
    own: Mapping[str, Unit | None] | None = None,
) -> tuple[R, Findings]:
    """Return a table with its ages, stresses and measurements as the test has them, and what was done."""
    ages = ages_of(table, test, use_rate, option)
    changes: dict[str, Any] = {name: ages.apply(v) for name, v in table.arrays().items() if name in AGES}
    changes |= {"time_name": test.time_name, "time_unit": test.time_unit}
    changes["columns"], found = converted_stresses(model, table.columns, own)
    if isinstance(table, LifeData) and (steps := table.steps):
        stresses, more = converted_stresses(model, steps.stresses, own)
        start, end = ages.apply(steps.start), ages.apply(steps.end)
        changes["steps"], found = replace(steps, start=start, end=end, stresses=stresses), found + more
    if isinstance(table, DegradationData) and isinstance(test, DegradationData):
        response = conversion(table.response_name, test.response_name)
        changes |= {"response": response.apply(table.response), "response_name": test.response_name}
        found += response.findings
    return replace(table, **changes), distinct(ages.findings, found)


def too_cold(name: str, kelvin: float) -> Finding:
    """Doubt a temperature in kelvin that would be ordinary in °C."""
    text = (
        f"{name} = {kelvin:g} is read in kelvin, which is {kelvin + CELSIUS.zero:.4g} °C. If it is in "
        f"another unit, say so in its header, or after a value as in {kelvin:g}C."
    )
    return warning("temperature-scale-assumed", text, column=name, value=kelvin)


def temperature_findings(model: Formulas, tested: Mapping[str, tuple[float, float]]) -> list[Finding]:
    """Say which scale a header gave, and doubt one that was assumed where the values suggest another."""
    found = []
    for name, relation in model.design.stress.items():
        if not (unit := RELATIONS[relation].unit):
            continue
        header, (low, high) = model.header_of(name), tested[name]
        own, law = unit_in(header, TEMPERATURE), relation.partition("-")[0]
        if unit == KELVIN and low < COLD and high > USUAL_KELVIN[0]:
            found.append(too_cold(header, low))
        if own == unit and unit != CELSIUS:
            found.append(
                note("temperature-scale", f"{header!r} is read in {unit}.", column=header, unit=unit.name)
            )
        elif own and own.known and own != unit:
            text = f"This fit takes {header!r} to be in {unit}, so its answers are wrong. Fit the data again."
            found.append(warning("saved-without-units", text, column=header))
        elif own != unit and unit == CELSIUS and USUAL_KELVIN[0] <= low and high <= USUAL_KELVIN[1]:
            text = (
                f"{header!r} names no unit and is taken to be in °C, although its values would suit kelvin "
                f"or °F. Put the unit in the header, or write {law}-kelvin or {law}-fahrenheit."
            )
            found.append(warning("temperature-scale-assumed", text, column=header))
    return found
