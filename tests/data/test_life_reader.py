import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayesrel.data import read_life
from bayesrel.errors import InputError

INF = np.inf


def table(**columns):
    return pd.DataFrame({"hours": [120, 190, 500]} | columns)


def bounds(data):
    return list(zip(data.lower.tolist(), data.upper.tolist(), strict=True))


@pytest.mark.parametrize(
    ("header", "failure", "survivor"),
    [
        ("status", "F", "s"),
        ("Status", "Failed ", "Run-out"),
        ("status", 1, 0),
        ("status", "1.0", "0.0"),
        ("censored", 0, 1),
        ("is_suspended", False, True),
        ("Runout?", "no", "yes"),
        ("censored", "failed", "censored"),
        ("event", "TRUE", "FALSE"),
        ("failed", "T", "F"),
        ("status (1 = suspended)", 0, 1),
        ("status (0=failed, 1=censored)", 0, 1),
        ("상태", "고장", "중단"),
        ("중단여부", 0, 1),
        ("anything", "failed", "survived"),
        ("anything", "F", "S"),
    ],
)
def test_status_as_people_write_it(header, failure, survivor):
    data = read_life(table(**{header: [failure, failure, survivor]}))
    assert bounds(data) == [(120, 120), (190, 190), (500, INF)]


@pytest.mark.parametrize(
    ("header", "failure", "survivor"),
    [
        ("flag", 0, 1),
        ("cens", 1, 0),
        ("not failed", False, True),
        ("status (0 is a failure)", 0, 1),
        ("status", "no", "yes"),
        ("status", 2, 1),
        ("status", "C", "S"),
        ("status", "kaputt", "heil"),
    ],
)
def test_an_unclear_status_is_settled_by_failed(header, failure, survivor):
    frame = table(**{header: [failure, failure, survivor]})
    with pytest.raises(InputError, match="failed="):
        read_life(frame)
    assert read_life(frame, failed=failure).failed.tolist() == [True, True, False]


def test_assumptions_are_echoed():
    assert "every row is a failure" in " ".join(read_life(table()).notes)
    assert "failed=0 reverses" in " ".join(read_life(table(status=[1, 1, 0])).notes)
    assert read_life(table(status=[1, 1, 0]), failed=0).n_failed == 1


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"status": ["F", None, "S"]}, {}, "Row 2: the status is empty"),
        ({"status": [1, np.nan, 0]}, {}, "Row 2: the status is empty"),
        ({"status": [1, 0, 2]}, {}, "Row 3, column 'status': '2'"),
        ({"status": ["failed", "faild", "runout"]}, {"failed": "failed"}, "Row 2.*'faild'"),
        ({"status": ["F", "F", "S"]}, {"failed": "X"}, "No cell"),
        ({"failed": ["F", "F", "F"]}, {}, "failed or false"),
        ({}, {"failed": 1}, "no status column"),
        ({"status": ["F", "interval", "S"]}, {}, "Row 2.*time_upper="),
        ({"status": [1, 1, 0], "censored": [0, 0, 1]}, {}, "Choose with status="),
        ({"remark": ["", "crack", "run out at 500"]}, {}, "Row 3.*suggests a survivor"),
        ({"cycles": [1, 2, 3]}, {}, "Choose with time="),
        ({"n": [5, 1, 20]}, {}, "count='n'"),
        ({"n": ["5", "l", "20"]}, {}, "count='n'"),
        ({"start": [5, 1, 20]}, {}, "entry='start'"),
        ({"entry_kh": [5, 1, 20]}, {}, "entry='entry_kh'"),
        ({"count": [1, 2.5, 1]}, {}, "Row 2.*whole number"),
        ({"count": [1, -1, 1]}, {}, "Row 2.*whole number"),
        ({"count": [0, 0, 0]}, {}, "Every count"),
        ({}, {"time": "hour"}, "Did you mean 'hours'"),
        ({}, {"time": "hours", "entry": "hours"}, "two roles"),
        ({"hours": ["5", ">7", "9"], "status": ["F", "F", "S"]}, {}, "Row 2.*contradicts"),
        ({"hours": pd.to_timedelta([1, 2, 3], "D")}, {}, "Row 1.*date or a clock time"),
        ({"hours": [True, True, True]}, {}, "Row 1.*not a number"),
    ],
)
def test_nothing_is_guessed(columns, options, message):
    with pytest.raises(InputError, match=message):
        read_life(table(**columns), **options)


@pytest.mark.parametrize("header", ["torque", "T", "n", "log10 cycles", "life test load"])
def test_another_quantity_is_not_taken_for_the_time(header):
    with pytest.raises(InputError, match="time="):
        read_life(pd.DataFrame({header: [5, 7], "unnamed": [120, 190]}))


