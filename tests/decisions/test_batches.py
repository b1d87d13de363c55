"""Each batch has its own effect. With lognormal lives, closed forms say what follows from that."""

import copy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, stats

import bayesrel as br
from bayesrel import decisions as d
from bayesrel.engineering import Spectrum
from bayesrel.results.uncertainty import Draws
from bayesrel.study import Study, run

FILE = Path(__file__).parents[1] / "cases" / "batches.csv"
DATA, MODEL = br.read_life(FILE), br.models.PooledLife("lognormal", group="supplier")
LOGS = {name: np.log(rows.hours.to_numpy()) for name, rows in pd.read_csv(FILE).groupby("supplier")}
F, H = {"supplier": "F"}, {"supplier": "H"}
Z, WEIGHTS = np.linspace(-8, 8, 801), stats.norm.pdf(np.linspace(-8, 8, 801)) * 0.02


@pytest.fixture(scope="module")
def mle():
    return MODEL.fit_mle(DATA)


@pytest.fixture(scope="module")
def bayes():
    return MODEL.fit(DATA, draws=2000)


def level(values, batch=None):
    """Return the normal distribution of a batch's mean log life, given the parameters."""
    mu, tau = np.log(values["scale"]), values["group_sigma"]
    logs = LOGS.get(batch, np.zeros(0))
    precision = 1 / tau**2 + len(logs) / values["sigma"] ** 2
    return stats.norm((mu / tau**2 + logs.sum() / values["sigma"] ** 2) / precision, precision**-0.5)


def point(fit):
    return {name: value.item() for name, value in fit.uncertainty.centre().items()}


def one_unit(fit, batch=None):
    own = level(point(fit), batch)
    return stats.lognorm(np.hypot(own.std(), point(fit)["sigma"]), scale=np.exp(own.mean()))


def risks_by_level(fit, batch, time):
    own = level(point(fit), batch)
    return stats.norm.cdf(np.log(time), own.mean() + own.std() * Z, point(fit)["sigma"])


@pytest.mark.parametrize(("top", "bottom"), [("F", "H"), ("F", None), (None, "A")])
def test_two_batches_differ_by_independent_effects(bayes, top, bottom, tmp_path):
    one, other = (level(bayes.uncertainty.values, batch) for batch in (top, bottom))
    ratio = stats.norm(one.mean() - other.mean(), np.hypot(one.std(), other.std()))
    ends = [optimize.brentq(lambda y, p=p: ratio.cdf(y).mean() - p, -9, 9) for p in (0.025, 0.975)]
    use, test = ({"supplier": batch} if batch else None for batch in (top, bottom))
    found = bayes.acceleration_factor(use, test)
    assert np.log([found.lower, found.upper]) == approx(ends, abs=0.03 * np.ptp(ends))
    if bottom == "H":
        assert (found.lower, found.upper) == approx((0.85, 1.65), rel=0.025)
        bayes.save(tmp_path / "fit.nc")
        assert br.load(tmp_path / "fit.nc").acceleration_factor(use, test) == found


@pytest.mark.parametrize(("method", "tolerance"), [("wald", 0.01), ("profile", 0.02), ("bootstrap", 0.15)])
def test_so_they_do_in_a_classical_fit(mle, method, tolerance):
    one, other = (level(point(mle), batch) for batch in "FH")
    ends = stats.norm(one.mean() - other.mean(), np.hypot(one.std(), other.std())).ppf([0.1, 0.9])
    found = mle.bootstrap(79).acceleration_factor(F, H, level=0.8, method=method)
    assert np.log([found.lower, found.upper]) == approx(ends, abs=tolerance * np.ptp(ends) + 0.003)


def test_an_array_of_batches_is_each_in_turn(mle):
    found = mle.acceleration_factor({"supplier": ["F", "H", "A"]}, H)
    alone = [mle.acceleration_factor({"supplier": batch}, H).lower for batch in "FHA"]
    assert found.lower == approx(alone)
    assert (found.lower[1], found.upper[1]) == (1, 1)
    lives = mle.life({"supplier": ["H", "F"]}).plug_in().quantile(0.01).estimate
    assert lives == approx([one_unit(mle, batch).ppf(0.01) for batch in "HF"], rel=2e-3)


@pytest.fixture(scope="module")
def stressed():
    table = pd.read_csv(FILE).assign(load=np.resize([1.0, 2.0], 48))
    table["hours"] /= table["load"] ** 3
    return br.models.PooledLife("lognormal", "load", group="supplier").fit_mle(br.read_life(table))


