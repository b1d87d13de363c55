"""Path shapes. Each gives a unit's progress, which is 0 when it is new and 1 at the end of its life."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from bayesrel.maths.backend import NUMPY, Array, Backend

# The logarithm of a progress that no reading comes near, and whose square is still a float.
MOST = 60.0


class Shape(ABC):
    """A rising function of the ratio of age to life."""

    @abstractmethod
    def progress(self, age: Array, log_life: Array) -> Array:
        """Return the progress at an age."""

    @abstractmethod
    def log_ratio(self, progress: Array) -> Array:
        """Return the log of age over life at this progress."""

    @abstractmethod
    def log_slope(self, log_ratio: Array) -> Array:
        """Return the log of the slope of progress in age over life."""

    def attainable(self, progress: Array) -> Array:
        """Hold a progress short of any plateau."""
        return progress


@dataclass
class Straight(Shape):
    """Progress in proportion to age."""

    xp: Backend = NUMPY

    def progress(self, age: Array, log_life: Array) -> Array:
        return age * self.xp.exp(-log_life)

    def log_ratio(self, progress: Array) -> Array:
        return self.xp.log(progress)

    def log_slope(self, log_ratio: Array) -> Array:
        return 0.0 * log_ratio


@dataclass
class Power(Shape):
    """Progress as a power of age."""

    power: Array
    xp: Backend = NUMPY

    def progress(self, age: Array, log_life: Array) -> Array:
        xp = self.xp
        log_progress = self.power * (xp.log(xp.maximum(age, np.float64(1e-300))) - log_life)
        return xp.exp(xp.minimum(log_progress, MOST)) * (age > 0)

    def log_ratio(self, progress: Array) -> Array:
        return self.xp.log(progress) / self.power

    def log_slope(self, log_ratio: Array) -> Array:
        return self.xp.log(self.power) + (self.power - 1) * log_ratio


@dataclass
class Exponential(Shape):
    """Progress whose rate grows by the factor ``exp(curvature)`` over a life, or falls."""

    curvature: Array
    xp: Backend = NUMPY

    def __post_init__(self) -> None:
        # At exactly zero the formulas are 0/0.
        self.curvature = self.curvature + 1e-9 * (self.xp.abs(self.curvature) < 1e-10)

    def progress(self, age: Array, log_life: Array) -> Array:
        xp, c = self.xp, self.curvature
        return xp.expm1(xp.minimum(age * (c * xp.exp(-log_life)), MOST)) * (1 / xp.expm1(c))

    def log_ratio(self, progress: Array) -> Array:
        xp, c = self.xp, self.curvature
        return xp.log(xp.log1p(progress * xp.expm1(c)) / c)

    def log_slope(self, log_ratio: Array) -> Array:
        xp, c = self.xp, self.curvature
        return xp.log(c / xp.expm1(c)) + c * xp.exp(log_ratio)

    def attainable(self, progress: Array) -> Array:
        xp = self.xp
        plateau = 1 / xp.maximum(-xp.expm1(self.curvature), 1e-12)
        return xp.minimum(progress, 1 + 0.9 * (plateau - 1))

    def plateau_effect(self, age: Array, log_life: Array, progress: Array) -> Array:
        """Return the change in a reading for a unit change in the plateau, with start and life held."""
        xp, c = self.xp, self.curvature
        settled = -progress * xp.expm1(c)
        return settled - age * (xp.expm1(-c) * xp.exp(-log_life)) * (1 - settled)
