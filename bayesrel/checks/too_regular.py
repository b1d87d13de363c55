"""Real scatter: whether the lives are too regular to have been measured."""

import numpy as np

from bayesrel.checks.context import CheckContext
from bayesrel.checks.residuals import Residuals
from bayesrel.checks.verdict import CannotCheck, CheckOutcome
from bayesrel.core.capabilities import SNCurve, stress_columns
from bayesrel.core.subpopulations import HasSubpopulations
from bayesrel.maths.backend import Array
from bayesrel.text import format_number

# Standard deviations of log life. Strengths are fitted as lives too, and they scatter less than fatigue does.
LEAST_WITH_NO_STRESS, LEAST, LEAST_IN_FATIGUE = 0.01, 0.015, 0.03
# That of log strength, as where stresses are read off a curve at round lives; and the most slope allowed for.
LEAST_IN_STRENGTH, STEEPEST = 0.006, 15.0
ONE_SD = (0.1587, 0.8413)


def _about(y: Array, design: Array, count: Array, spare: float) -> float:
    weight = np.sqrt(count)
    left = weight * (y - design @ np.linalg.lstsq(design * weight[:, None], y * weight)[0])
    return float(np.sqrt(left @ left / spare))


def check_real_scatter(context: CheckContext) -> CheckOutcome:
    """Fail where the failures lie nearer to the curve than real parts ever do."""
    data, model = context.sample, context.model
    failures = data.select(data.exact) if data.exact.any() else None
    spare = failures.n - 1 - len(model.curve) if failures else 0
    if failures is None or spare < 1 or isinstance(model, HasSubpopulations):
        raise CannotCheck("It takes more exact failure times than the curve has parameters to show scatter.")
    life = context.problem.life_at(context.typical(context.own_values), model.columns(failures))
    y = np.log(failures.lower) - np.ravel(life.ppf(np.asarray(0.5)))
    if not np.isfinite(y).all():
        raise CannotCheck("Some failures lie where the fitted median life is infinite.")
    x = Residuals.of(context, failures).x
    scatter = _about(y, np.column_stack([np.ones(len(y)), x]), failures.count, spare)
    if x.shape[1] == 1 and spare >= 5:  # the points may come from a curve that is not this model's
        scatter = min(scatter, _about(y, np.vander(x[:, 0], 5), failures.count, failures.n - 5))
    least = LEAST if model.conditions else LEAST_WITH_NO_STRESS
    if isinstance(model, SNCurve):
        stress = np.log(failures.numbers(stress_columns(model)[0]))
        slope = np.log(failures.lower).std() / stress.std() if np.ptp(stress) else 0.0
        least = max(LEAST_IN_FATIGUE, LEAST_IN_STRENGTH * min(slope, STEEPEST))
    least *= min(spare / 3, 1.0)
    # The first few failures of many lie close together without being suspect.
    whole = np.median(np.ravel(life.ppf(np.asarray(ONE_SD[1])) - life.ppf(np.asarray(ONE_SD[0])))) / 2
    text = f"The failures scatter by {format_number(100 * scatter, 2)}%" + " about a smooth curve" * bool(
        model.conditions
    )
    if scatter >= least or (not data.failed.all() and whole > 3 * least):
        return CheckOutcome(f"{text}.", "", {"scatter": scatter})
    return CheckOutcome(
        f"{text}, which is less than any real part does.",
        "If these are means, or points read off a curve, every interval and low quantile is wrong: use the "
        "lives of single specimens.",
        {"scatter": scatter},
    )
