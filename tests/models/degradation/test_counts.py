"""The hierarchical model of broken wires, against SciPy and against ropes simulated wire by wire."""

import runpy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats
from support import assert_survives_saving, model_warnings

import bayesrel as br
from bayesrel.inference.problem import Problem
from bayesrel.maths.backend import NUMPY
from bayesrel.models import DegradationPath
from bayesrel.models.degradation.broken_wires import NthBreak

MODEL = DegradationPath(13, stress={"load": "linear"}, wires=152)
USE = {"load": 10}
HAZARD = -np.log1p(-stats.beta.median(13, 140))
PROGRESS = {
    "linear": lambda r: r,
    "power": lambda r: r**3,
    "exponential": lambda r: np.expm1(4 * r) / np.expm1(4),
}
VALUES = {"sigma": 0.15, "load_slope": -0.09, "intercept": 15.3, "power": 3.0, "curvature": 4.0}


def as_values(**changes):
    return {name: np.full((1, 1), value) for name, value in (VALUES | changes).items()}


def rope(cycles, broken):
    return br.DegradationData.from_arrays("r", cycles, broken, columns=USE)


@pytest.fixture(scope="module")
def simulator(examples):
    return runpy.run_path(examples / "rope-degradation" / "simulate.py")


@pytest.fixture(scope="module")
def mle(ropes):
    return MODEL.fit_mle(ropes)


@pytest.fixture(scope="module")
def bayes(ropes):
    return MODEL.fit(ropes, draws=500)


def test_the_example_tables_are_what_their_script_makes(examples, simulator):
    for name, made in simulator["example_tables"]().items():
        assert pd.read_csv(examples / "rope-degradation" / name).equals(made.reset_index(drop=True))


@pytest.mark.parametrize("path", PROGRESS)
@pytest.mark.parametrize("until", [np.inf, 4e5])
def test_the_likelihood_matches_direct_integration(ropes, path, until):
    data, z = ropes.select(ropes.time <= until), np.linspace(-9, 9, 1801)[:, None]
    expected = []
    for unit in data.by_unit().values():
        life = np.exp(15.3 - 0.09 * unit.numbers("load")[0] + 0.15 * z)
        chance = -np.expm1(-np.diff(HAZARD * PROGRESS[path](unit.time / life), prepend=0))
        new = np.diff(unit.response, prepend=0)
        given_rope = stats.binom.pmf(new, 152 - unit.response + new, chance).prod(axis=1)
        expected.append(np.log(integrate.trapezoid(given_rope * stats.norm.pdf(z[:, 0]), z[:, 0])))
    model = DegradationPath(13, path, stress={"load": "linear"}, wires=152)
    found = model.terms(as_values(), model.prepare(data), NUMPY)["units"][0]
    np.testing.assert_allclose(found, expected, atol=1e-5)


@given(st.integers(1, 400), st.integers(0, 400), st.floats(-30, -0.01))
def test_the_tabulated_break_matches_the_binomial_in_both_tails(number, spare, log_p):
    nth, beta = NthBreak(number, number + spare), stats.beta(number, spare + 1)
    early, late = (
        -np.log1p(-beta.ppf(np.exp(log_p))),
        -np.log(stats.beta.ppf(np.exp(log_p), spare + 1, number)),
    )
    with np.errstate(all="ignore"):
        assert (nth.logcdf(early), nth.logsf(late)) == pytest.approx((log_p, log_p), rel=1e-6)


