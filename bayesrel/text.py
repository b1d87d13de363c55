"""Numbers, conditions and lists, written for a reader."""

from __future__ import annotations

import math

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