@pytest.mark.parametrize("batch", [F, {}])
def test_one_batch_at_two_stresses_has_its_effect_cancel(stressed, batch):
    found, exponent = stressed.acceleration_factor({"load": 1} | batch, {"load": 2} | batch), "load_exponent"
    expected = stressed.parameter(exponent)
    assert (found.lower, found.upper) == approx((2**expected.lower, 2**expected.upper), rel=1e-5)


def test_a_test_of_one_batch_says_little_of_another(bayes):
    values, rng = bayes.uncertainty.values, np.random.default_rng(0)
    f, h = (level(values, batch).rvs((8000, 40), rng) for batch in "FH")
    good = stats.norm.sf(np.log(765), f, values["sigma"]) >= 0.9

    def after(tested, units):
        passing = stats.norm.sf(np.log(765), tested, values["sigma"]) ** units
        return (good * passing).sum() / passing.sum()

    own = d.assurance_plan(bayes.life(F), 765, 0.9, 0.9, test=bayes.life(F), duration=765)
    assert own.confidence_after == approx(after(f, own.units), abs=0.015)
    assert own.confidence_now == approx(0.51, abs=0.02)
    other = d.assurance_plan(bayes.life(F), 765, 0.9, 0.56, test=bayes.life(H), duration=765)
    error = other.mc_error["confidence_after"]
    assert other.confidence_after == approx(after(h, other.units), rel=3 * error)
    assert other.curve.y[1] == approx(0.51, abs=0.02)  # two passes on H leave F where it was
    with pytest.raises(br.NoEstimateError, match=r"No such test|too few"):
        d.assurance_plan(bayes.life(F), 765, 0.9, 0.9, test=bayes.life(H), duration=765)
    passing = WEIGHTS @ (1 - risks_by_level(bayes, "F", 765)) ** own.units
    assert own.plug_in_chance_of_passing == approx(passing, abs=0.003)


def test_specimens_narrow_their_own_batch_alone(bayes):
    life = bayes.life(F).thinned(2000)
    same, other = (d.value_of_testing(life, 4, test=bayes.life(at).thinned(2000)) for at in (F, H))
    # Four specimens halve the variance of a level that four have told, and barely touch the scatter.
    assert same.narrowing == approx(1 - 0.5**0.5, abs=0.05)
    assert other.narrowing < 0.04


def test_the_command_keeps_the_scatter_among_batches():
    plain = {"data": {"file": str(FILE)}, "model": {"dist": "lognormal", "group": "supplier"}}
    found = run(Study.from_dict(plain | {"method": "mle", "checks": False, "decision": {"max_risk": 0.01}}))
    assert found.decisions["safe_life"].age == approx(151, abs=0.5)


@given(st.sampled_from([None, "A", "F"]), st.floats(-8, -0.1))
def test_a_plug_in_is_the_life_of_one_unit(mle, batch, log_risk):
    life, exact = mle.life(batch and {"supplier": batch}).plug_in(), one_unit(mle, batch)
    assert life.quantile(10**log_risk).estimate == approx(exact.ppf(10**log_risk), rel=3e-3)
    assert life.mean().estimate == approx(exact.mean(), rel=1e-3)


@pytest.mark.parametrize("kind", ["mle", "bayes"])
def test_each_plug_in_column_keeps_it(request, kind):
    fit = request.getfixturevalue(kind)
    life, exact = fit.life().thinned(400), one_unit(fit)
    assert d.safe_life(life, 0.01).plug_in_age == approx(exact.ppf(0.01))
    assert d.unit_in_service(life, 800, 100).plug_in_risk == approx(1 - exact.sf(900) / exact.sf(800))
    assert d.next_inspection(life, 0.01, age=800).plug_in_age == approx(exact.isf(0.99 * exact.sf(800)))
    assert d.fleet(life, [0], 30, replaced=False).plug_in_risks == approx(exact.cdf(30))


def test_replacement_at_an_estimate_averages_over_the_one_batch_that_is_bought(mle):
    shifts = np.exp(level(point(mle)).ppf((np.arange(2000) + 0.5) / 2000))
    batches = br.Life.known("lognormal", sigma=point(mle)["sigma"], scale=shifts)
    for decide in (d.age_replacement, d.periodic_replacement):
        assert decide(mle.life(), 1, 5).age == approx(decide(batches, 1, 5).age, rel=1e-3)


def test_a_plug_in_keeps_the_scatter_of_the_critical_damage(stressed):
    values = point(stressed)
    life = stressed.life_under(Spectrum([1.0], [1]), damage_sigma=0.5)
    sigma = np.linalg.norm([values["sigma"], values["group_sigma"], 0.5])
    exact = stats.lognorm(sigma, scale=np.exp(values["intercept"]))
    assert d.safe_life(life, 0.001).age == approx(exact.ppf(0.001), rel=1e-5)


