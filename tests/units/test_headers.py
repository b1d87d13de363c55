"""The unit that a header names, with Pint as the reference for its size."""

import numpy as np
import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayesrel import InputError
from bayesrel.data.own_conditions import own_header
from bayesrel.units import age_conversion, age_unit, as_rate, conversion, unit_in
from bayesrel.units.headers import design_life
from bayesrel.units.table import CELSIUS, FAHRENHEIT, KELVIN, TEMPERATURE

# Our spelling, and Pint's.
KINDS = [
    "ms=ms s=s min=min h=hour kh=kilohour 분=min 시간=hour",
    "d=day weeks=week months=month years=year 개월=month",
    "nm=nm µm=um mm=mm cm=cm m=m km=km mil=thou in=inch ft=ft mi=mile",
    "mN=mN N=N daN=daN kN=kN MN=MN gf=gf kgf=kgf kg=kgf tf=tf lbf=lbf lbs=lbf kip=kip",
    "Pa=Pa hPa=hPa kPa=kPa bar=bar atm=atm MPa=MPa GPa=GPa psi=psi ksi=ksi N/mm²=N/mm**2 kgf/cm2=kgf/cm**2",
    "Nm=N*m N·m=N*m kN-m=kN*m Nmm=N*mm kgf.m=kgf*m ft-lb=ft*lbf lbf·in=lbf*inch",
    "°C=degC K=K °F=degF ℃=degC ℉=degF degR=degR",
    "mV=mV V=V kV=kV MV=MV",
    "nA=nA µA=uA mA=mA A=A kA=kA",
    "mW=mW W=W kW=kW MW=MW",
    "mΩ=mohm Ω=ohm kΩ=kohm MΩ=Mohm",
    "kV/mm=kV/mm V/µm=V/um MV/cm=MV/cm",
    "km/h=km/hour m/s=m/s mph=mph",
    "Hz=Hz kHz=kHz rpm=1/min",
    "%=percent ppm=ppm mm/mm=dimensionless µm/m=um/m",
]


@pytest.fixture(scope="module")
def registry():
    return pint.UnitRegistry()


@pytest.mark.parametrize("kind", KINDS)
def test_every_conversion_agrees_with_pint(kind, registry):
    pairs = [pair.split("=") for pair in kind.split()]
    for ours, theirs in pairs:
        for to, their_to in pairs:
            right = registry.Quantity(71.5, theirs).to(their_to).magnitude
            assert conversion(f"x ({ours})", f"x ({to})").apply(71.5) == pytest.approx(right, rel=1e-9)


@pytest.mark.parametrize(
    ("unit", "headers"),
    [
        (
            CELSIUS,
            "temp_c;TempC;T / °C;DegreesC;온도(℃);Temp [ºC];temp(oC);Temp (deg. C);celsius;Grad Celsius",
        ),
        (KELVIN, "temperature (K);tempK;T/K;T_K;TK;K;temperature in kelvin;Tj (K);temp (K) at 50% RH;T [°K]"),
        (FAHRENHEIT, "Temp, deg F;degF;temp (degrees Fahrenheit);Temperature °F;TEMP_F;tempdegf;화씨온도"),
        (None, "temperature;T;Tj;temp above 25C;temp (mean)"),
    ],
)
def test_a_temperature_is_read_however_it_is_spelt(unit, headers):
    assert {header: unit_in(header, TEMPERATURE) for header in headers.split(";")} == dict.fromkeys(
        headers.split(";"), unit
    )


@pytest.mark.parametrize(
    "header", ["stress_a", "stress_min", "load (min)", "S_m", "stress (R=0.1)", "load at 25 C", "wear_per_km"]
)
def test_a_subscript_or_a_remark_is_no_unit(header):
    assert unit_in(header) is None


@pytest.mark.parametrize(
    "header", ["failure_time", "quadratic_6d", "고장시간", "t", "time (measured)", "t_f"]
)
def test_a_header_that_names_no_unit_of_age(header):
    assert age_unit(header) is None


@pytest.mark.parametrize(
    ("source", "target", "factor"),
    [
        ("hundred_hours_lower", "time (h)", 100),
        ("time (1000 h)", "kilohours", 1),
        ("thousand hours", "time_to_failure_hrs", 1000),
        ("hours to 5 mm crack", "T (s)", 3600),
        ("N (10^3)", "Mcycles", 1e-3),
        ("2Nf (reversals)", "Nf", 0.5),
        ("million revolutions", "cycles (N)", 1e6),
        ("distance (1000 km)", "miles", 1e6 / 1609.344),
        ("수명(일)", "age [a]", 1 / 365.25),
    ],
)
def test_ages_convert_with_their_multiples(source, target, factor):
    assert age_conversion(source, target).apply(3.0) == pytest.approx(3 * factor)


