"""A classical fit: maximum likelihood, or another estimator that the model names."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cache, partial
from numbers import Integral
from typing import Any

import numpy as np

from bayesrel.errors import InputError
from bayesrel.fits.data_fit import DataFit
from bayesrel.inference.bootstrap import resample
from bayesrel.inference.estimators import estimator_for
from bayesrel.inference.maximum import Maximum, floors_of, scanned
from bayesrel.inference.problem import Problem
from bayesrel.limits import MAX_DRAWS
from bayesrel.maths.backend import Array
from bayesrel.results.classical import Classical
from bayesrel.results.estimate import Estimate
from bayesrel.text import format_number

RESAMPLES = 999
PLAUSIBLE = 1.92  # a 95% profile interval takes in whatever lies less than this below the maximum


class MLEFit(DataFit):
    """The result of ``model.fit_mle``.

    Attributes
    ----------
    estimator : str
        ``"mle"``, or the name of the estimator used in its place.
    loglik : float
        The log-likelihood at the estimate, for the density of life itself.
    """

    uncertainty: Classical

    def __init__(
        self,
        problem: Problem,
        top: Maximum,
        estimator: str = "mle",
        seed: int = 1,
        resamples: int = RESAMPLES,
    ) -> None:
        self.problem, self.top, self.seed = problem, top, seed
        self.estimator, self.resamples = estimator, resamples
        way = estimator_for(problem.model, estimator)
        self.title = way.title
        self.uncertainty = Classical(
            top,
            partial(way.values, problem),
            lambda u: way.objective(problem)(u),
            floors_of(problem),
            cache(lambda: resample(problem, top, way, resamples, seed)),
            way.methods,
            ceilings={} if problem.model.unbounded else scanned(problem),
        )
        self.loglik = top.value if estimator == "mle" else problem.loglik_at(self.uncertainty.values)
        self.warnings = (*self._data_warnings(), *self._edge_warnings(), *self._peak_warnings())

    def _edge_warnings(self) -> list[str]:
        warnings = [
            f"The estimate of {name} is zero, the edge of its range. Wald intervals treat it as known and "
            "are too narrow: use the profile or credible interval."
            for name in self.top.at_zero
        ]
        free_threshold = self.model.unbounded and "threshold" in self.problem.free and not self.top.at_zero
        if free_threshold and self.uncertainty.values["shape"].item() < 2:
            warnings.append(
                "With a threshold and a shape under 2, Wald and profile intervals do not hold. "
                "Use the credible interval."
            )
        return warnings

    def _peak_warnings(self) -> list[str]:
        top, warnings = self.top, []
        if top.higher is not None:
            warnings.append(
                "The estimate is the highest smooth peak, but the likelihood is higher still, by "
                f"{format_number(top.higher.value - top.value, 2)} in its logarithm, at a corner or an edge "
                f"near {self._where(top.higher.u)}. Use the credible interval."
            )
        if top.second is not None and top.value - top.second.value < PLAUSIBLE:
            warnings.append(
                f"The likelihood has a second peak, only {format_number(top.value - top.second.value, 2)} "
                f"lower in its logarithm, at {self._where(top.second.u)}. Wald and bootstrap intervals "
                "describe one peak and may be too narrow: use the profile or credible interval."
            )
        return warnings

    def _where(self, u: Array) -> str:
        """Give the values at another point, of the parameters along which there may be several peaks."""
        values, floors = self.problem.values(u), floors_of(self.problem)
        return ", ".join(
            f"{name} = {format_number(values[name].item() * (u[i] > floors[i]), 3)}"
            for i, name in enumerate(self.problem.free)
            if not self.problem.parameters[name].vague
        )

    def bootstrap(self, resamples: int = RESAMPLES, seed: int | None = None) -> MLEFit:
        """Return the same fit with the parametric bootstrap as its default interval method.

        Parameters
        ----------
        resamples : int
            How many tests to simulate.
        seed : int, optional
            By default, the fit's own.
        """
        if not isinstance(resamples, Integral) or not 19 <= resamples <= MAX_DRAWS:
            raise InputError(f"resamples must be a whole number from 19 to {MAX_DRAWS:,}, not {resamples!r}.")
        other = MLEFit(
            self.problem, self.top, self.estimator, self.seed if seed is None else seed, int(resamples)
        )
        other.warnings = self.warnings  # a loaded fit keeps some that its peak alone does not give
        other.uncertainty.methods = tuple(dict.fromkeys(("bootstrap", *other.uncertainty.methods)))
        return other

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return 2 * len(self.problem.free) - 2 * self.loglik

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, with the number of units as the sample size."""
        return math.log(self.problem.observed.n) * len(self.problem.free) - 2 * self.loglik

    def parameter(
        self, name: str, level: float = 0.95, side: str = "two-sided", method: str | None = None
    ) -> Estimate:
        found = super().parameter(name, level, side, method)
        floor = self.problem.parameters[name].floor if name in self.problem.free else None
        if floor is None or "wald" not in self.uncertainty.methods:
            return found
        # The search stops a little short of zero, and zero is what it means.
        lowest = self.top.u.copy()
        lowest[self.problem.free.index(name)] = floor + 2
        zero = self.problem.values(lowest)[name].item()
        upper = np.inf if name in self.top.at_zero and found.method == "wald" else found.upper
        return replace(
            found,
            estimate=found.estimate * (found.estimate > zero),
            lower=found.lower * (found.lower > zero),
            upper=upper,
        )

    def standard_error(self, name: str) -> float:
        """Return a parameter's standard error: 0 if it was fixed, NaN if it lies at zero."""
        quantity, logged = self._on_its_scale(name)
        estimate, error = self.uncertainty.standard_error(quantity)
        return (
            math.nan if name in self.top.at_zero else float(error[0] * (np.exp(estimate[0]) if logged else 1))
        )

    def _details(self, name: str) -> dict[str, Any]:
        return {"se": self.standard_error(name)}
