"""Finding a warranty triangle in a table, and the age of each of its cells."""

import re
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from bayesrel.data.cells import CellTable, Column
from bayesrel.data.field.date_forms import Stamp
from bayesrel.data.field.dates import Texts
from bayesrel.data.field.periods import Periods, as_age, as_date_text, as_month_name, periods_of, read_labels
from bayesrel.data.field.words import SUPPLIED, words_of
from bayesrel.data.numerals import is_number, to_numbers, without_gap_marks
from bayesrel.data.records import Records
from bayesrel.data.roles import Roles, is_time, may_be_time
from bayesrel.data.vocabulary import (
    COUNT_NAMES,
    ONE_FAILED,
    STATUS_NAMES,
    SUMMARY_WORDS,
    flag_name,
    is_label,
    tokens,
)
from bayesrel.errors import InputError
from bayesrel.options import Option
from bayesrel.validate import Floats

type Whole = NDArray[np.int64]

UNLIKELY_NONE = 7  # returns: if so many are due, none has a probability under 0.001
_QUANTITY = re.compile(r"\b(units|volume|qty|quantity|population|n|size|installed)\b|수량|대수|stück|menge")
_OF_AGE = re.compile(r"(?i)mis|mob|age|service|after|개월|차")
_OF_RETURNS = re.compile(r"return|claim|fail|surviv|remain|rate|price|cost|반품|고장")
_OF_PERIOD = re.compile(r"month|period|week|quarter|year|date|cohort|monat| (in|on)$|월$|일$|분기")


@dataclass(frozen=True)
class Triangle:
    """Returns by shipment and column, with NaN for an empty cell.

    Attributes
    ----------
    ages : ndarray
        For each cell, the periods from the shipment's own to that of the returns.
    shipped_in : ndarray or None
        The number of each shipment's period, where its label tells.
    calendar : Periods or None
        The dates of those numbers, where the labels have years.
    """

    headers: list[str]
    returns: Floats
    ages: Whole
    by_age: bool
    period: str
    shipped_in: Whole | None
    calendar: Periods | None = None


def _period_columns(roles: Roles) -> list[str]:
    kinds = [[name for name in roles.free() if read(name)] for read in (as_date_text, as_month_name, as_age)]
    return max(kinds, key=len)


def _holds_counts(column: Column) -> bool:
    texts = [text for text in column.distinct()[0] if text]
    return 2 * sum(map(is_number, texts)) > len(texts) and not _OF_PERIOD.search(words_of(column.name))


def _of_lives(header: str) -> bool:
    """Say whether a header belongs to a table of lives. One "month" labels shipments; "months" are ages."""
    text = words_of(header)
    label = SUPPLIED.search(text) or re.search(r"\b(day|week|month|year)\b", text)
    timed = (is_time(header) or may_be_time(header)) and not label
    return timed or flag_name(header) in STATUS_NAMES - ONE_FAILED | {"status"}


def is_summary(header: str) -> bool:
    """Say whether a column beside a triangle only sums up its returns."""
    return bool(_OF_RETURNS.search(words_of(header))) or not SUMMARY_WORDS.isdisjoint(tokens(header))


def find_triangle(roles: Roles) -> list[str]:
    """Return the headers of a triangle's returns, and find its other columns; nothing for any other table."""
    table, names = roles.table, roles.names
    if names.get("time") or names.get("end_date") or len(headers := _period_columns(roles)) < 2:
        return []
    others = [name for name in roles.free() if name not in headers]
    numeric = [name for name in others if _holds_counts(table.columns[name])]
    if any(map(_of_lives, others)):
        return []
    counts = [
        name
        for name in numeric
        if (
            SUPPLIED.search(text := words_of(name))
            or _QUANTITY.search(text)
            or text.replace(" ", "") in COUNT_NAMES
        )
        and not _OF_RETURNS.search(text)
    ]
    if not names.get("count"):
        if not counts and as_age(headers[0]):
            return []
        if len(counts) != 1:
            raise InputError(
                f"Columns {headers[0]!r} to {headers[-1]!r} look like the returns of a warranty triangle. "
                f"Name the column of units shipped with {Option('count')}."
            )
        names["count"] = counts[0]
    if not names.get("start_date"):
        others = [name for name in others if name != names["count"] and not is_summary(name)]
        firsts = {name: str(table.columns[name].texts()[0]) for name in others}
        dated = [name for name, text in firsts.items() if not is_number(text) and as_date_text(text)]
        named = [
            name for name in others if _OF_PERIOD.search(words_of(name)) or SUPPLIED.search(words_of(name))
        ]
        labels = [name for name in others if is_label(name) or not is_number(firsts[name])]
        if others:
            roles.require("start_date", dated, named, labels[:1], others[:1])
    return headers


