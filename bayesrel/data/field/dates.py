"""Columns of dates. Day, month and year stand in one order throughout a table."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial

import numpy as np
from numpy.typing import NDArray

from bayesrel.data.cells import CellTable, Column, name_rows, shorten
from bayesrel.data.field.date_forms import (
    DAY_FIRST,
    ORDERS,
    PLACEHOLDER,
    Readings,
    Stamp,
    date_of,
    day_of,
    has_month_name,
    readings,
)
from bayesrel.data.field.words import is_empty, says_running
from bayesrel.errors import InputError, one_of
from bayesrel.findings import warning
from bayesrel.options import Option
from bayesrel.text import listed
from bayesrel.validate import Floats

type Day = str | date
type Texts = tuple[Sequence[str], Callable[[int], str]]  # distinct cells, and how a message names each

_BLANK = Stamp(math.nan)
_UNIX_ZERO = day_of(date(1970, 1, 1))
YEARS_AHEAD = 10  # a two-digit year further past the as-of date is of the century before


@dataclass(frozen=True)
class Dates:
    """One date a row: its first moment, which is NaN for none, and the days that it covers."""

    first: Floats
    span: Floats

    @property
    def given(self) -> NDArray[np.bool_]:
        """Whether each row has a date."""
        return ~np.isnan(self.first)

    @property
    def middle(self) -> Floats:
        """The moment that stands for each date: the middle, for a month or a year."""
        return self.first + self.span // 2

    def otherwise(self, other: "Dates") -> "Dates":
        """Return these dates, with the other's in the rows that have none."""
        return Dates(
            np.where(self.given, self.first, other.first), np.where(self.given, self.span, other.span)
        )

    def before(self, other: "Dates") -> NDArray[np.bool_]:
        """Say whether each date is over before the other begins."""
        return np.asarray(self.first + np.maximum(self.span, 1e-9) <= other.first)


def as_of_day(as_of: float) -> Dates:
    """Return the as-of date, which takes in the whole of its day unless it has a time."""
    return Dates(np.array(as_of), np.array(float(as_of % 1 == 0)))


