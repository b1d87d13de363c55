import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import bayesrel as br
from bayesrel.inference import machine_code

PLAIN = br.models.AcceleratedLife()
WEIBULL = br.models.AcceleratedLife("weibull", "s")
LOGNORMAL = br.models.AcceleratedLife("lognormal", "s")
B = br.LifeData.from_arrays([120, 190, 260, 340, 450, 500], [1, 1, 1, 1, 1, 0], count=[1, 1, 1, 1, 1, 3])


def simulated(seed, each=10, factor=1.0, shape=2.0, stop=900):
    stress = np.repeat([1.0, 1.5, 2.2, 3.3], each)
    life = 1000 * stress**-3 * factor * np.random.default_rng(seed).weibull(shape, len(stress))
    return br.LifeData.from_arrays(np.minimum(life, stop), life <= stop, columns={"s": stress})


def failed(checks):
    return {verdict.name for verdict in checks.failed}


def test_lack_of_fit_and_conflict_are_the_exact_tests_for_normal_errors():
    data = simulated(1, each=2, stop=np.inf)
    x, y = np.log(data.numbers("s")), np.log(data.lower)
    line = stats.linregress(x, y)
    within, about = (
        np.var(y.reshape(4, 2), axis=1).sum() * 2,
        ((y - line.intercept - line.slope * x) ** 2).sum(),
    )
    checks = LOGNORMAL.fit_mle(data, fixed={"s_exponent": 4}).check()
    f_test = stats.f(2, 4).sf((about - within) / 2 / (within / 4))
    assert checks["lack of fit"].numbers["p_value_all_levels"] == pytest.approx(f_test, rel=1e-4)
    # The weak default priors of the trial fits move this one a little.
    t_test = 2 * stats.t(6).sf(abs(line.slope + 4) / line.stderr)
    assert checks["prior conflict"].numbers["p_value"] == pytest.approx(t_test, rel=0.1)


def test_common_shape_agrees_with_bartlett():
    data = simulated(2, shape=np.repeat([1.5, 2, 2, 3], 10), stop=np.inf)
    expected = stats.bartlett(*np.log(data.lower).reshape(4, 10)).pvalue
    assert LOGNORMAL.fit_mle(data).check()["common shape"].numbers["p_value"] == pytest.approx(
        expected, abs=0.01
    )


def test_a_bad_top_level_is_named():
    verdict = WEIBULL.fit_mle(simulated(1, factor=np.repeat([1, 1, 1, 0.1], 10))).check()["lack of fit"]
    assert verdict.status == "failed"
    assert "s = 3.3 are shorter than the rest imply" in verdict.message


def test_a_changing_shape_is_found():
    checks = WEIBULL.fit_mle(simulated(1, shape=np.repeat([0.7, 3, 3, 3], 10))).check()
    assert "scatter at s = 1 is" in checks["common shape"].message


def test_an_outlier_is_named_with_the_change_that_a_refit_gives():
    data, at = simulated(1, factor=np.where(np.arange(40) == 34, 30, 1)), {"s": 0.5}
    fits = WEIBULL.fit_mle(data), WEIBULL.fit_mle(data.select(np.arange(40) != 34))
    verdict, (before, after) = (
        fits[0].check(at)["influence"],
        (f.life(at).quantile(0.1).estimate for f in fits),
    )
    assert (verdict.status, verdict.numbers["row"]) == ("failed", 35)
    assert verdict.numbers["factor"] == pytest.approx(after / before, rel=1e-4)


def test_the_predictive_check_finds_a_second_mode_and_a_wrong_distribution():
    rng = np.random.default_rng(1)
    life = np.minimum(1000 * rng.weibull(8, 150), 4000 * rng.weibull(0.8, 150))
    assert "bends" in PLAIN.fit(br.LifeData.from_arrays(life)).check()["predictive"].message
    wear = br.LifeData.from_arrays(rng.weibull(4, 40))
    assert "predictive" in failed(br.models.AcceleratedLife("exponential").fit_mle(wear).check())


def test_the_predictive_check_keeps_every_censored_unit():
    verdict = PLAIN.fit(B).check()["predictive"]
    assert (verdict.status, verdict.numbers["units"], verdict.numbers["failures"]) == ("passed", 8, 5)
    # Survivors alone can refute a fit: at this scale, hardly any would have lasted.
    data = br.LifeData.from_arrays(B.lower, B.failed, count=[1, 1, 1, 1, 1, 60])
    alone = PLAIN.fit_mle(B.select(B.failed), fixed={"scale": 300})
    assert alone.check()["predictive"].status == "passed"
    assert PLAIN.fit_mle(data, fixed={"scale": 300}).check()["predictive"].status == "failed"


def test_sound_fits_are_left_alone():
    fits = [WEIBULL.fit_mle(simulated(seed, each=2 + seed % 6), fixed={"shape": 2}) for seed in range(50)]
    assert sum(fit.check().ok for fit in fits) >= 45


