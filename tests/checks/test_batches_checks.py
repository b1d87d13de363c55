from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import bayesrel as br
from bayesrel.checks.batches import BATCH_CHECKS

pytestmark = pytest.mark.filterwarnings("ignore::bayesrel.BayesrelWarning")

PLAIN = br.models.PooledLife("lognormal", group="batch")
STRESSED = br.models.PooledLife("lognormal", {"s": "linear"}, group="batch")


def log_lives(batches, each, seed=1, among=0.5):
    rng = np.random.default_rng(seed)
    return among * rng.normal(size=(batches, 1)) + 0.2 * rng.normal(size=(batches, each))


def table(y, s=0.0, stop=np.inf):
    s, batch = np.broadcast_to(s, y.shape), np.indices(y.shape)[0]
    columns = {"s": s.ravel(), "batch": batch.ravel()}
    return br.LifeData.from_arrays(
        np.exp(np.minimum(y, stop) - s).ravel(), (y <= stop).ravel(), columns=columns
    )


def test_scatter_and_outliers_get_the_textbook_tests_however_much_batches_differ():
    y = log_lives(3, 6, among=3.0) + 0.7 * (np.arange(18).reshape(3, 6) == 4)
    checks = PLAIN.fit_mle(table(y)).check()
    assert checks["common shape"].numbers["p_value"] == approx(stats.bartlett(*y).pvalue, abs=0.03)
    errors = y - y.mean(axis=1, keepdims=True)
    worst = np.abs(errors).max() ** 2 / (5 / 6)
    grubbs = 18 * 2 * stats.t.sf(np.sqrt(14 * worst / ((errors**2).sum() - worst)), 14)
    assert checks["influence"].numbers["p_value"] == approx(grubbs, rel=0.3)


def test_with_one_level_a_batch_lack_of_fit_is_the_f_test_of_the_batch_means():
    s = np.repeat([1.0, 2, 3], 8)
    y = log_lives(24, 2) + 0.4 * (s == 2)[:, None]
    means = y.mean(axis=1)
    about, within = (
        24 * means.var() * (1 - stats.linregress(s, means).rvalue ** 2),
        8 * means.reshape(3, 8).var(axis=1).sum(),
    )
    found = STRESSED.fit_mle(table(y, s[:, None])).check()["lack of fit"].numbers["p_value"]
    assert found == approx(stats.f.sf(21 * (about / within - 1), 1, 21), rel=0.01)


def test_lack_of_fit_is_found_within_many_batches():
    s = np.array([1.0, 2, 3])
    assert (
        STRESSED.fit_mle(table(log_lives(25, 3) - 0.5 * (s == 3), s)).check()["lack of fit"].status
        == "failed"
    )


def test_a_wider_level_and_a_wider_batch_are_named():
    s, y = np.repeat([1.0, 2, 3], 4), log_lives(4, 12, among=0.0)
    shifts = np.array([[0.0], [1], [-1], [0.5]])
    assert (
        "at s = 3 is"
        in STRESSED.fit_mle(table(y * (1 + 4 * (s == 3)) + shifts, s)).check()["common shape"].message
    )
    assert (
        "at batch = 0 is"
        in STRESSED.fit_mle(table(y * (1 + 4 * (shifts == 0)) + shifts, s)).check()["common shape"].message
    )


def test_a_wrong_distribution_is_found_within_the_batches():
    rng = np.random.default_rng(1)
    data = table(np.log(rng.weibull(4, (4, 40))) + rng.normal(size=(4, 1)))
    for dist, status in (("weibull", "passed"), ("lognormal", "failed"), ("exponential", "failed")):
        assert br.models.PooledLife(dist, group="batch").fit_mle(data).check()["predictive"].status == status


@pytest.mark.parametrize("at", [None, {"batch": 1}])
def test_an_outlying_specimen_is_named_with_the_change_that_a_refit_gives(at):
    data = table(log_lives(4, 5) - 3.0 * (np.arange(20).reshape(4, 5) == 7))
    fits = PLAIN.fit_mle(data), PLAIN.fit_mle(data.select(data.rows != 8))
    before, after = (fit.life(at).typical().quantile(0.1).estimate for fit in fits)
    verdict = fits[0].check(at)["influence"]
    assert verdict.status == "failed" and verdict.message.startswith("Row 8 (batch 1, failed at")
    assert verdict.numbers["factor"] == approx(after / before, rel=2e-3)


def test_an_outlying_batch_is_named_unless_it_is_the_one_asked_about():
    fit = PLAIN.fit_mle(table(log_lives(8, 3, among=0.1) - 3.0 * (np.arange(8) == 2)[:, None]))
    assert fit.check()["influence"].message.startswith("Batch 2 does not fit")
    assert fit.check({"batch": 2})["influence"].status == "passed"


def test_censored_batches_pass_in_any_units_and_order():
    data = table(log_lives(5, 6, among=0.2), np.repeat([1.0, 2, 3], 2), stop=0.15)
    other = replace(data, lower=1e4 * data.lower, upper=1e4 * data.upper)
    other = other.select(np.random.default_rng(1).permutation(30))
    one, two = (STRESSED.fit_mle(each).check() for each in (data, other))
    for name in BATCH_CHECKS:
        assert one[name].status == "passed" and one[name].numbers == approx(two[name].numbers, abs=0.005)


def test_too_few_failures_are_not_passed():
    checks = PLAIN.fit_mle(table(log_lives(2, 2))).check()
    assert checks["predictive"].status == checks["influence"].status == "skipped"
