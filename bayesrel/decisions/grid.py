"""Evaluate a life over many ages and draws, a block at a time, since a distribution may be a quadrature."""

import numpy as np
from scipy.special import ndtr

from bayesrel.maths.backend import Array
from bayesrel.maths.distributions import LONGEST, Distribution
from bayesrel.results.life import Life

BLOCK = 50_000  # draws times ages in one evaluation
LEVELS = ndtr(np.linspace(-5.5, 5.5, 101))


class Survival:
    """The reliability of each draw of a life at one condition."""

    def __init__(self, life: Life) -> None:
        self.draws, self.life = life.draws, life.distribution()
        with np.errstate(all="ignore"):
            self.never_fails = self.by_draw(self.life.never_fails())

    def by_draw(self, column: Array) -> Array:
        """Return a parameter-shaped array as one value a draw."""
        return np.broadcast_to(column, (self.draws, 1))[:, 0]

    def log(self, ages: Array) -> Array:
        """Return the log reliability: one row a draw, one column an age."""
        step, result = max(BLOCK // self.draws, 1), np.empty((self.draws, len(ages)))
        with np.errstate(all="ignore"):
            y = np.clip(np.log(ages), -LONGEST, LONGEST)
            for i in range(0, len(y), step):
                result[:, i : i + step] = self.life.logsf(y[i : i + step])
        return np.minimum(result, 0.0)

    def risk(self, ages: Array) -> Array:
        """Return the probability of failing by each age, shaped as :meth:`log`."""
        return 0.0 - np.expm1(self.log(ages))

    def log_ages(self, hazards: Array) -> Array:
        """Return the finite log ages at which the draws reach cumulative hazards, sorted."""
        with np.errstate(all="ignore"):
            y = np.ravel(self.life.from_logsf(-hazards))
        return np.sort(y[np.abs(y) < LONGEST])

    def failure_grid(self) -> Array:
        """Return log ages that lie densely wherever draws fail; none if no draw ever does."""
        # The levels are dealt out among the draws, so that many draws cost no more than a few.
        each = -(-len(LEVELS) * min(self.draws, 20) // self.draws)
        levels = np.column_stack([np.resize(LEVELS, (self.draws, each)), np.full(self.draws, 0.5)])
        found = self.log_ages(-np.log1p(-levels * (1 - self.never_fails[:, None])))
        return np.unique(np.quantile(found, np.linspace(0, 1, len(LEVELS)))) if found.size else found


def filled(marks: Array, step: float = 0.25, most: int = 300) -> Array:
    """Return ages through the log ages ``marks``, with no gap in log age wider than ``step`` allows."""
    marks = np.unique(np.clip(marks, -LONGEST, LONGEST))
    marks = marks[np.append(True, np.diff(marks) > 1e-9)]
    parts = np.ceil(np.diff(marks) / max(step, np.ptp(marks) / most))
    position = np.append(0, np.cumsum(parts))
    return np.exp(np.interp(np.arange(position[-1] + 1), position, marks))


def some_draws(life: Life, rows: slice) -> Distribution:
    """Return the distribution at a slice of the draws."""
    values = life.uncertainty.values
    with np.errstate(all="ignore"):
        return life.family({name: v[rows] if len(v) > 1 else v for name, v in values.items()})
