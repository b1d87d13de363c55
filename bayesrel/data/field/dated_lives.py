"""Lives from the dates on which units entered and left service."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesrel.data.cells import CellTable, name_rows
from bayesrel.data.field.date_forms import date_of
from bayesrel.data.field.date_roles import DATE_ROLES, kind_of_date, names_only_failures
from bayesrel.data.field.dates import Dates, as_of_day, began_by, read_dates
from bayesrel.data.field.late_records import possible_late_records
from bayesrel.data.field.removals import Mask
from bayesrel.data.field.words import GONE, says_running
from bayesrel.data.life import LifeData
from bayesrel.data.modes import Labels
from bayesrel.data.records import Records
from bayesrel.data.roles import Roles
from bayesrel.data.status import States
from bayesrel.data.table import other_columns
from bayesrel.data.vocabulary import State
from bayesrel.data.working import WorkingUnits, unit_names
from bayesrel.errors import InputError
from bayesrel.findings import warning
from bayesrel.options import Option
from bayesrel.text import counted
from bayesrel.validate import Floats

_SUSPENDED = re.compile(r"(?i)^([scr01]|true|false|yes|no|[yn])$|^sus|cens|surviv|prevent|planned|중단|예방")


@dataclass(frozen=True)
class ServiceDates:
    """Each row's dates. ``failure`` is None unless the table has a column for that beside the removal."""

    start: Dates
    end: Dates
    failure: Dates | None
    watched_from: Floats
    as_of: float | None
    warranty_end: Dates | None

    @property
    def last(self) -> Dates:
        """The date of failure, or else of removal."""
        return self.failure.otherwise(self.end) if self.failure else self.end


def read_service_dates(
    roles: Roles, order: str | None, as_of: float | None, since: float | None
) -> ServiceDates:
    """Read a table's dates, and refuse those that cannot be."""
    table, names = roles.table, roles.names
    columns = {
        role: column
        for role in (*DATE_ROLES, "records_from", "warranty_end")
        if (column := roles.column(role))
    }
    found = dict(zip(columns, read_dates(table, list(columns.values()), order, as_of), strict=True))
    refuse = Records(rows=table.rows).refuse
    refuse(~found["start_date"].given, f"{names['start_date']!r} has no date. Fill it in, or remove the row.")
    for early, late in (DATE_ROLES[:2], DATE_ROLES[::2], DATE_ROLES[1:]):
        if early in found and late in found and (wrong := found[late].before(found[early])).any():
            first, second = (date_of(found[role].first[wrong][0]) for role in (early, late))
            refuse(
                wrong,
                f"{names[late]!r} ({second}) is before {names[early]!r} ({first}). Correct one of them.",
            )
    if since is not None and as_of is not None and since >= as_of:
        raise InputError(f"{Option('records_from')} must come before {Option('as_of')}. Correct one of them.")
    watched = np.full(len(table.rows), -np.inf if since is None else since)
    if own := found.get("records_from"):
        watched = np.where(own.given, own.middle, -np.inf)
    return ServiceDates(
        found["start_date"],
        found["end_date"],
        found.get("failure_date"),
        watched,
        as_of,
        found.get("warranty_end"),
    )


def _with_status(roles: Roles, pattern: re.Pattern[str]) -> Mask:
    """Return the rows whose status, or else whose mode, has some words."""
    column = roles.column("status") or roles.column("mode")
    if column is None:
        return np.zeros(len(roles.table.rows), dtype=bool)
    texts, codes = column.distinct()
    return np.array([bool(pattern.search(text)) for text in texts])[codes]


