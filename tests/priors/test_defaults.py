"""The default priors heed information, not heads, and change smoothly with the times."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from simulated import batches, cases

import bayesrel as br
from bayesrel.data.pooling import pooled
from bayesrel.inference.problem import Problem
from bayesrel.inference.whitening import whitening_at_mode
from bayesrel.results.prior_predictive import draw_from_prior

CASES = Path(__file__).parents[1] / "cases"
WEIBULL, LOGNORMAL = br.models.AcceleratedLife(), br.models.AcceleratedLife("lognormal")


def bound(model, data, p, below, at=None, **options):
    """Integrate the posterior on a grid, and return a point of the posterior of the ``p`` quantile."""
    problem = Problem(model, data, **options)
    axes = [np.linspace(-5, 5, 301), 0.1 * np.sinh(np.linspace(-6.5, 6.5, 901))][-len(problem.free) :]
    u = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes))
    height = problem.log_posterior(u) + np.log(np.hypot(u[:, -1], 0.1))
    lives = problem.life_at(problem.values(u), model.condition(at)).ppf(np.array(p))[:, 0]
    order = np.argsort(lives)
    mass = np.cumsum(np.exp(height - height.max())[order])
    return np.exp(np.interp(below * mass[-1], mass, lives[order]))


def with_rows(data, lower, upper=np.inf, entry=0.0, count=50, **columns):
    more = br.LifeData.from_arrays([lower], upper=upper, entry=entry, count=count, columns=columns)
    return pooled(data, more, 1.0, columns)


def test_fifty_units_one_hour_old_leave_the_lower_bound():
    tables = [br.read_life(CASES / name) for name in ("three.csv", "three_plus_new.csv")]
    assert [bound(LOGNORMAL, data, 0.1, 0.025) for data in tables] == pytest.approx([172, 180], rel=0.02)


def test_stopping_an_hour_after_the_last_failure_leaves_the_lower_bound():
    at, after = (
        bound(WEIBULL, br.read_life(CASES / f"stopped_at_{t}.csv"), 0.01, 0.05) for t in (1300, 1301)
    )
    assert after == pytest.approx(at, rel=0.01)


@given(st.floats(-2, 1), st.integers(1, 200))
def test_the_bound_has_no_cliff_wherever_the_survivors_stop(log_ratio, survivors):
    def lower(stop):
        data = br.LifeData.from_arrays([800, 1000, 1300, stop], [1, 1, 1, 0], count=[1, 1, 1, survivors])
        return Problem(WEIBULL, data).log_posterior(np.array([[0, 0], [1, 0], [2, 1], [0, -1], [-1, 1]]))

    stop = 1300 * np.exp(log_ratio)
    before, after = lower(stop), lower(stop * (1 + 1e-5))
    assert after == pytest.approx(before, rel=1e-3, abs=0.02)


IDLE = {
    "barely started": {"lower": 1e-12},
    "failed by an enormous age": {"lower": 0.0, "upper": 1e15},
    "failed at some time or other": {"lower": 1e-9, "upper": 1e15},
    "watched for an instant": {"lower": 3000.0, "entry": 3000 * (1 - 1e-12)},
}


@pytest.mark.parametrize("rows", IDLE.values(), ids=IDLE)
@pytest.mark.parametrize("times", [[800, 1000, 1300], [800, 1000, 1300, -1400, -1400, -1400]])
def test_no_kind_of_idle_row_moves_the_lower_bound(rows, times):
    data = br.LifeData.from_arrays(np.abs(times), np.array(times) > 0)
    before, after = (bound(LOGNORMAL, each, 0.1, 0.025) for each in (data, with_rows(data, **rows)))
    assert after == pytest.approx(before, rel=0.02)


def every_life_model():
    for name, case in cases().items():
        yield pytest.param(case.model, case.data(1), {"mm": 1960.0}, id=name)
    yield pytest.param(br.models.Nelson("mpa", "weibull"), cases()["nelson"].data(1), {}, id="nelson weibull")
    yield pytest.param(
        br.models.PooledLife(stress="mpa", group="lot"), batches(3, 5)[0], {"lot": "L1"}, id="pooled"
    )


@pytest.mark.parametrize("stress", [30.0, 320.0])
@pytest.mark.parametrize(("model", "data", "others"), list(every_life_model()))
def test_idle_units_at_any_stress_change_no_prior_on_life(model, data, others, stress):
    at = {name: value for name, value in ({"mpa": 300.0} | others).items() if name in model.conditions}
    problems = [Problem(model, each) for each in (data, with_rows(data, 1e-9, mpa=stress, **others))]
    lives = []
    for problem in problems:
        values = draw_from_prior(problem, 50, np.random.default_rng(0))
        with np.errstate(all="ignore"):
            lives.append(problem.life_at(values, model.condition(at)).ppf(np.array(0.1))[:, 0])
    # At an extreme draw, such as a line that slopes the wrong way, even these units say something.
    assert np.isclose(lives[1], lives[0], rtol=0.03, atol=0.15).mean() >= 0.9
    assert np.isfinite(lives[0]).sum() > 10


def test_without_failures_the_lower_bound_is_near_the_chi_square_bound():
    data = br.LifeData.from_arrays([1000], False, count=40)
    exact = 1000 * np.sqrt(2 * 40 / stats.chi2.ppf(0.9, 2))
    for each in (data, with_rows(data, 1.0, count=1000)):
        assert bound(br.models.Weibayes(2), each, 1 - np.exp(-1), 0.1) == pytest.approx(exact, rel=0.04)


NO_FAILURE, KNOWN_SHAPE = br.LifeData.from_arrays([1000], False, count=10), br.models.Weibayes(2)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (with_rows(NO_FAILURE, 0.0, upper=1e9, count=1), {}),
        (NO_FAILURE, {"borrow": br.priors.borrow(br.LifeData.from_arrays([300, 500, 800]), 0.001)}),
    ],
    ids=["failed by an enormous age", "borrowed at a slight weight"],
)
def test_a_failure_that_says_nothing_leaves_a_test_with_none_as_it_was(data, options):
    for below in (0.025, 0.5):
        plain = bound(KNOWN_SHAPE, NO_FAILURE, 0.1, below)
        assert bound(KNOWN_SHAPE, data, 0.1, below, **options) == pytest.approx(plain, rel=0.01)
    assert "a test with no failure" in KNOWN_SHAPE.fit(data, **options).warnings[0]


@pytest.mark.parametrize("inspection", [450, 550, 1000])
def test_many_failures_found_long_after_the_survivors_still_count(inspection):
    data = br.LifeData.from_arrays([100, 0], upper=[np.inf, inspection], count=100)
    model = br.models.AcceleratedLife("exponential")
    assert Problem(model, data).inputs.weighted.n_failed == 100


def test_a_batch_that_was_only_found_failed_late_changes_little():
    lives = np.outer([1, 1.3, 0.8], [400, 600, 750, 900, 1200]).ravel()
    columns = {"lot": np.repeat(list("ABCD"), 5)}
    data = br.LifeData.from_arrays([*lives, *[0] * 5], upper=[*lives, *[1e5] * 5], columns=columns)
    model = br.models.PooledLife(group="lot")
    assert model.fit_mle(data).loglik == pytest.approx(
        model.fit_mle(data.select(np.arange(15))).loglik, abs=1e-3
    )


def test_so_does_an_earlier_test_that_robust_borrowing_rejects():
    fit = KNOWN_SHAPE.fit(
        NO_FAILURE, borrow=br.priors.borrow(br.LifeData.from_arrays([3, 5, 8, 11]), robust=True)
    )
    assert fit.life().quantile(0.1).lower == pytest.approx(
        bound(KNOWN_SHAPE, NO_FAILURE, 0.1, 0.025), rel=0.07
    )
    assert any(text.startswith("No unit failed") for text in fit.warnings)


@pytest.mark.parametrize("last_stress", [200, 200.001])
def test_a_fixed_exponent_tells_that_units_at_a_low_stress_are_idle(last_stress):
    model, asked = br.models.AcceleratedLife(stress="s"), {"at": {"s": 200}, "fixed": {"s_exponent": 8}}
    data = br.LifeData.from_arrays([410, 780, 1250, 600, 950], columns={"s": [200] * 4 + [last_stress]})
    before, after = (
        bound(model, each, 0.1, 0.025, **asked) for each in (data, with_rows(data, 1300, s=20.0))
    )
    assert after == pytest.approx(before, rel=0.01)


def test_an_interval_from_almost_zero_is_one_from_zero():
    def lower(start):
        ends = [500, 1000, 2000, np.inf, np.inf, np.inf]
        data = br.LifeData.from_arrays([start] * 3 + ends[:3], upper=ends, count=[1, 1, 2, 9, 7, 4])
        return bound(LOGNORMAL, data, 0.1, 0.025)

    assert lower(1e-6) == pytest.approx(lower(0.0), rel=0.01)


def test_a_stopping_rule_that_a_model_ignores_gets_a_note():
    data = batches(3, 5)[0]
    data = replace(
        with_rows(data, data.lower.min(), mpa=data.numbers("mpa").max(), lot="L1"), stopping="time"
    )
    pooled_model, plain = (
        br.models.PooledLife(stress="mpa", group="lot"),
        br.models.AcceleratedLife(stress="mpa"),
    )
    said = [
        any("stopping rule" in note for note in each.fit_mle(data).notes) for each in (pooled_model, plain)
    ]
    assert said == [True, False]


def test_a_test_stated_to_stop_at_a_failure_gets_the_exact_bound():
    # With a known shape, twice the total hazard is chi-square with 2r degrees of freedom.
    data = br.read_life(CASES / "stopped_at_1300.csv", stopping="failures")
    exact = np.sqrt(2 * (data.count @ data.lower**2) / stats.chi2.ppf(0.975, 6))
    found = [
        bound(br.models.Weibayes(2), replace(data, stopping=rule), 1 - np.exp(-1), 0.025)
        for rule in ("failures", None, "time")
    ]
    assert found[0] == pytest.approx(exact, rel=0.005)
    assert found[0] > found[1] > found[2] > 0.93 * exact


def test_an_unstated_rule_is_more_cautious_than_the_wrong_one():
    data = br.read_life(CASES / "stopped_at_1300.csv")
    within, beyond = (
        {rule: bound(WEIBULL, replace(data, stopping=rule), p, 0.025) for rule in (None, "time", "failures")}
        for p in (0.01, 0.9)
    )
    assert within[None] < 0.5 * within["time"] and beyond[None] < beyond["failures"]


def test_an_unknown_stopping_rule_is_refused():
    with pytest.raises(br.InputError, match=r"stopping rule 'type 2'.*time, failures"):
        br.read_life(CASES / "three.csv", stopping="type 2")


def test_a_test_that_stops_at_a_failure_is_simulated_so():
    data = br.read_life(CASES / "stopped_at_1300.csv", stopping="failures")
    problem, rng = Problem(WEIBULL, data), np.random.default_rng(0)
    for _ in range(20):
        again = WEIBULL.simulate({"shape": 2.0, "scale": 3000.0}, data, problem.inputs, rng)
        assert again.n_failed == 3 and set(again.lower[~again.failed]) == {again.lower[again.failed].max()}


def test_draws_from_the_prior_follow_its_density():
    problem = Problem(WEIBULL, br.read_life(CASES / "stopped_at_1300.csv"), fixed={"shape": 6})
    drawn = problem.coordinates(draw_from_prior(problem, 4000, np.random.default_rng(0)))[:, 0]
    grid = np.linspace(-300, 300, 60_001)
    mass = np.cumsum(np.exp(sum(problem.prior_parts(grid[:, None])["scale"])))
    assert stats.kstest(drawn, lambda u: np.interp(u, grid, mass / mass[-1])).pvalue > 0.01
    assert (drawn < 0).mean() > 0.7  # it is skewed, so the test could fail


def test_the_sampler_starts_alike_in_any_units():
    data = br.read_life(CASES / "stopped_at_1301.csv")
    other = replace(data, lower=data.lower * 3600, upper=data.upper * 3600)
    assert whitening_at_mode(Problem(WEIBULL, other)) == pytest.approx(
        whitening_at_mode(Problem(WEIBULL, data))
    )


def test_the_prior_on_the_intercept_is_matched_anew_when_another_prior_changes():
    data = br.LifeData.from_arrays([120, 190, 260, 500, 500, 500], [True] * 3 + [False] * 3)
    model, priors = br.models.AcceleratedLife(), {"shape": br.priors.between(5, 8)}
    plain, told = Problem(model, data), Problem(model, data, priors)
    before = plain.prior_inputs["log_sigma"]
    after = plain.changed(prior_terms=told.prior_terms).prior_inputs["log_sigma"]
    assert after == told.prior_inputs["log_sigma"] != before
