"""Competing failure modes, against SciPy's densities and quadrature, and against event simulation."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats
from support import (
    EXAMPLES,
    assert_compiles_to_numpy,
    assert_survives_saving,
    codes,
    ends,
    estimates,
    interpreted_density,
    lives,
    loglik,
)

import bayesrel as br
from bayesrel.engineering import Spectrum
from bayesrel.inference.problem import Problem
from bayesrel.maths.distributions import LocationScale
from bayesrel.maths.series import Series
from bayesrel.maths.standard import SEV
from bayesrel.models import AcceleratedLife, Weibayes

pytestmark = pytest.mark.filterwarnings("ignore::bayesrel.BayesrelWarning")
MODE, SERVICE = {"mode": "mode"}, {"torque": 200}
GEARBOXES = pd.read_csv(EXAMPLES / "failure-modes" / "simulated_gearboxes.csv")
MODEL = AcceleratedLife("weibull", "torque")
A, B = stats.weibull_min(0.7, scale=900), stats.weibull_min(4, scale=300)
VALUES = {"a_shape": 0.7, "a_scale": 900, "b_shape": 4, "b_scale": 300}


def gearboxes(frame=GEARBOXES, **options):
    return br.read_life(frame, mode="cause", **options)


def alone(mode):
    return br.LifeData.from_arrays(
        GEARBOXES.hours, GEARBOXES.cause == mode, columns={"torque": GEARBOXES.torque}
    )


def weibulls(fit, torque):
    v = estimates(fit)
    scales = {
        m: np.exp(v[f"{m}_intercept"]) * torque ** -v[f"{m}_torque_exponent"] for m in ("bearing", "seal")
    }
    return [stats.weibull_min(v[f"{mode}_shape"], scale=scale) for mode, scale in scales.items()]


def by(own, other, low, high):
    return integrate.quad(lambda t: own.pdf(t) * other.sf(t), low, high, epsabs=0, limit=200)[0]


@pytest.fixture(scope="module")
def mle():
    return MODEL.fit_mle(gearboxes())


@pytest.fixture(scope="module")
def bayes():
    return MODEL.fit(gearboxes(), draws=2500)


def every_kind_of_row():
    inf = np.inf
    rows = [
        (50, 50, 0, inf, "a", A.pdf(50) * B.sf(50)),
        (280, 280, 100, inf, "b", B.pdf(280) * A.sf(280) / (A.sf(100) * B.sf(100))),
        (200, 200, 0, inf, "unknown", A.pdf(200) * B.sf(200) + B.pdf(200) * A.sf(200)),
        (350, inf, 0, inf, "", A.sf(350) * B.sf(350)),
        (0, 250, 0, inf, "a", by(A, B, 0, 250)),
        (0, 1e12, 0, inf, "b", by(B, A, 0, 2000)),
        (100, 400, 0, inf, "b", by(B, A, 100, 400)),
        (100, 400, 0, inf, "", A.sf(100) * B.sf(100) - A.sf(400) * B.sf(400)),
        (90, 90, 0, 200, "b", B.pdf(90) * A.sf(90) / (1 - A.sf(200) * B.sf(200))),
        (0, 150, 60, 300, "a", by(A, B, 60, 150) / (A.sf(60) * B.sf(60) - A.sf(300) * B.sf(300))),
    ]
    frame = pd.DataFrame(rows, columns=["time_lower", "time_upper", "entry", "cutoff", "mode", "chance"])
    return br.read_life(frame, mode="mode", cutoff="cutoff"), np.log(frame.chance.to_numpy())


def test_each_kind_of_row_has_its_own_likelihood():
    data, expected = every_kind_of_row()
    problem = Problem(AcceleratedLife(), data)
    found = problem.pointwise(problem.coordinates(VALUES))[0][0]
    inspected = data.failed & ~data.exact & (data.mode != "")
    assert found[~inspected] == approx(expected[~inspected], abs=1e-9)
    assert found[inspected] == approx(expected[inspected], abs=1e-3)


def test_the_sampler_sees_the_same_density_for_every_kind_of_row():
    assert_compiles_to_numpy(
        Problem(AcceleratedLife(), every_kind_of_row()[0].select(np.r_[0:4, 6, 7])), interpreted_density
    )


def test_a_row_that_times_one_mode_says_nothing_of_the_other():
    status = ["failed", "failed", "runout", "failed"]
    data = lives(MODE, unit=[1, 1, 2, 2], mode=list("abab"), hours=[40, 310, 500, 270], status=status)
    expected = A.logpdf(40) + B.logpdf(310) + A.logsf(500) + B.logpdf(270)
    assert loglik(AcceleratedLife(), data, **VALUES) == approx(expected)


@pytest.mark.parametrize("dist", ["weibull", "lognormal", "exponential", "normal"])
def test_each_mode_is_the_fit_with_the_others_as_survivors(dist):
    model = AcceleratedLife(dist, "torque")
    both, apart = (
        model.fit_mle(gearboxes()),
        {mode: model.fit_mle(alone(mode)) for mode in ("bearing", "seal")},
    )
    assert both.loglik == approx(sum(fit.loglik for fit in apart.values()))
    for mode, fit in apart.items():
        own = both.life(SERVICE | {"cause": mode}).quantile(0.5)
        assert ends(own) == approx(ends(fit.life(SERVICE).quantile(0.5)), rel=1e-3)


def test_so_is_its_posterior(bayes):
    own, apart = (
        bayes.life(SERVICE | {"cause": "bearing"}),
        MODEL.fit(alone("bearing"), draws=2500).life(SERVICE),
    )
    assert ends(own.quantile(0.1, 0.8)) == approx(ends(apart.quantile(0.1, 0.8)), rel=0.03)


def test_the_whole_part_and_the_shares(mle):
    bearing, seal = weibulls(mle, 200)
    life, ages = mle.life(SERVICE), np.array([1.0, 900, 9000])
    assert life.reliability(ages).estimate == approx(bearing.sf(ages) * seal.sf(ages))
    assert life.mean().estimate == approx(integrate.quad(lambda t: bearing.sf(t) * seal.sf(t), 0, 1e5)[0])
    shares = [by(bearing, seal, 0, age) / (1 - bearing.sf(age) * seal.sf(age)) for age in (*ages, 1e5)]
    assert mle.mode_share("bearing", [*ages, np.inf], SERVICE).estimate == approx(shares, rel=1e-5)
    assert mle.life(SERVICE | {"cause": "without Seal"}).quantile(0.1).estimate == approx(bearing.ppf(0.1))


@given(st.floats(0.2, 40), st.floats(0.2, 40), st.floats(-3, 3), st.floats(-4, 3))
def test_shares_hold_for_any_shapes(first, second, apart, log_age):
    life = Series([LocationScale(SEV, 0.0, 1 / first), LocationScale(SEV, apart, 1 / second)])
    # Each mode's cumulative hazard is a power of the other's.
    hazards = np.exp(first * log_age), np.exp(second * (log_age - apart))
    other = lambda h: np.exp(second * (np.log(h) / first - apart))  # noqa: E731
    end = min(hazards[0], 40, np.exp(first * (apart + np.log(40) / second)))
    caused = integrate.quad(lambda v: end * np.exp(-end * v - other(end * v)), 0, 1, epsabs=1e-10)[0]
    with np.errstate(all="ignore"):
        odds = life.log_odds_of(0, np.array(log_age))
    assert 1 / (1 + np.exp(-odds)) == approx(caused / -np.expm1(-sum(hazards)), abs=2e-3)


def test_under_a_spectrum_and_under_steps_each_mode_sums_its_own_damage(mle):
    rng, torques, hours = np.random.default_rng(0), np.array([150.0, 450.0]), np.array([9.0, 1.0])
    at_each = [weibulls(mle, torque) for torque in torques]
    own = []
    for k in range(2):
        percentile = rng.random(200_000)
        own.append(
            hours.sum() / sum(h / each[k].ppf(percentile) for h, each in zip(hours, at_each, strict=True))
        )
    expected = np.quantile(np.minimum(*own), [0.1, 0.7])
    steps = {"end": np.cumsum(hours), "torque": torques}
    for life in (mle.life_under(Spectrum(torques, hours)), mle.life_under_steps(steps)):
        assert life.quantile([0.1, 0.7]).estimate == approx(expected, rel=0.015)


def test_a_simulated_test_has_the_modes_shares_and_its_truth_is_recovered():
    plan = br.simulation.planned_test(20_000, stop=320, modes=["a", "b"])
    problem = Problem(AcceleratedLife(), lives(MODE, hours=[1, 2], mode=["a", "b"]))
    truth = {name: np.full((1, 1), value) for name, value in VALUES.items()}
    test = problem.model.simulate(truth, plan, problem.inputs, np.random.default_rng(0))
    assert [test.failures_by(mode) / 20_000 for mode in "ab"] == approx(
        [by(A, B, 0, 320), by(B, A, 0, 320)], abs=0.01
    )
    assert estimates(AcceleratedLife().fit_mle(test)) == approx(VALUES, rel=0.06)


def test_a_mode_with_one_failure_or_none_rests_on_its_prior():
    frame = GEARBOXES[GEARBOXES.cause != "seal"]
    none = gearboxes(frame, known_mode="seal")
    one = gearboxes(pd.concat([frame, GEARBOXES[GEARBOXES.cause == "seal"][:1]]))
    known = {"seal_shape": 1.8, "seal_torque_exponent": 1.0}
    for data in (none, one):
        fit = MODEL.fit(data, fixed=known)
        (said,) = (each for each in fit.life(SERVICE).quantile(0.1).findings if each.code == "rests-on-prior")
        assert said.facts["parameters"] == ["seal_intercept"] and fit.diagnostics.ok
    with pytest.raises(br.NoEstimateError, match="mode 'seal', no unit failed"):
        MODEL.fit_mle(none)
    assert "barely-identified" in codes(MODEL.fit_mle(one, fixed=known))


def test_a_prior_on_one_modes_life_moves_that_mode_alone(bayes):
    name = br.priors.life_quantile(0.1, SERVICE | {"cause": "seal"})
    fit = MODEL.fit(gearboxes(), {name: br.priors.lognormal(3000, 0.01), "seal_shape": "library:shaft-shape"})
    assert fit.life(SERVICE | {"cause": "seal"}).quantile(0.1).estimate == approx(3000, rel=0.01)
    assert fit.parameter("bearing_shape").estimate == approx(
        bayes.parameter("bearing_shape").estimate, rel=0.03
    )
    assert "seal_shape" in fit.check(SERVICE)["prior conflict"].message
    with pytest.raises(br.InputError, match="name one cause"):
        MODEL.fit(gearboxes(), {"B10@torque=200": "between(1, 2)"})


def test_borrowing_half_the_test_gives_the_whole_even_if_a_half_lacks_a_mode(mle):
    new, old = (GEARBOXES[(GEARBOXES.cause == "seal") == each] for each in (False, True))
    problem = Problem(MODEL, gearboxes(new), borrow=br.priors.borrow(gearboxes(old)))
    assert problem.loglik_at(mle.uncertainty.values) == approx(mle.loglik)
    assert problem.pointwise(problem.coordinates(mle.uncertainty.values))[0].shape == (1, len(new))


def test_it_can_be_saved_and_says_what_it_assumes(bayes, mle, tmp_path):
    for fit in (bayes, mle):
        assert_survives_saving(fit, SERVICE | {"cause": "without seal"}, tmp_path)
        assert "independent-modes" in codes(fit)


def test_a_mode_whose_name_starts_with_anothers_keeps_its_own_parameters(mle):
    fit = MODEL.fit_mle(gearboxes(GEARBOXES.replace({"bearing": "seal_torque"})))
    assert fit.loglik == approx(mle.loglik)
    assert estimates(fit)["seal_torque_shape"] == approx(estimates(mle)["bearing_shape"], rel=1e-5)


def test_a_known_shape_holds_for_every_mode():
    fit = Weibayes(2.0).fit_mle(gearboxes())
    assert estimates(fit)["seal_scale"] == approx(np.sqrt((GEARBOXES.hours**2.0).sum() / 10))


def test_the_checks_find_the_mode_that_leaves_its_line():
    frame = pd.concat([GEARBOXES] * 3)
    bent = frame.assign(
        hours=np.where((frame.torque == 400) & (frame.cause == "seal"), frame.hours / 30, frame.hours)
    )
    assert "For the mode 'seal'" in MODEL.fit_mle(gearboxes(bent, unit="none")).check()["lack of fit"].message


@pytest.mark.parametrize("model", [br.models.Basquin("torque"), br.models.PooledLife(group="torque")])
def test_other_models_refuse_modes(model):
    with pytest.raises(br.InputError, match="takes no mode"):
        model.fit_mle(gearboxes())


@pytest.mark.parametrize(
    ("text", "said"), [("sael", "Did you mean 'seal'"), ("without seal, bearing", "Keep one")]
)
def test_a_condition_must_leave_a_known_mode(mle, text, said):
    with pytest.raises(br.InputError, match=said):
        mle.life(SERVICE | {"cause": text})


@pytest.mark.parametrize("shapes", [(30, 40), (1, 40), (0.3, 3)])
def test_a_wide_interval_is_shared_rightly_whatever_the_shapes(shapes):
    a, b = stats.weibull_min(shapes[0], scale=110), stats.weibull_min(shapes[1], scale=105)
    data = lives(MODE, time_lower=[98, 0], time_upper=[5000, 1e4], mode=["a", "b"])
    found = loglik(AcceleratedLife(), data, a_shape=shapes[0], a_scale=110, b_shape=shapes[1], b_scale=105)
    assert found == approx(np.log(by(a, b, 98, 400) * (by(b, a, 0, 98) + by(b, a, 98, 400))), abs=0.01)


def test_a_repeat_of_the_test_hides_as_many_modes(mle):
    hidden = gearboxes(pd.concat([GEARBOXES.replace({"bearing": "unknown"})] * 20 + [GEARBOXES]), unit="none")
    test = mle.model.simulate(mle.uncertainty.values, hidden, mle.problem.inputs, np.random.default_rng(0))
    assert test.failures_by("") / test.n_failed == approx(hidden.failures_by("") / hidden.n_failed, abs=0.05)


def test_profile_bounds_under_steps_are_those_at_the_same_steady_stress(mle):
    stepped, steady = mle.life_under_steps({"start": [0, 500], "torque": [200, 200]}), mle.life(SERVICE)
    bounds = [ends(life.quantile(0.1, method="profile")) for life in (stepped, steady)]
    assert bounds[0] == approx(bounds[1], rel=1e-3)
