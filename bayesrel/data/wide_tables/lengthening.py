"""Turning a wide degradation table into one with a row for each reading."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from bayesrel.data.cells import Cell, CellTable, Column, as_text, name_rows
from bayesrel.data.header_rows import is_age, is_unit, split_unit, with_unit
from bayesrel.data.numerals import is_number, to_numbers, without_gap_marks
from bayesrel.data.records import Records
from bayesrel.data.roles import is_time
from bayesrel.data.vocabulary import STATISTICS, STRESS_WORDS, TIME_WORDS, is_condition, is_label, tokens
from bayesrel.data.wide_tables.headers import bare_header, heading, read_ages
from bayesrel.data.wide_tables.layout import ByTimes, ByUnits, some
from bayesrel.errors import InputError
from bayesrel.findings import note
from bayesrel.options import Option
from bayesrel.text import counted
from bayesrel.units import age_unit
from bayesrel.validate import Floats

WIDE_TABLE = "wide-table"
_QUANTITY = re.compile(r"([-+−]?[\d.,]+)\s*(\D+)")

type Positions = NDArray[np.intp]


@dataclass(frozen=True)
class LongTable:
    """A table with one row a reading, and the names of its three columns."""

    table: CellTable
    unit: str
    time: str
    response: str


def _readings(table: CellTable, names: list[str]) -> tuple[Floats, Positions, Positions]:
    """Return the filled cells of some columns, with the row and the column of each."""
    grid = np.column_stack([to_numbers(table, without_gap_marks(table.columns[name])) for name in names])
    for i, j in np.argwhere(np.isinf(grid))[:1]:
        raise InputError(f"Row {table.rows[i]}, column {names[j]!r}: the reading is infinite. Correct it.")
    filled = ~np.isnan(grid)
    if not filled.any():
        raise InputError(f"Columns {some(names)} hold no reading. Fill them in.")
    if len(rows := table.rows[~filled.any(axis=1)]):
        table.note("rows-set-aside", f"{name_rows(rows)}: no reading, so set aside.", rows=rows)
    if empty := [name for name, any_filled in zip(names, filled.any(axis=0), strict=True) if not any_filled]:
        table.note("column-not-used", f"There is no reading under {some(empty)}.", columns=empty)
    down, across = np.nonzero(filled)
    return grid[filled], down, across


def _say(table: CellTable, text: str, names: list[str], readings: int, direction: str) -> None:
    if blanks := len(names) * len(table.rows) - readings:
        text += f", with {counted(blanks, 'empty cell')} taken as not measured"
    parts = f"{text}. If that is not so, give ", Option("wide", "none"), "."
    table.notes.insert(0, note(WIDE_TABLE, *parts, direction=direction, columns=names, empty=blanks))


def _told_apart(table: CellTable, names: list[str], conditions: dict[str, list[str]]) -> list[str]:
    """Add its conditions to each name, if names start afresh at each stress or in each batch."""
    if len(set(names)) == len(names) or not conditions:
        return names
    table.note(
        WIDE_TABLE, f"One name under different values of {some([*conditions])} is taken for different units."
    )
    said = [
        ", ".join(f"{header} {cells[i]}" for header, cells in conditions.items()) for i in range(len(names))
    ]
    return [f"{name} ({where})" for name, where in zip(names, said, strict=True)]


def _conditions(table: CellTable, besides: list[str]) -> dict[str, list[str]]:
    columns = {
        n: c.texts().tolist() for n, c in table.columns.items() if n not in besides and is_condition(n)
    }
    return {name: cells for name, cells in columns.items() if len(set(cells)) > 1}


def _long(
    table: CellTable, rows: Positions, own: list[Column], used: list[str], more: list[Column]
) -> LongTable:
    """Build the table from its unit, time and response, and the other columns at each reading's row."""
    others = {name: column.select(rows) for name, column in table.columns.items() if name not in used}
    others |= {column.name: column for column in more}
    for i, column in enumerate(own):
        taken = {*others, *(each.name for each in own[:i])}
        own[i] = replace(column, name=f"{column.name} of reading") if column.name in taken else column
    long = replace(table, columns={column.name: column for column in own} | others, rows=table.rows[rows])
    return LongTable(long, *(column.name for column in own))


def _named(given: str | None, default: str, unit: str, role: str) -> str:
    """Name a column as the user asks, with the unit that the headers state."""
    stated = split_unit(given or "")[1] or (given if role == "time" and given and age_unit(given) else "")
    if stated and unit and stated != unit and age_unit(f"({stated})") != age_unit(f"({unit})"):
        raise InputError(
            f"The headers say {unit}, and {Option(role)} says {stated}. Leave it out, or correct it."
        )
    return given if given and stated else with_unit(given or default, unit)