def _failures(roles: Roles, dates: ServiceDates, states: States | None) -> Mask:
    """Return whether each unit failed, by its status and by which dates it has."""
    table, ended, end = roles.table, dates.last.given, roles.names["end_date"]
    refuse, failure = Records(rows=table.rows).refuse, roles.names.get("failure_date")
    by_dates = dates.failure.given if dates.failure else ended
    if states is None:
        if not failure:
            table.note(
                "no-status-column", f"There is no status column, so every date in {end!r} is a failure."
            )
            return by_dates
        if kind_of_date(str(end)) == "return":
            refuse(
                ended & ~by_dates,
                f"there is a date in {end!r} and none in {failure!r}. Fill it in, or add a status column.",
            )
        text = f"A date in {failure!r} is a failure, and one in {end!r} alone is a survivor at that date."
        table.note("status-read", text, column=failure)
        return by_dates
    refuse(
        np.isin(states, (State.LEFT, State.INTERVAL)),
        "a failure found at an inspection needs ages, and not dates. Give a lower and an upper age.",
    )
    refuse(
        ~ended & _with_status(roles, GONE),
        f"the unit has left service, but there is no date for that. Add a column of removal dates, or give "
        f"{Option('status', 'none')} to count it as still in service.",
    )
    failed, unstated = states == State.FAILED, states == State.UNSTATED
    refuse(failed & ~ended, f"the unit failed, but {failure or end!r} has no date. Fill it in.")
    if failure:
        refuse(by_dates & ~failed & ~unstated, f"a survivor has a date in {failure!r}. Correct one of them.")
    else:
        if names_only_failures(str(end)):
            refuse(
                ended & ~failed & ~unstated & ~_with_status(roles, _SUSPENDED),
                f"there is a date in {end!r}, and yet the unit would count as a survivor. If it failed, "
                f"mark it so or give {Option('status', 'none')}; if not, mark it suspended.",
            )
        refuse(unstated & ended, f"the status is empty beside a date in {end!r}. Write failed or survived.")
    return failed | (unstated & by_dates)


def _warn_of_later_dates(table: CellTable, as_of: float, ends: Mask, starts: Mask) -> None:
    for rows, what in (
        (table.rows[ends & ~starts], "left service after {}, so counted as survivors on that date"),
        (table.rows[starts], "entered service after {}, so set aside"),
    ):
        if len(rows):
            text = f"{name_rows(rows)}: {what.format(date_of(as_of))}. If the records run later, correct "
            table.notes.append(warning("dates-after-as-of", text, Option("as_of"), ".", rows=rows))


def _say_what_was_read(roles: Roles, dates: ServiceDates, running: Mask) -> None:
    days = np.concatenate([dates.start.first, dates.last.first])
    first, last = date_of(np.nanmin(days)), date_of(np.nanmax(days))
    text = f"Ages are counted from {roles.names['start_date']!r}, and the dates run from {first} to {last}."
    as_of = None if dates.as_of is None else str(date_of(dates.as_of))
    text += f" A unit with no end date is a survivor on {as_of}." * bool(running.any())
    roles.table.note("dates-read", text, first=str(first), last=str(last), as_of=as_of)


def _out_of_warranty(roles: Roles, dates: ServiceDates, running: Mask) -> Mask:
    """Return the survivors of which nothing is known since their warranty ended, unless claims go on."""
    end, as_of = dates.warranty_end, dates.as_of
    if end is None or as_of is None:
        return np.zeros(len(running), dtype=bool)
    expired = running & (end.middle < as_of)
    if expired.any() and len(rows := roles.table.rows[end.before(dates.last) & ~running]):
        text = (
            f"{name_rows(rows)}: a claim comes after {roles.names['warranty_end']!r}, so every later "
            "failure is taken to be on record. If most are not, life is overstated: empty the date of each "
            "such claim."
        )
        roles.table.notes.append(warning("claims-past-warranty", text, rows=rows))
        return np.zeros(len(running), dtype=bool)
    if len(rows := roles.table.rows[expired]):
        text = (
            f"{name_rows(rows)}: no claim comes after {roles.names['warranty_end']!r}, so these count as "
            "survivors on that date, and are left out of any forecast."
        )
        roles.table.note("warranty-ended", text, rows=rows)
    return expired


def _set_aside(table: CellTable, unwanted: Mask, why: str) -> None:
    if len(rows := table.rows[unwanted]):
        table.note("rows-set-aside", f"{name_rows(rows)}: {why}, so set aside.", rows=rows)


