from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import bayesrel as br

CASE = Path(__file__).parents[1] / "cases" / "warranty_triangle.csv"
LIVES = {(1, 1): 9, (2, 2): 7, (3, 3): 5, (3, np.inf): 89, (2, np.inf): 134, (1, np.inf): 146}
BY_MONTH, BY_AGE = ("100,3,3,5", "140,,2,4", "150,,,4"), ("100,3,3,5", "140,2,4,", "150,4,,")
MONTHS = "2024-06 2024-07 2024-08"


def chart(headers, labels=MONTHS, rows=BY_MONTH):
    lines = (f"{label},{row}" for label, row in zip(labels.split(), rows, strict=True))
    return "\n".join([headers if headers.count(",") > 3 else f"shipped in,shipped,{headers}", *lines])


def lives(data):
    found = Counter()
    for lower, upper, count in zip(data.lower, data.upper, data.count, strict=True):
        found[lower, upper] += count
    return found


def test_the_triangle_agrees_with_scipy():
    data = br.read_life(CASE)
    assert (lives(data), data.time_name, data.as_of) == (LIVES, "months", "2024-10-01")
    assert "failure at exactly 1 month" in " ".join(data.notes)
    ages, survived = np.repeat([(a, b > a) for a, b in LIVES], list(LIVES.values()), axis=0).T
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(ages, survived), floc=0)
    fit = br.models.AcceleratedLife("weibull").fit_mle(data)
    found = [fit.parameter(name).estimate for name in ("shape", "scale")]
    assert found == approx([2.49278, 6.69505], rel=1e-5) and found == approx([shape, scale], rel=1e-4)


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        (chart("Jul-24,Aug-24,Sep-24", "Jun-24 Jul-24 Aug-24"), "months"),
        (chart("Dec,Jan,Feb", "Nov Dec Jan"), "months"),
        (chart("202407,202408,202409", "202406 202407 202408"), "months"),
        (chart("31.07.2024,31.08.2024,30.09.2024", "15.06.2024 01.07.2024 31.08.2024"), "months"),
        (chart("출하월,출하수량,2024년 7월,2024년 8월,2024년 9월"), "months"),
        (chart("Q4 2023,Q1 2024,Q2 2024", "2023Q3 2023Q4 2024Q1"), "quarters"),
        (chart("year,sold,2021,2022,2023", "2020 2021 2022"), "years"),
        (chart("2024-W02,2024-W03,2024-W04", "2024-W01 2024-W02 2024-W03"), "weeks"),
        (chart("month,units,2,3,4", "1 2 3"), "periods"),
        (chart("month,units,1,2,3", "1 2 3", BY_AGE), "periods"),
        (chart("1,2,3", rows=BY_AGE), "months"),
        (chart("1 MIS,2 MIS,3 MIS", rows=BY_AGE), "months"),
        (chart("lot,sales,week 1,week 2,week 3", "A B C", BY_AGE), "weeks"),
        (chart("2024-07,2024-08,2024-09", rows=("100,3,3,5", "140,0,2,4", "150,-,0,4")), "months"),
        (
            chart("month,sold,2024-07,2024-08,2024-09,2024-10,total", rows=[f"{r},,9" for r in BY_MONTH]),
            "months",
        ),
    ],
)
def test_every_layout_gives_the_same_lives(text, unit, save):
    data = br.read_life(save(text), returns="new")
    assert (lives(data), data.time_name, data.warnings) == (LIVES, unit, ())
    assert data.working.age.tolist() == [3, 2, 1]


@given(st.integers(2, 6), st.integers(0, 2**30), st.booleans(), st.booleans())
def test_any_triangle_in_any_order_of_rows(size, seed, by_age, cumulative):
    rng, months = np.random.default_rng(seed), pd.period_range("2023-10", periods=size + 1, freq="M")
    rows, expected = [], Counter()
    for i in rng.permutation(size):
        returns = rng.integers(0, 5, size - i)
        expected.update({(age, age): n for age, n in enumerate(returns, 1) if n} | {(size - i, np.inf): 50})
        headers = [f"month {age}" for age in range(1, size + 1)] if by_age else map(str, months[i + 1 :])
        cells = dict(zip(headers, returns.cumsum() if cumulative else returns, strict=False))
        rows.append({"month": str(months[i]), "sold": 50 + returns.sum()} | cells)
    assert lives(br.read_life(pd.DataFrame(rows), returns="cumulative" if cumulative else "new")) == expected


def test_running_totals_never_pass_in_silence(save):
    small = save(chart("2024-07,2024-08,2024-09", rows=("100,3,6,11", "140,,2,6", "150,,,4")))
    assert "returns='cumulative'" in br.read_life(small).warnings[0]
    assert lives(br.read_life(small, returns="cumulative")) == LIVES
    for text in (
        "lot,sold,1,2,3,4,5\nA,99,1,2,4,4,7\nB,99,1,3,5,6,",
        chart("cum 1,cum 2,cum 3", rows=BY_AGE),
    ):
        with pytest.raises(br.InputError, match="running totals"):
            br.read_life(save(text))


