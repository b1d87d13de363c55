"""Small inputs of kinds that have broken other reliability software, with their right answers."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import optimize, stats
from support import assert_printed, compiled_density, ends, estimates, set_b, shaft_model, shafts, stopped_at

import bayesrel as br
from bayesrel import LifeData
from bayesrel.inference.problem import Problem
from bayesrel.models import AcceleratedLife, Weibayes

WEIBULL = AcceleratedLife("weibull")
INF = np.inf


@pytest.mark.parametrize(
    ("dist", "values", "row", "expected"),
    [
        ("weibull", {"shape": 2, "scale": 1}, (30, INF, 0), -900),
        ("lognormal", {"sigma": 0.1, "scale": 1}, (np.exp(4), INF, 0), -804.608442),
        ("weibull", {"shape": 5, "scale": 1}, (0, 1e-4, 0), -46.051702),
        ("weibull", {"shape": 2, "scale": 1}, (30, 31, 0), -900),
        ("weibull", {"shape": 2, "scale": 1}, (31, 31, 30), -56.872866),
        ("weibull", {"shape": 2, "scale": 10}, (0, 10, 9), np.log(0.173041)),
    ],
    ids=["survival", "normal tail", "cdf", "interval", "truncation", "left and truncated"],
)
def test_far_tails_keep_their_value_and_gradient(dist, values, row, expected):
    from pytensor import function, grad
    from pytensor import tensor as pt

    from bayesrel.inference.graph import TensorBackend

    model, data = AcceleratedLife(dist), LifeData.from_arrays([row[0]], upper=[row[1]], entry=row[2])
    problem = Problem(model, data)
    assert problem.loglik(problem.coordinates(values))[0] == pytest.approx(expected, abs=2e-6)
    symbols = {name: pt.dscalar() for name in values}
    total = sum(term.sum() for term in model.terms(symbols, problem.inputs, TensorBackend()).values())
    outputs = [total, *grad(total, list(symbols.values()))]
    value, *gradient = function(list(symbols.values()), outputs, mode="FAST_COMPILE")(*values.values())
    assert value == pytest.approx(expected, abs=2e-6)
    for name, slope in zip(values, gradient, strict=True):
        up, down = (
            problem.loglik(problem.coordinates(values | {name: values[name] + h})) for h in (1e-6, -1e-6)
        )
        assert slope == pytest.approx((up - down)[0] / 2e-6, rel=1e-5)


def test_set_b():
    fit = WEIBULL.fit_mle(set_b())
    assert_printed([*estimates(fit).values(), fit.loglik], "1.808138 493.3607 -35.851226")
    assert_printed(ends(fit.life().reliability(100)), "0.945725 0.5982 0.9940")
    wald, profile = (fit.parameter("shape", method=method) for method in (None, "profile"))
    assert_printed([*ends(wald)[1:], *ends(profile)[1:]], "0.8326 3.9267 0.7200 3.5642")
    assert "wald" in str(wald) and "profile" in str(profile)
    assert "5 failed, 3 survived" in repr(fit)


def test_an_open_interval_is_a_survivor():
    data = set_b()
    opened = LifeData.from_arrays(data.lower, upper=np.where(data.failed, data.lower, INF))
    (value, gradient), (same, same_gradient) = (
        compiled_density(Problem(WEIBULL, d), [0.1, 0.2]) for d in (data, opened)
    )
    assert value == same and (gradient == same_gradient).all()


def test_a_count_of_five_is_five_rows_even_in_leave_one_out():
    times, failed, entry, count = (
        [120, 190, 260, 340, 500],
        [1, 1, 1, 1, 0],
        [0, 100, 0, 0, 50],
        [1, 5, 1, 1, 5],
    )
    counted = LifeData.from_arrays(times, failed, entry=entry, count=count)
    spelled = LifeData.from_arrays(*np.repeat([times, failed], count, axis=1), entry=np.repeat(entry, count))
    assert WEIBULL.fit_mle(counted).loglik == pytest.approx(WEIBULL.fit_mle(spelled).loglik, abs=1e-12)
    first, second = WEIBULL.fit(counted), WEIBULL.fit(spelled)
    assert (first.loo().elpd, first.loo().se) == pytest.approx((second.loo().elpd, second.loo().se))
    assert first.idata["log_likelihood"]["life"].shape[-1] == 13


def test_intervals_over_decades():
    fit = WEIBULL.fit_mle(LifeData.from_arrays([1, 10, 100], upper=[10, 100, 1000]))
    assert_printed([*estimates(fit).values(), fit.loglik], "0.653056 73.3931 -3.715218")


@pytest.mark.parametrize("factor", [1e6, 1e-6])
def test_units_and_order_change_no_answer(factor):
    other = set_b(factor).select(np.random.default_rng(0).permutation(8))
    for fit in (WEIBULL.fit_mle, WEIBULL.fit):
        before, after = fit(set_b()), fit(other)
        assert ends(after.parameter("shape")) == pytest.approx(ends(before.parameter("shape")), rel=1e-6)
        assert after.life().quantile(0.1).lower / factor == pytest.approx(
            before.life().quantile(0.1).lower, rel=1e-6
        )


def test_no_mle_when_the_only_failure_is_the_longest_time():
    with pytest.raises(br.NoEstimateError, match=r"only failure is the longest time.*known value.*prior"):
        WEIBULL.fit_mle(LifeData.from_arrays([100, 200, 300], [0, 0, 1]))


def test_no_failures():
    model, data = Weibayes(2), LifeData.from_arrays([1000], False, count=10)
    assert_printed(model.chi_square_life(data).quantile(1 - np.exp(-1), 0.9, "lower").lower, "2083.97")
    with pytest.raises(br.NoEstimateError, match="No unit failed"):
        model.fit_mle(data)
    with pytest.warns(br.BayesrelWarning, match="rests on its prior"):
        fit = model.fit(data)
    assert "rests on its prior" in str(fit.life().quantile(0.1))
    with pytest.raises(br.NoEstimateError, match="flat prior"):
        model.fit(data, "flat")


def test_weibayes_counts_failures():
    data = LifeData.from_arrays([600, 800, 1000], [1, 1, 0], count=[1, 1, 8])
    bound = Weibayes(2).chi_square_life(data).quantile(1 - np.exp(-1), 0.9, "lower")
    assert_printed(
        [estimates(Weibayes(2).fit_mle(data))["scale"], *ends(bound)[:2]], "2121.32 2121.32 1300.38"
    )


def test_failures_at_one_stress_leave_the_slope_open():
    data = stopped_at(np.array([100, 150, 220, 900, 900]), 500, torque=[20, 20, 20, 10, 10])
    with pytest.raises(br.NoEstimateError, match="one stress level"):
        shaft_model().fit_mle(data)
    assert any(
        "torque_exponent rests on its prior" in warning for warning in shaft_model().fit(data).warnings
    )


def test_a_very_tight_fit_has_a_finite_shape():
    times, x = shafts().lower, np.log(shafts().numbers("torque") / 6000)
    fit = shaft_model().fit_mle(LifeData.from_arrays(times, columns={"torque": shafts().numbers("torque")}))

    def deviance(v):
        return -stats.weibull_min.logpdf(times, np.exp(v[0]), scale=np.exp(v[1] - v[2] * x)).sum()

    best = optimize.minimize(
        deviance, [2, 10, 4.5], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-10}
    )
    assert (estimates(fit)["shape"], fit.loglik) == pytest.approx((np.exp(best.x[0]), -best.fun), rel=1e-5)


def test_the_optimiser_reaches_the_top_with_100_000_units():
    rng = np.random.default_rng(5)
    torque = rng.choice([100.0, 150.0, 220.0], 100_000)
    data = stopped_at(1e12 * torque**-4 * rng.weibull(2.2, torque.size), 6000, torque=torque)
    shape, exponent, intercept = estimates(shaft_model().fit_mle(data)).values()
    # The likelihood equations, in closed form.
    z = shape * (np.log(data.lower) - intercept + exponent * np.log(torque))
    residual = np.exp(z) - data.failed
    assert [residual.sum(), residual @ np.log(torque), residual @ z - data.n_failed] == pytest.approx(
        [0] * 3, abs=0.02
    )


def test_an_optimiser_that_stops_early_is_reported(monkeypatch):
    monkeypatch.setattr("bayesrel.inference.newton.minimize", lambda *args, **options: None)
    with pytest.raises(br.NoEstimateError, match="did not converge"):
        WEIBULL.fit_mle(set_b())


def test_a_script_needs_no_main_guard_and_an_mle_needs_no_pymc(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import multiprocessing, sys\n"
        "multiprocessing.set_start_method('spawn')\n"
        "import bayesrel as br\n"
        "model, data = br.models.AcceleratedLife(), br.LifeData.from_arrays([120, 190, 260, 340, 450])\n"
        "model.fit_mle(data).life().quantile(0.1, method='profile')\n"
        "assert not {'pymc', 'pytensor', 'numba', 'arviz'} & set(sys.modules)\n"
        "print(model.fit(data).diagnostics.ok)\n"
    )
    assert (
        subprocess.run([sys.executable, script], capture_output=True, text=True, check=True).stdout
        == "True\n"
    )
