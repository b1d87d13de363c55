"""Life under steps in service, against following one unit from step to step."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from simulated import cases
from support import codes, ends, shaft_model, shafts

import bayesrel as br
from bayesrel.engineering import Spectrum


@cache
def fitted(name):
    return cases()[name].model.fit_mle(cases()[name].data(20))


def followed(fit, lengths, stresses, p, at):
    """Use up the life of the unit at the percentile p, a step at a time, repeating the steps."""
    own = [fit.life(at | {"mpa": s}).typical().quantile(p).estimate if s else np.inf for s in stresses]
    age, left = 0.0, 1.0
    while True:
        for length, life in zip(lengths, own, strict=True):
            if life < np.inf and left * life <= length:
                return age + left * life
            age, left = age + length, left - length / life


@pytest.mark.parametrize("name", ["basquin", "nelson", "fatigue-limit", "length weibull3"])
@pytest.mark.parametrize("last", [4e3, np.inf])
def test_any_fit_gives_the_life_of_a_unit_followed_through_the_steps(name, last):
    fit, lengths, stresses = fitted(name), [1e3, 5e3, 2e4, last], [400.0, 0, 200, 300]
    at = {key: value for key, value in cases()[name].at(1).items() if key != "mpa"}
    life = fit.life_under_steps({"end": np.cumsum(lengths), "mpa": stresses}, at).typical()
    for p in (0.02, 0.6):
        age = followed(fit, lengths, stresses, p, at)
        assert life.quantile(p).estimate == approx(age, rel=1e-7)
        assert life.reliability(age).estimate == approx(1 - p, rel=1e-6)
        slope = -np.diff(np.log(life.reliability(age * np.array([1 - 1e-6, 1 + 1e-6])).estimate)) / (
            2e-6 * age
        )
        assert life.hazard(age).estimate == approx(slope[0], rel=2e-3)


@given(
    st.lists(st.tuples(st.floats(1e3, 1e6), st.floats(250, 450)), min_size=1, max_size=6),
    st.floats(0.001, 0.999),
)
def test_any_steps_give_it(steps, p):
    lengths, stresses = zip(*steps, strict=True)
    life = fitted("basquin").life_under_steps({"duration": lengths, "mpa": stresses}).typical()
    assert life.quantile(p).estimate == approx(
        followed(fitted("basquin"), lengths, stresses, p, {}), rel=1e-7
    )


def test_the_order_matters_within_one_life_and_not_over_many_passes():
    fit, torques = shaft_model().fit_mle(shafts()), [5000, 1066]
    harsh, mild = (
        fit.life_under_steps({"duration": [5e4, 5e4], "torque": t}) for t in (torques, torques[::-1])
    )
    assert mild.quantile(0.1).estimate - harsh.quantile(0.1).estimate > 4e4
    quick = fit.life_under_steps({"duration": [1, 1], "torque": torques})
    assert quick.quantile(0.1).lower == approx(
        fit.life_under(Spectrum(torques, [1, 1])).quantile(0.1).lower, rel=1e-3
    )
    assert {"service-steps", "extrapolation"} <= codes(quick)


def test_a_wald_bound_does_not_depend_on_the_step_that_the_estimate_falls_in():
    fit, steps = shaft_model().fit_mle(shafts()), {"duration": [1e3, 9e3], "torque": [5000, 1066]}
    life, smooth = fit.life_under_steps(steps), fit.life_under(Spectrum(steps["torque"], steps["duration"]))
    assert ends(life.quantile(0.1)) == approx(ends(smooth.quantile(0.1)), abs=1e4)
    assert np.ptp(ends(life.quantile(0.1))) > 3e4


def test_a_rest_that_never_ends_leaves_some_units_whole():
    fit = fitted("basquin")
    life, steady = fit.life_under_steps({"start": [0, 1e5], "mpa": [300, 0]}), fit.life({"mpa": 300})
    assert life.typical().never_fails().estimate == approx(steady.reliability(1e5).estimate)
    assert life.typical().mean().estimate == np.inf


def test_the_posterior_carries_into_a_decision():
    fit = shaft_model().fit(shafts())
    one = br.decisions.age_replacement(fit.life_under_steps({"start": [0], "torque": [1066]}), 1, 5)
    assert one.age == approx(br.decisions.age_replacement(fit.life({"torque": 1066}), 1, 5).age, rel=1e-3)


@pytest.mark.parametrize(
    ("steps", "at", "said"),
    [
        ({"end": [1, 2], "volts": [1, 2]}, {}, r"No column is a stress of the model \(mpa\)"),
        ({"end": [1, 2], "mpa": [1, 2]}, {"mpa": 3}, "leave that out of at"),
        ({"end": [1, 2], "mpa": [0, 0]}, {}, "Every step is a rest"),
        ({"end": [1, 2], "mpa": [1, -2]}, {}, "above 0"),
    ],
)
def test_steps_that_say_nothing_of_the_model_are_refused(steps, at, said):
    with pytest.raises(br.InputError, match=f"In the steps in service.*{said}"):
        fitted("basquin").life_under_steps(steps, at)


def test_the_mean_allows_for_long_rests():
    life = fitted("basquin").life_under_steps({"end": [3e4, 1e6], "mpa": [300, 0]}).typical()
    ages = np.linspace(0, 5e7, 200_001)
    assert life.mean().estimate == approx(np.trapezoid(life.reliability(ages).estimate, ages), rel=2e-3)


def test_a_rest_is_flagged_where_the_stress_does_not_matter():
    fit = cases()["basquin"].model.fit_mle(fitted("basquin").data, fixed={"mpa_exponent": 0})
    assert "rest-not-harmless" in codes(fit.life_under_steps({"end": [8, 24], "mpa": [300, 0]}))
