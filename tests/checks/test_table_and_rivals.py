import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import bayesrel as br
from bayesrel.inference.identification import left_open
from bayesrel.inference.problem import Problem

PLAIN, LOGNORMAL = br.models.AcceleratedLife(), br.models.AcceleratedLife("lognormal")


def screened(life, model=LOGNORMAL, **columns):
    return model.fit_mle(br.LifeData.from_arrays(life, columns=columns)).check()["unused columns"]


def codes(**columns):
    return {each.code for each in br.read_life(pd.DataFrame(columns)).findings if each.severity == "warning"}


def test_an_unused_category_gets_the_t_test_times_the_number_of_columns():
    rng = np.random.default_rng(1)
    y, maker = rng.normal(0, 0.3, 16) + np.repeat([0, 0.8], 8), np.repeat(["a", "b"], 8)
    p = stats.ttest_ind(y[:8], y[8:]).pvalue
    assert screened(np.exp(y), maker=maker).numbers["p_value"] == pytest.approx(p, rel=1e-3)
    verdict = screened(np.exp(y), maker=maker, **{f"x{i}": rng.normal(size=16) for i in range(9)})
    assert (verdict.status, verdict.numbers["p_value"]) == ("failed", pytest.approx(10 * p, rel=1e-3))
    assert verdict.remedy.endswith("factor='maker'")


def test_many_columns_of_noise_raise_few_alarms():
    rngs = map(np.random.default_rng, range(25))
    found = [
        screened(r.weibull(2, 12), PLAIN, **{f"x{i}": r.normal(size=12) for i in range(30)}) for r in rngs
    ]
    assert sum(each.status == "passed" for each in found) >= 23


def test_columns_that_only_restate_the_life_are_no_cause():
    life = np.sort(1000 * np.random.default_rng(2).weibull(2, 15))
    columns = {"no": np.arange(15), "log10": np.log10(life), "first crack": life * np.resize([0.7, 0.8], 15)}
    assert screened(life, **columns, rank=(np.arange(15) + 0.7) / 15.4).status == "skipped"


@pytest.mark.parametrize("model", [br.models.DegradationPath(8), br.models.PseudoLife(8)])
def test_an_unused_column_is_found_in_degradation_paths(model):
    rng, unit, age = np.random.default_rng(1), np.repeat(np.arange(12), 5), np.tile(np.arange(1.0, 6), 12)
    wear = (rng.lognormal(0, 0.1, 12) * np.resize([1, 2], 12))[unit] * age + rng.normal(0, 0.05, 60)
    columns = {"coating": np.resize(["hard", "soft"], 12)[unit], "gauge": rng.normal(size=60)}
    verdict = model.fit_mle(br.DegradationData.from_arrays(unit, age, wear, columns=columns)).check()[
        "unused columns"
    ]
    assert (verdict.status, verdict.numbers["columns"]) == ("failed", 1)


def test_a_mixture_gains_what_its_own_fit_gains():
    rng = np.random.default_rng(1)
    data = br.LifeData.from_arrays(np.r_[100 * rng.weibull(2, 15), 1000 * rng.weibull(4, 35)])
    single, verdict = PLAIN.fit_mle(data), PLAIN.fit_mle(data).check()["one population"]
    gain = br.models.LifeMixture().fit_mle(data).loglik - single.loglik
    assert (verdict.status, verdict.numbers["gain_mixture"]) == ("failed", pytest.approx(gain, abs=0.1))


def test_the_time_beyond_the_test_is_the_quantile_over_the_longest_time():
    data = br.LifeData.from_arrays([200, 500, 700, 900, 1000], [1, 1, 1, 1, 0], count=[1, 1, 1, 1, 996])
    fit = PLAIN.fit_mle(data)
    for p, status in ((0.01, "passed"), (0.5, "failed")):
        verdict, quantile = fit.check(p=p)["extrapolation"], fit.life().quantile(p).estimate
        assert (verdict.status, verdict.numbers["times_furthest_unit"]) == (
            status,
            pytest.approx(quantile / 1000),
        )


def test_an_earlier_test_that_is_rejected_is_not_tested_range():
    model, rng = br.models.AcceleratedLife("weibull", "s"), np.random.default_rng(1)

    def at(levels, factor):
        stress = np.repeat(levels, 8)
        return br.LifeData.from_arrays(factor * stress**-3.0 * rng.weibull(4, 16), columns={"s": stress})

    for factor, outside in ((1e3, False), (1e6, True)):
        fit = model.fit(at([4, 6], 1e3), borrow=br.priors.borrow(at([1, 5], factor), robust=True))
        assert (fit.borrowed < 0.5) == outside
        assert any(each.code == "extrapolation" for each in fit.life({"s": 1.5}).findings) == outside


