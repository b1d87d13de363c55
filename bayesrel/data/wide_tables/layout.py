"""Deciding whether a degradation table is laid out wide, and which columns hold its readings."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from bayesrel.data import vocabulary as words
from bayesrel.data.cells import CellTable
from bayesrel.data.ends import YEARS
from bayesrel.data.header_rows import split_unit
from bayesrel.data.numerals import has_numbers, is_gap, is_number, is_value, read_number, rising_marks
from bayesrel.data.records import has_column, match_column, plain_name
from bayesrel.data.roles import Roles, is_time, may_be_time, names_units
from bayesrel.data.vocabulary import is_condition, is_label, tokens
from bayesrel.data.wide_tables.headers import (
    Heading,
    bare_header,
    heading,
    is_initial_of,
    is_when_new,
    only_counts,
    time_series,
    unit_series,
)
from bayesrel.errors import InputError, unknown
from bayesrel.options import Option
from bayesrel.text import listed

DIRECTIONS = ("times", "units", "none")
_COUNTERS = {"no", "nr", "number", "id", "inspection", "step", "row"}


@dataclass(frozen=True)
class ByTimes:
    """One column an inspection time. ``new`` is a column such as "initial", and ``unit`` names the rows."""

    series: list[Heading]
    new: str | None
    unit: str | None


@dataclass(frozen=True)
class ByUnits:
    """One column a unit, beside the column ``time``."""

    units: list[str]
    time: str


def some(names: list[str]) -> str:
    """Name a few columns, or the first and last of many."""
    return (
        listed([*map(repr, names)])
        if len(names) < 5
        else f"{names[0]!r} to {names[-1]!r} ({len(names):,} in all)"
    )


def own_column(table: CellTable, name: str | None) -> str | None:
    """Return the column that the user named, if the table has it."""
    return match_column(name, table.columns) if name and has_column(name, table.columns) else None


def _is_distinct(table: CellTable, name: str) -> bool:
    return len(set(table.columns[name].distinct()[0])) == len(table.rows)


def _is_beside_units(header: str) -> bool:
    """Say whether a header plainly names something other than a unit: a stress, a mean, a date."""
    found = set(tokens(header))
    counter = header in ("#", "column A") or bool(found and found <= _COUNTERS)
    timed = "date" in found or (is_time(header) and not heading(header))
    return counter or timed or is_condition(header) or bool(found & words.STATISTICS)


def _ask(names: list[str]) -> InputError:
    return InputError(
        f"Columns {some(names)} may hold the readings of a wide table. If their headers are inspection "
        f"times, give {Option('wide', 'times')}; if each is a unit, give {Option('wide', 'units')}; if "
        f"each row is one reading, give {Option('wide', 'none')}."
    )


@dataclass
class _WideSearch:
    """What is known of a table's columns, and what the user said of them."""

    table: CellTable
    unit: str | None
    time: str | None
    response: str | None
    conditions: Collection[str]

    def __post_init__(self) -> None:
        table = self.table
        taken = {own_column(table, self.unit), own_column(table, self.time), *self.conditions}
        self.free = [name for name in table.columns if name not in taken]
        self.series = time_series(name for name in self.free if self.may_hold_readings(name))
        in_series = {each.header for group in self.series.values() if len(group) > 1 for each in group}
        self.others = [name for name in self.free if name not in in_series]
        units = [name for name in self.others if names_units(name)]
        self.units = [own] if (own := own_column(table, self.unit)) else units * (self.unit != "none")
        # Beside readings, a strength is what was measured.
        hinted = [n for n in self.others if may_be_time(n) and "".join(tokens(n)) not in words.TIME_HINTS]
        times = [name for name in self.others if is_time(name)] or hinted
        self.times = [own] if (own := own_column(table, self.time)) else times

    def may_hold_readings(self, name: str) -> bool:
        """Say whether a column has numbers, or none yet."""
        column = self.table.columns[name]
        # One with a unit in each cell must be refused, and not passed over.
        figures = any(re.match(r"[<>~#=]|[-+.]?\d", text) for text in column.distinct()[0][:1000])
        return figures or bool(heading(name)) or bool(column.blank().all())

    def chosen_series(self, fewest: int) -> list[Heading]:
        """Return the series of times, or the one that the response names."""
        groups = {name: group for name, group in self.series.items() if len(group) >= fewest}
        # Not "temp 1" and "temp 2", beside the times.
        ages = {name: group for name, group in groups.items() if group[0].timed or not only_counts(group)}
        groups = ages if any(not only_counts(group) or group[-1].age for group in ages.values()) else groups
        wanted = plain_name(self.response or "", False)
        if self.response and (own := [g for name, g in groups.items() if plain_name(name) == wanted]):
            return own[0]
        if len(groups) > 1:
            names = [repr(group[0].measured or group[0].header) for group in groups.values()]
            raise InputError(
                f"The table has several series of columns: {listed(names)}. "
                f"Name the measurement with {Option('response')}; if each unit has its own column of times, "
                "give the table one row an inspection."
            )
        return next(iter(groups.values()), [])

    def by_times(self) -> ByTimes:
        """Lay the table out with one column an inspection time."""
        series = self.chosen_series(2) or [
            each for each in self.chosen_series(1) if each.timed or not each.measured
        ]
        if not series:
            self.refuse_dates()
            raise InputError(
                f"No headers are inspection times, such as 100, '100 h' or 'Week 4': the table has "
                f"{some(list(self.table.columns))}. Write them so, or correct {Option('wide')}."
            )
        headers = [each.header for each in series]
        rest = [name for name in self.others if name not in headers]
        new = [
            name
            for name in rest
            if is_when_new(name) and not is_condition(name) and self.may_hold_readings(name)
        ]
        names = list(self.table.columns)
        at_zero = any(read_number(each.number, ".") == 0 for each in series)
        first = names[names.index(headers[0]) - 1]
        initial = first if first in new and not at_zero and is_initial_of(first, series[0]) else None
        self.refuse_strays(series, [name for name in rest if name != initial])
        if len(self.units) > 1 or (
            self.unit and self.unit != "none" and not own_column(self.table, self.unit)
        ):
            Roles(self.table, unit=self.unit).require("unit", self.units)
        return ByTimes(series, initial, next(iter(self.units), None) or self.row_names(rest))

    def row_names(self, rest: list[str]) -> str | None:
        """Return a column that names each row, where no header says that it names units."""
        names = [
            name
            for name in rest
            if (is_label(name) or name == "column A" or not has_numbers(self.table.columns[name]))
            and not is_condition(name)
            and not self.table.columns[name].blank().any()
            and _is_distinct(self.table, name)
        ]
        return names[0] if names and self.unit != "none" else None

    def refuse_strays(self, series: list[Heading], rest: list[str]) -> None:
        """Refuse a column that seems to be one more inspection, and whose time cannot be read."""
        names = list(self.table.columns)
        within = names[names.index(series[0].header) : names.index(series[-1].header) + 2]
        for name in rest:
            found = heading(name)
            like = name.lstrip("-−.~<>")[:1].isdigit() or bool(
                found and found.timed and not is_condition(name)
            )
            among = (
                name in within[:-1]
                and name != within[-1]
                and sum(len(group) > 1 for group in self.series.values()) == 1
            )
            last = name == within[-1] and bool(
                {"final", "end", "last"}.intersection(tokens(name)) or name.startswith("column ")
            )
            numbered = bool(found and not (found.foreign or is_condition(name) or is_label(found.measured)))
            damaged = is_gap(name) or bool(
                re.fullmatch(r"(?i)column (?!A$)[A-Z]+|#.+[!?A]|inf(inity)?", name)
            )
            first = names.index(name) + 1 == names.index(series[0].header) and (numbered or damaged)
            if (
                (like or among or first or last)
                and has_numbers(self.table.columns[name])
                and name not in self.units
            ):
                raise InputError(
                    f"Column {name!r} seems to hold an inspection, but its header is no time like "
                    f"{series[0].header!r}. Write it that way, or remove the column."
                )

    def refuse_dates(self) -> None:
        """Refuse inspections that are headed by their dates."""
        dates = [name for name in self.free if is_value(name) and not is_number(name)]
        if len(dates) > 1:
            raise InputError(
                f"Columns {some(dates)} are headed by dates, which do not say how long the units had run. "
                "Head each by the age at that inspection, such as '30 days'."
            )

    def by_units(self) -> ByUnits:
        """Lay the table out with one column a unit."""
        roles = Roles(self.table, time=self.time)
        first = [name for name in self.free[:1] if not is_condition(name)]
        roles.require("time", self.times, first)
        time = str(roles.names["time"])
        fellows, strange = self.unit_columns(time)
        units = [name for name in self.free if name in (*fellows, *strange)]
        if not units:
            raise InputError(
                f"No column beside {time!r} holds a unit's readings. Add one, or correct {Option('wide')}."
            )
        if others := [name for name in self.free if name != time and heading(name) and is_time(name)]:
            raise InputError(
                f"Beside {time!r}, {some(others)} may hold times too. If each unit has its own column of "
                "times, give the table one row an inspection."
            )
        return ByUnits(units, time)

    def unit_columns(self, time: str) -> tuple[list[str], list[str]]:
        """Return the columns whose headers are a series of names, and the others that may be units."""
        free = [name for name in self.free if name != time]
        fellows = unit_series(name for name in free if not is_condition(name)) or unit_series(free)
        rest = [name for name in free if name not in fellows and self.may_hold_readings(name)]
        return fellows, [name for name in rest if not _is_beside_units(name)]

    def may_be_ages(self, name: str) -> bool:
        """Say whether a column under a header that is not known rises as inspection times do."""
        parts = [heading(text) for text in self.table.columns[name].texts().tolist()]
        if names_units(name) or is_condition(name) or not all(each and not each.measured for each in parts):
            return False
        series = [each for each in parts if each]
        counts = only_counts(series) and series[0].number != "0" and not series[0].timed
        return (
            _is_distinct(self.table, name) and bool(rising_marks([e.number for e in series])) and not counts
        )

    def plainly_by_times(self) -> bool:
        """Say whether the headers are times beyond doubt, and raise an error if they only may be."""
        groups = [group for group in self.series.values() if len(group) > 1]
        timed = [group for group in groups if any(each.age for each in group)]
        if timed:
            return True
        if self.times or not groups:
            return False
        series = self.chosen_series(2)
        numbers = [read_number(each.number, ".") or read_number(each.number, ",") or 0 for each in series]
        steady = rising_marks([each.number for each in series]) or series[0].timed
        named = bool(
            self.units
            or self.row_names(self.others)
            or any(map(is_condition, self.others))
            or self.conditions
        )
        measured = series[0].measured
        of_units = is_label(measured) or is_condition(measured) or measured == "T"
        if (
            only_counts(series)
            or of_units
            or all(YEARS[0] <= n <= YEARS[1] for n in numbers)
            or not steady
            or (not series[0].timed and any(map(self.may_be_ages, self.others)))
            or not (named or series[0].timed)
        ):
            raise _ask([each.header for each in series])
        return True

    def plainly_by_units(self) -> bool:
        """Say whether the headers name units beyond doubt, and raise an error if they only may."""
        if len(self.times) != 1 or self.units:
            return False
        fellows, strange = self.unit_columns(self.times[0])
        if not fellows:
            return False
        parts = [heading(name) for name in fellows]
        bare = all(is_number(split_unit(bare_header(name))[0]) for name in fellows)
        # 50, 60, 70 and T50, T60 may be temperatures.
        levels = (
            all(parts)
            and (bare or all(each and each.measured == "T" for each in parts))
            and not only_counts([*filter(None, parts)])
        )
        quantities = (
            all(each and each.foreign for each in parts)
            and len({each and each.measured for each in parts}) == 1
        )
        alike = len(set(map(bare_header, fellows))) == 1
        if levels or quantities or strange or alike or is_condition(fellows[0]):
            raise _ask([*fellows, *strange])
        return True


def find_wide(
    table: CellTable,
    wide: str | None,
    *,
    unit: str | None,
    time: str | None,
    response: str | None,
    conditions: Collection[str] = (),
) -> ByTimes | ByUnits | None:
    """Return how a table is laid out wide; None if it has one row a reading.

    Parameters
    ----------
    table : CellTable
    wide, unit, time, response : str or None
        What the user gave.
    conditions : collection of str
        Columns that are known to hold stresses.
    """
    if wide not in (None, *DIRECTIONS):
        raise unknown("wide layout", wide, DIRECTIONS)
    if wide == "none" or (wide is None and own_column(table, response)):
        return None
    search = _WideSearch(table, unit, time, response, conditions)
    if wide is not None:
        return search.by_times() if wide == "times" else search.by_units()
    if search.times and any(not _is_distinct(table, name) for name in search.units):
        return None
    if search.plainly_by_times():
        if search.times and not search.units:
            raise _ask([each.header for each in search.chosen_series(2)])
        return search.by_times()
    if not search.times:
        search.refuse_dates()
    return search.by_units() if search.plainly_by_units() else None
