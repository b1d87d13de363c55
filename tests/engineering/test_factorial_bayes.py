from itertools import combinations

import numpy as np
import nutpie
import pandas as pd
import pytest
from scipy import stats

from bayesrel import BayesrelWarning, NoEstimateError
from bayesrel.engineering import Factorial


@pytest.fixture(scope="module")
def runs(examples):
    return pd.read_csv(examples / "strand-stiffness" / "strand_1x7.csv")


@pytest.fixture(scope="module")
def experiment(runs):
    """The strand experiment, compiled once however often it is fitted."""
    experiment = Factorial(runs, "stiffness")
    compiled = nutpie.compile_pymc_model(experiment.to_pymc())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(nutpie, "compile_pymc_model", lambda model: compiled)
        yield experiment


@pytest.fixture(scope="module")
def fit(experiment):
    return experiment.fit(seed=1)


def test_the_strand_runs_sample_cleanly(fit):
    assert fit.diagnostics["ok"] and fit.diagnostics["divergences"] == 0
    assert fit.warnings == ()
    assert fit.idata["posterior"].sizes["chain"] == 4


def test_the_posterior_agrees_with_importance_sampling_from_the_prior(runs, fit):
    # The design is orthogonal, so each contrast is normal given the scales, with no matrix algebra.
    y = runs["stiffness"].to_numpy()
    signs = list(np.sign(runs.iloc[:, :3] - runs.iloc[:, :3].mean()).to_numpy().T)
    contrasts = (
        np.array([*signs, *(a * b for a, b in combinations(signs, 2)), np.prod(signs, axis=0)]) @ y / 8
    )
    rng, size = np.random.default_rng(0), (1_000_000, 1)
    sigma = y.std(ddof=1) * np.abs(rng.normal(size=size))
    prior = (y.std(ddof=1) * rng.normal(size=size) * rng.standard_cauchy((size[0], 7))) ** 2
    prior[:, -1] = 0  # the three-factor contrast is pure error
    variance = prior + sigma**2 / 8
    weights = np.exp(-0.5 * (contrasts**2 / variance + np.log(variance)).sum(axis=1))
    shrunk = contrasts * prior / variance
    mean = np.average(shrunk, axis=0, weights=weights)
    spread = (
        np.average((shrunk - mean) ** 2 + prior / variance * sigma**2 / 8, axis=0, weights=weights) ** 0.5
    )

    draws = fit.idata["posterior"]["coefficient"].mean(["chain", "draw"])
    np.testing.assert_allclose(draws[1:], mean[:6], atol=0.15)
    np.testing.assert_allclose(fit.summary()["se"][1:], spread[:6], rtol=0.2)
    median = np.quantile(sigma[:, 0], 0.5, weights=weights, method="inverted_cdf")
    assert fit.sigma == pytest.approx(median, rel=0.15)


def test_prediction_at_the_centre_is_the_mean(fit):
    centre = fit.predict({"core_radius": 2.22, "helical_radius": 1.615, "lay_angle": 16}).iloc[0]
    assert centre["estimate"] == pytest.approx(160.6375, abs=0.1)
    assert centre["lower"] < centre["estimate"] < centre["upper"]


def test_too_few_draws_are_retried_then_warned_of_and_the_seed_repeats(experiment):
    with pytest.warns(BayesrelWarning, match="cannot be trusted"):
        first, second = (experiment.fit(seed=2, draws=20) for _ in range(2))
    assert first.idata["posterior"].sizes["draw"] == 80
    assert "Do not rely" in first._repr_html_()
    pd.testing.assert_frame_equal(first.summary(), second.summary())


def test_an_unbalanced_model_is_the_full_regression_with_its_coefficients_integrated_out(runs):
    table = pd.concat([runs, runs.iloc[[0, 0, 3]] + np.array([0, 0, 0, 1.5])])
    y, spread = table["stiffness"].to_numpy(), table["stiffness"].std()
    matrix = np.column_stack([np.ones(11), np.sign(table.iloc[:, :3] - runs.iloc[:, :3].mean())])
    model = Factorial(table, "stiffness", order=1).to_pymc()
    outputs = [model.observedlogp, *model.replace_rvs_by_values([model["coefficient"]])]
    evaluate = model.compile_fn(outputs, inputs=model.value_vars, mode="FAST_COMPILE")

    gaps = []
    for noise, local in [(0.1, np.array([0.05, 0.2, 2.0])), (0.7, np.array([1.0, 0.01, 0.3]))]:
        point = {"relative_sigma_log__": np.log(noise), "global_scale_log__": 0.0}
        point["local_scale_log__"] = np.log(local)
        prior = np.diag((spread * np.array([100, *local])) ** 2)
        covariance = matrix @ prior @ matrix.T + (spread * noise) ** 2 * np.eye(11)
        gain = np.linalg.solve(covariance, matrix @ prior).T
        loglik, mean = evaluate(point | {"deviate": np.zeros(4)})
        steps = np.array([evaluate(point | {"deviate": unit})[1] - mean for unit in np.eye(4)])
        np.testing.assert_allclose(mean, y.mean() * np.eye(4)[0] + gain @ (y - y.mean()), rtol=1e-6)
        np.testing.assert_allclose(steps.T @ steps, prior - gain @ matrix @ prior, atol=1e-5)
        gaps.append(loglik - stats.multivariate_normal(cov=covariance).logpdf(y - y.mean()))
    assert gaps[0] == pytest.approx(gaps[1], abs=1e-6)


def test_the_priors_carry_no_unit(runs):
    models = [Factorial(table, "stiffness").to_pymc() for table in (runs, runs * 1e9 + 1e12)]
    first, second = ([model.rvs_to_values[rv].data for rv in model.observed_RVs] for model in models)
    np.testing.assert_allclose(np.hstack(first), np.hstack(second), atol=1e-9)


def test_error_free_results_have_no_posterior(runs):
    with pytest.raises(NoEstimateError, match="error is zero"):
        Factorial(runs.assign(stiffness=3 * runs["lay_angle"]), "stiffness").fit()
