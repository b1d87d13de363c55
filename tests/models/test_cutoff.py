"""Right truncation, against SciPy's distributions."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from support import assert_survives_saving, codes, estimates, loglik, set_b

import bayesrel as br
from bayesrel.core.replication import replicate
from bayesrel.drawing.positions import plotting_positions
from bayesrel.inference.problem import Problem
from bayesrel.models import AcceleratedLife

pytestmark = pytest.mark.filterwarnings("ignore::bayesrel.BayesrelWarning")
MODEL, LIFE, VALUES = AcceleratedLife(), stats.weibull_min(2, scale=100), {"shape": 2, "scale": 100}


def listed(n, cutoff, seed=0):
    return br.LifeData.from_arrays(
        LIFE.ppf(LIFE.cdf(cutoff) * np.random.default_rng(seed).random(n)), cutoff=cutoff
    )


def test_each_kind_of_row_is_divided_by_its_chance_of_being_listed():
    f, inf = LIFE.cdf, np.inf
    rows = [
        (40, 40, 0, 90, 1, LIFE.pdf(40) / f(90)),
        (90, 90, 20, 90, 5, LIFE.pdf(90) / (f(90) - f(20))),
        (0, 50, 20, 90, 1, (f(50) - f(20)) / (f(90) - f(20))),
        (30, 200, 0, 90, 2, (f(90) - f(30)) / f(90)),
        (60, inf, 0, 90, 1, (f(90) - f(60)) / f(90)),
        (60, inf, 10, None, 1, LIFE.sf(60) / LIFE.sf(10)),
    ]
    frame = pd.DataFrame(rows, columns=["time_lower", "time_upper", "entry", "cutoff", "count", "chance"])
    data = br.read_life(frame, cutoff="cutoff")
    assert loglik(MODEL, data, **VALUES) == approx(np.log(frame.chance) @ frame["count"])
    problem = Problem(MODEL, data)
    assert problem.pointwise(problem.coordinates(VALUES))[0][0] == approx(np.log(frame.chance))
    assert "survivor-with-cutoff" in codes(data)


def test_neither_tail_underflows():
    early = br.LifeData.from_arrays([1e-80], cutoff=2e-80)
    assert loglik(MODEL, early, shape=5, scale=1) == approx(np.log(5 / 32 / 1e-80))
    late = br.LifeData.from_arrays([31.0], entry=30, cutoff=32)
    assert loglik(MODEL, late, shape=2, scale=1) == approx(np.log(62) - 61)


@given(st.floats(1e5, 1e200))
def test_a_cutoff_far_beyond_every_life_changes_no_likelihood(cutoff):
    far = br.LifeData.from_arrays(set_b().lower[:5], cutoff=cutoff)
    assert loglik(MODEL, far, **VALUES) == approx(LIFE.logpdf(far.lower).sum())


def test_a_large_table_gives_back_its_truth_and_passes_its_checks(tmp_path):
    fit = MODEL.fit_mle(listed(5000, 110))
    assert estimates(fit) == approx(VALUES, rel=0.05) and fit.check().ok
    points = plotting_positions(fit.data, fit.life().typical())
    assert points.fraction == approx(LIFE.cdf(points.time), abs=0.03)
    assert_survives_saving(fit, {}, tmp_path)
    ignored = MODEL.fit_mle(br.LifeData.from_arrays(fit.data.lower))
    assert estimates(ignored)["scale"] < 80 and not ignored.check().ok


def test_a_repeat_of_the_test_is_truncated_too():
    plan = br.LifeData.from_arrays(np.full(4000, 60.0), entry=30, cutoff=80)
    life = br.Life.known("weibull", **VALUES).distribution()
    again = replicate(plan, life, np.zeros(4000, dtype=int), np.random.default_rng(0))
    assert stats.kstest(again.lower, stats.truncweibull_min(2, 0.3, 0.8, scale=100).cdf).pvalue > 0.01


def test_failures_that_do_not_level_off_rest_on_the_prior_and_stay_finite():
    hidden, seen = MODEL.fit(listed(40, 25)), MODEL.fit(listed(40, 250))
    assert "rests-on-prior" in codes(hidden) and not seen.warnings
    assert hidden.diagnostics.ok and hidden.life().quantile(0.1).estimate < LIFE.ppf(0.1)


@pytest.mark.parametrize("cutoff", [1e5, np.nan])
def test_a_row_that_says_nothing_hides_no_warning(cutoff):
    times = listed(40, 50).lower
    frame = pd.DataFrame({"lower": [*times, 0], "upper": [*times, 1e5], "cut": [*[50] * 40, cutoff]})
    assert "hidden-by-cutoff" in codes(MODEL.fit_mle(br.read_life(frame, cutoff="cut"), fixed={"shape": 2.5}))


def test_an_estimate_warns_where_the_failures_do_not_level_off():
    hidden, seen = (MODEL.fit_mle(listed(40, cutoff), fixed={"shape": 2.5}) for cutoff in (50, 250))
    assert "hidden-by-cutoff" in codes(hidden) and not seen.warnings


def test_batches_take_no_cutoff():
    data = br.LifeData.from_arrays([1, 2, 3, 4], cutoff=5, columns={"lot": list("aabb")})
    with pytest.raises(br.InputError, match="takes no cutoff"):
        br.models.PooledLife(group="lot").fit_mle(data)


def test_only_one_of_two_tests_need_have_a_cutoff():
    new, old = listed(6, 90), set_b(0.2)
    problem = Problem(MODEL, new, borrow=br.priors.borrow(old, 0.5))
    expected = loglik(MODEL, new, **VALUES) + 0.5 * loglik(MODEL, old, **VALUES)
    assert problem.loglik(problem.coordinates(VALUES)) == approx(expected)


def test_the_chi_square_bound_does_not_apply():
    with pytest.raises(br.InputError, match="chi-square bound needs"):
        MODEL.chi_square_life(listed(6, 90), fixed={"shape": 2})


@pytest.mark.parametrize(("time", "failed", "entry"), [(91, True, 0), (90, False, 0), (95, True, 92)])
def test_a_unit_that_outlasts_its_cutoff_is_refused(time, failed, entry):
    with pytest.raises(br.InputError, match="Row 2: the unit outlasted its cutoff"):
        br.LifeData.from_arrays([50, time], [True, failed], entry=[0, entry], cutoff=90)
