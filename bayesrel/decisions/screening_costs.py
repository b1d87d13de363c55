"""What a burn-in costs for each unit shipped, and the length that costs least."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from bayesrel.decisions.grid import Survival, filled
from bayesrel.maths.backend import Array

WORTHWHILE = 1e-6  # the share of the cost that a burn-in must save; less is rounding
DECADES = 10  # of burn-in lengths searched, below the longest that could pay


@dataclass
class BurnInCosts:
    """The cost of each length of burn-in, under each draw."""

    survival: Survival
    time: float
    early_failure: float
    field_failure: float
    mission: float
    setup: float
    acceleration: float

    def of(self, lengths: Array) -> tuple[Array, Array, Array]:
        """Return the cost, the fallout and the field risk: one row a draw, one column a length."""
        ages = self.acceleration * lengths
        passed = np.where(lengths > 0, self.survival.log(ages), 0.0)
        with np.errstate(all="ignore"):
            left = np.minimum(self.survival.log(ages + self.mission) - passed, 0.0)
            risk, fallout = (
                0.0 - np.expm1(np.where(np.isneginf(passed), -np.inf, left)),
                0.0 - np.expm1(passed),
            )
            # One unit shipped takes 1 / R units into burn-in.
            each = self.setup * (lengths > 0) + self.time * lengths + self.early_failure * fallout
            return each * np.exp(-passed) + self.field_failure * risk, fallout, risk

    def mean(self, lengths: Array) -> Array:
        """Return the mean cost of each length."""
        with np.errstate(over="ignore"):
            return self.of(lengths)[0].mean(axis=0)

    def best(self) -> float:
        """Return the length with the least mean cost."""
        none = float(self.mean(np.zeros(1))[0])
        if not none > self.setup:
            return 0.0
        # Beyond this the time alone costs more than all the field failures. The curve may dip more than once.
        longest = math.log(none - self.setup) - math.log(self.time)
        marks = self.survival.failure_grid()[::3] - math.log(self.acceleration)
        ends = [longest - DECADES * math.log(10), longest]
        lengths = filled(np.r_[ends, marks[marks < longest]], step=0.2, most=150)
        costs = self.mean(lengths)
        i = int(costs.argmin())
        around = np.log(lengths[[max(i - 1, 0), min(i + 1, len(lengths) - 1)]])
        found = minimize_scalar(
            lambda y: min(self.mean(np.exp([y]))[0], 1e300), bounds=around, method="bounded"
        )
        length, cost = (math.exp(found.x), found.fun) if found.fun < costs[i] else (lengths[i], costs[i])
        return float(length) if cost < none * (1 - WORTHWHILE) else 0.0
