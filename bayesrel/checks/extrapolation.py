"""Extrapolation: how far an answer lies from the test, in stress, in time and in the fraction failed.

A test is accelerated in order to be extrapolated, so the limits leave room for that.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from bayesrel.checks.context import CheckContext
from bayesrel.checks.verdict import CannotCheck, CheckOutcome
from bayesrel.core.capabilities import HasModes, has_steps, length_column
from bayesrel.core.relations import RELATIONS
from bayesrel.data import LifeData
from bayesrel.maths.backend import Array
from bayesrel.results.life import log_times
from bayesrel.text import counted, format_number, percent

FAR_BELOW, FAR_ABOVE = 5.0, 2.0  # as a factor on a stress, and in widths of its tested range
LONGER, LONGER_WHEN_COOLER = 1000.0, 10_000.0  # times the longest test
PAST_THE_END = 5.0  # times the age that the furthest unit reached, at the same stress
RAREST = 0.01  # units of the test that are expected beyond the quantile
UNSEEN = 10.0  # times fewer failures than there were when the watch began
FURTHEST_ROWS = 5

type Fault = tuple[str, str]  # the rest of a sentence about the answer, and the remedy
NEARER = "Treat it as a guess: ask about a condition nearer to the test, or test nearer to this one."


def check_extrapolation(context: CheckContext) -> CheckOutcome:
    """Fail an answer that rests on the model's form far from any evidence."""
    data, place = context.evidence, context.asked.place(context.fit)
    if isinstance(data, LifeData) and not data.failed.any():
        raise CannotCheck("No unit failed, so there is no estimate to place.")
    if place is None or not np.isfinite(place[1]):
        raise CannotCheck(f"{context.answer} has no finite estimate to place.")
    at, age = place
    past, longer = _past_the_end(context, at), age / _watched(context).time.max()
    numbers = {"times_longest_test": longer, "times_furthest_unit": past}
    faults = [*_in_stress(context, at), *_in_time(context, at, past, longer), *_in_fraction(context)]
    if faults:
        return CheckOutcome(f"{context.answer} {faults[0][0]}.", faults[0][1], numbers)
    text = f"{context.answer} lies within the limits of extrapolation in stress, time and fraction failed."
    return CheckOutcome(text, "", numbers)


def _watched(context: CheckContext) -> Any:
    """Return the table of the ages really reached. A pseudo-life may lie far beyond its readings."""
    return context.problem.pooled if context.evidence is context.problem.observed else context.fit.data


def _ranges(context: CheckContext) -> dict[str, tuple[float, float]]:
    """Return the range of each stress over which units failed. Survivors beyond it show no slope."""
    data, model = context.evidence, context.model
    if has_steps(model) or not isinstance(data, LifeData):
        return model.tested(data)
    return model.tested(data.select(data.failed))


def _in_stress(context: CheckContext, at: Mapping[str, Any]) -> Iterator[Fault]:
    model = context.model
    for name, (low, high) in _ranges(context).items():
        if name not in at or name == length_column(model) or low <= (value := float(at[name])) <= high:
            continue
        kind = model.design.stress.get(name, "power")
        edge, side, limit = (low, "below", FAR_BELOW) if value < low else (high, "above", FAR_ABOVE)
        there, near, *ends = RELATIONS[kind].transform(np.array([value, edge, low, high]))
        tested = " to ".join(map(format_number, dict.fromkeys((low, high))))
        where, widths = f"{side} the test's {name} ({tested})", abs(there - near) / np.ptp(ends)
        if kind == "power" and (factor := np.exp(abs(there - near))) > limit * (1 + 1e-9):
            yield f"lies a factor of {format_number(factor, 2)} {where}", NEARER
        # A slope that the user knows does not hang on the width of the test.
        elif low < high and widths > FAR_BELOW * (1 + 1e-9) and not context.knows_slope(name):
            yield f"lies {where} by {format_number(widths, 2)} times that range", NEARER


def _at_rows(context: CheckContext, rows: Any, at: Mapping[str, Any]) -> Any:
    """Return the fitted life of some rows of the test, by the failure modes that the answer is about."""
    model, columns = context.model, context.model.columns(rows)
    if isinstance(model, HasModes) and model.mode_column in at:
        columns[model.mode_column] = model.condition(at)[model.mode_column]
    return context.problem.life_at(context.typical(context.centre), columns)


def _standardised(context: CheckContext, rows: Any, ages: Array, at: Mapping[str, Any]) -> Array:
    return np.nan_to_num(np.ravel(_at_rows(context, rows, at).standardised(log_times(ages))), nan=-np.inf)


def _past_the_end(context: CheckContext, at: Mapping[str, Any]) -> float:
    """Return how many times longer the test would have had to run, for any unit to reach the quantile."""
    data = _watched(context)
    rows = data.select(np.argsort(-_standardised(context, data, data.time, at))[:FURTHEST_ROWS])
    log_quantile = np.ravel(_at_rows(context, rows, at).ppf(np.asarray(context.p)))
    return float(np.exp(np.min(log_quantile - log_times(rows.time))))


def _in_time(context: CheckContext, at: Mapping[str, Any], past: float, longer: float) -> Iterator[Fault]:
    data, stresses = _watched(context), context.model.design.stress
    if past > PAST_THE_END:
        reached = f", in which {percent(data.n_failed / data.n)} failed" if isinstance(data, LifeData) else ""
        scaled = " at the tested stress" * bool(stresses)
        yield (
            f"lies {format_number(past, 2)} times beyond the end of the test{scaled}{reached}",
            "Treat it as a guess: ask about a smaller fraction or an earlier age, or test for longer.",
        )
    thermal = any(kind not in ("power", "linear") for kind in stresses.values())
    if longer > (LONGER_WHEN_COOLER if thermal else LONGER) * (1 - 1e-9):
        yield f"lies at {format_number(longer, 2)} times the longest test", NEARER


def _in_fraction(context: CheckContext) -> Iterator[Fault]:
    data, p = context.evidence, context.p
    remedy = "It rests on the tail of the distribution: use a less extreme fraction with a safety factor."
    if (tail := min(p, 1 - p)) * data.n < RAREST * (1 - 1e-9):
        yield f"is about 1 unit in {format_number(1 / tail, 2)}, from {counted(data.n, 'unit')}", remedy
    if not isinstance(data, LifeData):
        return
    # Before its entry, or its first inspection, a unit shows nothing of when failures come.
    first = np.where(data.lower > 0, data.lower, data.upper)
    start = np.where(data.exact | (~data.failed & data.exact.any()), data.entry, first)
    if start.all():
        failed = np.exp(np.min(_at_rows(context, data, {}).logcdf(log_times(start))))
        if p < failed / UNSEEN:
            yield f"comes long before any unit was first seen, when {percent(failed)} had failed", remedy
