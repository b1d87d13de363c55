"""The generative model against SciPy and closed forms."""

from functools import partial

import arviz as az
import numpy as np
import pymc as pm
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymc_cases import CROSSED, CURVE, MODELS, every_kind_of_row, inspected_once, suppliers
from scipy import integrate, stats
from support import set_b, shaft_model, shafts

import bayesrel as br
from bayesrel.core.replication import one_row_a_unit
from bayesrel.core.watching import Watch
from bayesrel.maths.backend import NUMPY

pytestmark = [pytest.mark.usefixtures("interpreted"), pytest.mark.filterwarnings("ignore::RuntimeWarning")]
WEIBULL, TRUTH = br.models.AcceleratedLife(), {"shape": 2.0, "scale": 300.0}
LIFE = stats.weibull_min(2.0, scale=300.0)


def terms(built, name="life"):
    return built.compile_logp([built[name]], sum=False)({})[0]


def at(values, built):
    """Return the model with its parameters set."""
    return pm.do(built, values)


def test_each_kind_of_row_has_its_own_term_for_each_unit():
    data = every_kind_of_row()
    seen = np.where(
        data.exact, LIFE.pdf(data.lower), LIFE.sf(np.maximum(data.lower, data.entry)) - LIFE.sf(data.upper)
    )
    expected = np.log(seen / (LIFE.sf(data.entry) - LIFE.sf(data.cutoff)))
    found = terms(at(TRUTH, WEIBULL.to_pymc(data, generative=True)))
    assert found == pytest.approx(np.repeat(expected, data.count.astype(int)))


def test_draws_are_censored_as_the_test_was_and_can_be_observed_in_turn():
    built = at(TRUTH, WEIBULL.to_pymc(set_b(), generative=True))
    draws = pm.draw(built["life"], 500, random_seed=1)
    assert draws.max() == 500 and (draws == 500).mean() == pytest.approx(LIFE.sf(500), abs=0.015)
    assert stats.kstest(LIFE.cdf(draws[draws < 500]) / LIFE.cdf(500), "uniform").pvalue > 0.01
    repeat = draws[(draws == 500).any(axis=1)][0]
    pm.set_data({"life_observed": repeat}, built)
    assert terms(built) == pytest.approx(np.where(repeat < 500, LIFE.logpdf(repeat), LIFE.logsf(500)))
    pm.set_data({"life_observed": repeat + 600}, built)
    assert np.isneginf(terms(built)).all()


@pytest.mark.parametrize("read", [every_kind_of_row, inspected_once])
def test_inspected_outcomes_are_drawn_as_often_as_their_density_says(read):
    built = at(TRUTH | {"scale": np.median(read().time)}, WEIBULL.to_pymc(read(), generative=True))
    draws, inspected = pm.draw(built["life"], 2000, random_seed=1), built["interval_end"].get_value() > 0
    for outcome in draws[:3]:
        pm.set_data({"life_observed": outcome}, built)
        shares = (draws == outcome).mean(axis=0)[inspected]
        assert shares == pytest.approx(np.exp(terms(built))[inspected], abs=0.04)


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 3), st.booleans()), min_size=1, max_size=8))
def test_one_number_gives_back_every_row(rows):
    lower, width, survived = np.transpose(rows).astype(float)
    lower = np.where((width == 0) | (survived > 0), lower + 1, lower)
    units = one_row_a_unit(br.LifeData.from_arrays(lower, upper=np.where(survived, np.inf, lower + width)))
    watch = Watch.of(units, np.zeros(len(units), dtype=int))
    blocks, owners = watch.blocks(watch.outcomes(units), [], NUMPY)
    ends = np.zeros((2, len(units)))
    for kind, block in blocks.items():
        first, last = np.exp(block[1]), np.exp(block[-1])
        ends[:, owners[kind]] = first * (kind != "left"), last * (np.inf if kind == "survived" else 1)
    assert ends == pytest.approx(np.array([units.lower, units.upper]))


def test_a_mode_is_drawn_by_its_hazard_at_the_drawn_life():
    built = MODELS["competing-modes"].built()
    values = {"bearing_shape": 3.0, "seal_shape": 1.0, "bearing_intercept": 7.0, "seal_intercept": 7.5}
    built = at(values | {"bearing_torque_exponent": 0.0, "seal_torque_exponent": 0.0}, built)
    lives, modes = pm.draw([built["life"], built["mode"]], 100, random_seed=1)
    bearing, seal = 3 * lives**2 / np.exp(21), np.exp(-7.5)
    failed = lives < built["stop"].get_value()
    assert built.coords["mode_name"] == ("bearing", "seal") and ((modes == -1) == ~failed).all()
    for part in (failed & (lives < 700), failed & (lives > 700)):
        assert modes[part].mean() == pytest.approx((seal / (seal + bearing))[part].mean(), abs=0.04)


