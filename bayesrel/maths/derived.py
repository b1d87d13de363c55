"""Distributions made from another: shifted, mixed, truncated, or of the life that remains."""

from abc import abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from bayesrel.maths.backend import NUMPY, Array
from bayesrel.maths.distributions import LONGEST, Distribution, LocationScale


@dataclass
class Shifted(Distribution):
    """Another life multiplied by ``exp(shift)``."""

    base: Distribution
    shift: Array

    def __post_init__(self) -> None:
        self.standard, self.xp, self.logged = self.base.standard, self.base.xp, self.base.logged
        self.stepped = self.base.stepped

    def logpdf(self, y: Array) -> Array:
        return self.base.logpdf(y - self.shift)

    def logsf(self, y: Array) -> Array:
        return self.base.logsf(y - self.shift)

    def logcdf(self, y: Array) -> Array:
        return self.base.logcdf(y - self.shift)

    def from_logsf(self, logsf: Array) -> Array:
        return self.base.from_logsf(logsf) + self.shift

    def standardised(self, y: Array) -> Array:
        return self.base.standardised(y - self.shift)

    def never_fails(self) -> Array:
        return self.base.never_fails()

    def log_mean(self) -> Array:
        return self.base.log_mean() + self.shift


def shifted(base: Distribution, shift: Array) -> Distribution:
    """Multiply a life by ``exp(shift)``, keeping a closed form where there is one."""
    if isinstance(base, LocationScale):
        return replace(base, location=base.location + shift)
    return Shifted(base, shift)


class Averaged(Distribution):
    """A distribution whose density and probabilities are weighted sums of other distributions' own."""

    @abstractmethod
    def _mix(self, method: str, y: Array) -> Array:
        """Return the log of the weighted sum of what the named method gives."""

    def logpdf(self, y: Array) -> Array:
        return self._mix("logpdf", y)

    def logcdf(self, y: Array) -> Array:
        return np.minimum(self._mix("logcdf", y), 0.0)

    def logsf(self, y: Array) -> Array:
        below = self.logcdf(y)
        early = below < -0.1
        if early.all():
            return NUMPY.log1mexp(below)
        return np.where(early, NUMPY.log1mexp(below), self._mix("logsf", y))


@dataclass
class Mixture(Averaged):
    """A weighted mixture. The first axis of ``log_weights`` and of the parts' parameters runs over parts."""

    parts: Distribution
    log_weights: Array

    def __post_init__(self) -> None:
        self.standard = self.parts.standard

    def _mix(self, method: str, y: Array) -> Array:
        y = np.asarray(y)
        # Any axes that `y` has beyond the parameters' go in front of the parts' axis.
        axis = max(y.ndim - self.log_weights.ndim + 1, 0)
        terms = getattr(self.parts, method)(np.expand_dims(y, axis)) + self.log_weights
        return NUMPY.logsumexp(np.moveaxis(terms, axis, 0))

    def never_fails(self) -> Array:
        return (np.exp(self.log_weights) * self.parts.never_fails()).sum(axis=0)

    def bracket(self, logsf: Array) -> tuple[Array, Array]:
        if np.ndim(logsf) >= self.log_weights.ndim:
            return -LONGEST, LONGEST
        each = np.clip(self.parts.from_logsf(logsf), -LONGEST, LONGEST)
        return each.min(axis=0) - 1e-6, each.max(axis=0) + 1e-6

    def log_mean(self) -> Array:
        terms = self.parts.log_mean() + self.log_weights
        return np.where(np.isposinf(terms).any(axis=0), np.inf, NUMPY.logsumexp(terms))


@dataclass
class RightTruncated(Distribution):
    """The life of a unit that is known to fail by the log age ``cutoff``, which may be infinite."""

    base: Distribution
    cutoff: Array

    def __post_init__(self) -> None:
        self.standard, self.logged, self._open = (
            self.base.standard,
            self.base.logged,
            np.isposinf(self.cutoff),
        )
        self._end = np.minimum(self.cutoff, LONGEST)
        self._listed = np.where(self._open, 0.0, self.base.logcdf(self._end))

    def logpdf(self, y: Array) -> Array:
        return np.where(y <= self.cutoff, self.base.logpdf(y) - self._listed, -np.inf)

    def logcdf(self, y: Array) -> Array:
        return np.minimum(self.base.logcdf(y) - self._listed, 0.0)

    def logsf(self, y: Array) -> Array:
        within = self.base.log_between(np.minimum(y, self._end), self._end) - self._listed
        return np.where(self._open, self.base.logsf(y), np.minimum(within, 0.0))

    def from_logsf(self, logsf: Array) -> Array:
        failed = NUMPY.log1mexp(logsf) + self._listed
        return self.base.from_logsf(np.where(self._open, logsf, NUMPY.log1mexp(np.maximum(failed, -700.0))))


@dataclass
class Remaining(Distribution):
    """The life left to a unit that has survived to ``age``."""

    base: Distribution
    age: Array

    def __post_init__(self) -> None:
        self.standard = self.base.standard
        self._so_far = self.base.logsf(np.log(self.age))

    def logpdf(self, y: Array) -> Array:
        total = np.logaddexp(y, np.log(self.age))
        return self.base.logpdf(total) + y - total - self._so_far

    def logsf(self, y: Array) -> Array:
        # A draw under which the unit cannot have reached its age leaves it no life.
        left = self.base.logsf(np.logaddexp(y, np.log(self.age))) - self._so_far
        return np.where(np.isneginf(self._so_far), -np.inf, np.minimum(left, 0.0))

    def from_logsf(self, logsf: Array) -> Array:
        total = self.base.from_logsf(logsf + self._so_far)
        # In logarithms, since a heavy tail's mean comes from lives beyond the range of a float.
        return np.where(
            total <= np.log(self.age), -np.inf, total + np.log(-np.expm1(np.log(self.age) - total))
        )

    def never_fails(self) -> Array:
        return np.minimum(self.base.never_fails() / np.maximum(np.exp(self._so_far), 1e-300), 1.0)

    def log_mean(self) -> Array:
        whole, left = self.base.log_mean(), super().log_mean()
        if (out_of_reach := np.isposinf(left) & np.isfinite(whole)).any():
            # So heavy a tail holds most of the mean, and taking away the life used up loses no digits.
            nodes, weights = (NUMPY.lead(part, left) for part in np.polynomial.laguerre.laggauss(60))
            used = np.log(self.age) + NUMPY.logsumexp(
                self.base.logsf(np.log(self.age) - nodes) + np.log(weights)
            )
            left = np.where(out_of_reach, whole + NUMPY.log1mexp(used - whole) - self._so_far, left)
        # No age changes the tail, and the tail alone decides whether the mean exists.
        return np.where(np.isposinf(whole), np.inf, left)
