"""What all kinds of workbook share: choosing the sheet, and what its cells show beside their values."""

import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from bayesrel import limits
from bayesrel.data.cells import Cell, as_cell, column_letter, name_rows
from bayesrel.data.numerals import is_number, is_value
from bayesrel.data.vocabulary import SURVIVOR_HINT
from bayesrel.errors import InputError, unknown
from bayesrel.findings import Finding, note
from bayesrel.options import Option

_CONDITION = re.compile(r"\[([<>=]+)\s*(-?[\d.]+(?:[eE][-+]?\d+)?)\]")

type Place = tuple[int, int]  # a row and a column, from 0
type Values = Callable[[], Iterable[Iterable[Any]]]


@dataclass
class SheetSurvey:
    """What calamine does not tell of a sheet.

    Attributes
    ----------
    height, width : int
        How far its cells reach.
    faults : dict
        The text of each error, and of each formula with no saved result.
    marks : dict
        The status mark that a number's format shows, such as ">".
    percent, hidden : set of int
        The columns with percentages, from 0, and the numbers of the hidden rows.
    """

    height: int = 0
    width: int = 0
    faults: dict[Place, str] = field(default_factory=dict)
    marks: dict[Place, str] = field(default_factory=dict)
    percent: set[int] = field(default_factory=set)
    hidden: set[int] = field(default_factory=set)

    def reach(self, height: int, width: int) -> None:
        """Take in a cell, or refuse the sheet. All cells up to the furthest will be held in memory."""
        if height > self.height or width > self.width:
            self.height, self.width = max(self.height, height), max(self.width, width)
            try:
                limits.check_shape(self.height - 1, self.width)
            except InputError as error:
                where = f"row {self.height:,} and column {column_letter(self.width - 1)}"
                raise InputError(f"{error} A sheet's cells reach {where}: delete any stray ones.") from None


@contextmanager
def as_damage(kind: str) -> Iterator[None]:
    """Turn whatever a damaged file raises into an error that says so."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(
            f"The file is damaged, or is not an {kind} workbook ({error}). Save it again as xlsx or CSV."
        ) from error


def check_unpacked(archive: zipfile.ZipFile) -> None:
    """Refuse an archive that unpacks to more than the limit."""
    # zipfile never yields more than a member's stated size, so the sum is a true bound.
    if sum(member.file_size for member in archive.infolist()) > limits.MAX_UNPACKED_BYTES:
        raise InputError(
            f"The workbook unpacks to more than the limit of {limits.MAX_UNPACKED_BYTES:,} bytes. "
            "Save the one sheet as CSV."
        )


def _has_data(values: Values, telling: Callable[[Cell], bool]) -> bool:
    """Say whether a sheet holds a telling cell, which a page of instructions does not."""
    for number, row in enumerate(values()):
        limits.check_shape(number, 0)
        if any(telling(as_cell(value)) or str(value).startswith((">", "<")) for value in row):
            return True
    return False


def choose_sheet(pages: Mapping[str, Values], sheet: str | int | None, notes: list[Finding]) -> str:
    """Return the title of the sheet that the user named, or else of the only one with data."""
    if sheet is None:
        titles = [title for title, values in pages.items() if _has_data(values, is_number)]
        titles = titles or [title for title, values in pages.items() if _has_data(values, is_value)]
        if len(titles) > 1:
            raise InputError(
                f"The workbook has several sheets with data: {', '.join(map(repr, titles))}. "
                f"Choose one with {Option('sheet')}."
            )
    else:
        # Not by position: people count sheets from 1, and pandas from 0.
        titles = [title for title in pages if title.strip().casefold() == str(sheet).strip().casefold()]
        titles = [title for title in titles if title == sheet] or titles
        if len(titles) != 1:
            raise unknown("sheet", sheet, pages)
    title = [*titles, *pages][0]
    if len(pages) > 1:
        notes.append(note("sheet-read", f"The sheet is {title!r}.", sheet=title))
    return title


def mark_in(shown: str) -> str:
    """Return the status mark in what a cell shows beside its number."""
    return ">" if ">" in shown or "≥" in shown or SURVIVOR_HINT.search(shown) else "<" * ("<" in shown)


@lru_cache(maxsize=256)
def shown_with(number_format: str) -> tuple[str, bool]:
    """Return the status mark that a number format shows, after any condition; and whether it adds a %."""
    section = number_format.split(";")[0]
    shown, condition = re.sub(r"\[.*?\]|_.", "", section), _CONDITION.search(section)
    mark = mark_in(shown)
    return (condition[0] + mark if mark and condition else mark), "%" in re.sub(r'".*?"|\\.', "", shown)


def marked(mark: str, number: float) -> Cell:
    """Write a number with its mark, if it meets the mark's condition. An exponent shows the decimal mark."""
    if condition := _CONDITION.match(mark):
        limit, mark = float(condition[2]), mark[condition.end() :]
        if ("<" if number < limit else ">" if number > limit else "=") not in condition[1]:
            return number
    return f"{mark}{number!r}" + "e0" * ("e" not in repr(number))


def notes_on_cells(hidden: list[int], percent: Iterable[int]) -> Iterator[Finding]:
    """Say which rows that were read are hidden, and which columns show percentages."""
    if hidden:
        text = f"{name_rows(hidden)}: hidden or filtered out in the workbook, but read all the same."
        yield note("hidden-rows", text, rows=hidden)
    if letters := [column_letter(place) for place in sorted(percent)]:
        text = f"Percentages in column {', '.join(letters)} are read as fractions: 5% is 0.05."
        yield note("percentages", text, columns=letters)