def _in_turn(headers: list[str], numbers: Whole, period: str) -> Whole:
    """Return the order of the columns, which must leave out no period."""
    order = np.argsort(numbers, kind="stable")
    for i in np.flatnonzero(np.diff(numbers[order]) != 1):
        raise InputError(
            f"Columns {headers[order[i]]!r} and {headers[order[i + 1]]!r} are not one {period} apart. Give a "
            f"column for each {period}, with 0 where nothing was returned."
        )
    return order


def _numbered(periods: Periods, stamps: list[Stamp]) -> Whole:
    return np.array([periods.number(stamp.day) for stamp in stamps])


def _by_dates(
    roles: Roles, headers: list[str], labels: Column, order: str | None
) -> tuple[Whole, Whole, Periods]:
    texts, codes = labels.distinct()
    groups: list[Texts] = [
        (headers, lambda i: f"The header {headers[i]!r}"),
        (texts, partial(roles.table.first, labels)),
    ]
    returned, shipped = read_labels(roles.table, groups, order)
    periods = periods_of(returned)
    if (
        periods is None
        or max(stamp.span for stamp in shipped) > (periods.start(1) - periods.start(0)).days + 3
    ):
        raise InputError(
            f"The columns from {headers[0]!r} and the shipments in {labels.name!r} must be by the same "
            "period: a day, a week, a month, a quarter or a year. Give a column for each."
        )
    return _numbered(periods, returned), _numbered(periods, shipped)[codes], periods


def _by_month_names(roles: Roles, headers: list[str], labels: Column) -> tuple[Whole, Whole]:
    texts, codes = labels.distinct()
    months = [as_month_name(text) for text in texts]
    if None in months or len(set(months)) < len(codes):
        raise InputError(
            f"The months of the returns have no year, so {labels.name!r} must name each month once, with no "
            "year. Otherwise write every month as in 2024-06."
        )
    named = np.array([as_month_name(header) for header in headers])
    returned = named[0] + (named - named[0]) % 12
    # Each is the last such month, unless its returns show that it is a year earlier.
    shipped = (returned.max() - (returned.max() - np.array(months)) % 12)[codes]
    first = np.array([to_numbers(roles.table, roles.table.columns[name]) > 0 for name in headers]).T
    early = (first & (returned < shipped[:, None])).any(axis=1) & (shipped - 12 >= returned.min() - 1)
    return returned, shipped - 12 * early


def _shipments_by_age(
    roles: Roles, labels: Column | None, period: str, order: str | None
) -> tuple[Whole | None, Periods | None]:
    """Number the shipments of a triangle whose columns are ages, where their labels allow."""
    if labels is None:
        return None, None
    texts, codes = labels.distinct()
    if all(map(as_date_text, texts)) and not is_label(labels.name):
        (stamps,) = read_labels(roles.table, [(texts, partial(roles.table.first, labels))], order)
        if periods := periods_of(stamps, None if period == "period" else period):
            return _numbered(periods, stamps)[codes], periods
    return None, None


def _cells(table: CellTable, headers: list[str]) -> Floats:
    return np.column_stack([to_numbers(table, without_gap_marks(table.columns[name])) for name in headers])


