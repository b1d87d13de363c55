from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayesrel as br
from bayesrel.data import read_degradation, read_destructive
from bayesrel.data.inspections import read_inspections
from bayesrel.errors import InputError
from bayesrel.units import age_unit

WIDE = Path(__file__).parents[1] / "cases" / "wide.csv"
BY_UNITS = "time,1,2,3,4\nload,10,10,20,20\n100,1.1,0.9,2.1,1.8\n200,2.0,1.7,4.3,3.7\n400,4.2,3.5,8.1,7.7\n"


def readings(data, *columns):
    others = (data.numbers(name).tolist() for name in columns)
    return sorted(zip(data.unit.tolist(), data.time.tolist(), data.response.tolist(), *others, strict=True))


def test_pseudo_lives_of_independent_fits_in_both_directions(save):
    model = br.models.PseudoLife(threshold=10, stress="load")
    for source in (WIDE, save(BY_UNITS)):
        lives = model.observed(read_degradation(source))
        assert lives.time.tolist() == pytest.approx([958.9, 1147.5, 493.5, 517.4], abs=0.06)


@given(
    st.dictionaries(
        st.tuples(st.integers(1, 4), st.sampled_from([50, 125, 2000])), st.integers(0, 999), max_size=9
    ),
    st.sampled_from(["{}", "{} h", "t={}", "Week {}", "wear_{}h", "wear ({} cycles)"]),
    st.sampled_from(",;\t"),
    st.randoms(),
)
def test_wide_and_long_forms_read_alike(tmp_path_factory, cells, form, separator, random):
    cells = {(1, 0): 0, (2, 0): 0, (1, 500): 7} | cells
    rows = [(f"S{unit}", 10 * unit, age, value / 4) for (unit, age), value in cells.items()]
    long = pd.DataFrame(rows, columns=["unit", "load", "hours", "wear"])
    path, mark = tmp_path_factory.getbasetemp() / "wide.csv", "," if separator == ";" else "."
    expected = sorted((unit, age, wear, load) for unit, load, age, wear in rows)

    by_times = long.pivot(index=["unit", "load"], columns="hours", values="wear").rename(columns=form.format)
    by_times.sample(frac=1, random_state=random.randrange(99)).to_csv(path, sep=separator, decimal=mark)
    assert (
        readings(read_degradation(path), "load") == readings(read_degradation(by_times), "load") == expected
    )

    by_units = long.pivot(index="hours", columns="unit", values="wear")
    by_units = by_units.sample(frac=1, random_state=random.randrange(99))
    loads = long.groupby("unit")[["load"]].first().T
    pd.concat([loads, by_units]).to_csv(path, sep=separator, decimal=mark, index_label="hours")
    assert readings(read_degradation(path), "load") == expected


@pytest.mark.parametrize(
    ("header", "time", "response", "ages"),
    [
        ("id,0,100 h,200 h", "time (h)", "response", [0, 100, 200]),
        ("id,Week 1,Week 2,Week 3", "time (week)", "response", [1, 2, 3]),
        ("id,wear_0h (mm),wear_5h (mm),wear_9h (mm)", "time (h)", "wear (mm)", [0, 5, 9]),
        ("id,initial,30 min,1 h", "time (min)", "response", [0, 30, 60]),
        ('Rig,0,500,"1,000"', "time", "response", [0, 500, 1000]),
        ("id,N=1e4,N=10^5,N=2x10^5", "time (cycles)", "response", [1e4, 1e5, 2e5]),
        (",Time (1000 h),,\nid,0,1,2", "time (1000 h)", "response", [0, 1, 2]),
        ("id,Wear (mm),,\n,0 d,7 d,14 d", "time (d)", "Wear (mm)", [0, 7, 14]),
        ("Oven test,May,Kim,room 2\nunit,0,10,20", "time", "response", [0, 10, 20]),
    ],
)
def test_times_and_units_in_headers(save, header, time, response, ages):
    data = read_degradation(save(f"{header}\nR1,1,2,3\nR2,1,*,\n"))
    assert (data.time_name, data.response_name, data.time.tolist()) == (time, response, [*ages, ages[0]])
    assert any("2 empty cells taken as not measured" in note for note in data.notes)