@pytest.mark.parametrize(
    ("model", "data", "open_ended"),
    [
        (PLAIN, br.LifeData.from_arrays([0, 1000], upper=[1000, np.inf], count=[30, 270]), "shape"),
        (PLAIN, br.LifeData.from_arrays([0, 9, 20], upper=[9, 20, np.inf], count=[30, 50, 220]), None),
        (
            br.models.AcceleratedLife(stress="s"),
            br.LifeData.from_arrays([3, 5, 8, 9], columns={"s": 2}),
            "s_exponent",
        ),
        (
            br.models.AcceleratedLife(stress="s"),
            br.LifeData.from_arrays([3, 5, 8, 9, 9], [1, 1, 1, 0, 0], columns={"s": [2, 2, 2, 1, 1]}),
            "s_exponent",
        ),
        (
            br.models.LimitedPopulation(),
            br.LifeData.from_arrays([0, 9, 20], upper=[9, 20, np.inf], count=[30, 50, 220]),
            "fraction",
        ),
    ],
)
def test_the_likelihood_alone_shows_what_is_left_open(model, data, open_ended):
    problem, rng = Problem(model, data), np.random.default_rng(0)
    u = rng.normal(0, 2, (20_000, len(problem.free)))
    weight = np.exp((height := problem.log_posterior(u) + (u**2).sum(axis=1) / 8) - height.max())
    found = left_open(problem, u[rng.choice(len(u), 2000, p=weight / weight.sum())])
    assert open_ended in found[0].parameters if open_ended else not found


@settings(max_examples=15)
@given(st.integers(0, 1000), st.sampled_from([1e-3, 1, 1e3]), st.integers(2, 5))
def test_ties_at_the_longest_time_are_found_in_any_unit_and_order(seed, unit, ties):
    rng = np.random.default_rng(seed)
    lives = rng.choice(np.arange(1001, 4999, 10), 8, replace=False)
    assert codes(hours=unit * rng.permutation(np.r_[lives, [5000] * ties])) == {"possible-runouts"}
    assert not codes(hours=unit * np.r_[lives, 5000])


def test_rounded_lives_may_tie_at_the_top():
    assert not codes(weeks=[2, 3, 3, 4, 4, 4, 5, 5, 6, 6])


def test_names_that_start_again_at_each_level_are_not_repeats():
    hours = [120, 190, 260, 340, 450, 510]
    assert not codes(specimen=[1, 2, 3, 1, 2, 3], load=[9, 9, 9, 5, 5, 5], hours=hours)
    assert codes(specimen=list("abcdeb"), hours=hours) == {"repeated-unit-names"}
    with pytest.raises(br.InputError, match="history of repairs"):
        codes(truck=["T1"] * 6, repair=[1, 2, 3, 4, 5, 6], hours=hours)


def test_a_mode_of_operation_is_no_failure_mode():
    table = {"hours": [120, 190, 260, 340, 450, 510], "status": list("FFFFSS")}
    assert not codes(**table, mode=["fast", "slow"] * 3)
    assert codes(**table, what=["seal", "gear", "seal", "gear", "-", "-"]) == {"possible-mode-column"}


@pytest.mark.parametrize(("name", "levels"), [("corrosion", ["salt", "none"]), ("defect size", [2.0, 0.0])])
def test_a_cause_is_found_although_every_survivor_is_without_it(name, levels):
    life = np.repeat([300, 1200], 20) * np.random.default_rng(1).weibull(3, 40)
    data = br.LifeData.from_arrays(np.minimum(life, 1100), life < 1100, columns={name: np.repeat(levels, 20)})
    assert PLAIN.fit_mle(data).check()["unused columns"].status == "failed"


def test_specimens_numbered_by_life_at_each_level_are_no_cause():
    stress = np.repeat([1.0, 2, 3], 6)
    life = np.sort(np.random.default_rng(1).lognormal(0, 0.4, (3, 6))).ravel() * stress**-3
    model = br.models.AcceleratedLife("lognormal", "s")
    assert screened(life, model, s=stress, specimen=np.tile(np.arange(1, 7), 3)).status == "skipped"


def test_a_supplier_is_found_among_its_batches():
    rng, batch = np.random.default_rng(1), np.repeat(np.arange(8), 4)
    life = np.exp(rng.normal(0, 0.1, 8)[batch] + rng.normal(0, 0.2, 32) + (batch > 3))
    model = br.models.PooledLife("lognormal", group="batch")
    assert screened(life, model, batch=batch, supplier=np.where(batch > 3, "a", "b")).status == "failed"


def test_a_pseudo_life_is_held_against_the_last_reading():
    rng, unit, age = np.random.default_rng(1), np.repeat(np.arange(8), 5), np.tile(np.arange(1.0, 6), 8)
    data = br.DegradationData.from_arrays(unit, age, rng.lognormal(0, 0.2, 8)[unit] * age)
    fit = br.models.PseudoLife(500).fit_mle(data)
    found = fit.check()["extrapolation"]
    assert found.status == "failed"
    assert found.numbers["times_furthest_unit"] == pytest.approx(fit.life().quantile(0.1).estimate / 5)


def test_runouts_that_overshoot_or_are_called_failures_fail_the_checks_too():
    cycles = [240_000, 420_000, 730_000, 1_400_000, 2_300_000, 10_000_012, 10_000_049, 10_000_003]
    assert codes(cycles=cycles) == codes(cycles=cycles, status="failed") == {"possible-runouts"}
    with pytest.warns(br.BayesrelWarning, match="3 lives tie"):
        fit = PLAIN.fit_mle(br.read_life(pd.DataFrame({"cycles": cycles})))
    assert fit.check()["table"].status == "failed"


def test_rigs_with_one_runout_each_are_not_repaired_systems():
    table = {"machine": ["M1", "M2", "M3"] * 3, "hours": [11, 14, 19, 52, 61, 77, 200, 200, 200]}
    table["status"] = list("FFFFFFSSS")
    assert not codes(**table, stress=np.repeat([9, 7, 5], 3))
    with pytest.raises(br.InputError, match="history of repairs"):
        codes(**table)