def _one_unit(units: set[str], names: list[str]) -> str:
    if len(units := units - {""}) > 1:
        raise InputError(f"Columns {some(names)} are in {' and '.join(sorted(units))}. Give all in one unit.")
    return units.pop() if units else ""


def _from_times(
    table: CellTable, layout: ByTimes, time: str | None, response: str | None, once: bool
) -> LongTable:
    series = layout.series
    ages, age = read_ages(table, series)
    names = [each.header for each in series]
    if layout.new:
        names, ages = [layout.new, *names], np.append(0.0, ages)
    readings, rows, places = _readings(table, names)
    if layout.unit:
        column = table.columns[layout.unit]
        for row in table.rows[np.intersect1d(np.flatnonzero(column.blank()), rows)][:1]:
            raise InputError(f"Row {row}: {layout.unit} is empty. Name the unit on every row.")
        for row, name in zip(table.rows, column.texts().tolist(), strict=True):
            if (
                found := set(tokens(name)) - {"standard", "dev"}
            ) and found <= STATISTICS | STRESS_WORDS | TIME_WORDS:
                raise InputError(
                    f"Row {row} ({name!r}) seems to hold no unit's readings. Remove or rename it."
                )
        units = _told_apart(table, column.texts().tolist(), _conditions(table, [*names, layout.unit]))
    else:
        units = [f"row {row}" for row in table.rows]
    for name, n in Counter(units[i] for i in np.unique(rows)).most_common(1):
        if n > 1 and not once:
            raise InputError(
                f"{name_rows(table.rows[np.array(units) == name])}: {layout.unit} is {name!r} on each. "
                "Give a unit one row, and different units different names."
            )
    times = f"inspection times from {ages.min():,.10g} to {ages.max():,.10g} {age}".rstrip()
    whose = "each cell is a unit" if once else "each row is a unit"
    _say(table, f"Columns {some(names)} are read as {times}, and {whose}", names, len(readings), "times")
    measured_in = _one_unit({each.measured_in for each in series}, names)
    own = [
        Column.of(layout.unit or "unit", units).select(rows),
        Column(_named(None if time in table.columns else time, "time", age, "time"), ages[places]),
        Column(_named(response, series[0].measured or "response", measured_in, "response"), readings),
    ]
    return _long(table, rows, own, [*names, layout.unit or ""], [])


def _condition_row(table: CellTable, label: str, row: int, cells: dict[str, Cell]) -> Column:
    """Read one value for each unit's column. A merged cell fills only the first of its columns."""
    texts = [as_text(cell) for cell in cells.values()]
    if not texts[0]:
        raise InputError(f"Row {row}, column {next(iter(cells))!r}: {label} is empty. Fill it in.")
    values = list(cells.values())
    if not all(texts):
        text = f"Row {row}: an empty {label} is taken from the column on its left."
        table.note(WIDE_TABLE, text, row=row)
        for i in range(1, len(texts)):
            texts[i], values[i] = (texts[i], values[i]) if texts[i] else (texts[i - 1], values[i - 1])
    parts = [_QUANTITY.fullmatch(text) for text in texts]
    if len(units := {part and part[2] for part in parts}) == 1 and (unit := units.pop()) and is_unit(unit):
        label, values = with_unit(label, unit), [part[1] for part in parts if part]
    if is_label(label) or not any(map(is_number, values)):
        return Column.of(label, values)
    for name, value in zip(cells, values, strict=True):
        if not is_number(value):
            raise InputError(f"Row {row}, column {name!r}: {as_text(value)!r} is not a number. Correct it.")
    return Column(label, to_numbers(replace(table, rows=np.full(len(values), row)), Column.of(label, values)))


def _names_condition(text: str) -> bool:
    unit = split_unit(text)[1]
    return not text[:1].isdigit() and (is_condition(text) or bool(unit and not is_age(unit)))


def _take_condition_rows(table: CellTable, layout: ByUnits) -> list[Column]:
    """Take out the rows, next to the header, that give each unit's stress or batch."""
    found, above = [], {name: table.above.get(name, "") for name in layout.units}
    label, given = table.above.get(layout.time, ""), [text for text in above.values() if text]
    if given and (is_condition(label) or (not label and len(given) > 1)):
        row = table.header_row - 1
        found.append(_condition_row(table, label or "condition", row, dict(above)))
        table.notes[:] = [n for n in table.notes if (n.code, n.facts.get("rows")) != ("text-not-read", [row])]
        table.note(WIDE_TABLE, f"Row {row} gives {found[-1].name!r} for each unit.", row=row)
    times = table.columns[layout.time].texts()
    labelled = np.array([_names_condition(text) for text in times.tolist()])
    for i in np.flatnonzero(labelled):
        columns = [table.columns[name] for name in layout.units]
        cells = {c.name: c.cells[i if c.codes is None else c.codes[i]] for c in columns}
        found.append(_condition_row(table, str(times[i]), table.rows[i], cells))
        table.note(
            WIDE_TABLE, f"Row {table.rows[i]} gives {found[-1].name!r} for each unit.", row=table.rows[i]
        )
    # Stresses that change part of the way down are no property of a column.
    if len({column.name for column in found}) < len(found):
        raise InputError(
            f"{name_rows(table.rows[labelled])}: a condition is given twice. Keep one row for it."
        )
    table.columns = {name: column.select(~labelled) for name, column in table.columns.items()}
    table.rows = table.rows[~labelled]
    return found


