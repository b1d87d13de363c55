"""Cumulative exposure, against plain sums over the steps with SciPy's distributions."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from support import (
    EXAMPLES,
    assert_compiles_to_numpy,
    assert_survives_saving,
    codes,
    ends,
    estimates,
    lives,
    loglik,
    shaft_model,
    shafts,
)

import bayesrel as br
from bayesrel.inference.problem import Problem
from bayesrel.models import AcceleratedLife

pytestmark = pytest.mark.filterwarnings("ignore::bayesrel.BayesrelWarning")
HERE = EXAMPLES / "step-stress"
MODEL, SERVICE = AcceleratedLife("weibull", "kilovolts"), {"kilovolts": 12}
STEPS = {"start": [0, 100, 150, 180], "end": [100, 150, 180, 400], "volts": [2.0, 3, 0, 4]}
STANDARD = {
    "weibull": ({"shape": 2.0}, stats.weibull_min(2)),
    "lognormal": ({"sigma": 0.5}, stats.lognorm(0.5)),
    "loglogistic": ({"sigma": 0.5}, stats.fisk(2)),
}


def cables():
    return br.read_life(HERE / "simulated_cables.csv", steps=HERE / "test_steps.csv")


def exposure(age, steps, pace):
    spent = np.clip(age - np.array(steps["start"]), 0, np.subtract(steps["end"], steps["start"]))
    return spent @ pace


@pytest.mark.parametrize("dist", STANDARD)
def test_each_kind_of_row_has_its_own_likelihood(dist):
    scatter, life = STANDARD[dist]
    pace = np.array(STEPS["volts"]) ** 3 / 4000

    def failed(age):
        return life.cdf(exposure(age, STEPS, pace))

    def density(age, step):
        return life.pdf(exposure(age, STEPS, pace)) * pace[step]

    rows = [
        (100, 100, 0, np.inf, density(100, 0)),  # a step includes its end
        (120, 120, 30, np.inf, density(120, 1) / (1 - failed(30))),
        (200, 200, 0, 210, density(200, 3) / failed(210)),
        (160, np.inf, 0, np.inf, 1 - failed(160)),
        (0, 130, 0, np.inf, failed(130)),
        (140, 190, 0, np.inf, failed(190) - failed(140)),
    ]
    frame = pd.DataFrame(rows, columns=["time_lower", "time_upper", "entry", "cutoff", "chance"])
    data = br.read_life(frame, cutoff="cutoff", steps=STEPS)
    found = loglik(AcceleratedLife(dist, "volts"), data, **scatter, volts_exponent=3, intercept=np.log(4000))
    assert found == approx(np.log(frame.chance).sum())


def test_a_stepped_stress_may_interact_with_a_units_own_and_with_its_mode():
    steps = {"start": [0, 100], "end": [100, 300], "celsius": [80.0, 120]}
    table = {"hours": [50, 150, 220, 260], "volts": [2.0, 3, 2, 3], "mode": list("abba")}
    data = lives({"steps": steps, "mode": "mode", "unit": "none"}, **table)
    model = AcceleratedLife(
        "exponential",
        {"celsius": "eyring", "volts": "power"},
        interaction="celsius:volts",
        centre={"celsius": 100, "volts": 1},
    )
    kelvin, expected, values = np.array(steps["celsius"]) + 273.15, 0.0, {}
    x, middle = 11604.518 / kelvin, 11604.518 / 373.15
    for mode, (level, energy, power, both) in {
        "a": (3.0, 0.3, 1.0, 0.2),
        "b": (-3.0, 0.5, 2.0, -0.1),
    }.items():
        names = ("intercept", "celsius_activation_energy", "volts_exponent", "celsius_volts_interaction")
        values |= {f"{mode}_{name}": v for name, v in zip(names, (level, energy, power, both), strict=True)}
        for age, volts, cause in zip(*table.values(), strict=True):
            pace = kelvin * np.exp(-level - energy * x + (power - both * (x - middle)) * np.log(volts))
            expected += (cause == mode) * np.log(pace[int(age > 100)]) - exposure(age, steps, pace)
    assert loglik(model, data, **values) == approx(expected, rel=1e-6)


def shafts_in_steps(second):
    frame = shafts().to_frame().reset_index(drop=True)
    torque, unit = frame.pop("torque"), np.arange(7)
    steps = pd.DataFrame({"unit": unit, "start": 0, "end": 1e9, "torque": torque})
    if second:  # a step that no unit reaches
        steps = pd.concat([steps, steps.assign(start=1e9, end=2e9, torque=1.0)])
    return br.read_life(frame.assign(unit=unit), steps=steps)


def test_one_step_gives_exactly_the_constant_stress_fit():
    stepped, constant = (shaft_model().fit(data) for data in (shafts_in_steps(False), shafts()))
    assert np.array_equal(stepped.sample.u, constant.sample.u)


def test_so_do_steps_that_no_unit_reaches():
    stepped, constant = (shaft_model().fit_mle(data) for data in (shafts_in_steps(True), shafts()))
    assert stepped.loglik == approx(constant.loglik) and stepped.problem.tested == constant.problem.tested
    assert estimates(stepped) == approx(estimates(constant), rel=1e-5)
    u = constant.top.u + 0.01 * np.random.default_rng(0).standard_normal((4, 3))
    again = stepped.problem.coordinates(constant.problem.values(u))
    assert np.ptp(stepped.problem.log_posterior(again) - constant.problem.log_posterior(u)) < 1e-4


@given(st.integers(0, 3), st.floats(0.05, 0.95))
def test_cutting_a_step_in_two_changes_nothing(step, share):
    at = STEPS["start"][step] + share * (STEPS["end"][step] - STEPS["start"][step])
    cut = {"start": [*STEPS["start"], at], "volts": [*STEPS["volts"], STEPS["volts"][step]]}
    values = {"shape": 2, "volts_exponent": 3, "intercept": 8}
    whole, parts = (
        loglik(AcceleratedLife("weibull", "volts"), lives({"steps": each}, hours=[20, 130, 250]), **values)
        for each in (STEPS, cut)
    )
    assert parts == approx(whole)


def test_the_sampler_sees_the_same_density_with_rests_and_with_profiles_of_unequal_length():
    steps = pd.concat(
        [
            pd.DataFrame(STEPS).assign(rig="A"),
            pd.DataFrame({"start": [0, 20], "end": [20, 400], "volts": [0, 3.5], "rig": "B"}),
        ]
    )
    data = lives(
        {"steps": steps}, hours=[90, 130, 200, 10, 80, 120], status=list("FFSSFF"), rig=list("AAABBB")
    )
    assert_compiles_to_numpy(Problem(AcceleratedLife("weibull", "volts"), data))


@pytest.mark.parametrize(
    ("dist", "truth"),
    [("weibull", {"shape": 2.0, "intercept": 8.5}), ("normal", {"mean": 70.0, "sd": 20.0})],
)
def test_a_large_simulated_test_gives_back_its_truth(dist, truth):
    model, truth = AcceleratedLife(dist, "volts", centre={"volts": 3}), truth | {"volts_exponent": 3.0}
    problem = Problem(model, lives({"steps": STEPS}, hours=[20, 130, 250]))
    plan = br.simulation.planned_test(20_000, stop=260, steps=STEPS)
    values = {name: np.full((1, 1), value) for name, value in truth.items()}
    test = problem.model.simulate(values, plan, problem.inputs, np.random.default_rng(0))
    assert not ((test.upper > 150) & (test.upper <= 180)).any()
    fit = model.fit_mle(test)
    for name, value in truth.items():
        assert abs(estimates(fit)[name] - value) < 3 * fit.standard_error(name) < 0.2 * value


def test_a_test_at_constant_stress_may_be_borrowed():
    steady = lives(hours=[900.0, 1500, 300, 410], kilovolts=[24.0, 24, 28, 28])
    values = {"shape": 2.5, "kilovolts_exponent": 6, "intercept": 26}
    apart = [loglik(MODEL, data, **values) for data in (cables(), steady)]
    for new, old in ((cables(), steady), (steady, cables())):
        problem = Problem(MODEL, new, borrow=br.priors.borrow(old))
        assert problem.loglik_at({k: np.full((1, 1), v) for k, v in values.items()}) == approx(sum(apart))
        assert problem.pointwise(problem.coordinates(values))[0].sum() == approx(loglik(MODEL, new, **values))


def test_the_posterior_can_be_saved_and_asked_about_the_tests_own_profile(tmp_path):
    fit = MODEL.fit(cables(), {"B10@kilovolts=12": "between(2e4, 2e5)"})
    assert_survives_saving(fit, {"profile": "slow"}, tmp_path)
    steps = pd.read_csv(HERE / "test_steps.csv").query("profile == 'slow'")[["start", "kilovolts"]]
    assert ends(fit.life({"profile": "slow"}).quantile(0.3)) == approx(
        ends(fit.life_under_steps(steps).quantile(0.3))
    )
    assert "cumulative-exposure" in codes(fit) and fit.check(SERVICE).ok


@pytest.mark.parametrize(
    ("model", "hours", "said"),
    [
        (AcceleratedLife("weibull", "volts"), [20, 160], "Row 2: the unit failed during a rest"),
        (AcceleratedLife(), [20, 130], "vary 'volts', which the model does not read"),
        (AcceleratedLife("weibull", "volts", scatter_with="volts"), [20, 130], "one scatter at every step"),
        (AcceleratedLife("weibull3", "volts"), [20, 130], "threshold takes no steps"),
        (br.models.Basquin("volts"), [20, 130], "takes no steps"),
    ],
)
def test_what_cumulative_exposure_cannot_mean_is_refused(model, hours, said):
    with pytest.raises(br.InputError, match=said):
        model.fit_mle(lives({"steps": STEPS}, hours=hours))


def test_failures_in_one_step_of_one_profile_give_no_slope():
    with pytest.raises(br.NoEstimateError, match="one stress level"):
        AcceleratedLife("weibull", "volts").fit_mle(lives({"steps": STEPS}, hours=[190, 200, 230, 280]))
