"""Run every check on a fit."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from bayesrel.checks.conflict import check_conflict
from bayesrel.checks.context import CheckContext
from bayesrel.checks.influence import check_influence
from bayesrel.checks.outcome import CannotCheck, CheckOutcome
from bayesrel.checks.predictive import check_predictions
from bayesrel.checks.relation import check_relation
from bayesrel.checks.sampler import check_sampler
from bayesrel.checks.scatter import check_scatter
from bayesrel.checks.sensitivity import check_sensitivity
from bayesrel.checks.verdict import Checks, Verdict
from bayesrel.errors import BayesrelError

if TYPE_CHECKING:
    from bayesrel.fits.data_fit import DataFit
    from bayesrel.results.fit import Condition

CHECKS: dict[str, Callable[[CheckContext], CheckOutcome]] = {
    "sampler": check_sampler,
    "prior conflict": check_conflict,  # before the next, which asks what it disputed
    "prior sensitivity": check_sensitivity,
    "predictive": check_predictions,
    "lack of fit": check_relation,
    "common shape": check_scatter,
    "influence": check_influence,
}


def run_checks(fit: DataFit, at: Condition = None, p: float = 0.1) -> Checks:
    """Test a fit. ``fit.check`` is the public face of this, and describes the arguments."""
    context = CheckContext(fit, at, p)
    return Checks(tuple(_verdict(name, context) for name in CHECKS))


def _verdict(name: str, context: CheckContext) -> Verdict:
    try:
        with np.errstate(all="ignore"):
            found = CHECKS[name](context)
    except CannotCheck as reason:
        return Verdict(name, "skipped", str(reason))
    except BayesrelError as error:
        return Verdict(name, "skipped", f"A trial fit for this check failed. {error}")
    numbers = {key: float(value) for key, value in found.numbers.items()}
    return Verdict(name, "failed" if found.remedy else "passed", found.message, found.remedy, numbers)
