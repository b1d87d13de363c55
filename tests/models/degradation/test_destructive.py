"""Destructive degradation against SciPy, closed forms and simulation. All data is simulated."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, optimize, stats
from simulated_bonds import AT, ENERGY, bonds, codes, inverse_kt, model, read

import bayesrel as br
from bayesrel.engineering import Spectrum

READING = {
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "weibull": lambda mu, sigma: stats.weibull_min(1 / sigma, scale=np.exp(mu)),
    "loglogistic": lambda mu, sigma: stats.fisk(1 / sigma, scale=np.exp(mu)),
    "normal": stats.norm,
}


def estimates(fit):
    return {name: value.item() for name, value in fit.uncertainty.centre().items()}


def b10(fit, at=AT):
    found = fit.life(at).quantile(0.1)
    return [found.estimate, found.lower, found.upper]


@pytest.fixture(scope="module")
def posterior():
    return model().fit(read(bonds()))


@pytest.mark.filterwarnings("ignore::RuntimeWarning:scipy")
@pytest.mark.parametrize("side", [-1, 1], ids=["falling", "rising"])
@pytest.mark.parametrize("dist", READING)
def test_the_maximum_and_the_life_are_those_of_scipys_distributions(dist, side):
    table, threshold = bonds(), 65.0**-side
    table["newtons"] **= -side
    if dist == "normal":  # some readings are negative, and the threshold is zero
        table["newtons"], threshold = np.log(table.newtons / threshold), 0.0
    fit = model(threshold, dist=dist).fit_mle(read(table))

    def reading(point, weeks, celsius):
        start, log_rate, energy, log_sigma = point
        change = np.exp(log_rate + energy * (inverse_kt(60) - inverse_kt(celsius))) * np.sqrt(weeks)
        return READING[dist](start + side * change, np.exp(log_sigma))

    first = -side * (0.3 if dist == "normal" else 4.5)
    best = optimize.minimize(
        lambda point: -reading(point, table.weeks, table.celsius).logpdf(table.newtons).sum(),
        [first, -1.6, 0.6, -2],
    )
    assert fit.loglik == approx(-best.fun, abs=1e-6)
    assert estimates(fit)[ENERGY] == approx(best.x[2], rel=1e-4)

    def alive(weeks):
        there = reading(best.x, weeks, 30)
        return there.cdf(threshold) if side > 0 else there.sf(threshold)

    life, ages = fit.life(AT), np.array([0.0, 30, 200, 600])
    assert life.reliability(ages).estimate == approx(alive(ages), rel=1e-3)
    assert alive(life.quantile([0.2, 0.9]).estimate) == approx([0.8, 0.1], rel=1e-3)
    assert life.hazard(200).estimate == approx(np.log(alive(199.5) / alive(200.5)), rel=1e-3)
    area = integrate.quad(lambda root: 2 * root * alive(root**2), 0, 200)[0]
    assert life.mean().estimate == approx(area, rel=2e-3)
    (said,) = (each for each in fit.findings if each.code == "degradation-direction")
    assert said.facts["direction"] == ("rising" if side > 0 else "falling")


@settings(max_examples=15)
@given(st.integers(0, 999), st.floats(-6, 6), st.floats(-6, 6), st.sampled_from(["lognormal", "normal"]))
def test_units_row_order_and_the_stress_at_time_zero_change_nothing(seed, log_time, log_force, dist):
    table, time, force = bonds(seed), 10**log_time, 10**log_force
    kelvin = np.where(table.weeks > 0, table.celsius + 273.15, [np.nan, -5.0, 293.0][seed % 3])
    other = table.assign(weeks=table.weeks * time, newtons=table.newtons * force, celsius=kelvin)
    other = other.rename(columns={"celsius": "oven"})
    hot = model(40 * force, dist=dist, stress={"oven": "arrhenius-kelvin"})
    plain = model(dist=dist).fit_mle(read(table))
    changed = hot.fit_mle(br.read_destructive(other.sample(frac=1, random_state=seed), stress="oven"))
    assert np.divide(b10(changed, {"oven": 303.15}), time) == approx(b10(plain), rel=1e-3)
    assert changed.loglik + len(table) * np.log(force) == approx(plain.loglik, abs=1e-6)
    assert changed.problem.tested["oven"] == approx((323.15, 343.15))
    assert codes(changed) == codes(plain)
    # The default priors are stated in the same coordinates, so the posteriors differ by a constant.
    points = plain.top.u + 0.05 * np.random.default_rng(seed).normal(size=(4, 4))
    assert np.ptp(changed.problem.log_posterior(points) - plain.problem.log_posterior(points)) < 1e-6


def test_without_a_stress_the_fit_is_a_linear_regression():
    table = bonds().query("celsius == 70 or weeks == 0")
    line = stats.linregress(np.sqrt(table.weeks), np.log(table.newtons))
    found = estimates(model(stress=None).fit_mle(read(table)))
    assert [found["start"], found["rate"]] == approx([line.intercept, -line.slope], rel=1e-6)


def test_two_stresses_and_eyrings_factor_are_recovered():
    table = bonds(each=40, rate=0.0, sigma=0.02).assign(volts=np.repeat([1.0, 2.0], 280))
    speed = (table.celsius + 273.15) / 323.15 * np.exp(0.6 * (inverse_kt(50) - inverse_kt(table.celsius)))
    table["newtons"] *= np.exp(-0.03 * speed * table.volts**1.5 * np.sqrt(table.weeks))
    fit = model(stress={"celsius": "eyring", "volts": "power"}).fit_mle(read(table))
    for name, truth in ((ENERGY, 0.6), ("volts_exponent", 1.5)):
        assert abs(estimates(fit)[name] - truth) < 3 * fit.standard_error(name) < 0.025 * (1 + truth)
    assert not codes(fit)


def test_the_energy_of_life_is_that_of_the_rate_over_the_power():
    data = read(bonds())
    fit = model(75).fit_mle(data)
    of_life = fit.parameter(f"{ENERGY}_of_life").estimate
    assert of_life == approx(2 * fit.parameter(ENERGY).estimate)
    # B1 is zero at both conditions, and the factor is still that of every other quantile.
    factor = fit.acceleration_factor(AT, {"celsius": 70}, p=0.01).estimate
    assert factor == approx(np.exp(of_life * (inverse_kt(30) - inverse_kt(70))))
    assert "prior-on-rate-coefficient" in codes(model().fit_mle(data, fixed={ENERGY: 0.6}))
    assert not codes(model(power=1).fit_mle(read(bonds(power=1, rate=0.03)), fixed={ENERGY: 0.6}))


def test_units_beyond_the_threshold_when_new_have_no_life():
    fit = model(78).fit_mle(read(bonds()))
    share = stats.norm.cdf(np.log(78), estimates(fit)["start"], estimates(fit)["sigma"])
    (said,) = (each for each in fit.findings if each.code == "failed-when-new")
    assert said.facts["share"] == approx(share)
    below, above = fit.life(AT).quantile([0.9 * share, 1.1 * share]).estimate
    assert below == 0 < above


def test_a_threshold_that_no_unit_came_near_is_noted():
    data = read(bonds(sigma=0.01))
    (said,) = (each for each in model(1).fit_mle(data).findings if each.code == "threshold-not-reached")
    assert said.facts["share"] == approx(np.log(90 / data.response.min()) / np.log(90), rel=0.03)
    assert "threshold-not-reached" not in {each.code for each in model(40).fit_mle(data).findings}


def test_a_spectrum_adds_up_equivalent_ages():
    fit = model().fit_mle(read(bonds()))
    found = estimates(fit)
    rates = np.exp(-found["intercept"] - found[ENERGY] * inverse_kt([30, 60]))
    location = found["start"] - np.sqrt(50 * rates**2 @ [0.8, 0.2])
    alive = fit.life_under(Spectrum([30, 60], [8, 2])).reliability(50).estimate
    assert alive == approx(stats.norm.sf(np.log(40), location, found["sigma"]), rel=1e-6)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("celsius == 70 or weeks == 0", "one stress level"),
        ("weeks == 2", "one age"),
        ("(weeks == 2 and celsius == 70) or (weeks == 6 and celsius == 50)", "too few ages"),
    ],
)
def test_a_plan_that_leaves_a_parameter_open_has_no_estimate(rows, cause):
    with pytest.raises(br.NoEstimateError, match=cause):
        model(20).fit_mle(read(bonds().query(rows)))


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: model(120).fit_mle(read(bonds())), "falls with age from about .* already below"),
        (lambda: model().fit_mle(read(bonds().query("weeks == 12"))), "both sides of the threshold"),
        (lambda: model().fit_mle(read(bonds().query("weeks == 0"))), "Every reading is at weeks = 0"),
        (lambda: model().fit_mle(read(bonds().assign(newtons=5.0))), "the same on every row"),
        (lambda: model().fit_mle(read(bonds().eval("newtons = newtons - 30"))), "Rows .*dist='normal'"),
        (lambda: model(0), "never reaches"),
        (lambda: model(power=0), "time_power= must be"),
        (lambda: model().fit(read(bonds()), {"B10@celsius=30": "between(1, 9)"}), "takes no prior on B10"),
        (lambda: model().fit_mle(br.DegradationData.from_arrays([1, 1], [1, 2], [9, 8])), "not independent"),
        (lambda: br.models.PseudoLife(40).fit_mle(read(bonds())), "destructive-degradation"),
    ],
)
def test_refusals_name_the_cause(attempt, message):
    with pytest.raises(br.InputError, match=message):
        attempt()


def test_readings_that_have_all_crossed_keep_their_direction():
    table = bonds().query("weeks >= 6 and celsius >= 60")
    assert table.newtons.max() < 75
    fit = model(75).fit_mle(read(table))
    assert fit.life(AT).reliability(1e6).estimate < 1e-6 and "direction-assumed" not in codes(fit)


def test_no_trend_leaves_life_to_the_prior():
    data = read(bonds(rate=0.0))
    with pytest.raises(br.NoEstimateError, match="no clear trend"):
        model().fit_mle(data)
    life = model().fit(data).life({"celsius": 60}).quantile(0.1)
    assert {"rests-on-prior", "direction-assumed"} <= codes(life) and life.lower > 16


def test_change_at_one_level_alone_puts_no_limit_on_the_energy():
    assert "acceleration-unbounded" in codes(model().fit(read(bonds(rate=1e-4, hottest=1e3))))


def test_the_posterior_matches_importance_sampling_of_the_stated_priors(posterior):
    table = bonds()
    y, aged = np.log(table.newtons.to_numpy()), table.weeks.to_numpy() > 0
    x = inverse_kt(table.celsius) - inverse_kt(60)
    proposal = stats.multivariate_t(
        [4.5, -1.65, 0.6, -2.1], np.diag([0.06, 0.12, 0.1, 0.15]) ** 2, df=8, seed=1
    )
    points = proposal.rvs(200_000)
    start, log_rate, energy, log_sigma = points.T[..., None]
    change = np.exp(log_rate - energy * x) * np.sqrt(table.weeks.to_numpy())
    log_weight = (
        (-0.5 * ((y - start + change) / np.exp(log_sigma)) ** 2 - log_sigma).sum(axis=1)
        + stats.norm.logpdf(log_sigma[:, 0], np.log(y.std() / 2), 2)
        + stats.norm.logpdf(energy[:, 0] * x[aged].std(), 0, 3)
        + stats.norm.logpdf(np.log((change**2).mean(axis=1)) / 2, np.log(y.std()), 2)
        + stats.norm.logpdf((start - change).mean(axis=1), y.mean(), 10 * y.std())
        - proposal.logpdf(points)
    )
    margin = np.maximum(start - np.log(40) + np.exp(log_sigma) * stats.norm.ppf(0.1), 0)
    lives = (margin / np.exp(log_rate - energy * (inverse_kt(30) - inverse_kt(60))))[:, 0] ** 2
    weights = np.exp(log_weight - log_weight.max())
    expected = np.quantile(lives, [0.5, 0.025, 0.975], weights=weights, method="inverted_cdf")
    assert b10(posterior) == approx(expected, rel=0.08)


def test_borrowing_in_full_is_pooling_and_leaves_out_only_the_new_rows(posterior):
    table = bonds()
    new, old = table.query("weeks == 12"), table.query("weeks != 12")
    fit = model().fit(read(new), borrow=br.priors.borrow(read(old), 1.0))
    assert b10(fit) == approx(b10(posterior), rel=1e-6)
    assert fit.loo().pointwise == approx(posterior.loo().pointwise[new.index], rel=1e-5)


def test_the_plot_shows_every_reading_and_a_band_that_holds_new_ones(posterior):
    from matplotlib.figure import Figure

    lines = {line.get_label(): line for line in br.plots.paths(posterior, Figure().subplots()).lines}
    shown = [len(lines[name].get_xdata()) for name in ("not aged", "celsius = 50", "celsius = 70")]
    assert shown == [8, 16, 16] and lines["threshold, 40"].get_ydata()[0] == 40
    x = model().covariates({"celsius": np.array([60.0])})
    _, lower, upper = model().path_band(posterior, x, np.array([6.0]), 0.9)
    new = bonds(2, each=2000).query("weeks == 6 and celsius == 60").newtons
    assert new.between(lower[0], upper[0]).mean() == approx(0.9, abs=0.06)


def test_a_repeat_of_the_test_has_the_models_distribution():
    fit = model(dist="weibull").fit_mle(read(bonds(each=100)))
    found, data = estimates(fit), fit.data
    again = fit.model.simulate(fit.uncertainty.values, data, fit.problem.inputs, np.random.default_rng(0))
    change = (
        np.exp(-found["intercept"] - found[ENERGY] * inverse_kt(data.columns["celsius"])) * data.time**0.5
    )
    chances = READING["weibull"](found["start"] - change, found["sigma"]).cdf(again.response)
    assert stats.kstest(chances, "uniform").pvalue > 0.01
