"""Finding the table on a sheet: its header, below any title, and its last row."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bayesrel import limits
from bayesrel.data.cells import CellTable, Column, Row, as_text, filled_places, name_rows, shape_of, show_row
from bayesrel.data.header_rows import name_columns, read_header
from bayesrel.data.header_search import find_header
from bayesrel.data.vocabulary import SUMMARY_WORDS, is_label, key
from bayesrel.errors import InputError
from bayesrel.findings import Finding, note

SAMPLE_ROWS = 200


def _is_remark(row: Row) -> bool:
    """Say whether a row is a lone sentence, such as a source under the table."""
    texts = [text for text in map(as_text, row) if text]
    return len(texts) == 1 and bool(re.match(r"[#*※] ?[^\W\d]\S* |[^\W\d]+:? .*[^\W\d]{2}|\w+: ", texts[0]))


def _refuse_spill(rows: Sequence[Row], numbers: Sequence[int], width: int, separator: str) -> None:
    """Refuse a text row with more cells than headers, because its cells may all have shifted."""
    for row, number in zip(rows, numbers, strict=True):
        if len(row) > width and filled_places(row[width:]):
            raise InputError(
                f"Row {number} ({show_row(row)}) has more cells than the {width} in the header. Name every "
                f"column, and put quotes round any cell that holds {separator!r}."
            )


def _refuse_summary(rows: Sequence[Row], numbers: Sequence[int]) -> None:
    """Refuse a total or a mean under the data, which would pass for one more specimen."""

    def label(row: Row) -> str:
        return key(next(filter(None, map(as_text, row))).rstrip(":"))

    if label(rows[0]) in SUMMARY_WORDS:
        return
    for row, number in zip(rows[-SAMPLE_ROWS:], numbers[-SAMPLE_ROWS:], strict=True):
        if label(row) in SUMMARY_WORDS:
            raise InputError(f"Row {number} ({show_row(row)}) is a summary and not data. Remove it.")


def find_table(
    rows: Sequence[Row], numbers: Sequence[int], separator: str, notes: list[Finding]
) -> CellTable:
    """Build the table from a sheet's rows.

    Parameters
    ----------
    rows, numbers : sequence
        The rows that are not empty, and their numbers on the sheet.
    separator : str
        The separator of a text file; empty for a workbook.
    notes : list of Finding
        What is already understood of the file.
    """
    if not rows:
        raise InputError("The file is empty. Give a table with a header row and at least one row of data.")
    limits.check_shape(len(rows) - 1, max(map(len, rows)))
    top, doubt = find_header(rows[:SAMPLE_ROWS], numbers)
    try:
        return replace(_build(rows, numbers, top, separator, notes), doubt=doubt)
    except InputError as error:
        raise InputError(doubt or str(error)) from None


def _build(
    rows: Sequence[Row], numbers: Sequence[int], top: int, separator: str, notes: list[Finding]
) -> CellTable:
    header = read_header(rows[: top + 30], numbers, top)
    headers, first, start, end = header.texts, header.first, header.start, len(rows)
    above = rows[first - 1] if first and numbers[first - 1] + 1 == numbers[first] else ()
    if first:
        text = f"{name_rows(numbers[:first])}: text above the header ({show_row(rows[0])}) is not read."
        notes.append(note("text-not-read", text, rows=list(numbers[:first])))
    notes += header.notes
    header_row = numbers[top]
    while end > start + 1 and len(filled_places(headers)) > 1 and _is_remark(rows[end - 1]):
        end -= 1
    if end < len(rows):
        text = f"{name_rows(numbers[end:])}: text under the table ({show_row(rows[end])}) is not read."
        notes.append(note("text-not-read", text, rows=list(numbers[end:])))
    rows, numbers = rows[start:end], numbers[start:end]
    if not rows:
        raise InputError(f"The table has a header ({show_row(headers)}) and no data rows. Give at least one.")
    _refuse_summary(rows, numbers)
    if not separator:
        headers += [""] * (max(map(len, rows)) - len(headers))
    elif set(map(len, rows)) != {len(headers)}:
        _refuse_spill(rows, numbers, len(headers), separator)
        if short := [n for row, n in zip(rows, numbers, strict=True) if len(row) < len(headers)]:
            text = f"{name_rows(short)}: fewer cells than headers; the last are taken as empty."
            notes.append(note("short-rows", text, rows=short))
    columns, names = {}, name_columns(headers)
    for i, name in enumerate(names):
        column = Column.of(name, [row[i] if i < len(row) else "" for row in rows])
        if headers[i] or not column.blank().all():
            columns[name] = column
            if not headers[i]:
                text = f"A column with no header is called {name!r}."
                notes.append(note("column-without-header", text, column=name))
    over = dict(zip(names, map(as_text, above), strict=False))
    return CellTable(columns, np.array(numbers, dtype=np.int64), separator, None, notes, header_row, over)


def set_aside_bare_names(table: CellTable) -> None:
    """Set aside the rows that hold only a specimen's number, as the unused lines of a form do."""
    names = [name for name in table.columns if is_label(name) or key(name) in ("test", "run", "columna")]
    others = [column for name, column in table.columns.items() if name not in names]
    bare = np.full(len(table.rows), bool(names and others))
    for column in others:
        if not bare.any():
            return
        bare &= column.blank()
    if not bare.any() or bare.all():
        return
    for name in names:
        # A line such as "Tested at 80 C" is a heading for the rows under it, and must not be lost.
        texts, codes = table.columns[name].distinct()
        shapes = np.array([shape_of(text) for text in texts])[codes]
        bare &= np.isin(shapes, ["", *np.unique(shapes[~bare])])
    if bare.any():
        table.set_aside(
            bare, "only a name or a number, so set aside. If the unit was tested, fill in its row."
        )
