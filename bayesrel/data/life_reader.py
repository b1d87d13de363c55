"""Reading a table of lives."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bayesrel.data.cells import CellTable, Column, name_rows
from bayesrel.data.counts import read_counts
from bayesrel.data.ends import life_name
from bayesrel.data.field.dates import Day
from bayesrel.data.field.reader import FieldOptions, as_dated, as_triangle, reserve_end_dates, status_by_dates
from bayesrel.data.life import LifeData
from bayesrel.data.life_notes import note_roles
from bayesrel.data.life_roles import find_life_roles
from bayesrel.data.life_times import from_bounds, from_times, in_unit_of_life, set_aside_unaged
from bayesrel.data.modes import Labels, mode_labels, refuse_survivors_as_mode, status_from_modes, with_modes
from bayesrel.data.numerals import to_numbers
from bayesrel.data.records import match_column, plain_name
from bayesrel.data.roles import Roles
from bayesrel.data.status import read_status
from bayesrel.data.stepped_lives import with_steps
from bayesrel.data.steps_reader import StepsSource
from bayesrel.data.suspicions import possible_cutoffs, possible_modes, repeated_units, unmarked_runouts
from bayesrel.data.table import Source, open_table, other_columns
from bayesrel.errors import InputError
from bayesrel.findings import warning
from bayesrel.options import Option
from bayesrel.validate import Floats


def read_life(
    source: Source,
    *,
    time: str | None = None,
    time_upper: str | None = None,
    status: str | None = None,
    entry: str | None = None,
    count: str | None = None,
    failed: str | float | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    stopping: str | None = None,
    cutoff: str | None = None,
    mode: str | None = None,
    known_mode: Sequence[str] | str = (),
    unit: str | None = None,
    steps: StepsSource | None = None,
    factor: Sequence[str] | str = (),
    start_date: str | None = None,
    end_date: str | None = None,
    as_of: Day | None = None,
    date_order: str | None = None,
    records_from: Day | None = None,
    returns: str | None = None,
    return_ages: str | None = None,
) -> LifeData:
    """Read a life table, of ages or of dates, or a warranty triangle.

    Columns with obvious headers need not be named.

    Parameters
    ----------
    source : path or DataFrame
        A text file, a workbook or a DataFrame.
    time : str, optional
        The column of lives; with ``time_upper``, of the lower ends of intervals.
    time_upper, status, entry, count : str, optional
        The columns of upper ends, of status, of age at entry, and of units a row.
        ``"none"`` says that the table has no such column.
    failed : str, number or bool, optional
        The status value that means failed.
    sheet : str, optional
        The name of the workbook's sheet.
    encoding : str, optional
        The encoding of a text file.
    decimal : {".", ","}, optional
        The decimal mark.
    stopping : {"time", "failures"}, optional
        Whether the survivors came off test at a set time (as field data does), or when a set number of units
        had failed. It shapes the default prior on the level of life; left out, that prior allows for either.
    cutoff : str, optional
        The column of ages that the units had to fail by to be in the table; empty for no such limit.
    mode : str, optional
        The column of failure modes, which may be the status too. A fit then treats them as competing.
        ``"none"`` says that a column which looks like one is not.
    known_mode : sequence of str, optional
        Further modes that could occur, although no unit showed them.
    unit : str, optional
        With ``mode``, the column of units, where each mode of a unit is timed on its own row.
        ``"none"`` says that rows which share a name are different units.
    steps : path, DataFrame or mapping, optional
        The columns ``start`` and ``end``, and each stress during that step. A further column, which the
        table of lives has too, may name each unit's profile.
    factor : sequence of str, optional
        Columns of categories, which are then not taken for the status.
    start_date, end_date : str, optional
        In place of ``time``, the columns of the dates on which service began and ended. Ages are in days.
    as_of : str or date, optional
        The date up to which the records are complete. A unit with no end date is a survivor on that day.
    date_order : {"day-first", "month-first", "year-first"}, optional
        How to read a date such as 01/02/2024.
    records_from : str or date, optional
        The date on which the records began, or a column of such dates. Older units enter late.
    returns : {"new", "cumulative"}, optional
        Whether a warranty triangle holds each period's own returns, or running totals.
    return_ages : {"exact", "intervals", "mid-period"}, optional
        How a triangle's periods become ages: a return in period k failed at exactly k, which is the default;
        between k - 1 and k; or, for units shipped throughout a period, within half a period of k.

    Returns
    -------
    LifeData
        Its ``notes`` say what was understood, and ``columns`` holds all other columns.

    Raises
    ------
    InputError
        If a cell is bad, or the table could be read in more than one way.
    """
    table = open_table(source, sheet, encoding, decimal)
    failed = None if failed is None else str(failed)
    no_modes, no_units = (
        name is not None and name.casefold() == "none" and name not in table.columns for name in (mode, unit)
    )
    mode, unit = None if no_modes else mode, None if no_units and (no_modes or mode is None) else unit
    if mode is None and (idle := "unit" if unit else "known_mode" if known_mode else ""):
        raise InputError(
            f"{Option(idle)} is for a table of failure modes. Add {Option('mode')}, or leave it out."
        )
    doubles = mode is not None and status is not None and plain_name(mode) == plain_name(status)
    field = FieldOptions(as_of, date_order, records_from, returns, return_ages)
    given = {"time": time, "time_upper": time_upper, "status": "none" if doubles else status}
    given |= {"start_date": start_date, "end_date": end_date, "records_from": field.column_of_entry(table)}
    roles = Roles(table, **given, entry=entry, cutoff=cutoff, count=count, mode=mode)
    for name in [factor] if isinstance(factor, str) else factor:
        if (header := match_column(name, table.columns)) in roles.names.values():
            raise InputError(f"Column {header!r} is given two roles. Name another for {Option('factor')}.")
        roles.reserved.append(header)
    if (shipments := as_triangle(roles, field, failed)) is not None:
        data = replace(shipments, stopping=stopping)
        return data if steps is None else with_steps(data, steps, decimal)
    dated = as_dated(roles, field, failed, status, doubles)
    data, labels = dated or _from_ages(roles, failed, status, doubles)
    statuses, modes = roles.column("status"), roles.column("mode")
    doubts = [*possible_cutoffs(data)] if cutoff is None and not dated else []
    if not (status or modes):
        doubts += unmarked_runouts(
            data, 2 + bool(statuses), "or give ", Option("status", statuses.name if statuses else "none")
        )
    elif not (statuses or modes) and any(len(np.unique(each)) == 2 for each in data.columns.values()):
        # Here "none" may only have answered a question about another column.
        doubts += unmarked_runouts(data, 3, "and name it with ", Option("status"))
    if not (modes or no_modes):
        doubts += possible_modes(data)
    if not (unit or no_units):
        doubts += repeated_units(data, statuses.distinct()[0] if statuses else [])
    if doubts or stopping is not None or as_of is not None:
        data = replace(data, findings=(*data.findings, *doubts), stopping=stopping, as_of=field.date)
    if modes and labels is not None:
        known = [known_mode] if isinstance(known_mode, str) else known_mode
        if not dated and (doubles or not (statuses or roles.names["time_upper"] or status)):
            refuse_survivors_as_mode(data, labels, modes.name)
        data = with_modes(data, labels, modes.name, known, unit)
        if data.mode_alone is not None and data.mode_alone.any():  # its rows are not units
            data = replace(data, working=None)
    return data if steps is None else with_steps(data, steps, decimal)


def _from_ages(
    roles: Roles, failed: str | None, status: str | None, mode_is_status: bool
) -> tuple[LifeData, Labels | None]:
    """Read the lives from a table of ages, with any failure modes."""
    table = roles.table
    end_dates = reserve_end_dates(roles)
    find_life_roles(roles, failed)
    told = status or any(map(roles.names.get, ("status", "time_upper", "mode")))
    if end_dates[1] and not told and roles.numbers(str(roles.names["time"])) is not None:
        del roles.names["status"]
        roles.settle("status", *end_dates)
    note_roles(roles, failed)
    counts = read_counts(table, roles.column("count"))
    statuses, uppers, entries = roles.column("status"), roles.column("time_upper"), roles.column("entry")
    states = status_by_dates(table, statuses) if statuses and failed is None else None
    if statuses and states is None:
        states = read_status(table, statuses, failed, bounded=bool(uppers))
    modes = roles.column("mode")
    if modes and (mode_is_status or not (statuses or uppers or status)):
        states = status_from_modes(table, modes)
    times = table.columns[str(roles.names["time"])]
    name, ages = life_name(times.name, roles.names["time_upper"]), np.zeros(len(table.rows))
    if entries:
        ages = in_unit_of_life(table, entries, to_numbers(table, entries), name)
    if uppers:
        lower, upper = from_bounds(table, times, uppers, states, ages)
    else:
        lower, upper = from_times(table, times, states)
    kept = set_aside_unaged(table, lower, upper, ages)
    lower, upper, ages, counts = (each[kept] for each in (lower, upper, ages, counts))
    modes = roles.column("mode")
    data = LifeData(
        lower=lower,
        upper=upper,
        entry=ages,
        count=counts,
        time_name=name,
        cutoff=_read_cutoffs(table, roles.column("cutoff"), name, lower, upper),
        **other_columns(table, roles.names.values()),
    )
    return data, mode_labels(modes) if modes else None


def _read_cutoffs(
    table: CellTable, column: Column | None, life: str, lower: Floats, upper: Floats
) -> Floats | None:
    if column is None:
        return None
    cutoff = in_unit_of_life(table, column, to_numbers(table, column), life)
    cutoff = np.where(np.isnan(cutoff), np.inf, cutoff)
    if len(rows := table.rows[np.isinf(upper) & (lower < cutoff) & np.isfinite(cutoff)]):
        text = (
            f"{name_rows(rows)}: a survivor with a cutoff is taken to have failed between the two ages. If "
            f"it would be in the table whatever its life, leave its {column.name!r} empty."
        )
        table.notes.append(warning("survivor-with-cutoff", text, rows=rows))
    return cutoff
