import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import estimates, set_b, shaft_model, shafts, stopped_at

import bayesrel as br
from bayesrel.inference.problem import Problem
from bayesrel.models import AcceleratedLife
from bayesrel.models.registry import build

BOLTZMANN = 8.617333262e-5


@given(
    st.lists(
        st.tuples(st.sampled_from("frli"), st.floats(1, 50), st.booleans(), st.integers(1, 4)), min_size=1
    )
)
def test_any_mix_of_censoring_matches_scipy(rows):
    life, expected, table = stats.weibull_min(1.5, scale=30), 0.0, []
    for kind, time, late, count in rows:
        entry = time / 3 * late
        lower, upper = {"f": (time, time), "r": (time, np.inf), "l": (0, time), "i": (time, 2 * time)}[kind]
        chance = life.pdf(time) if kind == "f" else life.sf(max(lower, entry)) - life.sf(upper)
        expected += count * np.log(chance / life.sf(entry))
        table.append((lower, upper, entry, count))
    lower, upper, entry, count = np.transpose(table)
    problem = Problem(
        AcceleratedLife(), br.LifeData.from_arrays(lower, upper=upper, entry=entry, count=count)
    )
    assert problem.loglik(problem.coordinates({"shape": 1.5, "scale": 30}))[0] == pytest.approx(expected)


def test_the_exponential_scale_is_total_time_over_failures():
    fit = AcceleratedLife("exponential").fit_mle(set_b())
    assert (estimates(fit)["scale"], fit.standard_error("scale")) == pytest.approx(
        (2860 / 5, 572 / 5**0.5), rel=1e-5
    )


def test_the_loglogistic_matches_scipy():
    data = set_b()
    shape, _, scale = stats.fisk.fit(stats.CensoredData.right_censored(data.lower, ~data.failed), floc=0)
    assert estimates(AcceleratedLife("loglogistic").fit_mle(data)) == pytest.approx(
        {"sigma": 1 / shape, "scale": scale}, rel=1e-4
    )


def test_several_stresses_match_least_squares():
    rng = np.random.default_rng(0)
    volts, celsius, humidity = rng.uniform([[5], [60], [20]], [[30], [150], [90]], (3, 40))
    kelvin = celsius + 273.15
    design = np.column_stack([-np.log(volts), 1 / (BOLTZMANN * kelvin), humidity, np.ones(40)])
    y = design @ [2, 0.7, -0.02, -3] + 0.3 * rng.standard_normal(40)
    data = stopped_at(np.exp(y) / kelvin, np.inf, volts=volts, celsius=celsius, humidity=humidity)
    fit = AcceleratedLife("lognormal", {"volts": "power", "celsius": "eyring", "humidity": "linear"}).fit_mle(
        data
    )
    names = ["volts_exponent", "celsius_activation_energy", "humidity_slope", "intercept"]
    coefficients = np.linalg.lstsq(design, y)[0]
    assert [estimates(fit)[name] for name in names] == pytest.approx(coefficients, rel=1e-6)
    use, test = ({"volts": v, "celsius": 80, "humidity": 50} for v in (5, 20))
    assert fit.acceleration_factor(use, test).estimate == pytest.approx(4 ** coefficients[0], rel=1e-6)


def test_celsius_and_kelvin_agree():
    lives, celsius = np.array([900, 1300, 400, 520, 150, 210]), np.repeat([60.0, 80.0, 100.0], 2)
    first, second = (
        AcceleratedLife("weibull", {"t": relation}).fit_mle(stopped_at(lives, 1200, t=celsius + zero))
        for relation, zero in (("arrhenius", 0), ("arrhenius-kelvin", 273.15))
    )
    assert estimates(first) == pytest.approx(estimates(second))


def test_a_condition_outside_the_test_says_how_far():
    fit = shaft_model().fit_mle(shafts())
    lowest = shafts().numbers("torque").min()
    assert "a factor of 2 below the tested range" in fit.life({"torque": lowest / 2}).notes[0]
    assert not fit.life({"torque": 6000}).notes


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: AcceleratedLife("weibul"), "Did you mean 'weibull'"),
        (lambda: AcceleratedLife("weibull", {"t": "arhenius"}), "Did you mean 'arrhenius'"),
        (lambda: shaft_model().fit_mle(shafts(), fixed={"shap": 2}), "Did you mean 'shape'"),
        (lambda: shaft_model().fit_mle(shafts(), fixed={"shape": -1}), "above zero"),
        (lambda: shaft_model().fit(shafts(), {"shape": "flat"}, fixed={"shape": 2}), "Keep one"),
        (lambda: shaft_model().fit(shafts(), draws=10**7), "draws must be"),
        (lambda: shaft_model().fit_mle(set_b()), "column 'torque'"),
        (
            lambda: shaft_model().fit_mle(stopped_at(np.ones(2), 9, torque=[5, 0])),
            "Row 2: torque must be above 0",
        ),
        (lambda: shaft_model().fit_mle(shafts()).life(), "at={'torque': VALUE}"),
        (lambda: shaft_model().fit_mle(shafts()).life({"torque": -1}), "above 0"),
        (lambda: shaft_model().fit_mle(shafts()).life({"torque": 9}).quantile(10), "0.1 for B10"),
        (
            lambda: shaft_model().fit_mle(shafts()).life({"torque": 9}).predictive_quantile(0.1),
            "needs a posterior",
        ),
        (lambda: build("basquin"), "needs stress="),
        (lambda: build("alt", threshold=0), "takes no threshold="),
        (lambda: build("nelson", stress={"t": "arrhenius"}), "one stress column and no relation"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(br.InputError, match=message):
        call()
