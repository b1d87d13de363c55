"""What must hold for every S-N and length model, on simulated tests with a known truth."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from simulated import LENGTHS, cases
from support import assert_compiles_to_numpy, assert_survives_saving, ends, stopped_at

import bayesrel as br
from bayesrel.inference.problem import Problem
from bayesrel.inference.whitening import whitening_at_mode

CASES = cases()
WITH_LIMIT = [name for name, case in CASES.items() if "fatigue_limit" in case.truth]
WITH_LENGTH = [name for name, case in CASES.items() if "mm" in case.model.conditions]


def classical(name, data):
    estimator = "percentile" if name == "castillo-hadi" else "mle"
    return CASES[name].model.fit_mle(data, estimator=estimator)


@cache
def posterior(name):
    return CASES[name].model.fit(CASES[name].data(6))


@pytest.mark.parametrize("name", CASES)
def test_the_classical_fit_recovers_the_truth(name):
    fit = classical(name, CASES[name].data(100))
    fit = fit.bootstrap(39) if name == "castillo-hadi" else fit
    for parameter, truth in CASES[name].truth.items():
        error = fit.standard_error(parameter)
        assert error < 0.35 * truth, parameter
        assert fit.parameter(parameter).estimate == pytest.approx(truth, abs=3.5 * error), parameter


@pytest.mark.parametrize("name", CASES)
def test_the_posterior_is_clean_and_holds_the_truth(name):
    fit = posterior(name)
    assert fit.diagnostics.ok
    for parameter, truth in CASES[name].truth.items():
        _, lower, upper = ends(fit.parameter(parameter, level=0.998))
        assert lower < truth < upper, parameter


@pytest.mark.parametrize("name", CASES)
def test_the_sampler_sees_the_same_density_as_numpy_with_its_true_gradient(name):
    assert_compiles_to_numpy(Problem(CASES[name].model, CASES[name].data(2)))


@pytest.mark.parametrize("name", CASES)
def test_units_and_row_order_change_no_answer(name):
    case, data = CASES[name], CASES[name].data(20)
    columns = {"mpa": data.numbers("mpa") * 1e6, "mm": data.numbers("mm") / 1e3}
    other = replace(data, lower=data.lower / 1e3, upper=data.upper / 1e3, columns=columns)
    other = other.select(np.random.default_rng(0).permutation(len(data)))
    b10 = classical(name, data).life(case.at(260)).plug_in().quantile(0.1).estimate
    again = classical(name, other).life(case.at(260e6, 1.96)).plug_in().quantile(0.1).estimate
    assert again * 1e3 == pytest.approx(b10, rel=1e-5)
    # The same posterior density on the same coordinates: the default priors have no units either.
    first, second = Problem(case.model, data), Problem(case.model, other)
    u = whitening_at_mode(first)[0] + 0.02 * np.random.default_rng(1).standard_normal((4, len(first.free)))
    assert np.ptp(first.log_posterior(u) - second.log_posterior(u)) < 1e-6


@pytest.mark.parametrize("name", CASES)
def test_life_and_strength_read_the_same_curve(name):
    case = CASES[name]
    fit = classical(name, case.data(20))
    fit = fit.bootstrap(19) if name == "castillo-hadi" else fit
    life = fit.life(case.at(300)).quantile(0.1).estimate
    assert fit.life(case.at(300)).reliability(life).estimate == pytest.approx(0.9)
    others = {key: value for key, value in case.at(300).items() if key != "mpa"}
    assert fit.strength(life, p=0.1, at=others).estimate == pytest.approx(300)


@pytest.mark.parametrize("name", CASES)
def test_the_posterior_can_be_saved(name, tmp_path):
    assert_survives_saving(posterior(name), CASES[name].at(300), tmp_path)


@pytest.mark.parametrize("name", WITH_LIMIT)
def test_far_below_the_limit_life_is_infinite_and_says_so(name):
    life = posterior(name).life(CASES[name].at(20)).thinned(200)
    b10 = life.quantile(0.1)
    assert b10.estimate == b10.upper == life.mean().estimate == life.predictive_quantile(0.5) == np.inf
    assert "never failing" in b10.warnings[-1]
    assert life.never_fails().estimate == pytest.approx(1)
    assert not np.isnan([*ends(b10), *ends(life.reliability(1e7)), *ends(life.hazard(1e7))]).any()


@pytest.mark.parametrize("name", sorted(set(WITH_LIMIT) - {"castillo-hadi"}))
def test_a_runout_far_below_the_limit_barely_moves_the_answer(name):
    case, data = CASES[name], CASES[name].data(20)
    columns = {key: np.append(values, 140.0 if key == "mm" else 60.0) for key, values in data.columns.items()}
    more = stopped_at(np.append(data.upper, np.inf), case.stop, **columns)
    before, after = (classical(name, d).life(case.at(260)).quantile(0.1).estimate for d in (data, more))
    assert after == pytest.approx(before, rel=1e-4)


@pytest.mark.parametrize("name", WITH_LENGTH)
def test_the_shortest_wires_predict_the_longest(name):
    case = CASES[name]
    fits = [case.model.fit(case.data(20, seed, LENGTHS[:1])) for seed in range(6)]
    longest = case.lives(np.full(4000, 320.0), np.full(4000, 8540.0), np.random.default_rng(9))
    _, lower, upper = np.transpose([ends(fit.life(case.at(320, 8540)).quantile(0.5)) for fit in fits])
    assert ((lower < np.median(longest)) & (np.median(longest) < upper)).sum() >= 5  # of six 95% intervals
    assert (upper < 2 * lower).all()
    assert any("One length cannot test" in note for note in fits[0].notes)


@pytest.mark.parametrize("name", CASES)
def test_failures_at_one_stress_give_no_curve(name):
    data = CASES[name].data(6)
    with pytest.raises(br.NoEstimateError):
        classical(name, data.select(data.numbers("mpa") == 430))


@pytest.mark.parametrize("name", CASES)
def test_a_stopping_rule_changes_the_prior_or_is_said_not_to(name):
    case = CASES[name]
    data = case.data(1)
    data = replace(data, upper=np.where(data.lower < np.quantile(data.lower, 0.8), data.upper, np.inf))
    timed, counted = (Problem(case.model, replace(data, stopping=rule)) for rule in ("time", "failures"))
    u = np.full(len(timed.free), 0.3)
    same = np.allclose(*(sum(map(sum, each.prior_parts(u).values())) for each in (timed, counted)))
    found = timed.model.findings(timed.data, timed.inputs)
    assert same == ("stopping-rule-unused" in {each.code for each in found})
