import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import bayesrel as br
from bayesrel.engineering import Spectrum, equivalent_load
from bayesrel.results.fit import Fit
from bayesrel.results.uncertainty import Draws

LOADS, CYCLES = np.array([400.0, 320, 260, 215, 150, 0]), np.array([1.0, 8, 60, 400, 2000, 500])
SPECTRUM, P = Spectrum(LOADS, CYCLES, distance=12, hours=3), np.array([0.001, 0.1, 0.5, 0.9])
MODELS = ["basquin", "nelson", "fatigue-limit", "random-fatigue-limit"]


@pytest.fixture(scope="module")
def table():
    """Simulated S-N results with a random fatigue limit near 210."""
    rng, stress = np.random.default_rng(3), np.repeat([400.0, 340, 300, 270, 250], 8)
    margin = stress - 210 * np.exp(0.04 * rng.normal(size=40))
    return pd.DataFrame({"stress": stress, "cycles": np.exp(28 + 0.3 * rng.normal(size=40)) / margin**3.5})


@pytest.fixture(scope="module")
def fits(table):
    from bayesrel.models.registry import build

    fixed = {"random-fatigue-limit": {"fatigue_limit": 210, "limit_sigma": 0.04}}
    data = br.read_life(table)
    return {name: build(name, stress="stress").fit_mle(data, fixed=fixed.get(name)) for name in MODELS}


class AtValues(Fit):
    """A fit whose draws are the values given, and another fit's estimates for the rest."""

    def __init__(self, fit, **values):
        shape, every = (max(map(np.size, values.values())), 1), fit.uncertainty.values | values
        self.problem = fit.problem
        self.uncertainty = Draws({name: np.resize(v, shape).astype(float) for name, v in every.items()})

    def _details(self, name):
        return {}


@pytest.mark.parametrize("name", MODELS)
def test_one_level_is_exactly_the_constant_load_life(fits, name):
    under, constant = fits[name].life_under(Spectrum([280, 280], [3, 4.7])), fits[name].life({"stress": 280})
    assert under.quantile(0.1) == constant.quantile(0.1)
    assert under.reliability(3e5) == constant.reliability(3e5)


def test_each_draw_has_its_own_equivalent_load(fits):
    exponents = np.array([4.0, 9.0, 14.0])
    fit = AtValues(fits["basquin"], stress_exponent=exponents)
    life, v = fit.life_under(SPECTRUM).distribution(), fit.uncertainty.values
    expected = v["intercept"][:, 0] - exponents * np.log(equivalent_load(LOADS, CYCLES, exponents))
    assert life.ppf(0.5)[:, 0] == pytest.approx(expected)


@pytest.mark.parametrize("name", ["nelson", "fatigue-limit"])
def test_a_specimen_keeps_its_percentile(fits, name):
    at_loads = fits[name].life({"stress": LOADS[:4]}).plug_in()
    expected = [CYCLES[:4].sum() / (CYCLES[:4] / at_loads.quantile(p).estimate).sum() for p in P]
    life = fits[name].life_under(Spectrum(LOADS[:4], CYCLES[:4]))
    assert life.quantile(P).estimate == pytest.approx(expected)
    assert life.reliability(expected).estimate == pytest.approx(1 - P)
    time, step = expected[2], 1e-4 * expected[2]
    slope = np.diff(np.log(life.reliability([time + step, time - step]).estimate))[0] / (2 * step)
    assert life.hazard(time).estimate == pytest.approx(slope, rel=1e-5)


def test_the_limit_s_uncertainty_reaches_the_answer(fits):
    life = AtValues(fits["fatigue-limit"], fatigue_limit=[100, 200, 230]).life_under(
        Spectrum([215, 150], [1, 9])
    )
    medians = life.distribution().ppf(0.5)[:, 0]
    assert medians[0] < medians[1] < medians[2] == math.inf
    assert life.predictive_reliability(1e30) == pytest.approx(1 / 3)
    assert life.predictive_quantile(0.7) == math.inf


