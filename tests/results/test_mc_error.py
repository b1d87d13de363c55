"""Monte Carlo errors, against the spread over independent samples from a posterior with a closed form."""

import copy
import math
import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import signal, stats

import bayesrel as br
from bayesrel import decisions as d
from bayesrel.approximate import Approximate
from bayesrel.inference.diagnostics import diagnose
from bayesrel.maths.distributions import LocationScale
from bayesrel.maths.standard import NORMAL
from bayesrel.results.uncertainty import Draws
from bayesrel.text import format_number, percent

SPREAD = 0.25 * math.sqrt(1.1)
PREDICTIVE = stats.t(9, math.log(1000), SPREAD)


def sampled(seed, size=2000, correlation=0.0):
    """Draw the flat-prior posterior of ten lognormal lives, as a chain with the given autocorrelation."""
    noise = np.random.default_rng(seed).standard_normal((2, size, 1))
    z = signal.lfilter([math.sqrt(1 - correlation**2)], [1, -correlation], noise, axis=1)
    sigma = 0.25 * np.sqrt(9 / stats.chi2(9).ppf(stats.norm.cdf(z[0])))
    values = {"mu": math.log(1000) + sigma * z[1] / math.sqrt(10), "sigma": sigma}
    return br.Life(lambda v: LocationScale(NORMAL, v["mu"], v["sigma"]), Draws(values))


ANSWERS = {
    "lower bound": lambda life: life.quantile(0.1).for_print().lower,
    "thinned": lambda life: life.thinned(500).quantile(0.1).for_print().estimate,
    "reliability": lambda life: life.reliability(700).for_print().lower,
    "predictive": lambda life: life.predictive_quantile(0.01, mc_error=True),
    "probability": lambda life: life.probability_of_meeting(700, mc_error=True),
    "safe life": lambda life: d.safe_life(life, 0.01).for_print().age,
    "fleet": lambda life: d.fleet(life, [0, 500], 300, replaced=False).for_print().expected_failures,
    "assurance": lambda life: d.assurance_plan(life, 650, 0.9, units=12).for_print().duration,
}


@pytest.mark.parametrize("name", ANSWERS)
def test_the_reported_error_is_the_spread_over_samples(name):
    count = 16 if name == "safe life" else 30
    found = [ANSWERS[name](sampled(seed, correlation=0.7)) for seed in range(count)]
    reported = np.sqrt(np.mean([each.mc_error**2 for each in found]))
    assert 0.6 < np.std(found, ddof=1) / np.mean(found) / reported < 1.5


def test_arrays_have_the_errors_of_their_elements():
    life = sampled(1)
    found = life.quantile([0.1, 0.5], side="lower")
    assert found.mc_error["lower"][1] == approx(life.quantile(0.5, side="lower").mc_error["lower"])
    assert not found.mc_error["upper"].any()
    assert str(found).splitlines()[1] == str(life.quantile(0.5, side="lower"))


def test_a_long_array_has_nearly_the_same_errors():
    life, times = sampled(1, correlation=0.7), np.linspace(600, 1000, 200)
    found = life.reliability(times).mc_error["lower"][::20]
    assert found == approx([life.reliability(time).mc_error["lower"] for time in times[::20]], rel=0.35)


def test_what_is_no_sample_has_no_error():
    assert br.Life.known("weibull", shape=2, scale=np.arange(1, 500)).quantile(0.1).mc_error is None
    assert sampled(1).plug_in().quantile(0.1).mc_error is None


@pytest.mark.parametrize(("endless", "error"), [(0.2, 0), (0.025, math.inf)])
def test_an_infinite_bound_is_sure_or_unresolved(endless, error):
    values = sampled(1).uncertainty.values
    rows = np.random.default_rng(0).permutation(2000)[:, None] < endless * 2000
    life = br.Life(
        lambda v: LocationScale(NORMAL, np.where(rows, np.inf, v["mu"]), v["sigma"]), Draws(values)
    )
    found = life.quantile(0.1).mc_error
    assert found["upper"] == error
    assert 0 < found["lower"] < 0.03