def dated_lives(
    roles: Roles, dates: ServiceDates, states: States | None, counts: Floats, modes: Labels | None
) -> tuple[LifeData, Labels | None]:
    """Return the lives in days, and the failure mode of each."""
    table, start, last, as_of = roles.table, dates.start, dates.last, dates.as_of
    failed, running = _failures(roles, dates, states), ~last.given
    _say_what_was_read(roles, dates, running)
    began, ended, unborn = start.middle, last.middle, np.zeros(len(failed), dtype=bool)
    if as_of is None:
        Records(rows=table.rows).refuse(
            running,
            f"there is no date in {roles.names['end_date']!r}, as for a unit still in service. Give the date "
            f"up to which the records are complete with {Option('as_of')}.",
        )
    else:
        day = as_of_day(as_of)
        later, unborn = day.before(last), day.before(start)
        _warn_of_later_dates(table, as_of, later, unborn)
        modes = None if modes is None else np.where(later, "", modes)
        # Some exports give each survivor the date of the export.
        failed, running = failed & ~later, running | later | (~failed & (np.floor(last.first) == as_of // 1))
        began = began_by(start, as_of)
        ended = np.where(running, as_of, np.where(last.span > 1, np.minimum(ended, as_of), ended))
        if (expired := _out_of_warranty(roles, dates, running)).any() and dates.warranty_end:
            ended, running = np.where(expired, dates.warranty_end.middle, ended), running & ~expired
    age, entry = (np.round(np.maximum(each - began, 0.0), 9) for each in (ended, dates.watched_from))
    # Two dates that are alike say only that the life was shorter than the time that they cover.
    at_once = failed & (age == 0)
    upper = np.where(at_once, np.maximum(np.maximum(start.span, last.span) // 2, 1), age)
    unwatched, unused = (entry > 0) & (entry >= age), ~failed & (age == 0)
    _set_aside(table, unwatched & ~unborn, "left service by the day on which the records began")
    _set_aside(table, unused & ~unborn & ~unwatched, "a survivor of no age says nothing of life")
    keep = ~(unborn | unwatched | unused)
    if not keep.any():
        raise InputError(
            f"No unit was in service while the records ran. Check the dates, and {Option('as_of')}."
        )
    if len(rows := table.rows[at_once & keep]):
        text = (
            f"{name_rows(rows)}: failed on the date of entering service, and taken to have failed by "
            f"{counted(upper[at_once & keep].max(), 'day')}. If they were dead on arrival, remove them: they "
            "lower the shape."
        )
        table.notes.append(warning("failed-on-first-day", text, rows=rows))
    whole = Records(**other_columns(table, roles.names.values()))
    shared: dict[str, Any] = {"unreadable": whole.unreadable, "time_name": "days"}
    shared["as_of"], working = None if as_of is None else str(date_of(as_of)), None
    if statuses := roles.column("status"):  # an end date beside "running" is when the unit was last seen
        texts, codes = statuses.distinct()
        running = running | (np.array([*map(says_running, texts)])[codes] & ~failed)
    if as_of is not None and (in_use := running & ~unborn).any():
        now = np.round(np.maximum(as_of - began, 0.0), 9)
        names = unit_names(whole.columns, whole.rows)
        working = WorkingUnits(
            rows=whole.rows, columns=whole.columns, name=names, age=now, count=counts, **shared
        ).select(in_use)
    kept = whole.select(keep)
    data = LifeData(
        rows=kept.rows,
        columns=kept.columns,
        findings=kept.findings,
        lower=age[keep],
        upper=np.where(failed, upper, np.inf)[keep],
        entry=entry[keep],
        count=counts[keep],
        working=working,
        **shared,
    )
    if np.isinf(dates.watched_from).all() and (doubts := [*possible_late_records(data, began[keep])]):
        data = replace(data, findings=(*data.findings, *doubts))
    return data, None if modes is None else modes[keep]
