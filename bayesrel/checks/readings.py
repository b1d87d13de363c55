"""The checks of a test with one reading a unit, made on its residuals about the least-squares trend.

That trend uses this test alone, so a wrong prior or an earlier test is not blamed on the model.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import ndtri, stdtr

from bayesrel.checks.context import MOST_FAILURES, CheckContext
from bayesrel.checks.influence import CHECK_RECORD, MATTERS, SLIGHT, STEP, change_text
from bayesrel.checks.residuals import Residuals, standardised
from bayesrel.checks.verdict import ALARM, CannotCheck, CheckOutcome
from bayesrel.core.destructive import MeasuredOnce
from bayesrel.inference.newton import newton_ascent
from bayesrel.maths.backend import NUMPY
from bayesrel.maths.trend import Readings, Trend, best_trend, fit_trend
from bayesrel.maths.trend_tests import misfit
from bayesrel.options import Option
from bayesrel.text import format_number, p_text

TRIALS, FEWEST_SPARE, SUSPECTS = 999, 4, 3
FAULTS = {
    "power": "The readings do not follow this power of age",
    "relation": "The rates do not follow the stress relation",
    "cells": "The mean readings at some ages and conditions stray from the trend",
}


def _fitted(context: CheckContext) -> tuple[MeasuredOnce, Readings, Trend, float]:
    """Return the model, the readings, their trend, and the degrees of freedom that it leaves."""
    model = context.model
    assert isinstance(model, MeasuredOnce)
    readings = model.readings(context.fit.data)[0]
    trend, spare = best_trend(readings, model.time_power)[0], readings.n - readings.rank(model.time_power)
    if spare < FEWEST_SPARE or trend.squares <= 1e-16 * readings.squares:
        raise CannotCheck("The readings are too few, or too exact, to hold against the model.")
    return model, readings, trend, spare


def reading_residuals(context: CheckContext) -> Residuals:
    """Return each reading's residual, high for a long life, in a standard order.

    They are taken as normal, and ``x`` holds the trend's own directions, so a regression on them is the
    F test of nonlinear least squares.
    """
    model, readings, trend, spare = _fitted(context)
    data = context.fit.data
    order, change = model.readings(data)[1], readings.exposure(trend.slopes, trend.power)
    scores = -trend.side * (readings.y - trend.fitted) / np.sqrt(trend.squares / spare)
    conditions = {name: column[order] for name, column in context.model.columns(data).items()}
    x = standardised([change, *(change * readings.z.T)], len(order))
    return Residuals.of_scores(scores, data.select(order), conditions, x)


def check_trend(context: CheckContext) -> CheckOutcome:
    """Hold the trend against another power of age, a freer relation, and one mean for each cell."""
    _, readings, trend, _ = _fitted(context)
    tests = misfit(readings, trend).p_values
    if not tests:
        raise CannotCheck("The trend can pass through every age and condition tested, so none tests it.")
    p = min(tests.values())
    numbers = {"p_value": p} | {f"p_value_{name}": each for name, each in tests.items()}
    if p >= ALARM:
        return CheckOutcome(f"The readings show no departure from the trend ({p_text(p)}).", "", numbers)
    # Any fault shows in the cells, so they are named only if nothing more particular is found.
    worst = min((name for name in tests if tests[name] < ALARM), key=lambda n: (n == "cells", tests[n]))
    return CheckOutcome(
        f"{FAULTS[worst]} ({p_text(tests[worst])}): this lack of fit makes it unsafe to extrapolate.",
        f"On the plot of readings, review {Option('time_power')}, {Option('dist')} and the "
        "relation, and whether units that were aged or measured together share an error.",
        numbers,
    )


def check_constant_scatter(context: CheckContext) -> CheckOutcome:
    """Compare the scatter of the least, middling and most degraded readings, by Brown and Forsythe's test."""
    from scipy.stats import levene

    _, readings, trend, _ = _fitted(context)
    # Ties stay together, and rounding keeps a change of units from parting them.
    change = np.round(np.abs(trend.fitted - trend.start) / np.sqrt(trend.squares), 9)
    _, level, counts = np.unique(change, return_inverse=True, return_counts=True)
    band = (3 * (np.cumsum(counts) - counts / 2) / len(change)).astype(int)[level]
    groups = [(readings.y - trend.fitted)[band == i] for i in range(3) if (band == i).sum() >= 3]
    if len(groups) < 2:
        raise CannotCheck("A comparison of scatter takes three readings each at two stages of degradation.")
    p, spreads = float(levene(*groups).pvalue), [group.std(ddof=1) for group in groups]
    if not p < ALARM:
        return CheckOutcome(f"The scatter stays the same as units degrade ({p_text(p)}).", "", {"p_value": p})
    return CheckOutcome(
        f"The scatter is not constant ({p_text(p)}): about the trend, that of the most degraded readings is "
        f"{format_number(spreads[-1] / spreads[0], 2)} times that of the least.",
        f"Distrust the low quantiles, as units may differ in rate, and try another {Option('dist')}: "
        "normal and lognormal take the scatter as constant on different scales.",
        {"p_value": p},
    )


