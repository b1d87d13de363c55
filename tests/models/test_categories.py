"""Categories, interactions and a changing scatter, against least squares, Student's t and separate fits."""

from itertools import combinations

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import assert_survives_saving, codes, ends, estimates, stopped_at

import bayesrel as br
from bayesrel.inference.problem import Problem
from bayesrel.models import AcceleratedLife, Nelson, PooledLife
from bayesrel.results.prior_predictive import draw_from_prior

pytestmark = pytest.mark.filterwarnings("ignore::bayesrel.BayesrelWarning")
NEW, OLD = {"design": "new"}, {"design": "old"}
TWO = AcceleratedLife("lognormal", factor="design")


def simulated(stop=np.inf, repeats=6, names=("new", "old", "z")):
    rng = np.random.default_rng(0)
    load, design = (
        np.tile(each.ravel(), repeats) for each in np.meshgrid([10.0, 14, 20], np.arange(len(names)))
    )
    life = 1e7 * load ** (-3 - 0.2 * design) * np.exp((0.3 + 0.1 * design) * rng.standard_normal(len(load)))
    return stopped_at(life, stop, load=load, design=np.array(names)[design], lot=np.arange(len(load)) % 5)


def two_designs(new, old, stop=np.inf):
    return stopped_at(np.r_[new, old], stop, design=["new"] * len(new) + ["old"] * len(old))


def test_the_ratio_of_two_designs_is_students(tmp_path):
    new, old = np.log([520.0, 610, 700, 940, 1150]), np.log([380.0, 450, 560, 590, 800, 830])
    fit = TWO.fit(two_designs(np.exp(new), np.exp(old)), "flat", draws=20_000)
    test, ratio = stats.ttest_ind(new, old), fit.life_ratio(NEW, OLD)
    assert ends(ratio) == approx(np.exp([new.mean() - old.mean(), *test.confidence_interval()]), rel=0.012)
    assert ratio.probability_above_one == approx(1 - test.pvalue / 2, abs=0.006)
    assert "exceeds 1 is 8" in str(ratio)


def test_a_design_with_no_failure_is_bounded_as_if_tested_alone(tmp_path):
    old, sigma = [380.0, 450, 560, 590, 700], {"sigma": 0.3}
    fit = TWO.fit(two_designs([np.inf] * 5, old, 750), fixed=sigma, draws=5000)
    alone = AcceleratedLife("lognormal").fit(stopped_at(np.full(5, np.inf), 750), fixed=sigma, draws=5000)
    assert fit.life(NEW).quantile(0.5).lower == approx(alone.life().quantile(0.5).lower, rel=0.03)
    assert "no failures with design = new" in fit.life_ratio(NEW, OLD).warnings[0]
    with pytest.raises(br.NoEstimateError, match="no failures with design = new"):
        TWO.fit_mle(fit.data)
    assert_survives_saving(fit, NEW, tmp_path)


def test_a_short_test_of_a_new_design_proves_nothing():
    fit = TWO.fit(two_designs([np.inf] * 3, [380.0, 450, 560, 590, 700], np.r_[[150] * 3, [1e9] * 5]))
    ratio, reverse = fit.life_ratio(NEW, OLD), fit.life_ratio(OLD, NEW)
    assert ratio.lower < 0.5 and ratio.upper == np.inf and ratio.probability_above_one is None
    assert (reverse.lower, reverse.upper) == (0, approx(1 / ratio.lower, rel=1e-3))
    assert "no-failure-at-level" in codes(fit.life(NEW)) and "no-failure-at-level" not in codes(fit.life(OLD))