def test_none_says_that_a_role_is_absent():
    data = read_life(table(coated=[0, 1, 1], frequency=[10, 10, 30]), status="none", count="none")
    assert (data.n, data.n_failed, list(data.columns)) == (3, 3, ["coated", "frequency"])
    assert "Column 'frequency' is not used as the count." in data.notes


@pytest.mark.parametrize("header", ["No.", "number", "n", "unit", "specimen no", "#", "frequency (Hz)"])
def test_a_serial_number_is_no_count(header):
    assert read_life(table(**{header: [1, 2, 3]})).n == 3


def test_counts_and_entry_are_found_and_a_zero_count_is_set_aside():
    data = read_life(table(Qty=[2, 0, 5], entry_age=[10, 0, 30], status=["F", "", "S"], load=[1, 2, 3]))
    assert (data.count.tolist(), data.entry.tolist(), data.rows.tolist()) == ([2, 5], [10, 30], [1, 3])
    assert data.numbers("load").tolist() == [1, 3]
    assert "Row 2: the count is 0, so set aside." in data.notes


@pytest.mark.parametrize(
    "cell", [">3e5", "≥ 300000", "300000+", "300,000(stop)", "300000 runout", "3e5 (중단)"]
)
def test_a_survivor_marked_in_the_time_cell(cell):
    data = read_life(pd.DataFrame({"cycles": [4928, "<100", cell]}))
    assert bounds(data) == [(4928, 4928), (0, 100), (3e5, INF)]


@pytest.mark.parametrize("cell", ["120 (s)", "120 s", "120*", "<120 (stop)", ">"])
def test_an_unclear_mark_is_refused(cell):
    with pytest.raises(InputError, match=r"Row 2.*not a number"):
        read_life(pd.DataFrame({"time": ["5", cell]}))


def test_left_with_one_time_means_failed_by_then():
    assert bounds(read_life(table(status=["left", "F", "right"]))) == [(0, 120), (190, 190), (500, INF)]


@pytest.mark.parametrize("options", [{}, {"time": "age_lower"}, {"time_upper": "age_upper"}])
def test_bounds(save, options):
    data = read_life(save("age_lower,age_upper\n0,1\n,2\n1,2\n3,3\n4,\n5,inf\n"), **options)
    assert bounds(data) == [(0, 1), (0, 2), (1, 2), (3, 3), (4, INF), (5, INF)]


@pytest.mark.parametrize("row", ["1,2,runout", "1,,failed", "1,2,left", "2,2,interval", ",,failed", "3,2,F"])
def test_bounds_that_cannot_hold_are_refused(save, row):
    with pytest.raises(InputError, match="Row 3"):
        read_life(save(f"lower,upper,status\n1,2,interval\n{row}\n"))


@pytest.mark.parametrize("header", ["failures", "number failed", "n_failed"])
def test_a_tally_beside_bounds_is_not_ignored(save, header):
    path = save(f"from,to,{header}\n0,10,4\n10,20,7\n")
    with pytest.raises(InputError, match="count="):
        read_life(path)
    assert read_life(path, count=header).n_failed == 11


def test_a_frame_is_numbered_by_position_and_not_shared():
    frame = pd.DataFrame({"hours": [5.0, None, 7.0], "load": pd.array([1, None, 2])}, index=[9, 8, 7])
    assert read_life(frame).rows.tolist() == [1, 3]
    frame = frame.dropna()
    data = read_life(frame)
    frame.iloc[0, 0] = 99.0
    assert data.time.tolist() == [5, 7]


@given(
    st.lists(st.tuples(st.floats(1e-9, 1e12), st.booleans(), st.integers(1, 99)), min_size=1, max_size=8),
    st.sampled_from(",;\t"),
    st.permutations(["hours", "censored", "count"]),
)
def test_a_saved_table_reads_back(tmp_path_factory, rows, separator, order):
    path, mark = tmp_path_factory.getbasetemp() / "saved.csv", "," if separator == ";" else "."
    frame = pd.DataFrame(rows, columns=["hours", "censored", "count"])
    frame[order].to_csv(path, sep=separator, decimal=mark, index=False)
    data = read_life(path, decimal=mark)
    assert list(zip(data.time, ~data.failed, data.count, strict=True)) == rows


@pytest.mark.parametrize(
    ("name", "n", "n_failed"),
    [("bearing_cage", 1703, 6), ("heat_exchanger", 300, 11), ("turbine_wheel", 432, 106)],
)
def test_public_sets_need_no_flags(public, name, n, n_failed):
    data = read_life(public(name))
    assert (data.n, data.n_failed) == (n, n_failed)
