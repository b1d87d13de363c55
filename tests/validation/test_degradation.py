"""Kim, Kim, Kim and Ham (2017) on wire ropes; and three public degradation tests."""

import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.models import DegradationPath, LogisticDegradation, PseudoLife
from bayesrel.models.degradation.binomial import adjusted_r2
from bayesrel.models.degradation.curves import PathCurve

ARRHENIUS = {"celsius": "arrhenius"}


def test_the_quadratic_of_eq_2_crosses_where_table_3_says():
    cycles = np.linspace(0, 1.1e6, 27)
    data = br.DegradationData.from_arrays(
        "N11", cycles, 2.18795 - 1.25625e-5 * cycles + 2.20895e-11 * cycles**2
    )
    # The coefficients are printed to six figures.
    assert PseudoLife(13, "quadratic").observed(data).lower[0] == pytest.approx(1_039_552, rel=2e-6)


@pytest.mark.parametrize(
    ("threshold", "intercept", "load", "printed"),
    [(13, -10.872, 0.2403, 1_219_895), (26, -11.419, 0.2839, 1_400_363)],
)
def test_eqs_6_and_7_give_the_medians_of_method_one(examples, threshold, intercept, load, printed):
    ropes = br.read_degradation(examples / "rope-degradation" / "simulated_rope_counts.csv")
    model = LogisticDegradation(threshold, 152, {"load": "linear"})
    values = {"intercept": intercept, "load_coefficient": load, "growth": 0.000005}
    life = model.distribution(values, [10.0], model.prepare(ropes), None)
    assert round(float(np.exp(life.ppf(0.5)))) == printed


def test_eq_9_crosses_where_table_7_says():
    curve = PathCurve("logistic", span=1.0, offset=True, coefficients=np.array([-6.635, 0.000004]), wires=152)
    assert round(curve.crossing(13, 1)) == 1_066_369


def test_the_deviances_of_tables_5_and_6_give_the_printed_adjusted_r2():
    assert adjusted_r2(123.4, 464, 2) == pytest.approx(0.7298, abs=1e-4)
    assert adjusted_r2(10.33, 82.57, 1) == pytest.approx(0.8627, abs=1e-4)


def test_laser_pseudo_lives(public):
    data = br.read_degradation(public("gaas_laser"))
    fit = PseudoLife(10).fit_mle(data)
    b10 = fit.life().quantile(0.1)
    assert list(fit.model.tables(data)["Unit paths"]["pseudo-life"].round(1)[:3]) == [3702.0, 4194.4, 5846.8]
    assert round(fit.parameter("sigma").estimate, 5) == 0.20756
    assert (b10.estimate, b10.lower, b10.upper) == pytest.approx((3836.99, 3329.88, 4421.32), abs=0.005)


def test_resistor_pseudo_lives(public):
    fit = PseudoLife(5, stress=ARRHENIUS).fit_mle(br.read_degradation(public("carbon_film_resistor")))
    assert round(fit.parameter("celsius_activation_energy").estimate, 6) == 0.432442
    assert round(fit.parameter("sigma").estimate, 6) == 0.430262
    assert round(fit.life({"celsius": 50}).quantile(0.5).estimate, 3) == 494.583


@pytest.mark.parametrize(
    ("name", "options", "at"),
    [
        ("gaas_laser", {"threshold": 10}, None),
        pytest.param(
            "device_b",
            {"threshold": -0.5, "path": "saturating", "stress": ARRHENIUS},
            {"celsius": 80},
            marks=pytest.mark.slow,
        ),
        pytest.param(
            "carbon_film_resistor",
            {"threshold": 5, "stress": ARRHENIUS},
            {"celsius": 50},
            marks=pytest.mark.slow,
        ),
    ],
)
def test_the_hierarchical_model_samples_cleanly_and_agrees_with_two_stages(public, name, options, at):
    data = br.read_degradation(public(name))
    fit = DegradationPath(**options).fit(data, draws=500)
    assert fit.diagnostics.ok and fit.sample.attempts == 1
    median = fit.life(at).quantile(0.5)
    assert median.lower < PseudoLife(**options).fit_mle(data).life(at).quantile(0.5).estimate < median.upper


def test_remaining_life_foretells_each_laser_from_the_others(public):
    """Part of the way through the test, bound the age at which a laser reaches what it read at the end."""
    data, ends = br.read_degradation(public("gaas_laser")), []
    for name, laser in data.by_unit().items():
        fit = DegradationPath(laser.response[-1]).fit_mle(data.select(data.unit != name))
        for age in (1000, 2000, 3000):
            low, high = fit.remaining_life(laser.select(laser.time <= age)).quantile([0.05, 0.95]).estimate
            ends.append((4000 - age < low, 4000 - age > high))
    early, late = np.sum(ends, axis=0)
    assert stats.binomtest(early + late, len(ends), 0.1).pvalue > 0.1
    assert stats.binomtest(early, len(ends), 0.05, alternative="greater").pvalue > 0.1
