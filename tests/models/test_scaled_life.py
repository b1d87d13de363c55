"""The normal and the three-parameter Weibull life, against SciPy and Student's t."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats
from support import assert_survives_saving, codes, ends, estimates, set_b, stopped_at

import bayesrel as br
from bayesrel.inference.problem import Problem
from bayesrel.models import AcceleratedLife

pytestmark = pytest.mark.filterwarnings("ignore::bayesrel.BayesrelWarning")
TIMES = np.array([88.0, 93, 97, 104, 109, 121])
LOADS = np.tile([10.0, 15, 20], 700)
LIVES = {
    "normal": ({"mean": 100, "sd": 12}, stats.norm(100, 12)),
    "weibull3": ({"threshold": 60, "shape": 2.5, "scale": 45}, stats.weibull_min(2.5, 60, 45)),
}


def simulated(dist, n=LOADS.size, time=1.0, load=1.0):
    life = LIVES[dist][1].rvs(n, random_state=1) * (LOADS[:n] / 15) ** -3
    return stopped_at(life * time, 330 * time, load=LOADS[:n] * load)


def test_the_censored_normal_fit_is_scipys_and_warns_of_negative_lives():
    data = set_b()

    def loglik(v):
        return stats.norm.logpdf(data.lower[:5], *v).sum() + 3 * stats.norm.logsf(500, *v)

    best = optimize.minimize(lambda v: -loglik(v), [400, 200], method="Nelder-Mead", options={"xatol": 1e-6})
    fit = AcceleratedLife("normal").fit_mle(data)
    assert [estimates(fit)["mean"], estimates(fit)["sd"], fit.loglik] == approx(
        [*best.x, -best.fun], rel=1e-5
    )
    assert fit.life().quantile(0.1).estimate == approx(stats.norm.ppf(0.1, *best.x), rel=1e-4)
    assert fit.life().quantile(0.001).estimate == 0 and "negative-lives" in codes(fit)
    assert fit.life().mean().estimate == approx(
        stats.norm.expect(lambda t: t, loc=best.x[0], scale=best.x[1], lb=0), rel=1e-5
    )


def test_the_wald_interval_of_a_normal_quantile_is_the_textbooks():
    found = AcceleratedLife("normal").fit_mle(br.LifeData.from_arrays(TIMES)).life().quantile(0.1)
    z, sd = stats.norm.ppf(0.1), TIMES.std()
    expected = stats.norm.interval(0.95, TIMES.mean() + z * sd, sd * np.sqrt((1 + z**2 / 2) / len(TIMES)))
    assert (found.lower, found.upper) == approx(expected, rel=1e-4)


def test_a_ratio_of_two_quantiles_of_zero_is_still_the_factor_between_the_lives():
    fit = AcceleratedLife("normal", "load").fit_mle(simulated("normal"))
    assert fit.acceleration_factor({"load": 10}, {"load": 20}, p=1e-30).estimate == approx(8, rel=0.02)


def test_the_normal_posterior_is_students(tmp_path):
    fit = AcceleratedLife("normal").fit(br.LifeData.from_arrays(TIMES), "flat", draws=10_000)
    mean, expected = fit.parameter("mean"), stats.ttest_1samp(TIMES, 0).confidence_interval()
    assert (mean.lower, mean.upper) == approx(expected, rel=0.005)
    default = AcceleratedLife("normal").fit(fit.data, draws=10_000)
    assert ends(default.parameter("mean")) == approx(ends(mean), rel=0.01) and not default.warnings
    assert_survives_saving(default, {}, tmp_path)


def test_the_threshold_fit_is_scipys():
    times = LIVES["weibull3"][1].rvs(60, random_state=2)
    shape, threshold, scale = stats.weibull_min.fit(times, 2.5, loc=60, scale=45)
    fit = AcceleratedLife("weibull3").fit_mle(br.LifeData.from_arrays(times))
    assert estimates(fit) == approx({"threshold": threshold, "shape": shape, "scale": scale}, rel=1e-3)


@pytest.mark.parametrize("dist", LIVES)
def test_a_stress_multiplies_the_whole_life(dist, tmp_path):
    fit = AcceleratedLife(dist, "load", centre={"load": 15}).fit_mle(simulated(dist))
    assert estimates(fit) == approx(LIVES[dist][0] | {"load_exponent": 3}, rel=0.05)
    assert fit.life({"load": 7.5}).quantile([0.01, 0.9]).estimate == approx(
        8 * LIVES[dist][1].ppf([0.01, 0.9]), rel=0.03
    )
    assert_survives_saving(fit, {"load": 8}, tmp_path)


@pytest.mark.parametrize("dist", LIVES)
def test_the_default_priors_have_no_units(dist):
    first, second = (
        Problem(AcceleratedLife(dist, "load"), simulated(dist, 30, *k)) for k in ((1, 1), (1e6, 1e-4))
    )
    u = first.coordinates({"load_exponent": 3}) + 0.05 * np.random.default_rng(0).standard_normal(
        (4, len(first.free))
    )
    assert np.ptp(first.log_posterior(u) - second.log_posterior(u)) < 1e-6


def test_a_repeat_of_a_normal_test_gives_back_its_truth_although_some_lives_are_below_zero():
    problem = Problem(AcceleratedLife("normal"), br.LifeData.from_arrays(np.arange(1.0, 5001)))
    truth = {"mean": np.array([[100.0]]), "sd": np.array([[80.0]])}
    again = problem.model.simulate(truth, problem.data, problem.inputs, np.random.default_rng(0))
    fit = problem.model.fit_mle(again)
    assert estimates(fit) == approx({"mean": 100, "sd": 80}, rel=0.03)
    assert fit.life().quantile(0.108, method="profile").lower == 0