def test_broken_wires_never_mend_and_are_binomial():
    built = MODELS["degradation-path counts"].built()
    age, unit = built["age"].get_value(), built["unit_index"].get_value()
    built = at({"power": 2.0, "unit_life": np.full(unit.max() + 1, 6e5)}, built)
    draws = pm.draw(built["reading"], 300, random_seed=1)[:, unit == 0]
    # Half the ropes have 13 of 152 wires broken at the age of 600,000.
    chance = 1 - (1 - stats.beta(13, 140).median()) ** ((age[unit == 0] / 6e5) ** 2)
    assert (np.diff(draws) >= 0).all() and draws.mean(axis=0) == pytest.approx(152 * chance, abs=1.0)


@pytest.mark.parametrize(
    ("name", "prior", "expected", "family"),
    [
        ("shape", "lognormal(3, 0.4)", stats.lognorm(0.4, scale=3), pm.LogNormal),
        ("shape", "normal(2, 3)", stats.truncnorm(-2 / 3, np.inf, 2, 3), pm.TruncatedNormal),
        ("torque_exponent", "between(3, 7)", stats.norm(5, 2 / stats.norm.ppf(0.975)), pm.Normal),
        ("B10@torque=1066", "lognormal(4e7, 1)", stats.lognorm(1, scale=4e7), pm.LogNormal),
    ],
)
def test_a_users_prior_is_pymcs_own_distribution(name, prior, expected, family):
    variable = shaft_model().to_pymc(shafts(), {name: prior}, generative=True)[name]
    assert isinstance(variable.owner.op, family)
    assert pm.logp(variable, expected.ppf(0.3)).eval() == pytest.approx(expected.logpdf(expected.ppf(0.3)))


@pytest.mark.parametrize(("name", "given"), [("shape", {}), ("scale", {"shape": 2.0})])
def test_a_default_prior_draws_from_its_own_normalised_density(name, given):
    variable = WEIBULL.to_pymc(set_b(), fixed=given, generative=True)[name]
    y = np.linspace(-60, 60, 6001)
    density = np.exp(pm.logp(variable, np.exp(y)).eval() + y)
    below = integrate.cumulative_trapezoid(density, y, initial=0)
    assert below[-1] == pytest.approx(1, abs=1e-4)
    draws = np.log(pm.draw(variable, 1500, random_seed=1))
    assert stats.kstest(np.interp(draws, y, below), "uniform").pvalue > 0.01


def test_prior_draws_keep_within_a_range_that_the_data_sets():
    case = CROSSED["a range that stays"]
    data = case.read()
    ours = case.model.prior_predictive(data, case.priors).uncertainty.values
    top = (data.numbers("stress")[data.failed].min() - 240) / 30
    assert all(np.isfinite(each).all() for each in ours.values())
    for draws in (ours["fatigue_limit"][:, 0], pm.draw(case.built()["fatigue_limit"], 500, random_seed=1)):
        assert stats.kstest(draws, stats.truncnorm(-8, top, 240, 30).cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("prior", "whole"),
    [("normal(1e5, 1e5)", stats.norm(1e5, 1e5)), ("lognormal(2e5, 1)", stats.lognorm(1, scale=2e5))],
)
def test_a_prior_on_a_moving_range_is_cut_off_there_and_goes_with_its_parameter(prior, whole):
    model, data = br.models.AcceleratedLife("weibull3", "stress", centre={"stress": 300}), CURVE()
    built = model.to_pymc(data, {"threshold": prior}, generative=True)
    top = (data.lower * (data.numbers("stress") / 300) ** 6)[data.failed].min()
    variable = at({"stress_exponent": 6.0}, built)["threshold"]
    shares = (whole.cdf(pm.draw(variable, 500, random_seed=1)) - whole.cdf(0)) / (
        whole.cdf(top) - whole.cdf(0)
    )
    assert stats.kstest(shares, "uniform").pvalue > 0.01
    assert pm.logp(variable, top / 2).eval() == pytest.approx(whole.logpdf(top / 2))
    done, fixed = (
        at({"threshold": 5e4}, built),
        model.to_pymc(data, fixed={"threshold": 5e4}, generative=True),
    )
    point = {"stress_exponent": 11.0, "shape": 1.2, "scale": 9e5}
    assert at(point, done).compile_logp()({}) == pytest.approx(at(point, fixed).compile_logp()({}))


def test_samplers_start_at_the_mean_of_a_normal_prior_in_any_unit():
    built = WEIBULL.to_pymc(set_b(1e4), {"scale": "normal(4e6, 1e6)"}, generative=True)
    assert np.exp(built.initial_point()["scale_interval__"]) == pytest.approx(4e6)


