"""A Bayesian fit."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.fits.data_fit import DataFit
from bayesrel.inference.diagnostics import Diagnostics
from bayesrel.inference.problem import Problem
from bayesrel.inference.sampling import Sample
from bayesrel.results.prior_predictive import PriorPredictive, prior_rows
from bayesrel.results.uncertainty import Draws
from bayesrel.text import format_number, percent

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from bayesrel.results.loo import LeaveOneOut

FEW_FAILURES = 0.1  # as from a test borrowed at a slight weight, or from inspections long after every life


class BayesFit(DataFit):
    """The result of ``model.fit``.

    Attributes
    ----------
    borrowed : float or None
        After robust borrowing, the posterior probability that the earlier test applies.
    """

    title = "Bayes"
    uncertainty: Draws

    def __init__(self, problem: Problem, sample: Sample, seed: int, borrowed: float | None = None) -> None:
        self.problem, self.sample, self.seed, self.borrowed = problem, sample, seed, borrowed
        # Medians of the working coordinates, unlike those of an intercept and a slope, belong together.
        self.uncertainty = Draws(
            problem.values(sample.flat), point=problem.values(np.median(sample.flat, axis=0))
        )
        self.warnings = (
            *self._sampler_warning(),
            *self._prior_warnings(),
            *self._data_warnings(),
        )

    @property
    def diagnostics(self) -> Diagnostics:
        """R-hat, effective sample sizes, divergences, and ``ok``."""
        return self.sample.diagnostics

    def _sampler_warning(self) -> list[str]:
        if self.diagnostics.ok:
            return []
        faults = " and ".join(self.diagnostics.faults)
        return [
            f"The posterior cannot be trusted: even with tighter settings, {faults}. Give priors or fixed "
            "values to what the data leaves open, use a simpler model, or ask for more draws."
        ]

    def _prior_warnings(self) -> list[str]:
        problem = self.problem
        warnings = [
            f"{missing.cause}, so the posterior of {' and '.join(missing.parameters)} rests on its prior."
            for missing in problem.unidentified
        ]
        weighted = problem.inputs.weighted
        if not warnings and weighted is not None and weighted.n_failed < FEW_FAILURES:
            warnings.append(
                "The failures say little of when units fail, so the posterior rests on the prior for a test "
                "with no failure."
            )
        if self.borrowed is not None and self.borrowed < 0.5 and getattr(problem.data, "n_failed", 1) == 0:
            warnings.append(
                "No unit failed, and the earlier test probably does not apply, so the posterior rests on "
                "its prior."
            )
        spread = dict(zip(problem.free, self.sample.flat.std(axis=0), strict=True))
        # A default that is meant to say nothing should be far wider than the posterior.
        open_ended = [
            name
            for name, parameter in problem.parameters.items()
            if name in spread
            and not problem.prior_terms[name].given
            and parameter.vague
            and spread[name] > 0.5 * parameter.spread
        ]
        if open_ended and not warnings:
            warnings.append(
                f"The data says little about {' and '.join(open_ended)}, so the posterior rests on its "
                "prior. Give a prior that you can defend."
            )
        return warnings

    @property
    def notes(self) -> tuple[str, ...]:
        borrow = self.problem.borrow
        if borrow is None:
            return super().notes
        note = f"An earlier test ({borrow.data.describe()}) is borrowed at weight {borrow.weight:g}."
        if self.borrowed is not None:
            note += f" Given the new data, the probability that it applies is {percent(self.borrowed)}."
        return (*super().notes, note)

    @property
    def priors(self) -> pd.DataFrame:
        """Every prior in use, defaults too, with its source."""
        import pandas as pd

        return pd.DataFrame.from_dict(prior_rows(self.problem), orient="index").rename_axis("parameter")

    def prior_predictive(self) -> PriorPredictive:
        """Return draws from this fit's priors, which answer ``life`` and ``summary`` as the fit does."""
        return PriorPredictive(self.problem, self.seed)

    @cached_property
    def idata(self) -> xr.DataTree:
        """The draws as ArviZ's DataTree; ``log_likelihood`` is left out above 50 million values."""
        return self.to_idata()

    def to_idata(self, log_likelihood: bool | None = None) -> xr.DataTree:
        """Return the draws as ArviZ's DataTree.

        Parameters
        ----------
        log_likelihood : bool, optional
            Whether to include one value for each draw and unit; by default, up to 50 million.
        """
        from bayesrel.results.idata import to_idata

        return to_idata(self, log_likelihood)

    def loo(self) -> LeaveOneOut:
        """Estimate by PSIS leave-one-out how well the model predicts a unit that it has not seen."""
        from bayesrel.results.loo import leave_one_out

        return leave_one_out(self)

    def _details(self, name: str) -> dict[str, Any]:
        row = prior_rows(self.problem).get(name)
        return {
            "sd": float(self._reported(self.uncertainty.values)[name].std()),
            "prior": row["prior"] if row else "",
        }

    def _lines(self) -> tuple[list[str], pd.DataFrame, list[str]]:
        heading, table, warnings = super()._lines()
        table["sd"] = [format_number(sd, 2) for sd in table["sd"]]
        return [*heading, str(self.diagnostics)], table, warnings
