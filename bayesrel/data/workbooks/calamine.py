"""Workbooks in the xls and ods formats.

calamine reads their values. It gives an error or an uncalculated formula as an empty cell, which would pass
for a survivor's open end, and it sets no limits; so each file is surveyed first. For the same reasons, and
for its number formats, xlsx stays with openpyxl.
"""

import io
from collections.abc import Callable
from functools import partial
from typing import Any

from bayesrel import limits
from bayesrel.data.cells import Cell, CellTable, as_cell, as_text
from bayesrel.data.layout import find_table
from bayesrel.data.workbooks.ods import survey_ods
from bayesrel.data.workbooks.sheets import SheetSurvey, as_damage, choose_sheet, marked, notes_on_cells
from bayesrel.data.workbooks.xls import survey_xls
from bayesrel.errors import InputError
from bayesrel.findings import Finding

_SURVEYS: dict[str, Callable[[bytes], list[SheetSurvey]]] = {"xls": survey_xls, "ods": survey_ods}


def _values(book: Any, title: str) -> Any:
    return book.get_sheet_by_name(title).to_python(skip_empty_area=False)


def _rows(values: list[list[Any]], survey: SheetSurvey) -> dict[int, list[Cell]]:
    """Return the rows that are not empty, by number, with what the survey found in their cells."""
    rows = {i: [as_cell(value) for value in row] for i, row in enumerate(values) if row.count("") < len(row)}
    for (i, j), mark in survey.marks.items():
        if isinstance(number := rows[i][j], float):
            rows[i][j] = marked(mark, number)
    for (i, j), text in survey.faults.items():
        row = rows.setdefault(i, [])
        row += [""] * (j + 1 - len(row))
        row[j] = text
    for row in rows.values():
        while row and not as_text(row[-1]):
            row.pop()
    return {i + 1: rows[i] for i in sorted(rows) if rows[i]}


def read_other_workbook(raw: bytes, kind: str, sheet: str | int | None) -> CellTable:
    """Read one sheet from the bytes of a file whose ``kind`` is "xls" or "ods"."""
    from python_calamine import CalamineWorkbook

    notes: list[Finding] = []
    with as_damage(kind):
        surveys = _SURVEYS[kind](raw)
        # calamine holds every sheet at once.
        if sum(max(each.height - 1, 0) * each.width for each in surveys) > limits.MAX_CELLS:
            raise InputError(
                f"The workbook has more than the limit of {limits.MAX_CELLS:,} cells. "
                "Save the one sheet as CSV."
            )
        with CalamineWorkbook.from_filelike(io.BytesIO(raw)) as book:
            by_title = dict(zip(book.sheet_names, surveys, strict=True))
            title = choose_sheet({title: partial(_values, book, title) for title in by_title}, sheet, notes)
            survey = by_title[title]
            rows = _rows(_values(book, title), survey)
    notes += notes_on_cells(sorted(survey.hidden.intersection(rows)), survey.percent)
    return find_table(list(rows.values()), list(rows), "", notes)