@pytest.mark.parametrize(
    ("header", "wide"),
    [
        ("id,1,2,3", "times"),
        ("id,t0,t1,t2", "times"),
        ("id,300,100,200", "times"),
        ("0,10,20,30", "times"),
        ("hours,50,60,70", "units"),
        ("hours,50 C,60 C,70 C", "units"),
        ("hours,S1,S2,reference", "units"),
        ("hours,wear,depth,gap", "units"),
        ("hours,R1,T1,R2", "units"),
    ],
)
def test_what_is_not_plain_needs_the_option(save, header, wide):
    path = save(f"{header}\n1,1,2,3\n2,2,3,5\n")
    with pytest.raises(InputError, match=f"wide='{wide}'"):
        read_degradation(path)
    assert read_degradation(path, wide=wide).response.sum() == 16 + 3 * (header[0] == "0")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,0,100\nA,1,2\nB,1,lost", "Row 3, column '100': 'lost'"),
        ("hours,A,B\n0,1 mm,2\n9,2 mm,3", "Row 2, column 'A': '1 mm'"),
        ("hours,A,B\nload,5,hot\n0,1,2\n9,2,3", "Row 2, column 'B': 'hot'"),
        ("hours,A,B\n0,1,2\n,2,3", "Row 3: hours is missing"),
        ("id,0,1O0,200\nA,1,2,3", "Column '1O0' seems to hold an inspection"),
        ("id,0,100,final\nA,1,2,3", "Column 'final'"),
        ("id,0 h,500 h,1.000 h\nA,1,2,3", "out of order"),
        ("id,5 h,9 km\nA,1,2", "in one unit"),
        ("id,0,100\nA,1,2\nA,1,3", "Rows 2, 3: id is 'A' on each"),
        ("hours,A,B\n0,1,2\n9,2,3\n0,1,2\n9,3,4", "Rows 2, 4: hours is the same"),
        ("id,2024-01-01,2024-02-01\nA,1,2", "headed by dates"),
        ("id,wear_0h,gap_0h,wear_9h,gap_9h\nA,1,2,3,4", "response="),
        ("t1,y1,t2,y2\n0,0,0,0\n10,1,12,2", "its own column of times"),
    ],
)
def test_errors_name_the_users_own_cells(save, text, message):
    with pytest.raises(InputError, match=message):
        read_degradation(save(text))


def test_a_models_error_names_the_reading(save):
    data = read_degradation(save("id,0,100,200\nA,0,1,2\nB,0,1.5,3\n"))
    with pytest.raises(InputError, match=r"Row 3 \(id B, time = 100\): not whole"):
        data.refuse(data.response % 1 > 0, "not whole")


@pytest.mark.parametrize(
    "text",
    [
        "temp,unit,0,10\n80,1,0,1\n80,2,0,2\n90,1,0,3\n90,2,0,4",
        "temp,hours,s1,s2,mean\n80,0,0,0,0\n80,10,1,2,1.5\n90,0,0,0,0\n90,10,3,4,3.5",
        "temp,80 °C,,90 °C,\nhours,1,2,1,2\n0,0,0,0,0\n10,1,2,3,4",
    ],
)
def test_names_may_start_afresh_at_each_stress(save, text):
    units = read_degradation(save(text)).by_unit().values()
    paths = sorted((*unit.response, *set(unit.numbers("temp"))) for unit in units)
    assert paths == [(0, 1, 80), (0, 2, 80), (0, 3, 90), (0, 4, 90)]


