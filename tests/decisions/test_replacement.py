import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, special, stats

import bayesrel as br
from bayesrel.decisions import age_replacement, periodic_replacement

known = br.Life.known


def weibull_rate(age, shape, scale, planned=1, failure=5):
    hazard = (age / scale) ** shape
    running = scale * special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, hazard)
    return (planned - (failure - planned) * np.expm1(-hazard)) / running


def test_cost_rate_agrees_with_an_event_simulation(posterior, parameters):
    found, (shape, scale) = age_replacement(posterior, 1, 5), parameters
    lives = scale * np.random.default_rng(1).weibull(shape, (3000, len(shape)))

    def simulated(age):
        return (np.where(lives < age, 5, 1).sum(axis=0) / np.minimum(lives, age).sum(axis=0)).mean()

    assert found.cost_rate == pytest.approx(simulated(found.age), rel=0.004)
    assert found.plug_in_cost_rate == pytest.approx(simulated(found.plug_in_age), rel=0.004)
    assert found.run_to_failure_cost_rate == pytest.approx(simulated(np.inf), rel=0.004)
    assert found.risk == pytest.approx((lives < found.age).mean(), abs=0.002)
    assert simulated(found.age) < min(simulated(0.8 * found.age), simulated(1.25 * found.age))


def test_discounted_cost_agrees_with_an_event_simulation():
    discount = 1e-3
    found = age_replacement(known("weibull", shape=2.5, scale=1000), 1, 5, discount_rate=discount)
    lives = 1000 * np.random.default_rng(2).weibull(2.5, (40_000, 35))

    def simulated(age):
        dates = np.minimum(lives, age).cumsum(axis=1)
        return discount * (np.where(lives < age, 5, 1) * np.exp(-discount * dates)).sum(axis=1).mean()

    assert found.cost_rate == pytest.approx(simulated(found.age), rel=0.008)
    assert found.run_to_failure_cost_rate == pytest.approx(simulated(np.inf), rel=0.008)
    assert found.age > 493.1  # money later is cheaper than money now


def test_minimal_repair_agrees_with_an_event_simulation(posterior, parameters):
    found, (shape, scale) = periodic_replacement(posterior, 4, 1), parameters
    rng, age, repairs = np.random.default_rng(3), np.zeros((1000, len(shape))), 0
    while (age < found.period).any():
        age = scale * ((age / scale) ** shape - np.log(rng.random(age.shape))) ** (1 / shape)
        repairs += (age < found.period).mean()
    assert found.repairs == pytest.approx(repairs, rel=0.005)
    assert found.cost_rate == pytest.approx((4 + repairs) / found.period, rel=0.003)


def test_every_figure_agrees_with_the_closed_form(posterior, parameters):
    found = age_replacement(posterior, 1, 5, tolerance=0.02)
    rates = weibull_rate(np.geomspace(50, 20_000, 3000)[:, None], *parameters)
    assert found.cost_rate == pytest.approx(rates.mean(axis=1).min(), rel=1e-6)
    perfect = found.cost_rate - rates.min(axis=0).mean()
    assert found.value_of_perfect_information == pytest.approx(perfect, rel=1e-3)
    for end in found.near_optimal:
        assert weibull_rate(end, *parameters).mean() == pytest.approx(1.02 * found.cost_rate, rel=1e-6)
    centre = np.median(parameters, axis=1)
    assert found.plug_in_claimed_cost_rate == pytest.approx(weibull_rate(found.plug_in_age, *centre))
    extra = weibull_rate(found.plug_in_age, *parameters).mean() - found.cost_rate
    assert found.cost_of_ignoring_uncertainty == pytest.approx(extra, rel=1e-4)
    curve = weibull_rate(found.curve.x[:, None], *parameters)
    assert found.curve.upper == pytest.approx(np.quantile(curve, 0.95, axis=1), rel=1e-5)


