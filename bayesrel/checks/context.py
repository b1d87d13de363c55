"""The fit under test, the answer wanted from it, and the work that several checks share."""

import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from bayesrel.checks.trial_fits import TrialFit, assumptions, keeping, trial_fit
from bayesrel.checks.verdict import CannotCheck
from bayesrel.core.capabilities import HasModes, prediction_effects
from bayesrel.core.replication import in_standard_order, level_codes
from bayesrel.data import LifeData
from bayesrel.errors import InputError
from bayesrel.inference.problem import Problem
from bayesrel.maths.backend import Array, Values
from bayesrel.results.fit import Condition, Fit
from bayesrel.results.point_estimate import PointEstimate
from bayesrel.results.posterior import Posterior
from bayesrel.results.uncertainty import evaluate
from bayesrel.text import format_condition, quantile_name
from bayesrel.validate import probabilities

# Past these sizes a test gains only the power to flag departures too small to matter.
MOST_FAILURES, MOST_UNITS = 1000, 10_000


class CheckContext:
    """A fit, and the quantile ``p`` of life at ``at`` that the user wants from it."""

    def __init__(self, fit: Fit, at: Condition, p: float) -> None:
        self.fit, self.problem, self.model = fit, fit.problem, fit.model
        self.estimator = fit.estimator if isinstance(fit, PointEstimate) else None
        self.borrowed = fit.borrowed if isinstance(fit, Posterior) else None
        self.centre = fit.uncertainty.centre()
        if probabilities(p).ndim:
            raise InputError("The checks follow one answer. Give a single number for p.")
        self.p = float(p)
        self.at = dict(at) if at else self._mildest()
        self.life = fit.life(self.at)
        if self.life.shape:
            raise InputError("The checks follow one answer. Give a single number for each condition.")
        self.disputed: list[str] = []  # the assumptions that the conflict check rejected

    def _mildest(self) -> dict[str, Any]:
        """Return the tested condition with the longest finite life."""
        columns = self.model.columns(self.problem.observed)
        # The answer is for the whole part, at a steady stress: that of a step may be at either end.
        columns = {name: np.repeat(v, 2) for name, v in columns.items() if name not in self.model.selectors}
        n = 2 * len(self.problem.observed)
        columns |= {
            name: np.resize(ends, n) for name, ends in self.problem.tested.items() if name not in columns
        }
        if not columns:
            return {}
        codes = level_codes(list(columns.values()), n)
        rows = np.unique(codes, return_index=True)[1]
        rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), 50)).astype(int)]
        life = self.fit.life({name: column[rows] for name, column in columns.items()}).typical()
        lives = np.nan_to_num(life.quantile(self.p).estimate, posinf=0.0)
        return {name: column[rows[lives.argmax()]].item() for name, column in columns.items()}

    @property
    def answer(self) -> str:
        """The answer's name, such as "B10 at torque = 1,066"."""
        return quantile_name(self.p) + format_condition(self.at, " at ")

    def log_answer(self, values: Values) -> Array:
        """Return the logarithm of the answer at each point."""
        return evaluate(lambda v: self.life.family(v).ppf(np.asarray(self.p)), self.typical(values))[:, 0]

    def typical(self, values: Values) -> Values:
        """Add the middle value of any random effect that a prediction needs."""
        return {name: np.zeros((1, 1)) for name in prediction_effects(self.model)} | values

    def posterior(self) -> Posterior:
        """Return the fit, if it is Bayesian."""
        if not isinstance(self.fit, Posterior):
            raise CannotCheck("A classical fit has no priors and no sampler.")
        return self.fit

    @cached_property
    def without_user_priors(self) -> TrialFit:
        """The fit with none of the user's priors or fixed values."""
        return self._without_user_priors(self.problem)

    def _without_user_priors(self, problem: Problem) -> TrialFit:
        return trial_fit(keeping(problem, ()), [self.centre, *self.model.starts(problem.inputs)[:2]])

    @cached_property
    def own_values(self) -> Values:
        """The parameters that this test alone suggests, so that a wrong prior is not blamed on the model."""
        if self.problem.borrow is not None:
            return self._without_user_priors(Problem(self.model, self.fit.data)).values
        plain = self.estimator in (None, "mle") and not assumptions(self.problem)
        return self.centre if plain else self.without_user_priors.values

    @cached_property
    def lives(self) -> LifeData:
        """The lives of this test, without any that were borrowed."""
        data = self.problem.observed if self.problem.borrow is None else self.model.observed(self.fit.data)
        if not isinstance(data, LifeData):
            raise CannotCheck("This check needs lives, not measurements. Run it on a pseudo-life fit.")
        if not data.failed.any():
            raise CannotCheck("No unit failed, so there is nothing to hold against the model.")
        return data

    def of_mode(self, mode: str) -> "CheckContext":
        """Return the context of one failure mode's own test, for the checks that work on residuals."""
        assert isinstance(self.model, HasModes)
        lives, part = self.lives.of_mode(mode), self.model.part
        if lives is None or not lives.failed.any():
            raise CannotCheck("No unit failed by this mode.")
        own, values = copy.copy(self), self.model.own_values(mode, self.own_values)
        vars(own).pop("sample", None)
        own.model, own.problem = part, self.problem.changed(model=part, inputs=part.prepare(lives))
        own.lives, own.own_values = lives, values
        return own

    def require_independent_units(self) -> None:
        """Skip a check that would take the likeness within a batch for a fault."""
        if self.lives and self.model.observation != "specimen":
            kind = self.model.observation
            raise CannotCheck(
                f"The units of one {kind} are not independent. Check a fit to each {kind} alone."
            )

    @cached_property
    def sample(self) -> LifeData:
        """The lives in a standard order: all of them, or a random part of a very large test."""
        data = in_standard_order(self.lives, list(self.model.columns(self.lives).values()))
        share = min(MOST_FAILURES / data.n_failed, MOST_UNITS / data.n)
        if share >= 1:
            return data
        count = np.random.default_rng(self.fit.seed).binomial(np.round(data.count).astype(int), share)
        if not count[data.failed].any():
            raise CannotCheck(f"Failures are too rare to show in a sample of {MOST_UNITS:,} units.")
        return replace(data.select(count > 0), count=count[count > 0].astype(float))

    @property
    def sampled(self) -> str:
        """A sentence that owns up to :attr:`sample` being a part, if it is."""
        whole, part = self.lives.n, self.sample.n
        return f" Judged on a random {part:,} of the {whole:,} units." if part < whole else ""