@pytest.mark.parametrize("reference", ["old", "new"])
def test_a_prior_on_one_designs_life_leaves_the_others_alone(reference):
    data = two_designs([np.inf] * 5, [380.0, 450, 560, 590, 700], np.r_[[300] * 5, [1e9] * 5])
    model, known = AcceleratedLife("lognormal", factor={"design": [reference]}), {"sigma": 0.3}
    stated = {"B10@design=old": br.priors.between(100, 1000)}
    before, default = (model.prior_predictive(data, priors, fixed=known) for priors in (stated, None))
    assert ends(before.life(OLD).quantile(0.1))[1:] == approx([100, 1000], rel=0.1)
    below = [each.life(NEW).probability_of_meeting(300, 0.1) for each in (before, default)]
    assert below[0] == approx(below[1], abs=0.03) and below[0] < 0.2


def test_the_reference_level_changes_no_prior_on_the_scatters():
    def spreads(reference):
        model = AcceleratedLife("lognormal", factor={"design": [reference]}, scatter_with="design")
        values = draw_from_prior(Problem(model, simulated()), 20_000, np.random.default_rng(0))
        own = {name: values.get(f"design_{name}_scatter", 0.0) for name in ("new", "old", "z")}
        return [np.std(own[a] - own[b]) for a, b in combinations(own, 2)]

    assert [*spreads("new"), *spreads("z")] == approx([1.5] * 6, rel=0.02)


def test_the_reference_level_changes_no_posterior():
    data = simulated(stop=6000)
    first, second = (
        Problem(AcceleratedLife("weibull", "load", factor={"design": [ref]}), data) for ref in ("new", "Z")
    )
    u = 0.3 * np.random.default_rng(0).standard_normal((5, 5))
    v = first.values(u)
    other = {key: v[key] for key in ("shape", "load_exponent")}
    other |= {"intercept": v["intercept"] + v["design_z_effect"], "design_new_effect": -v["design_z_effect"]}
    other["design_old_effect"] = v["design_old_effect"] - v["design_z_effect"]
    again = second.coordinates(other)
    assert second.loglik(again) == approx(first.loglik(u))
    assert np.ptp(second.log_posterior(again) - first.log_posterior(u)) < 0.01


def test_interactions_are_least_squares_on_the_plain_products():
    data = simulated()
    x, heat = np.log(data.numbers("load")), data.numbers("lot") * 7 + 20
    data.columns["heat"], old = heat, data.labels("design") == "old"
    data = data.select(keep := data.labels("design") != "z")
    model = AcceleratedLife(
        "lognormal",
        {"load": "power", "heat": "linear"},
        factor="design",
        interaction=["design:load", "load:heat"],
    )
    columns = np.column_stack([x**0, -x, heat, old, old * x, x * heat])[keep]
    names = "intercept_uncentred load_exponent_uncentred heat_slope_uncentred design_old_effect_uncentred"
    names += " design_old_load_interaction load_heat_interaction"
    found = estimates(model.fit_mle(data))
    assert [found[name] for name in names.split()] == approx(
        np.linalg.lstsq(columns, np.log(data.lower))[0], rel=1e-4
    )


@pytest.mark.parametrize("dist", ["weibull", "lognormal"])
def test_with_every_term_each_level_is_its_own_fit(dist):
    data = simulated(stop=6000)
    full = AcceleratedLife(
        dist, "load", factor="design", interaction="load:design", scatter_with="design"
    ).fit_mle(data)
    for level in ("new", "old", "z"):
        own = AcceleratedLife(dist, "load").fit_mle(data.select(data.labels("design") == level))
        b10 = full.life({"load": 5, "design": level}).quantile(0.1)
        assert ends(b10) == approx(ends(own.life({"load": 5}).quantile(0.1)), rel=1e-3)
    assert full.life_ratio({"load": 5} | NEW, OLD, 0.01).estimate != approx(
        full.life_ratio({"load": 5} | NEW, OLD).estimate, rel=0.01
    )


