"""The life left to one unit in service, from a degradation fit and that unit's own readings."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from bayesrel.errors import InputError
from bayesrel.results.extrapolation import extrapolation
from bayesrel.results.life import Life

if TYPE_CHECKING:
    from bayesrel.results.fit import Condition, Fit


def remaining_life(fit: Fit, inspections: Any, at: Condition) -> Life:
    """Return the life left after the last of the inspections."""
    remaining = getattr(fit.model, "remaining", None)
    if remaining is None:
        raise InputError("Inspections inform only a degradation-path fit. Use life(at).remaining(age).")
    family, condition, note = remaining(inspections, at, fit.problem.inputs)
    notes = (note, *extrapolation(fit.problem, condition))
    return Life(family, fit.uncertainty, fit.warnings, notes, fit.data.time_name)
