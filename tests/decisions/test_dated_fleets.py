import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import bayesrel as br
from bayesrel.decisions import due_dates, fleet_from_table, safe_life

CASES = Path(__file__).parents[1] / "cases"
AS_OF = dt.date(2024, 1, 1)
WEIBULL = stats.weibull_min(2, scale=1000)


def life_in(unit):
    return br.Life.known("weibull", shape=2, scale=1000).rescaled(1, unit)


def risk(age, horizon, life=WEIBULL):
    return 1 - life.sf(np.add(age, horizon)) / life.sf(age)


def fitted(source, **options):
    fit = br.models.AcceleratedLife("weibull").fit_mle(br.read_life(source, **options))
    return fit, stats.weibull_min(fit.parameter("shape").estimate, scale=fit.parameter("scale").estimate)


def test_a_triangles_coming_returns():
    fit, life = fitted(CASES / "warranty_triangle.csv")
    found = fleet_from_table(fit, fit.data, 1)
    assert found.expected == approx([11.76, 11.04, 5.79], abs=0.005)
    each = [stats.binom(n, risk(age, 1, life)).pmf(range(80)) for n, age in ((89, 3), (134, 2), (146, 1))]
    total = np.convolve(np.convolve(each[0], each[1]), each[2]).cumsum()
    assert found.expected_failures == approx(found.expected.sum())
    assert found.spares == np.searchsorted(total, 0.95) and found.service == approx(total[37], abs=0.004)


def test_shipments_of_millions_and_one_too_new_to_have_returns():
    frame = pd.read_csv(CASES / "warranty_triangle.csv").set_index("shipped in") * 100_000
    frame.loc["2024-09", "shipped"] = 5e6
    fit, life = fitted(frame, returns="new")
    found, turned = (fleet_from_table(fit, br.read_life(each), 2) for each in (frame, frame[::-1]))
    assert found.expected[-1] == approx(5e6 * life.cdf(2)) and found.spares == turned.spares


def test_the_survivors_of_dated_records_are_a_fleet():
    fit, life = fitted(CASES / "dates.csv", as_of=AS_OF)
    found = fleet_from_table(fit, fit.data, dt.date(2024, 7, 1))
    assert (found.names.tolist(), found.until) == (["P2", "P6"], "2024-07-01")
    assert found.risks == approx(risk([975, 1503], 182, life))


@given(st.integers(0, 900), st.integers(1, 400), st.integers(1, 24))
def test_dates_agree_with_the_calendar(days, ahead, hours):
    life, table = life_in("hours"), pd.DataFrame({"installed": [AS_OF - dt.timedelta(days)]})
    options = {"as_of": AS_OF, "use_rate": f"{hours / 10} h/day"}
    until = str(AS_OF + dt.timedelta(ahead))
    found = fleet_from_table(life, table, until, replaced=False, **options)
    assert found.risks == approx([risk(days * hours / 10, ahead * hours / 10)]) and found.until == until
    due = table["installed"][0] + dt.timedelta(WEIBULL.ppf(0.1) * 10 // hours)
    assert due_dates(safe_life(life, 0.1), table, **options).dates == (str(due),)


@pytest.mark.parametrize(
    ("column", "age", "horizon", "rate"),
    [
        ("age", 600, 120, None),
        ("age (min)", 36_000, "7200 min", None),
        ("operating hours", 600, "120 h", None),
        ("age (years)", 0.5, "0.1 years", "1200 h/year"),
        ("days in service", 50, 120, "12 h/day"),
        ("age (km)", 30_000, "ahead", "50 km/h"),
    ],
)
def test_ages_and_horizons_are_converted(column, age, horizon, rate):
    table = pd.DataFrame({column: [age], "ahead (km)": [6000]})
    found = fleet_from_table(life_in("hours"), table, horizon, use_rate=rate)
    assert (found.ages[0], found.horizons[0]) == approx((600, 120))


@pytest.mark.parametrize(
    ("unit", "table", "horizon", "options", "message"),
    [
        ("hours", {"age (years)": [1]}, 1, {}, "years.*hours.*use_rate="),
        ("hours", {"age": [1]}, "3 months", {}, "months.*hours.*use_rate="),
        ("hours", {"age": [1]}, "3k", {}, "must be a plain number"),
        ("time", {"age": [1]}, "3 months", {}, "name no unit"),
        ("days", {"age": [1]}, "2025-01-01", {}, "as_of="),
        ("days", {"age": [1]}, "2023-01-01", {"as_of": AS_OF}, "must come after"),
        ("days", {"installed": ["2020-01-01"]}, 1, {}, "as_of="),
        ("days", {"installed": ["2025-01-01"]}, 1, {"as_of": AS_OF}, "Row 1: 'installed' is after"),
        ("days", {"installed": ["01/02/2020"]}, 1, {"as_of": AS_OF}, "date_order="),
        ("hours", {"installed": ["2020-01-01"]}, 1, {"as_of": AS_OF}, "days.*hours.*use_rate="),
    ],
)
def test_what_cannot_be_converted_is_refused(unit, table, horizon, options, message):
    with pytest.raises(br.InputError, match=message):
        fleet_from_table(life_in(unit), pd.DataFrame(table), horizon, **options)


def test_a_removed_unit_is_not_in_the_fleet():
    found = fleet_from_table(life_in("days"), CASES / "dates.csv", 10, as_of="2023-05-01")
    assert found.names.tolist() == ["P2", "P5", "P6"]
