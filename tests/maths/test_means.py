"""The mean of a life that has no closed form for it: right where it exists, and infinite where not."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special

import bayesrel as br
from bayesrel.maths.backend import NUMPY
from bayesrel.maths.derived import Mixture, Remaining, Shifted
from bayesrel.maths.distributions import Distribution, LocationScale
from bayesrel.maths.standard import LOGISTIC, STANDARDS
from bayesrel.models.length.castillo_canteli import WeibullField
from bayesrel.results.spectrum_damage import SamePercentile


def loglogistic_left(sigma, scale, age):
    """The mean remaining life, by the incomplete beta function."""
    odds = (age / scale) ** (1 / sigma)
    failed, alive = odds / (1 + odds), 1 / (1 + odds)
    share = np.where(
        odds < 1, special.betaincc(sigma, 1 - sigma, failed), special.betainc(1 - sigma, sigma, alive)
    )
    return scale * sigma * special.beta(1 - sigma, sigma) * share / alive


def field(shape, excess):
    values = {"least_life": 1.0, "threshold": 0.0, "scale": 1.0, "shape": np.array([[shape]])}
    return WeibullField(values, 0.0, NUMPY, np.array([excess]))


@pytest.mark.parametrize("sigma", [1, 1.001, 1.5, 4])
def test_no_age_or_unit_makes_an_infinite_mean_finite(sigma):
    life = br.Life.known("loglogistic", sigma=sigma, scale=1000)
    left = life.remaining(100)
    for each in (life, left, left.rescaled(60, "minutes"), left.remaining(1e6), life.remaining(0)):
        assert each.mean().estimate == math.inf


@given(st.floats(0.05, 0.9999), st.floats(1, 1e5))
def test_a_heavy_tail_is_not_cut_short(sigma, age):
    found = br.Life.known("loglogistic", sigma=sigma, scale=1000).remaining(age).mean().estimate
    assert found == pytest.approx(loglogistic_left(sigma, 1000, age), rel=1e-6)


@pytest.mark.parametrize(
    ("dist", "sigma"),
    [("lognormal", 0.01), ("lognormal", 12), ("lognormal", 30), ("weibull", 0.05), ("weibull", 60)],
)
def test_the_integral_equals_the_closed_form(dist, sigma):
    life = LocationScale(STANDARDS[dist], np.array([[3.0]]), sigma)
    assert Distribution.log_mean(life) == pytest.approx(life.log_mean(), abs=1e-5)


def test_each_draw_and_age_has_its_own_mean():
    sigmas, ages = np.array([0.3, 0.99, 1.0, 2.0]), np.array([10.0, 5000])
    found = br.Life.known("loglogistic", sigma=sigmas, scale=1000).remaining(ages).distribution().log_mean()
    assert np.exp(found[:2]) == pytest.approx(loglogistic_left(sigmas[:2, None], 1000, ages), rel=1e-6)
    assert np.isposinf(found[2:]).all()


@pytest.mark.parametrize("heavier", [0.5, 0.99, 1.0])
def test_what_remains_of_a_mixture(heavier):
    sigmas, weights = np.array([0.3, heavier]), np.array([0.9, 0.1])
    parts = LocationScale(LOGISTIC, np.full((2, 1, 1), math.log(1000)), sigmas[:, None, None])
    life = Shifted(Mixture(parts, np.log(weights)[:, None, None]), 0.0)
    with np.errstate(all="ignore"):
        found = np.exp(Remaining(life, np.array(500.0)).log_mean()).item()
    alive = weights / (1 + 0.5 ** (1 / sigmas))
    right = math.inf if heavier == 1 else alive @ loglogistic_left(sigmas, 1000, 500) / alive.sum()
    assert found == pytest.approx(right, rel=1e-4)


def test_a_field_near_its_fatigue_limit_has_its_mean_far_in_the_tail():
    # Log life is 20 times a Weibull of shape 2, whose moment generating function is known.
    right = math.log(1 + 10 * math.sqrt(math.pi) * math.exp(100) * (1 + math.erf(10)))
    assert field(2.0, [0.05]).log_mean().item() == pytest.approx(right, abs=1e-5)


def test_under_a_spectrum_the_lightest_tail_decides():
    def mean(*sigmas):
        at_loads = LocationScale(LOGISTIC, np.array([[0.0, 1.0]]), np.array([sigmas]))
        return np.exp(SamePercentile(at_loads, np.log([0.5, 0.5])).log_mean()).item()

    def integrand(z):
        return math.exp(-np.logaddexp(-0.95 * z, -1 - 1.4 * z) + z - 2 * np.logaddexp(0, z)) / 0.5

    assert mean(0.95, 1.4) == pytest.approx(integrate.quad(integrand, -50, 900, points=[0, 50])[0], rel=1e-6)
    assert mean(1.0, 1.4) == math.inf
    # These terms die away long before they grow again without end.
    assert SamePercentile(field(0.95, [5.0, 6.0]), np.log([0.5, 0.5])).log_mean().item() == math.inf
