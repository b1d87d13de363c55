"""Fits made of draws from elsewhere."""

import arviz as az
import numpy as np
import pytest
from click.testing import CliRunner
from pymc_cases import CURVE, MODELS
from scipy import stats
from support import EXAMPLES, assert_survives_saving, codes, stopped_at

import bayesrel as br
from bayesrel.cli import main

LIVES = np.array([212.0, 260, 305, 341, 388, 420, 515, 640])
MODEL, DATA = br.models.AcceleratedLife("lognormal"), br.LifeData.from_arrays(LIVES)
Y, N = np.log(LIVES), len(LIVES)


def exact(chains=4, draws=1000):
    """Draws from the closed form of the posterior under flat priors."""
    rng = np.random.default_rng(0)
    sigma = Y.std(ddof=1) * np.sqrt((N - 1) / rng.chisquare(N - 1, (chains, draws)))
    return {"sigma": sigma, "scale": np.exp(rng.normal(Y.mean(), sigma / np.sqrt(N)))}


def tree(posterior=None, **groups):
    return az.from_dict({"posterior": posterior or exact(), **groups})


@pytest.fixture(scope="module")
def fit():
    return br.from_pymc(MODEL, DATA, tree(sample_stats={"diverging": np.zeros((4, 1000), dtype=bool)}))


def test_its_life_is_the_closed_form_and_decisions_and_plots_take_it(fit):
    expected = np.exp(Y.mean() + stats.t(N - 1).ppf(0.1) * Y.std(ddof=1) * np.sqrt(1 + 1 / N))
    assert isinstance(fit, br.BayesFit) and fit.diagnostics.ok and not fit.warnings
    assert fit.life().predictive_quantile(0.1) == pytest.approx(expected, rel=0.01)
    assert "made elsewhere" in repr(fit) and set(fit.priors["prior"]) == {"not known"}
    assert 100 < br.decisions.age_replacement(fit.life(), planned_cost=1, failure_cost=10).age < expected
    assert br.plots.probability(fit).lines


def test_what_needs_the_priors_or_the_likelihood_says_so(fit):
    checks = fit.check()
    for name in ("prior conflict", "prior sensitivity", "influence", "other distribution"):
        assert checks[name].status == "skipped" and "made elsewhere" in checks[name].message
    assert checks["sampler"].status == checks["predictive"].status == "passed"
    for call in (
        fit.loo,
        fit.prior_predictive,
        lambda: fit.to_idata(True),
        lambda: fit.to_idata(prior_predictive=True),
        lambda: br.priors.borrow(fit),
        lambda: br.plots.prior_posterior(fit),
    ):
        with pytest.raises(br.InputError, match="made elsewhere"):
            call()
    assert not {"prior", "log_prior", "log_likelihood"} & set(fit.idata.children)


def test_it_is_saved_and_reported_as_what_it_is(tmp_path):
    fit = br.from_pymc(MODEL, DATA, tree(exact(1, 2001)))
    assert fit.diagnostics.ok and "record of divergences" in fit.check()["sampler"].message
    assert fit.diagnostics.to_dict()["divergences"] is None and "0 divergences" not in repr(fit)
    assert_survives_saving(fit, None, tmp_path)
    result = CliRunner().invoke(main, ["fit", str(tmp_path / "fit.nc"), "--report", str(tmp_path / "r.html")])
    assert result.exit_code == 0 and "made elsewhere" in result.output
    assert "not known" in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("change", "code"),
    [
        (lambda d: tree(d | {"scale": 60 * d["scale"]}), "draws-do-not-fit"),
        (lambda d: tree(d | {"scale": 4 * d["scale"]}), "draws-do-not-fit"),
        (
            lambda d: tree(d, observed_data={"life": LIVES}, constant_data={"life": LIVES < 600}),
            "draws-for-other-data",
        ),
        (lambda d: tree(d, observed_data={"life": LIVES[1:]}), "draws-for-other-data"),
        (lambda d: tree(d | {"scale": d["scale"] * [[1], [1], [1], [1.2]]}), "sampler-failed"),
        (lambda d: tree(d, sample_stats={"diverging": d["sigma"] > 1}), "sampler-failed"),
    ],
)
def test_doubtful_draws_warn_wherever_their_numbers_appear(change, code):
    with pytest.warns(br.BayesrelWarning):
        fit = br.from_pymc(MODEL, DATA, change(exact()))
    assert code in codes(fit.life().quantile(0.1))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: tree({"scale": d["scale"]}), "no sigma"),
        (lambda d: tree(d | {"sigma": np.log(d["sigma"])}), "transformed scale"),
        (lambda d: tree(d | {"sigma": np.where(d["sigma"] > 1, np.nan, 1)}), "missing or infinite"),
        (lambda d: tree(d | {"scale": np.stack([d["scale"]] * 2, -1)}), "only chain and draw"),
        (lambda d: tree(exact(2, 4)), "fewer than 16"),
        (lambda d: az.from_dict({"prior": d}), "no posterior group"),
    ],
)
def test_unusable_draws_are_refused(change, message):
    with pytest.raises(br.InputError, match=message):
        br.from_pymc(MODEL, DATA, change(exact()))


