import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plots.reading import band, line, marks, notes
from scipy import stats

import bayesrel as br
from bayesrel.drawing.positions import plotting_positions

WEIBULL = br.models.AcceleratedLife("weibull")
SET_B = br.LifeData.from_arrays([120, 190, 260, 340, 450, 500], [1, 1, 1, 1, 1, 0], count=[1, 1, 1, 1, 1, 3])


def test_survivors_count_and_the_line_is_the_fitted_weibull():
    ax = br.plots.probability(WEIBULL.fit_mle(SET_B))
    time, fraction = marks(ax, "failed")
    assert time.tolist() == [120, 190, 260, 340, 450]
    assert fraction == pytest.approx((np.arange(5) + 0.5) / 8)
    assert marks(ax, "runout")[0].tolist() == [500]
    time, fraction = line(ax, "fitted")
    assert fraction == pytest.approx(stats.weibull_min(1.808138, scale=493.3607).cdf(time), rel=1e-5)


@pytest.mark.parametrize("dist", ["weibull", "lognormal", "loglogistic"])
def test_the_paper_makes_its_distribution_straight(dist):
    ax = br.plots.probability(br.models.AcceleratedLife(dist).fit_mle(SET_B))
    x, y = ax.transData.transform(np.column_stack(line(ax, "fitted"))).T
    assert np.diff(y) / np.diff(x) == pytest.approx((y[-1] - y[0]) / (x[-1] - x[0]))
    assert ax.get_title("left") == f"{dist.capitalize()} probability plot"


@pytest.mark.parametrize("method", ["wald", "profile"])
def test_the_band_is_the_interval_that_it_names(method):
    fit = WEIBULL.fit_mle(SET_B)
    ax = br.plots.probability(fit, level=0.8, method=method)
    time, fraction = band(ax)
    p = np.unique(fraction)[5]
    found = fit.life().quantile(p, 0.8, method=method)
    assert np.sort(time[fraction == p]) == pytest.approx([found.lower, found.upper])
    assert f"80% {method}" in notes(ax).lower()


@given(st.lists(st.tuples(st.integers(1, 12), st.booleans()), min_size=1, max_size=20))
def test_positions_are_midway_up_scipys_kaplan_meier(rows):
    time, failed = map(np.array, zip(*rows, strict=True))
    points = plotting_positions(br.LifeData.from_arrays(time, failed))
    cdf = stats.ecdf(stats.CensoredData.right_censored(time, ~failed)).cdf
    assert points.time.tolist() == sorted(set(time[failed]))
    assert points.fraction == pytest.approx((cdf.evaluate(points.time) + cdf.evaluate(points.time - 0.5)) / 2)


def test_units_inspected_once_plot_at_the_share_found_failed():
    data = br.LifeData.from_arrays(
        [0, 10, 0, 20, 0], upper=[10, np.inf, 20, np.inf, 30], count=[2, 8, 6, 4, 5]
    )
    ax = br.plots.probability(WEIBULL.fit_mle(data))
    assert marks(ax, "failed") == pytest.approx(np.array([[10, 20], [0.2, 0.6]]), abs=1e-4)
    assert "off the paper" in notes(ax)


def test_late_entry_is_put_back_on_the_true_curve():
    rng, truth = np.random.default_rng(1), stats.weibull_min(2, scale=10)
    life, entry = truth.rvs(6000, random_state=rng), rng.uniform(6, 9, 6000)
    seen = life > entry
    ax = br.plots.probability(WEIBULL.fit_mle(br.LifeData.from_arrays(life[seen], entry=entry[seen])))
    time, fraction = marks(ax, "failed")
    assert np.abs(fraction - truth.cdf(time)).max() < 0.05  # it would be 0.4 if entry were ignored
    assert "came into view" in notes(ax)


def test_failures_after_a_gap_with_no_unit_in_view_are_kept():
    known = br.Life.known("exponential", scale=10)
    points = plotting_positions(br.LifeData.from_arrays([2, 6, 8], entry=[0, 5, 5]), known)
    assert points.fraction == pytest.approx([0.5, 1 - 0.75 * np.exp(-0.5), 1 - 0.25 * np.exp(-0.5)])


def test_many_stresses_are_carried_to_the_harshest():
    stress = np.linspace(100, 200, 12)
    life = 1e12 * stress**-4 * np.random.default_rng(2).weibull(3, 12)
    data = br.LifeData.from_arrays(life, columns={"s": stress})
    fit = br.models.AcceleratedLife("weibull", "s").fit_mle(data, fixed={"s_exponent": 4})
    assert marks(br.plots.probability(fit), "failed")[0] == pytest.approx(np.sort(life * (stress / 200) ** 4))


def test_the_service_condition_gets_a_line_in_view(shaft_bayes):
    ax = br.plots.probability(shaft_bayes, {"Torque": 1066})
    time, fraction = line(ax, "torque = 1,066 (service)")
    b10 = shaft_bayes.life({"torque": 1066}).quantile(0.1).estimate
    assert np.interp(0.1, fraction, time) == pytest.approx(b10, rel=0.01)
    assert ax.get_xlim()[1] > b10
