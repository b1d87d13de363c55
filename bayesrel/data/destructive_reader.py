"""Reading a destructive test: one measurement a unit, and no need for the units' names."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesrel.data import vocabulary as words
from bayesrel.data.cells import CellTable
from bayesrel.data.degradation import DegradationData
from bayesrel.data.degradation_reader import has_digits, unit_columns
from bayesrel.data.numerals import to_numbers
from bayesrel.data.records import match_column
from bayesrel.data.roles import Roles, is_time, may_be_time, names_units
from bayesrel.data.table import Source, open_table, other_columns
from bayesrel.data.vocabulary import is_label, tokens
from bayesrel.data.wide_tables.layout import ByTimes, find_wide, own_column
from bayesrel.data.wide_tables.lengthening import lengthen
from bayesrel.errors import InputError
from bayesrel.findings import note, warning
from bayesrel.limits import MAX_ROWS
from bayesrel.options import Option
from bayesrel.validate import Floats


def read_destructive(
    source: Source,
    *,
    time: str | None = None,
    response: str | None = None,
    stress: Iterable[str] | str = (),
    unit: str | None = None,
    count: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    wide: str | None = None,
) -> DegradationData:
    """Read a destructive test, with one row a unit. Obvious columns need not be named.

    Parameters
    ----------
    source : path or DataFrame
        A text file, a workbook or a DataFrame.
    time, response : str, optional
        The columns of the age and the measurement. The response is obvious where no other numbers vary,
        besides the time and the stresses.
    stress : str or iterable of str, optional
        The columns of conditions, which are then not taken for the time or the response.
    unit : str, optional
        The column that names the units, none of which may come twice; ``"none"`` if there is none.
    count : str, optional
        The column with the number of units that gave each reading; ``"none"`` if there is none.
    sheet, encoding, decimal : str, optional
        As for :func:`read_life`.
    wide : {"times", "units", "none"}, optional
        Whether the columns of readings are ages, or replicates at each row's age. Each cell is then a unit.

    Returns
    -------
    DegradationData
        Its ``notes`` say what was understood, and ``columns`` holds all other columns.

    Raises
    ------
    InputError
        If a cell is bad, a unit is measured twice, or the table could be read in more than one way.
    """
    table = open_table(source, sheet, encoding, decimal, wide=wide in ("times", "units"))
    nameless = str(unit).casefold() == "none" and unit is not None and unit not in table.columns
    stresses = [stress] if isinstance(stress, str) else list(stress)
    beside = [header for name in [*stresses, count] if (header := own_column(table, name))]
    if layout := find_wide(
        table, wide, unit="none" if nameless else unit, time=time, response=response, conditions=beside
    ):
        long = lengthen(table, layout, unit=unit, time=time, response=response, once=True)
        table, time, response = long.table, long.time, long.response
        # A row that names its unit holds repeated readings, which are refused below.
        if isinstance(layout, ByTimes) and layout.unit and (unit or names_units(layout.unit)):
            unit = long.unit
        else:
            del table.columns[long.unit]
            nameless = True
    roles = Roles(table, unit=None if nameless else unit, time=time, response=response, count=count)
    conditions = [match_column(name, table.columns) for name in stresses]
    for name in set(conditions) & set(roles.names.values()):
        raise InputError(f"Column {name!r} is given two roles. Name another for {Option('stress')}.")
    roles.names |= {f"stress {name}": name for name in conditions}
    roles.settle("unit", [] if nameless else unit_columns(roles))
    _find_time_and_response(roles)
    _ask_about_counts(roles)
    names = {role: roles.names[role] for role in ("unit", "time", "response", "count")}
    time, response = str(names["time"]), str(names["response"])
    text = f"Time is {time!r}; response is {response!r}; "
    text += (
        f"{names['count']!r} counts the units."
        if names["count"]
        else f"each {'cell' if layout else 'row'} is one unit."
    )
    table.notes.insert(0, note("columns-read", text, **names))
    for name in roles.free():
        if "".join(tokens(name)) in words.STATUS_NAMES:
            text = f"Column {name!r} is not used: every reading is taken as exact, and none as censored."
            table.notes.append(warning("readings-taken-as-exact", text, column=name))
    ages, readings = (to_numbers(table, table.columns[name]) for name in (time, response))
    counts, named = _counts(table, names["count"]), roles.column("unit")
    data = DegradationData(
        unit=_row_names(table) if named is None else named.texts().astype(str),
        time=ages,
        response=readings,
        count=np.ones(len(ages)),
        unit_name=names["unit"] or "",
        time_name=time,
        response_name=response,
        **_conditions(table, names.values(), ages),
    )
    data.refuse_repeated_units()
    return data if counts is None else _written_out(data, counts, str(names["count"]))


def _row_names(table: CellTable) -> NDArray[np.str_]:
    """Name each unit by its row, and by its place there if the row holds several."""
    names, place = (
        table.rows.astype(str),
        np.arange(len(table.rows)) - np.searchsorted(table.rows, table.rows),
    )
    return np.char.add(names, np.char.mod("/%d", place + 1)) if place.any() else names


def _find_time_and_response(roles: Roles) -> None:
    table, free, neither_given = roles.table, roles.free(), not {"time", "response"} & roles.names.keys()
    # In a life table a strength may stand for the life. Here it is what was measured.
    hinted = [name for name in free if may_be_time(name) and "".join(tokens(name)) not in words.TIME_HINTS]
    roles.require("time", [name for name in free if is_time(name)], hinted)
    cells = {name: table.columns[name].distinct()[0] for name in roles.free() if not _is_name(roles, name)}
    # Text counts too: one bad cell in the response must not hand its role to another column.
    measured = [name for name, texts in cells.items() if len(set(texts) - {""}) > 1 and has_digits(texts)]
    aside = words.COUNT_NAMES | words.STATUS_NAMES
    roles.require("response", [name for name in measured if "".join(tokens(name)) not in aside])
    time, response = (table.columns[str(roles.names[role])] for role in ("time", "response"))
    # What is measured may be a life, such as cycles to failure after ageing.
    if neither_given and len(time.distinct()[0]) > len(response.distinct()[0]):
        raise InputError(
            f"Column {time.name!r} looks like the age, but takes more values than {response.name!r}. Say "
            f"which is which, with {Option('time')} and {Option('response')}."
        )


def _is_name(roles: Roles, header: str) -> bool:
    """Say whether a column holds names. One with fractions, such as an acid number, may be measured."""
    if not is_label(header):
        return False
    values = roles.numbers(header)
    return values is None or not (values > np.floor(values)).any()


def _ask_about_counts(roles: Roles) -> None:
    """Ask about any column that may count units, since the reading beside it may be their mean."""
    if "count" in roles.names:
        return
    for name in roles.free():
        found = tokens(name)
        tally = len(found) > 1 and found[0] in ("n", "no", "num", "number")
        if not (tally or {"".join(found), *found} & words.COUNT_NAMES or "".join(found) in words.COUNT_HINTS):
            continue
        values = roles.numbers(name)
        if values is None and not has_digits(roles.table.columns[name].distinct()[0]):
            continue
        if values is None or not ((values == 1).all() or (values > np.floor(values)).any()):
            raise InputError(
                f"Column {name!r} may count units. If each row stands for that many equal readings, give "
                f"{Option('count', name)}; if it is no count, give {Option('count', 'none')}. A mean of "
                "several readings hides their scatter: give each its own row."
            )
    roles.names["count"] = None


def _counts(table: CellTable, name: str | None) -> Floats | None:
    return None if name is None else to_numbers(table, table.columns[name])


def _written_out(data: DegradationData, counts: Floats, name: str) -> DegradationData:
    """Give each unit of a counted row a row, and a name, of its own."""
    whole = np.isfinite(counts) & (counts >= 1) & (counts == np.floor(counts))
    data.refuse(~whole, f"{name} must be a whole number from 1 up. Correct it, or remove the row.")
    if counts.sum() > MAX_ROWS:
        raise InputError(f"{name} adds up to more than the limit of {MAX_ROWS:,} units. Check the column.")
    units = data.select(np.repeat(np.arange(len(data)), counts.astype(int)))
    return replace(units, unit=np.char.add(units.unit, np.char.mod(" (%d)", np.arange(1, len(units) + 1))))


def _conditions(table: CellTable, used: Iterable[str | None], ages: Floats) -> dict[str, Any]:
    """Return the other columns. One whose only words, such as "room", are at time zero is still numbers."""
    found, aged = other_columns(table, list(used)), ages > 0
    if aged.all() or not aged.any():
        return found
    columns = {name: table.columns[name].select(aged) for name in found["unreadable"] if not is_label(name)}
    part = other_columns(replace(table, columns=columns, rows=table.rows[aged]), ())
    for name, values in part["columns"].items():
        if name in part["unreadable"]:
            found["unreadable"][name] = part["unreadable"][name]
        else:
            del found["unreadable"][name]
            found["columns"][name] = np.full(len(ages), np.nan)
            found["columns"][name][aged] = values
    return found | {"findings": part["findings"]}
