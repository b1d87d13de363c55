"""A factorial with horseshoe priors: small effects shrink to zero, and so inform the error."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesrel._quiet import quiet
from bayesrel.engineering.factorial.regression import Regression
from bayesrel.engineering.factorial.result import FactorialFit
from bayesrel.errors import NoEstimateError
from bayesrel.findings import warning
from bayesrel.inference.diagnostics import CHAINS, Attempt, Diagnostics, diagnose, with_retries
from bayesrel.validate import Floats

if TYPE_CHECKING:
    import pymc as pm
    import xarray as xr

# The prior standard deviation of the mean, in standard deviations of the results: next to flat.
MEAN_SCALE = 100.0


class ShrinkageFit(FactorialFit):
    """Posterior medians and equal-tailed intervals; ``se`` is the posterior standard deviation.

    Attributes
    ----------
    idata : xarray.DataTree
        The draws, for ArviZ.
    diagnostics : dict
        The worst ``r_hat``, ``ess_bulk`` and ``ess_tail``, the ``divergences``, and whether all are ``ok``.
    sigma : float
        The posterior median of the error's standard deviation.
    """

    _method = "shrinkage priors"

    def __init__(self, regression: Regression, idata: xr.DataTree, diagnostics: Diagnostics) -> None:
        self.idata, self.diagnostics = idata, diagnostics.to_dict()
        self.sigma = float(idata["posterior"]["sigma"].median())
        findings = diagnostics.findings(
            "Do not rely on these numbers. Ask for more draws, or fit fewer terms."
        )
        if regression.error_df == 0:
            text = (
                "No degree of freedom is left for error, so the intervals rest on the prior's assumption "
                "that most effects are small."
            )
            findings.append(warning("no-error-estimate", text))
        super().__init__(regression, findings)

    def _combinations(self, rows: Floats, level: float) -> pd.DataFrame:
        draws = self.idata["posterior"]["coefficient"].to_numpy().reshape(-1, rows.shape[1])
        tails = [0.5, (1 - level) / 2, (1 + level) / 2]
        table = [
            [*np.quantile(values, tails), values.std(ddof=1)] for values in (draws @ row for row in rows)
        ]
        return pd.DataFrame(table, columns=["estimate", "lower", "upper", "se"])[
            ["estimate", "se", "lower", "upper"]
        ]


@quiet()
def shrinkage_model(regression: Regression) -> pm.Model:
    """Build the model on standardised results, so that its priors carry no unit.

    The coefficients are integrated out of the likelihood, which removes the horseshoe's funnel, and are
    then drawn from their exact normal distribution given the scales.
    """
    if regression.error_df and not regression.error_sum_of_squares:
        raise NoEstimateError(
            "The equation passes through every run with runs to spare, so the error is zero and there is "
            "no posterior. Use fit_least_squares()."
        )
    import pymc as pm
    import pytensor.tensor as pt

    from bayesrel.inference.graph import double_precision

    spread = regression.results.std(ddof=1)
    offset = np.eye(len(regression.terms))[0] * regression.results.mean()
    estimates = (regression.coefficients - offset) / spread

    coords = {"term": regression.names, "shrunk_term": regression.names[1:]}
    with double_precision(), pm.Model(coords=coords) as model:
        noise = pm.HalfNormal("relative_sigma", 1.0)
        overall = pm.HalfNormal("global_scale", 1.0)
        local = pm.HalfCauchy("local_scale", 1.0, dims="shrunk_term")
        scales = pt.concatenate([[MEAN_SCALE], overall * local])

        # The least-squares estimates and the residual sum of squares are independent, and sufficient.
        standardised = _coefficients(regression, estimates, scales, noise)
        if regression.error_df:
            error = regression.error_sum_of_squares / spread**2
            pm.Gamma("error_sum_of_squares", regression.error_df / 2, 0.5 / noise**2, observed=error)

        pm.Deterministic("coefficient", offset + spread * standardised, dims="term")
        pm.Deterministic("sigma", spread * noise)
    return model


def _coefficients(regression: Regression, estimates: Floats, scales: Any, noise: Any) -> Any:
    """Add the estimates' marginal likelihood to the model, and return the coefficients given the scales."""
    import pymc as pm
    import pytensor.tensor as pt

    information = regression.matrix.T @ regression.matrix
    counts = np.diag(information)
    deviate = pm.Normal("deviate", dims="term")
    if np.allclose(information, np.diag(counts)):
        # A balanced design needs no matrix algebra, which is slow to compile.
        variance = scales**2 + noise**2 / counts
        pm.Normal("estimates", 0.0, pt.sqrt(variance), observed=estimates, dims="term")
        kept = scales**2 / variance
        return kept * estimates + noise * pt.sqrt(kept / counts) * deviate

    covariance = pt.diag(scales**2) + noise**2 * regression.unit_covariance
    pm.MvNormal("estimates", mu=np.zeros_like(estimates), cov=covariance, observed=estimates, dims="term")
    root = pt.linalg.cholesky(information / noise**2 + pt.diag(scales**-2))
    whitened = pt.linalg.solve_triangular(root, information @ estimates / noise**2, lower=True)
    return pt.linalg.solve_triangular(root.T, whitened + deviate, lower=False)


def sample_shrinkage(regression: Regression, seed: int, draws: int) -> ShrinkageFit:
    """Sample with nutpie, whose chains are threads and so need no main guard."""
    model = shrinkage_model(regression)
    from bayesrel.inference.graph import double_precision

    with double_precision():
        import nutpie

        compiled = nutpie.compile_pymc_model(model)

    @quiet()
    def run(attempt: Attempt) -> tuple[xr.DataTree, Diagnostics]:
        idata = nutpie.sample(
            compiled, chains=CHAINS, seed=seed, save_warmup=False, progress_bar=False, **attempt.settings
        )
        names = ("coefficient", "sigma", "global_scale", "local_scale")
        each = np.concatenate([np.atleast_3d(idata["posterior"][name]) for name in names], axis=-1)
        return idata, diagnose(np.moveaxis(each, -1, 0), idata["sample_stats"]["diverging"].to_numpy())

    return ShrinkageFit(regression, *with_retries(run, target_accept=0.95, tune=1000, draws=draws))
