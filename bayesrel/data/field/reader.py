"""Field records, which hold dates or shipments where a test's table holds ages."""

import re
from dataclasses import dataclass, replace

import numpy as np

from bayesrel.data.cells import CellTable, Column
from bayesrel.data.counts import read_counts
from bayesrel.data.field.date_forms import ORDERS, date_of, readings
from bayesrel.data.field.date_roles import (
    dates_as_status,
    find_date_roles,
    holds_dates,
    kind_of_date,
    names_only_failures,
    of_kind,
)
from bayesrel.data.field.dated_lives import dated_lives, read_service_dates
from bayesrel.data.field.dates import Day, one_day
from bayesrel.data.field.removals import find_reasons, read_outcomes, warn_of_planned, without_survivors
from bayesrel.data.field.triangle_layout import find_triangle, read_triangle, refuse_totals
from bayesrel.data.field.warranty import warranty_lives
from bayesrel.data.life import LifeData
from bayesrel.data.life_notes import note_roles
from bayesrel.data.life_roles import find_life_roles
from bayesrel.data.modes import Labels, mode_labels, status_from_modes
from bayesrel.data.own_conditions import own_header
from bayesrel.data.records import Records
from bayesrel.data.roles import Roles
from bayesrel.data.status import States
from bayesrel.data.vocabulary import State
from bayesrel.errors import InputError, one_of
from bayesrel.findings import warning
from bayesrel.options import Option
from bayesrel.units import age_conversion, age_unit
from bayesrel.units.table import CALENDAR


@dataclass(frozen=True)
class FieldOptions:
    """The options of :func:`bayesrel.read_life` that field records take, beside their columns."""

    as_of: Day | None
    date_order: str | None
    records_from: Day | None
    returns: str | None
    return_ages: str | None

    def __post_init__(self) -> None:
        if self.date_order is not None:
            one_of("date order", self.date_order, ORDERS)

    @property
    def day(self) -> float | None:
        """The as-of date, as a number."""
        return None if self.as_of is None else one_day(self.as_of, "as_of", self.date_order)

    @property
    def date(self) -> str | None:
        """The as-of date, in ISO form."""
        return None if self.day is None else str(date_of(self.day))

    def column_of_entry(self, table: CellTable) -> str | None:
        """Return the header that ``records_from`` names, if it is no date."""
        text = self.records_from
        return own_header(table.columns, text) if isinstance(text, str) and not readings(text) else None


def as_triangle(roles: Roles, options: FieldOptions, failed: str | None) -> LifeData | None:
    """Read the table as a warranty triangle, if it is one."""
    if not (headers := find_triangle(roles)):
        if options.returns or options.return_ages:
            raise InputError(
                f"{Option('returns' if options.returns else 'return_ages')} "
                "is for a warranty triangle, which has a column of units shipped and "
                "one of returns for each period. Leave it out, or name the units shipped with "
                f"{Option('count')}."
            )
        return None
    given = roles.names | {"failed": failed, "records_from": options.records_from}
    for name in ("time_upper", "status", "failed", "entry", "cutoff", "mode", "records_from"):
        if given.get(name):
            raise InputError(
                f"The table is a warranty triangle, which takes no {Option(name)}. Leave it out."
            )
    shipped = read_counts(roles.table, roles.column("count"), set_aside=False)
    refuse_totals(roles.table, shipped, headers)
    chart = read_triangle(roles, headers, options.date_order)
    return warranty_lives(roles, chart, shipped, options.day, options.returns, options.return_ages)


