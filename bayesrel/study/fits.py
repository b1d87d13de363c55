"""Make a study's fits. One that does not exist leaves its reason, and does not lose the others."""

from dataclasses import replace
from typing import Any

from bayesrel.errors import InputError, NoEstimateError
from bayesrel.findings import texts
from bayesrel.fits.fitting import FitPlan, Fits
from bayesrel.fits.mle import MLEFit
from bayesrel.inference.problem import Problem
from bayesrel.loading.reading import load
from bayesrel.models.base import Model
from bayesrel.results import chi_square
from bayesrel.study.inputs import read_earlier, read_priors
from bayesrel.study.spec import Data, Study


def fit_all(study: Study, model: Model, data: Any, progress: bool | None = False) -> Fits:
    """Fit by the study's methods."""
    priors, earlier = read_priors(study), read_earlier(study, model, data)
    if priors or earlier:
        Problem(model, data, priors, study.fixed, earlier)  # a mistyped prior is refused by either method
    plan = FitPlan(model, priors, study.fixed, earlier, study.estimator, study.seed, study.draws, progress)
    fits = plan.both(data, study.method)
    if study.method != "bayes":
        problem = fits.classical.problem if fits.classical else Problem(model, data, None, study.fixed)
        fits = replace(fits, weibayes=problem if chi_square.applies(problem) else None)
    if fits.first is None and fits.weibayes is None:
        raise NoEstimateError(" ".join(texts(fits.reasons)))
    return fits


def load_fits(study: Study) -> Fits:
    """Load the saved fit that the study names as its data, refusing whatever would call for a new one."""
    assert study.data is not None
    fit: Any = load(study.data.file)
    name = study.data.file.name
    kind = "mle" if isinstance(fit, MLEFit) else "bayes"
    idle = study.sets("model", "priors", "fixed", "borrow", "estimator", "draws", "seed", "compare")
    idle += ["columns"] * (study.data != Data(file=study.data.file, time_unit=study.data.time_unit))
    idle += ["method"] * (study.method not in ("both", kind))
    if idle:
        raise InputError(
            f"{name} is a finished fit, so its {idle[0]} cannot be set. To change that, fit the data again."
        )
    if unit := study.data.time_unit:
        fit.problem = fit.problem.changed(data=fit.data.in_stated_unit(unit))
    if kind == "bayes":
        return Fits(bayes=fit)
    return Fits(classical=fit, weibayes=fit.problem if chi_square.applies(fit.problem) else None)
