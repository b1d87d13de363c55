"""Headers that form a series: of inspection times, such as "100 h" and "Week 4", or of units."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from bayesrel.data import vocabulary as words
from bayesrel.data.cells import CellTable, Column
from bayesrel.data.header_rows import is_age, split_unit, with_unit
from bayesrel.data.numerals import is_number, is_value, rising_marks, to_numbers
from bayesrel.errors import InputError
from bayesrel.options import Option
from bayesrel.units import age_conversion, age_unit
from bayesrel.units.cycles import multiple
from bayesrel.units.table import named
from bayesrel.validate import Floats

_NUMBERED = re.compile(
    r"(.*?)((?:\d+(?:[.,]\d+|[ ']\d{3}(?!\d))*)(?:[eE][-+]?\d+|\s*[x×*]\s*10\^\d+)?|10\^\d+)(\D*)"
)
_WORD = re.compile(r"[^\W\d_]+|[°%]")
_OF_TIME = {"t", "time", "age", "zeit", "temps", "tiempo"}
_FILLERS = {"at", "after", "of", "nach"}
_WHEN_NEW = re.compile(r"(?i)(initial|new|baseline|as.?(new|received)|unaged|초기)\b(.*)")


@dataclass(frozen=True)
class Heading:
    """A header with a number in it, such as "wear_500h (mm)", in its parts.

    Attributes
    ----------
    age : str
        The unit of age, if it names one.
    timed : bool
        Whether it says that the number is a time.
    foreign : bool
        Whether the number has some other unit, as in "80 C".
    """

    header: str
    number: str
    measured: str
    measured_in: str
    age: str
    timed: bool
    foreign: bool


def bare_header(header: str) -> str:
    """Return a header as the user wrote it."""
    return words.TWIN.sub("", header)


def _take_age(before: list[str], after: list[str], prefix: str) -> str:
    """Take the unit of age out of the words on either side of a number."""
    for n in (2, 1):
        text = " ".join(after[:n])
        if len(after) >= n and is_age(text) and (len(text) > 1 or text in "hHdsy" or not text.isascii()):
            del after[:n]
            return text
    if before and (len(before[-1]) > 1 or "=" in prefix) and is_age(before[-1]):
        return before.pop().lower()
    if before[-1:] == ["N"] and "=" in prefix:
        return before.pop() and "cycles"
    return ""


def heading(header: str) -> Heading | None:
    """Part a header into its number and the rest; None if it has no number, or is a date."""
    core, bracket = split_unit(text := bare_header(header))
    if not re.search(r"\d", core):  # as in "wear (100 h)"
        core, bracket = text, ""
    found = _NUMBERED.fullmatch(core)
    if not found or found[1].strip() in ("-", "−", ".", ",") or (is_value(core) and not is_number(core)):
        return None
    before, after = _WORD.findall(found[1]), _WORD.findall(found[3])
    age = _take_age(before, after, found[1])
    unit = age_unit(f"({bracket})") if bracket else None
    if not age and unit and is_age(unit.name.split()[-1]):
        age, bracket = bracket, ""
    elif age and (scaled := age_unit(f"{age} ({bracket})")) and multiple(f"cycles ({bracket})") > 1:
        age, bracket = scaled.name, ""
    # A capital T is a temperature.
    of_time = [word for word in before + after if word.lower() in _OF_TIME and (word != "T" or age)]
    measured = [word for word in before + after if word not in of_time and word.lower() not in _FILLERS]
    foreign = not age and bool(after) and bool(len(after[0]) < 3 or named(after[0]))
    number = "1e" + found[2][3:] if found[2].startswith("10^") else found[2]
    return Heading(header, number, " ".join(measured), bracket, age, bool(age or of_time), foreign)


def time_series(headers: Iterable[str]) -> dict[str, list[Heading]]:
    """Group the headers that could be inspection times by what they say was measured."""
    series = defaultdict(list)
    for each in filter(None, map(heading, headers)):
        if not each.foreign:
            series[each.measured.casefold()].append(each)
    return dict(series)


def is_when_new(header: str) -> bool:
    """Say whether a header names the reading before the test began."""
    return bool(_WHEN_NEW.fullmatch(header))


def is_initial_of(header: str, later: Heading) -> bool:
    """Say whether such a header is of the same measurement as a later one, unlike "initial mass (g)"."""
    name, unit = split_unit(header)
    rest = set(words.tokens(_WHEN_NEW.sub(r"\3", name))) - {"value", "reading", "measurement", "값"}
    same = rest <= set(words.tokens(later.measured)) if later.measured else rest.isdisjoint(words.TIME_WORDS)
    return same and (not unit or later.measured_in in ("", unit))


def only_counts(series: Sequence[Heading]) -> bool:
    """Say whether headers may just number their columns, as 1, 2, 3 and t0, t1, t2 do."""
    if not all(each.number.isdigit() for each in series):
        return False
    numbers = sorted({int(each.number) for each in series})
    return numbers[-1] - numbers[0] == len(numbers) - 1


def read_ages(table: CellTable, series: Sequence[Heading]) -> tuple[Floats, str]:
    """Return the age that each header names, and the unit of them all."""
    numbers = Column.of("the times in the header", [each.number for each in series])
    with_units = [each for each in series if each.age]
    unit = with_units[0].age if with_units else ""
    # Reading them as a column settles 1,000 by the same rules as any other number.
    numbers = Column(
        with_unit(numbers.name, unit) if unit != "cycles" else unit, numbers.cells, numbers.codes
    )
    row = np.full(len(series), table.header_row)
    ages = to_numbers(CellTable(table.columns, row, table.separator, table.decimal, table.notes), numbers)
    if len({age_unit(f"({each.age})") for each in with_units}) > 1:
        return _in_one_unit(table, series, ages)
    if (
        (np.diff(ages) < 0).any()
        and not table.decimal
        and (mark := rising_marks([each.number for each in series]))
    ):
        raise InputError(
            f"The time {series[int(np.argmax(np.diff(ages) < 0)) + 1].header!r} is out of order, unless its "
            f"mark parts thousands. Write it without one, or give {Option('decimal', mark)}."
        )
    return ages, unit


def _in_one_unit(table: CellTable, series: Sequence[Heading], ages: Floats) -> tuple[Floats, str]:
    units = [age_unit(f"({each.age})") if each.age else None for each in series]
    # The smallest unit, so that the order of the columns does not matter.
    least, unit = min(
        ((unit, each.age) for unit, each in zip(units, series, strict=True) if unit), key=lambda u: u[0].size
    )
    for i, (own, each) in enumerate(zip(units, series, strict=True)):
        if ages[i] and (own is None or own.kind != least.kind):
            raise InputError(
                f"The header {each.header!r} cannot be converted to {unit}, which other inspection times are "
                "in. Give all the times in one unit."
            )
        if ages[i] and own != least:
            change = age_conversion(f"time ({each.age})", f"time ({unit})")
            ages[i] = change.apply(ages[i])
            table.notes += [found for found in change.findings if found not in table.notes]
    return ages, unit


def unit_series(headers: Iterable[str]) -> list[str]:
    """Return the largest group of headers that plainly name fellow units: S1, S2 or Rope A, Rope B."""
    groups: dict[str, list[str]] = defaultdict(list)
    for header in headers:
        name = re.sub(r"(?<![^\W\d_])[A-Z](?![^\W\d_])", "A", split_unit(bare_header(header))[0])
        groups[re.sub(r"[\s_]+", "", re.sub(r"\d+", "9", name)).casefold()].append(header)
    largest = max(groups.values(), key=len, default=[])
    names = [split_unit(bare_header(header))[0] for header in largest]
    letters = [re.findall(r"(?<![^\W\d_])[A-Z](?![^\W\d_])", name) for name in names]
    # R and T are quantities; letters name units where they run on from A.
    for column in zip(*letters, strict=False):
        used = sorted(set(column))
        if len(used) > 1 and (used[0], ord(used[-1]) - ord("A")) != ("A", len(used) - 1):
            return []
    return largest if len(largest) > 1 else []