def as_dated(
    roles: Roles, options: FieldOptions, failed: str | None, status: str | None, mode_is_status: bool
) -> tuple[LifeData, Labels | None] | None:
    """Read the lives from dates, with any failure modes, unless the table has ages."""
    table, names = roles.table, roles.names
    stated = bool(names.get("start_date") or names.get("end_date") or options.records_from)
    if not find_date_roles(roles, stated, options.as_of is not None, options.records_from is not None):
        return None
    since = None
    if options.records_from is not None and not names.get("records_from"):
        since = one_day(options.records_from, "records_from", options.date_order)
    dates = read_service_dates(roles, options.date_order, options.day, since)
    find_reasons(roles, dates.last.given)
    names |= {"time": names["start_date"], "time_upper": None, "entry": None}
    find_life_roles(roles, failed)
    names["time"] = None
    note_roles(roles, failed)
    counts = read_counts(table, roles.column("count"))
    if len(counts) < len(dates.watched_from):  # rows that stand for no unit are gone
        dates = read_service_dates(roles, options.date_order, options.day, since)
    statuses, modes, ended = roles.column("status"), roles.column("mode"), dates.last.given
    states = read_outcomes(table, statuses, ended, failed) if statuses else None
    if modes:
        modes = without_survivors(table, modes, ended, None)[0]
        if mode_is_status or not (statuses or status or dates.failure):
            states = status_from_modes(table, modes)
            warn_of_planned(table, modes)
            if not dates.failure and names_only_failures(str(names["end_date"])):
                # A failure whose cause is not filled in is a failure all the same.
                states[roles.table.columns[modes.name].blank() & ended] = State.FAILED
    data, labels = dated_lives(roles, dates, states, counts, mode_labels(modes) if modes else None)
    if data.failed.all() and not status:
        text = (
            "Every unit in these records failed, and a list that leaves out the units still in service makes "
            "life far too short. Add those with no end date; if there are none, give "
        )
        remedy = Option("status", statuses.name if statuses else "none")
        data = replace(data, findings=(*data.findings, warning("no-survivors-listed", text, remedy, ".")))
    return data, labels


def reserve_end_dates(roles: Roles) -> tuple[list[str], list[str]]:
    """Keep back the dates in a table of ages that surely tell its failures, and those that may."""
    kinds = {name: kind_of_date(name) for name in roles.free()}
    # With no start beside it, a date of repair or removal need not say who survived.
    starts = (roles.table.columns[name] for name in of_kind(kinds, "start", "supply"))
    ends = ("failure", "removal", "return") if any(map(holds_dates, starts)) else ("failure",)
    found = {name: dates_as_status(roles.table.columns[name]) for name in kinds if kinds[name] in ends}
    partial = [name for name, given in found.items() if given is not None and not given.all()]
    roles.reserved += partial
    return [name for name in partial if names_only_failures(name)], partial


def status_by_dates(table: CellTable, column: Column) -> States | None:
    """Take a row with a date as a failure, and one with none as a survivor; None for a column of no dates."""
    if (given := dates_as_status(column)) is None:
        return None
    if re.search(r"susp|cens|surviv|last|중단", column.name, re.IGNORECASE):
        raise InputError(
            f"The dates in {column.name!r} are not those of failures. Add a column that says failed "
            "or survived."
        )
    text = f"A row with a date in {column.name!r} is a failure, and one with none is a survivor."
    table.note("status-read", text, column=column.name)
    return np.where(given, State.FAILED, State.SURVIVED).astype(np.int8)


def has_calendar_ages(data: Records) -> bool:
    """Say whether a table's ages were counted from its dates or periods, so that their unit is known."""
    counted = any(each.code in ("dates-read", "triangle-read") for each in data.findings)
    return counted and age_unit(data.time_name) is not None


def counted_in(data: LifeData, unit: str) -> LifeData:
    """Return ages that came from dates in another unit of the calendar."""
    found = age_unit(unit)
    if found is None or found.kind != CALENDAR:
        raise InputError(
            f"Dates give calendar time, so {Option('time_unit')} must be days, weeks, months or years, not "
            f"{unit!r}. Leave it out, or give the table a column of ages in that unit."
        )
    factor, working = age_conversion(data.time_name, unit).factor, data.working
    return replace(
        data,
        lower=data.lower * factor,
        upper=data.upper * factor,
        entry=data.entry * factor,
        time_name=found.name,
        working=working and replace(working, age=working.age * factor, time_name=found.name),
    )
