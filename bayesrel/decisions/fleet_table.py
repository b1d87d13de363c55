"""A fleet from a table of ages and conditions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesrel.core.capabilities import HasBatches
from bayesrel.data.own_conditions import own_first, own_header
from bayesrel.data.records import Records, match_column, plain_name
from bayesrel.data.table import Source, read_table
from bayesrel.decisions.fleets import MOST_UNITS, Fleet, fleet
from bayesrel.decisions.result import a_fit, one_life
from bayesrel.errors import InputError
from bayesrel.findings import Finding, distinct, note, warning
from bayesrel.maths.backend import Array, Values
from bayesrel.maths.derived import shifted
from bayesrel.maths.distributions import Distribution, LocationScale
from bayesrel.results.fit import Fit
from bayesrel.results.life import Life

MOST_NEW_BATCHES = 2000  # each takes a column of draws


def _optional(table: Records, given: str | None, *usual: str) -> str | None:
    """Return the header of a column that was named, or else of one with a usual name."""
    if given is not None:
        return match_column(given, table.columns)
    return next((name for word in usual for name in table.columns if plain_name(name, False) == word), None)


def _copies(table: Records, count: str | None) -> Array:
    """Return each row's position, once for each unit that it stands for."""
    counts = table.numbers(count) if count else np.ones(len(table))
    table.refuse((counts < 1) | (counts != counts.round()), f"{count!r} must be a whole number above zero.")
    if counts.sum() > MOST_UNITS:
        raise InputError(f"The table holds more than the limit of {MOST_UNITS:,} units. Split the fleet.")
    return np.repeat(np.arange(len(table)), counts.astype(int))


def _life_of_rows(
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
    shared = {match_column(key, model.condition_names): value for key, value in (at or {}).items()}
    # Only a stress that is given nowhere else must be in the table.
    needed = model.missing(shared)
    headers = {
        key: own_header(rows.columns, key) or (match_column(key, rows.columns) if key in needed else None)
        for key in model.table_columns
    }
    own, recorded = {key: header for key, header in headers.items() if header}, {}
    for key, column in own.items():
        if key in model.conditions:
            floor = model.conditions[key]
            rows.refuse(rows.numbers(column) <= floor, f"{column!r} must be above {floor:g}. Correct it.")
        recorded[key] = (rows.numbers(column) if key in model.conditions else rows.labels(column))[units]
    given = model.condition(recorded | shared)
    recorded |= {
        key: model.condition(shared | recorded)[key] for key in recorded.keys() & model.categories.keys()
    }
    condition, warnings = own_first(recorded, {key: given[key] for key in shared})
    notes = []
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
        (own, used), common = _life_of_rows(fit, rows, units, anchor), fit.life(anchor)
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
    horizon: float | str,
    service_level: float = 0.95,
    *,
    age: str | None = None,
    name: str | None = None,
    count: str | None = None,
    at: Mapping[str, Any] | None = None,
    replaced: bool = True,
    seed: int = 1,
) -> Fleet:
    """Forecast a fleet's failures from a fit and a table with one row for each working unit.

    Parameters
    ----------
    fit : BayesFit, MLEFit or Life
        A Life, such as one under a load spectrum, applies to every unit.
    table : path, DataFrame or Records
        Ages, and a column for each of the model's conditions that ``at`` does not give. A column of
        batches may name some that were not tested.
    horizon : float or str
        The running ahead, or the column that holds each unit's.
    age, name, count : str, optional
        The columns of ages (by default ``age``, or the data's own time column), of names (``unit``,
        ``name``, ``serial`` or ``id``) and of identical units a row (``count``, ``quantity`` or ``qty``).
    at : mapping, optional
        Conditions that all units share. The table's own column comes first, and a clash is a warning.
    service_level, replaced, seed
        As for :func:`fleet`.

    Returns
    -------
    Fleet
    """
    rows = table if isinstance(table, Records) else read_table(table)
    source = fit.life if isinstance(fit, UnderSpectrum) else fit
    unit = source.unit if isinstance(source, Life) else a_fit(source).data.time_name
    age = _optional(rows, age, "age", plain_name(unit, False)) or match_column("age", rows.columns)
    name = _optional(rows, name, "unit", "name", "serial", "id")
    count = _optional(rows, count, "count", "quantity", "qty")
    ahead = match_column(horizon, rows.columns) if isinstance(horizon, str) else None
    for column in filter(None, (age, ahead)):
        rows.refuse(rows.numbers(column) < 0, f"{column!r} must be zero or more. Correct it.")
    units = _copies(rows, count)
    life, conditions = _life_of_rows(fit, rows, units, at)
    notes = [note("columns-read", f"Ages are read from column {age!r}.", age=age), *rows.findings]
    if count:
        text = f"Each row stands for as many units as column {count!r} says."
        notes.append(note("columns-read", text, count=count))
    if unused := [key for key in rows.columns if key not in (age, name, count, ahead, *conditions)]:
        text = f"Every row counts as a working unit. Columns not used: {', '.join(map(repr, unused))}."
        notes.append(note("column-not-used", text, columns=unused))
    names: Any = rows.labels(name) if name else np.char.add("row ", rows.rows.astype(str))
    return fleet(
        life.with_findings(*notes),
        rows.numbers(age)[units],
        rows.numbers(ahead)[units] if ahead else horizon,
        service_level,
        names=names[units],
        replaced=replaced,
        seed=seed,
    )
