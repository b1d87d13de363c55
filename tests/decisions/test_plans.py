import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats
from simulated_bonds import AT, bonds, model, read

import bayesrel as br
from bayesrel.decisions import assurance_plan, calibrated_level, demonstration_plan, value_of_testing
from bayesrel.results.uncertainty import Draws

REQUIRED_RATE = -math.log(0.9) / 100  # a reliability of 0.9 over 100 hours


@given(st.floats(0.5, 0.999), st.floats(0.6, 0.99), st.integers(0, 4), st.floats(0.7, 4), st.floats(0.5, 3))
def test_a_demonstration_is_the_least_that_shows_its_claim(reliability, confidence, failures, shape, ratio):
    common = {"mission": 200, "failures": failures, "shape": shape, "acceleration": 4}
    plan = demonstration_plan(reliability, confidence, duration=50 * ratio, **common)
    risk = 1 - reliability ** (ratio**shape)
    passes = stats.binom.cdf(failures, [plan.units, plan.units - 1], risk)
    assert passes[0] <= 1 - confidence + 1e-9 < passes[1] + 2e-9
    assert plan.achieved_confidence == pytest.approx(1 - passes[0])
    good = 1 - plan.reliability_to_pass ** (ratio**shape)
    assert stats.binom.cdf(failures, plan.units, good) == pytest.approx(0.9)
    by_time = demonstration_plan(reliability, confidence, units=plan.units, **common)
    assert by_time.duration <= 50 * ratio * (1 + 1e-9)
    assert by_time.achieved_confidence == pytest.approx(confidence)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"duration": 2}, "needs the Weibull shape"),
        ({"units": 5}, "needs the Weibull shape"),
        ({"units": 5, "duration": 2, "shape": 2}, "not both"),
        ({"units": 2, "failures": 2, "shape": 2}, "units must be a whole number from 3"),
        ({"duration": 1e-6, "shape": 3}, "No practical test"),
    ],
)
def test_a_bad_demonstration_is_refused(arguments, message):
    with pytest.raises(br.InputError, match=message):
        demonstration_plan(0.9, **arguments)


def test_assurance_agrees_with_the_conjugate_gamma(gamma_prior):
    exposure = stats.gamma(3).ppf(0.8) / REQUIRED_RATE - 2000
    by_time = assurance_plan(gamma_prior, 100, 0.9, 0.8, units=4)
    assert by_time.duration == pytest.approx(exposure / 4, rel=0.002)
    assert by_time.confidence_now == pytest.approx(stats.gamma(3).cdf(2000 * REQUIRED_RATE), abs=3e-4)
    assert by_time.chance_of_passing == pytest.approx((2000 / (2000 + exposure)) ** 3, rel=0.005)
    assert by_time.classical_duration == pytest.approx(-math.log(0.2) / REQUIRED_RATE / 4)
    by_units = assurance_plan(gamma_prior, 100, 0.9, 0.8)
    assert (by_units.units, by_units.classical_units) == (math.ceil(exposure / 100), 16)
    faster = assurance_plan(gamma_prior, 100, 0.9, 0.8, units=4, test=gamma_prior.rescaled(0.1, "rig hours"))
    assert faster.duration == pytest.approx(by_time.duration / 10)
    assert "rig hours each" in faster.sentence


def test_assurance_holds_after_the_worst_result_that_passes(gamma_prior):
    plan, rng = assurance_plan(gamma_prior, 100, 0.9, 0.7, failures=1), np.random.default_rng(1)
    rate = rng.gamma(3, 1 / 2000, 500_000)
    failed = rng.binomial(plan.units, 1 - np.exp(-100 * rate))
    assert plan.confidence_after == pytest.approx((rate[failed == 1] < REQUIRED_RATE).mean(), abs=0.006)
    assert plan.chance_of_passing == pytest.approx((failed <= 1).mean(), abs=0.002)
    assert 0.7 <= plan.confidence_after < 0.72


def test_assurance_says_when_no_test_is_needed_or_none_will_do(gamma_prior):
    assert assurance_plan(gamma_prior, 10, 0.9).sentence.startswith("No test is needed")
    with pytest.raises(br.NoEstimateError, match="No such test"):
        assurance_plan(gamma_prior, 100, 0.99999)
    with pytest.raises(br.NoEstimateError, match="too few"):
        assurance_plan(gamma_prior, 100, 0.995)


def test_plans_need_draws_from_one_fit(gamma_prior, posterior, shaft_mle):
    with pytest.raises(br.InputError, match="share their draws"):
        value_of_testing(gamma_prior, 2, test=posterior)
    with pytest.raises(br.InputError, match="demonstration_plan"):
        assurance_plan(shaft_mle.life({"torque": 1066}), 2e7, 0.9)
    wider = replace(posterior, uncertainty=posterior.uncertainty.with_normal("z"))
    after = [
        assurance_plan(life, 300, 0.9, 0.95, test=posterior, units=3).duration for life in (wider, posterior)
    ]
    assert after[0] == pytest.approx(after[1])


def test_narrowing_agrees_with_the_conjugate_gamma(gamma_prior):
    def factor(shape):
        return np.divide(*stats.gamma(shape).ppf([0.975, 0.025]))

    found = value_of_testing(gamma_prior, 4)
    assert (found.factor_now, found.factor_after) == pytest.approx((factor(3), factor(7)), rel=0.01)
    assert found.narrowing == pytest.approx(1 - math.log(factor(7)) / math.log(factor(3)), abs=0.01)
    assert found.saving is None
    # Only failures narrow this interval, so stopping early must help less.
    assert found.factor_after < value_of_testing(gamma_prior, 4, duration=300).factor_after < found.factor_now


