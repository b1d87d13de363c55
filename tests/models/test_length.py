import numpy as np
import pytest
from scipy import optimize, stats
from simulated import LENGTHS, cases
from support import ends, estimates

import bayesrel as br
from bayesrel.models import CastilloCanteli, LengthEffect

STAY = {"mpa": 260, "mm": 100_000}


def b5(fit):
    return ends(fit.life(STAY).quantile(0.05))


@pytest.mark.parametrize("dist", ["weibull", "weibull3", "field"])
def test_the_reference_length_changes_no_weibull_prediction(dist):
    data = cases()["castillo-canteli" if dist == "field" else f"length {dist}"].data(6)
    short, long = (
        CastilloCanteli("mpa", "mm", size) if dist == "field" else LengthEffect("mm", dist, "mpa", size)
        for size in (None, 5000)
    )
    assert b5(long.fit_mle(data)) == pytest.approx(b5(short.fit_mle(data)), rel=1e-4)
    assert b5(long.fit(data)) == pytest.approx(b5(short.fit(data)), rel=0.03)


def test_for_the_lognormal_it_is_an_assumption_that_the_fit_shows():
    data = cases()["length lognormal"].data(6)
    short, long = (LengthEffect("mm", "lognormal", "mpa", size).fit_mle(data) for size in (None, 5000))
    assert b5(long)[0] > 1.1 * b5(short)[0]
    assert any("lognormal at mm = 5000 and at no other" in note for note in long.notes)


def test_one_length_leaves_the_exponent_to_its_prior():
    data = cases()["length weibull"].data(6, lengths=LENGTHS[:1])
    model = LengthEffect("mm", "weibull", "mpa", free_length_exponent=True)
    with pytest.raises(br.NoEstimateError, match="one length"):
        model.fit_mle(data)
    fit = model.fit(data, {"length_exponent": "between(0.5, 1.2)"}, draws=4000)
    assert ends(fit.parameter("length_exponent"))[1:] == pytest.approx((0.5, 1.2), rel=0.03)
    assert "length_exponent rests on its prior" in str(fit.life(STAY).quantile(0.05))
    with pytest.raises(br.InputError, match="free_length_exponent="):
        LengthEffect("mm", "weibull", "mpa").fit(data, {"length_exponent": "between(0.5, 1.2)"})


def test_true_independent_links_are_not_rejected():
    fit = LengthEffect("mm", "weibull", "mpa").fit_mle(cases()["length weibull"].data(20))
    assert not fit.warnings
    assert fit.length_test.estimate == pytest.approx(1, abs=0.12)


def test_with_no_mle_spacings_and_the_posterior_still_serve():
    lives = np.sort(500 + 300 * np.random.default_rng(2).weibull(0.7, 25))
    model, data = LengthEffect("m", "weibull3"), br.LifeData.from_arrays(lives, columns={"m": 1})
    with pytest.raises(
        br.NoEstimateError, match=r"No maximum-likelihood estimate exists.*estimator='spacings'"
    ):
        model.fit_mle(data)

    def spacings(v):
        return -np.log(np.diff(np.r_[0, stats.weibull_min.cdf(lives, *v), 1]) + 1e-300).sum()

    best = optimize.minimize(
        spacings, [0.7, 495, 300], method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-10}
    )
    found = estimates(model.fit_mle(data, estimator="spacings"))
    assert [found["shape"], found["threshold"], found["scale"]] == pytest.approx(best.x, rel=1e-4)
    fit = model.fit(data)
    assert fit.diagnostics.ok
    assert (
        0 < fit.uncertainty.values["threshold"].min() < fit.uncertainty.values["threshold"].max() < lives[0]
    )


def test_a_threshold_that_would_be_negative_stays_at_zero():
    lives = 1000 - 100 * np.random.default_rng(1).exponential(size=40)
    data = br.LifeData.from_arrays(lives, columns={"m": 1})
    fit = LengthEffect("m", "weibull3").fit_mle(data)
    assert fit.parameter("threshold").estimate == 0
    assert fit.loglik == pytest.approx(LengthEffect("m").fit_mle(data).loglik, abs=1e-6)
    assert "threshold is zero" in fit.warnings[0]
