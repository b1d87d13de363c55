"""Put a check of one life's curve or scatter to each failure mode in turn."""

from collections.abc import Callable

from bayesrel.checks.context import CheckContext
from bayesrel.checks.verdict import ALARM, CannotCheck, CheckOutcome
from bayesrel.core.capabilities import HasModes, has_steps
from bayesrel.text import listed, p_text

type Check = Callable[[CheckContext], CheckOutcome]


def by_level(check: Check) -> Check:
    """Adapt a check that compares the tested conditions, and that gives a ``p_value``."""

    def adapted(context: CheckContext) -> CheckOutcome:
        if has_steps(context.model):
            raise CannotCheck("The units passed through several stresses, so no level can be judged alone.")
        if not isinstance(context.model, HasModes):
            return check(context)
        found, reasons = {}, []
        for mode in context.model.mode_names:
            try:
                found[mode] = check(context.of_mode(mode))
            except CannotCheck as reason:
                reasons.append(str(reason))
        if not found:
            raise CannotCheck(reasons[0])
        worst = min(found, key=lambda mode: found[mode].numbers["p_value"])
        # Allow for its being the worst of several.
        numbers = found[worst].numbers | {"p_value": min(len(found) * found[worst].numbers["p_value"], 1.0)}
        if numbers["p_value"] < ALARM:
            return CheckOutcome(
                f"For the mode {worst!r}: {found[worst].message}", found[worst].remedy, numbers
            )
        text = (
            f"Tested on {listed(list(found))}, each on its own: none departs ({p_text(numbers['p_value'])})."
        )
        return CheckOutcome(text, "", numbers)

    return adapted
