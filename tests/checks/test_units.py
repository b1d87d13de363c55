import copy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import bayesrel as br
from bayesrel.checks.context import CheckContext, quantile_at
from bayesrel.checks.readings import reading_residuals
from bayesrel.checks.units import UNIT_CHECKS, unit_residuals
from bayesrel.checks.verdict import small_sample_p

pytestmark = pytest.mark.filterwarnings("ignore::bayesrel.BayesrelWarning")

STRESS, AGE = np.repeat([1.0, 2.0, 3.0], 4), np.linspace(0, 1, 9)[:, None]
LOG_LIFE = 3 - STRESS + 0.2 * np.random.default_rng(1).normal(size=12)
NOISE = np.random.default_rng(2).normal(size=(9, 12))
MODEL = br.models.DegradationPath(10, stress={"s": "linear"})
ROPES = Path(__file__).parents[2] / "examples/rope-degradation/simulated_rope_counts.csv"


def wear(log_life=LOG_LIFE, noise=1e-4 * NOISE, power=1.0, stress=STRESS):
    readings, n = 10 * (AGE / np.exp(log_life)) ** power + noise * (AGE > 0), len(log_life)
    columns = {"s": np.tile(stress, 9), "rig": np.tile(np.arange(n) % 2, 9), "day": np.arange(9 * n)}
    units = np.tile([f"u{i:02}" for i in range(n)], 9)
    return br.DegradationData.from_arrays(units, AGE.repeat(n), readings.ravel(), columns=columns)


def squares(y, *columns):
    design = np.column_stack([np.ones(len(y)), *columns])
    return ((y - design @ np.linalg.lstsq(design, y)[0]) ** 2).sum()


def screen(residuals, column):
    plain, fuller = residuals.regress(residuals.x), residuals.regress(residuals.x, column)
    return small_sample_p(2 * (fuller.loglik - plain.loglik), 1, len(column), fuller.rank)


def test_exact_readings_give_the_textbook_tests_of_their_lives():
    fit = MODEL.fit_mle(wear())
    checks, by_level = fit.check(), LOG_LIFE.reshape(3, 4)
    about, within = squares(LOG_LIFE, STRESS), 4 * by_level.var(axis=1).sum()
    assert checks["lack of fit"].numbers["p_value"] == approx(
        stats.f.sf(9 * (about / within - 1), 1, 9), abs=0.01
    )
    assert checks["common shape"].numbers["p_value"] == approx(stats.bartlett(*by_level).pvalue, abs=0.02)
    assert [verdict.status for verdict in checks][3:7] == ["passed"] * 4
    residuals = unit_residuals(CheckContext(fit, [quantile_at(fit, None, 0.1)]))
    assert set(residuals.data.columns) == {"s", "rig"} and list(residuals.data.rows) == list(range(1, 13))
    rig = residuals.data.columns["rig"]
    expected = stats.f.sf(9 * (about / squares(LOG_LIFE, STRESS, rig) - 1), 1, 9)
    assert screen(residuals, rig) == approx(expected, abs=0.01)


def test_a_noisy_units_residual_is_the_chance_of_a_steeper_slope():
    data = wear(noise=0.5 * NOISE)
    fit = MODEL.fit_mle(data)
    context, age = CheckContext(fit, [quantile_at(fit, None, 0.1)]), AGE[:, 0]
    slopes, error = (
        age @ data.response.reshape(9, 12) / (age @ age),
        context.centre["noise"].item() / np.hypot.reduce(age),
    )
    lives = fit.life({"s": 1.0}).family(context.centre).ppf((np.arange(20_000) + 0.5) / 20_000).ravel()
    expected = [stats.norm.sf(slope, 10 / np.exp(lives), error).mean() for slope in slopes[:4]]
    assert np.log(unit_residuals(context).data.lower[:4]) == approx(stats.norm.ppf(expected), abs=0.01)


@pytest.mark.parametrize(
    ("change", "check", "words"),
    [
        ({"power": 1.1, "noise": 0.02 * NOISE}, "predictive", "shape of path"),
        ({"noise": 0.6 * NOISE.cumsum(axis=0)}, "predictive", "in runs"),
        ({"noise": 0.3 * NOISE + 4 * (np.arange(108).reshape(9, 12) == 50)}, "predictive", "further"),
        ({"log_life": LOG_LIFE - 1.5 * (STRESS == 3)}, "lack of fit", "unsafe to extrapolate"),
        (
            {"log_life": 3 - STRESS + (LOG_LIFE + STRESS - 3) * np.where(STRESS == 1, 9, 1)},
            "common shape",
            "s = 1 is",
        ),
    ],
)
def test_each_fault_is_found_and_said_in_one_sentence(change, check, words):
    verdict = MODEL.fit_mle(wear(**change)).check()[check]
    assert verdict.status == "failed" and words in verdict.message
    assert ". " not in verdict.message and ". " not in verdict.remedy