@pytest.mark.parametrize("sigma", [0.001, 0.08, 0.11, 1.0])
def test_life_matches_ropes_simulated_wire_by_wire(mle, sigma):
    rng, n = np.random.default_rng(1), 40_000
    thirteenth = np.partition(rng.exponential(size=(n, 152)), 12)[:, 12]
    lives = np.exp(14.4 + sigma * rng.standard_normal(n)) * (thirteenth / HAZARD) ** (1 / 3)
    life = mle.problem.life_at(as_values(sigma=sigma), {"load": np.array(10.0)})
    p = np.array([0.01, 0.1, 0.5, 0.9])
    y = life.ppf(p)[0]
    assert (np.abs((np.log(lives)[:, None] < y).mean(axis=0) - p) < 4 * np.sqrt(p * (1 - p) / n)).all()
    assert np.exp(life.log_mean().item()) == pytest.approx(lives.mean(), abs=4 * stats.sem(lives))
    slope = (np.exp(life.logcdf(y + 1e-6)) - np.exp(life.logcdf(y - 1e-6))) / 2e-6
    np.testing.assert_allclose(np.exp(life.logpdf(y)), slope, rtol=1e-5)


def test_a_large_test_recovers_the_truth_although_ropes_stop_at_the_threshold(simulator):
    rng = np.random.default_rng(2)
    tests = [simulator["rope_test"](rng).assign(rope=lambda t, i=i: t.rope + f"-{i}") for i in range(30)]
    found = MODEL.fit_mle(br.read_degradation(pd.concat(tests, ignore_index=True))).summary(0.999)
    for name, truth in {"sigma": 0.1, "load_slope": -0.095, "power": 3.0}.items():
        assert found.loc[name, "lower"] < truth < found.loc[name, "upper"]
        assert found.loc[name, "se"] < 0.1 * abs(truth)


def test_the_posterior_can_be_saved(bayes, tmp_path):
    assert_survives_saving(bayes, {"load": 10}, tmp_path)


def test_the_posterior_of_the_papers_design_is_clean_and_holds_the_truth(bayes):
    assert bayes.diagnostics.ok and not bayes.warnings and bayes.sample.attempts == 1
    for name, truth in {"sigma": 0.1, "load_slope": -0.095, "intercept": 15.4, "power": 3.0}.items():
        assert bayes.parameter(name).lower < truth < bayes.parameter(name).upper


def test_the_compiled_posterior_is_the_numpy_one(bayes):
    u = bayes.sample.flat
    proposal = stats.multivariate_t(u.mean(axis=0), 1.5 * np.cov(u.T), df=4, seed=1)
    points = proposal.rvs(5000)
    weights = np.exp(bayes.problem.log_posterior(points) - proposal.logpdf(points))
    assert (np.abs(np.average(points, axis=0, weights=weights) - u.mean(axis=0)) < 0.15 * u.std(axis=0)).all()


def test_simulated_counts_have_the_expected_mean(mle):
    design = br.DegradationData.from_arrays(
        np.repeat(np.arange(2000), 2), [1e6, 2.5e6] * 2000, 0, columns=USE
    )
    data = MODEL.simulate(as_values(sigma=1e-9), design, mle.problem.inputs, np.random.default_rng(1))
    expected = -152 * np.expm1(-HAZARD * (np.array([1e6, 2.5e6]) / np.exp(14.4)) ** 3)
    np.testing.assert_allclose(data.response.reshape(-1, 2).mean(axis=0), expected, rtol=0.04)


def test_remaining_life_matches_simulated_ropes_with_the_same_count(mle):
    rng, n = np.random.default_rng(4), 60_000
    hazards = np.sort(rng.exponential(size=(n, 152)))[:, :13]
    breaks = np.exp(14.4 + 0.15 * rng.standard_normal((n, 1))) * (hazards / HAZARD) ** (1 / 3)
    left = breaks[(breaks < 1.2e6).sum(axis=1) == 5, 12] - 1.2e6
    life = mle.remaining_life(rope([1.2e6], [5])).family(as_values())
    assert stats.kstest(left, lambda t: np.exp(life.logcdf(np.log(t))[0])).pvalue > 0.01
    assert np.exp(life.log_mean().item()) == pytest.approx(left.mean(), rel=0.02)


