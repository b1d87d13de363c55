import numpy as np
import pandas as pd
import pytest
from plots.reading import band, line, marks, notes, words
from scipy import stats

import bayesrel as br

AT = {"torque": 1066}


def test_life_against_stress_reaches_the_service_condition(shaft_mle):
    ax = br.plots.life_stress(shaft_mle, AT)
    assert marks(ax, "service").ravel() == pytest.approx([1066, 4.285e7], rel=1e-3)
    assert marks(ax, "runout").ravel().tolist() == [3200, 300_000]
    assert marks(ax, "failed").shape == (2, 6)
    torque, life = line(ax, "B10")
    assert life == pytest.approx(4.285e7 * (torque / 1066) ** -4.499, rel=3e-3)


def test_psn_is_the_same_plot_on_its_side(shaft_bayes):
    upright, turned = (plot(shaft_bayes, p=0.1) for plot in (br.plots.life_stress, br.plots.psn))
    assert np.array_equal(line(upright, "B10"), line(turned, "B10")[::-1])
    assert np.array_equal(band(upright), band(turned)[::-1])
    assert (turned.get_xlabel(), turned.get_ylabel()) == ("cycles", "torque")


def test_arrhenius_life_is_straight_and_a_second_stress_gets_its_own_curves():
    celsius, volts = np.tile([-10, 40, 120.0], 8), np.repeat([5, 10.0], 12)
    life = np.exp(4000 / (celsius + 273.15)) / volts**2 * np.random.default_rng(1).weibull(3, 24)
    data = br.LifeData.from_arrays(life, columns={"celsius": celsius, "volts": volts})
    fit = br.models.AcceleratedLife("weibull", {"celsius": "arrhenius", "volts": "power"}).fit_mle(data)
    ax = br.plots.life_stress(fit, {"celsius": 20, "volts": 3})
    x, y = ax.transData.transform(np.column_stack(line(ax, "volts = 3"))).T
    assert np.diff(y) / np.diff(x) == pytest.approx((y[-1] - y[0]) / (x[-1] - x[0]))
    factor = 2 ** fit.parameter("volts_exponent").estimate
    assert line(ax, "volts = 5")[1] / line(ax, "volts = 10")[1] == pytest.approx(factor)


def test_intervals_are_those_of_the_table(shaft_bayes, shaft_mle):
    table = br.compare_intervals(shaft_bayes, shaft_mle, 0.1, AT)
    for ax in (br.plots.intervals(shaft_bayes, shaft_mle, 0.1, AT), br.plots.intervals(table)):
        assert marks(ax, "interval")[0].reshape(-1, 2) == pytest.approx(table[["lower", "upper"]].to_numpy())
        assert [label.get_text().split()[0] for label in ax.get_yticklabels()] == [
            "Wald",
            "profile",
            "credible",
        ]


def test_an_infinite_life_is_written_as_one():
    table = pd.DataFrame({"method": ["credible"], "estimate": [np.inf], "lower": [2e6], "upper": [np.inf]})
    ax = br.plots.intervals(table.set_index("method"))
    assert "infinite" in words(ax)
    assert np.isfinite(ax.get_xlim()).all() and ">" in [mark.get_marker() for mark in ax.lines]


def test_the_prior_curve_is_the_stated_prior(shaft_bayes, shaft_mle):
    ax = br.plots.prior_posterior(shaft_bayes, mle=shaft_mle)
    shape, height = line(ax, "prior")
    z = np.log(shape / np.sqrt(2.5 * 5.5)) / (np.log(5.5 / 2.5) / 2 / 1.96)
    assert height == pytest.approx(np.exp(-(z**2) / 2), abs=0.02)
    shape, height = line(ax, "posterior")
    assert np.exp(np.average(np.log(shape), weights=height)) == pytest.approx(
        shaft_bayes.parameter("shape").estimate, rel=0.02
    )
    assert line(ax, "data alone")[0][0] == pytest.approx(29.6, abs=0.1) and ax.get_xlim()[1] > 29.6


def test_a_flat_prior_is_flat_and_leaves_the_others_alone(shaft):
    fit = shaft[0].fit(shaft[1], priors={"shape": "lognormal(4, 0.1)", "torque_exponent": "flat"})
    assert np.ptp(line(br.plots.prior_posterior(fit, "torque_exponent"), "prior")[1]) == 0
    shape, height = line(br.plots.prior_posterior(fit, "shape"), "prior")
    assert shape[height.argmax()] == pytest.approx(4, rel=0.02)


def test_a_prior_on_life_is_drawn_as_life(shaft, shaft_mle):
    fit = shaft[0].fit(shaft[1], priors={"B10@torque=1066": "lognormal(3e7, 0.3)"})
    ax = br.plots.prior_posterior(fit, mle=shaft_mle)
    life, height = line(ax, "prior")
    assert height == pytest.approx(np.exp(-(np.log(life / 3e7) ** 2) / 0.18), abs=0.02)
    assert line(ax, "data alone")[0][0] == pytest.approx(4.285e7, rel=1e-3)
    assert ax.get_xlabel() == "B10@torque=1066"


