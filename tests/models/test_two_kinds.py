"""The limited population and the mixture, against SciPy and quadrature. All data is simulated or made up."""

import warnings
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import optimize, special, stats
from support import assert_survives_saving, ends, estimates, stopped_at
from two_kinds import Reference, simulated

import bayesrel as br
from bayesrel.errors import InputError, NoEstimateError
from bayesrel.models import LifeMixture, LimitedPopulation
from bayesrel.results.uncertainty import Draws

DROP = stats.chi2.ppf(0.95, 1) / 2


def codes(result):
    return {each.code for each in result.findings}


def levelled():
    return simulated(np.random.default_rng(1), 600, 0.04, (50, 1.2), stop=2000)


def rising():
    """Every unit can fail, and the test stops at 1% of them."""
    return simulated(np.random.default_rng(2), 1500, 1, (1e4, 1.0), stop=100)


def dog_leg():
    return simulated(np.random.default_rng(2), 60, 0.3, (40, 1.0), (1000, 0.25), stop=1200)


@cache
def posterior(model, data):
    return model().fit(data())


@pytest.mark.parametrize(
    ("model", "lives", "data"), [(LimitedPopulation, 1, levelled), (LifeMixture, 2, dog_leg)]
)
def test_the_estimate_and_its_profile_bounds_match_scipy(model, lives, data):
    fit, reference, rng = model().fit_mle(data()), Reference(data(), lives), np.random.default_rng(0)
    height, point = reference.ends(rng, 8)[0]
    assert fit.loglik == pytest.approx(height, abs=1e-5) and not fit.warnings
    found = fit.life().quantile(0.02, method="profile")
    for end in (found.lower, found.upper):
        assert height - reference.profile(0.02, end, rng, 1, [point]) == pytest.approx(DROP, abs=2e-3)


@pytest.mark.parametrize("dist", ["weibull", "lognormal", "loglogistic", "exponential"])
def test_a_fraction_of_one_is_the_ordinary_distribution(dist):
    data = simulated(np.random.default_rng(0), 25, 1, (100, 0.8))
    fit, plain = LimitedPopulation(dist).fit_mle(data), br.models.AcceleratedLife(dist).fit_mle(data)
    assert estimates(fit) == pytest.approx(estimates(plain) | {"fraction": 1}, 1e-5)
    assert fit.life().mean(method="wald").estimate == pytest.approx(plain.life().mean().estimate, 1e-5)
    assert "estimate-at-limit" in codes(fit) and "estimate-at-zero" not in codes(fit)
    assert 0.85 < fit.parameter("fraction").lower < 1 == fit.parameter("fraction").upper


@pytest.mark.parametrize("model", [LimitedPopulation, LifeMixture])
def test_one_exponent_scales_all_lives(model):
    rng, volts = np.random.default_rng(5), np.repeat([10.0, 20.0, 40.0], 400)
    main = 3000 * rng.weibull(4, 1200) if model is LifeMixture else np.inf
    lives = np.where(rng.random(1200) < 0.25, 100 * rng.weibull(1.5, 1200), main) * (volts / 10) ** -2
    data = stopped_at(lives, 2500, volts=volts)
    fit = model(stress="volts").fit_mle(data)
    for name, truth in {"volts_exponent": 2, "fraction": 0.25}.items():
        assert abs(fit.parameter(name).estimate - truth) < 3 * fit.standard_error(name) < 0.3
    one_level = model(stress="volts").fit_mle(data.select(volts == 20), fixed={"volts_exponent": 2})
    assert one_level.loglik == pytest.approx(model().fit_mle(data.select(volts == 20)).loglik)
    # Half the cycles at 10 and half at 20 do the damage of 2.5 times as many at 10.
    spectrum = one_level.life_under(br.engineering.Spectrum([10, 20], [1, 1])).quantile(0.1)
    assert spectrum.estimate == pytest.approx(one_level.life({"volts": 10}).quantile(0.1).estimate / 2.5)


def test_failures_that_have_not_levelled_off_give_a_finite_lower_bound():
    data = rising()
    fit, plain = LimitedPopulation().fit_mle(data), br.models.AcceleratedLife().fit_mle(data)
    found = fit.life().quantile(0.1)
    assert found.estimate == np.inf and "not-levelled-off" in codes(found)
    assert found.lower == pytest.approx(
        plain.life()
        .quantile(0.1, stats.chi2.cdf(2 * (DROP - fit.loglik + plain.loglik), 1), method="profile")
        .lower,
        1e-3,
    )
    bayes = posterior(LimitedPopulation, rising)
    assert "rests-on-prior" in codes(bayes) and bayes.life().quantile(0.1).lower < 1e4 * -np.log(0.9)
    assert "rests-on-prior" not in codes(posterior(LimitedPopulation, levelled))


