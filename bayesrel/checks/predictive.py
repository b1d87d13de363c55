"""The predictive check: whether tests simulated from the fit look like the real one.

Each trial takes one draw of the parameters, repeats the test with its censoring and late entry, and makes
the Kaplan-Meier estimate of the residuals of both the repeat and the real test. Every unit stays in.
"""

from collections.abc import Iterator

import numpy as np

from bayesrel.checks.context import CheckContext
from bayesrel.checks.residuals import judged_on
from bayesrel.checks.verdict import ALARM, CheckOutcome
from bayesrel.core.replication import as_listed, follow_up, level_codes, one_row_a_unit
from bayesrel.data import LifeData
from bayesrel.maths.backend import NUMPY, Array
from bayesrel.maths.kaplan_meier import Steps, kaplan_meier
from bayesrel.maths.standard import Standard
from bayesrel.results.life import log_times
from bayesrel.results.point_estimate import PointEstimate

TRIALS, BATCH = 399, 21
# Once this many repeats have done worse than the real test, more cannot change the verdict.
ENOUGH = 6


def check_predictions(context: CheckContext) -> CheckOutcome:
    """Count the repeats whose probability plot is as bent, or as far from the model, as the real one."""
    context.require_independent_units()
    if isinstance(context.fit, PointEstimate) and context.fit.loglik == -np.inf:
        return CheckOutcome(
            "Some of the lives lie outside the range that this estimate allows, so it calls them impossible.",
            "Do not rely on its extreme quantiles: use the posterior, which keeps every life possible.",
        )
    units, worse, made = one_row_a_unit(context.sample), np.zeros(2), np.zeros(2)
    for trial, (real, repeat) in enumerate(_trials(context, units), 1):
        made += ~np.isnan(real + repeat)
        worse += repeat >= real - 1e-12
        if trial >= BATCH and ((worse >= ENOUGH) | (made == 0)).all():
            break
    bent, far = (worse + 1) / (made + 1)
    p = min(2 * min(bent, far), 1.0)
    numbers = {"p_value": p, "units": units.n, "failures": units.n_failed, "repeats": trial}
    estimate = f"The Kaplan-Meier estimate from {units.n:,} units ({units.n - units.n_failed:,} survived)"
    aside = judged_on(units.n, context.lives.n)
    if p > ALARM:
        return CheckOutcome(
            f"{estimate} looks like those of tests simulated from the fit{aside}.", "", numbers
        )
    which = int(far <= ALARM / 2 < bent)
    fault = ("bends away from the fitted distribution", "lies far from the fitted distribution")[which]
    return CheckOutcome(
        f"{estimate} {fault}: {worse[which]:.0f} of {made[which]:.0f} tests simulated from the fit do so as "
        f"much{aside}.",
        "Look at the probability plot for a second failure mode, try another distribution, and review any "
        "prior or fixed value.",
        numbers,
    )


def _trials(context: CheckContext, units: LifeData) -> Iterator[tuple[Array, Array]]:
    """Yield the discrepancies of the real test and of a repeat, at one draw after another."""
    rng, values = np.random.default_rng(context.fit.seed), context.fit.uncertainty.values
    conditions = context.model.columns(units)
    levels = level_codes(list(conditions.values()), len(units))
    for _ in range(TRIALS // BATCH):
        picks = rng.integers(max(len(v) for v in values.values()), size=BATCH)
        life = context.problem.life_at({name: v[picks] for name, v in values.items()}, conditions)
        life = as_listed(life, units.cutoff)
        # In cumulative hazard every model is the same: a unit lasts a standard exponential past its entry.
        entry, lower, upper, stop = (
            np.broadcast_to(np.clip(-life.logsf(log_times(times)), 1e-300, 1e300), (BATCH, len(units)))
            for times in (units.entry, units.lower, units.time, follow_up(units, levels, rng))
        )
        entry, lower = entry * (units.entry > 0), np.maximum(lower, entry)
        # A failure found at an inspection gets a time within its interval.
        real = lower - np.log1p(rng.random(lower.shape) * np.expm1(np.minimum(lower - upper, 0.0)))
        repeat = entry + rng.exponential(size=lower.shape)
        for i in range(BATCH):
            seen = kaplan_meier(real[i], np.where(units.failed, real[i], np.inf), entry[i])
            again = kaplan_meier(
                np.minimum(repeat[i], stop[i]), np.where(repeat[i] <= stop[i], repeat[i], np.inf), entry[i]
            )
            expected = float((stop[i] - entry[i]).sum())
            yield _discrepancies(seen, life.standard), _discrepancies(again, life.standard, expected)


def _discrepancies(steps: Steps, standard: Standard, expected: float = np.inf) -> Array:
    """Return how bent the probability plot is, and how far from the model; NaN with too few points.

    No shift or stretch changes the first, so it stays sharp although the data also set the parameters.
    A test with no failure is as far from the model as the number ``expected``, which is its chi-square.
    """
    shown = (steps.positions > 0) & (steps.positions < 1)
    failed, hazard = steps.positions[shown], steps.time[shown]
    if not failed.size:
        return np.array([np.nan, expected])
    variance = (1 - failed) ** 2 * np.cumsum(steps.failures / steps.at_risk**2)[shown]
    weight = steps.failures[shown] / variance
    far = np.average((failed + np.expm1(-hazard)) ** 2 / variance, weights=steps.failures[shown])
    if failed.size < 3:
        return np.array([np.nan, far])
    points = np.array([standard.from_logsf(-hazard), standard.ppf(failed)])
    moments = np.cov(points, aweights=weight * np.exp(2 * standard.logpdf(points[1], NUMPY)), ddof=0)
    return np.array([1 - moments[0, 1] ** 2 / (moments[0, 0] * moments[1, 1]), far])
