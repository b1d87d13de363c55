"""Reading a table of working units, which gives their ages or the dates on which they entered service."""

from dataclasses import replace

import numpy as np

from bayesrel.data.cells import CellTable, Column
from bayesrel.data.field.date_forms import date_of
from bayesrel.data.field.date_roles import dated_columns, find_start, holds_dates, of_kind
from bayesrel.data.field.dates import Day, as_of_day, began_by, one_day, read_dates
from bayesrel.data.life import LifeData
from bayesrel.data.records import Records, match_column, plain_name
from bayesrel.data.roles import Roles
from bayesrel.data.vocabulary import tokens
from bayesrel.data.working import WorkingUnits, unit_names
from bayesrel.errors import InputError
from bayesrel.findings import note
from bayesrel.options import Option
from bayesrel.units import age_unit
from bayesrel.units.table import CALENDAR, named
from bayesrel.validate import Floats

_SO_FAR = {"age", "in", "of", "service", "operating", "operation", "running", "current", "since", "new"}


def _optional(table: Records, given: str | None, *usual: str) -> str | None:
    """Return the header of a column that was named, or else of one with a usual name."""
    if given is not None:
        return match_column(given, table.columns)
    return next((name for word in usual for name in table.columns if plain_name(name, False) == word), None)


def _plain_age(table: Records) -> str | None:
    """Return the one header such as "years in service", which holds a unit and says nothing else."""
    rests = {name: [word for word in tokens(name) if word not in _SO_FAR] for name in table.columns}
    found = [
        name
        for name, rest in rests.items()
        if len(rest) == 1
        and rest[0].endswith("s")
        and named(rest[0])
        and table.columns[name].dtype.kind == "f"
    ]
    return found[0] if len(found) == 1 else None


def _as_cells(table: Records) -> CellTable:
    columns = {
        name: Column(name, values)
        if values.dtype.kind == "f"
        else Column.of(name, values.astype(str).tolist())
        for name, values in table.columns.items()
    }
    return CellTable(columns, table.rows)


def _ages_from_dates(
    cells: CellTable, start: str, ends: list[str], as_of: Day | None, order: str | None
) -> tuple[Floats, np.ndarray]:
    """Return each row's age in days, and whether it is in service."""
    if as_of is None:
        raise InputError(f"{start!r} holds dates. Give the date to count ages up to with {Option('as_of')}.")
    day, refuse = one_day(as_of, "as_of", order), Records(rows=cells.rows).refuse
    began, *ended = read_dates(cells, [cells.columns[name] for name in (start, *ends)], order, day)
    refuse(~began.given, f"{start!r} has no date. Fill it in, or remove the row.")
    refuse(
        as_of_day(day).before(began),
        f"{start!r} is after {date_of(day)}. Correct it or {Option('as_of')}, or remove a unit not yet in "
        "use.",
    )
    text = f"The fleet's ages are counted from {start!r} to {date_of(day)}."
    cells.note("columns-read", text, age=start, as_of=str(date_of(day)))
    gone = np.zeros(len(cells.rows), dtype=bool)
    for each in ended:
        refuse(each.before(began), f"the unit left service before {start!r}. Correct its dates.")
        gone |= each.given & ~as_of_day(day).before(each)
    if gone.all():
        raise InputError(f"Every unit has left service, by {ends[0]!r}. List the working units.")
    if gone.any():
        cells.set_aside(gone, "no longer in service, so set aside from the fleet.")
    return np.maximum(day - began_by(began, day), 0.0), ~gone


def _in_records(data: LifeData, as_of: Day | None) -> WorkingUnits:
    """Return the units that field records show to be in service."""
    if data.working is None:
        raise InputError(
            "The records show no unit in service. Give a table of the working units, or read dated records "
            f"with {Option('as_of')}."
        )
    if as_of is not None and str(date_of(one_day(as_of, "as_of"))) != data.as_of:
        raise InputError(
            f"The records say which units were in service on {data.as_of or 'their last date'}, and on no "
            f"other day. Leave out {Option('as_of')}, or give a table of the units that are working now."
        )
    when = f" on {data.as_of}" if data.as_of else ""
    text = f"The fleet is the {data.working.count.sum():,.0f} units that the records show in service{when}."
    return replace(data.working, findings=(note("fleet-from-records", text, as_of=data.as_of),))


def working_units(
    table: Records,
    life_headers: tuple[str, ...],
    *,
    age: str | None,
    name: str | None,
    count: str | None,
    as_of: Day | None,
    date_order: str | None,
) -> WorkingUnits:
    """Find a fleet's columns. ``life_headers`` are those that the test's own ages go by."""
    if isinstance(table, WorkingUnits):
        return table
    if isinstance(table, LifeData) and age is None and _optional(table, None, "age") is None:
        return _in_records(table, as_of)
    cells = _as_cells(table)
    dated = dated_columns(Roles(cells), as_of is not None)
    usual = ("age", *(plain_name(header, False) for header in life_headers))
    stated, age = age, _optional(table, age, *usual)
    life, starts = age_unit(life_headers[0]), of_kind(dated, "start")
    if age and starts and not stated and not age_unit(age) and life and life.kind == CALENDAR:
        raise InputError(
            f"{age!r} names no unit, and {starts[0]!r} gives the ages too. Give "
            f"{Option('age', starts[0])}, or put the unit in the header."
        )
    age = age or _plain_age(table) or find_start(dated, "age")
    if age is None:
        raise InputError(
            "No column is headed 'age', or clearly holds dates of installation. Choose with "
            f"{Option('age')}, from {', '.join(map(repr, list(table.columns)[:30]))}."
        )
    name = _optional(table, name, "unit", "name", "serial", "id")
    count = _optional(table, count, "count", "quantity", "qty", "수량", "대수", "anzahl")
    used, names = [age, name, count], np.char.add("row ", table.rows.astype(str))
    if age in dated or holds_dates(cells.columns[age]):
        used += (ends := [each for each in of_kind(dated, "failure", "removal", "return") if each != age])
        ages, keep = _ages_from_dates(cells, age, ends, as_of, date_order)
        table, ages, header = table.select(keep), ages[keep], "days"
        names = unit_names({k: v for k, v in table.columns.items() if k not in used}, table.rows)
    else:
        ages, header = table.numbers(age), age
        table.refuse(ages < 0, f"{age!r} must be zero or more. Correct it.")
        cells.note("columns-read", f"Ages are read from column {age!r}.", age=age)
    counts = table.numbers(count) if count else np.ones(len(table))
    table.refuse((counts < 1) | (counts != counts.round()), f"{count!r} must be a whole number above zero.")
    if count:
        cells.note(
            "columns-read", f"Each row stands for as many units as column {count!r} says.", count=count
        )
    return WorkingUnits(
        rows=table.rows,
        columns=table.columns,
        unreadable=table.unreadable,
        findings=(*cells.notes, *table.findings),
        time_name=header,
        name=table.labels(name) if name else names,
        age=ages,
        count=counts,
        as_of=None if as_of is None else str(date_of(one_day(as_of, "as_of", date_order))),
        from_dates=header != age,
        used=tuple(filter(None, used)),
    )
