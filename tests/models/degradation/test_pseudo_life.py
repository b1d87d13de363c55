from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize
from support import model_warnings

import bayesrel as br
from bayesrel.models import PseudoLife
from bayesrel.models.degradation.curves import fit_curve

AGES = np.array([1.0, 2, 3, 5, 7, 8])
NEW = np.r_[0, AGES]


def lives(model, data):
    return model.tables(data)["Unit paths"]["pseudo-life"]


@pytest.mark.parametrize(
    ("path", "ages", "curve", "life"),
    [
        ("linear", AGES, lambda t: 1 + 0.5 * t, 18),
        ("linear", NEW, lambda t: 100 - 2 * t, 10),
        ("quadratic", AGES, lambda t: 3 - 2 * t + 0.4 * t**2, 12),
        ("quadratic", AGES, lambda t: 30 * t - t**2, 10),  # it would fall back through the threshold at 20
        ("quadratic", AGES, lambda t: 50 + t - 0.5 * t**2, 9),
        ("quadratic", AGES, lambda t: 2 + 3 * t, 40),
        ("power", NEW, lambda t: 2 * t**0.5, 25),
        ("power", NEW, lambda t: -0.1 * t**2.5, 11),
        ("power", NEW, lambda t: 100 - 3 * t**0.7, 30),
        ("power", AGES, lambda t: 9 * t**-0.4, 20),
        ("exponential", NEW, lambda t: 0.5 * np.exp(0.3 * t), 10),
        ("exponential", AGES, lambda t: 100 * np.exp(-0.02 * t), 35),
        ("saturating", NEW, lambda t: -1.4 * (1 - np.exp(-0.2 * t)), 12),
    ],
)
def test_an_exact_path_gives_its_crossing(table, path, ages, curve, life):
    shown = PseudoLife(curve(life), path).tables(table({"a": (ages, curve(ages))}))["Unit paths"]
    assert shown.loc["a", "pseudo-life"] == pytest.approx(life, rel=1e-6)
    assert shown.loc["a", "adjusted R²"] == pytest.approx(1)


def test_a_quadratic_that_dips_first_crosses_on_its_way_up():
    assert fit_curve("quadratic", AGES, (AGES - 0.5) * (AGES - 10)).crossing(0, 1) == pytest.approx(10)


def test_adjusted_r2_and_band_match_statsmodels():
    import statsmodels.api as sm

    readings = np.array([0.3, 1.2, 1.1, 2.9, 5.2, 5.9])
    reference = sm.OLS(readings, np.vander(AGES, 3)).fit()
    curve = fit_curve("quadratic", AGES, readings)
    assert curve.adjusted_r2 == pytest.approx(reference.rsquared_adj)
    np.testing.assert_allclose(
        np.transpose(curve.band(AGES, 0.9)), reference.get_prediction().conf_int(alpha=0.1)
    )


def test_a_curved_path_matches_scipy():
    readings = np.array([0.3, 1.2, 1.1, 2.9, 5.2, 5.9])
    (a, b), _ = optimize.curve_fit(lambda t, a, b: a * t**b, AGES, readings)
    assert fit_curve("power", AGES, readings).crossing(9, 1) == pytest.approx((9 / a) ** (1 / b), rel=1e-5)


def test_logistic_paths_match_statsmodels(ropes):
    import statsmodels.api as sm

    found = lives(PseudoLife(13, "logistic", wires=152), ropes)
    for name, rope in ropes.by_unit().items():
        counts = np.column_stack([rope.response, 152 - rope.response])
        a, b = sm.GLM(counts, sm.add_constant(rope.time), sm.families.Binomial()).fit().params
        assert found[name] == pytest.approx((np.log(13 / 139) - a) / b, rel=1e-7)


