import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayesrel.data import read_life, read_table
from bayesrel.errors import InputError

CLEAN = "load,cycles,status\n15.5,1039552,failed\n20,866388,failed\n25,20000000,runout\n"
KOREAN = "하중,파단수명,고장여부\n15.5,1039552,고장\n20,866388,고장\n25,20000000,중단\n"
FORMS = {
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces round cells": CLEAN.replace(",", " , "),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "stated separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,\n\n"),
    "title": "Rope test, series 2\nOperator,Kim\nSpeed,500\n\n" + CLEAN,
    "footer": CLEAN + "\nSource: laboratory book 12\n",
    "units row": CLEAN.replace("status\n", "status\nkN,-,\n"),
    "headers": CLEAN.replace("load,cycles,status", '" LOAD (kN)","Cycles\nto Failure",Status '),
    "thousands": CLEAN.replace("1039552", '"1,039,552" ').replace("866388", '"866,388"'),
    "exponent": CLEAN.replace("20000000", "2.0E+07"),
    "german": "Last;Lastwechsel;Status\n15,5;1.039.552;Bruch\n20;866.388;Bruch\n25;2,0E+07;Durchläufer\n",
    "marked": "load,cycles\n15.5,1039552\n20,866388\n25,>2e7\n",
}


def assert_clean(data):
    assert data.lower.tolist() == [1039552, 866388, 2e7]
    assert data.upper.tolist() == [1039552, 866388, np.inf]
    assert [column.tolist() for column in data.columns.values()] == [[15.5, 20, 25]]


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_as_the_clean_file(save, form):
    assert_clean(read_life(save(FORMS[form])))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp949"])
def test_korean_in_each_encoding(save, encoding):
    data = read_life(save(KOREAN, encoding))
    assert_clean(data)
    assert list(data.columns) == ["하중"]


@pytest.mark.parametrize("header", ["T (°C)", "Größe", "température"])
def test_western_text_is_not_taken_for_korean(save, header):
    data = read_life(save(CLEAN.replace("load", header), "cp1252"))
    assert list(data.columns) == [header]
    assert any("Windows-1252" in note for note in data.notes)


def test_another_code_page_needs_the_flag(save):
    path = save(CLEAN.replace("load", "нагрузка"), "cp1251")
    with pytest.raises(InputError, match="encoding="):
        read_life(path)
    assert list(read_life(path, encoding="cp1251").columns) == ["нагрузка"]
    with pytest.raises(InputError, match="Unknown encoding"):
        read_life(path, encoding="klingon")


def test_rows_are_numbered_as_a_spreadsheet_shows_them(save):
    data = read_life(save('Title\n\nhours,remark\n5,"two\nlines"\n\n7,\n'))
    assert data.rows.tolist() == [4, 6]
    assert any("Row 1: text above the header" in note for note in data.notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("hours,status\n", "no data rows"),
        ("120,F\n190,S\n", "Add a header row"),
        ("hours,status\n12O,failed\n190,failed\n", "Row 2, column 'hours': '12O'"),
        ("hours,status\nlost,failed\n190,failed\n", "Row 2, column 'hours': 'lost'"),
        ("load,hours\n5,120\n5,1,039\n5,130\n6,140\n", "Row 3 .* more cells"),
        ("id,hours\nA,120\nB,190\nMean,155\n", "Row 4 .* summary"),
        ("hours,hours\n1,2\n", "More than one column"),
        ('hours,remark\n1,ok\n2,"\n3,"\n4,x\n', "Row 3: a quoted cell"),
        ('hours,remark\n1,"open\n2,x\n', "Row 2 cannot be split"),
        ("hours,status\n1,F\nhours,status\n2,F\n", "Row 3"),
        ("hours,load\n1,5\nhours,load,batch\n2,5,A\n3,5,B\n4,5,B\n", "Keep one table"),
        ("rig cycles\n300 120\n300 450\n", "parted by spaces"),
        ("hours\n1\n2\0\n3\n", "Line 3 holds a NUL"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "damaged"),
    ],
)
def test_a_broken_file_is_refused_with_its_cause(save, text, message):
    with pytest.raises(InputError, match=message):
        read_life(save(text))


def test_one_column_with_commas_needs_the_decimal_mark(save):
    path = save("hours\n1,5\n2,25\n")
    with pytest.raises(InputError, match="decimal="):
        read_life(path)
    assert read_life(path, decimal=",").time.tolist() == [1.5, 2.25]


def test_a_missing_file_is_an_input_error(tmp_path):
    with pytest.raises(InputError, match="Cannot read"):
        read_table(tmp_path / "absent.csv")


def test_a_csv_file_needs_neither_pandas_nor_openpyxl(save):
    code = (
        "import sys; from bayesrel.data import read_life; read_life(sys.argv[1]);"
        "sys.exit(bool({'pandas', 'openpyxl', 'python_calamine'} & sys.modules.keys()))"
    )
    assert subprocess.run([sys.executable, "-c", code, save(CLEAN)]).returncode == 0


PIECES = [
    "hours",
    "status",
    "lower",
    "upper",
    "unit",
    "n",
    "F",
    "S",
    "0",
    "1",
    "2,5",
    "1.234",
    ">7",
    "",
    "-",
    '"',
]


@given(st.lists(st.lists(st.sampled_from(PIECES), max_size=4), max_size=5), st.sampled_from(",;\t"))
def test_a_jumble_gives_sound_data_or_an_input_error(tmp_path_factory, rows, separator):
    path = tmp_path_factory.getbasetemp() / "jumble.csv"
    path.write_text("\n".join(map(separator.join, rows)))
    with suppress(InputError):
        assert 0 < len(read_life(path)) < len(rows)
