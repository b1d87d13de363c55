"""The dates that one cell could mean. Days are counted as spreadsheets count them."""

import calendar
import math
import re
import unicodedata
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

from bayesrel.data.numerals import read_number

DAY_FIRST, MONTH_FIRST, YEAR_FIRST = ORDERS = ("day-first", "month-first", "year-first")
EPOCH = datetime(1899, 12, 30)
SERIALS = (10_000, 80_000)  # 1927 to 2119; other numbers are too likely to be something else
YEARS = (1901, 2098)  # databases write a year beyond these where they mean no date

_FIELDS = {DAY_FIRST: "%d %m {}", MONTH_FIRST: "%m %d {}", YEAR_FIRST: "{} %m %d"}
_NAMES = """january jan januar jänner; february feb februar; march mar märz mär mrz; april apr; may mai;
    june jun juni; july jul juli; august aug; september sep sept; october oct oktober okt; november nov;
    december dec dezember dez"""
MONTHS = {name: i for i, names in enumerate(_NAMES.split(";"), 1) for name in names.split()}
_IDLE = re.compile(
    r"\b(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b|\b[a-z]+tag\b|mittwoch|\(?\w요일\)?"
    r"|\([월화수목금토일]\)|(?<=\d)(st|nd|rd|th)\b|\bof\b"
)
_CLOCK = re.compile(
    r"(?:(?<=\d)t|(?<=\d{4}):|\s)(오전|오후)?\s*(\d\d?):(\d\d[\d:.,]*)\s*(am|pm)?\s*(?:uhr)?(z|utc|[+-]\d\d:?(?:\d\d)?)?$"
)
_ISO_MOMENT = re.compile(r"(19[1-9]|20[0-8])\d-\d\d-\d\d[ T]\d\d:\d\d(:\d\d)?")
_DAY = timedelta(days=1)
_NO_DATE = re.compile(r"0+([-/. ]0+){0,2}|1900-01-00|0?0[/.]0?1[/.]1900|0?1/0?0/1900|2958465|00:00(:00)?")


class Stamp(NamedTuple):
    """A date: its first moment, and the days that it covers, which is 0 for a time of day."""

    day: float
    span: int = 1
    short_year: bool = False
    serial: bool = False


PLACEHOLDER = Stamp(math.inf)
type Readings = dict[str, Stamp]


def day_of(moment: date) -> int:
    """Return the number of a date's day."""
    return moment.toordinal() - EPOCH.toordinal()


def date_of(day: float) -> date:
    """Return the date on which a moment falls."""
    return (EPOCH + timedelta(days=math.floor(day + 1e-7))).date()


def _stamp(fields: list[str], order: str, whole_month: bool = False) -> Readings:
    short = len(fields[0 if order == YEAR_FIRST else -1]) == 2
    try:
        # Unlike dateutil, strptime neither fills a gap from today's date nor swaps fields that do not fit.
        found = datetime.strptime(" ".join(fields), _FIELDS[order].format("%y" if short else "%Y"))
    except ValueError:
        return {}
    if not YEARS[0] <= found.year <= YEARS[1]:
        # A slip such as 0221 is no placeholder.
        usual = found.year in (1, 1753, 1899, 1900) or (found.month, found.day) in ((12, 31), (1, 1))
        return {order: PLACEHOLDER} if usual or found.year == 9999 else {}
    return {
        order: Stamp(
            day_of(found), calendar.monthrange(found.year, found.month)[1] if whole_month else 1, short
        )
    }


def _in_any_order(found: Readings) -> Readings:
    return {order: stamp for stamp in found.values() for order in ORDERS}


def _of_digits(text: str) -> Readings:
    """Read yyyymmdd and its like, a year, or a spreadsheet's serial number."""
    if text.isdigit() and len(text) == 8:
        return _of_fields([text[:4], text[4:6], text[6:]]) or _of_fields([text[:2], text[2:4], text[4:]])
    if text.isdigit() and len(text) == 6:
        return _of_fields([text[:4], text[4:]]) if text[:2] in ("19", "20") else {}
    if text.isdigit() and YEARS[0] <= int(text[:9]) <= YEARS[1]:
        return dict.fromkeys(ORDERS, Stamp(day_of(date(int(text), 1, 1)), 365 + calendar.isleap(int(text))))
    for value in (read_number(text, mark) for mark in ".,"):
        if value is not None and SERIALS[0] <= value <= SERIALS[1]:
            return dict.fromkeys(ORDERS, Stamp(value, int(value.is_integer()), serial=True))
    return {}


