"""The distributions of two kinds of unit, against SciPy and closed forms, on both back ends."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from bayesrel.maths.backend import NUMPY
from bayesrel.maths.standard import SEV, STANDARDS
from bayesrel.maths.subpopulations import EarlyAndMain, FractionFails

LOG_LIFE = {"weibull": stats.gumbel_l, "lognormal": stats.norm, "loglogistic": stats.logistic}


@pytest.mark.parametrize("dist", LOG_LIFE)
def test_both_match_scipy(dist):
    y, main, early = np.linspace(-4, 3, 15), LOG_LIFE[dist](2, 0.4), LOG_LIFE[dist](2 + np.log(0.05), 0.7)
    mixed = EarlyAndMain(STANDARDS[dist], 2.0, 0.4, 0.3, 0.7, 0.05)
    limited = FractionFails(STANDARDS[dist], 2.0, 0.4, 0.7)
    for life, weight in ((mixed, 0.3), (limited, 0.0)):
        cdf = weight * early.cdf(y) + 0.7 * main.cdf(y)
        assert np.exp(life.logpdf(y)) == pytest.approx(weight * early.pdf(y) + 0.7 * main.pdf(y), 1e-9, 0)
        assert np.exp(life.logcdf(y)) == pytest.approx(cdf, 1e-9, 0)
        assert np.exp(life.logsf(y)) == pytest.approx(1 - cdf, 1e-7, 0)
        assert np.exp(life.log_between(y[:-1], y[1:])) == pytest.approx(np.diff(cdf), 1e-7, 0)
    mean = integrate.quad(
        lambda y: np.exp(y) * (0.3 * early.pdf(y) + 0.7 * main.pdf(y)), -30, 60, points=[0, 2]
    )
    assert np.exp(mixed.log_mean()) == pytest.approx(mean[0], 1e-6)
    assert limited.log_mean() == np.inf and limited.never_fails() == pytest.approx(0.3)


def tails(xp, location):
    """Pairs of a value and its closed form. With a scatter of 1, the cumulative hazard is exp(y)."""
    quarter, one = location * 0 + 0.25, location * 0 + 1
    limited, whole = (FractionFails(SEV, location, 1.0, p, xp=xp) for p in (quarter, one))
    mixed = EarlyAndMain(SEV, location, 1.0, quarter, 1.0, 0.5, xp=xp)
    apart = EarlyAndMain(SEV, location, 1 / 30, quarter, 1 / 30, np.exp(-40), xp=xp)
    high, higher = np.log(900.0), np.log(961.0)
    return [
        (limited.logcdf(-800.0), np.log(0.25) - 800),
        (limited.logsf(-50.0), -0.25 * np.exp(-50)),
        (limited.logsf(800.0), np.log(0.75)),
        (limited.log_between(high, higher), np.log(0.25) - 900),
        (whole.logsf(high), -900),
        (whole.logcdf(np.log(50.0)), -np.exp(-50)),
        (mixed.logcdf(-800.0), np.log(1.25) - 800),
        (mixed.logsf(-50.0), -1.25 * np.exp(-50)),
        (mixed.logsf(high), np.log(0.75) - 900),
        (mixed.logcdf(np.log(50.0)), -0.75 * np.exp(-50)),
        (mixed.log_between(high, higher), np.log(0.75) - 900),
        # Between the two lives, where the early one's hazard overflows.
        (apart.log_between(-11.0, -10.0), np.log(0.75) - 300),
        (apart.logpdf(-10.0), np.log(0.75 * 30) - 300),
    ]


def test_tails_are_exact():
    found, expected = np.array(tails(NUMPY, np.array(0.0)), dtype=float).T
    assert found == pytest.approx(expected, 1e-10, 0)


def test_tails_are_exact_in_pytensor_with_finite_gradients():
    import pytensor
    import pytensor.tensor as pt

    from bayesrel.inference.graph import TensorBackend

    with pytensor.config.change_flags(cast_policy="numpy+floatX"), np.errstate(all="ignore"):
        location = pt.dscalar()
        values, expected = zip(*tails(TensorBackend(), location), strict=True)
        outputs = [pt.stack(values), pytensor.grad(pt.add(*values), location)]
        found, gradient = pytensor.function([location], outputs, pytensor.compile.Mode("py", None))(0.0)
    assert found == pytest.approx(expected, 1e-10, 0) and np.isfinite(gradient)


@given(
    st.sampled_from(list(LOG_LIFE)),
    st.floats(1e-4, 0.999),
    st.floats(0.04, 4),
    st.floats(1e-6, 1),
    st.floats(1e-9, 0.999),
)
def test_a_quantile_has_its_probability_or_is_infinite(dist, fraction, sigma, ratio, p):
    mixed = EarlyAndMain(STANDARDS[dist], 3.0, 0.5, fraction, sigma, ratio)
    assert np.exp(mixed.logcdf(mixed.ppf(np.array(p)))) == pytest.approx(p, 1e-6, 0)
    expected = LOG_LIFE[dist](3, sigma).ppf(p / fraction) if p < fraction else np.inf
    assert FractionFails(STANDARDS[dist], 3.0, sigma, fraction).ppf(np.array(p)) == pytest.approx(expected)