def test_a_bound_beyond_the_draws_is_said_to_be_so():
    found = sampled(1).quantile(0.1, level=0.9999)
    assert "cannot resolve" in found.warnings[0]
    assert found.mc_error["lower"] == math.inf


@pytest.mark.parametrize("seed", range(5))
def test_a_far_tail_is_warned_of_or_refused(seed):
    life = sampled(seed, 4000)
    for ask in (lambda: life.predictive_quantile(1e-7), lambda: life.predictive_reliability(30)):
        with pytest.warns(br.BayesrelWarning, match="cannot resolve"):
            ask()
    with pytest.raises(br.NoEstimateError, match="cannot resolve a probability as small as 1e-7"):
        d.safe_life(life, 1e-7)
    assert "Use more draws" in d.unit_in_service(life, 0, 30).warnings[0]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        near = life.predictive_quantile(0.01, mc_error=True)
    assert near == approx(math.exp(PREDICTIVE.ppf(0.01)), rel=4 * near.mc_error)


def test_a_far_tail_of_a_narrow_posterior_is_answered():
    mu = np.random.default_rng(1).normal(0, 0.02, (4000, 1))
    found = d.safe_life(br.Life(lambda v: LocationScale(NORMAL, v["mu"], 0.3), Draws({"mu": mu})), 1e-7)
    assert found.age == approx(stats.lognorm(math.hypot(0.3, 0.02)).ppf(1e-7), rel=4 * found.mc_error["age"])
    assert not found.warnings


@given(st.floats(1e-6, 1e12), st.floats(1e-5, 0.09), st.booleans())
def test_the_last_printed_digit_is_in_doubt_by_two_at_most(value, error, at_most):
    text = format_number(Approximate(value, error, at_most)).replace(",", "")
    digits = len(text.partition("e")[0].replace(".", "").strip("0"))
    unit = 10.0 ** (math.floor(math.log10(float(text)) + 1e-9) - digits + 1)
    assert 2 * unit >= error * value * (1 - 1e-9)
    assert abs(float(text) - value) <= max(5 * error, 1e-3) * value
    assert not at_most or float(text) <= value * (1 + 1e-11)


def test_rounding_by_example():
    assert format_number(Approximate(13_449, 0.005)) == "13,400"
    assert format_number(Approximate(1.326e7, 0.03)) == "1.3e7"
    assert percent(Approximate(0.8641, 0.005)) == "86%"
    assert percent(Approximate(0.997, 0.003)) == "over 99%"
    assert format_number(1 - Approximate(0.98765, 0.0005)) == "0.012"
    assert format_number(1000 * Approximate(0.0022876, 0.003)) == "2.29"


def test_the_number_itself_stays_whole():
    number = Approximate(1.23456789, 0.1)
    for same in (number, copy.deepcopy(number), pickle.loads(pickle.dumps(number))):
        assert (repr(same), same.mc_error) == ("1.23456789", 0.1)


@pytest.mark.parametrize(
    ("draws", "divergences", "ok"), [(1000, 1, False), (10_000, 2, True), (10_000, 3, False)]
)
def test_only_a_long_run_may_have_a_rare_divergence(draws, divergences, ok):
    chains = np.random.default_rng(1).normal(size=(1, 4, draws))
    assert diagnose(chains, np.arange(4 * draws) < divergences).ok == ok


def test_results_hold_plain_floats_and_print_rounded():
    life = sampled(1, 400)
    b10, safe = life.quantile(0.1), d.safe_life(life, 0.05)
    numbers = [b10.estimate, b10.lower, b10.upper, safe.age, safe.risk, d.age_replacement(life, 1, 5).age]
    numbers += [
        life.predictive_quantile(0.1),
        life.predictive_reliability(700),
        life.probability_of_meeting(700),
    ]
    assert {type(number) for number in numbers} == {float}  # YAML's safe writer refuses a subclass
    assert b10 in {life.quantile(0.1)}
    assert f"interval {round(b10.lower, -1):.0f} to" in str(b10)
    assert (
        format_number(safe.age) not in safe.sentence and format_number(safe.for_print().age) in safe.sentence
    )
