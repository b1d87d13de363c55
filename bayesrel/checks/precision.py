"""Precision: whether the data constrains an answer enough for it to be of use."""

import numpy as np

from bayesrel.checks.context import CheckContext
from bayesrel.checks.verdict import CannotCheck, CheckOutcome
from bayesrel.data.life import failures_in
from bayesrel.text import format_number

# The most that the estimate, and that the upper bound, may be over the lower bound of a life.
DOWN, ACROSS = 30.0, 1000.0


def check_precision(context: CheckContext) -> CheckOutcome:
    """Fail an answer whose 95% interval spans orders of magnitude."""
    if failures_in(context.evidence) == 0:
        raise CannotCheck("No unit failed, so there is only a lower bound.")
    found, weight = context.interval(), context.asked.weight
    if not 0 < found.estimate < np.inf:
        raise CannotCheck(f"{context.answer} has no finite estimate above zero.")
    down, across = np.divide([found.estimate, found.upper], found.lower)
    # An endless life at the upper bound is a property of the model, and has its own warning.
    span = across if np.isfinite(found.upper) else down
    numbers = {"estimate_over_lower": down, "upper_over_lower": across}
    spans = f"spans a factor of {format_number(span, 2)}" if found.lower else "reaches down to zero"
    if down**weight <= DOWN and span**weight <= ACROSS:
        return CheckOutcome(f"The 95% interval of {context.answer} {spans}.", "", numbers)
    return CheckOutcome(
        f"The data barely constrains {context.answer}: its 95% interval {spans}.",
        "Quote only the lower bound, and narrow it with more failures or with priors that you can defend.",
        numbers,
    )
