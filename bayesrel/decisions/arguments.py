"""Checks on what a decision is given."""

from __future__ import annotations

from typing import Any

import numpy as np

from bayesrel.errors import InputError, NoEstimateError
from bayesrel.results.fit import Fit
from bayesrel.results.life import Life
from bayesrel.validate import finite, not_negative, positive, single


def a_life(life: Any, name: str = "life") -> Life:
    """Return a life at one condition or many."""
    if not isinstance(life, Life):
        raise InputError(
            f"{name} must be a Life, from fit.life(at) or Life.known, not {type(life).__name__}."
        )
    return life


def one_life(life: Any, name: str = "life") -> Life:
    """Return a life at one condition."""
    if a_life(life, name).shape not in ((), (1,)):
        raise InputError(
            f"{name} is at {life.shape[0]} conditions, and this takes one. Ask for each in turn."
        )
    return life


def estimated(life: Life) -> Life:
    """Refuse a life that has a bound and no estimate, which would pass for one that never ends."""
    if life.uncertainty.methods == ("chi-square",) and np.isinf(life.plug_in().quantile(0.5).estimate).any():
        raise NoEstimateError(
            "No unit failed, so there is no estimate of life to decide on. "
            "Use a Bayesian fit, or a safe life with a stated confidence."
        )
    return life


def a_fit(fit: Any) -> Fit:
    """Return a fit."""
    if not isinstance(fit, Fit):
        raise InputError(f"fit must come from model.fit or model.fit_mle, not be a {type(fit).__name__}.")
    return fit


def number(name: str, value: Any) -> float:
    """Return one finite number."""
    return single(name, finite(name, value))


def above_zero(name: str, value: Any) -> float:
    """Return one finite number above zero."""
    return single(name, positive(name, value))


def from_zero(name: str, value: Any) -> float:
    """Return one finite number, zero or more."""
    return single(name, not_negative(name, value))


def probability(name: str, value: Any) -> float:
    """Return one number strictly between 0 and 1."""
    found = number(name, value)
    if not 0 < found < 1:
        raise InputError(f"{name} must be a probability between 0 and 1 (0.05 for 5%); got {found:g}.")
    return found


def whole(name: str, value: Any, least: int = 1, most: int = 10**9) -> int:
    """Return one whole number within limits."""
    found = number(name, value)
    if found != round(found) or not least <= found <= most:
        raise InputError(f"{name} must be a whole number from {least:,} to {most:,}; got {found:g}.")
    return round(found)
