"""A unit in service: held against its path and the population, and counted as evidence. All simulated."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import bayesrel as br
from bayesrel.decisions import next_inspection, safe_life, unit_in_service
from bayesrel.models import DegradationPath
from bayesrel.models.degradation.service.remaining import service_unit

CASES = Path(__file__).parents[2] / "cases"
WEAR, ROPES = DegradationPath(10), DegradationPath(13, stress={"load": "linear"}, wires=152)
AGES = np.arange(0.0, 700, 100)
PATHS = {
    "linear": lambda r: r,
    "power": lambda r: r**0.6,
    "exponential": lambda r: np.expm1(2 * r) / np.expm1(2),
    "saturating": lambda r: np.expm1(-r) / np.expm1(-1),
}


def case(name):
    return br.read_degradation(CASES / f"{name}.csv")


def unit(ages, readings, name="X", **columns):
    return br.DegradationData.from_arrays(name, ages, readings, columns=columns)


def joined(data, *more):
    heads = data.to_frame().columns
    frames = [each.to_frame().set_axis(heads, axis=1) for each in (data, *more)]
    return br.read_degradation(pd.concat(frames, ignore_index=True))


def risk(life, horizon):
    return unit_in_service(life.thinned(300), 0, horizon).risk


@pytest.fixture(scope="module")
def wear_mle(wear):
    return WEAR.fit_mle(wear)


@pytest.fixture(scope="module")
def rope_mle(ropes):
    return ROPES.fit_mle(ropes)


@pytest.fixture(scope="module")
def rope_bayes(ropes):
    return ROPES.fit(ropes)


@pytest.mark.parametrize("how", ["fit", "fit_mle"])
def test_a_runaway_gets_no_longer_than_its_latest_rate_allows(how, tmp_path):
    getattr(WEAR, how)(case("wear")).save(tmp_path / "wear.nc")
    life = br.load(tmp_path / "wear.nc").remaining_life(case("wear_runaway")).thinned(300)
    crossing = (10 - 9.9) / ((9.9 - 7.3) / 500)
    advice = [next_inspection(life, 0.001), next_inspection(life, 0.3, 0.9), safe_life(life, 0.5)]
    assert all(0 < found.age < crossing for found in advice)
    outlook = unit_in_service(life, 0, 1000)
    assert outlook.risk > 0.999
    for text in (*(found.sentence for found in (*advice, outlook)), life.warnings[0], repr(life)):
        assert text.startswith("Unit X has left its path: since hours = 4,000 it has degraded faster")
    assert next_inspection(life.rescaled(60, "minutes"), 0.01, age=1).departures == life.departures


def test_a_fast_rope_has_the_risk_that_it_has_in_the_fit(ropes, rope_mle, rope_bayes):
    fast = case("rope_fast")
    within = ROPES.fit_mle(joined(ropes, fast))
    lives = [fit.remaining_life(fast) for fit in (rope_bayes, rope_mle, within)]
    for life in lives:
        assert risk(life, 1e5) == approx(0.93, abs=0.015)
        assert [text[:33] for text in life.departures] == ["Unit R is unlike the tested units"]
    assert lives[2].uncertainty is within.uncertainty
    assert risk(lives[1], 1e5) == approx(risk(lives[2], 1e5), rel=1e-4)


def test_the_files_own_load_wins_and_weights_agree_with_a_refit(ropes, rope_mle, rope_bayes):
    seen = case("rope_at_25")
    life = rope_bayes.remaining_life(seen, {"Load": 10})
    assert "load as 25, and the condition asked for as 10" in life.warnings[0]
    assert risk(rope_mle.remaining_life(seen, {"load": 10}), 3e5) == approx(0.55, abs=0.02)
    # 55% is the risk before the rope's own counts act on the population.
    assert risk(replace(life, uncertainty=rope_bayes.uncertainty), 3e5) == approx(0.55, abs=0.02)
    assert risk(life, 3e5) == approx(
        risk(ROPES.fit(joined(ropes, seen)).remaining_life(seen), 3e5), abs=0.025
    )
    old, new = (each.uncertainty.values["sigma"][:, 0] for each in (rope_bayes, life))
    assert len(new) == len(old) and np.isin(new, old).all()
    places = {value: i for i, value in enumerate(old)}
    assert (np.diff([places[value] for value in new]) >= 0).all()


def test_at_supplies_only_what_the_inspections_lack(rope_mle):
    own = rope_mle.remaining_life(unit([1e6], [2], load=10))
    for seen in (unit([1e6], [2]), unit([1e6], [2], load=np.nan)):
        life = rope_mle.remaining_life(seen, {"load": 10})
        assert not life.warnings and risk(life, 5e5) == risk(own, 5e5)
    with pytest.raises(br.InputError, match=r"at=\{'load'"):
        rope_mle.remaining_life(unit([1e6], [2]))
    with pytest.raises(br.InputError, match="Row 2: load differs"):
        rope_mle.remaining_life(unit([1e5, 2e5], [0, 0], load=[10, 25]), {"load": 10})


def test_a_tested_unit_counts_once(wear, wear_mle):
    whole = wear.by_unit()["u03"]
    others = WEAR.fit_mle(wear.select(wear.unit != "u03"))
    longer = joined(whole, unit([800], [whole.response[-1] * 8 / 6], "u03"))
    for seen, record in [
        (whole, whole),
        (replace(whole, unit=np.full(len(whole), "copy")), whole),
        (longer, longer),
        (longer.select([-2, -1]), longer),
        (whole.select(np.arange(4)), whole.select(np.arange(4))),
    ]:
        life, apart = wear_mle.remaining_life(seen), others.remaining_life(record)
        assert "counts once" in life.notes[1]
        assert life.uncertainty.values["sigma"] == approx(apart.uncertainty.values["sigma"], rel=1e-4)
        assert life.quantile(0.1).lower == approx(apart.quantile(0.1).lower, rel=2e-3)
    assert "later readings" in life.warnings[0]
    assert "taken for another unit" in wear_mle.remaining_life(unit(AGES, AGES / 100, "u03")).notes[1]


def test_fixed_values_and_borrowing_carry_into_the_update(wear):
    new, old = (wear.select(rows) for rows in (wear.unit < "u06", wear.unit >= "u06"))
    fast = unit(AGES / 10, AGES / 100)
    held = WEAR.fit_mle(wear, fixed={"sigma": 0.2}).remaining_life(fast)
    assert held.uncertainty.values["sigma"] == 0.2 and held.departures
    # Its readings say that it has 40 left, whatever the population says.
    assert held.quantile(0.5).estimate < 40
    for earlier in (br.priors.borrow(old, 0.5), br.priors.borrow(old, robust=True)):
        life = WEAR.fit(new, borrow=earlier, draws=500).remaining_life(fast)
        within = WEAR.fit(joined(new, fast), borrow=earlier, draws=500)
        assert life.departures
        assert np.median(life.uncertainty.values["sigma"]) == approx(
            within.parameter("sigma").estimate, rel=0.1
        )


@pytest.mark.parametrize(
    ("path", "side"), [("linear", -1), ("power", 1), ("exponential", -1), ("saturating", 1)]
)
def test_every_path_tells_each_departure_from_an_ordinary_unit(table, path, side):
    rng, ages = np.random.default_rng(2), np.linspace(50, 800, 10)

    def readings(progress):
        start = rng.normal(2, 0.2)
        return side * (start + (10 - start) * progress + rng.normal(0, 0.05, len(progress)))

    lives = rng.lognormal(np.log(1000), 0.15, 10)
    data = table({f"u{i}": (ages, readings(PATHS[path](ages / life))) for i, life in enumerate(lives)})
    fit, ordinary = DegradationPath(10 * side, path).fit_mle(data), PATHS[path](0.7 * ages / 1000)

    def said(ages, progress):
        seen = unit(ages, readings(progress))
        life = fit.remaining_life(seen)
        crossing = (10 * side - seen.response[-1]) / np.diff(seen.response)[-1] * np.diff(ages)[-1]
        return " ".join(life.departures), life.quantile(0.5).estimate / crossing

    assert not said(0.7 * ages, ordinary)[0]
    for change in (0.1 * (ages > 750), 0.25 * (ages / 800) ** 5):
        text, share = said(0.7 * ages, ordinary + change)
        assert "left its path" in text and "degraded faster" in text and share <= 1
    assert "more slowly" in said(0.7 * ages, ordinary - 0.15 * (ages > 750))[0]
    assert "degraded far more" in said(0.1 * ages, ordinary)[0]
    assert "degraded far less" in said(7 * ages, ordinary)[0]


def test_a_burst_of_breaks_is_a_departure_and_none_at_all_is_too(rope_mle):
    cycles = 2e5 * np.arange(1, 9)
    life = rope_mle.remaining_life(unit(cycles, [0, 0, 0, 1, 1, 1, 2, 11], load=10))
    assert "left its path: since cycles = 1,400,000" in life.departures[0]
    assert life.quantile(0.5).estimate < 2 / 9 * 2e5
    assert "far less" in rope_mle.remaining_life(unit([5e6], [0], load=10)).departures[0]


@pytest.mark.parametrize(
    ("ages", "readings", "words", "most"),
    [
        ([100], [9.0], "far more", 12),
        ([100, 200], [1.0, 6.0], "left its path", 80),
        ([800, 850], [8.0, 9.9], "degraded faster", 3),
        ([300, 600], [0.0, 0.0], "far less", 1200),
        ([500, 1000], [5.0, 9.999], "", 15),
        ([0], [0.0], "", 1200),
    ],
)
def test_one_or_two_readings(wear_mle, ages, readings, words, most):
    life = wear_mle.remaining_life(unit(ages, readings))
    assert words in " ".join(life.departures) and bool(words) == bool(life.departures)
    assert 0 < life.quantile(0.5).estimate < most


def test_two_readings_show_a_departure_where_units_have_starts_of_their_own(wear):
    life = WEAR.fit_mle(wear.select(wear.time > 0)).remaining_life(unit([750, 800], [7.5, 9.9]))
    assert "degraded faster" in life.departures[0] and life.quantile(0.5).estimate < 0.1 / 2.4 * 50


def test_a_reading_past_the_threshold_is_refused_if_last_and_named_if_not(wear_mle):
    with pytest.raises(br.InputError, match=r"Row 1: .* no life left"):
        wear_mle.remaining_life(unit([1000, 500], [10.1, 5]))
    assert "had reached the threshold" in wear_mle.remaining_life(unit([990, 1000], [10.1, 9.9])).warnings[0]


@settings(max_examples=4)
@given(st.floats(-6, 6), st.floats(-6, 6), st.sampled_from([-1, 1]))
def test_units_direction_and_row_order_change_no_advice(wear, wear_mle, log_time, log_size, sign):
    time, size = 10**log_time, sign * 10**log_size

    def scaled(data):
        return replace(data, time=data.time * time, response=data.response * size).select(
            -1 - np.arange(len(data))
        )

    fit = DegradationPath(10 * size).fit_mle(scaled(wear))
    for seen in (unit(AGES, AGES / 100), unit(AGES, AGES / 100 + 2 * (AGES > 550))):
        one, other = wear_mle.remaining_life(seen), fit.remaining_life(scaled(seen))
        assert len(one.departures) == len(other.departures)
        assert other.quantile(0.01).estimate == approx(one.quantile(0.01).estimate * time, rel=1e-4)


def test_with_known_parameters_the_population_check_is_the_exact_tail(ropes):
    known = {"sigma": 0.15, "load_slope": -0.09, "intercept": 15.3}
    fit = ROPES.fit_mle(ropes, fixed=known)
    rng, hazard = np.random.default_rng(1), -np.log1p(-stats.beta.median(13, 140))
    power = rng.normal(fit.parameter("power").estimate, fit.standard_error("power"), 400_000)
    progress = (1e6 / rng.lognormal(14.4, 0.15, len(power))) ** power
    tail = (rng.binomial(152, -np.expm1(-hazard * progress)) >= 8).mean()
    found = service_unit(fit, unit([1e6], [8], load=10))[0].against_population()
    assert found.faster and found.p == approx(2 * tail, rel=0.1)


def test_ordinary_units_seldom_raise_an_alarm(wear_mle):
    rng, found = np.random.default_rng(1), []
    for life in rng.lognormal(np.log(1000), 0.25, 80):
        seen = service_unit(wear_mle, unit(AGES[1:-1], 10 * AGES[1:-1] / life + rng.normal(0, 0.2, 5)))[0]
        found.append(min(seen.against_path().p, seen.against_population().p) < 0.01)
    assert stats.binomtest(int(sum(found)), len(found), 0.02, alternative="greater").pvalue > 0.05


def test_a_random_walk_leaves_an_inverse_gaussian_life(table):
    """Brownian wear with drift 0.01 and a variance of 0.0005 in unit time; the gauge is exact."""
    rng, ages = np.random.default_rng(1), np.arange(0.0, 1000, 10)
    steps = rng.normal(0.1, np.sqrt(0.005), (30, len(ages) - 1))
    fit = WEAR.fit_mle(table({f"u{i}": (ages, np.r_[0, row.cumsum()]) for i, row in enumerate(steps)}))
    for last in (8.0, 9.7):
        own = np.linspace(0, last, 81)
        life = fit.remaining_life(unit(100 * own, own))
        mean, shape, p = (10 - last) / 0.01, (10 - last) ** 2 / 0.0005, [0.01, 0.1, 0.5, 0.9]
        assert "strayed to one side" in life.notes[1] and not life.departures
        assert life.quantile(p).estimate == approx(stats.invgauss.ppf(p, mean / shape, scale=shape), rel=0.1)


@pytest.mark.parametrize(("sigma", "finite"), [(0.5, True), (1.2, False)])
def test_the_mean_life_left_is_infinite_where_the_populations_is(wear, sigma, finite):
    fit = DegradationPath(10, dist="loglogistic").fit_mle(wear, fixed={"sigma": sigma})
    seen = wear.unit == wear.unit[0]
    life = fit.remaining_life(unit(wear.time[seen][:4], wear.response[seen][:4]))
    assert np.isfinite(life.mean().estimate) == finite


def test_a_stray_reading_in_the_test_does_not_hide_a_runaway():
    test = case("wear")
    mistyped = replace(test, response=np.where(test.response == 0.92, 9.2, test.response))
    assert (mistyped.response != test.response).any()
    life = WEAR.fit_mle(mistyped).remaining_life(case("wear_runaway"))
    assert "left its path" in life.departures[0] and next_inspection(life, 0.001).interval < 20
    assert "scatters far more than the others" in life.notes[1]


@pytest.mark.parametrize(
    ("ages", "readings"),
    [
        ([900, 900], [1.0, 1.0]),
        ([900, 950], [1.0, 1.1]),
        ([850, 900], [12.0, 5.0]),
        ([850, 900, 950], [12.0, 4.5, 5.0]),
    ],
)
def test_no_reading_that_drops_back_earns_life(wear_mle, ages, readings):
    life = wear_mle.remaining_life(unit([*AGES, 800, *ages], [*AGES / 80, 9.7, *readings]))
    assert life.departures and life.quantile(0.5).estimate < 40


def test_two_readings_show_a_runaway_on_an_exponential_path_with_starts_of_its_own(table):
    rng, ages = np.random.default_rng(0), np.arange(0, 8001, 500.0)

    def readings(life):
        start = rng.normal(50, 0.3)
        return start + (40 - start) * PATHS["exponential"](ages / life) + rng.normal(0, 0.1, len(ages))

    lives = rng.lognormal(np.log(1e4), 0.25, 12)
    data = table({f"u{i}": (ages, readings(life)) for i, life in enumerate(lives)})
    fit = DegradationPath(40, "exponential").fit_mle(data)
    for age, span, first, last in [
        (8000, 100, 43.81, 40.3),
        (5540, 20, 46.83, 42.85),
        (7731, 100, 44.2, 41.35),
    ]:
        life = fit.remaining_life(unit([age, age + span], [first, last]))
        assert "left its path" in life.departures[0]
        assert life.quantile(0.5).estimate <= (last - 40) / (first - last) * span


def test_the_files_own_load_is_known_without_its_unit(ropes):
    named = replace(ropes, columns={"load (kN)": ropes.numbers("load")})
    fit = DegradationPath(13, stress={"load (kN)": "linear"}, wires=152).fit_mle(named)
    life = fit.remaining_life(case("rope_at_25"), {"load (kN)": 10})
    assert risk(life, 300_000) == approx(0.55, abs=0.02) and "load (kN) as 25" in life.warnings[0]
