"""An earlier test as the prior for the next."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from bayesrel.data.records import Records
from bayesrel.errors import InputError
from bayesrel.priors.prior import Prior
from bayesrel.units import Unit


@dataclass(frozen=True)
class Borrowed:
    """An earlier test and the weight that it gets. Make one with :func:`borrow`."""

    data: Records
    weight: float = 1.0
    robust: float = 0.0
    priors: Mapping[str, Prior] = field(default_factory=dict)
    fixed: Mapping[str, float] = field(default_factory=dict)
    use_rate: str | None = None
    units: Mapping[str, Unit | None] = field(default_factory=dict)  # of an earlier fit's conditions
    converted: bool = False  # whether it is in the new test's units already


def borrow(
    earlier: Any, weight: float = 1.0, *, robust: bool | float = False, use_rate: str | None = None
) -> Borrowed:
    """Use an earlier test as the prior for the next: ``model.fit(data, borrow=borrow(earlier, 0.5))``.

    The earlier likelihood is raised to the power ``weight``, so every correlation among the parameters
    carries over, and at full weight the result is that of one fit to both sets.

    Parameters
    ----------
    earlier : fit, LifeData or DegradationData
        The earlier test. It is converted to the new test's units, as far as the headers name them. A fit
        brings its priors and fixed values too.
    weight : float
        What one earlier specimen is worth in new ones, above 0 and up to 1.
    robust : bool or float
        The prior probability that the earlier test does not apply at all; True means 0.2. The fit then
        lets go of it as far as the new data disagrees.
    use_rate : str, optional
        Such as ``"24 h/day"``, where the two tests count age in different kinds of unit.
    """
    doubt = 0.2 * robust if isinstance(robust, bool) else robust
    if not 0 < weight <= 1:
        raise InputError(f"The weight of an earlier test must be above 0 and at most 1, not {weight}.")
    if not 0 <= doubt < 1:
        raise InputError(f"robust is True, False or a probability below 1, not {robust}.")
    if isinstance(earlier, Records):
        return Borrowed(earlier, float(weight), float(doubt), use_rate=use_rate)
    if not hasattr(earlier, "problem"):
        raise InputError("Borrow from a fit, or from data made by read_life or read_degradation.")
    problem = earlier.problem
    problem.require_own_draws("Borrowing from a fit")
    if problem.borrow is not None and problem.borrow.robust:
        raise InputError("That fit itself borrows robustly, which does not carry on. Borrow from its data.")
    if any(each.code == "saved-without-units" for each in earlier.findings):
        raise InputError(
            "That fit was saved with its units unread. Fit its data again, and borrow from that."
        )
    units = {name: problem.model.unit_of(name) for name in problem.model.conditions}
    return Borrowed(
        problem.pooled, float(weight), float(doubt), problem.priors, problem.fixed, use_rate, units
    )
