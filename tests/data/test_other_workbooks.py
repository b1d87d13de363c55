import datetime
import io
import zipfile

import numpy as np
import pytest
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P

from bayesrel import limits
from bayesrel.data import read_life, read_table
from bayesrel.errors import InputError

ROWS = [["Rope test"], [], ["", "lower", "upper"], ["", 1.234, 2], ["", "2,500,000", ""]]
DAY = datetime.date(2024, 3, 1)
# Cells that each format writes in its own way.
ERROR, FORMULA, MARKED, PERCENT = "error", "formula", "marked", "percent"


def xls(sheets, hidden=None):
    book, saved = xlwt.Workbook(), io.BytesIO()
    shown = {MARKED: (7, '">"0'), PERCENT: (0.05, "0%"), DAY: (DAY, "yyyy-mm-dd")}
    for title, rows in sheets.items():
        page = book.add_sheet(title)
        for i, row in enumerate(rows):
            page.row(i).hidden = i == hidden
            for j, cell in enumerate(row):
                value, style = shown.get(cell, (xlwt.Formula("1+2") if cell == FORMULA else cell, "General"))
                if cell == ERROR:
                    page.row(i).set_cell_error(j, 7)
                else:
                    page.write(i, j, value, xlwt.easyxf(num_format_str=style))
    book.save(saved)
    return saved.getvalue()


def ods_cell(value):
    plain = {"valuetype": "string"} if isinstance(value, str) else {"valuetype": "float", "value": value}
    attributes, shown = {
        "": ({}, ""),
        ERROR: ({"formula": "of:=1/0", "valuetype": "float", "value": 0}, "#DIV/0!"),
        FORMULA: ({"formula": "of:=1+2"}, ""),
        MARKED: ({"valuetype": "float", "value": 7}, ">7"),
        PERCENT: ({"valuetype": "percentage", "value": 0.05}, "5%"),
        DAY: ({"valuetype": "date", "datevalue": "2024-03-01"}, "1 Mar"),
    }.get(value, (plain, str(value)))
    cell = TableCell(**attributes)
    if shown:
        cell.addElement(P(text=shown))
    return cell


def ods(sheets, hidden=None):
    book, saved = OpenDocumentSpreadsheet(), io.BytesIO()
    for title, rows in sheets.items():
        book.spreadsheet.addElement(page := Table(name=title))
        for i, row in enumerate(rows):
            page.addElement(line := TableRow(visibility="collapse" if i == hidden else "visible"))
            for value in row:
                line.addElement(ods_cell(value))
    book.write(saved)
    return saved.getvalue()


def ods_with(xml):
    """Return a small table with more rows, written as XML."""
    changed = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(ods({"a": [["hours"], [5]]}))) as source,
        zipfile.ZipFile(changed, "w") as target,
    ):
        for name in source.namelist():
            target.writestr(
                name, source.read(name).replace(b"</table:table>", f"{xml}</table:table>".encode())
            )
    return changed.getvalue()


def block(rows, columns, cell='office:value-type="float" office:value="7">', before=0):
    gap = f'<table:table-cell table:number-columns-repeated="{before}"/>' * bool(before)
    return (
        f'<table:table-row table:number-rows-repeated="{rows}">{gap}<table:table-cell '
        f'table:number-columns-repeated="{columns}" {cell}</table:table-cell></table:table-row>'
    )


both = pytest.mark.parametrize("write", [xls, ods])


@both
def test_cells_and_rows_are_those_of_the_sheet(save, write):
    data = read_life(save(write({"a": ROWS}, hidden=3)))
    assert (data.lower.tolist(), data.upper.tolist()) == ([1.234, 2.5e6], [2, np.inf])
    assert data.rows.tolist() == [4, 5]
    assert any(note.startswith("Row 4: hidden") for note in data.notes)


@both
def test_sheets_are_chosen_as_in_xlsx(save, write):
    sheets = {"Read me": [["Fill in the next sheet."]], "First": ROWS}
    assert read_life(save(write(sheets))).n == 2
    path = save(write(sheets | {"Second": [["hours"], [7]]}))
    with pytest.raises(InputError, match=r"'First', 'Second'.*sheet="):
        read_life(path)
    assert read_life(path, sheet="second").time.tolist() == [7]


@both
@pytest.mark.parametrize(("cell", "message"), [(ERROR, "error"), (FORMULA, "no saved result"), (DAY, "date")])
def test_a_bad_upper_time_does_not_pass_for_a_survivor(save, write, cell, message):
    with pytest.raises(InputError, match=f"Row 3, column 'upper'.*{message}"):
        read_life(save(write({"a": [["lower", "upper"], [1, 2], [3, cell]]})))


@both
def test_what_a_format_shows_is_not_lost(save, write):
    data = read_life(
        save(write({"a": [["cycles", "strain", "made"], [5, PERCENT, DAY], [MARKED, 0.02, DAY]]}))
    )
    assert (data.time.tolist(), data.failed.tolist()) == ([5, 7], [True, False])
    assert data.labels("made").tolist() == ["2024-03-01"] * 2
    assert any("Percentages in column B" in note for note in data.notes)


@both
@pytest.mark.parametrize(("limit", "size"), [("MAX_ROWS", 3), ("MAX_COLUMNS", 2), ("MAX_CELLS", 6)])
def test_each_limit_holds(save, monkeypatch, write, limit, size):
    path = save(write({"a": [["a", "b"], [1, 4], [2, 5], [3, 6]]}))
    monkeypatch.setattr(limits, limit, size)
    assert len(read_table(path)) == 3
    monkeypatch.setattr(limits, limit, size - 1)
    with pytest.raises(InputError, match=f"limit of {size - 1} "):
        read_table(path)


@pytest.mark.parametrize(
    "xml",
    [
        block(10**9, 1),
        block(1, 10**9),
        block(10**6, 1000),
        block(10**6, 1, ">") + block(1, 1, before=900),
        block(10**6, 1, f'office:value-type="string"><text:p>{"x" * 9999}</text:p>'),
        block(1, 1, 'office:value-type="string"><text:p><text:s text:c="9999999999"/></text:p>'),
    ],
    ids=["rows", "columns", "cells", "far away", "text", "spaces"],
)
def test_a_small_file_that_describes_a_vast_table_is_refused(save, xml):
    with pytest.raises(InputError, match="more than the limit"):
        read_table(save(ods_with(xml)))


def test_repeated_cells_are_read_and_empty_padding_costs_nothing(save):
    data = read_life(save(ods_with(block(3, 1) + block(1048570, 16384, ">"))))
    assert data.time.tolist() == [5, 7, 7, 7]


@both
def test_a_damaged_file_is_an_input_error(save, write):
    raw = write({"a": ROWS})
    for cut in (40, 600, len(raw) - 600):
        with pytest.raises(InputError, match="damaged"):
            read_life(save(raw[:cut]))


def test_an_export_that_is_only_named_xls(tmp_path):
    path = tmp_path / "export.xls"
    path.write_text("hours\tstatus\n5\tF\n")
    assert read_life(path).n == 1
    path.write_text("<html><table><tr><td>hours</td></tr>\n<tr><td>5</td></tr></table></html>")
    with pytest.raises(InputError, match="web page"):
        read_life(path)
