"""The warnings and notes of a destructive degradation fit."""

from collections.abc import Iterator

import numpy as np

from bayesrel.checks.verdict import ALARM
from bayesrel.core.formulas import Inputs
from bayesrel.data import DegradationData
from bayesrel.findings import Finding, note, warning
from bayesrel.maths.backend import NUMPY
from bayesrel.maths.trend import Readings, Trend, best_trend
from bayesrel.maths.trend_tests import endless_slope_p, misfit
from bayesrel.models.degradation.destructive.formulas import CLEAR, DestructiveFormulas
from bayesrel.options import Option
from bayesrel.results.fit import Fit
from bayesrel.text import format_number, listed, p_text

NOTABLE_SHARE = 0.001  # beyond the threshold when new: B0.1 is then zero
UNBOUNDED = 0.05  # the p-value above which a 95% interval for a slope has no end


def of_data(model: DestructiveFormulas, data: DegradationData, inputs: Inputs) -> list[Finding]:
    """List what holds for any fit to this data: the direction, the form of the trend, and the assumptions."""
    readings, name = model.readings(data)[0], data.response_name
    trend, p = best_trend(readings, model.time_power)
    way, verb, beyond = ("rising", "rise", "above") if inputs["side"] > 0 else ("falling", "fall", "below")
    text = f"{name} is {way}: a unit has failed once its reading is {beyond} {model.threshold:g}."
    found = [note("degradation-direction", text, direction=way, threshold=model.threshold)]
    if p >= CLEAR:
        text = (
            f"The readings alone show no clear trend with age, and are taken to {verb} because the threshold "
            f"lies {beyond} their mean. Check the threshold: life is endless if they do not change, and the "
            "answer is wrong if they have already crossed it."
        )
        found.append(warning("direction-assumed", text, direction=way, p_value=p))
    else:
        found += [*_form(model, readings, trend), *_short_of_threshold(model, trend)]
    if readings.age.min() > 0:
        text = "No reading is at time zero, so the starting level rests on the form of the trend."
        found.append(note("no-reading-at-time-zero", text))
    text = (
        "One reading a unit cannot tell measurement error from scatter among units, and all of it counts as "
        "the latter. A noisy measurement makes low quantiles of life too short, and high ones too long."
    )
    return [*found, note("measurement-error-in-scatter", text)]


def _form(model: DestructiveFormulas, readings: Readings, trend: Trend) -> Iterator[Finding]:
    """Test the power of age and the relation. One fault can set off both tests, so the clearer is named."""
    tests, option, given = misfit(readings, trend), Option("time_power"), f"{model.time_power:g}"
    of_power, of_relation = (tests.p_values.get(name, 1.0) for name in ("power", "relation"))
    best = format_number(tests.power, 2)
    if "power" not in tests.p_values:
        text = (
            f"Too few ages were tested to check the power of age, {given}, and life rests on it. Try other "
        )
        remedy = "values of ", option, ", or test at more ages."
        yield warning("time-power-untested", text, *remedy, power=model.time_power)
    elif of_power < ALARM and of_power <= of_relation:
        text = (
            f"The readings do not follow age to the power {given} ({p_text(of_power)}), so the lives may be "
            f"far out. A power of {best} fits best: review "
        )
        yield warning(
            "time-power-misfit", text, option, ".", p_value=of_power, best=tests.power, power=model.time_power
        )
    else:
        text = f"The power of age, {given}, is taken as known. Left to themselves, the readings give {best}."
        yield note("time-power-assumed", text, best=tests.power, power=model.time_power)
    if of_relation < min(ALARM, of_power):
        text = (
            f"The rates at the tested conditions do not follow the stress relation ({p_text(of_relation)}), "
            "so it is unsafe to extrapolate. Try another relation, or leave out an extreme level if it "
            "degrades by another mechanism."
        )
        yield warning("rate-relation-misfit", text, p_value=of_relation)


def _short_of_threshold(model: DestructiveFormulas, trend: Trend) -> Iterator[Finding]:
    reached, distance = np.abs(trend.fitted - trend.start).max(), trend.side * (model.limit - trend.start)
    if reached < distance:
        text = (
            f"The most degraded units went {format_number(100 * reached / distance, 2)}% of the way to the "
            "threshold. The rest of the way, life rests on the power of age and on the distribution's scale."
        )
        yield note("threshold-not-reached", text, share=reached / distance)


def of_fit(model: DestructiveFormulas, fit: Fit) -> list[Finding]:
    """List what depends on the estimates, the priors and the fixed values."""
    problem, slopes = fit.problem, model.design.slopes
    priors = [name for name, prior in problem.priors.items() if prior.family != "flat"]
    stated = [name for name in slopes if name in problem.fixed or name in priors]
    found = [*_beyond_when_new(model, fit), *_rate_and_life(model, stated)]
    if problem.unidentified:
        return found
    readings = model.readings(problem.observed)[0]
    trend, p = best_trend(readings, model.time_power)
    for i, name in enumerate(slopes):
        if p < CLEAR and name not in stated and endless_slope_p(readings, trend, i) > UNBOUNDED:
            text = (
                f"Only the harshest level shows a clear change, so the readings put no limit on {name}, and "
                "life at milder conditions rests on the prior or on chance. Test the milder levels for "
                "longer, or give a prior that you can defend."
            )
            found.append(warning("acceleration-unbounded", text, parameter=name))
    return found


def _beyond_when_new(model: DestructiveFormulas, fit: Fit) -> Iterator[Finding]:
    """Give the share with a life of zero, averaged over any draws. It is the same at every condition."""
    inputs = fit.problem.inputs
    x = [inputs[f"x{i}"] for i in range(model.design.width)]
    with np.errstate(all="ignore"):
        life = model.distribution(fit.uncertainty.values, x, inputs, NUMPY)
        share = float(np.exp(life.logcdf(-np.inf)).mean())
    if share >= NOTABLE_SHARE:
        text = (
            f"By this fit, {format_number(100 * share, 2)}% of new units are already beyond the threshold, "
            "and count as failed at age zero in every reliability. Check the threshold: any quantile of life "
            "below that share is zero, and Wald bounds near it do not hold."
        )
        yield warning("failed-when-new", text, share=share)


def _rate_and_life(model: DestructiveFormulas, stated: list[str]) -> Iterator[Finding]:
    power, slopes = model.time_power, model.design.slopes
    if power == 1 or not slopes:
        return
    text = (
        f"With age to the power {power:g}, the rate and life have different stress coefficients. The rate "
        f"has {listed(slopes)}; divide by {power:g} for life's {listed([f'{s}_of_life' for s in slopes])}."
    )
    yield note("coefficients-of-rate", text, power=power)
    for name in stated:
        text = (
            f"What was given for {name} is applied to the rate, and life has {format_number(1 / power, 3)} "
            f"times that coefficient. If the figure describes lives or acceleration factors, as the "
            f"library's do, multiply it by {power:g} first."
        )
        yield warning("prior-on-rate-coefficient", text, parameter=name, power=power)