@pytest.mark.parametrize(("sigma", "peak"), [(0.3, 400), (0.003, 400), (0.3, 218), (0.003, 218)])
def test_a_specimen_keeps_its_random_limit(fits, sigma, peak):
    fit, loads = AtValues(fits["random-fatigue-limit"], sigma=sigma), LOADS * peak / 400
    v, rng = {k: x.item() for k, x in fit.uncertainty.values.items()}, np.random.default_rng(1)
    limits = 210 * np.exp(0.04 * stats.norm.ppf((np.arange(400_000) + 0.5) / 400_000))
    damage = np.maximum(loads - limits[:, None], 0) ** v["stress_exponent"] @ CYCLES / CYCLES.sum()
    with np.errstate(divide="ignore"):
        lives = np.exp(v["intercept"] + sigma * rng.normal(size=len(limits))) / damage
    life = fit.life_under(Spectrum(loads, CYCLES))
    assert life.never_fails().estimate == pytest.approx(np.isinf(lives).mean(), abs=1e-5)
    for p, found in zip([0.01, 0.1, 0.5], life.quantile([0.01, 0.1, 0.5]).estimate, strict=True):
        assert (lives < found).mean() == pytest.approx(p, rel=0.04 if p < 0.1 else 0.012)


def test_the_mixture_agrees_with_the_model_s_own_integral(fits):
    fit = fits["random-fatigue-limit"]
    under, constant = fit.life_under(Spectrum([250, 250 + 1e-9], [1, 1])), fit.life({"stress": 250})
    found, expected = under.quantile(P), constant.quantile(P)
    assert found.estimate == pytest.approx(expected.estimate, rel=1e-3)
    assert found.lower == pytest.approx(expected.lower, rel=1e-3)


@given(st.floats(0.1, 10), st.floats(1e-3, 1e3), st.permutations(range(6)))
def test_units_damage_and_order(fits, critical, repeats, order):
    cycles = fits["basquin"].life_under(SPECTRUM).quantile(0.1).estimate
    other = Spectrum(LOADS[order], repeats * CYCLES[order], repeats * 12, repeats * 3)
    for unit, per_pass in {"cycles": CYCLES.sum(), "distance": 12, "hours": 3, "passes": 1 / repeats}.items():
        life = fits["basquin"].life_under(other, unit=unit, critical_damage=critical)
        assert life.quantile(0.1).estimate == pytest.approx(critical * cycles * per_pass / CYCLES.sum())


def test_an_uncertain_critical_damage_adds_its_variance(fits):
    def spread(fit, **options):
        found = fit.life_under(SPECTRUM, **options).quantile(0.1)
        return math.log(found.upper / found.lower) / (2 * 1.959964)

    fit = fits["basquin"]
    assert spread(fit, damage_sigma=0.3) == pytest.approx(math.hypot(spread(fit), 0.3))
    assert spread(AtValues(fit, sigma=0.2), damage_sigma=0.3) == pytest.approx(0.3, rel=0.003)


def test_zero_loads_do_no_damage_under_a_power_law(table):
    fit = br.models.AcceleratedLife("lognormal", {"stress": "power"}).fit_mle(br.read_life(table))
    idle = fit.life_under(Spectrum([300, 0], [1, 3])).quantile(0.5).estimate
    assert idle == pytest.approx(4 * fit.life({"stress": 300}).quantile(0.5).estimate)
    assert fit.life_under(Spectrum([0], [1])).plug_in().never_fails().estimate == 1


def test_a_long_history_is_condensed_without_loss(fits):
    loads, fit = np.random.default_rng(2).weibull(1.2, 20_000) * 60, fits["basquin"]
    life = fit.life_under(Spectrum(loads, np.ones(len(loads))))
    same = equivalent_load(loads, np.ones(len(loads)), fit.parameter("stress_exponent").estimate)
    assert life.quantile(0.5).estimate == pytest.approx(
        fit.life({"stress": same}).quantile(0.5).estimate, 1e-6
    )
    assert "20,000 loads are grouped" in life.notes[-1]


def test_other_conditions_are_held(table):
    data = br.read_life(table.assign(heat=np.tile([20, 80], 20)))
    fit = br.models.AcceleratedLife("lognormal", {"stress": "power", "heat": "arrhenius"}).fit_mle(data)
    life = fit.life_under(Spectrum([300], [1]), at={"heat": 5})
    assert life.quantile(0.1) == fit.life({"stress": 300, "heat": 5}).quantile(0.1)
    assert life.notes[0].startswith("heat = 5 is 15 below")
    freezing = fit.life_under(Spectrum([0], [1]), at={"stress": 300})
    assert freezing.quantile(0.1) == fit.life({"stress": 300, "heat": 0}).quantile(0.1)
    with pytest.raises(br.InputError, match="Only one stress"):
        fit.life_under(SPECTRUM)