def test_every_unit_without_a_crossing_is_named_and_accounted_for(table):
    data = table(
        {f"good{i}": (AGES, rate * AGES) for i, rate in enumerate((1.0, 1.2, 1.5))}
        | {
            "healing": (AGES, 3 - 0.1 * AGES),
            "level": (AGES, 0 * AGES + 2),
            "once": ([4.0], [3.0]),
            "gone": ([4.0], [11.0]),
            "unused": ([0.0], [0.0]),
        }
    )
    with pytest.warns(br.BayesrelWarning):
        fit = PseudoLife(10).fit_mle(data)
    assert set(fit.warnings) == {
        "Units healing, level: the fitted path never crosses the threshold; counted as a survivor at its "
        "last inspection.",
        "Unit once: too few readings for the path; counted as a survivor at its last inspection.",
        "Unit gone: already past the threshold at the first inspection; counted as a failure between "
        "inspections.",
        "Unit unused: too few readings for the path; set aside.",
    }
    by_hand = br.LifeData.from_arrays(
        [10, 10 / 1.2, 10 / 1.5, 8, 8, 4, 0], upper=[10, 10 / 1.2, 10 / 1.5, np.inf, np.inf, np.inf, 4]
    )
    assert fit.loglik == pytest.approx(br.models.AcceleratedLife("lognormal").fit_mle(by_hand).loglik)
    assert len(fit.model.tables(data)["Unit paths"]) == 8


def test_a_rope_whose_breaks_all_come_at_once_has_no_logistic_path(table):
    data = table({"sudden": ([1.0, 2, 3], [0, 0, 20]), "whole": ([1.0, 2, 3], [0, 0, 0])})
    observed = PseudoLife(13, "logistic", wires=152).observed(data)
    assert (observed.lower.tolist(), observed.upper.tolist()) == ([2, 3], [3, np.inf])


@given(st.floats(-6, 6), st.floats(-6, 6), st.sampled_from([-1, 1]), st.randoms())
def test_units_sign_and_row_order_change_nothing(wear, log_time, log_size, sign, random):
    time, size = 10**log_time, sign * 10**log_size
    other = wear.select(np.array(random.sample(range(len(wear)), len(wear))))
    other = replace(other, time=other.time * time, response=other.response * size)
    for path in ("linear", "power"):
        expected = PseudoLife(10, path).observed(wear).lower * time
        np.testing.assert_allclose(PseudoLife(10 * size, path).observed(other).lower, expected, rtol=1e-6)


def test_straight_lines_through_bent_paths_get_a_warning(ropes, wear):
    assert "not straight" in model_warnings(PseudoLife(13), ropes)[0]
    assert not model_warnings(PseudoLife(13, "quadratic"), ropes) + model_warnings(PseudoLife(10), wear)


def test_the_bootstrap_is_that_of_the_pseudo_lives(wear):
    model = PseudoLife(10)
    fits = model.fit_mle(wear), br.models.AcceleratedLife("lognormal").fit_mle(model.observed(wear))
    ours, theirs = (fit.bootstrap(39).life().quantile(0.1) for fit in fits)
    assert ours.lower == theirs.lower < ours.estimate


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"threshold": float("nan")}, "a number"),
        ({"threshold": 13, "path": "logistic"}, "wires="),
        ({"threshold": 13, "path": "quadratc"}, "Did you mean 'quadratic'"),
        ({"threshold": 0.085, "wires": 152}, "whole number of broken wires"),
        ({"threshold": 13, "wires": 15.5}, "whole number from 2"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(br.InputError, match=message):
        PseudoLife(**options)


def test_a_threshold_on_the_wrong_side_is_refused(wear):
    with pytest.raises(br.InputError, match=r"rises with age.*sign"):
        PseudoLife(-10).fit_mle(wear)


def test_a_unit_must_stay_at_one_stress():
    data = br.DegradationData.from_arrays("a", [1, 2, 3], [1, 2, 3], columns={"load": [5, 5, 6]})
    with pytest.raises(br.InputError, match="Row 3: load differs"):
        PseudoLife(10, stress="load").fit_mle(data)
