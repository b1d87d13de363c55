"""Make a study's fits. One that does not exist leaves its reason, and does not lose the others."""

from dataclasses import replace
from typing import Any

from bayesrel.data import LifeData, Records
from bayesrel.data.field.reader import has_calendar_ages
from bayesrel.errors import InputError, NoEstimateError
from bayesrel.findings import texts
from bayesrel.fits.fitting import FitPlan, Fits
from bayesrel.fits.mle import MLEFit
from bayesrel.inference.problem import Problem
from bayesrel.loading.reading import load
from bayesrel.models.base import Model
from bayesrel.options import Option
from bayesrel.results import chi_square
from bayesrel.study.decision_spec import horizon_of_nothing
from bayesrel.study.inputs import read_earlier, read_priors
from bayesrel.study.spec import Data, Study
from bayesrel.units import age_unit


def _need_units_in_service(study: Study, data: Any) -> None:
    if study.decision and study.decision.of_own_units and not (isinstance(data, LifeData) and data.working):
        raise InputError(horizon_of_nothing())


def _refuse_other_unit(spec: Data, data: Records) -> None:
    """Refuse to rename the unit of ages that were counted from dates."""
    if spec.time_unit and has_calendar_ages(data) and age_unit(spec.time_unit) != age_unit(data.time_name):
        raise InputError(
            f"{spec.file.name} is a finished fit, in {data.time_name}. Leave out {Option('time_unit')}, or "
            "fit the data again."
        )


def fit_all(study: Study, model: Model, data: Any, progress: bool | None = False) -> Fits:
    """Fit by the study's methods."""
    _need_units_in_service(study, data)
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
    # A decision may be for a later day than the fit's records.
    as_of = study.data.as_of if study.decision else None
    idle += ["columns"] * (
        study.data != Data(file=study.data.file, time_unit=study.data.time_unit, as_of=as_of)
    )
    idle += ["method"] * (study.method not in ("both", kind))
    if idle:
        raise InputError(
            f"{name} is a finished fit, so its {idle[0]} cannot be set. To change that, fit the data again."
        )
    _refuse_other_unit(study.data, fit.data)
    _need_units_in_service(study, fit.data)
    if unit := study.data.time_unit:
        fit.problem = fit.problem.changed(data=fit.data.in_stated_unit(unit))
    if kind == "bayes":
        return Fits(bayes=fit)
    return Fits(classical=fit, weibayes=fit.problem if chi_square.applies(fit.problem) else None)
