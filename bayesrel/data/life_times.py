"""The bounds on each life, from a table's times and its status."""

import numpy as np
from numpy.typing import NDArray

from bayesrel.data.cells import CellTable, Column, name_rows
from bayesrel.data.ends import life_name, read_ends
from bayesrel.data.numerals import to_numbers
from bayesrel.data.records import Records
from bayesrel.data.status import MEANINGS, States, split_marks
from bayesrel.data.status_codes import BLANK
from bayesrel.data.vocabulary import State
from bayesrel.options import Option
from bayesrel.units import age_conversion, age_unit
from bayesrel.validate import Floats


def from_times(table: CellTable, column: Column, states: States | None) -> tuple[Floats, Floats]:
    """Return the bounds on each life, from one time column."""
    refuse = Records(rows=table.rows).refuse
    column, marks = split_marks(column)
    times = to_numbers(table, column, typed=marks is not None)
    refuse(~np.isfinite(times), f"{column.name!r} is empty or not finite. Fill it in, or remove the row.")
    if marks is not None:
        marked = marks != State.UNSTATED
        for state in (State.SURVIVED, State.LEFT):
            if len(rows := table.rows[marks == state]):
                text = f"{name_rows(rows)}: marked in the time cell as {MEANINGS[state]}."
                table.note("status-in-time-cell", text, rows=rows)
        if states is None:
            table.note("no-status-column", "There is no status column, so every unmarked row is a failure.")
            states = np.full(len(times), State.FAILED, dtype=np.int8)
        else:
            agree = (states == marks) | ((marks == State.LEFT) & (states == State.FAILED))
            refuse(
                marked & (states != State.UNSTATED) & ~agree,
                f"the mark in {column.name!r} contradicts the status. Correct one of them.",
            )
        states = np.where(marked, marks, states)
    if states is None:
        table.note("no-status-column", "There is no status column, so every row is a failure.")
        return times, times.copy()
    refuse(
        states == State.UNSTATED.value,
        f"the status is empty. Write failed or survived; or, if only one outcome is ever marked, give the "
        f"one that means failed with {Option('failed')} (the mark, or {BLANK}).",
    )
    refuse(
        states == State.INTERVAL.value,
        f"an interval needs two times. Name the second with {Option('time_upper')}.",
    )
    left = states == State.LEFT.value
    lower = np.where(left, 0.0, times) if left.any() else times
    return lower, np.where(states == State.SURVIVED.value, np.inf, times)


def in_unit_of_life(table: CellTable, column: Column, values: Floats, life: str) -> Floats:
    """Convert another column of ages, such as those at entry, where it names a unit."""
    if not age_unit(column.name):
        return values
    change = age_conversion(column.name, life, option=None)
    table.notes += change.findings
    return np.asarray(change.apply(values))


def from_bounds(
    table: CellTable, lowers: Column, uppers: Column, states: States | None, entry: Floats
) -> tuple[Floats, Floats]:
    """Return the bounds on each life, from two time columns that any status must agree with."""
    refuse = Records(rows=table.rows).refuse
    lower, upper = read_ends(table, lowers, uppers)
    upper = in_unit_of_life(table, uppers, upper, life_name(lowers.name, uppers.name))
    refuse(np.isnan(lower) & np.isnan(upper), "both times are empty. Fill one in, or remove the row.")
    lower, upper = np.where(np.isnan(lower), 0.0, lower), np.where(np.isnan(upper), np.inf, upper)
    text = "An empty upper time is a survivor; a lower time of 0 or none failed before the upper time."
    table.note("interval-times", text)
    if states is not None:
        # A censored row may give its one time as both ends.
        survived, left = ((lower == upper) & (states == state) for state in (State.SURVIVED, State.LEFT))
        if len(rows := table.rows[survived | left]):
            text = f"{name_rows(rows)}: the two times are equal, and the status says which end is open."
            table.note("interval-times", text, rows=rows)
        lower, upper = np.where(left, 0.0, lower), np.where(survived, np.inf, upper)
        open_ended = np.isinf(upper)
        both = f"{lowers.name!r} and {uppers.name!r}"
        for state, wrong, rule in [
            (State.SURVIVED, ~open_ended, "a survivor has no upper time"),
            (State.FAILED, open_ended, "a failure needs an upper time, equal to the lower if it is exact"),
            (State.LEFT, open_ended | (lower > entry), "a left-censored unit has an upper time only"),
            (State.INTERVAL, open_ended | (lower == upper), "an interval needs two different times"),
        ]:
            refuse(wrong & (states == state), f"the status contradicts {both}: {rule}. Correct one of them.")
    return lower, upper


def set_aside_unaged(table: CellTable, lower: Floats, upper: Floats, entry: Floats) -> NDArray[np.bool_]:
    """Set aside the survivors of age 0, and return which rows are kept."""
    unaged = (lower == 0) & (upper == np.inf) & (entry == 0)
    if unaged.all():  # then there is no table, and its own check says why
        return unaged
    if unaged.any():
        table.set_aside(
            unaged, "a survivor of age 0 tells nothing, so set aside. If it did run, give its age."
        )
    return ~unaged
