"""Make a study's fits. One that does not exist leaves its reason, and does not lose the others."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from bayesrel.core.formulas import Model
from bayesrel.errors import BayesrelError, InputError, NoEstimateError
from bayesrel.fits.fitting import fit_bayes, fit_classical
from bayesrel.inference.estimators import estimator_for
from bayesrel.inference.problem import Problem
from bayesrel.results import chi_square
from bayesrel.study.inputs import read_earlier, read_priors
from bayesrel.study.spec import Data, Study

if TYPE_CHECKING:
    from bayesrel.fits.bayes import BayesFit
    from bayesrel.fits.mle import MLEFit


@dataclass
class Fits:
    """The fits of one model to one set of data.

    Attributes
    ----------
    classical : MLEFit or None
        By maximum likelihood, or by the estimator that it names.
    weibayes : Problem or None
        The problem without its priors, where the chi-square bound applies to it.
    missing : dict
        For ``"bayes"`` and ``"classical"``, why that fit was asked for and is not as asked.
    """

    bayes: BayesFit | None = None
    classical: MLEFit | None = None
    weibayes: Problem | None = None
    missing: dict[str, str] = field(default_factory=dict)

    def __iter__(self) -> Any:
        return (fit for fit in (self.bayes, self.classical) if fit is not None)

    @property
    def unconverged(self) -> bool:
        """Whether there is a posterior whose sampler failed its checks."""
        return self.bayes is not None and not self.bayes.diagnostics.ok

    @property
    def first(self) -> Any:
        """The fit that leads the output: the posterior, if there is one."""
        return self.bayes or self.classical


def fit_all(study: Study, model: Model, data: Any, progress: bool | None = False) -> Fits:
    """Fit by the study's methods."""
    priors, earlier, fits = read_priors(study), read_earlier(study, model), Fits()
    if priors or earlier:
        Problem(model, data, priors, study.fixed, earlier)  # a mistyped prior is refused by either method
    if study.method != "bayes":
        _classical(study, model, data, fits)
        problem = fits.classical.problem if fits.classical else Problem(model, data, None, study.fixed)
        fits.weibayes = problem if chi_square.applies(problem) else None
    if study.method != "mle":
        try:
            fits.bayes = fit_bayes(
                model, data, priors, study.fixed, earlier, study.seed, study.draws, progress
            )
        except NoEstimateError as error:
            fits.missing["bayes"] = f"No posterior: {error}"
    if fits.first is None and fits.weibayes is None:
        raise NoEstimateError(" ".join(fits.missing.values()))
    return fits


def load_fits(study: Study) -> Fits:
    """Load the saved fit that the study names as its data, refusing whatever would call for a new one."""
    from bayesrel.fits.saving import load

    assert study.data is not None
    fit: Any = load(study.data.file)
    name = study.data.file.name
    kind = "mle" if hasattr(fit, "estimator") else "bayes"
    idle = study.sets("model", "priors", "fixed", "borrow", "estimator", "draws", "seed", "compare")
    idle += ["columns"] * (study.data != Data(file=study.data.file, time_unit=study.data.time_unit))
    idle += ["method"] * (study.method not in ("both", kind))
    if idle:
        raise InputError(
            f"{name} is a finished fit, so its {idle[0]} cannot be set. To change that, fit the data again."
        )
    if kind == "bayes":
        return Fits(bayes=fit)
    return Fits(classical=fit, weibayes=fit.problem if chi_square.applies(fit.problem) else None)


def _classical(study: Study, model: Model, data: Any, fits: Fits) -> None:
    chosen = study.estimator or "mle"
    try:
        fits.classical = fit_classical(model, data, study.fixed, chosen, study.seed)
        return
    except NoEstimateError as error:
        reason = str(error)
    others = [name for name in model.estimators if name != chosen]
    if study.estimator is None and others and model.why_no_mle():
        # A model that never has an MLE has a usual estimator of its own.
        try:
            fits.classical = fit_classical(model, data, study.fixed, others[0], study.seed)
            reason += f" The classical fit shown is by {fits.classical.title}."
        except BayesrelError as error:
            reason += f" Nor does the {others[0]} estimator serve: {error}"
    else:
        for name in others:
            if f"--estimator {name}" not in reason:
                reason += f" --estimator {name} fits by {estimator_for(model, name).title}."
    fits.missing["classical"] = reason