def test_power_scaling_is_arvizs_and_the_refits_compile_nothing(monkeypatch):
    from arviz_stats import psense

    fit = PLAIN.fit(B, {"shape": "between(2, 4)", "scale": "flat"})
    monkeypatch.setattr(machine_code, "_compile", None)
    monkeypatch.setattr(machine_code, "_read", None)
    verdict, tree = fit.check()["prior sensitivity"], fit.idata.copy()
    draws = tree["posterior"].to_dataset()
    tree["posterior"] = draws.assign(b10=np.log(draws["scale"]) + np.log(-np.log(0.9)) / draws["shape"])
    assert verdict.numbers["given_power_scaling"] == pytest.approx(psense(tree)["b10"].item(), rel=0.02)
    assert verdict.status == "passed"
    assert "draws on the priors" in verdict.message


def test_with_no_failures_the_priors_are_still_checked():
    data, model = br.LifeData.from_arrays([1000], False, count=10), br.models.Weibayes(2)
    checks = model.fit(data).check()
    assert failed(checks) == {"prior sensitivity"}
    assert checks["predictive"].status == "skipped"
    assert "prior conflict" in failed(model.fit(data, {"scale": "between(100, 300)"}).check())
    assert "prior conflict" not in failed(model.fit(data, {"scale": "between(2000, 6000)"}).check())


def test_a_short_run_fails_the_sampler_check():
    assert "too few independent draws" in PLAIN.fit(B, draws=10).check()["sampler"].message


@settings(max_examples=6)
@given(st.integers(0, 1000), st.sampled_from([1e-6, 1e6]))
def test_units_and_row_order_change_nothing(seed, unit):
    data = simulated(seed, each=4)
    order = np.random.default_rng(seed).permutation(16)
    other = br.LifeData.from_arrays(unit * data.lower, data.failed, columns={"s": 7 * data.numbers("s")})
    for one, two in zip(*(WEIBULL.fit_mle(d).check() for d in (data, other.select(order))), strict=True):
        assert one.status == two.status
        assert one.numbers == pytest.approx(two.numbers, rel=1e-3, abs=1e-4)


def test_a_large_test_is_judged_on_a_sample_and_says_so():
    checks = WEIBULL.fit_mle(simulated(1, each=25_000, factor=np.repeat([1, 1, 1, 0.5], 25_000))).check()
    assert checks["lack of fit"].status == "failed"
    assert "of the 100,000 units" in checks["lack of fit"].message


def test_batches_that_differ_are_not_taken_for_lack_of_fit():
    # The short-lived batch fills most of the top level.
    batch = np.where(np.isin(np.arange(40), [0, 10, 20, *range(30, 39)]), "b", "a")
    lives = simulated(3, factor=np.where(batch == "b", 0.2, 1), shape=6, stop=np.inf)
    data = br.LifeData.from_arrays(lives.lower, columns={"s": lives.numbers("s"), "batch": batch})
    checks = br.models.PooledLife("weibull", "s", group="batch").fit_mle(data).check()
    assert checks["lack of fit"].status == "passed"
    assert checks["influence"].status == checks["common shape"].status == "passed"


def test_degradation_fits_run_what_applies():
    rng, age = np.random.default_rng(1), np.tile(np.arange(1.0, 7), 10)
    wear = np.repeat(rng.lognormal(0, 0.2, 10), 6) * age + rng.normal(0, 0.05, 60)
    data = br.DegradationData.from_arrays(np.repeat(np.arange(10), 6), age, wear)
    checks = br.models.DegradationPath(8).fit_mle(data, fixed={"sigma": 1.5}).check()
    assert failed(checks) == {"prior conflict"}
    assert checks["predictive"].status == checks["influence"].status == "passed"
    assert br.models.PseudoLife(8).fit_mle(data).check()["predictive"].status == "passed"


def test_the_verdicts_as_table_text_and_data():
    data = br.LifeData.from_arrays(simulated(1).lower, columns={"<b>": simulated(1).numbers("s")})
    checks = br.models.AcceleratedLife("weibull", "<b>").fit_mle(data, fixed={"shape": 9}).check()
    assert not checks.ok
    assert all(bool(verdict.remedy) == (verdict.status == "failed") for verdict in checks)
    assert checks.summary().loc["prior conflict", "status"] == "failed"
    assert "FAILED  prior conflict" in str(checks)
    assert "&lt;b&gt;" in checks._repr_html_()
    assert "<b>" not in checks._repr_html_()
    assert json.loads(json.dumps(checks.to_list()))[0]["name"] == "sampler"
    with pytest.raises(br.InputError, match="single number"):
        WEIBULL.fit_mle(simulated(1)).check({"s": [1, 2]})


def test_checking_a_classical_fit_imports_nothing_heavy():
    script = """
import sys, bayesrel as br
data = br.LifeData.from_arrays([9, 12, 3, 5, 1, 1.5, 2], columns={"s": [1, 1, 2, 2, 3, 3, 3]})
checks = br.models.AcceleratedLife("weibull", "s").fit_mle(data, fixed={"shape": 3}).check()
heavy = {"pymc", "arviz_stats", "pandas", "scipy.stats"} & set(sys.modules)
print(sum(v.status != "skipped" for v in checks), *heavy)
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "9\n"
