"""Run every check on a fit."""

from collections.abc import Callable
from dataclasses import asdict

import numpy as np

from bayesrel.checks.batches import BATCH_CHECKS
from bayesrel.checks.by_mode import by_level
from bayesrel.checks.conflict import check_conflict
from bayesrel.checks.context import CheckContext
from bayesrel.checks.influence import check_influence
from bayesrel.checks.predictive import check_predictions
from bayesrel.checks.readings import READING_CHECKS
from bayesrel.checks.relation import check_relation
from bayesrel.checks.scatter import check_scatter
from bayesrel.checks.sensitivity import check_sensitivity
from bayesrel.checks.units import UNIT_CHECKS
from bayesrel.checks.verdict import CannotCheck, CheckOutcome, Checks, Verdict
from bayesrel.core.clusters import FollowsUnits, HasBatchShifts
from bayesrel.core.destructive import MeasuredOnce
from bayesrel.errors import BayesrelError
from bayesrel.results.fit import Condition, Fit


def check_sampler(context: CheckContext) -> CheckOutcome:
    """Judge R-hat, the effective sample sizes and the divergences."""
    health = context.posterior().diagnostics
    if health.ok:
        return CheckOutcome(f"The chains agree ({health}).", numbers=asdict(health))
    return CheckOutcome(
        f"The draws cannot be trusted: {' and '.join(health.faults)}.",
        "Fix what the data leaves open or give it a prior, use a simpler model, or ask for more draws.",
        asdict(health),
    )


CHECKS: dict[str, Callable[[CheckContext], CheckOutcome]] = {
    "sampler": check_sampler,
    "prior conflict": check_conflict,  # before the next, which asks what it disputed
    "prior sensitivity": check_sensitivity,
    "predictive": check_predictions,
    "lack of fit": by_level(check_relation),
    "common shape": by_level(check_scatter),
    "influence": check_influence,
}


def run_checks(fit: Fit, at: Condition = None, p: float = 0.1) -> Checks:
    """Test a fit. ``fit.check`` is the public face of this, and describes the arguments."""
    context = CheckContext(fit, at, p)
    return Checks(tuple(_verdict(name, context) for name in CHECKS))


def _verdict(name: str, context: CheckContext) -> Verdict:
    forms = ((MeasuredOnce, READING_CHECKS), (FollowsUnits, UNIT_CHECKS), (HasBatchShifts, BATCH_CHECKS))
    checks = CHECKS | next((own for kind, own in forms if isinstance(context.model, kind)), {})
    try:
        with np.errstate(all="ignore"):
            found = checks[name](context)
    except CannotCheck as reason:
        return Verdict(name, "skipped", str(reason))
    except BayesrelError as error:
        return Verdict(name, "skipped", f"A trial fit for this check failed. {error}")
    numbers = {key: float(value) for key, value in found.numbers.items()}
    return Verdict(name, "failed" if found.remedy else "passed", found.message, found.remedy, numbers)