def _names_quantity(text: str) -> bool:
    return len(text) > 3 and not is_label(text) and not re.search(r"\d", text)


def _row_ages(table: CellTable, name: str) -> tuple[Floats, str]:
    """Return each row's age and the name of their column, whose cells may be written as "100 h"."""
    column = table.columns[name]
    texts, codes = column.distinct()
    series = [each for each in map(heading, texts) if each and not each.foreign and not each.measured]
    if len(series) < len(texts) or not any(each.timed for each in series):
        ages = to_numbers(table, column)
        Records(rows=table.rows).refuse(~(ages >= 0), f"{name} is missing or negative. Correct it.")
        return ages, "time" if is_label(name) or name == "column A" else name
    ages, age = read_ages(table, series)
    return ages[codes], _named(name if is_time(name) else None, "time", age, "time")


def _from_units(
    table: CellTable, layout: ByUnits, unit: str | None, response: str | None, once: bool
) -> LongTable:
    names = layout.units
    conditions = _take_condition_rows(table, layout)
    ages, time = _row_ages(table, layout.time)
    readings, rows, places = _readings(table, names)
    headers, stated = zip(*(split_unit(bare_header(name)) for name in names), strict=True)
    units = _told_apart(table, list(headers), {column.name: column.texts().tolist() for column in conditions})
    if len(set(units)) < len(units):  # as where every column is headed "wear"
        units = [split_unit(name)[0] for name in names]
    column = Column.of(unit if unit and unit != "none" else "unit", units).select(places)
    blocks = _conditions(table, [*names, layout.time])
    if not once and len(set(zip(places.tolist(), ages[rows].tolist(), strict=True))) < len(rows):
        column = _in_blocks(table, column, rows, ages, blocks, layout.time)
    if beside := [name for name in table.columns if name not in (*names, layout.time)]:
        table.note(WIDE_TABLE, f"No unit is read from {some(beside)}.", columns=beside)
    what = "as one unit a cell" if once else "as one unit each"
    _say(table, f"Columns {some(names)} are read {what}", names, len(readings), "units")
    # "Wear 1" and "Wear 2" name what was measured; "Rope 1" and "Rope 2" do not.
    stems = {re.sub(r"[\W_]*\d+$|[\W_]+[A-Z]$", "", header) for header in headers}
    measured = stems.pop() if len(stems) == 1 < len(names) and _names_quantity(*stems) else "response"
    if len(names) == 1 and _names_quantity(headers[0]):
        measured = headers[0]
    own = [
        column,
        Column(time, ages[rows]),
        Column(_named(response, measured, _one_unit(set(stated), names), "response"), readings),
    ]
    return _long(table, rows, own, [*names, layout.time], [each.select(places) for each in conditions])


def _in_blocks(
    table: CellTable, units: Column, rows: Positions, ages: Floats, blocks: dict[str, list[str]], time: str
) -> Column:
    """Name the units of a table whose times start afresh at each stress, under the same headers."""
    at_readings = {name: [cells[i] for i in rows] for name, cells in blocks.items()}
    names = _told_apart(table, units.texts().tolist(), at_readings)
    seen: dict[tuple[str, float], int] = {}
    for name, i in zip(names, rows, strict=True):
        if (first := seen.setdefault((name, ages[i]), i)) != i:
            raise InputError(
                f"{name_rows(table.rows[[first, i]])}: {time} is the same on both, so a column may hold more "
                "than one unit. Give each unit a column of its own, or one row to each reading."
            )
    return Column.of(units.name, names)


def lengthen(
    table: CellTable,
    layout: ByTimes | ByUnits,
    *,
    unit: str | None,
    time: str | None,
    response: str | None,
    once: bool = False,
) -> LongTable:
    """Give each reading of a wide table a row, which keeps the number of the row that it came from.

    Parameters
    ----------
    table, layout
        The table, and where its readings are.
    unit, time, response : str or None
        Names for those of the three that are no column of the wide table.
    once : bool
        Whether the test is destructive, so that every reading is of another unit.
    """
    if isinstance(layout, ByTimes):
        return _from_times(table, layout, time, response, once)
    return _from_units(table, layout, unit, response, once)
