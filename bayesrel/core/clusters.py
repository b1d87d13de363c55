"""The capabilities of models whose observations come in clusters: a unit's readings, or a batch's lives."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from bayesrel.core.formulas import Inputs
from bayesrel.data import DegradationData
from bayesrel.maths.backend import Array, Values


@dataclass
class PathErrors:
    """The readings about each unit's own path, linearised there.

    Each matrix has one row an inspection and one column a unit, in order of name. Errors and directions are
    in standard deviations of a reading, and are zero where there is none.

    Attributes
    ----------
    errors : array
        The readings less the path.
    rate : array
        The direction in which a faster unit departs from the path.
    own, shared : list of array
        The directions that each unit may take for itself, and those that all may take together.
    position : array
        The age, on the scale on which the units share a shape of path.
    noise_share : float or None
        For measurements, the part of the variance among units' readings that is noise.
    breaks : pair of arrays or None
        For independent counts, those seen and those expected in each interval.
    """

    errors: Array
    rate: Array
    own: list[Array]
    shared: list[Array]
    position: Array
    noise_share: float | None = None
    breaks: tuple[Array, Array] | None = None


class FollowsUnits(ABC):
    """Repeated readings of independent units. ``values`` is one point, and ``inputs`` is made of ``data``."""

    @abstractmethod
    def unit_scores(self, values: Values, data: DegradationData, inputs: Inputs, jitter: Array) -> Array:
        """Return each unit's quantile residual, in order of name: standard normal, and high for a long life.

        ``jitter`` holds a uniform number for each unit, to spread a count over its step. A unit whose
        readings say nothing of its rate gets NaN.
        """

    @abstractmethod
    def path_errors(self, values: Values, data: DegradationData, inputs: Inputs) -> PathErrors:
        """Return the readings about each unit's own path."""


class HasBatchShifts(ABC):
    """A normal shift in log life for each batch, with the standard deviation ``group_sigma``."""

    group: str

    @abstractmethod
    def batch_shifts(self, values: Values, inputs: Inputs) -> tuple[Array, Array]:
        """Return each batch's likeliest shift at one point, and its standard error, in order of name."""
