"""Reading the cells of an xlsx workbook."""

import io
import re
import zipfile
from contextlib import closing
from functools import partial
from typing import Any

from bayesrel import limits
from bayesrel._quiet import quiet
from bayesrel.data.cells import Cell, CellTable, as_cell, as_text
from bayesrel.data.layout import find_table
from bayesrel.data.workbooks.sheets import (
    as_damage,
    check_unpacked,
    choose_sheet,
    marked,
    notes_on_cells,
    shown_with,
)
from bayesrel.findings import Finding

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_NO_RESULT = re.compile(rb"</(?:\w+:)?f>\s*</(?:\w+:)?c>")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\b(?=[^<>]*\bhidden=["'](?:1|true))[^<>]*\br=["'](\d+)""")


def read_workbook(raw: bytes, sheet: str | int | None) -> CellTable:
    """Read one sheet from the bytes of an xlsx file."""
    # openpyxl warns of styles and extensions that it would lose on saving.
    with as_damage("xlsx"), zipfile.ZipFile(io.BytesIO(raw)) as archive, quiet(UserWarning):
        check_unpacked(archive)
        rows, notes = _read_sheet(raw, archive, sheet)
    return find_table(list(rows.values()), list(rows), "", notes)


def _open(raw: bytes, *, results: bool) -> Any:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=results, keep_links=False)
    for page in book.worksheets:
        page.reset_dimensions()  # some writers state too small a range, which would cut rows off
    return book


def _read_sheet(
    raw: bytes, archive: zipfile.ZipFile, sheet: str | int | None
) -> tuple[dict[int, list[Cell]], list[Finding]]:
    """Return the rows that are not empty, by number, and notes on them."""
    rows: dict[int, list[Cell]] = {}
    unsaved: dict[int, tuple[int, ...]] = {}
    percent, notes = set(), list[Finding]()
    with closing(_open(raw, results=True)) as book:
        pages = {page.title: partial(page.iter_rows, values_only=True) for page in book.worksheets}
        page = book[choose_sheet(pages, sheet, notes)]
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
                if isinstance(value := row[i], float):
                    mark, is_percent = shown_with(cell.number_format or "")
                    if is_percent:
                        percent.add(i)
                    if mark:
                        row[i] = marked(mark, value)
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
    hidden = [number for number in map(int, _HIDDEN_ROW.findall(xml)) if number in rows]
    notes += notes_on_cells(hidden, percent)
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
