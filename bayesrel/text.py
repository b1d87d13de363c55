"""Numbers, conditions and lists, written for a reader."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from bayesrel.approximate import Approximate


def format_number(value: float, digits: int = 4) -> str:
    """Write a number for a reader: a few digits, and words for what is not a number.

    A number from draws gets only the digits that its Monte Carlo error supports.
    """
    if isinstance(value, Approximate):
        value, digits = value.rounded(digits)
    if not math.isfinite(value):
        return "n/a" if math.isnan(value) else "infinite" if value > 0 else "-infinite"
    rounded = float(f"{value:.{digits}g}")
    if 10**digits <= abs(rounded) < 1e7 or 1000 <= abs(rounded) < 10**digits:
        return f"{rounded:,.0f}"
    return f"{rounded:.{digits}g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")


def percent(fraction: float) -> str:
    """Write a probability without rounding it to certainty."""
    if 0 < fraction < 0.001 or 0.999 < fraction < 1:
        return "under 0.1%" if fraction < 0.5 else "over 99.9%"
    if not isinstance(fraction, Approximate):
        return f"{100 * fraction:.3g}%"
    text = format_number(100 * fraction, 3)
    if text == "100" and fraction < 1:
        return "over 99%" if fraction > 0.99 else "over 90%"
    return f"{text}%"


def quantile_name(p: float) -> str:
    """Name a life quantile as engineers do: B10 for 0.1."""
    return f"B{100 * p:.6g}"


def format_condition(condition: Mapping[str, Any], lead: str = "") -> str:
    """Write a condition, such as "torque = 1,066", after ``lead``; with no condition, write nothing."""
    pairs = (f"{k} = {v if isinstance(v, str) else format_number(float(v), 6)}" for k, v in condition.items())
    return lead + ", ".join(pairs) if condition else ""


def listed(names: Sequence[str], last: str = "and") -> str:
    """Write "a, b and c"."""
    return f" {last} ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def counted(number: float, noun: str) -> str:
    """Write a whole number of things."""
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def p_text(p: float) -> str:
    """Write a p-value."""
    return "p < 0.0001" if p < 1e-4 else f"p = {format_number(p, 2)}"