def test_a_scatter_that_changes_with_stress_is_nelsons():
    data = simulated(stop=6000)
    ours, his = (
        AcceleratedLife("lognormal", "load", scatter_with="load").fit_mle(data),
        Nelson("load").fit_mle(data),
    )
    assert (ours.loglik, estimates(ours)["load_scatter"]) == approx(
        (his.loglik, -estimates(his)["scatter_exponent"]), abs=1e-4
    )


def test_batches_that_do_not_differ_leave_the_same_fit(tmp_path):
    data, terms = simulated(stop=6000), {"factor": "design", "scatter_with": "design"}
    pooled = PooledLife("weibull", "load", group="lot", **terms).fit_mle(data, fixed={"group_sigma": 1e-7})
    assert pooled.loglik == approx(AcceleratedLife("weibull", "load", **terms).fit_mle(data).loglik)
    assert_survives_saving(pooled, {"load": 9, "lot": 2} | OLD, tmp_path)


def test_numbers_may_be_levels_and_come_in_order():
    fit = AcceleratedLife("weibull", "load", factor="design").fit_mle(simulated(names=(10.0, -1.0, 1.0)))
    assert fit.model.categories == {"design": ("-1", "1", "10")}
    lives = fit.life({"load": 9, "design": [10, "10.0", "1"]}).quantile(0.1).estimate
    assert lives[0] == lives[1] > lives[2]


def test_a_fleet_takes_each_units_own_level():
    fit = TWO.fit_mle(two_designs([520.0, 610, 700, 940], [38.0, 45, 56, 59]))
    table = br.data.Records(
        rows=np.arange(2), columns={"age": np.zeros(2), "Design": np.array(["OLD", "new"])}
    )
    fleet = br.decisions.fleet_from_table(fit, table, 100, replaced=False)
    assert fleet.expected_failures == approx(
        sum(1 - fit.life(at).reliability(100).estimate for at in (NEW, OLD)), abs=1e-3
    )


def test_an_earlier_test_may_bring_the_other_level():
    new, old = two_designs([520.0, 610, 700, 940], []), two_designs([], [380.0, 450, 560, 590])
    fit = TWO.fit(new, borrow=br.priors.borrow(old))
    assert fit.life_ratio(NEW, OLD).estimate == approx(np.exp(np.log(new.lower / old.lower).mean()), rel=0.03)
    assert fit.check(NEW).ok


def test_a_missing_combination_is_named():
    data = simulated()
    data = data.select((data.labels("design") != "z") | (data.numbers("load") == 10))
    with pytest.raises(br.NoEstimateError, match=r"too few combinations.*design_z_load_interaction"):
        AcceleratedLife("weibull", "load", factor="design", interaction="design:load").fit_mle(data)


@pytest.mark.parametrize(
    ("options", "names", "said"),
    [
        ({"factor": "design"}, ("new", "New "), "Spell them alike"),
        ({"factor": "design"}, ("new",), "holds only 'new'"),
        ({"factor": "design"}, tuple("abcdefghijklm"), "13 levels"),
        ({"factor": {"design": ["nwe"]}}, ("new", "old"), "Unknown design 'nwe'"),
        ({"factor": "load"}, ("new",), "named twice"),
        ({"interaction": "load:design"}, ("new", "old"), "names 'design'"),
        ({"interaction": "load:load"}, ("new", "old"), "two different columns"),
        ({"scatter_with": "lot"}, ("new", "old"), "names 'lot'"),
    ],
)
def test_what_cannot_be_meant_is_refused(options, names, said):
    with pytest.raises(br.InputError, match=said):
        AcceleratedLife("weibull", "load", **options).fit_mle(simulated(names=names))


def test_a_condition_needs_a_known_level():
    fit = TWO.fit_mle(two_designs([520.0, 610, 700], [380.0, 450, 560]))
    assert "parameters-stated-at" in codes(fit)
    for at, said in (({}, "depends on design"), ({"design": "olde"}, "Did you mean 'old'")):
        with pytest.raises(br.InputError, match=said):
            fit.life(at)
