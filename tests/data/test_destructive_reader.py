"""Reading a table with one measurement a unit."""

import numpy as np
import pytest

import bayesrel as br

ROWS = ["0,20,91", "0,20,88", "4,50,75", "4,70,52", "9,50,66", "9,70,31"]


@pytest.fixture
def read(tmp_path):
    def write(header="weeks,celsius,newtons", rows=ROWS, extra=None, **options):
        rows = rows if extra is None else [f"{row},{cell}" for row, cell in zip(rows, extra, strict=True)]
        (tmp_path / "test.csv").write_text("\n".join([header, *rows]))
        return br.read_destructive(tmp_path / "test.csv", **{"stress": "celsius"} | options)

    return write


def test_the_response_is_what_is_left_beside_the_time_and_the_stresses(read):
    data = read()
    assert (data.time_name, data.response_name, data.n) == ("weeks", "newtons", 6)
    assert list(data.to_frame()) == ["celsius", "weeks", "newtons"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stress": ()}, "Any of 'celsius', 'newtons' could be the response"),
        ({"header": "exposure,celsius,strength"}, "No header clearly names the time"),
        ({"header": "exposure,celsius,cycles"}, "takes more values than 'exposure'"),
        ({"header": "weeks,celsius,rh,acid number", "extra": [0.1, 0.2] * 3}, "'acid number' could be"),
        ({"response": "celsius"}, "two roles"),
        ({"rows": [*ROWS, "9,70,<10"]}, "Row 8, column 'newtons'"),
        ({"header": "weeks,celsius,newtons,specimen", "extra": "121212"}, "Rows 4, 5, 6, 7: specimen"),
        ({"header": "weeks,celsius,newtons,qty", "extra": "121112"}, "count='qty'"),
        ({"header": "weeks,celsius,newtons,n", "extra": "555555"}, "count='n'"),
        ({"header": "weeks,celsius,newtons,n", "extra": "505555", "count": "n"}, "Row 3: n must be a whole"),
    ],
)
def test_what_is_in_doubt_is_asked(read, options, message):
    with pytest.raises(br.InputError, match=message):
        read(**options)


def test_a_count_is_that_many_units(read):
    data = read("weeks,celsius,newtons,qty", extra="131112", count="qty")
    assert data.n == 9 and data.response.tolist() == [91, 88, 88, 88, 75, 52, 66, 31, 31]


def test_names_that_repeat_can_be_set_aside(read):
    assert read("weeks,celsius,newtons,specimen", extra="121212", unit="none").n == 6


def test_a_status_column_is_not_passed_over_in_silence(read):
    data = read("weeks,celsius,newtons,censored", extra="100000")
    assert "readings-taken-as-exact" in {each.code for each in data.findings} and data.warnings


@pytest.mark.parametrize("cell", ["", "RT", "n/a", "-", "23"])
def test_the_stress_at_time_zero_may_be_anything(read, cell):
    model = br.models.DestructiveDegradation(40, {"celsius": "arrhenius"})
    rows = [row.replace(",20,", f",{cell},") for row in ROWS]
    assert np.unique(model.columns(read(rows=rows))["celsius"]).tolist() == [50, 70]
    with pytest.raises(br.InputError, match="Row 8"):
        model.columns(read(rows=[*rows, "9,,40"]))
    with pytest.raises(br.InputError, match="Row 8, column 'celsius': 'hot'"):
        model.columns(read(rows=[*rows, "9,hot,40"]))
