"""The age at which a reading that drifts with a power of age crosses a threshold."""

from dataclasses import dataclass, field

import numpy as np

from bayesrel.maths.backend import NUMPY, Array
from bayesrel.maths.distributions import Distribution
from bayesrel.maths.standard import SEV, Standard


@dataclass
class Crossing(Distribution):
    """The log age ``y`` at which ``exp(log_rate + power * y)`` uses up a unit's distance to the threshold.

    That distance is ``margin`` plus ``sigma`` times a standard error for falling readings, and minus it for
    rising ones. A unit with no distance to cover has a life of zero.
    """

    standard: Standard = field()
    rising: bool
    margin: Array
    sigma: Array
    log_rate: Array
    power: float

    @property
    def _mirrored(self) -> bool:
        """Whether failure comes from the other tail of a skewed distribution."""
        return self.rising and self.standard is SEV

    def _score(self, y: Array) -> Array:
        # The limit keeps the score's square finite.
        return (np.exp(np.minimum(self.log_rate + self.power * y, 300.0)) - self.margin) / self.sigma

    def logpdf(self, y: Array) -> Array:
        z = -self._score(y) if self._mirrored else self._score(y)
        return (
            self.standard.logpdf(z, NUMPY) + np.log(self.power / self.sigma) + self.log_rate + self.power * y
        )

    def logsf(self, y: Array) -> Array:
        z = self._score(y)
        return self.standard.logcdf(-z, NUMPY) if self._mirrored else self.standard.logsf(z, NUMPY)

    def logcdf(self, y: Array) -> Array:
        z = self._score(y)
        return self.standard.logsf(-z, NUMPY) if self._mirrored else self.standard.logcdf(z, NUMPY)

    def standardised(self, y: Array) -> Array:
        return super().standardised(y) if self._mirrored else self._score(y)

    def from_logsf(self, logsf: Array) -> Array:
        with np.errstate(divide="ignore"):
            if self._mirrored:  # far out, the log of the lower tail is the score itself
                z = -np.where(logsf < -40.0, logsf, self.standard.from_logsf(NUMPY.log1mexp(logsf)))
            else:
                z = self.standard.from_logsf(logsf)
            return (np.log(np.maximum(self.margin + self.sigma * z, 0.0)) - self.log_rate) / self.power
