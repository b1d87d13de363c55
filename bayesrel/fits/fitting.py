"""Make fits. ``Model.fit`` and ``Model.fit_mle`` are the public faces of these."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from bayesrel.core.formulas import Model
from bayesrel.errors import BayesrelWarning
from bayesrel.fits.mle import MLEFit
from bayesrel.inference.diagnostics import tolerated
from bayesrel.inference.estimators import estimator_for
from bayesrel.inference.problem import Problem
from bayesrel.priors import Borrowed, PriorSpec
from bayesrel.results.fit import Fit

if TYPE_CHECKING:
    from bayesrel.fits.bayes import BayesFit


def announce[F: Fit](fit: F) -> F:
    """Raise a fit's warnings in the user's own code, so that a script shows them unasked."""
    for text in fit.warnings:
        warnings.warn(text, BayesrelWarning, stacklevel=3)
    return fit


def fit_classical(
    model: Model, data: Any, fixed: Mapping[str, float] | None = None, estimator: str = "mle", seed: int = 1
) -> MLEFit:
    """Fit by maximum likelihood or another classical estimator, without importing PyMC."""
    way, problem = estimator_for(model, estimator), Problem(model, data, None, fixed)
    return MLEFit(problem, way.estimate(problem), estimator, seed)


def fit_bayes(
    model: Model,
    data: Any,
    priors: PriorSpec = None,
    fixed: Mapping[str, float] | None = None,
    borrow: Borrowed | None = None,
    seed: int = 1,
    draws: int = 1000,
    progress: bool | None = False,
) -> BayesFit:
    """Sample the posterior."""
    return posterior(Problem(model, data, priors, fixed, borrow), seed, draws, progress)


def posterior(problem: Problem, seed: int, draws: int, progress: bool | None = False) -> BayesFit:
    """Sample a problem's posterior."""
    from bayesrel.fits.bayes import BayesFit
    from bayesrel.inference.sampling import sample

    if problem.borrow is not None and problem.borrow.robust:
        from bayesrel.inference.robust import sample_robustly

        mixed, applies = sample_robustly(problem, seed, draws, progress)
        # Its divergences are those of three runs.
        mixed.diagnostics = replace(mixed.diagnostics, tolerated=3 * tolerated(len(mixed.flat)))
        return BayesFit(problem, mixed, seed, applies)
    return BayesFit(problem, sample(problem, seed, draws, progress), seed)
