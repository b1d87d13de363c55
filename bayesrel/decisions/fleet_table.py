"""A fleet from a table of ages and conditions."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesrel.core.capabilities import HasBatches
from bayesrel.core.converting import stress_conversions
from bayesrel.data.field.dates import Day
from bayesrel.data.field.fleet_reader import working_units
from bayesrel.data.own_conditions import own_first, own_header
from bayesrel.data.records import Records, has_column, match_column
from bayesrel.data.table import Source, as_records
from bayesrel.data.working import WorkingUnits
from bayesrel.decisions.ages import LifeClock
from bayesrel.decisions.fleets import MOST_UNITS, Fleet, forecast
from bayesrel.decisions.result import a_fit, one_life
from bayesrel.errors import InputError
from bayesrel.findings import Finding, distinct, note, warning
from bayesrel.maths.backend import Array, Values
from bayesrel.maths.derived import shifted
from bayesrel.maths.distributions import Distribution, LocationScale
from bayesrel.results.fit import Fit
from bayesrel.results.life import Life

MOST_NEW_BATCHES = 2000  # each takes a column of draws


def _copies(units: WorkingUnits) -> Array:
    """Return each row's position, once for each unit that it stands for."""
    if units.count.sum() > MOST_UNITS:
        raise InputError(f"The table holds more than the limit of {MOST_UNITS:,} units. Split the fleet.")
    return np.repeat(np.arange(len(units)), units.count.astype(int))


def _life_headers(fit: Fit | Life | UnderSpectrum) -> tuple[str, ...]:
    """Return what names the unit of life, and then any other header of the test's ages."""
    source = fit.life if isinstance(fit, UnderSpectrum) else fit
    if isinstance(source, Life):
        return (source.unit,)
    return a_fit(source).data.life_header, source.data.time_name


def life_of_rows(
    fit: Fit | Life | UnderSpectrum, rows: Records, units: Array, at: Mapping[str, Any] | None
) -> tuple[Life, list[str]]:
    """Return the life at each unit's condition, and the columns that gave it."""
    if isinstance(fit, UnderSpectrum):
        return fit.of_rows(rows, units, at)
    if isinstance(fit, Life):
        if at:
            raise InputError("A Life is already at its condition. Leave out at, or pass the fit.")
        return one_life(fit), []
    model = fit.model
    shared = {
        match_column(key, model.condition_names): value for key, value in model.in_own_units(at).items()
    }
    changes = stress_conversions(model, rows.columns)
    # Only a stress that is given nowhere else must be in the table.
    needed = model.missing(shared)
    headers = {
        key: own_header(rows.columns, key) or (match_column(key, rows.columns) if key in needed else None)
        for key in model.table_columns
    }
    own, recorded = {key: header for key, header in headers.items() if header}, {}
    for key, column in own.items():
        if key in model.conditions:
            values, floor = changes[key][1].apply(rows.numbers(column)), model.conditions[key]
            rows.refuse(
                values <= floor,
                f"{column!r} must be above {floor:g} {model.unit_of(key) or ''}".strip() + ". Correct it.",
            )
        recorded[key] = (values if key in model.conditions else rows.labels(column))[units]
    given = model.condition(recorded | shared)
    recorded |= {
        key: model.condition(shared | recorded)[key] for key in recorded.keys() & model.categories.keys()
    }
    condition, warnings = own_first(recorded, {key: given[key] for key in shared})
    notes = [each for _, change in changes.values() for each in change.findings]
    for group in [model.group] if isinstance(model, HasBatches) else ():
        if group not in condition:
            text = f"All units are taken to share one new {group}. If they do not, add a column {group!r}."
            notes.append(note("fleet-in-one-batch", text, column=group))
        elif group in recorded:
            notes += _batch_notes(group, recorded[group], fit.problem.inputs.labels)
    # A name given in `at` must be a tested one, as everywhere; a table may hold others.
    life = fit.life_in_service(condition) if recorded.keys() - model.conditions else fit.life(condition)
    return life.with_findings(*warnings, *notes), [*own.values()]


@dataclass
class UnderSpectrum:
    """A fit, and its ``life`` under a spectrum of ``stress``, for a table that may give other conditions."""

    fit: Fit
    life: Life
    stress: str

    def of_rows(self, rows: Records, units: Array, at: Mapping[str, Any] | None) -> tuple[Life, list[str]]:
        """Move the life to each unit's own batch and other stresses, which scale it alike at every load."""
        fit, life = self.fit, self.life
        if header := own_header(rows.columns, self.stress):
            text = f"The fleet's column {header!r} is not used: every unit is put under the spectrum."
            life = life.with_findings(warning("condition-overridden", text, column=header))
            rows = replace(rows, columns={k: v for k, v in rows.columns.items() if k != header})
        if not any(own_header(rows.columns, key) for key in fit.model.table_columns):
            return life, []
        anchor = {**(at or {}), self.stress: fit.problem.tested[self.stress][0]}
        (own, used), common = life_of_rows(fit, rows, units, anchor), fit.life(anchor)
        if fit.model.design.reference() or not isinstance(common.typical().distribution(), LocationScale):
            raise InputError(f"Under a spectrum, this model needs one {used[0]!r} for all units. Remove it.")

        def family(values: Values) -> Distribution:
            return shifted(life.family(values), own.family(values).ppf(0.5) - common.family(values).ppf(0.5))

        return replace(
            life,
            family=family,
            uncertainty=life.uncertainty.with_effects(own.uncertainty.effects),
            findings=distinct(life.findings, own.findings),
            shape=own.shape,
        ), used


