"""The hierarchical degradation model, for a population and for one unit in service."""

from collections.abc import Mapping
from typing import Any

from bayesrel.core.capabilities import HasRemainingLife
from bayesrel.models.degradation.hierarchical import HierarchicalModel
from bayesrel.models.degradation.service.remaining import remaining_life
from bayesrel.results.fit import Fit
from bayesrel.results.life import Life


class DegradationPath(HierarchicalModel, HasRemainingLife):
    """Each unit degrades along a common shape of path, at a rate of its own that stress multiplies.

    The rates are integrated out, so the uncertainty of each path reaches the life, and a unit that
    stopped early counts for what it shows.

    Parameters
    ----------
    threshold : float
        The reading at which a unit fails. Paths may rise or fall to it.
    path : {"linear", "power", "exponential", "saturating"}, optional
        The shape; by default linear for measurements, and power for counts.
    dist : {"lognormal", "weibull", "loglogistic"}
        The distribution among units of the age at which the path reaches the threshold.
    stress : mapping, optional
        The relation for each stress column, as for :class:`AcceleratedLife`.
    wires : int, optional
        The number of wires, if the readings are cumulative counts of broken ones.
    """

    name = "degradation-path"

    def remaining_life(self, fit: Fit, inspections: Any, at: Mapping[str, Any] | None) -> Life:
        return remaining_life(fit, inspections, at)