@pytest.mark.parametrize("duration", [None, 700])
def test_the_saving_agrees_with_quadrature_over_the_result(duration):
    scale, ages = np.array([[600.0], [1400.0]]), np.geomspace(100, 2000, 800)
    hazard = (ages / scale) ** 2.5
    rates = (5 - 4 * np.exp(-hazard)) / (scale * special.gamma(1.4) * special.gammainc(0.4, hazard))
    edges = np.append(np.linspace(0, duration or 5000, 1000), np.inf)
    results = np.diff(stats.weibull_min.cdf(edges, 2.5, scale=scale)).T / 2
    saving = rates.mean(axis=0).min() - (results @ rates).min(axis=1).sum()
    life = br.Life.known("weibull", shape=2.5, scale=scale)
    found = value_of_testing(life, 1, duration=duration, planned_cost=1, failure_cost=5, test_cost=2)
    assert found.saving == pytest.approx(saving, abs=3 * found.saving_error)
    assert found.saving_error < 0.06 * saving < found.value_of_perfect_information
    assert found.break_even == pytest.approx(2 / found.saving)


def test_a_test_that_outruns_the_draws_is_flagged_then_refused(posterior):
    assert "rough" in value_of_testing(posterior, 40).warnings[0]
    with pytest.raises(br.NoEstimateError, match="too few"):
        value_of_testing(posterior.thinned(100), 200)


def test_a_specimen_that_may_never_fail_needs_a_stopping_time(partly_immortal):
    life = partly_immortal(0, 0, 1)
    with pytest.raises(br.InputError, match="Give a duration"):
        value_of_testing(life, 2)
    found = value_of_testing(life, 2, duration=3000)
    assert (found.factor_now, found.factor_after, found.narrowing) == (math.inf, pytest.approx(1), 1)


def test_the_value_of_testing_words_a_life_that_may_be_infinite(partly_immortal):
    found = value_of_testing(partly_immortal(0, 0, 1), 2, duration=3000)
    assert found.sentence.startswith("The 95% interval of B10 has no upper end. After 2 more specimens, the")
    assert found.chance_bounded == pytest.approx(2 / 3, abs=0.01) and found.interval_now[1] == math.inf
    found = value_of_testing(partly_immortal(0.95, 0.99), 2, duration=3000)
    assert found.sentence.startswith("The whole 95% interval of B10 is infinite")
    assert "interval factor now" not in found.summary().index


@pytest.mark.parametrize(
    ("dead", "words"),
    [((0.2, 0.3), "whole 95% interval of B10 is zero"), ((0.01, 0.3), "B10 starts at zero.")],
)
def test_the_value_of_testing_words_a_life_that_may_be_zero(dead, words):
    readings = model().fit_mle(read(bonds())).life(AT)
    values = {name: np.repeat(value, 2, axis=0) for name, value in readings.uncertainty.values.items()}
    values["start"] = np.log(40) - values["sigma"] * stats.norm.ppf(dead)[:, None]
    found = value_of_testing(replace(readings, uncertainty=Draws(values)), 2, duration=100)
    assert words in found.sentence and "no upper end" not in found.sentence


@pytest.fixture(scope="module")
def upper_levels(shafts):
    return br.read_life(shafts[shafts.torque > 4000])


def test_the_third_level_on_parallel_rigs_agrees_with_the_closed_form(shaft_model, upper_levels):
    fit = shaft_model.fit_mle(upper_levels, fixed={"shape": 3.67})
    exact = optimize.brentq(
        lambda s: (1 - fit.life({"torque": s}).reliability(5e5).estimate) ** 3 - 0.9, 2e3, 5e3
    )
    found = calibrated_level(fit, 5e5, 3, rigs=3)
    assert found.stress == pytest.approx(exact, rel=0.001)
    assert found.plug_in_stress == found.stress
    assert 0.9 <= found.chance_of_finishing < 0.901
    assert calibrated_level(fit, 5e5, 3).stress > calibrated_level(fit, 5e5, 3, rigs=2).stress > found.stress
    assert calibrated_level(fit, 1e12, service=1066).stress == 1066
    with pytest.raises(br.NoEstimateError, match="no time for a lower level"):
        calibrated_level(fit, 5e4)


def test_the_third_level_carries_the_posterior(shaft_model, upper_levels):
    fit = shaft_model.fit(upper_levels, priors={"shape": br.priors.between(2.5, 5.5)})
    found, v, rng = calibrated_level(fit, 1e6), fit.uncertainty.values, np.random.default_rng(7)

    def finishes(torque):
        scale = np.exp(v["intercept"]) * torque ** -v["torque_exponent"]
        return (scale * rng.weibull(v["shape"], (2, len(scale), 20))).sum(axis=0) < 1e6

    assert finishes(found.stress).mean() == pytest.approx(0.9, abs=0.008)
    assert finishes(found.plug_in_stress).mean() == pytest.approx(
        found.plug_in_chance_of_finishing, abs=0.012
    )
    assert found.plug_in_chance_of_finishing < 0.8