def _batch_notes(group: str, batches: Array, tested: tuple[str, ...]) -> list[Finding]:
    """Say how the batches are treated, and name those that were not tested, in case one is a slip."""
    text = f"Each {group} has its own effect, which its units and their spares share."
    notes = [note("batch-effects", text, column=group)]
    new = sorted(set(batches.tolist()) - set(tested))
    if len(new) > MOST_NEW_BATCHES:
        raise InputError(
            f"The table names {len(new):,} untested values of {group}, over the limit of "
            f"{MOST_NEW_BATCHES:,}. Check that column, or split the fleet."
        )
    if new:
        listed = ", ".join(map(repr, new[:8])) + f" and {len(new) - 8:,} more" * (len(new) > 8)
        text = f"Not in the test, so each taken as a new {group}: {listed}."
        notes.append(note("untested-batches", text, column=group, batches=new))
    return notes


def fleet_from_table(
    fit: Fit | Life | UnderSpectrum,
    table: Source | Records,
    horizon: float | Day,
    service_level: float = 0.95,
    *,
    age: str | None = None,
    name: str | None = None,
    count: str | None = None,
    at: Mapping[str, Any] | None = None,
    replaced: bool = True,
    seed: int = 1,
    use_rate: str | None = None,
    as_of: Day | None = None,
    date_order: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Fleet:
    """Forecast a fleet's failures from a fit and a table with one row for each working unit.

    Parameters
    ----------
    fit : BayesFit, MLEFit or Life
        A Life, such as one under a load spectrum, applies to every unit.
    table : path, DataFrame or Records
        Ages or installation dates, and a column for each of the model's conditions that ``at`` does not
        give. A column of batches may name some that were not tested. ``fit.data`` gives the units in
        service of dated records, or of a warranty triangle, whose returns are never ``replaced``.
    horizon : float, str or date
        The running ahead: a number in the life's unit, text such as "6 months", a date, or the column
        that holds each unit's.
    age, name, count : str, optional
        The columns of ages or dates (by default ``age``, or the data's own time column), of names (``unit``,
        ``name``, ``serial`` or ``id``) and of identical units a row (``count``, ``quantity`` or ``qty``).
    at : mapping, optional
        Conditions that all units share. The table's own column comes first, and a clash is a warning.
    service_level, replaced, seed
        As for :func:`fleet`.
    use_rate : str, optional
        How much a unit runs, such as "2000 h/year", where the ages and the life are in units of two kinds.
    as_of : str or date, optional
        The date up to which ages are counted.
    date_order, sheet, encoding, decimal : str, optional
        As for :func:`bayesrel.read_life`.

    Returns
    -------
    Fleet
    """
    rows = as_records(table, sheet=sheet, encoding=encoding, decimal=decimal)
    headers = _life_headers(fit)
    working = working_units(
        rows, headers, age=age, name=name, count=count, as_of=as_of, date_order=date_order
    )
    clock = LifeClock(headers[0], use_rate, replaced=headers[-1])
    ages, (horizons, ahead) = clock.ages(working), _horizons(working, horizon, clock)
    # A shipment may hold millions of units, so it stays one row.
    units = np.arange(len(working)) if working.shipments else _copies(working)
    life, conditions = life_of_rows(fit, working, units, at)
    notes = [*working.findings, *clock.findings]
    unused = [key for key in working.columns if key not in (*working.used, ahead, *conditions)]
    if working.used and unused:
        text = f"Every row counts as a working unit. Columns not used: {', '.join(map(repr, unused))}."
        notes.append(note("column-not-used", text, columns=unused))
    found = forecast(
        life.with_findings(*notes),
        ages[units],
        horizons[units] if ahead else horizons,
        service_level,
        working.name[units],
        replaced,
        seed,
        shipped=working.count if working.shipments else None,
    )
    until = None if np.ptp(found.horizons) else clock.date_after(working.as_of, found.horizons[0])
    return replace(found, as_of=working.as_of, until=until)


def _horizons(working: WorkingUnits, horizon: Any, clock: LifeClock) -> tuple[Any, str | None]:
    """Return the running ahead in the life's unit, and the column that gave it, if one did."""
    if not isinstance(horizon, str) or (
        not has_column(horizon, working.columns) and re.search(r"\d", horizon)
    ):
        return clock.horizon(horizon, working.as_of, ", or a column"), None
    column = match_column(horizon, working.columns)
    working.refuse(working.numbers(column) < 0, f"{column!r} must be zero or more. Correct it.")
    return clock.column(column, working.numbers(column)), column
