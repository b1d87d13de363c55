"""A Bayesian fit."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from bayesrel.data.life import failures_in
from bayesrel.findings import Finding, note, warning
from bayesrel.fits.data_fit import DataFit
from bayesrel.inference.problem import Problem
from bayesrel.inference.sampling import Sample
from bayesrel.results.idata import to_idata
from bayesrel.results.loo import LeaveOneOut, leave_one_out
from bayesrel.results.posterior import Posterior
from bayesrel.results.prior_predictive import PriorPredictive, prior_rows
from bayesrel.text import percent

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


FEW_FAILURES = 0.1  # as from a test borrowed at a slight weight, or from inspections long after every life


class BayesFit(DataFit, Posterior):
    """The result of ``model.fit``.

    Attributes
    ----------
    borrowed : float or None
        After robust borrowing, the posterior probability that the earlier test applies.
    """

    def __init__(self, problem: Problem, sample: Sample, seed: int, borrowed: float | None = None) -> None:
        super().__init__(problem, sample, seed, borrowed)
        failed = self.diagnostics.findings(
            "Give priors or fixed values to what the data leaves open, use a simpler model, or ask for "
            "more draws."
        )
        self.findings = (*failed, *self._prior_warnings(), *self._data_findings(), *self._borrowing_notes())

    def _prior_warnings(self) -> list[Finding]:
        problem = self.problem
        warnings = [
            warning(
                "rests-on-prior",
                f"{missing.cause}, so the posterior of {' and '.join(missing.parameters)} rests on its "
                "prior.",
                parameters=missing.parameters,
            )
            for missing in problem.unidentified
        ]
        weighted = problem.inputs.weighted
        if not warnings and weighted is not None and weighted.n_failed < FEW_FAILURES:
            warnings.append(
                warning(
                    "rests-on-prior",
                    "The failures say little of when units fail, so the posterior rests on the prior for a "
                    "test with no failure.",
                    parameters=problem.free,
                )
            )
        if self.borrowed is not None and self.borrowed < 0.5 and failures_in(problem.data) == 0:
            warnings.append(
                warning(
                    "rests-on-prior",
                    "No unit failed, and the earlier test probably does not apply, so the posterior rests on "
                    "its prior.",
                    parameters=problem.free,
                )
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
                warning(
                    "rests-on-prior",
                    f"The data says little about {' and '.join(open_ended)}, so the posterior rests on its "
                    "prior. Give a prior that you can defend.",
                    parameters=open_ended,
                )
            )
        return warnings

    def _borrowing_notes(self) -> list[Finding]:
        if (borrow := self.problem.borrow) is None:
            return []
        text = f"An earlier test ({borrow.data.describe()}) is borrowed at weight {borrow.weight:g}."
        if self.borrowed is not None:
            text += f" Given the new data, the probability that it applies is {percent(self.borrowed)}."
        return [note("earlier-test-borrowed", text, weight=borrow.weight, applies=self.borrowed)]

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
        return to_idata(self, log_likelihood)

    def loo(self) -> LeaveOneOut:
        """Estimate by PSIS leave-one-out how well the model predicts a unit that it has not seen."""
        return leave_one_out(self)