def test_a_life_is_finite_as_soon_as_the_fraction_may_be_large_enough():
    fit = LimitedPopulation().fit_mle(levelled())
    # With every failure seen, the fraction's profile is the binomial's.
    failed = levelled().n_failed
    height = stats.binom.logpmf(failed, 600, failed / 600) - DROP
    least, most = (
        optimize.brentq(lambda p: stats.binom.logpmf(failed, 600, p) - height, end, failed / 600)
        for end in (1e-3, 0.5)
    )
    found = fit.life().quantile([0.998 * least, 1.002 * least, 0.998 * most, 1.002 * most], method="profile")
    assert np.isinf(found.upper).tolist() == [False, True, True, True]
    assert np.isinf(found.lower).tolist() == [False, False, False, True]


def test_no_failure_promises_no_more_than_a_single_life_does():
    data = br.LifeData.from_arrays([100.0], [False], count=[50])
    found = LimitedPopulation().fit(data).life().quantile(0.1)
    # The binomial bound alone puts B10 beyond 100 hours, and nothing says how far.
    assert 100 < found.lower < 200 and found.estimate < np.inf and "rests-on-prior" in codes(found)


def two_peaks():
    """Thirty early failures, which nearly level off."""
    times = 30 * stats.weibull_min(0.55).ppf((np.arange(30) + 0.5) / 31.5)
    return br.LifeData.from_arrays([*times, 330], np.arange(31) < 30, count=[*[1] * 30, 20_000])


def test_each_peak_gets_the_mass_that_quadrature_gives():
    fit = posterior(LimitedPopulation, two_peaks)
    axes = np.linspace(-2.4, 0.5, 50), np.linspace(-10, 8, 181), np.linspace(-2, 4, 70)
    u = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)
    mass = special.softmax(fit.problem.log_posterior(u)) @ (fit.problem.values(u)["fraction"][:, 0] > 0.1)
    assert 0.03 < mass < 0.97 and fit.diagnostics.ok
    assert (fit.uncertainty.values["fraction"] > 0.1).mean() == pytest.approx(mass, abs=0.02)
    assert {"several-peaks", "rests-on-prior"} <= codes(fit)


def test_both_peaks_of_a_mixture_are_drawn():
    # Three tight clusters: the middle one may go with either life.
    times = np.outer([10, 100, 1000], np.exp(0.1 * stats.norm.ppf((np.arange(12) + 0.5) / 12))).ravel()
    fit = LifeMixture().fit(
        br.LifeData.from_arrays(times), fixed={"shape": 1.5, "early_shape": 1.5, "fraction": 0.5}
    )
    axes = np.linspace(0, 8, 300), np.linspace(-1, 4, 300)
    u = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    weight, values = special.softmax(fit.problem.log_posterior(u)), fit.problem.values(u)
    early = (values["scale"] * values["life_ratio"])[:, 0]
    mass, drawn = weight @ (early < 30), fit.uncertainty.values
    assert 0.05 < mass < 0.5 and "several-peaks" in codes(fit)
    assert (drawn["scale"] * drawn["life_ratio"] < 30).mean() == pytest.approx(mass, abs=0.02)


def test_a_spike_is_never_returned_in_silence():
    tied = br.LifeData.from_arrays([*dog_leg().time, *[333.0] * 25], [*dog_leg().failed, *[True] * 25])
    fit = LifeMixture().fit_mle(tied)
    assert (
        "spike-set-aside" in codes(fit) and max(estimates(fit)["shape"], estimates(fit)["early_shape"]) < 29
    )
    tight = LifeMixture().fit_mle(simulated(np.random.default_rng(0), 60, 0.3, (40, 1.0), (1000, 0.005)))
    assert estimates(tight)["shape"] == 30 and "estimate-at-limit" in codes(tight)


def test_a_mixture_says_when_the_data_shows_one_life():
    single = br.LifeData.from_arrays(100 * stats.weibull_min(2).rvs(40, random_state=1))
    assert "components-not-distinct" in codes(LifeMixture().fit_mle(single))
    even = br.LifeData.from_arrays(np.linspace(50, 150, 20))
    with pytest.raises(NoEstimateError, match="cannot be told apart"):
        LifeMixture("exponential").fit_mle(even)
    with pytest.raises(NoEstimateError, match="too few to show any scatter"):
        LimitedPopulation().fit_mle(br.LifeData.from_arrays([5, 100], [True, False], count=[2, 50]))