def test_prior_predictive_matches_the_closed_form():
    # With lognormal life and a lognormal prior on its median, a new unit's life is lognormal too.
    data = br.LifeData.from_arrays([80, 100, 130])
    model = br.models.AcceleratedLife("lognormal")
    prior = model.prior_predictive(data, {"scale": "lognormal(100, 0.4)"}, fixed={"sigma": 0.3})
    time, failed = line(br.plots.prior_predictive(prior), "priors alone")
    assert failed == pytest.approx(stats.lognorm(0.5, scale=100).cdf(time), abs=0.02)


def test_the_predictive_band_is_binomial_and_keeps_the_survivors():
    life = 100 * np.random.default_rng(3).weibull(2, 60)
    data = br.LifeData.from_arrays(np.minimum(life, 90), life < 90)
    fit = br.models.AcceleratedLife("weibull").fit_mle(data)
    ax = br.plots.posterior_predictive(fit)
    time, seen = line(ax, "the data")
    assert seen == pytest.approx([(life <= t).mean() for t in time]) and time[-1] == pytest.approx(90)
    x, y = band(ax)
    expected = stats.binom(60, 1 - fit.life().reliability(90).estimate).ppf([0.025, 0.975]) / 60
    assert [y[x == x.max()].min(), y[x == x.max()].max()] == pytest.approx(expected, abs=0.04)


def test_residuals_keep_each_kind_of_censoring():
    data = br.LifeData.from_arrays([5, 12, 0, 8, 11], upper=[5, np.inf, 7, 9, 11], entry=[0, 0, 0, 0, 6])
    fit = br.models.AcceleratedLife("weibull").fit_mle(data, fixed={"shape": 2})
    scale = fit.parameter("scale").estimate
    ax = br.plots.residuals(fit)

    def z(time, entry=0):
        return np.log((time**2 - entry**2) / scale**2)

    assert marks(ax, "failed") == pytest.approx(np.array([[1, 5], [z(5), z(11, 6)]]))
    assert marks(ax, "runout").ravel() == pytest.approx([2, z(12)])
    assert marks(ax, "failed before").ravel() == pytest.approx([3, z(7)])
    assert marks(ax, "failed between")[1, :2] == pytest.approx([z(8), z(9)])


@pytest.mark.parametrize(("dist", "fits"), [("weibull", True), ("lognormal", False)])
def test_residuals_follow_the_line_only_under_the_right_distribution(dist, fits):
    rng = np.random.default_rng(4)
    stress = rng.uniform(1, 2, 1000)
    life = stress**-3 * rng.weibull(2, 1000)
    data = br.LifeData.from_arrays(np.minimum(life, 0.8), life < 0.8, columns={"s": stress})
    ax = br.plots.residual_probability(br.models.AcceleratedLife(dist, "s").fit_mle(data))
    z, fraction = marks(ax, "failed")
    standard = stats.gumbel_l if dist == "weibull" else stats.norm
    assert (np.abs(standard.cdf(z) - fraction).max() < 0.035) == fits


def test_compared_models_with_no_stress_share_one_paper():
    data = br.LifeData.from_arrays([120, 190, 260, 340, 450])
    ax = br.plots.compared_curves(
        {dist: br.models.AcceleratedLife(dist).fit_mle(data) for dist in ("weibull", "lognormal")}
    )
    time, fraction = line(ax, "lognormal")
    logs = np.log(data.lower)
    assert fraction == pytest.approx(stats.norm(logs.mean(), logs.std()).cdf(np.log(time)), rel=1e-4)


def test_the_spectrum_counts_cycles_from_the_top(shaft_mle):
    spectrum = br.engineering.Spectrum([500, 2000, 1000, 9000], [100, 1, 10, 0])
    ax = br.plots.load_spectrum(spectrum, shaft_mle)
    cycles, load = line(ax, "in service")
    assert cycles[1:-1].tolist() == [1, 11, 111] and load[1:-1].tolist() == [2000, 1000, 500]
    assert ax.get_ylabel() == "torque"


def test_effects_are_differences_of_means_with_the_largest_first():
    runs = pd.DataFrame({"a": [0, 1, 0, 1], "b": [0, 0, 1, 1], "y": [10, 12.5, 5, 6.5]})
    ax = br.plots.effects({"fit": br.engineering.Factorial(runs, "y", order=1).fit_least_squares()})
    assert [label.get_text() for label in ax.get_yticklabels()] == ["b", "a"]
    assert line(ax, "Fit")[0] == pytest.approx([-5.5, 2])
    assert "95%" in notes(ax)


def test_effects_says_what_it_takes(shaft_mle):
    for fits in (shaft_mle, {"life": shaft_mle}, {}):
        with pytest.raises(br.InputError, match=r"takes a fit of engineering\.Factorial"):
            br.plots.effects(fits)