def check_errors(context: CheckContext) -> CheckOutcome:
    """Count the simulated samples whose probability plot is as bent as that of the residuals."""
    model, readings, trend, _ = _fitted(context)
    rng, residuals = np.random.default_rng(context.fit.seed), readings.y - trend.fitted
    n = min(len(residuals), MOST_FAILURES)
    samples = model.standard.from_logsf(-rng.exponential(size=(1 + TRIALS, n)))
    samples[0] = rng.choice(residuals, n, replace=False)
    scores = model.standard.ppf((np.arange(n) + 0.5) / n)
    straight = np.sort(samples, axis=1) @ (scores - scores.mean()) / samples.std(axis=1)
    p = float((straight <= straight[0]).mean())
    subject, numbers = f"The probability plot of {n:,} residuals", {"p_value": p, "units": n}
    if p >= ALARM:
        return CheckOutcome(f"{subject} looks like those of simulated samples ({p_text(p)}).", "", numbers)
    return CheckOutcome(
        f"{subject} bends away from the {context.model.dist} distribution ({p_text(p)}).",
        f"Distrust the low quantiles, look for faulty readings, and try another {Option('dist')}.",
        numbers,
    )


def check_outliers(context: CheckContext) -> CheckOutcome:
    """Leave out in turn the readings furthest from the trend, and see whether an outlier moves the answer."""
    model, readings, trend, spare = _fitted(context)
    problem, data = context.problem, context.fit.data
    density = problem.loglik if context.estimator == "mle" else problem.log_posterior
    top = newton_ascent(density, problem.coordinates(context.centre)[0])
    axes = STEP * top.covariance_root(widest=3.0).T
    answer, *near = context.log_answer(problem.values(np.vstack([top.u, top.u + axes])))
    if not (top.stationary and np.isfinite(answer)):
        raise CannotCheck(
            f"The fit has no clean peak with a {context.answer} above zero to leave units out from."
        )
    error, order = np.linalg.norm(near - answer) / STEP, model.readings(data)[1]

    def move(row: int) -> float:
        rest = newton_ascent(lambda u: density(u) - problem.pointwise(u)[0][:, row], top.u, top)
        return float(context.log_answer(problem.values(rest.u))[0] - answer) if rest.stationary else np.inf

    moves = {i: move(order[i]) for i in np.argsort(-np.abs(readings.y - trend.fitted))[:SUSPECTS]}
    ranked = sorted(moves, key=lambda i: -abs(moves[i]))
    p_values = {i: _outlier_p(model, readings, trend, i, spare) for i in ranked}
    faulty = [i for i in ranked if abs(moves[i]) > max(MATTERS * error, SLIGHT) and p_values[i] < ALARM]
    i = (faulty or ranked)[0]
    unit = f"Row {data.rows[order[i]]} ({data.response_name} = {format_number(data.response[order[i]])})"
    effect = f"{context.answer} {change_text(moves[i])}."
    numbers = {"row": data.rows[order[i]], "factor": np.exp(moves[i])}
    if not faulty:
        text = f"No outlier drives the answer. Of the furthest readings, {unit.replace('Row', 'row', 1)}"
        return CheckOutcome(f"{text} counts most: without it, {effect}", "", numbers)
    return CheckOutcome(
        f"{unit} does not fit with the rest ({p_text(p_values[i])}), and without it {effect}",
        CHECK_RECORD,
        numbers | {"p_value": p_values[i]},
    )


def _outlier_p(model: MeasuredOnce, readings: Readings, trend: Trend, i: int, spare: float) -> float:
    """Return the tail probability of a studentised residual, allowing for its being the worst of all."""
    others = replace(readings, weight=np.where(np.arange(len(readings.y)) == i, 1e-12, readings.weight))
    rest = fit_trend(others, trend.power, trend.side, slopes=trend.slopes).squares
    t = np.sqrt(max(trend.squares - rest, 0.0) * (spare - 1) / rest)
    score = np.copysign(ndtri(stdtr(spare - 1, -t)), readings.y[i] - trend.fitted[i])
    # That many standard deviations, in the model's own distribution: its tails may be the heavier.
    points = model.standard.ppf((np.arange(10_000) + 0.5) / 10_000)
    z = points.mean() + points.std() * score
    tail = min(model.standard.logcdf(z, NUMPY), model.standard.logsf(z, NUMPY))
    return float(min(2 * readings.n * max(np.exp(tail), stdtr(spare - 1, -t)), 1.0))


READING_CHECKS: dict[str, Callable[[CheckContext], CheckOutcome]] = {
    "predictive": check_errors,
    "lack of fit": check_trend,
    "common shape": check_constant_scatter,
    "influence": check_outliers,
}
