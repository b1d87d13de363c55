from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, special
from support import SERVICE, ends, set_b, shaft_model, shafts

import bayesrel as br
from bayesrel.inference import code_cache, sampling, whitening
from bayesrel.maths.backend import NUMPY


def test_the_default_posterior_matches_integration_on_a_grid():
    data = replace(set_b(), stopping="time")
    shape, scale = np.exp(np.meshgrid(np.linspace(-2, 2.5, 700), np.linspace(4, 12, 900), indexing="ij"))
    z = shape[..., None] * np.log(data.lower / scale[..., None])
    loglik = (data.failed * (z + np.log(shape)[..., None]) - np.exp(z)).sum(axis=-1)
    # The default priors, as the model's page states them.
    level = np.log(scale) + np.log(np.log(2)) / shape - np.log(data.lower[:5]).mean()
    width, skew = 10 * shape ** (-3 / 8), 0.8 * (3 / 8) * np.log(2)
    prior = -(np.log(shape) ** 2) / 8 - (0.125 / shape) ** 2 - (level / width) ** 2 / 2 - np.log(width)
    prior += special.log_expit(-skew * shape * level)
    below = integrate.cumulative_trapezoid(np.exp(loglik + prior).sum(axis=1), initial=0)
    expected = np.interp([0.5, 0.025, 0.975], below / below[-1], shape[:, 0])
    fit = br.models.AcceleratedLife().fit(data, draws=20_000)
    assert ends(fit.parameter("shape")) == pytest.approx(expected, rel=0.02)


def test_the_same_seed_gives_the_same_draws():
    first, same, other = (shaft_model().fit(shafts(), seed=seed).sample.u for seed in (7, 7, 8))
    assert np.array_equal(first, same) and not np.array_equal(first, other)


def test_new_data_priors_and_fixed_values_compile_nothing(monkeypatch):
    shaft_model().fit(shafts())
    monkeypatch.setattr(code_cache, "path_for", lambda *args: pytest.fail("looked for other code"))
    fewer = shafts().select(np.arange(1, 7))
    fit = shaft_model().fit(fewer, {"shape": br.priors.between(2.5, 5.5)}, fixed={"torque_exponent": 4.5})
    assert fit.diagnostics.ok
    assert br.models.Weibayes(3.67, "torque").fit(fewer).diagnostics.ok


def test_a_failing_sampler_retries_and_then_says_so_everywhere(monkeypatch):
    run, targets = sampling.run_nuts, []

    def diverging(*args, **settings):
        targets.append(settings["target_accept"])
        chains = run(*args, **settings)
        chains.statistics["diverging"][0, 0] = True
        return chains

    monkeypatch.setattr(sampling, "run_nuts", diverging)
    with pytest.warns(br.BayesrelWarning, match="cannot be trusted"):
        fit = shaft_model().fit(shafts())
    assert len(targets) == 3 and targets == sorted(set(targets))
    assert not fit.diagnostics.ok
    for shown in (
        repr(fit),
        fit._repr_html_(),
        str(fit.life(SERVICE).quantile(0.1)),
        fit.summary().warning.iloc[0],
    ):
        assert "cannot be trusted" in shown


def test_a_whitening_from_draws_recovers_a_funnel():
    z = np.random.default_rng(0).standard_normal((40_000, 3))
    covariance = np.array([[0.3, 0.1, 0.0], [0.1, 2.0, 0.5], [0.0, 0.5, 1.0]])
    known = whitening.make_whitening(np.array([1.0, -2.0, 0.5]), covariance, np.array([0.0, 0.4, 0.1]))
    assert whitening.whitening_from_draws(whitening.unwhiten(known, z, NUMPY)) == pytest.approx(
        known, abs=0.04
    )


def test_arviz_reads_the_draws():
    import arviz as az

    fit = shaft_model().fit(shafts())
    table = az.summary(fit.idata, round_to="none")
    assert table["ess_bulk"].min() == pytest.approx(fit.diagnostics.ess_bulk)
    assert table["r_hat"].max() == pytest.approx(fit.diagnostics.r_hat)
    assert az.loo(fit.idata).elpd == pytest.approx(fit.loo().elpd, abs=0.1)
    assert "shape" in az.psense_summary(fit.idata).index
    assert "shape" in az.plot_trace(fit.idata).viz["plot"]


def test_pymc_alone_samples_and_extends_the_model():
    import pymc as pm

    with shaft_model().to_pymc(shafts()) as model:
        pm.Deterministic("scale", pm.math.exp(model["intercept"] - model["torque_exponent"] * np.log(1066)))
        draws = pm.sample(
            1000, tune=500, chains=2, cores=1, random_seed=1, progressbar=False, target_accept=0.95
        )
    ours = shaft_model().fit(shafts()).life(SERVICE).quantile(1 - np.exp(-1)).estimate
    assert float(draws.posterior["scale"].median()) == pytest.approx(ours, rel=0.02)