def test_the_design_life_follows_the_same_rule():
    assert [design_life(h) for h in ("cycles", "kcycles", "N (1e6)", "reversals")] == [1e7, 1e4, 10, 2e7]


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ("load (kN)", "load (MPa)"),
        ("load (% MBL)", "load (% UTS)"),
        ("load (1000 lb)", "load (lb)"),
        ("pressure (psig)", "pressure (psi)"),
    ],
)
def test_other_units_are_refused_with_both_named(source, target):
    with pytest.raises(InputError) as error:
        conversion(source, target)
    assert repr(source) in str(error.value) and repr(target) in str(error.value)


def test_a_swing_in_temperature_has_no_offset():
    assert conversion("delta T (°F)", "delta T (K)").apply(90) == 50
    assert conversion("T (°F)", "T (K)").apply(32) == 273.15


def test_calendar_time_needs_a_rate_of_use():
    with pytest.raises(InputError, match=r"years.*hours.*Calendar time is not operating time.*use_rate"):
        age_conversion("age (years)", "hours")
    assert age_conversion("age (months)", "time (min)", "1,200 hours a year").apply(2) == 12_000
    assert age_conversion("hours", "days", "8 h/day").apply(20) == 2.5
    assert age_conversion("hours", "kilocycles", "5 Hz").apply(2) == 36
    with pytest.raises(InputError, match="does not link"):
        age_conversion("age (years)", "hours", "40 km/day")


@pytest.mark.parametrize(
    "text", ["2000", "0 h/year", "-1 h/day", "2 h/min", "25 h/day", "h/year", "1,5 h/day"]
)
def test_a_rate_that_cannot_be_is_refused(text):
    with pytest.raises(InputError, match="use_rate"):
        as_rate(text)


def test_a_unit_that_only_one_table_names_is_said_to_be_assumed():
    pairs = [("age", "hours"), ("age", "kilocycles"), ("age (years)", "time"), ("cycles x100", "cycles")]
    found = [each.code for pair in pairs for each in age_conversion(*pair).findings]
    assert found == ["unit-assumed", "unit-not-stated", "unit-not-stated", "multiple-unclear"]


@pytest.mark.parametrize(
    ("key", "header"),
    [("load_kn", "load_n"), ("load (kN)", "Load [lbf]"), ("celsius", "kelvin"), ("temp_c", "temp (°F)")],
)
def test_a_column_is_found_in_another_unit(key, header):
    assert own_header(["age", "stress_a", "volts", header], key) == header


@given(st.lists(st.floats(1e-3, 1e6), min_size=1, max_size=8), st.sampled_from(KINDS), st.randoms())
def test_there_and_back_changes_nothing(values, kind, random):
    a, b = (f"x ({random.choice(kind.split()).split('=')[0]})" for _ in "ab")
    back = conversion(b, a).apply(conversion(a, b).apply(np.array(values)))
    assert back == pytest.approx(values, rel=1e-9, abs=1e-8 * kind.startswith("°"))


@given(st.text("abhkmnsNKT01()[]/_ °%,.-×^", max_size=24))
def test_any_header_can_be_read(header):
    for unit in filter(None, (unit_in(header), age_unit(header))):
        assert unit.size > 0


@pytest.mark.parametrize(
    "header", ["Temp (max °F)", "Temp1_F", "temp_F_set", "Temp (oF)", "Zone 2 °F", "Temp F Setpoint", "온도F"]
)
def test_a_scale_counts_wherever_it_stands(header):
    assert unit_in(header, TEMPERATURE) == FAHRENHEIT


@pytest.mark.parametrize("header", ["Cycle temp", "temp K-type", "TC type K", "Stress (S)", "temp of oven"])
def test_a_word_that_only_looks_like_a_unit(header):
    assert unit_in(header, TEMPERATURE) is None


@pytest.mark.parametrize(
    ("source", "target", "factor"),
    [
        ("주행거리(만 km)", "km", 1e4),
        ("Laufleistung in Tsd. km", "km", 1e3),
        ("Zyklen (Mio.)", "cycles", 1e6),
        ("Cycles (k)", "cycles", 1e3),
        ("Cycles (000s)", "cycles", 1e3),
        ("Hours (1000s)", "hours", 1e3),
        ("Cycles (1000s)", "cycles", 1e3),
        ("age (100 h)", "hours", 100),
        ("Laufzeit in h", "Zeit/min", 60),
        ("Time (m)", "minutes", 1),
        ("cycles (runout 2 000 000)", "cycles", 1),
        ("stress time (h)", "time under load (s)", 3600),
    ],
)
def test_multiples_in_other_words(source, target, factor):
    assert age_conversion(source, target).apply(3.0) == pytest.approx(3 * factor)


@pytest.mark.parametrize(
    ("source", "target", "right"),
    [
        ("F/N", "F/kN", 0.05),
        ("V/µm", "V/mm", 50_000),
        ("S/MPa", "Stress N/mm^2", 50),
        ("dTj (°C)", "dTj (K)", 50),
        ("Temperaturhub (°C)", "Temperaturhub (K)", 50),
        ("Diffusion temperature (°C)", "Diffusion temperature (K)", 323.15),
    ],
)
def test_symbols_and_differences(source, target, right):
    assert conversion(source, target).apply(50) == pytest.approx(right)