def refuse_totals(table: CellTable, shipped: Floats, headers: list[str]) -> None:
    """Refuse a row that is the sum of the others, whatever it is called."""
    cells = np.nan_to_num(np.column_stack([shipped, _cells(table, headers)]))
    Records(rows=table.rows).refuse(
        (2 * cells == cells.sum(axis=0)).all(axis=1) & (len(cells) > 2),
        "this is the total of the other rows, and no shipment. Remove it.",
    )


def _start_in_turn(returns: Floats, corner: NDArray[np.bool_], last: np.intp) -> bool:
    """Say whether numbered columns are periods of the calendar, as the corner before each shipment shows."""
    if corner.sum() < 3 or (returns[corner] > 0).any() or np.isnan(returns[:, last]).any():
        return False
    # Zeros could be chance, unless the other shipments had many returns there.
    due = np.where(corner, 0, np.nan_to_num(returns)).sum(axis=0) / (~corner).sum(axis=0) @ corner.sum(axis=0)
    recent = (returns[corner.any(axis=1), last] > 0).any()
    return bool(recent and (np.isnan(returns[corner]).all() or due >= UNLIKELY_NONE))


def read_triangle(roles: Roles, headers: list[str], order: str | None) -> Triangle:
    """Read the cells of a triangle, with its columns in order of time."""
    table, labels = roles.table, roles.column("start_date")
    returns = _cells(table, headers)
    calendar, by_age, period = None, False, "month"
    shipped: Whole | None
    if ages := [age for name in headers if not as_date_text(name) and (age := as_age(name))]:
        numbers, period = np.array([age[0] for age in ages]), ages[0][1]
        own = [as_age(text) for text in labels.texts().tolist()] if labels else [None]
        shipped = np.array([each[0] for each in own if each]) if all(own) else None
        by_age = shipped is None or _are_ages(headers, numbers, returns, shipped)
        if by_age:
            shipped, calendar = _shipments_by_age(roles, labels, period, order)
            turns = np.arange(len(returns)) if shipped is None else shipped - shipped.min()
            say_age = any(_OF_AGE.search(name) for name in headers)
            if not say_age and _start_in_turn(
                returns, numbers - numbers.min() < turns[:, None], numbers.argmax()
            ):
                shipped = turns if shipped is None else shipped
                by_age, numbers = False, numbers - numbers.min() + shipped.min() + 1
                text = (
                    f"Each shipment's returns start one column later, so {headers[0]!r} is taken for the "
                    f"{period} after the first shipment, and not for an age."
                )
                table.note("triangle-read", text, by_age=False)
    elif labels is None:
        raise InputError(
            "No column says when each shipment was made. Add one, with periods like the headers'."
        )
    elif as_date_text(headers[0]):
        numbers, shipped, calendar = _by_dates(roles, headers, labels, order)
    else:
        numbers, shipped = _by_month_names(roles, headers, labels)
    period = calendar.name if calendar else period
    turn = _in_turn(headers, numbers, period)
    since = np.zeros(len(returns), dtype=int) if by_age or shipped is None else shipped
    names = [headers[i] for i in turn]
    return Triangle(
        names, returns[:, turn], numbers[turn] - since[:, None], by_age, period, shipped, calendar
    )


def _are_ages(headers: list[str], numbers: Whole, returns: Floats, shipped: Whole) -> bool:
    """Tell numbered ages from numbered periods of the calendar, by the corner that is empty."""
    early = (returns > 0) & (numbers < shipped[:, None])
    short = np.isnan(returns[:, numbers.argmax()])
    if early.any() or (short.any() and not np.isnan(returns[:, numbers.argmin()]).any()):
        return True
    if short.any() or not (numbers < shipped[:, None]).any():
        raise InputError(
            f"Columns {headers[0]!r} to {headers[-1]!r} could be ages or periods of the calendar. Label the "
            "shipments by date, as in 2024-06; and the columns too, if they are not ages."
        )
    return False