@given(st.floats(1.3, 60), st.floats(-12, 12), st.floats(0.3, 6))
def test_the_weibull_optimum_holds_at_any_scale_and_cost(shape, log_scale, log_ratio):
    scale, failure = 10**log_scale, 10**log_ratio
    life = known("weibull", shape=shape, scale=scale)
    found = age_replacement(life, 1, failure)
    best = weibull_rate(scale * np.exp(np.linspace(-16, 4, 40_001) / shape), shape, scale, 1, failure).min()
    assert found.cost_rate == pytest.approx(best, rel=2e-5, abs=0)
    assert found.near_optimal[0] < found.age <= found.near_optimal[1]
    period = scale * (failure * (shape - 1)) ** (-1 / shape)
    assert periodic_replacement(life, 1, failure).period == pytest.approx(period, rel=1e-5, abs=0)


def test_lognormal_life_agrees_with_quadrature():
    life = stats.lognorm(0.3, scale=1e7)

    def rate(millions):
        return (1 + 4 * life.cdf(1e6 * millions)) / integrate.quad(life.sf, 0, 1e6 * millions)[0]

    best = optimize.minimize_scalar(lambda t: 1e7 * rate(t), bounds=(2, 12)).x
    assert age_replacement(known("lognormal", sigma=0.3, scale=1e7), 1, 5).age == pytest.approx(
        1e6 * best, 1e-4
    )


def test_the_falling_tail_of_a_lognormal_hazard_does_not_hide_the_best_period():
    found = periodic_replacement(known("lognormal", sigma=0.3, scale=10), 1, 5)
    life = stats.lognorm(0.3, scale=10)
    best = optimize.minimize_scalar(lambda t: (1 - 5 * life.logsf(t)) / t, bounds=(2, 12)).x
    assert found.period == pytest.approx(best, rel=1e-4)
    assert "falls again" in found.notes[0]


@pytest.mark.parametrize("policy", [age_replacement, periodic_replacement])
def test_a_constant_hazard_is_never_worth_a_replacement(policy):
    found = policy(known("exponential", scale=10), 1, 5)
    assert found.run_to_failure
    assert found.cost_rate == pytest.approx(0.5)


@pytest.mark.parametrize("planned", [5, 6])
def test_a_planned_cost_above_the_failure_cost_runs_to_failure(posterior, planned):
    found = age_replacement(posterior, planned, 5)
    assert found.age == math.inf
    assert "costs no less than a failure" in found.sentence


def test_units_that_never_fail_flatter_the_long_run(partly_immortal):
    found = age_replacement(partly_immortal(0.01), 1, 5)
    assert (found.age, found.cost_rate) == (math.inf, 0)
    assert "discount rate" in found.warnings[0]
    assert 480 < age_replacement(partly_immortal(0.01), 1, 5, discount_rate=1e-4).age < 520


@pytest.mark.parametrize("never", [0.5, 0.6, 0.999])
def test_the_warning_holds_however_many_never_fail(partly_immortal, never):
    found = age_replacement(partly_immortal(never), 1, 1000)
    assert found.run_to_failure and "never failing" in found.warnings[0] and "discount" in found.warnings[0]


def test_with_discounting_replacement_pays_though_most_never_fail(partly_immortal):
    t, rate = np.linspace(0, 400, 40_001), 1e-4
    failed, discount = 0.4 * -np.expm1(-((t / 1000) ** 2.5)), np.exp(-rate * t)
    cost = discount[1:] * (1 - failed[1:]) + 1000 * np.cumsum(discount[1:] * np.diff(failed))
    rates = cost / np.cumsum((discount * (1 - failed))[1:] * 0.01)
    found = age_replacement(partly_immortal(0.6), 1, 1000, discount_rate=rate)
    assert (found.age, found.cost_rate) == pytest.approx((t[1 + rates.argmin()], rates.min()), rel=1e-3)
    assert found.cost_rate < found.run_to_failure_cost_rate and not found.warnings


