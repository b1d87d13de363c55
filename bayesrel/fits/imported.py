"""A Bayesian fit from draws that were made elsewhere."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from bayesrel.core.formulas import Formulas
from bayesrel.data.life import failures_in
from bayesrel.errors import InputError, NoEstimateError
from bayesrel.findings import Finding, announce, note, warning
from bayesrel.fits.bayes import BayesFit
from bayesrel.fits.subpopulation_findings import posterior_findings
from bayesrel.inference.diagnostics import diagnose
from bayesrel.inference.maximum import posterior_mode
from bayesrel.inference.prior_terms import checked_fixed
from bayesrel.inference.problem import Problem
from bayesrel.inference.sampling import Sample
from bayesrel.maths.backend import Array, Values
from bayesrel.results.idata import pointwise_size
from bayesrel.results.replicates import RecordedReadings, observations_of
from bayesrel.results.uncertainty import LEAST_SAMPLE, Draws
from bayesrel.text import listed
from bayesrel.validate import check_sampling

CHAIN_AND_DRAW = ("chain", "draw")


def from_pymc(
    model: Formulas, data: Any, idata: Any, *, fixed: Mapping[str, float] | None = None, seed: int = 1
) -> BayesFit:
    """Make a fit of draws from another sampler, or from a model that you extended.

    Life follows ``model`` at those draws. The fit does not know their priors or likelihood, and says so of
    whatever would need them.

    Parameters
    ----------
    model : Model
        The model whose parameters were drawn.
    data : LifeData or DegradationData
        The test that they were drawn for.
    idata : xarray.DataTree
        As from ``pm.sample``. Its ``posterior`` holds each parameter by name, in the data's units. One that
        was held at a value may be in ``constant_data`` instead, where ``pm.do`` puts it.
    fixed : mapping, optional
        Parameters that were held at known values, and are in neither.
    seed : int
        Seeds the checks, and any predictions that need draws of their own.

    Returns
    -------
    BayesFit
    """
    if not isinstance(model, Formulas):
        raise InputError("The first argument is the model from bayesrel.models, not the PyMC model.")
    check_sampling(seed, LEAST_SAMPLE)
    plain = Problem(model, data, None, fixed)
    draws, held = _parameters(plain, idata)
    problem = Problem(model, data, None, held)
    problem.imported = True
    stacked = np.stack([draws[name] for name in problem.free], axis=-1)
    values = problem.named(stacked.reshape(-1, len(problem.free)))
    diverging = _variable(idata, "sample_stats", "diverging")
    statistics = {}
    if diverging is not None and set(diverging.dims) == set(CHAIN_AND_DRAW):
        posterior = idata["posterior"]  # it may have been thinned on its own
        diverging = diverging.reindex(chain=posterior["chain"], draw=posterior["draw"], fill_value=False)
        statistics["diverging"] = diverging.transpose(*CHAIN_AND_DRAW).to_numpy().astype(bool)
    # R-hat needs two chains, so a single one is cut in half.
    chains = stacked if len(stacked) > 1 else np.array(np.split(stacked[0, stacked.shape[1] % 2 :], 2))
    diagnostics = diagnose(np.moveaxis(chains, -1, 0), statistics.get("diverging", np.zeros(0)))
    diagnostics = replace(diagnostics, counted=bool(statistics))
    sample = Sample(problem.coordinates(values).reshape(stacked.shape), statistics, diagnostics)
    fit = ImportedFit(problem, sample, seed, values)
    fit.findings = (*_other_data(problem, idata), *fit.findings)
    announce(*fit.findings)
    return fit


def _variable(idata: Any, group: str, name: str) -> Any:
    return idata[group][name] if group in idata and name in idata[group].data_vars else None


def _parameters(problem: Problem, idata: Any) -> tuple[dict[str, Array], dict[str, float]]:
    """Return the draws of the parameters that vary, shaped (chain, draw), and the values of the rest."""
    if not hasattr(idata, "children") or "posterior" not in idata:
        raise InputError("idata has no posterior group. Give the DataTree that pm.sample returns.")
    draws, held = {}, dict(problem.fixed)
    for name, parameter in problem.parameters.items():
        found = _variable(idata, "posterior", name)
        found = _variable(idata, "constant_data", name) if found is None else found
        if found is None and name not in held:
            raise InputError(
                f"The draws have no {name}, which this model needs. Name it so with pm.Deterministic, or if "
                f"it was held at a value, give fixed={{{name!r}: ...}}."
            )
        if found is None:
            continue
        values = found.to_numpy().astype(float)
        if values.size != 1 and set(found.dims) != set(CHAIN_AND_DRAW):
            raise InputError(
                f"{name} has the dimensions {listed(list(map(str, found.dims)))}, and must have only chain "
                "and draw. Select the one value that life is wanted for, with idata.sel."
            )
        if not np.isfinite(values).all():
            raise InputError(f"Some draws of {name} are missing or infinite. Sample again, or drop those.")
        if np.ptp(values):
            draws[name] = found.transpose(*CHAIN_AND_DRAW).to_numpy().astype(float)
        if name in held and (name in draws or not np.isclose(values.flat[0], held[name], 1e-6, 0.0)):
            raise InputError(
                f"{name} is fixed at {held[name]:g}, and has other values in the draws. Give the model and "
                "the fixed values that they were made with."
            )
        try:
            for end in (values.min(), values.max()) if name in draws and parameter.link.positive else ():
                checked_fixed(problem.model, {name: float(end)}, problem.parameters)
        except InputError:
            raise InputError(
                f"The draws of {name} run from {values.min():g} to {values.max():g}, outside the values that "
                "it can take. Check that they are not on a transformed scale."
            ) from None
        if name not in draws:
            held.setdefault(name, float(values.flat[0]))
    if not draws or next(iter(draws.values())).size < LEAST_SAMPLE:
        raise InputError(f"There are fewer than {LEAST_SAMPLE} different draws. Sample for longer.")
    return draws, held


def _other_data(problem: Problem, idata: Any) -> list[Finding]:
    """Warn if the draws come with observations, and some of those are not in this table."""
    if "observed_data" not in idata:
        return []
    own = observations_of(problem)
    if (theirs := _variable(idata, "observed_data", own.name)) is None:
        return []
    # The status is ArviZ's, or follows from a generative model's stops.
    status, stop = (_variable(idata, "constant_data", name) for name in ("life", "stop"))
    status = theirs < stop if stop is not None and stop.shape == theirs.shape else status
    failures = failures_in(problem.observed)
    same_status = status is None or failures is None or int(status.sum()) == failures
    theirs, ours = np.sort(theirs.to_numpy().ravel()), np.sort(own.recorded)
    # A reading that tells nothing, such as an exact start, is not among a generative model's.
    if isinstance(own, RecordedReadings) and len(theirs) < len(ours):
        ours = ours[np.searchsorted(ours, theirs).clip(max=len(ours) - 1)]
    if same_status and len(theirs) == len(ours) and np.allclose(theirs, ours, rtol=1e-6, atol=0.0):
        return []
    text = (
        "The draws came with other observations than this table's. Give the table that they were made for, "
        "in the same units, or the checks and plots will hold them against the wrong data."
    )
    return [warning("draws-for-other-data", text)]


class ImportedFit(BayesFit):
    """The result of :func:`from_pymc`. Its answers come from ``values``, and never from coordinates.

    An extended model may have draws outside the range that this data would allow the plain one.
    """

    title = "Bayes, from draws made elsewhere"

    def __init__(self, problem: Problem, sample: Sample, seed: int, values: Values) -> None:
        self.problem, self.sample, self.seed, self.borrowed = problem, sample, seed, None
        point, again = problem.values(sample.centre), problem.values(sample.flat)
        if not all(np.allclose(again[name], values[name], rtol=1e-6, atol=0.0) for name in values):
            # The draw nearest the medians has values that belong together.
            ranks = np.hstack([values[name] for name in problem.free]).argsort(axis=0).argsort(axis=0)
            row = np.abs(ranks - len(ranks) / 2).sum(axis=1).argmin()
            point = {name: each[row, None] for name, each in values.items()}
        self.uncertainty = Draws(values, point=point)
        self.findings = tuple(self._findings())

    def _findings(self) -> list[Finding]:
        found = self.diagnostics.findings("Sample again, with more draws or a higher target_accept.", False)
        unknown = "" if self.diagnostics.counted else ", nor whether any step diverged"
        text = (
            f"The draws were made elsewhere, so their priors and likelihood are not known here{unknown}. "
            "Life follows the plain model at those draws, and the checks hold the data against that model."
        )
        found += [*self._misfit(), *self._prior_warnings(), note("draws-made-elsewhere", text)]
        return [*found, *self._data_findings(), *posterior_findings(self)]

    def _misfit(self) -> list[Finding]:
        """Warn of draws that the data all but rules out, as those for another model or other units are."""
        problem, some = self.problem, self.uncertainty.thinned(50)
        points = ({name: each[i, None] for name, each in some.values.items()} for i in range(some.size))
        likeliest = max(points, key=problem.loglik_at)
        try:
            best = problem.loglik(posterior_mode(problem).u)[0]
        except NoEstimateError:
            return []
        gap = rest = best - problem.loglik_at(likeliest)
        # An extension may well explain a part of the scatter, so the rest is judged with that fitted anew.
        held = {
            k: v.item()
            for k, v in likeliest.items()
            if k in problem.fixed or not problem.parameters[k].is_scatter
        }
        with suppress(InputError, NoEstimateError):
            other = Problem(problem.model, problem.data, None, held)
            rest = min(gap, best - other.loglik(posterior_mode(other).u)[0])
        size, k = failures_in(problem.observed), len(problem.free)
        if rest < 5 + k and gap < 10 + k + (pointwise_size(self) if size is None else size):
            return []
        text = (
            "Under the plain model, the data is far less likely at these draws than at its own best fit. "
            "Unless your priors or your extension explain that, they are for another model, table or unit."
        )
        return [warning("draws-do-not-fit", text, log_likelihood_lost=float(gap))]