@pytest.mark.parametrize("batches", ["XXXX", "XXYY", "WXYZ", "FHFH", "FFXY"])
def test_a_fleet_shares_an_effect_within_a_batch_and_not_between(mle, batches):
    table = pd.DataFrame({"age": 0, "supplier": [*batches], "count": 10})
    found, counts = d.fleet_from_table(mle, table, 950, replaced=False), np.ones(1)
    for batch in set(batches):
        n = 10 * batches.count(batch)
        counts = np.convolve(
            counts, stats.binom.pmf(np.arange(n + 1)[:, None], n, risks_by_level(mle, batch, 950)) @ WEIGHTS
        )
    assert found.curve.y == approx(np.interp(found.curve.x, np.arange(41), np.cumsum(counts)), abs=0.025)
    assert ("Not in the test" in str(found)) == ("X" in batches)


def test_so_does_the_fleet_of_a_posterior(mle, bayes):
    table, certain = pd.DataFrame({"age": 0, "supplier": [*"WXYZ"], "count": 10}), copy.copy(bayes)
    certain.uncertainty = Draws({name: np.full((4000, 1), value) for name, value in point(mle).items()})
    found, expected = (d.fleet_from_table(fit, table, 950, replaced=False) for fit in (certain, mle))
    assert found.failures_range == approx(expected.failures_range, abs=1)
    assert found.plug_in_failures_range == expected.failures_range


def test_a_fleets_own_columns_come_before_the_condition_asked_for(stressed):
    table = pd.DataFrame({"age": 0, "Load (kN)": [1, 2], "supplier": ["F", "H"]})
    own = d.fleet_from_table(stressed, table, 100)
    found = d.fleet_from_table(stressed, table, 100, at={"load": "1", "supplier": "A"})
    assert found.risks == approx(own.risks)
    assert not own.warnings
    assert ["load as 1, 2" in found.warnings[0], "supplier as F, H" in found.warnings[1]] == [True, True]
    agreed = d.fleet_from_table(stressed, table[:1], 100, at={"load": 1, "supplier": "F"})
    assert not agreed.warnings
    with pytest.raises(br.InputError, match="Unknown supplier 'Q'"):
        d.fleet_from_table(stressed, table.drop(columns="supplier"), 100, at={"supplier": "Q"})
    assert "share one new supplier" in str(d.fleet_from_table(stressed, table.drop(columns="supplier"), 100))


def test_a_fleets_column_in_another_unit_is_converted_or_refused():
    table = pd.read_csv(FILE).assign(**{"load (kN)": np.resize([1.0, 2.0], 48)})
    fit = br.models.AcceleratedLife("lognormal", "load (kN)").fit_mle(br.read_life(table))
    with pytest.raises(br.InputError, match=r"is in MPa, and the test's 'load \(kN\)' is in kN"):
        d.fleet_from_table(fit, pd.DataFrame({"age": [0], "load (MPa)": 1000}), 100)
    right = 1 - fit.life({"load (kN)": 1.5}).reliability(100).estimate
    for header, load in (("load [ kN ]", 1.5), ("load (N)", 1500), ("load_n", 1500)):
        found = d.fleet_from_table(fit, pd.DataFrame({"age": [0], header: load}), 100, at={"load": "1500 N"})
        assert found.risks == approx([right]) and not found.warnings


def test_a_fleet_keeps_its_batches_under_a_spectrum(stressed, tmp_path):
    stressed.save(tmp_path / "fit.nc")
    (tmp_path / "duty.csv").write_text("load,hours\n1.5,1\n")
    (tmp_path / "fleet.csv").write_text("age,supplier,count\n0,F,10\n50,H,10\n20,untested,10\n")

    def fleet(**question):
        study = {"data": {"file": str(tmp_path / "fit.nc")}, "checks": False, "question": question}
        study["decision"] = {"fleet": str(tmp_path / "fleet.csv"), "horizon": 150}
        return run(Study.from_dict(study)).decisions["fleet"]

    duty = {"file": str(tmp_path / "duty.csv"), "load": "load", "cycles": "hours"}
    found, constant = fleet(at={"supplier": "A"}, spectrum=duty), fleet(at={"load": 1.5})
    assert found.risks == approx(constant.risks, rel=0.02) and np.ptp(found.risks) > 0.1
    assert abs(found.spares - constant.spares) <= 1
    assert any("supplier as F, H, untested" in text for text in found.warnings)
