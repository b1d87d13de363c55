"""Excel workbooks: choosing the sheet and reading its cells."""

import io
import re
import zipfile
from collections.abc import Callable
from contextlib import closing
from functools import lru_cache
from typing import Any

from bayesrel import limits
from bayesrel._quiet import quiet
from bayesrel.data.cells import Cell, CellTable, as_cell, as_text, name_rows
from bayesrel.data.layout import find_table
from bayesrel.data.numerals import is_number, is_value
from bayesrel.data.vocabulary import SURVIVOR_HINT
from bayesrel.errors import InputError, unknown
from bayesrel.findings import Finding, note
from bayesrel.options import Option

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_NO_RESULT = re.compile(rb"</(?:\w+:)?f>\s*</(?:\w+:)?c>")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\b(?=[^<>]*\bhidden=["'](?:1|true))[^<>]*\br=["'](\d+)""")


def read_workbook(raw: bytes, sheet: str | int | None) -> CellTable:
    """Read one sheet from the bytes of an xlsx file."""
    try:
        # openpyxl warns of styles and extensions that it would lose on saving.
        with zipfile.ZipFile(io.BytesIO(raw)) as archive, quiet(UserWarning):
            # zipfile never yields more than a member's stated size, so the sum is a true bound.
            if sum(member.file_size for member in archive.infolist()) > limits.MAX_UNPACKED_BYTES:
                raise InputError(
                    f"The workbook unpacks to more than the limit of {limits.MAX_UNPACKED_BYTES:,} bytes. "
                    "Save the one sheet as CSV."
                )
            rows, notes = _read_sheet(raw, archive, sheet)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged archive or its XML can raise nearly anything
        raise InputError(
            f"The file is damaged, or is not an xlsx workbook ({error}). Save it again as xlsx or CSV."
        ) from error
    return find_table(list(rows.values()), list(rows), "", notes)


def _open(raw: bytes, *, results: bool) -> Any:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=results, keep_links=False)
    for page in book.worksheets:
        page.reset_dimensions()  # some writers state too small a range, which would cut rows off
    return book


def _has_data(page: Any, telling: Callable[[Cell], bool]) -> bool:
    """Say whether a sheet holds a telling cell, which a page of instructions does not."""
    for number, row in enumerate(page.iter_rows(values_only=True)):
        limits.check_shape(number, 0)
        if any(telling(as_cell(value)) or str(value).startswith((">", "<")) for value in row):
            return True
    return False


def _choose(book: Any, sheet: str | int | None) -> Any:
    pages = {page.title: page for page in book.worksheets}
    if sheet is None:
        used = [title for title, page in pages.items() if _has_data(page, is_number)]
        used = used or [title for title, page in pages.items() if _has_data(page, is_value)]
        if len(used) > 1:
            raise InputError(
                f"The workbook has several sheets with data: {', '.join(map(repr, used))}. "
                f"Choose one with {Option('sheet')}."
            )
        return pages[used[0]] if used else book.worksheets[0]
    # Not by position: people count sheets from 1, and pandas from 0.
    titles = [title for title in pages if title.strip().casefold() == str(sheet).strip().casefold()]
    if sheet not in pages and len(titles) != 1:
        raise unknown("sheet", sheet, pages)
    return pages[sheet if sheet in pages else titles[0]]


@lru_cache(maxsize=256)
def _shown_with(number_format: str) -> tuple[str, bool]:
    """Return the status mark that a number format puts before its number, and whether it adds a %."""
    shown = re.sub(r"\[.*?\]|_.", "", number_format.split(";")[0])
    mark = ">" if ">" in shown or "≥" in shown or SURVIVOR_HINT.search(shown) else "<" * ("<" in shown)
    return mark, "%" in re.sub(r'".*?"|\\.', "", shown)


def _read_sheet(
    raw: bytes, archive: zipfile.ZipFile, sheet: str | int | None
) -> tuple[dict[int, list[Cell]], list[Finding]]:
    """Return the rows that are not empty, by number, and notes on them."""
    rows: dict[int, list[Cell]] = {}
    unsaved: dict[int, tuple[int, ...]] = {}
    percent, notes = set(), []
    with closing(_open(raw, results=True)) as book:
        page = _choose(book, sheet)
        if len(book.worksheets) > 1:
            notes.append(note("sheet-read", f"The sheet is {page.title!r}.", sheet=page.title))
        # Libraries that cannot calculate save 0 as every result, and ask Excel to recalculate.
        stale = re.search(rb'fullCalcOnLoad="(?:1|true)', archive.read("xl/workbook.xml"))
        # openpyxl's streaming reader tells neither which rows are hidden nor which cells are formulas.
        xml = archive.read(page._worksheet_path)
        formulas = _FORMULA.search(xml)
        # An empty cell of type "str" is a formula that gave empty text, unless results are left out.
        empty = ("n", "str") if _NO_RESULT.search(xml) else ("n",)
        visited = 0
        for number, cells in enumerate(page.iter_rows(), 1):
            visited += len(cells)
            limits.check_shape(number - 1, 0)
            limits.check_shape(visited // limits.MAX_COLUMNS, limits.MAX_COLUMNS)  # empty cells cost time too
            row = [as_cell(cell.value) for cell in cells]
            for i, cell in enumerate(cells):
                if isinstance(row[i], float):
                    mark, is_percent = _shown_with(cell.number_format or "")
                    if is_percent:
                        percent.add(cell.column_letter)
                    if mark:  # the exponent shows which the decimal mark is
                        row[i] = f"{mark}{row[i]!r}" + "e0" * ("e" not in repr(row[i]))
            if formulas:
                unsaved[number] = tuple(
                    i
                    for i, cell in enumerate(cells)
                    if (cell.value is None and cell.data_type in empty) or (stale and row[i] == 0)
                )
            while row and not as_text(row[-1]):
                row.pop()
            if row:
                limits.check_shape(0, len(row))
                rows[number] = row
    if any(unsaved.values()):
        _show_formulas(raw, page.title, unsaved, rows)
    if hidden := [number for number in map(int, _HIDDEN_ROW.findall(xml)) if number in rows]:
        text = f"{name_rows(hidden)}: hidden or filtered out in the workbook, but read all the same."
        notes.append(note("hidden-rows", text, rows=hidden))
    if letters := sorted(percent):
        text = f"Percentages in column {', '.join(letters)} are read as fractions: 5% is 0.05."
        notes.append(note("percentages", text, columns=letters))
    return dict(sorted(rows.items())), notes


def _show_formulas(
    raw: bytes, title: str, places: dict[int, tuple[int, ...]], rows: dict[int, list[Cell]]
) -> None:
    """Put each formula with no saved result in its cell, so that it cannot pass for a blank."""
    with closing(_open(raw, results=False)) as book:
        for number, cells in enumerate(book[title].iter_rows(), 1):
            for i in places.get(number, ()):
                if cells[i].data_type == "f":
                    row = rows.setdefault(number, [])
                    row += [""] * (i + 1 - len(row))
                    row[i] = cells[i].value if isinstance(cells[i].value, str) else "=(array formula)"
