"""Burn-in against an event simulation and closed forms. All data is simulated."""

import numpy as np
import pytest
from support import estimates
from two_kinds import simulated

import bayesrel as br
from bayesrel.decisions import burn_in
from bayesrel.errors import InputError
from bayesrel.results.life import Life
from bayesrel.study.decision_spec import DecisionSpec

COSTS = {"burn_in_cost": 0.02, "burn_in_failure_cost": 8.0, "failure_cost": 200.0, "mission": 400.0}


def events(lives, length, setup=0.0, acceleration=1.0):
    """Burn in each unit, ship those that pass, and add up the bills."""
    passed = lives > acceleration * length
    claims = passed & (lives <= acceleration * length + 400)
    bills = len(lives) * (0.02 * length + setup * (length > 0)) + 8 * (~passed).sum() + 200 * claims.sum()
    return bills / passed.sum(), 1 - passed.mean(), claims.sum() / passed.sum()


@pytest.mark.parametrize(("setup", "acceleration"), [(0, 1), (1.5, 4)])
def test_a_mixture_matches_an_event_simulation(setup, acceleration):
    rng = np.random.default_rng(0)
    fit = br.models.LifeMixture().fit_mle(simulated(rng, 150, 0.2, (30, 1.1), (1500, 0.3)))
    found = estimates(fit)
    lives = simulated(
        rng,
        400_000,
        found["fraction"],
        (found["early_scale"], 1 / found["early_shape"]),
        (found["scale"], 1 / found["shape"]),
    ).time
    plan = burn_in(fit.life(), **COSTS, burn_in_setup_cost=setup, burn_in_acceleration=acceleration)
    shorter, best, longer = (events(lives, plan.duration * k, setup, acceleration) for k in (0.7, 1, 1.4))
    assert (plan.cost, plan.fallout, plan.field_risk) == pytest.approx(best, 0.03)
    assert plan.no_burn_in_cost == pytest.approx(events(lives, 0)[0], 0.01)
    assert best[0] < min(shorter[0], longer[0])


def test_draws_are_averaged_by_cost():
    shapes, rng = np.array([0.25, 0.7]), np.random.default_rng(1)
    plan = burn_in(Life.known("weibull", shape=shapes, scale=1e4), **COSTS)
    lives = [1e4 * rng.weibull(shape, 400_000) for shape in shapes]
    for length, cost in ((plan.duration, plan.cost), (plan.plug_in_duration, plan.plug_in_cost)):
        assert cost == pytest.approx(np.mean([events(each, length)[0] for each in lives]), 0.01)
    assert plan.cost < plan.plug_in_cost and plan.duration > 0


@pytest.mark.parametrize("shape", [1.0, 3.0])
def test_no_burn_in_without_a_falling_hazard(shape):
    plan = burn_in(Life.known("weibull", shape=shape, scale=1000), **COSTS)
    assert plan.duration == 0 and plan.cost == pytest.approx(-200 * np.expm1(-(0.4**shape)))
    assert plan.sentence.startswith("Do not burn in") and plan.plot().get_title(loc="left").endswith("itself")


def test_a_set_up_cost_above_the_saving_stops_it():
    life = Life.known("weibull", shape=0.3, scale=1e5)
    free = burn_in(life, **COSTS)
    saving = (free.no_burn_in_cost - free.cost) * (1 - free.fallout)
    assert burn_in(life, **COSTS, burn_in_setup_cost=0.9 * saving).duration > 0
    assert burn_in(life, **COSTS, burn_in_setup_cost=1.1 * saving).duration == 0


def test_the_monte_carlo_error_matches_the_scatter_between_samples():
    def plan(seed):
        shapes = np.exp(np.random.default_rng(seed).normal(-1, 0.2, 320))
        life = Life.known("weibull", shape=shapes, scale=1e5)
        draws = type(life.uncertainty)(life.uncertainty.values)
        return burn_in(Life(life.family, draws), **COSTS)

    plans = [plan(seed) for seed in range(8)]
    stated = np.mean([each.mc_error["cost"] for each in plans])
    assert 0.4 < np.std(np.log([each.cost for each in plans]), ddof=1) / stated < 2


def test_its_keys_leave_the_other_decisions_alone():
    assert DecisionSpec(**COSTS).questions == ["burn_in"]
    assert DecisionSpec(**COSTS, planned_cost=1).questions == ["age_replacement", "burn_in"]
    for left_out in COSTS:
        with pytest.raises(InputError, match="needs"):
            DecisionSpec(**{key: value for key, value in COSTS.items() if key != left_out})
    with pytest.raises(InputError, match="planned_cost"):
        DecisionSpec(**COSTS, discount_rate=0.1)
    with pytest.raises(InputError, match="burn_in_cost"):
        burn_in(Life.known("exponential", scale=1), **COSTS | {"burn_in_cost": 0})


def test_a_life_under_steps_is_refused(examples):
    data = br.read_life(examples / "drive-shaft" / "drive_shaft.csv")
    fit = br.models.AcceleratedLife(stress="torque").fit_mle(data)
    life = fit.life_under_steps({"end": [1e5, np.inf], "torque": [4000, 1066]})
    with pytest.raises(InputError, match="afresh"):
        burn_in(life, **COSTS)
