"""A model: its formulas, with the calls that fit them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from bayesrel.core.formulas import Formulas
from bayesrel.findings import announce
from bayesrel.fits.bayes import BayesFit
from bayesrel.fits.fitting import FitPlan
from bayesrel.fits.mle import MLEFit
from bayesrel.inference.problem import Problem
from bayesrel.inference.whitening import whitening_at_mode
from bayesrel.priors import PriorSpec
from bayesrel.priors.borrowing import Borrowed
from bayesrel.results.fit import Fit
from bayesrel.results.prior_predictive import PriorPredictive

if TYPE_CHECKING:
    import pymc as pm


class Model(Formulas):
    """A family of life distributions that can be fitted. docs/adding-a-model.md shows how to write one."""

    @property
    def estimators(self) -> tuple[str, ...]:
        """The classical estimators that the model offers besides maximum likelihood."""
        return self.classical.estimators

    def fit(
        self,
        data: Any,
        priors: PriorSpec = None,
        *,
        fixed: Mapping[str, float] | None = None,
        borrow: Borrowed | None = None,
        seed: int = 1,
        draws: int = 1000,
        progress: bool | None = None,
    ) -> BayesFit:
        """Sample the posterior with NUTS, in four chains.

        Parameters
        ----------
        data : LifeData or DegradationData
            The test results.
        priors : mapping or "flat", optional
            A prior, or its text, for any parameter or for a life quantile such as ``"B10@torque=1066"``.
            The other parameters keep their defaults. ``"flat"`` makes every prior flat.
        fixed : mapping, optional
            Parameters to hold at known values.
        borrow : Borrowed, optional
            An earlier test, from :func:`bayesrel.priors.borrow`.
        seed : int
            The same seed gives the same draws.
        draws : int
            Draws a chain. A fit that fails its diagnostics is repeated with more, and with smaller steps.
        progress : bool, optional
            Whether to show a progress bar; by default, on a terminal.

        Returns
        -------
        BayesFit
        """
        return _announced(FitPlan(self, priors, fixed, borrow, None, seed, draws, progress).bayes(data))

    def fit_mle(
        self, data: Any, *, fixed: Mapping[str, float] | None = None, estimator: str = "mle", seed: int = 1
    ) -> MLEFit:
        """Fit by maximum likelihood, or by another classical estimator that the model names.

        Parameters
        ----------
        data : LifeData or DegradationData
            The test results.
        fixed : mapping, optional
            Parameters to hold at known values.
        estimator : str
            ``"mle"``, or one of ``model.estimators``.
        seed : int
            Seeds any bootstrap intervals.

        Returns
        -------
        MLEFit

        Raises
        ------
        NoEstimateError
            If the estimate does not exist or the optimiser did not reach it.
        """
        return _announced(FitPlan(self, fixed=fixed, estimator=estimator, seed=seed).classical(data))

    def to_pymc(
        self,
        data: Any,
        priors: PriorSpec = None,
        *,
        fixed: Mapping[str, float] | None = None,
        generative: bool = False,
    ) -> pm.Model:
        """Return the model in PyMC, with each parameter as a named variable. docs/pymc.md shows its uses.

        Parameters
        ----------
        data, priors, fixed
            As for :meth:`fit`.
        generative : bool
            Whether each prior is a random variable, the data is named, and the observations can be drawn.
            Otherwise it is the form that :meth:`fit` samples: one free vector and two potentials. Both have
            the same posterior.

        Returns
        -------
        pymc.Model
        """
        # PyMC is slow to import.
        import pytensor

        from bayesrel.inference.generative.building import generative_model
        from bayesrel.inference.graph import build_model

        problem = Problem(self, data, priors, fixed)
        if generative:
            return generative_model(problem)
        return build_model(problem, whitening_at_mode(problem), pytensor.config.floatX)

    def prior_predictive(
        self, data: Any, priors: PriorSpec = None, *, fixed: Mapping[str, float] | None = None, seed: int = 1
    ) -> PriorPredictive:
        """Draw from the priors alone, to see what they say about life.

        Parameters
        ----------
        data : LifeData or DegradationData
            The test, done or planned. It sets only the scale of the default priors.
        priors, fixed, seed
            As for :meth:`fit`.

        Returns
        -------
        PriorPredictive
            Answers ``life`` and ``summary`` as a fit does.
        """
        return PriorPredictive(Problem(self, data, priors, fixed), seed)


def _announced[F: Fit](fit: F) -> F:
    announce(*fit.findings)
    return fit