def test_with_no_stop_even_an_inspected_unit_has_its_whole_life():
    built = at(TRUTH, WEIBULL.to_pymc(inspected_once(), generative=True))
    pm.set_data({"stop": np.full(40, np.inf)}, built)
    draws = pm.draw(built["life"], 20, random_seed=1)
    pm.set_data({"life_observed": draws[0]}, built)
    assert stats.kstest(draws.ravel(), LIFE.cdf).pvalue > 0.01
    assert terms(built) == pytest.approx(LIFE.logpdf(draws[0]))


def test_a_unit_with_a_cutoff_never_survives():
    data = br.LifeData.from_arrays([0, 100, 100], upper=[100, 200, 200], cutoff=300)
    built = at(TRUTH, WEIBULL.to_pymc(data, generative=True))
    assert set(np.unique(pm.draw(built["life"], 50, random_seed=1))) == {50, 150, 250}
    pm.set_data({"life_observed": np.full(3, 200.0), "stop": np.full(3, 200.0)}, built)
    assert np.isneginf(terms(built)).all()


def test_a_new_batch_needs_an_effect_of_its_own():
    built = MODELS["pooled-life"].built()
    draws = {"shape": 50.0, "scale": 100.0, "group_sigma": 0.5, "batch_shift": np.zeros(3)}
    draws = {name: np.broadcast_to(each, (1, 400, *np.shape(each))) for name, each in draws.items()}
    idata = az.from_dict({"posterior": draws}, dims={"batch_shift": ["batch"]}, coords={"batch": [*"ABC"]})
    pm.set_data({"supplier_index": [3], "life_observed": [1.0], "stop": [np.inf]}, built)
    predict = partial(pm.sample_posterior_predictive, idata, built, progressbar=False, random_seed=1)
    with pytest.raises(AssertionError, match="supplier_index must count"):
        predict()
    built.set_dim("batch", 4, [*"ABCD"])
    lives = predict(sample_vars=["batch_shift", "life"])["posterior_predictive"]["life"]
    assert np.log(lives).std() == pytest.approx(0.5, rel=0.1)


def test_a_spread_that_is_fixed_at_zero_can_be_set_anew():
    case = MODELS["degradation-path measurements"]
    built = case.model.to_pymc(case.read(), fixed={"start_sd": 0, "start": 2, "noise": 0.01}, generative=True)
    pm.set_data({"start_sd": 2.0}, built)
    new = pm.draw(built["reading"], 100, random_seed=1)[:, built["age"].get_value() == 0]
    assert new.std() == pytest.approx(2, rel=0.1)


def test_two_tests_do_not_share_one_dimension():
    with pm.Model():
        WEIBULL.to_pymc(set_b(), generative=True)
        with pytest.raises(br.InputError, match="dimension specimen already"):
            WEIBULL.to_pymc(suppliers(), generative=True)


def test_a_stress_is_data_in_its_own_unit():
    built = shaft_model().to_pymc(shafts(), generative=True)
    built = at({"shape": 3.0, "torque_exponent": 4.0, "intercept": 45.0}, built)
    pm.set_data({"torque": [5000.0, 7000.0], "life_observed": [4e4, 2e4], "stop": [np.inf, 2e4]}, built)
    life = stats.weibull_min(3, scale=np.exp(45) / np.array([5000.0, 7000.0]) ** 4)
    assert terms(built) == pytest.approx([life.logpdf(4e4)[0], life.logsf(2e4)[1]])


@pytest.mark.parametrize("column", ["shape", "stop", "life", "specimen", "N/mm", "하중"])
def test_any_header_makes_a_name(column):
    data = br.LifeData.from_arrays(suppliers().lower, columns={column: np.tile([1.0, 2.0], 6)})
    built = br.models.AcceleratedLife(stress=column).to_pymc(data, generative=True)
    assert built["stop"].get_value().min() == np.inf and built["shape"] in built.free_RVs
    assert sum(np.array_equal(each.get_value(), data.numbers(column)) for each in built.data_vars) == 1


@pytest.mark.parametrize("priors", [None, {"shape": "normal(2, 1)"}, "flat"])
def test_an_intervention_on_the_fast_form_gives_the_posterior_at_that_value(priors):
    """Its density must be that of the scale at this shape, times a proper one of the idle coordinate."""
    done = pm.do(WEIBULL.to_pymc(set_b(), priors), {"shape": 4.0})
    outputs = [done.logp(), *done.replace_rvs_by_values([done["scale"]])]
    function = done.compile_fn(outputs, inputs=done.value_vars)
    z = np.stack(np.meshgrid(np.linspace(-7, 7, 29), np.linspace(-9, 9, 91)), axis=-1).reshape(-1, 2)
    height, scale = np.transpose([function({"z": each}) for each in z])
    # With a known shape, the sum of t ** shape over scale ** shape is all but gamma.
    total = (set_b().lower ** 4).sum()
    found = np.average(total / scale**4, weights=np.exp(height - height.max()))
    assert found == pytest.approx(5, rel=1e-3 if priors == "flat" else 0.05)
