"""The capability of a model whose units are each measured once."""

from abc import ABC, abstractmethod
from typing import Any

from bayesrel.data import DegradationData
from bayesrel.findings import Finding
from bayesrel.maths.backend import Array
from bayesrel.maths.standard import Standard
from bayesrel.maths.trend import Readings


class MeasuredOnce(ABC):
    """Independent readings about a trend in a power of age. Its table needs no column of units."""

    time_power: float
    standard: Standard  # of the readings' errors

    @abstractmethod
    def readings(self, data: DegradationData) -> tuple[Readings, Array]:
        """Return the readings on the scale of the trend, in a standard order, and the data row of each."""

    @abstractmethod
    def fit_findings(self, fit: Any) -> list[Finding]:
        """List the warnings and notes that depend on a fit's estimates, priors or fixed values."""
