"""A Bayesian fit as ArviZ's DataTree."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel._quiet import quiet
from bayesrel._version import __version__
from bayesrel.maths.backend import Array
from bayesrel.results.posterior import Posterior
from bayesrel.results.prior_predictive import draw_from_prior

if TYPE_CHECKING:
    import xarray as xr


MOST_VALUES = 50_000_000


@quiet()
def to_idata(fit: Posterior, log_likelihood: bool | None) -> xr.DataTree:
    """Collect the groups that ArviZ's summary, trace, LOO and prior-sensitivity functions read."""
    import xarray as xr

    problem, u = fit.problem, fit.sample.flat
    chains, draws = fit.sample.u.shape[:2]
    coords = {"chain": np.arange(chains), "draw": np.arange(draws)}

    def group(columns: dict[str, Array]) -> xr.Dataset:
        return xr.Dataset(
            {k: (("chain", "draw"), np.reshape(v, (chains, draws))) for k, v in columns.items()}, coords
        )

    values = fit.uncertainty.values
    derived = {k: v for k, v in fit.model.derived(values, problem.inputs).items() if np.ptp(v) > 0}
    groups: dict[str, Any] = {
        "posterior": group({name: values[name] for name in problem.free} | derived),
        "sample_stats": group(fit.sample.statistics),
        "log_prior": group({name: density for name, (density, _) in problem.prior_parts(u).items()}),
    }
    if all(problem.prior_terms[name].precision for name in problem.free):
        prior = draw_from_prior(problem, len(u), np.random.default_rng(fit.seed))
        groups["prior"] = group({name: prior[name] for name in problem.free})
    if log_likelihood or (log_likelihood is None and len(u) * fit.data.n <= MOST_VALUES):
        terms, counts = problem.pointwise(u)
        # A row with a count of five is five units, in leave-one-out too.
        units = np.repeat(np.arange(len(counts)), np.round(counts).astype(int))
        dimension = {fit.model.observation: np.arange(len(units))}
        pointwise = (("chain", "draw", *dimension), terms[:, units].reshape(chains, draws, -1))
        groups["log_likelihood"] = xr.Dataset({"life": pointwise}, coords | dimension)
        if fit.model.observation == "specimen":
            times = fit.model.observed(fit.data).time[units]
            groups["observed_data"] = xr.Dataset({"life": (tuple(dimension), times)}, dimension)
    attrs = {
        "inference_library": "nutpie" if "energy" in fit.sample.statistics else "pymc",
        "bayesrel_version": __version__,
        "warnings": "\n".join(fit.warnings),
    }
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=attrs)} | groups)
