"""Fatigue strength: the S-N curve read the other way."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesrel.data.records import match_column
from bayesrel.errors import InputError
from bayesrel.inference.problem import Problem
from bayesrel.maths.backend import Array, Values
from bayesrel.maths.roots import solve_rising
from bayesrel.options import Option
from bayesrel.results.uncertainty import Quantity

# Steps in log stress away from the tested range: close at first, since a curve may turn back further out.
OUTWARD = np.array([0.1, 0.2, 0.4, 0.7, 1.0, 1.5, 2.5, 4.0, 8.0, 16.0])


def stress_column(problem: Problem, at: Mapping[str, Any] | None) -> str:
    """Return the one condition that ``at`` leaves open, which must be a positive stress."""
    conditions = problem.model.conditions
    given = {match_column(name, problem.model.condition_names) for name in at or {}}
    left = [name for name in conditions if name not in given]
    if len(left) != 1 or not problem.model.has_power_law(left[0]):
        raise InputError(
            f"Strength needs exactly one stress with a logarithmic scale left open, not {left}. "
            f"Give the model's other conditions with {Option('at')}."
        )
    return left[0]


def log_strength(problem: Problem, y: Array, p: Array, at: Mapping[str, Any] | None) -> Quantity:
    """Return the log stress, nearest the data, at which the fraction ``p`` fails by log life ``y``."""
    column = stress_column(problem, at)
    low, high = np.log(problem.tested[column])
    others = problem.model.condition({**(at or {}), column: 1.0})
    grid = np.r_[low - OUTWARD[::-1], np.linspace(low, high, 4), high + OUTWARD]

    def quantity(values: Values) -> Array:
        def gap(x: Array) -> Array:
            return problem.life_at(values, others | {column: np.exp(x)}).logcdf(y) - np.log(p)

        above = np.array([gap(np.asarray(x)) > 0 for x in grid])
        crossing = ~above[:-1] & above[1:]
        distance = np.abs(np.arange(len(grid) - 1) - (len(grid) - 2) / 2)[:, None, None]
        cell = np.where(crossing, distance, np.inf).argmin(axis=0)
        found = solve_rising(gap, grid[cell], grid[cell + 1])
        return np.where(crossing.any(axis=0), found, np.where(above[len(grid) // 2], -np.inf, np.inf))

    return quantity