def test_an_infinite_mean_flatters_the_long_run_too():
    found = age_replacement(known("loglogistic", sigma=1, scale=1000), 1, 1000)
    assert (found.age, found.cost_rate) == (math.inf, 0) and "mean life is infinite" in found.warnings[0]
    assert not age_replacement(known("loglogistic", sigma=0.9, scale=1000), 1, 2).warnings


@pytest.mark.parametrize("sigma", [0.9, 1.2])
def test_an_instant_of_age_changes_no_cost_of_a_heavy_tail(sigma):
    new = known("loglogistic", sigma=sigma, scale=1000)
    first, aged = (age_replacement(life, 1, 100) for life in (new, new.remaining(1e-6)))
    assert aged.cost_rate == pytest.approx(first.cost_rate, rel=1e-3) and aged.warnings == first.warnings


def test_periodic_replacement_where_most_never_fail(partly_immortal):
    t = np.linspace(1, 400, 40_000)
    rates = (1 - 1000 * np.log(0.6 + 0.4 * np.exp(-((t / 1000) ** 2.5)))) / t
    assert periodic_replacement(partly_immortal(0.6), 1, 1000).period == pytest.approx(
        t[rates.argmin()], 1e-3
    )
    found = periodic_replacement(partly_immortal(0.6), 5, 1)
    assert found.run_to_failure and "never failing" in found.warnings[0]


def test_a_vanishing_fraction_that_never_fails_changes_nothing(partly_immortal):
    found = age_replacement(partly_immortal(1e-30), 1, 5)
    assert found.age == pytest.approx(493.047, abs=1e-3)
    assert found.run_to_failure_cost_rate == pytest.approx(0.0056353, rel=1e-5)


def test_a_few_immortal_units_do_not_push_the_age_out_of_sight(partly_immortal):
    found = age_replacement(partly_immortal(1e-4, 1e-7), 1, 5)
    assert found.age == pytest.approx(493.047, rel=1e-3)
    assert found.run_to_failure_cost_rate == pytest.approx(0.0056353, rel=2e-3)
    assert "almost for ever" in found.notes[0]


def test_draws_below_a_fatigue_limit_cost_nothing_if_left_alone(partly_immortal):
    found = age_replacement(partly_immortal(0, 0, 0, 1), 1, 20)
    ages = np.geomspace(100, 1000, 5000)
    rates = 0.75 * weibull_rate(ages, 2.5, 1000, 1, 20) + 0.25 / ages
    assert found.age == pytest.approx(ages[rates.argmin()], rel=1e-3)
    assert found.run_to_failure_cost_rate == pytest.approx(0.75 * 4 * 0.0056353, rel=1e-5)


@pytest.mark.parametrize("policy", [age_replacement, periodic_replacement])
def test_a_life_that_never_ends_costs_nothing(partly_immortal, policy):
    found = policy(partly_immortal(1, 1), 1, 5)
    assert (found.age, found.cost_rate, found.warnings) == (math.inf, 0, ())


def test_a_mean_that_rests_on_a_few_draws_is_flagged():
    life = known("weibull", shape=2.5, scale=np.append(np.full(399, 1000.0), 1.0))
    assert "0.5% of the draws" in age_replacement(life, 1, 5).warnings[0]
    assert "One draw makes" in periodic_replacement(life, 1, 5).warnings[-1]


@pytest.mark.parametrize("policy", [age_replacement, periodic_replacement])
@pytest.mark.parametrize("cost", [-1, 0, math.nan, math.inf, "5", [1, 2]])
def test_a_bad_cost_is_refused(posterior, policy, cost):
    with pytest.raises(br.InputError, match="planned_cost must be"):
        policy(posterior, cost, 5)


def test_a_fit_or_many_conditions_are_refused(shaft_mle):
    with pytest.raises(br.InputError, match=r"fit\.life"):
        age_replacement(shaft_mle, 1, 5)
    with pytest.raises(br.InputError, match="2 conditions"):
        age_replacement(shaft_mle.life({"torque": [1000, 2000]}), 1, 5)
