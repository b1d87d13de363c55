import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pytest

from bayesrel.data import read_life
from bayesrel.errors import InputError

ROWS = [["Rope test"], [], ["cycles", "failed"], [1.234, True], ["2,500,000", False]]


def workbook(rows=ROWS):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def packed(book, *changes):
    """Return the workbook's bytes, with changes to its XML that openpyxl cannot make."""
    saved, changed = io.BytesIO(), io.BytesIO()
    book.save(saved)
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(changed, "w") as target:
        parts = {name: source.read(name).replace(b" />", b"/>") for name in source.namelist()}
        for old, new in changes:
            assert any(old in part for part in parts.values())
            parts = {name: part.replace(old, new) for name, part in parts.items()}
        for name, part in parts.items():
            target.writestr(name, part)
    return changed.getvalue()


def test_stored_numbers_need_no_decimal_mark_and_a_false_range_cuts_nothing(save):
    data = read_life(save(packed(workbook(), (b'ref="A1:B5"', b'ref="A1:A4"'))))
    assert (data.lower.tolist(), data.upper.tolist()) == ([1.234, 2.5e6], [1.234, np.inf])
    assert data.rows.tolist() == [4, 5]


def test_several_sheets_with_data_need_a_choice(save):
    book = workbook()
    book.create_sheet("Read me", 0).append(["Fill in the next sheet."])
    assert read_life(save(packed(book))).n == 2
    second = book.create_sheet("Second")
    second.append(["hours"])
    second.append([7])
    path = save(packed(book))
    with pytest.raises(InputError, match=r"'Sheet', 'Second'.*sheet="):
        read_life(path)
    assert read_life(path, sheet="second").time.tolist() == [7]
    with pytest.raises(InputError, match="Did you mean 'Second'"):
        read_life(path, sheet="Secnd")


@pytest.mark.parametrize(
    ("cell", "message"),
    [("=A3*2", "formula with no saved result"), ("#N/A", "error"), (datetime.date(2024, 3, 1), "date")],
)
def test_a_bad_upper_time_does_not_pass_for_a_survivor(save, cell, message):
    with pytest.raises(InputError, match=f"Row 3, column 'upper'.*{message}"):
        read_life(save(packed(workbook([["lower", "upper"], [1, 2], [3, cell]]))))


def test_formulas_give_their_saved_result_but_not_a_placeholder(save):
    book = workbook([["lower", "upper"], ["=1+2", 9]])
    assert read_life(save(packed(book, (b"<v/>", b"<v>3</v>")))).lower.tolist() == [3]
    with pytest.raises(InputError, match="no saved result"):
        read_life(save(packed(book, (b"<v/>", b"<v>0</v>"))))


def test_hidden_rows_are_read_and_noted(save):
    book = workbook()
    book.active.row_dimensions[5].hidden = True
    data = read_life(save(packed(book)))
    assert data.n == 2
    assert any(note.startswith("Row 5: hidden") for note in data.notes)


def test_what_a_number_format_shows_is_not_lost(save):
    book = workbook([["cycles", "strain"], [5000, 0.05], [1.234, 0.02]])
    book.active["A3"].number_format = '">"0.000'
    book.active["B2"].number_format = "0%"
    data = read_life(save(packed(book)))
    assert (data.time.tolist(), data.failed.tolist()) == ([5000, 1.234], [True, False])
    assert any("Percentages in column B" in note for note in data.notes)


def test_a_damaged_workbook_is_an_input_error(save):
    for raw in (packed(workbook())[:500], packed(workbook(), (b"</sheetData>", b"<"))):
        with pytest.raises(InputError, match="damaged"):
            read_life(save(raw))


def test_a_format_marks_only_the_numbers_that_meet_its_condition(save):
    book = workbook([["cycles"], [400], [1000]])
    for cell in book.active["A"][1:]:
        cell.number_format = '[>=1000]">"0;0'
    assert read_life(save(packed(book))).failed.tolist() == [True, False]