@pytest.mark.parametrize("model", [LimitedPopulation, LifeMixture])
def test_a_fraction_outside_its_range_is_refused(model):
    for value in (0, -0.1, 5):
        with pytest.raises(InputError, match="fraction must be above 0"):
            model().fit_mle(dog_leg(), fixed={"fraction": value})
    for prior in ("between(0.5, 2)", "between(0, 0.1)", "normal(5, 1)", "lognormal(3, 1)", "flat"):
        with pytest.raises(InputError, match="fraction"):
            model().prior_predictive(dog_leg(), {"fraction": prior})
    stated = model().prior_predictive(dog_leg(), {"fraction": "between(0.3, 0.99)"}).parameter("fraction")
    assert (stated.lower, stated.upper) == pytest.approx((0.3, 0.99), abs=0.03)
    cut = model().prior_predictive(dog_leg(), {"fraction": "normal(0.9, 0.3)"}).uncertainty.values["fraction"]
    assert stats.kstest(cut[:, 0], stats.truncnorm(-3, 1 / 3, 0.9, 0.3).cdf).pvalue > 0.001


@pytest.mark.parametrize(("model", "data"), [(LimitedPopulation, levelled), (LifeMixture, dog_leg)])
def test_default_priors_have_no_units_and_ignore_idle_rows(model, data):
    times, failed = data().time, data().failed
    other = br.LifeData.from_arrays(
        1e6 * np.r_[[1e-12] * 500, times[::-1]], np.r_[[False] * 500, failed[::-1]]
    )
    one, two = (model().prior_predictive(each).uncertainty.values for each in (data(), other))
    for name in one:
        assert np.log(two[name]) == pytest.approx(
            np.log(one[name] * (1e6 if name == "scale" else 1)), abs=1e-3
        )


@pytest.mark.parametrize(("model", "data"), [(LimitedPopulation, two_peaks), (LifeMixture, dog_leg)])
def test_fits_survive_saving(model, data, tmp_path):
    assert_survives_saving(posterior(model, data), None, tmp_path)
    fit = model().fit_mle(data())
    fit.save(tmp_path / "mle.nc")
    again = br.load(tmp_path / "mle.nc")
    assert ends(again.parameter("fraction", method="profile")) == ends(
        fit.parameter("fraction", method="profile")
    )


def test_the_plotted_curve_levels_off_within_its_limits():
    fit = LimitedPopulation().fit_mle(levelled())
    ax = br.plots.probability(fit)
    line = next(line for line in ax.lines if line.get_label() == "fitted")
    assert line.get_ydata()[-1] == pytest.approx(levelled().n_failed / 600, 1e-3)
    assert fit.parameter("fraction").upper < ax.get_ylim()[1] < 0.2


def test_the_ratio_of_two_infinite_quantiles_is_that_of_the_units_that_can_fail():
    rng, lot = np.random.default_rng(0), np.repeat(["a", "b"], 400)
    life = np.where(rng.random(800) < 0.06, rng.weibull(1.5, 800) * np.where(lot == "a", 10, 100), np.inf)
    fit = LimitedPopulation(factor="lot").fit_mle(stopped_at(life, 2000, lot=lot))
    expected = np.exp(ends(fit.parameter("lot_b_effect")))
    assert ends(fit.life_ratio({"lot": "b"}, {"lot": "a"}, p=0.5)) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(("entry", "warned"), [(150, True), (0.5, False)])
def test_late_entry_may_hide_most_of_the_early_failures(entry, warned):
    rng = np.random.default_rng(0)
    life = np.where(rng.random(1500) < 0.3, 60 * rng.weibull(0.8, 1500), np.inf)
    life = life[life > entry]
    data = br.LifeData.from_arrays(np.minimum(life, 3000), life < 3000, entry=entry)
    with warnings.catch_warnings(action="ignore"):
        assert ("failures-before-entry" in codes(LimitedPopulation().fit_mle(data))) == warned


@pytest.mark.parametrize("kind", [LimitedPopulation, LifeMixture, br.models.AcceleratedLife])
def test_with_no_failure_only_a_model_that_has_the_weibayes_bound_offers_it(kind):
    with pytest.raises(NoEstimateError, match="No unit failed") as raised:
        kind().fit_mle(br.LifeData.from_arrays([1000], False, count=10))
    assert ("Weibayes" in str(raised.value)) == (kind is br.models.AcceleratedLife)


def test_an_infinite_life_names_its_fit():
    life = LimitedPopulation().fit_mle(levelled()).life()
    draws = {name: np.repeat(value, 100, axis=0) for name, value in life.uncertainty.values.items()}
    for each, words in (
        (life, " by the classical fit"),
        (replace(life, uncertainty=Draws(draws)), " by the Bayesian fit"),
        (replace(life, uncertainty=Draws(draws, "prior")), " by the priors"),
        (life.plug_in(), ""),
    ):
        (found,) = (one for one in each.quantile(0.1).findings if one.code == "infinite-life")
        assert found.text.startswith(f"B10 is infinite{words}: ") and found.facts["source"] == words[4:]
