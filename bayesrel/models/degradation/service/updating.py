"""Change the units behind a degradation fit: add one as evidence, or leave one out to judge it."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.special import gammaincinv, ndtri, softmax

from bayesrel.data import DegradationData
from bayesrel.data.pooling import pooled
from bayesrel.errors import NoEstimateError
from bayesrel.findings import Finding, warning
from bayesrel.inference.estimators import LIKELIHOOD
from bayesrel.inference.maximum import posterior_mode
from bayesrel.inference.problem import Problem
from bayesrel.inference.robust import sample_robustly
from bayesrel.inference.sampling import sample
from bayesrel.maths.backend import Array
from bayesrel.models.degradation.hierarchical import HierarchicalModel
from bayesrel.models.degradation.service.records import UnitRecord
from bayesrel.models.degradation.service.unit import TestedUnits
from bayesrel.results.fit import Fit
from bayesrel.results.loo import smoothed_weights
from bayesrel.results.point_estimate import PointEstimate
from bayesrel.results.posterior import Posterior
from bayesrel.results.uncertainty import Uncertainty

# Weights stand in for a refit only where their tail is light and most of the draws still count.
MOST_K, LEAST_SHARE = 0.5, 0.5
POINTS, FREEDOM = 1024, 4  # of the t distribution from which the checks take parameter values


def _on(problem: Problem, data: DegradationData) -> Problem:
    """Return the problem with other units, on the same coordinates and under the same priors."""
    model = problem.model
    assert isinstance(model, HierarchicalModel)
    inputs = model.inputs_for(model.layout(data), problem.inputs.constants)
    return problem.changed(data=data, pooled=data, observed=data, inputs=inputs)


def reference(fit: Fit, record: UnitRecord) -> TestedUnits:
    """Return what the test says without this unit."""
    others = ~record.in_test
    if isinstance(fit, Posterior) and fit.borrowed is not None and fit.borrowed < 0.5:
        others[len(fit.data) :] = False
    return _reference(fit.problem, others.tobytes())


@lru_cache(maxsize=2)  # every unit of a fleet has the same one
def _reference(whole: Problem, rows: bytes) -> TestedUnits:
    """Weigh parameter values by the posterior from some rows of the test, by importance sampling.

    A point estimate would make every check too sure of itself. And with no seed or sampler involved,
    a classical fit and a Bayesian one judge a unit alike.
    """
    from scipy.stats import multivariate_t, qmc

    others = np.frombuffer(rows, dtype=bool)
    problem = _on(whole, whole.pooled.select(others)) if others.any() else whole
    mode, k = posterior_mode(problem), len(problem.free)
    even = qmc.Sobol(k + 1, seed=0).random(POINTS)
    z = ndtri(even[:, 1:]) / np.sqrt(2 * gammaincinv(FREEDOM / 2, even[:, :1]) / FREEDOM)
    u = mode.u + 1.2 * z @ mode.covariance_root(10.0)
    weights = softmax(problem.log_posterior(u) - multivariate_t(np.zeros(k), df=FREEDOM).logpdf(z))
    kept = weights > 1e-9
    return TestedUnits(
        problem.pooled,
        problem.inputs.constants,
        problem.values(mode.u),
        problem.values(u[kept]),
        weights[kept],
    )


def updated(fit: Fit, record: UnitRecord) -> tuple[Uncertainty, list[Finding]]:
    """Return the uncertainty of the parameters given the unit's readings too, and any warning."""
    if not isinstance(fit, Posterior | PointEstimate) or not _adds_evidence(fit.problem, record):
        return fit.uncertainty, []
    try:
        if isinstance(fit, PointEstimate):
            problem = _joined(fit.problem, record)
            # At its lower limit a parameter has no gradient.
            top = LIKELIHOOD.estimate(problem, [] if fit.top.at_zero else [fit.top.u])
            again = PointEstimate(problem, top, fit.estimator, fit.seed, fit.resamples)
            again.uncertainty.methods = fit.uncertainty.methods
            return again.uncertainty, []
        if fit.problem.imported:
            raise NoEstimateError("the draws were made elsewhere. Add the unit to the model that made them.")
        rows = _resampled(fit, record)
        if rows is None:
            return _refitted(fit, record)
    except NoEstimateError as error:
        text = f"The fit could not take in this unit's readings, so it stands as it was: {error}"
        return fit.uncertainty, [warning("fit-not-updated", text)]
    values = {name: column[rows] for name, column in fit.uncertainty.values.items()}
    point = fit.problem.values(np.median(fit.sample.flat[rows], axis=0))
    return replace(fit.uncertainty, values=values, point=point), []


def _adds_evidence(problem: Problem, record: UnitRecord) -> bool:
    """Whether the unit has been in service, and the fit does not hold just these readings already."""
    readings, known = record.readings, record.in_test & (problem.pooled.time > 0)
    if not record.in_test.any():
        return bool(readings.time[-1])
    ages, counts = np.sort(problem.pooled.time[known]), problem.pooled.count[known]
    return not np.array_equal(ages, readings.time[readings.time > 0]) or bool((counts < 1).any())


def _joined(problem: Problem, record: UnitRecord) -> Problem:
    """Return the problem with the unit among its new data, in place of any earlier record of it."""
    test, size = problem.pooled, len(problem.data)
    # A name longer than any in the test cannot merge with one.
    name = max(test.unit, key=len) + " in service"
    unit = replace(record.readings, unit=np.full(len(record.readings), name))
    both = pooled(test, unit, 1.0, problem.model.table_columns)
    new = np.r_[np.flatnonzero(~record.in_test[:size]), len(test) : len(both)]
    earlier = size + np.flatnonzero(~record.in_test[size:])
    return _on(problem, both.select(np.r_[new, earlier])).changed(data=both.select(new))


def _resampled(fit: Posterior, record: UnitRecord) -> Array | None:
    """Return which draws make up the updated posterior, in their order; None if the weights fail."""
    problem, u = fit.problem, fit.sample.flat
    gain = _on(problem, record.readings).loglik(u)
    if record.in_test.any():
        gain = gain - _on(problem, problem.pooled.select(record.in_test)).loglik(u)
    if not np.isfinite(gain).all():
        return None
    log_weights, k = smoothed_weights(-gain[:, None])
    weights = softmax(log_weights[:, 0])
    share = 1 / (len(u) * weights @ weights)
    # Weights that are all but even are safe, whatever the shape of their tail.
    if share < LEAST_SHARE or (k[0] > MOST_K and share < 0.99):
        return None
    return np.searchsorted(weights.cumsum(), (np.arange(len(u)) + 0.5) / len(u))


def _refitted(fit: Posterior, record: UnitRecord) -> tuple[Uncertainty, list[Finding]]:
    problem, draws = _joined(fit.problem, record), fit.sample.u.shape[1]
    if fit.borrowed is None or len(problem.data) == len(problem.pooled):
        found = sample(problem, fit.seed, draws)
    else:
        found = sample_robustly(problem, fit.seed, draws, False)[0]
    doubts = found.diagnostics.findings("Check the readings, or ask for more draws.")
    return Posterior(problem, found, fit.seed).uncertainty, [
        each.about("With this unit's readings") for each in doubts
    ]
