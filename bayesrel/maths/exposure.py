"""Cumulative exposure: life under steps of stress, where a stress only sets the pace of ageing."""

from dataclasses import dataclass

import numpy as np

from bayesrel.maths.backend import NUMPY, Array, Backend
from bayesrel.maths.distributions import LONGEST, Distribution

NO_TIME = -1e4  # the log of the time spent in a step that has not begun


@dataclass
class Exposed(Distribution):
    """A life that is ``base`` at one stress, and whose every step ages it at a pace of its own.

    The first axis of the other arrays runs over the steps. One that does no harm starts at ``LONGEST``.

    Attributes
    ----------
    log_pace : array
        The log of the age, at the base's stress, that one unit of time in the step is worth.
    log_start, log_end : array
        The step covers the ages in ``(start, end]``.
    """

    base: Distribution
    log_pace: Array
    log_start: Array
    log_end: Array
    xp: Backend = NUMPY
    stepped = True

    def __post_init__(self) -> None:
        self.standard, self.logged = self.base.standard, self.base.logged

    def _steps(self, y: Array) -> tuple[Array, Array, Array]:
        pace, start, end = (
            self.xp.lead(each, y, self.log_pace[0]) for each in (self.log_pace, self.log_start, self.log_end)
        )
        return pace, start, end

    def log_exposure(self, y: Array) -> Array:
        """Return the log of the age at the base's stress that does the same harm."""
        xp, (pace, start, end) = self.xp, self._steps(y)
        reached = xp.minimum(y, end)
        spent = reached + xp.log1mexp(xp.minimum(start - reached, -1e-300))
        return xp.logsumexp(xp.where(reached > start, spent, NO_TIME) + pace)

    def logpdf(self, y: Array) -> Array:
        xp, (pace, start, end), exposure = self.xp, self._steps(y), self.log_exposure(y)
        present = xp.logsumexp(xp.where((y > start) & (y <= end), 0.0, NO_TIME) + pace)
        return self.base.logpdf(exposure) + present + y - exposure

    def logsf(self, y: Array) -> Array:
        return self.base.logsf(self.log_exposure(y))

    def logcdf(self, y: Array) -> Array:
        return self.base.logcdf(self.log_exposure(y))

    def standardised(self, y: Array) -> Array:
        return self.base.standardised(self.log_exposure(y))

    def from_logsf(self, logsf: Array) -> Array:
        wanted = self.base.from_logsf(logsf)
        pace, start, end = self._steps(wanted)
        return time_to_damage(wanted - pace, np.exp(start), np.exp(end) - np.exp(start), axis=0)

    def never_fails(self) -> Array:
        return np.where(self.log_end.max(axis=0) > LONGEST, 0.0, np.exp(self.logsf(np.array(LONGEST))))


def time_to_damage(log_lives: Array, start: Array, length: Array, axis: int, damage: Array = 1.0) -> Array:
    """Return the log age at which the steps, each using a share of its own life, add up to ``damage``."""
    with np.errstate(all="ignore"):
        used = np.where((length > 0) & (log_lives < np.inf), np.exp(np.log(length) - log_lives), 0.0)
        after = np.cumsum(used, axis=axis)
        before = np.delete(np.insert(after, 0, 0.0, axis=axis), -1, axis=axis)
        ages = np.logaddexp(np.log(start), np.log(np.maximum(damage - before, 0.0)) + log_lives)
    return np.where((after >= damage) & (used > 0), ages, np.inf).min(axis=axis)
