"""Life tables as Minitab, test benches and laboratories write them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayesrel as br
from bayesrel.data import read_life, read_table
from bayesrel.errors import InputError
from bayesrel.units import age_unit

CASES = Path(__file__).parents[1] / "cases"
INF = np.inf


def bounds(data):
    return list(zip(data.lower.tolist(), data.upper.tolist(), strict=True))


def codes(data):
    return {finding.code for finding in data.findings}


@pytest.mark.parametrize(
    ("name", "failed", "shape", "scale", "code"),
    [
        ("star_for_open_end", None, 1.6236, 7.920, "interval-times"),
        ("equal_ends", None, 1.6236, 7.920, "interval-times"),
        ("suffixed_ends", None, 1.6236, 7.920, "interval-times"),
        ("three_status", 2, 1.8755, 488.6, "other-codes-survived"),
        ("twin_header", None, 1.8532, 346.2, "columns-read"),
        ("zero_survivor", None, 1.8532, 346.2, "rows-set-aside"),
    ],
)
def test_weibull_figures_of_independent_fits(name, failed, shape, scale, code):
    data = read_life(CASES / f"{name}.csv", failed=failed)
    fit = br.models.AcceleratedLife("weibull").fit_mle(data)
    assert (fit.parameter("shape").estimate, fit.parameter("scale").estimate) == pytest.approx(
        (shape, scale), rel=2e-4
    )
    assert code in codes(data)


@pytest.mark.parametrize(
    ("name", "failed", "figures"),
    [
        ("tick_status", "x", {"stress_exponent": 8.723, "sigma": 0.347}),
        ("tick_status", None, {"stress_exponent": 8.723, "sigma": 0.347}),
        ("all_thousands", None, {"stress_exponent": 6.6483}),
    ],
)
def test_basquin_figures_of_independent_fits(name, failed, figures):
    fit = br.models.Basquin("stress").fit_mle(read_life(CASES / f"{name}.csv", failed=failed))
    assert {name: fit.parameter(name).estimate for name in figures} == pytest.approx(figures, abs=6e-4)


@given(
    st.lists(
        st.tuples(st.integers(1, 900), st.integers(1, 900), st.sampled_from("LIRF")), min_size=1, max_size=6
    ),
    st.sampled_from(
        [
            "hoursL,hoursU",
            "L_time,U_time",
            "tL,tR",
            "life_min,life_max",
            "Min,Max",
            "km lb,km ub",
            "lower,upper",
        ]
    ),
    st.sampled_from(["*", "", ".", "NA", "--", "same"]),
)
def test_every_way_to_write_an_open_end_gives_the_same_bounds(tmp_path_factory, rows, header, gap):
    lines, expected = [f"{header},event", "1,2,interval"], [(1, 2)]
    for a, width, kind in rows:
        end = a if gap == "same" else gap
        cells = {
            "L": (end, a, "left"),
            "I": (a, a + width, "interval"),
            "R": (a, end, "right"),
            "F": (a, a, "F"),
        }
        lines.append(",".join(map(str, cells[kind])))
        expected.append({"L": (0, a), "I": (a, a + width), "R": (a, INF), "F": (a, a)}[kind])
    path = tmp_path_factory.getbasetemp() / "ends.csv"
    path.write_text("\n".join(lines))
    assert bounds(read_life(path)) == expected


@pytest.mark.parametrize(
    "text",
    [
        "start,end,status\n0,50,F\n10,80,S\n",
        "start,stop,event\n0,50,1\n50,80,1\n",
        "start time,end time\n5,50\n10,80\n",
        "Start,End\n1998,2005\n2001,*\n",
    ],
)
def test_a_start_and_an_end_that_may_be_late_entry_are_asked_about(save, text):
    with pytest.raises(InputError, match=r"time_upper=.*entry="):
        read_life(save(text))


def test_ends_of_other_quantities_are_no_interval(save):
    assert bounds(read_life(save("min,max,cycles\n1,5,100\n"))) == [(100, 100)]
    assert bounds(read_life(save("stress_min,stress_max,N\n1,5,100\n"))) == [(100, 100)]
    with pytest.raises(InputError, match="time="):
        read_life(save("min,max,vie\n1,5,100\n"))


@pytest.mark.parametrize(
    ("header", "unit"), [("life_min,life_max", None), ("min (h),max (h)", age_unit("hours"))]
)
def test_the_least_life_is_not_in_minutes(save, header, unit):
    assert age_unit(read_life(save(f"{header}\n1,2\n")).time_name) == unit


def test_one_end_named_alone_is_read_with_a_warning(save):
    data = read_life(save("hoursL,hoursU\n1,2\n2,4\n"), time="hoursU")
    assert bounds(data) == [(2, 2), (4, 4)]
    assert "possible-interval" in codes(data)


def test_equal_ends_are_not_taken_for_failures_beside_an_unnamed_status(save):
    assert bounds(read_life(save("from,to,kind\n2,2,Left\n2,4,Interval\n"))) == [(0, 2), (2, 4)]
    with pytest.raises(InputError, match="status='remark'"):
        read_life(save("from,to,remark\n2,4,\n8,8,still running\n"))


@pytest.mark.parametrize(
    ("header", "failure", "survivor", "failed"),
    [
        ("broken", "✓", "", None),
        ("runout", "", "x", None),
        ("status", "x", "", "x"),
        ("status", "", "runout", "blank"),
        ("failed", "1", "", 1),
        ("rupt", "yes", "", "yes"),
    ],
)
def test_one_outcome_marked_and_the_other_left_empty(save, header, failure, survivor, failed):
    path = save(f"hours,{header}\n1,{failure}\n2,{failure}\n3,{survivor}\n")
    data = read_life(path, failed=failed)
    assert data.failed.tolist() == [True, True, False]
    assert any("an empty cell means" in note for note in data.notes)
    if failed:
        with pytest.raises(InputError, match="failed="):
            read_life(path)


@pytest.mark.parametrize("cells", ["2 1 0", "wear fatigue suspended", "failed removed runout", "A B D"])
def test_other_codes_survive_the_failure_that_is_asked_for(cells):
    chosen, other, _ = cells.split()
    data = read_life(pd.DataFrame({"hours": [1, 2, 3], "status": cells.split()}), failed=chosen)
    assert data.failed.tolist() == [True, False, False]
    assert any(f"{other.lower()!r}" in note and "count as survivors" in note for note in data.notes)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("status", "1 0 -1"),
        ("status (1=failed, 0=right, 2=left)", "1 0 2"),
        ("censoring", "1 0 2"),
        ("status", "failed runout left-cens"),
        ("status", "failed runout failed?"),
        ("status", "fatigue runout fatigeu"),
        ("status", "2 0 ?"),
    ],
)
def test_a_code_that_may_be_a_failure_is_refused(header, cells):
    with pytest.raises(InputError, match="failed, survived, left or interval"):
        read_life(pd.DataFrame({"hours": [1, 2, 3], header: cells.split()}), failed=cells.split()[0])


def test_codes_beside_two_times_are_kinds_of_censoring(save):
    with pytest.raises(InputError, match="not a known status"):
        read_life(save("lower,upper,status\n1,1,1\n2,2,2\n3,3,0\n"), failed=1)


def test_a_shared_header_is_refused_only_where_it_is_needed(save):
    data = read_life(CASES / "twin_header.csv")
    with pytest.raises(InputError, match="could mean any of"):
        data.numbers("angle")
    assert set(data.numbers("angle [#4]")) == {2}
    for text in ("hours,status,status\n1,F,S\n", "hours,n,n\n1,4,5\n"):
        with pytest.raises(InputError, match=r"status=|count="):
            read_life(save(text))


def test_a_fleet_may_not_repeat_the_header_of_its_ages(save):
    assert len(read_table(save("age,remark,remark\n1,a,b\n"))) == 1
    with pytest.raises(InputError, match="More than one column is headed 'age'"):
        read_table(save("age,age\n1,2\n"))


def test_only_survivors_of_age_zero_are_set_aside(save):
    data = read_life(save("hours,mode,count,load\n0,,9,1\n5,wear,2,2\n7,,1,3\n"), mode="mode")
    assert (data.rows.tolist(), data.n, data.mode.tolist()) == ([3, 4], 3, ["wear", ""])
    for text in ("hours,status\n0,F\n5,S\n", "hours,status\n0,S\n"):
        with pytest.raises(InputError, match="Row 2: hours must be above zero"):
            read_life(save(text))


def test_only_single_cycles_are_known_to_be_whole(save):
    data = read_life(save("Cycles to failure\tload\n41,200\t5\n"))
    assert data.time.tolist() == [41200]
    assert any("decimal=','" in note for note in data.notes)
    assert read_life(save("load;Lastwechsel\n5;41.200\n")).time.tolist() == [41200]
    for header in ("kilocycles", "hours", "cycles (x1000)", "cycles (10^6)", "cycles / 1000", "M cycles"):
        with pytest.raises(InputError, match="decimal="):
            read_life(save(f'load,{header}\n5,"41,200"\n'))


def test_rows_with_only_a_specimens_number_are_noted(save):
    path = save("specimen,load,hours\nS1,5,10\nS2,,\nS3,5,20\nS4,,\nS5,,\nS6,,\n")
    data = read_life(path)
    assert data.time.tolist() == [10, 20]
    assert any(note.startswith("Rows 3, 5, 6, 7: only a name") for note in data.notes)
    assert len(read_table(path)) == 6
    with pytest.raises(InputError, match="Row 3"):
        read_life(save("specimen,hours\nS1,10\nTested at 80 C,\nS3,20\n"))


@pytest.mark.parametrize(
    "text",
    [
        "Unit,Start km,End km\nA,0,52000\nB,41000,\nC,12000,93000\n",
        "Pos,Start hours,End hours\n1,0,5200\n1,5200,9100\n1,9100,\n2,0,6100\n",
    ],
)
def test_service_records_with_an_open_end_are_not_taken_for_intervals(save, text):
    with pytest.raises(InputError, match="could be read in two ways"):
        read_life(save(text))


@pytest.mark.parametrize(
    ("text", "options", "right"),
    [
        (
            "Start,End,Frequency\n*,10000,20\n10000,20000,9\n20000,*,5\n",
            {"count": "Frequency"},
            [(0, 1e4), (1e4, 2e4), (2e4, INF)],
        ),
        (
            "Last Inspected,State F or S,State End Time\n0,F,100\n100,F,200\n200,S,200\n",
            {},
            [(0, 100), (100, 200), (200, INF)],
        ),
        ("Min (kN),Max (kN),Lastspielzahl\n10,100,5000\n15,200,3000\n", {}, [(5000, 5000), (3000, 3000)]),
        ("Tested at,Lab\nhours,status\n300,F\n200,S\n", {"time": "hours"}, [(300, 300), (200, INF)]),
        ("cycles,Unbroken\n300,\n900,x\n", {}, [(300, 300), (900, INF)]),
    ],
)
def test_the_tables_of_other_programs(save, text, options, right):
    assert bounds(read_life(save(text), **options)) == right


def test_a_title_lends_no_unit_to_the_header(save):
    assert list(read_life(save("Project,Ambient (°F),\nTime,Temp,Status\n10,80,F\n20,90,S\n")).columns) == [
        "Temp"
    ]


def test_another_spelling_of_the_failure_is_no_third_code(save):
    with pytest.raises(InputError, match="'TRUE' is not a known status"):
        read_life(save("time,failed\n1,1\n2,TRUE\n3,0\n5,2\n"), failed="1")
