import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayesrel.data import read_life, read_table
from bayesrel.errors import InputError


def numbers(cells, **options):
    return read_table(pd.DataFrame({"x": cells}), **options).numbers("x").tolist()


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234", "1,039,552"], [1234, 1039552]),
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1,234", "0.5"], [1234, 0.5]),
        (["1.234", "1.039.552"], [1234, 1039552]),
        (["1.234", "5.678"], [1.234, 5.678]),
        (["4928", "300,000"], [4928, 300000]),
        (["1 234,5", "1\u00a0234", "1'234"], [1234.5, 1234, 1234]),
        (["1,234E+03", "−2", "１２", "2×10^7"], [1234, -2, 12, 2e7]),
        (["12,34,567"], [1234567]),
    ],
)
def test_numbers_as_people_write_them(cells, expected):
    assert numbers(cells) == expected


@pytest.mark.parametrize("cell", ["10⁷", "1_000", "12 34", "1,23,4", "5%", "120 h", "1e999", "1.2.2024", "."])
def test_what_is_no_number_is_named(cell):
    with pytest.raises(InputError, match=r"Row 2, column 'x'.* not a number"):
        numbers(["1", cell])


@pytest.mark.parametrize(
    "text",
    [
        'hours,load\n"1,234",5\n987,5\n',
        "hours;load\n1,234;5\n987;5\n",
        "hours;load\n1.234;5\n987;5\n",
        "hours\tload\n1.234\t5\n987\t5\n",
        'hours,modes\n1.234,"1,2"\n987,3\n',
        "hours;version\n1,234;2.1\n987;2.1\n",
        "hours\tspecimen\n1,234\t1.1\n987\t1.2\n",
    ],
)
def test_a_doubtful_mark_is_settled_only_by_the_flag(save, text):
    with pytest.raises(InputError, match=r"Row 2, column 'hours'.*decimal="):
        read_life(save(text))
    assert {read_life(save(text), decimal=mark).time[0] for mark in ".,"} == {1.234, 1234}


def test_another_column_can_show_the_mark(save):
    assert read_life(save("hours;load\n1.234;0,5\n")).time[0] == 1234
    assert read_life(save('hours,load\n"1,234",0.5\n')).time[0] == 1234


def test_marks_that_disagree_are_refused():
    with pytest.raises(InputError, match=r"Row 2.*one way"):
        numbers(["1.5", "2,5"])
    with pytest.raises(InputError, match="as decimal= says"):
        numbers(["1.5"], decimal=",")


def test_a_bad_column_matters_only_when_asked_for(save):
    data = read_life(save('hours,torque\n5,"1,234"\n7,900\n'))
    assert data.labels("torque").tolist() == ["1,234", "900"]
    with pytest.raises(InputError, match=r"Row 2, column 'torque'.*decimal="):
        data.numbers("torque")


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=5))
def test_every_float_survives_as_text(values):
    assert numbers([repr(value) for value in values]) == values


@given(st.lists(st.integers(0, 10**9), min_size=1, max_size=5), st.integers(0, 4), st.sampled_from(".,"))
def test_grouped_numbers_are_right_or_refused(wholes, places, mark):
    values = [whole / 10**places for whole in wholes]
    marks = str.maketrans(".,", ",." if mark == "," else ".,")
    cells = [f"{value:,.{places}f}".translate(marks) for value in values]
    assert numbers(cells, decimal=mark) == values
    # Without the flag, a lone point in a DataFrame is the decimal mark by convention.
    if mark == "." or places:
        try:
            assert numbers(cells) == values
        except InputError as error:
            assert "decimal=" in str(error)
