"""Failure modes, categories, cutoffs and steps on public data, against separate fits in SciPy."""

import numpy as np
import pandas as pd
import pytest
from support import assert_printed, codes, estimates

import bayesrel as br
from bayesrel.inference.problem import Problem
from bayesrel.inference.whitening import whitening_at_mode
from bayesrel.models import AcceleratedLife

HOT, TANTALUM = {"celsius": "arrhenius"}, {"volts": "power", "celsius": "arrhenius"}
# The model, how to read the table, the condition, the parameters, and their values with loglik and B10.
SETS = {
    "device_g": (
        AcceleratedLife(),
        {"mode": "mode"},
        {},
        "Surge_shape Surge_scale Wearout_shape Wearout_scale",
        "0.67099 449.469 4.33728 340.384 -148.526 15.709",
    ),
    "armature_bars": (
        AcceleratedLife(),
        {"mode": "mode"},
        {},
        "ProcessDefect_shape ProcessDefect_scale Degradation_shape Degradation_scale",
        "0.63537 1170.18 5.60201 344.297 -287.066 33.888",
    ),
    "class_h_modes": (
        AcceleratedLife("lognormal", HOT),
        {"mode": "mode"},
        {"celsius": 180},
        " ".join(f"{mode}_celsius_activation_energy {mode}_sigma" for mode in ("turn", "phase", "ground")),
        "0.52076 0.27878 0.53322 0.44304 0.91762 0.48609 -520.161 6648.2",
    ),
    "new_spring": (
        AcceleratedLife("weibull", {"stroke": "power", "temp": "linear"}, factor="method"),
        {},
        {"stroke": 20, "temp": 600, "method": "New"},
        "-stroke_exponent temp_slope method_Old_effect 1/shape",
        "-5.50957 -0.00088297 -1.27239 0.56949 -625.756 9.0022e5",
    ),
    "tantalum": (
        AcceleratedLife("weibull", TANTALUM, interaction="volts:celsius"),
        {},
        {"volts": 35, "celsius": 45},
        "-volts_exponent_uncentred celsius_activation_energy_uncentred volts_celsius_interaction 1/shape",
        "19.9149 5.12658 -1.17629 2.33161 -538.396 1.933e9",
    ),
    "shelf_life": (
        AcceleratedLife("lognormal", HOT | {"percent": "linear"}),
        {"cutoff": "truntime"},
        {"celsius": 25, "percent": 15},
        "celsius_activation_energy sigma",
        "1.20404 0.28567 -504.165 3334.6",
    ),
    "voltage_steps": (
        AcceleratedLife("weibull", "volts"),
        {"steps": True},
        {"volts": 2},
        "shape volts_exponent",
        "2.67829 3.99847 -48.889 507.944",
    ),
    "solar_lighting": (
        AcceleratedLife("weibull", {"kelvin": "arrhenius-kelvin"}),
        {"steps": True},
        {"kelvin": 293},
        "shape kelvin_activation_energy",
        "1.18121 0.36185 -198.639 112.98",
    ),
}
TIMES = ("kilocycles", "hours", "days", "truntime", "start", "end")
SCALABLE = ("stroke", "temp", "volts", "percent")


def read(public, name, time=1.0, stress=1.0):
    """Read a set, in other units and then with its rows shuffled."""

    def table(file):
        frame = pd.read_csv(public(file))
        factors = dict.fromkeys(TIMES, time) | dict.fromkeys(SCALABLE, stress)
        frame = frame.assign(**{key: frame[key] * factors[key] for key in frame if key in factors})
        return frame if time == 1 else frame.sample(frac=1, random_state=0)

    options = SETS[name][1]
    return br.read_life(
        table(name), **options | ({"steps": table(f"{name}_profile")} if "steps" in options else {})
    )


@pytest.mark.parametrize("name", SETS)
def test_the_maximum_matches(public, name):
    model, _, at, parameters, printed = SETS[name]
    fit = model.fit_mle(read(public, name))
    found = estimates(fit)
    found |= {f"-{key}": -value for key, value in found.items()} | {"1/shape": 1 / found.get("shape", 1)}
    b10 = fit.life(at).quantile(0.1).estimate
    assert_printed([*(found[key] for key in parameters.split()), fit.loglik, b10], printed)


@pytest.mark.parametrize(("time", "stress"), [(3.6e6, 1e-3), (1e-6, 1e6)])
@pytest.mark.parametrize("name", SETS)
def test_units_and_row_order_change_no_answer(public, name, time, stress):
    model, _, at, *_ = SETS[name]
    data, other = read(public, name), read(public, name, time, stress)
    there = {key: value * stress if key in SCALABLE else value for key, value in at.items()}
    b10, again = (model.fit_mle(d).life(c).quantile(0.1) for d, c in ((data, at), (other, there)))
    assert (again.estimate / time, again.lower / time) == pytest.approx((b10.estimate, b10.lower), rel=1e-4)
    first, second = Problem(model, data), Problem(model, other)
    u = whitening_at_mode(first)[0] + 0.02 * np.random.default_rng(1).standard_normal((4, len(first.free)))
    assert np.ptp(first.log_posterior(u) - second.log_posterior(u)) < 1e-6


OWN_COMPILATION = ("class_h_modes", "shelf_life", "new_spring", "tantalum", "device_g")


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.slow] * (n in OWN_COMPILATION)) for n in SETS]
)
def test_the_posterior_is_clean_and_near_the_maximum(public, name):
    model, _, at, _, printed = SETS[name]
    fit = model.fit(read(public, name))
    health, b10 = fit.diagnostics, fit.life(at).quantile(0.1, level=0.6)
    assert health.divergences == 0 and health.r_hat <= 1.01 and min(health.ess_bulk, health.ess_tail) >= 400
    assert b10.lower < float(printed.split()[-1]) < b10.upper
    assert not fit.warnings


def test_the_mean_of_device_g(public):
    assert_printed(AcceleratedLife().fit_mle(read(public, "device_g")).life().mean().estimate, "196.01")


def test_tantalum_without_its_interaction_is_nested(public):
    data, models = read(public, "tantalum"), [AcceleratedLife("weibull", TANTALUM), SETS["tantalum"][0]]
    assert_printed(models[0].fit_mle(data).loglik, "-539.628")
    (test,) = br.compare_models(models, data, method="mle").to_dict()["tests"]
    assert (test["statistic"], test["df"]) == pytest.approx((2 * (539.628 - 538.396), 1), abs=3e-3)


def test_a_cutoff_that_is_not_named_is_pointed_out(public):
    assert "possible-cutoff" in codes(br.read_life(public("shelf_life")))
    assert not br.read_life(public("shelf_life"), cutoff="none").warnings


def test_the_motorettes_cannot_be_read_as_one_row_a_unit(public):
    with pytest.raises(br.InputError, match="a survivor names a failure mode"):
        br.read_life(public("class_h_modes"), mode="mode", unit="none")
