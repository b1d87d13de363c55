"""Reading a table of repeated measurements."""

import numpy as np

from bayesrel.data.cells import CellTable, name_rows
from bayesrel.data.degradation import DegradationData
from bayesrel.data.numerals import to_numbers
from bayesrel.data.roles import Roles, names_units
from bayesrel.data.table import Source, open_table, other_columns
from bayesrel.data.vocabulary import COUNT_NAMES, STATUS_NAMES, is_label, tokens
from bayesrel.data.wide_tables.layout import find_wide
from bayesrel.data.wide_tables.lengthening import lengthen
from bayesrel.errors import InputError
from bayesrel.findings import note
from bayesrel.options import Option
from bayesrel.validate import Floats


def read_degradation(
    source: Source,
    *,
    unit: str | None = None,
    time: str | None = None,
    response: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    wide: str | None = None,
) -> DegradationData:
    """Read a table of repeated measurements. Obvious columns need not be named.

    Parameters
    ----------
    source : path or DataFrame
        A text file, a workbook or a DataFrame.
    unit, time, response : str, optional
        The columns of the unit's name, its age and the measurement. The response is obvious
        where it is the only other column that changes within a unit.
    sheet, encoding, decimal : str, optional
        As for :func:`read_life`.
    wide : {"times", "units", "none"}, optional
        What each column of readings stands for: an inspection time, or a unit. With ``"none"``, each row
        is one inspection. It is needed only where the headers do not make this plain.

    Returns
    -------
    DegradationData
        Its ``notes`` say what was understood, and ``columns`` holds all other columns.

    Raises
    ------
    InputError
        If a cell is bad, or the table could be read in more than one way.
    """
    table = open_table(source, sheet, encoding, decimal, wide=wide in ("times", "units"))
    return from_table(table, wide, unit, time, response)


def from_table(
    table: CellTable, wide: str | None, unit: str | None, time: str | None, response: str | None
) -> DegradationData:
    """Read the cells of an open table as repeated measurements."""
    if layout := find_wide(table, wide, unit=unit, time=time, response=response):
        long = lengthen(table, layout, unit=unit, time=time, response=response)
        table, unit, time, response = long.table, long.unit, long.time, long.response
    roles = Roles(table, unit=unit, time=time, response=response)
    candidates = unit_columns(roles)
    try:
        roles.require("unit", candidates)
    except InputError as error:
        if candidates:
            raise
        model = Option("model", "destructive-degradation")
        raise InputError(
            f"{error} If each unit has a column, give {Option('wide', 'units')}; if each was measured once, "
            f"use {model} (read_destructive)."
        ) from None
    try:
        roles.find_time()
    except InputError as error:
        if len(set(table.columns[str(roles.names["unit"])].distinct()[0])) < len(table.rows):
            raise
        raise InputError(
            f"{error} If each inspection has a column, head it with its time, as in '100 h'."
        ) from None
    units = table.columns[str(roles.names["unit"])].texts().astype(str)
    names, firsts, codes = np.unique(units, return_index=True, return_inverse=True)
    if response is None:
        # Text counts too: one bad cell in the response must not hand its role to another column.
        free = [name for name in roles.free() if not is_label(name)]
        cells = {name: table.columns[name].distinct()[1] for name in free}
        changing = [name for name in free if (cells[name] != cells[name][firsts][codes]).any()]
        measured = [name for name in changing if has_digits(table.columns[name].distinct()[0])]
        # In a destructive test each unit has one row, and nothing changes within it.
        once = len(names) == len(units) and len(free) == 1
        roles.require("response", measured, free if once else [])
    unit, time, response = (str(roles.names[role]) for role in ("unit", "time", "response"))
    text = f"Unit is {unit!r}; time is {time!r}; response is {response!r}."
    table.notes.insert(0, note("columns-read", text, unit=unit, time=time, response=response))
    for name in roles.free():
        if "".join(tokens(name)) in STATUS_NAMES | COUNT_NAMES:
            text = f"Column {name!r} is not used: each row is one measurement."
            table.note("column-not-used", text, columns=[name])
    if len({"".join(name.casefold().split()) for name in names.tolist()}) < len(names):
        text = f"Some names in {unit!r} differ only in case or spacing; they are taken as different units."
        table.note("similar-unit-names", text, column=unit)
    ages = to_numbers(table, table.columns[time])
    if len(again := table.rows[_repeats(codes, ages)]):
        text = f"{name_rows(again)}: the same unit and time as an earlier row; all are kept."
        table.note("repeated-inspections", text, rows=again)
    return DegradationData(
        unit=units,
        time=ages,
        response=to_numbers(table, table.columns[response]),
        count=np.ones(len(units)),
        unit_name=unit,
        time_name=time,
        response_name=response,
        **other_columns(table, (unit, time, response)),
    )


def unit_columns(roles: Roles) -> list[str]:
    """Return the free headers that plainly name units."""
    return [name for name in roles.free() if names_units(name)]


def has_digits(texts: list[str]) -> bool:
    """Say whether any of a column's cells looks like a number, or like a spreadsheet's error."""
    return any(text.lstrip("+-−<>.,=#")[:1].isdigit() or text.startswith(("=", "#")) for text in texts)


def _repeats(units: np.ndarray, ages: Floats) -> np.ndarray:
    """Return the positions of rows that repeat a unit and an age."""
    order = np.lexsort((ages, units))
    units, ages = units[order], ages[order]
    return np.sort(order[1:][(units[1:] == units[:-1]) & (ages[1:] == ages[:-1])])