def test_with_nothing_seen_the_remaining_life_is_the_whole_life(mle):
    new, whole = mle.remaining_life(rope([0], [0])), mle.life(USE)
    np.testing.assert_allclose(new.quantile([0.01, 0.5]).estimate, whole.quantile([0.01, 0.5]).estimate, 1e-5)


def test_remaining_life_narrows_as_inspections_are_added(bayes):
    cycles, broken = [4e5, 8e5, 1.2e6, 1.5e6, 1.7e6], [0, 1, 4, 8, 11]
    lives = [bayes.remaining_life(rope(cycles[:n], broken[:n])).thinned(100) for n in (1, 3, 5)]
    assert (np.diff([np.ptp(life.predictive_quantile([0.05, 0.95])) for life in lives]) < 0).all()


def test_remaining_life_answers_at_the_ends_of_time(ropes):
    fit = DegradationPath(13, "exponential", stress={"load": "linear"}, wires=152).fit_mle(ropes)
    life = fit.remaining_life(rope([1.4e6], [4]))
    assert list(life.reliability([0, np.inf]).estimate) == [1, 0]


def test_a_rope_that_stopped_early_counts_for_what_it_shows(ropes, mle):
    def with_another(cycles, broken):
        extra = pd.DataFrame({"rope": ["X"], "load": 15, "cycles": cycles, "broken_wires": broken})
        data = br.read_degradation(pd.concat([ropes.to_frame(), extra], ignore_index=True))
        return MODEL.fit_mle(data).life(USE).quantile(0.5).estimate / mle.life(USE).quantile(0.5).estimate

    assert with_another(1e4, 0) == pytest.approx(1, abs=1e-4)
    assert with_another(6e5, 8) < 0.95 < 1.05 < with_another(1e6, 0)


def test_units_and_row_order_change_nothing(ropes, mle):
    other = replace(ropes, time=ropes.time / 1e6).select(np.random.default_rng(0).permutation(len(ropes)))
    u = np.array([[-1.0, -0.4, 0.1, 0.5]])
    assert Problem(MODEL, other).log_posterior(u) == pytest.approx(mle.problem.log_posterior(u))
    assert MODEL.fit_mle(other).life(USE).quantile(0.1).lower * 1e6 == pytest.approx(
        mle.life(USE).quantile(0.1).lower
    )


def test_a_constant_break_rate_is_questioned_only_where_it_is_wrong(ropes):
    model = DegradationPath(13, "linear", stress={"load": "linear"}, wires=152)
    assert "faster" in model_warnings(model, ropes)[0]
    assert not model_warnings(
        model, model.simulate(as_values(), ropes, model.prepare(ropes), np.random.default_rng(1))
    )


@pytest.mark.parametrize(
    ("cycles", "broken", "message"),
    [
        ([1, 2, 3], [2, 1, 4], "Row 2: .* total so far"),
        ([0, 2], [1, 4], "Row 1: .* no time passed"),
        ([1, 2], [1, 2.5], "Row 2: .* whole number"),
        ([1, 2], [1, 13], "Row 2: .* no life left"),
    ],
)
def test_impossible_inspections_are_refused(mle, cycles, broken, message):
    with pytest.raises(br.InputError, match=message):
        mle.remaining_life(rope(cycles, broken))


def test_what_the_counts_cannot_tell_is_refused(ropes, mle):
    with pytest.raises(br.NoEstimateError, match="No wire broke"):
        MODEL.fit_mle(replace(ropes, response=0 * ropes.response))
    with pytest.raises(br.NoEstimateError, match="one stress level"):
        MODEL.fit_mle(replace(ropes, response=ropes.response * (ropes.numbers("load") == 25)))
    with pytest.raises(br.NoEstimateError, match="too few"):
        MODEL.fit_mle(ropes.select(np.isin(ropes.unit, ["S1", "S5"])))
    with pytest.raises(br.InputError, match="7 units"):
        mle.remaining_life(ropes)