def test_a_long_table_stays_long(save):
    path = save("unit,hours,wear1,wear2\nA,0,0,1\nA,10,1,2\n")
    assert read_degradation(path, response="wear2").response.tolist() == [1, 2]
    with pytest.raises(InputError, match="time column"):
        read_degradation(WIDE, wide="none")


@pytest.mark.parametrize(
    "text", ["temp,weeks,s1,s2\n50,0,80,81\n60,2,70,", "temp,0 weeks,2 weeks\n50,80,\n50,81,\n60,,70"]
)
def test_each_cell_of_a_destructive_test_is_a_unit(save, text):
    data = read_destructive(save(text), stress="temp")
    assert [row[1:] for row in readings(data, "temp")] == [(0, 80, 50), (0, 81, 50), (2, 70, 60)]
    assert data.n == 3


def test_a_named_unit_with_several_readings_is_no_destructive_test():
    with pytest.raises(InputError, match="not independent"):
        read_destructive(WIDE, stress="load")


@pytest.mark.parametrize("test", ["unit,0 h,60 h\nA,0,1\nB,0,2", "hours,A,B\n0,0,0\n60,1,2"])
@pytest.mark.parametrize(
    "text",
    [
        "unit,1 h,2 h\nX,3,4",
        "id,minutes,wear\nX,60,3\nX,120,4",
        "hours,X\n1,3\n2,4",
        "id,60 min,120 min\nX,3,4",
    ],
)
def test_inspections_after_a_wide_test_may_have_any_layout(save, test, text):
    test = read_degradation(save(test))
    seen = read_inspections(save(text), test)
    assert readings(seen) == [("X", 60 if "min" in text else 1, 3), ("X", 120 if "min" in text else 2, 4)]
    assert age_unit(seen.time_name).name == ("minutes" if "min" in text else "hours")


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        (
            ",LED 1,LED 3,LED 7\n0,0,0,0\n100,1,1.5,2.5\n200,2,3,4\n",
            {},
            "may hold the readings of a wide table",
        ),
        ("Inspection,101,102,105\n0h,0,0,0\n100h,1,1.5,2.5\n200h,2,3,4\n", {}, "may hold the readings"),
        ("Unit,,200,400\nS1,1,2,4\nS2,2,3,5\n", {}, "'column B' seems to hold an inspection"),
        ("Unit,about 100,200,400\nS1,1,2,4\nS2,2,3,5\n", {}, "'about 100' seems to hold an inspection"),
        ("Unit,0 h,100 h\nS1,0,1\nS2,0,2\nSD,0,0.7\n", {}, "Row 4 .'SD'. seems to hold no unit's"),
        ("Time 1,Wear 1,Time 2,Wear 2\n0,0,0,0\n100,1,120,3\n", {"wide": "units"}, "its own column of times"),
    ],
)
def test_what_is_no_units_reading_is_not_fitted_as_one(save, text, options, said):
    with pytest.raises(InputError, match=said):
        read_degradation(save(text), **options)


def test_an_initial_value_of_another_quantity_is_no_reading(save):
    text = "Specimen,{},Loss 100 h (mg),Loss 200 h (mg)\n1,0.1,1,2.1\n2,0.2,1.2,2.3\n"
    assert read_degradation(save(text.format("Initial mass (g)"))).time.min() == 100
    assert read_degradation(save(text.format("Initial loss (mg)"))).time.min() == 0


def test_a_multiple_over_the_times_goes_with_them(save):
    data = read_degradation(
        save("Specimen,Cycles (millions),,\n,0,0.01,0.02\n1,0.9,0.95,1\n2,0.9,0.94,0.98\n")
    )
    assert (age_unit(data.time_name), data.response_name) == (age_unit("megacycles"), "response")


def test_a_row_with_a_unit_gives_a_stress(save):
    data = read_degradation(save("Hours,S1,S2\nCurrent (mA),10,20\n0,0,0\n100,1,2\n"))
    assert data.numbers("Current").tolist() == [10, 20, 10, 20]
