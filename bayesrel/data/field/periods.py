"""The periods that label a warranty triangle: months, quarters, years, weeks or days, or ages in those."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from bayesrel.data.cells import CellTable
from bayesrel.data.field.date_forms import MONTHS, PLACEHOLDER, Stamp, date_of, day_of, readings
from bayesrel.data.field.dates import Texts, read_stamps
from bayesrel.errors import InputError

_MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}
_DAYS_IN = {"day": 1, "week": 7}
_AGE_WORDS = {
    "month": "month months mo mos mth m mis mob monat monate 개월 개월차",
    "quarter": "quarter quarters",
    "year": "year years yr y jahr jahre 년차",
    "week": "week weeks wk w woche 주 주차",
    "day": "day days d 일차",
    "period": "period periods age p",
}
_IDLE = re.compile(
    r"(?<![a-z])(returns?|returned|claims?|failures?|failed|cum(ulative|ul)?"
    r"|in service|in|of|after|at|by)(?![a-z])|반품|고장|누적|누계|[()\[\]:]"
)


def _plain(label: str) -> str:
    return " ".join(_IDLE.sub(" ", label.casefold().replace("_", " ")).split())


def as_age(label: str) -> tuple[int, str] | None:
    """Read a label such as "month 3" or "3" as a number and its period."""
    found = re.fullmatch(r"([^\W\d]*)[ .+]*(\d{1,3})(?:st|nd|rd|th)? ?([^\W\d]*)", _plain(label))
    word = (found[1] + found[3]) or "period" if found else ""
    period = next((name for name, words in _AGE_WORDS.items() if word in words.split()), None)
    return (int(found[2]), period) if found and period else None


def as_month_name(label: str) -> int | None:
    """Read a month that has no year."""
    found = re.fullmatch(r"(\d\d?) ?[월月]", text := _plain(label).rstrip("."))
    return int(found[1]) if found and 1 <= int(found[1]) <= 12 else MONTHS.get(text)


def as_date_text(label: str) -> str | None:
    """Return a label as text that reads as a date, with a quarter or a week as its first day."""
    text = _plain(label)
    if found := re.fullmatch(r"(\d{4})\W*q([1-4])|(\d{4})년? ?([1-4])분기|q([1-4])\W*(\d{4})", text):
        quarter, year = sorted(map(int, filter(None, found.groups())))
        return f"{year}-{3 * quarter - 2:02}-01"
    if re.fullmatch(r"\d{4}-?w\d\d", text):
        try:
            return str(date.fromisoformat(text.upper()))
        except ValueError:
            return None
    return text if set(readings(text).values()) - {PLACEHOLDER} else None


@dataclass(frozen=True)
class Periods:
    """Equal periods, numbered from the one that begins on the day ``origin``."""

    name: str
    origin: float

    def number(self, day: float) -> int:
        """Return the number of the period in which a day falls."""
        if self.name in _DAYS_IN:
            return int((day - self.origin) // _DAYS_IN[self.name])
        return (_month(day) - _month(self.origin)) // _MONTHS_IN[self.name]

    def start(self, number: int) -> date:
        """Return the first day of a period."""
        if self.name in _DAYS_IN:
            return date_of(self.origin) + timedelta(days=number * _DAYS_IN[self.name])
        year, month = divmod(_month(self.origin) + number * _MONTHS_IN[self.name], 12)
        return date(year, month + 1, 1)


def _month(day: float) -> int:
    return 12 * date_of(day).year + date_of(day).month - 1


def periods_of(stamps: Sequence[Stamp], name: str | None = None) -> Periods | None:
    """Return the periods that some dates mark, by the least step between them unless they are named."""
    days = np.unique([stamp.day // 1 for stamp in stamps])
    if name is None and len(days) > 1:
        gap, months = np.diff(days).min(), np.diff([_month(day) for day in days]).min()
        sizes = _DAYS_IN if gap < 28 else _MONTHS_IN
        name = next((each for each, size in sizes.items() if size == (gap if gap < 28 else months)), None)
    if name is None:
        return None
    first = date_of(days[0])
    if name in _MONTHS_IN:
        first = date(first.year, first.month - (first.month - 1) % _MONTHS_IN[name], 1)
    return Periods(name, day_of(first))


def read_labels(table: CellTable, groups: Sequence[Texts], order: str | None) -> list[list[Stamp]]:
    """Read groups of labels as dates, in one order."""
    for labels, where in groups:
        for i in (i for i, label in enumerate(labels) if as_date_text(label) is None):
            raise InputError(f"{where(i)} is not a period with its year. Write it as in 2024-06.")
    texts = [([str(as_date_text(label)) for label in labels], where) for labels, where in groups]
    return read_stamps(table, texts, order)