def test_notes_give_the_damage_outside_the_tested_range(fits):
    damage = CYCLES * LOADS ** fits["basquin"].parameter("stress_exponent").estimate
    share = damage[LOADS < 250].sum() / damage.sum()
    assert (
        f"{100 * share:.3g}% is done below the tested range" in fits["basquin"].life_under(SPECTRUM).notes[0]
    )
    assert "All the damage" in fits["basquin"].life_under(Spectrum([300, 260], [1, 1])).notes[0]


def test_a_scatter_that_swamps_small_loads_is_flagged(fits):
    fit = AtValues(fits["nelson"], scatter_exponent=2.5)
    assert "shorter" in fit.life_under(Spectrum([300, 20], [1, 1])).warnings[0]
    assert not fit.life_under(Spectrum([300, 260], [1, 1])).warnings


def test_kilocycles_are_never_taken_for_cycles(table, fits):
    data = br.read_life(
        pd.DataFrame({"stress": table.stress, "kilocycles": table.cycles / 1000}), time="kilocycles"
    )
    fit = fits["basquin"].model.fit_mle(data)
    for unit in ("hours", "cycles"):
        right = fits["basquin"].life_under(SPECTRUM, unit=unit).quantile(0.1).estimate
        for stated in (None, 1000):
            life = fit.life_under(SPECTRUM, unit=unit, cycles_per_unit=stated)
            assert (life.quantile(0.1).estimate, life.unit) == (pytest.approx(right), unit)
            assert any("1,000 of the spectrum's cycles" in note for note in life.notes) == (stated is None)
    with pytest.raises(br.InputError, match="cycles_per_unit"):
        fit.model.fit_mle(replace(data, time_name="cycles x100")).life_under(SPECTRUM)


@pytest.mark.parametrize("relation", ["linear", "arrhenius", "eyring", "power", "arrhenius-kelvin"])
@pytest.mark.parametrize("others", [[], [30.0]], ids=["alone", "with another"])
def test_a_level_at_zero_gives_the_limit_of_the_life_there(table, relation, others):
    fit = br.models.AcceleratedLife("weibull", {"stress": relation}).fit_mle(br.read_life(table))

    def b10(level):
        return (
            fit.life_under(Spectrum([level, *others], [9, *[1] * len(others)]))
            .plug_in()
            .quantile(0.1)
            .estimate
        )

    if others or fit.model.conditions["stress"] < 0:
        assert b10(0) == pytest.approx(b10(1e-9), rel=1e-6) and math.isfinite(b10(0))
    else:
        assert b10(0) == math.inf


@pytest.mark.parametrize("relation", ["linear", "arrhenius"])
def test_levels_below_zero_do_damage_where_the_relation_has_them(table, fits, relation):
    fit = br.models.AcceleratedLife("weibull", {"stress": relation}).fit_mle(br.read_life(table))
    levels, cycles = np.array([-20.0, 0, 5]), np.array([50.0, 9, 1])
    spectrum, each = (
        Spectrum(levels, cycles, signed=True),
        fit.life({"stress": levels}).quantile(0.1).estimate,
    )
    assert fit.life_under(spectrum).quantile(0.1).estimate == pytest.approx(60 / (cycles / each).sum())
    with pytest.raises(br.InputError, match="Segment 1 of the spectrum has stress = -20"):
        fits["basquin"].life_under(spectrum)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"unit": "distance"}, "does not give its distance"),
        ({"unit": "hour"}, "Did you mean 'hours'"),
        ({"critical_damage": 0}, "critical_damage must be above zero"),
        ({"damage_sigma": -1}, "damage_sigma must be zero or more"),
        ({"at": {"stress": 300}}, "No stress is left"),
    ],
)
def test_bad_options_are_refused(fits, options, message):
    with pytest.raises(br.InputError, match=message):
        fits["basquin"].life_under(Spectrum([300], [1]), **options)