def test_an_as_of_date_cuts_the_triangle_and_settles_zeros(save):
    padded = save(chart("1,2,3", rows=("100,3,3,5", "140,2,4,0", "150,4,0,0")))
    with pytest.raises(br.InputError, match=r"not yet reached.*as_of="):
        br.read_life(padded)
    for day in ("2024-09-30", "2024-10-01", "2024-10-20"):
        assert lives(br.read_life(padded, as_of=day)) == LIVES
    earlier = br.read_life(CASE, as_of="2024-08-31", returns="new")
    assert (earlier.n_failed, earlier.n) == (8, 240) and "not counted" in earlier.warnings[0]


def test_the_end_of_a_warranty_is_no_survival(save):
    text = (
        "month,sold,2024-02,2024-03,2024-04,2024-05\n2024-01,100,9,8,,\n2024-02,100,,7,6,\n2024-03,100,,,5,4"
    )
    data = br.read_life(save(text))
    assert lives(data)[2, np.inf] == 261 and data.working.name.tolist() == ["2024-03"]
    zeros = br.read_life(save("lot,sold,1,2,3,4,5\nA,900,9,8,9,0,0\nB,900,8,7,9,0,"))
    assert "returns-stop" in {each.code for each in zeros.findings}


def test_returns_in_the_month_of_shipping_and_empty_cells(save):
    data = br.read_life(save("month,sold,2024-01,2024-02,2024-03\n2024-01,100,2,,1\n2024-03,50,,,1"))
    assert lives(data) == {(0, 0.5): 3, (2, 2): 1, (2, np.inf): 97, (0.5, np.inf): 49}
    assert data.working.count.tolist() == [97, 49] and "no returns" in data.warnings[0]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (chart("2024-07,2024-08,2024-10"), {}, "not one month apart"),
        (chart("2024-07,2024-08,2024-09", "2024-04 2024-07 2024-08"), {}, "Row 2: the returns start over"),
        (chart("2024-07,2024-08,2024-09", "2024-06 2024-07 2024-10"), {}, "Row 4, .* before the shipment"),
        (chart("1,2,3", rows=("10,3,3,5", *BY_AGE[1:])), {}, "Row 2: more units are returned"),
        (chart("1,2,3", rows=("100,0.03,3,5", *BY_AGE[1:])), {}, "Row 2, column '1': .* whole number"),
        (chart("1,2,3", rows=("100,4,3,5", *BY_AGE[1:])), {"returns": "cumulative"}, "cannot fall"),
        (chart("01/07/2024,01/08/2024,01/09/2024"), {}, "date_order="),
        (chart("month,x,2024-07,2024-08,2024-09"), {}, "units shipped with count="),
        (chart("2024-07,2024-08,2024-09"), {"as_of": "2024-12-31"}, "earlier than as_of="),
        (chart("2024-07,2024-08,2024-09"), {"failed": "x"}, "takes no failed="),
        ("hours\n100", {"returns": "new"}, "is for a warranty triangle"),
    ],
)
def test_what_cannot_be_read_is_refused(text, options, message, save):
    with pytest.raises(br.InputError, match=message):
        br.read_life(save(text), **options)


@pytest.mark.parametrize(("how", "shape", "scale"), [("mid-period", 0.8, 300), ("intervals", 2.5, 30)])
def test_intervals_undo_the_bias_of_whole_periods(how, shape, scale):
    rng, rows, first = np.random.default_rng(1), [], int(how == "intervals")
    for i in range(12):  # simulated
        life = scale * rng.weibull(shape, 20_000)
        month = np.ceil(life) if first else np.floor(life + rng.random(len(life)))
        counts = {f"{k} MIS": (month == k).sum() for k in range(first, 13 - i)}
        rows.append({"month": f"2023-{i + 1:02}", "shipped": len(life)} | counts)
    exact, right = (br.read_life(pd.DataFrame(rows), returns="new", return_ages=each) for each in (None, how))
    assert "many-rounded-returns" in {each.code for each in exact.findings} and not right.warnings
    fitted = br.models.AcceleratedLife("weibull").fit_mle
    with pytest.warns(br.BayesrelWarning):
        assert fitted(exact).parameter("shape", method="wald").lower > shape
    assert fitted(right).parameter("shape").estimate == approx(shape, rel=0.03)


@pytest.mark.parametrize("gap", ["", "*", "0"])
def test_numbered_months_that_start_in_turn_are_the_calendars(save, gap):
    data = br.read_life(save(f"Ship,Month1,Month2,Month3\n100,3,3,5\n140,{gap},2,4\n150,{gap},{gap},4\n"))
    assert lives(data) == LIVES


def test_a_row_of_totals_is_refused_whatever_it_is_called(save):
    with pytest.raises(br.InputError, match="Row 5: this is the total"):
        br.read_life(save(chart("1 MIS,2 MIS,3 MIS", "Jun Jul Aug All", (*BY_AGE, "390,9,7,5"))))


def test_columns_that_say_that_they_are_ages_stay_so(save):
    data = br.read_life(save("Ship,1 MIS,2 MIS,3 MIS\n100,9,4,3\n100,0,5,2\n100,0,0,6\n"), returns="new")
    assert lives(data)[3, 3] == 11
