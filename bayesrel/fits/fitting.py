"""Make fits: Bayesian, classical, or both."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from bayesrel.core.formulas import Formulas
from bayesrel.errors import BayesrelError, NoEstimateError, one_of
from bayesrel.findings import Findings, warning
from bayesrel.fits.bayes import BayesFit
from bayesrel.fits.mle import MLEFit
from bayesrel.inference.estimators import estimator_for
from bayesrel.inference.problem import Problem
from bayesrel.inference.robust import sample_posterior
from bayesrel.priors import PriorSpec
from bayesrel.priors.borrowing import Borrowed

KINDS = {"both": ("bayes", "mle"), "bayes": ("bayes",), "mle": ("mle",)}


def kinds_of(method: str) -> tuple[str, ...]:
    """Return the kinds of fit that a method asks for."""
    one_of("method", method, KINDS)
    return KINDS[method]


@dataclass(frozen=True)
class Fits:
    """The fits of one model to one set of data.

    Attributes
    ----------
    classical : MLEFit or None
        By maximum likelihood, or by the estimator that it names.
    missing : dict
        For ``"bayes"`` and ``"classical"``, why that fit was asked for and is not as asked.
    weibayes : Problem or None
        In a study, the problem without its priors, where the chi-square bound applies to it.
    """

    bayes: BayesFit | None = None
    classical: MLEFit | None = None
    missing: dict[str, str] = field(default_factory=dict)
    weibayes: Problem | None = None

    def __iter__(self) -> Iterator[BayesFit | MLEFit]:
        return (fit for fit in (self.bayes, self.classical) if fit is not None)

    @property
    def unconverged(self) -> bool:
        """Whether there is a posterior whose sampler failed its checks."""
        return self.bayes is not None and not self.bayes.diagnostics.ok

    @property
    def first(self) -> Any:
        """The fit that leads the output: the posterior, if there is one."""
        return self.bayes or self.classical

    @property
    def reasons(self) -> Findings:
        """Why any fit is missing."""
        return tuple(
            warning("no-posterior", f"No posterior: {text}")
            if kind == "bayes"
            else warning("no-classical-estimate", text)
            for kind, text in self.missing.items()
        )


@dataclass(frozen=True)
class FitPlan:
    """How to fit a model to any data. With no ``estimator``, it is maximum likelihood if that can be."""

    model: Formulas
    priors: PriorSpec = None
    fixed: Mapping[str, float] | None = None
    borrow: Borrowed | None = None
    estimator: str | None = None
    seed: int = 1
    draws: int = 1000
    progress: bool | None = False

    def bayes(self, data: Any) -> BayesFit:
        """Sample the posterior."""
        problem = Problem(self.model, data, self.priors, self.fixed, self.borrow)
        return posterior(problem, self.seed, self.draws, self.progress)

    def classical(self, data: Any) -> MLEFit:
        """Fit by a classical estimator, without importing PyMC."""
        name = "mle" if self.estimator is None else self.estimator
        way, problem = estimator_for(self.model, name), Problem(self.model, data, None, self.fixed)
        return MLEFit(problem, way.estimate(problem), name, self.seed)

    def both(self, data: Any, method: str = "both", tolerated: type[BayesrelError] = NoEstimateError) -> Fits:
        """Fit each way that ``method`` asks for. A ``tolerated`` error in one leaves its reason."""
        kinds, bayes, classical, missing = kinds_of(method), None, None, {}
        if "mle" in kinds:
            try:
                classical = self.classical(data)
            except tolerated as error:
                classical, outcome = self._in_place_of_mle(data)
                # Once the other estimator has stood in, the error's advice to use it is spent.
                cause = self.model.classical.no_maximum if classical else str(error)
                missing["classical"] = cause + outcome
        if "bayes" in kinds:
            try:
                bayes = self.bayes(data)
            except tolerated as error:
                missing["bayes"] = str(error)
        return Fits(bayes, classical, missing)

    def _in_place_of_mle(self, data: Any) -> tuple[MLEFit | None, str]:
        """Fit a model that never has a maximum by its usual estimator, and say what came of it."""
        settings = self.model.classical
        if self.estimator is not None or not (settings.no_maximum and settings.estimators):
            return None, ""
        try:
            fit = replace(self, estimator=settings.estimators[0]).classical(data)
        except BayesrelError as error:
            return None, f" Nor does the {settings.estimators[0]} estimator serve: {error}"
        return fit, f" The classical fit shown is by {fit.title}."


def posterior(problem: Problem, seed: int, draws: int, progress: bool | None = False) -> BayesFit:
    """Sample a problem's posterior."""
    found, applies = sample_posterior(problem, seed, draws, progress)
    return BayesFit(problem, found, seed, applies)
