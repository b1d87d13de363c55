"""What a destructive test cannot tell, and the thresholds that it contradicts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bayesrel.core.parameters import Unidentified
from bayesrel.data import DegradationData
from bayesrel.errors import InputError
from bayesrel.maths.trend import best_trend, f_test
from bayesrel.models.degradation.destructive.formulas import CLEAR, DestructiveFormulas
from bayesrel.options import Option
from bayesrel.text import format_number


def check_direction(model: DestructiveFormulas, data: DegradationData) -> None:
    """Refuse a threshold that the readings move away from, or that they may cross either way."""
    readings = model.readings(data)[0]
    if not readings.squares:
        raise InputError(f"{data.response_name} is the same on every row. Check {Option('response')}.")
    trend, p = best_trend(readings, model.time_power)
    if p < CLEAR and trend.side * (model.limit - trend.start) <= 0:
        way, beyond = ("rises", "above") if trend.side > 0 else ("falls", "below")
        start = format_number(model.measured(trend.start), 3)
        raise InputError(
            f"{data.response_name} {way} with age from about {start}, which is already {beyond} the "
            f"threshold, {model.threshold:g}. Check the sign and units of {Option('threshold')}: it is a "
            "reading, not a change or a percentage."
        )
    if p < CLEAR or not trend.fitted.min() < model.limit < trend.fitted.max():
        return
    rank = readings.rank(model.time_power)
    if rank > 1 and f_test(readings.squares, trend.squares, rank - 1, readings.n - rank) < CLEAR:
        raise InputError(
            f"{data.response_name} lies on both sides of the threshold, {model.threshold:g}, and the ages "
            "tested do not show whether it rises or falls. Add readings at time zero, or at another age."
        )


def unidentified(
    model: DestructiveFormulas, data: DegradationData, free: Sequence[str]
) -> list[Unidentified]:
    """List the free parameters that the plan, or the lack of a trend, leaves open."""
    readings, power = model.readings(data)[0], model.time_power
    slopes = [i for i, name in enumerate(model.design.slopes) if name in free]
    of_rate = tuple(name for name in (model.rate_name, *model.design.slopes) if name in free)
    of_trend = (*of_rate, *["start"] * ("start" in free))
    found = model.design.unidentified(list(readings.x[readings.age > 0].T), free, "aged units")
    if "start" in free and model.rate_name in free:
        remedy = "Add readings at time zero or at another age, or fix start or give it a prior."
        if not np.ptp(readings.age):
            return [*found, Unidentified(of_trend, "All readings are at one age", remedy)]
        if not found and replace(readings, x=readings.x[:, slopes]).rank(power) < len(of_trend):
            return [Unidentified(of_trend, "Each condition was tested at too few ages", remedy)]
    if "sigma" in free and readings.n <= len(of_trend):
        cause = "The readings are too few to show their scatter"
        return [*found, Unidentified(("sigma",), cause, "Test more units, or fix sigma or give it a prior.")]
    if "start" in free and model.rate_name in free and best_trend(readings, power)[1] >= CLEAR:
        cause = "The readings show no clear trend with age, and life may be endless"
        remedy = "Test for longer, at a higher stress or with more units."
        return [*found, Unidentified(of_rate, cause, remedy)]
    return found
