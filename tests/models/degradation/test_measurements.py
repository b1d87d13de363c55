"""The hierarchical model of measured readings, against SciPy and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats
from support import model_warnings

import bayesrel as br
from bayesrel.maths.backend import NUMPY
from bayesrel.models import DegradationPath, PseudoLife
from bayesrel.models.registry import build

MODEL = DegradationPath(10)
AGES = np.arange(100.0, 900, 100)
COMMON = {"sigma": 0.3, "shape": 1 / 0.3, "scale": 1000.0, "noise": 0.2, "start": 2.0, "start_sd": 0.4}
OWN = {
    "linear": {},
    "power": {"power": 0.6},
    "exponential": {"curvature": 1.5},
    "saturating": {"plateau": 14.0, "plateau_sd": 0.8},
}
STANDARD = {"lognormal": stats.norm, "weibull": stats.gumbel_l, "loglogistic": stats.logistic}


def as_values(values):
    return {name: np.full((1, 1), value) for name, value in values.items()}


def reading(path, ratio, start=2.0, plateau=14.0):
    """The textbook form of each path, through 10 at ratio 1."""
    if path == "saturating":
        return plateau - (plateau - start) * ((plateau - 10) / (plateau - start)) ** ratio
    progress = {"linear": ratio, "power": ratio**0.6, "exponential": np.expm1(1.5 * ratio) / np.expm1(1.5)}
    return start + (10 - start) * progress[path]


def simulated(table, path, n, seed=1):
    rng, units = np.random.default_rng(seed), {}
    for i in range(n):
        ages = AGES[: 8 - i % 3] * (2 if path == "saturating" else 1)
        mean = reading(path, ages / rng.lognormal(np.log(1000), 0.3), rng.normal(2, 0.4), rng.normal(14, 0.8))
        units[f"u{i:03}"] = ages, mean + rng.normal(0, 0.2, len(ages))
    return table(units)


@pytest.fixture(scope="module")
def mle(wear):
    return MODEL.fit_mle(wear)


@pytest.mark.parametrize(
    ("path", "dist"),
    [*((path, "lognormal") for path in OWN), ("linear", "weibull"), ("power", "loglogistic")],
)
def test_the_likelihood_matches_direct_integration(table, path, dist):
    data, z, expected = simulated(table, path, 3), np.linspace(-6, 6, 401), []
    for unit in data.by_unit().values():
        ratio = unit.time / (1000 * np.exp(0.3 * z[:, None]))
        mean = reading(path, ratio)
        effects = [0.4 * (10 - mean) / 8, 0.8 * (reading(path, ratio, plateau=14 + 1e-6) - mean) / 1e-6]
        covariance = 0.04 * np.eye(len(unit)) + sum(e[:, None] * e[:, :, None] for e in effects)
        misfit = (unit.response - mean)[..., None]
        squares = (misfit * np.linalg.solve(covariance, misfit)).sum(axis=(1, 2))
        density = np.exp(-squares / 2) / np.sqrt(np.linalg.det(2 * np.pi * covariance))
        expected.append(np.log(integrate.trapezoid(density * STANDARD[dist].pdf(z), z)))
    model = DegradationPath(10, path, dist)
    found = model.terms(as_values(COMMON | OWN[path]), model.prepare(data), NUMPY)["units"][0]
    np.testing.assert_allclose(found, expected, atol=1e-3)


@pytest.mark.parametrize("path", OWN)
def test_known_truth_is_recovered(table, path):
    model, truth = DegradationPath(10, path), COMMON | OWN[path]
    fit = model.fit_mle(simulated(table, path, 60))
    again = model.simulate(as_values(truth), fit.data, fit.problem.inputs, np.random.default_rng(1))
    for each in (fit, model.fit_mle(again)):
        assert not each.warnings
        for name, row in each.summary(0.999).iterrows():
            assert row["lower"] < truth[name] < row["upper"], name
        assert each.standard_error("scale") < 60


def test_with_precise_readings_the_two_stages_agree(table):
    rng = np.random.default_rng(1)
    loads = np.repeat([1.0, 2.0], 5)
    lives = 2000 / loads**2 * rng.lognormal(0, 0.3, 10)
    units = {f"u{i}": (AGES, 50 + i - (40 + i) * AGES / lives[i] + rng.normal(0, 1e-3, 8)) for i in range(10)}
    fits = [
        kind(10, stress="load").fit_mle(table(units, load=loads)) for kind in (DegradationPath, PseudoLife)
    ]
    one, two = (fit.life({"load": 0.5}).quantile(0.1) for fit in fits)
    assert (one.lower, one.estimate) == pytest.approx((two.lower, two.estimate), rel=1e-3)


def test_the_posterior_is_clean_and_holds_the_truth(wear):
    fit = MODEL.fit(wear)
    assert fit.diagnostics.ok and not fit.warnings
    for name, truth in {"sigma": 0.25, "scale": 1000, "noise": 0.2}.items():
        assert fit.parameter(name, 0.99).lower < truth < fit.parameter(name, 0.99).upper
    assert fit.loo().pointwise.shape == (12,)
    shown = fit.model.tables(wear, fit)["Unit paths"]
    # Each unit's own line through zero, drawn towards the population in proportion to its variance.
    own = np.log([10 * (u.time @ u.time) / (u.time @ u.response) for u in wear.by_unit().values()])
    variance = (0.2 * np.exp(own) / 10 / np.linalg.norm(np.unique(wear.time))) ** 2
    pulled = own + variance / (variance + own.var(ddof=1)) * (own.mean() - own)
    np.testing.assert_allclose(shown["path crosses at"], np.exp(pulled), rtol=0.006)


@settings(max_examples=8)
@given(st.floats(-6, 6), st.floats(-6, 6), st.sampled_from([-1, 1]), st.floats(-100, 100))
def test_units_direction_zero_and_row_order_change_nothing(wear, mle, log_time, log_size, sign, zero):
    time, size = 10**log_time, sign * 10**log_size
    other = replace(wear, time=wear.time * time, response=(wear.response + zero) * size)
    fit = DegradationPath((10 + zero) * size).fit_mle(other.select(np.arange(len(wear))[::-1]))
    assert fit.life().quantile(0.1).lower == pytest.approx(mle.life().quantile(0.1).lower * time, rel=1e-5)


@pytest.mark.parametrize(("ages", "readings"), [([5.0], [0.1]), ([200.0, 400], [2.3, 4.4]), ([900.0], [9.9])])
def test_remaining_life_matches_direct_integration(table, mle, ages, readings):
    unit, values = table({"a": (ages, readings)}), {"sigma": 0.3, "scale": 1000, "noise": 0.2}
    lives = np.geomspace(ages[-1], 1e4, 100_001)
    density = stats.lognorm.pdf(lives, 0.3, scale=1000)
    density *= stats.norm.pdf(readings, 10 * np.array(ages) / lives[:, None], 0.2).prod(axis=1)
    cdf = integrate.cumulative_trapezoid(density, lives, initial=0)
    p = np.array([0.001, 0.1, 0.5, 0.99])
    life = mle.remaining_life(unit).family(as_values(values))
    np.testing.assert_allclose(np.interp(ages[-1] + np.exp(life.ppf(p)[0]), lives, cdf / cdf[-1]), p, 0.02)
    np.testing.assert_allclose(np.exp(life.logcdf(life.ppf(p)[0])[0]), p)


def test_remaining_life_narrows_as_inspections_are_added(table, mle):
    lives = [mle.remaining_life(table({"a": (AGES[:n], AGES[:n] / 120)})) for n in range(1, 9)]
    ends = np.array([life.quantile([0.05, 0.95]).estimate for life in lives]) + AGES[:, None]
    assert (np.diff(np.ptp(ends, axis=1)) < 0).all()
    assert ends[-1, 0] < 1200 < ends[-1, 1]


def test_misfits_are_named(table):
    rng = np.random.default_rng(1)
    level = table(
        {f"u{i}": (AGES, (6 + i) * -np.expm1(-AGES / 200) + rng.normal(0, 0.05, 8)) for i in range(3)}
    )
    assert model_warnings(DegradationPath(7.5, "saturating"), level)[0].startswith(
        "Units u0, u1: the readings level"
    )
    assert "not straight" in model_warnings(MODEL, level)[0]
    uneven = table({f"u{i}": (AGES, 2**i * (AGES / 1e4 + rng.normal(0, 0.002, 8))) for i in range(9)})
    assert "times as noisy" in model_warnings(MODEL, uneven)[0]


def test_readings_that_are_only_noise_get_a_warning(table):
    rng = np.random.default_rng(1)
    noise = table({f"u{i}": (AGES, rng.normal(0, 0.1, 8)) for i in range(8)})
    assert "no clear trend" in model_warnings(MODEL, noise)[0]
    assert "may be noise" in model_warnings(PseudoLife(10), noise)[-1]


def test_a_start_fixed_beyond_the_threshold_is_refused(table):
    with pytest.raises(br.InputError, match="start = 12"):
        MODEL.fit_mle(simulated(table, "linear", 5), fixed={"start": 12})


def test_what_the_readings_cannot_tell_is_refused(table, wear, mle):
    with pytest.raises(br.NoEstimateError, match="tell its path from the noise"):
        MODEL.fit_mle(wear.select(wear.time == 300))
    with pytest.raises(br.NoEstimateError, match="too few"):
        MODEL.fit_mle(wear.by_unit()["u00"])
    with pytest.raises(br.NoEstimateError, match="No reading shows any change"):
        MODEL.fit_mle(replace(wear, response=0 * wear.response))
    with pytest.raises(br.InputError, match="same zero"):
        mle.remaining_life(table({"a": ([0.0, 100], [1.0, 2])}))


@pytest.mark.parametrize(
    "model",
    [
        DegradationPath(-0.5, "saturating", "weibull", {"celsius": "arrhenius"}),
        PseudoLife(13, "logistic", wires=152),
        br.models.LogisticDegradation(13, 152, "load"),
    ],
)
def test_settings_rebuild_the_model(model):
    assert build(model.name, **model.settings()).describe() == model.describe()