def test_two_kinds_of_unit_bend_the_probability_plot():
    log_life = np.arange(30) % 2 + 0.05 * np.random.default_rng(1).normal(size=30)
    data = wear(log_life, 0.01 * np.random.default_rng(2).normal(size=(9, 30)), stress=np.ones(30))
    assert "30 units bends" in br.models.DegradationPath(10).fit_mle(data).check()["predictive"].message


def test_what_the_fit_warns_of_is_not_said_again():
    fit = MODEL.fit_mle(wear(power=2.0, noise=0.01 * NOISE))
    assert "path-not-straight" in {finding.code for finding in fit.findings}
    assert fit.check()["predictive"].status == "skipped"


def test_an_outlying_unit_is_named_with_the_change_that_a_refit_gives_in_each_answer():
    data = wear(LOG_LIFE - 2.0 * (np.arange(12) == 5), 0.05 * NOISE)
    fit, rest = MODEL.fit_mle(data), MODEL.fit_mle(data.select(data.unit != "u05"))
    for at, p in (({"s": 0.0}, 0.1), ({"s": 2.0}, 0.01)):
        found = UNIT_CHECKS["influence"](copy.copy(CheckContext(fit, [quantile_at(fit, at, p)])))
        before, after = (each.life(at).quantile(p).estimate for each in (fit, rest))
        assert found.remedy and found.message.startswith("Unit u05 does not fit")
        assert found.numbers["factor"] == approx(after / before, rel=2e-3)


def test_too_few_units_are_not_passed():
    data = wear()
    checks = MODEL.fit_mle(data.select(np.isin(data.unit, ["u00", "u04", "u08"]))).check()
    assert {checks[name].status for name in ("lack of fit", "common shape", "influence")} == {"skipped"}


def test_ropes_pass_in_any_units_and_order_and_fail_in_bursts():
    data, model = (
        br.read_degradation(ROPES),
        br.models.DegradationPath(13, wires=152, stress={"load": "linear"}),
    )
    other = replace(data, time=data.time / 1000).select(np.random.default_rng(1).permutation(len(data)))
    one, two = (model.fit_mle(each).check() for each in (data, other))
    for name in UNIT_CHECKS:
        assert one[name].status == "passed" and one[name].numbers == approx(two[name].numbers, abs=0.005)
    assert (
        "bursts"
        in model.fit_mle(replace(data, response=data.response // 4 * 4)).check()["predictive"].message
    )


def test_a_logistic_fit_is_checked_and_its_short_lived_rope_named():
    load, age = np.repeat([15, 20, 25], 3), np.linspace(0.1, 1, 10)[:, None]
    wires = np.random.default_rng(1).logistic(size=(152, 1, 9)) + 6 - 0.1 * load - 2.5 * (np.arange(9) == 4)
    counts = (wires <= 3 * age).sum(axis=0).ravel()
    data = br.DegradationData.from_arrays(
        np.tile(range(9), 10), age.repeat(9), counts, columns={"load": np.tile(load, 10)}
    )
    checks = br.models.LogisticDegradation(13, 152, {"load": "linear"}).fit_mle(data).check()
    assert checks["influence"].message.startswith("Unit 4 does not fit")
    assert checks["predictive"].numbers["p_value_shape"] > 0.01


@pytest.mark.parametrize("side", [1, -1])
def test_a_readings_residual_is_high_for_a_long_life_and_gives_the_f_test(side):
    age, rig = np.repeat([1.0, 2, 3, 4], 3), np.arange(12) % 2
    y = side * (age - 0.5 * rig + 0.2 * NOISE[0])
    data = br.DegradationData.from_arrays(np.arange(12), age, y, columns={"rig": rig})
    fit = br.models.DestructiveDegradation(side * 6, dist="normal").fit_mle(data)
    residuals = reading_residuals(CheckContext(fit, [quantile_at(fit, None, 0.1)]))
    column = residuals.data.columns["rig"]
    assert np.corrcoef(column, np.log(residuals.data.lower))[0, 1] > 0.5
    assert screen(residuals, column) == approx(
        stats.f.sf(9 * (squares(y, age) / squares(y, age, rig) - 1), 1, 9), rel=1e-3
    )