def test_draws_in_another_unit_are_caught_however_many_units_survived():
    rng = np.random.default_rng(0)
    data = stopped_at(np.exp(rng.normal(9, 1, 2000)), 850)
    draws = {"sigma": rng.normal(1, 0.05, (4, 100)), "scale": np.exp(rng.normal(9, 0.1, (4, 100)))}
    assert "draws-do-not-fit" not in codes(br.from_pymc(MODEL, data, tree(draws)))
    wrong = br.from_pymc(MODEL, data, tree(draws | {"scale": 24 * draws["scale"]}))
    assert "draws-do-not-fit" in codes(wrong) and wrong.check()["predictive"].status == "failed"


def test_a_tested_batch_says_that_its_effect_is_not_from_the_draws():
    case, rng = MODELS["pooled-life"], np.random.default_rng(0)
    draws = {
        k: v * rng.lognormal(0, 0.1, (4, 20)) for k, v in (("shape", 5), ("scale", 650), ("group_sigma", 0.3))
    }
    fit = br.from_pymc(case.model, case.read(), tree(draws))
    assert codes(fit.life({"supplier": "A"})) - codes(fit.life()) == {"batch-effect-not-from-draws"}


def test_a_value_that_was_held_is_fixed():
    scale = {"scale": exact()["scale"]}
    for idata, fixed in (
        (tree(scale), {"sigma": 0.4}),
        (tree(scale, constant_data={"sigma": 0.4}), None),
        (tree(scale | {"sigma": np.full((4, 1000), 0.4)}), None),
    ):
        assert br.from_pymc(MODEL, DATA, idata, fixed=fixed).fixed == {"sigma": 0.4}
    with pytest.raises(br.InputError, match="other values in the draws"):
        br.from_pymc(MODEL, DATA, tree(), fixed={"sigma": 0.4})


def test_draws_beyond_the_plain_models_range_are_kept_as_they_are(tmp_path):
    data, model = CURVE(), br.models.FatigueLimit("stress")
    lowest, rng = data.numbers("stress")[data.failed].min(), np.random.default_rng(0)
    best = model.fit_mle(data).uncertainty.centre()
    draws = {name: value * rng.normal(1, 1e-3, (4, 200)) for name, value in best.items()}
    draws["fatigue_limit"] = lowest + rng.normal(0, 2, (4, 200))
    fit = br.from_pymc(model, data, tree(draws))
    fit.save(tmp_path / "fit.nc")
    for each in (fit, br.load(tmp_path / "fit.nc")):
        assert each.parameter("fatigue_limit").upper == pytest.approx(lowest + 3.9, abs=0.5)
        assert np.array_equal(each.idata["posterior"]["fatigue_limit"], draws["fatigue_limit"])


def test_a_unit_in_service_does_not_refit_such_draws():
    case, rng = MODELS["degradation-path counts"], np.random.default_rng(0)
    best = case.model.fit_mle(case.read()).uncertainty.centre()
    draws = {name: value * rng.normal(1, 1e-3, (4, 20)) for name, value in best.items()}
    rope = br.read_degradation(EXAMPLES / "rope-degradation" / "simulated_rope_in_service.csv")
    assert "fit-not-updated" in codes(br.from_pymc(case.model, case.read(), tree(draws)).remaining_life(rope))
