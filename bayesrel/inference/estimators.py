"""The classical estimators: maximum likelihood, and what serves where it cannot."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.core.censoring import KINDS
from bayesrel.core.formulas import Formulas
from bayesrel.core.replication import level_codes
from bayesrel.errors import InputError, NoEstimateError, one_of
from bayesrel.inference.density import Point
from bayesrel.inference.maximum import Maximum, maximise
from bayesrel.inference.newton import LogDensity
from bayesrel.inference.problem import Problem
from bayesrel.maths.backend import NUMPY, Array, Values


@dataclass(frozen=True)
class Estimator:
    """An objective to maximise, or a ``direct`` recipe; and the interval methods that hold for it."""

    title: str
    objective: Callable[[Problem], LogDensity]
    methods: tuple[str, ...] = ("wald", "profile", "bootstrap")
    direct: Callable[[Problem], Maximum] | None = None

    def values(self, problem: Problem, u: Array) -> Values:
        """Return the values at ``u``. A recipe may leave the model's range, so its ``u`` are the values."""
        return problem.named(u) if self.direct else problem.values(u)

    def estimate(self, problem: Problem, starts: Sequence[Array] = ()) -> Maximum:
        """Find the estimate, from the model's own starting values if the given ones fail."""
        if self.direct:
            return self.direct(problem)
        objective = None if self is LIKELIHOOD else self.objective(problem)
        try:
            return maximise(problem, objective, starts)
        except NoEstimateError:
            if not starts or problem.unidentified:
                raise
            return maximise(problem, objective, scan=False)  # this may be one of a thousand resamples


def _stress_regression(problem: Problem) -> LogDensity:
    model: Any = problem.model
    return lambda u: problem.in_chunks(
        lambda point: problem.total(model.paper_terms(point.values, problem.inputs)), u
    )


def _spacings(problem: Problem) -> LogDensity:
    """Return the log product of spacings, which stays bounded where a threshold makes the likelihood soar.

    The failures at each condition are spaced among themselves: pooled, their spacings would say almost
    nothing about how life changes between conditions. Survivors enter by their reliability. A tie enters by
    its density, as do the failures at a condition that has fewer than three.
    """
    blocks, model = problem.inputs.blocks, problem.model
    if blocks.keys() & set(KINDS[2:]):
        raise InputError("The spacings estimator takes exact failures and survivors only. Use the posterior.")
    weight, y, *x = blocks["failed"]
    levels = level_codes(x, len(y))
    spaced = np.bincount(levels)[levels] >= 3
    if not spaced.any():
        raise NoEstimateError("Spacings need three or more failures at one condition. Use the posterior.")
    order = np.flatnonzero(spaced)[np.lexsort((y[spaced], levels[spaced]))]
    first = np.diff(levels[order], prepend=-1) != 0

    def objective(point: Point) -> Array:
        life = model.distribution(point.values, [column[order] for column in x], problem.inputs, NUMPY)
        after = life.logsf(y[order])
        before = np.where(first, 0.0, np.roll(after, 1, axis=1))
        spacings = (before + NUMPY.log1mexp(after - before)).sum(axis=1) + after @ np.roll(first, -1)
        terms = model.terms(point.values, problem.inputs, NUMPY)
        return spacings + terms.pop("failed") @ (weight - spaced) + problem.total(terms)

    return lambda u: problem.in_chunks(objective, u)


def _percentile(problem: Problem) -> Maximum:
    model: Any = problem.model
    if problem.fixed.keys() - {"power"}:
        raise InputError("The percentile estimator can hold only power fixed. Free the others.")
    values = model.direct_estimate(problem.observed, problem.inputs, problem.fixed.get("power"))
    k = len(problem.free)
    return Maximum(np.array([values[name] for name in problem.free]), np.nan, np.zeros((k, k)))


LIKELIHOOD = Estimator("maximum likelihood", lambda problem: problem.loglik)
ESTIMATORS = {
    "mle": LIKELIHOOD,
    "paper": Estimator("regression of stress on life", _stress_regression, ("wald", "bootstrap")),
    "spacings": Estimator("maximum product of spacings", _spacings),
    "percentile": Estimator(
        "percentiles and regression", lambda problem: problem.loglik, ("bootstrap",), _percentile
    ),
}


def estimator_for(model: Formulas, name: str) -> Estimator:
    """Look up an estimator that the model allows."""
    one_of(f"estimator for the {model.name} model,", name, ("mle", *model.classical.estimators))
    return ESTIMATORS[name]