def began_by(start: Dates, as_of: float) -> Floats:
    """Return when service began. Of a month or a year, only the part before ``as_of`` can hold that."""
    return np.where(start.span > 1, np.minimum(start.middle, (start.first + as_of) // 2), start.middle)


def one_day(value: Day, option: str, order: str | None = None) -> float:
    """Read the date that an option gives."""
    text = value.isoformat() if isinstance(value, date) else str(value).strip()
    found = readings(text)
    if order in found or has_month_name(text):
        found = {each: stamp for each, stamp in found.items() if each == (order or DAY_FIRST)}
    stamps = set(found.values())
    if len(stamps) != 1 or any(stamp.span > 1 or stamp == PLACEHOLDER for stamp in stamps):
        cause = "could be more than one day" if stamps - {PLACEHOLDER} else "is not a date"
        raise InputError(f"{Option(option)}: {shorten(text)} {cause}. Write it year first, as in 2024-01-31.")
    return stamps.pop().day


def _choose_order(cells: Sequence[tuple[str, Readings, Callable[[], str]]], stated: str | None) -> str:
    """Return the one order in which every cell is a date, or ask for it."""
    if stated is not None:
        one_of("date order", stated, ORDERS)
    possible, why = [stated] if stated else list(ORDERS), lambda: f"{Option('date_order')} says"
    for _, found, where in cells:
        left = [order for order in possible if order in found]
        if not left:
            raise InputError(
                f"{where()} is not a {listed(possible, 'or')} date, as {why()}. Write all dates one way."
            )
        if left != possible:
            possible, why = left, partial(lambda cell: f"another cell requires ({cell()})", where)
    for text, found, where in cells if len(possible) > 1 else ():
        if len({found[order] for order in possible}) > 1 and not has_month_name(text):
            choices = (f"{Option('date_order', order)} for {_shown(found[order])}" for order in possible)
            raise InputError(f"{where()} could be more than one date. Give {listed([*choices], 'or')}.")
    return possible[0]


def _shown(stamp: Stamp) -> str:
    return "no date" if stamp == PLACEHOLDER else str(date_of(stamp.day))


def read_stamps(table: CellTable, groups: Sequence[Texts], order: str | None) -> list[list[Stamp]]:
    """Read groups of cells as dates in one order, and note the order where it matters."""
    read = [
        [{} if is_empty(t) or says_running(t) else readings(t) or None for t in texts] for texts, _ in groups
    ]
    cells = []
    for (texts, where), each in zip(groups, read, strict=True):
        if None in each:
            raise InputError(
                f"{where(each.index(None))} is not a date. Write it as in 2024-01-31, or leave it empty."
            )
        cells += [
            (texts[i], found, partial(where, i))
            for i, found in enumerate(each)
            # Programs write 12/31/9999 in their own order.
            if found and _depends_on_order(found) and set(found.values()) != {PLACEHOLDER}
        ]
    chosen = _choose_order(cells, order)
    if cells:
        text, found, _ = min(cells, key=lambda cell: cell[0])
        said = f"Dates are read {chosen.replace('-', ' ')}: {text!r} is {_shown(found[chosen])}."
        table.note("date-order", said, order=chosen)
    return [[found.get(chosen, PLACEHOLDER) if found else _BLANK for found in each] for each in read]


def _depends_on_order(found: Readings) -> bool:
    return len(found) < len(ORDERS) or len(set(found.values())) > 1


def _in_century(stamp: Stamp, as_of: float | None) -> Stamp:
    if not stamp.short_year or as_of is None:
        return stamp
    found = date_of(stamp.day)
    late = found.year > max(date_of(as_of).year + YEARS_AHEAD, 2000)
    return stamp._replace(day=stamp.day % 1 + day_of(found.replace(year=found.year - 100))) if late else stamp


def _warn_of_half_converted(table: CellTable, column: Column, stamps: list[Stamp]) -> None:
    """Warn where a spreadsheet seems to have taken in the dates that it could swap, and left the rest."""
    pairs = [(readings(t), s) for t, s in zip(column.distinct()[0], stamps, strict=True) if s.day < math.inf]
    days = [date_of(stamp.day) for found, stamp in pairs if not _depends_on_order(found)]
    left = [date_of(stamp.day).day for found, stamp in pairs if _depends_on_order(found)]
    if left and min(left) > 12 and any(d.day != d.month for d in days) and max(d.day for d in days) <= 12:
        text = (
            f"In {column.name!r}, the dates up to the 12th of a month are written one way and the rest "
            "another, as when a spreadsheet swaps day and month on import. Check them against the source, "
            "and write all of them one way."
        )
        table.notes.append(warning("dates-half-converted", text, column=column.name))


def read_dates(
    table: CellTable, columns: Sequence[Column], order: str | None, as_of: float | None
) -> list[Dates]:
    """Read columns as dates. An empty cell, a word such as "running" and a placeholder are no date."""
    groups = [(column.distinct()[0], partial(table.first, column)) for column in columns]
    found = []
    for column, stamps in zip(columns, read_stamps(table, groups, order), strict=True):
        if any(each.code == "date-order" for each in table.notes):
            _warn_of_half_converted(table, column, stamps)
        stamps = [_in_century(stamp, as_of) for stamp in stamps]
        first, span, _, serial = np.array(stamps, dtype=float)[column.distinct()[1]].T
        stands_in = np.isinf(first)
        others = first[np.isfinite(first) & (first != _UNIX_ZERO)]
        if len(others) and others.min() > _UNIX_ZERO + 20 * 365:
            stands_in |= first == _UNIX_ZERO
        if stands_in.any():
            rows, example = table.rows[stands_in], str(min(column.texts()[stands_in]))
            text = (
                f"{name_rows(rows)}: {example!r} in {column.name!r} is a placeholder, and is read as empty."
            )
            table.note("placeholder-dates", text, rows=rows, column=column.name)
        if serial.any():
            text = (
                f"Numbers in {column.name!r} are read as a spreadsheet's dates, in which 45292 is 2024-01-01."
            )
            table.note("serial-dates", text, column=column.name)
        if (span > 1).any():
            text = f"A month or a year with no day, in {column.name!r}, is taken at its middle."
            table.note("coarse-dates", text, column=column.name)
        found.append(Dates(np.where(stands_in, np.nan, first), span))
    return found