def _of_fields(fields: list[str], year_first: bool = False) -> Readings:
    year_first = year_first or len(fields[0]) == 4
    if len(fields) == 2 and (year_first or len(fields[1]) == 4):
        return _in_any_order(_stamp([*(fields if year_first else fields[::-1]), "1"], YEAR_FIRST, True))
    if year_first:
        return _in_any_order(_stamp(fields, YEAR_FIRST))
    return {order: stamp for each in ORDERS for order, stamp in _stamp(fields, each).items()}


def _with_month_name(fields: list[str], at: int) -> Readings:
    month, rest = str(MONTHS[fields[at]]), fields[:at] + fields[at + 1 :]
    if len(rest) == 1:
        # "24-Jun" is as often a day with no year.
        return _of_fields([rest[0], month], True) if at == 0 or len(rest[0]) == 4 else {}
    if len(rest) != 2:
        return {}
    if len(rest[0]) == 4:
        return _of_fields([rest[0], month, rest[1]])
    found = _in_any_order(_stamp([rest[0], month, rest[1]], DAY_FIRST))
    if at == 1 and len(rest[1]) == 2 and (other := _stamp([rest[0], month, rest[1]], YEAR_FIRST)):
        # Spreadsheets write 05-Jan-23 with the day first; the other reading needs the user's word.
        return found | other
    return found


@lru_cache(maxsize=65_536)
def _of_day(text: str) -> Readings:
    text = _IDLE.sub(" ", text).strip(" ,.'")
    if _NO_DATE.fullmatch(text):
        return dict.fromkeys(ORDERS, PLACEHOLDER)
    if re.fullmatch(r"\d+|\d\d[,.' ]?\d{3}([.,]\d+)?", text):
        return _of_digits(re.sub(r"[.,]0$", "", text))
    if re.fullmatch(r"\d{4,8}[.,]0|\d{4}\s*[년年]", text):
        return _of_digits(re.split(r"\D", text)[0])
    eastern = bool(re.search("[년年]", text))
    fields = re.findall(r"\d+|[^\W\d_]+", re.sub("[년월일年月日]", " ", text))
    names = [i for i, field in enumerate(fields) if not field.isdigit()]
    if not 2 <= len(fields) <= 3 or re.search(r"[^\w\s\-–/.,']", text):
        return {}
    if names:
        return _with_month_name(fields, names[0]) if len(names) == 1 and fields[names[0]] in MONTHS else {}
    # A number cell drops the zero that tells 2023.10 from 2023.1.
    return {} if "," in text or re.fullmatch(r"\d{4}\.\d", text) else _of_fields(fields, eastern)


def _part_of_day(korean: str, hour: str, rest: str, english: str, zone: str) -> float | None:
    hours = int(hour) % 12 + 12 * (english == "pm" or korean == "오후") if korean or english else int(hour)
    with suppress(ValueError):
        clock = time.fromisoformat(f"{hours:02}:{rest}{'' if zone in ('z', 'utc') else zone}")
        since = timedelta(hours=clock.hour, minutes=clock.minute, seconds=clock.second)
        # Midnight is how programs write a date with no time, in whatever zone.
        return (since - (clock.utcoffset() or timedelta())) / _DAY if since else 0.0
    return None


def readings(text: str) -> Readings:
    """Return the date that text means under each order of its fields; nothing if it is no date."""
    if len(text) > 60:
        return {}
    if _ISO_MOMENT.fullmatch(text):  # each is distinct, so this saves most of the time on a long table
        with suppress(ValueError):
            day = (datetime.fromisoformat(text) - EPOCH) / _DAY
            return dict.fromkeys(ORDERS, Stamp(day, int(day.is_integer())))
    text = unicodedata.normalize("NFKC", text).casefold()
    if not (clock := _CLOCK.search(text)):
        return _of_day(text)
    part = _part_of_day(*clock.groups(""))
    if part is None:
        return {}
    days = _of_day(text[: clock.start()])
    return {order: s._replace(day=s.day + part, span=0) if part else s for order, s in days.items()}


def has_month_name(text: str) -> bool:
    """Say whether a date spells its month."""
    return any(word in MONTHS for word in re.findall(r"[^\W\d_]+", text.casefold()))
