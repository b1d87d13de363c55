"""A number with its interval, and the name of the method that gave it."""

from __future__ import annotations

import html
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bayesrel.approximate import Approximate
from bayesrel.errors import InputError, unknown
from bayesrel.text import format_number, percent

ENDS = ("estimate", "lower", "upper")
SIDES = ("two-sided", "lower", "upper")


def tails(level: float, side: str) -> tuple[float, float]:
    """Return the probabilities below an interval's two ends; 0 or 1 leaves that end open."""
    side = "two-sided" if side in ("both", "two") else side
    if side not in SIDES:
        raise unknown("side", side, SIDES)
    if not (0 < level < 1 if side == "two-sided" else 0.5 <= level < 1):
        raise InputError(f"level is a probability such as 0.95, and at least 0.5 for one side; not {level}.")
    return {
        "two-sided": ((1 - level) / 2, (1 + level) / 2),
        "lower": (1 - level, 1.0),
        "upper": (0.0, level),
    }[side]


@dataclass(frozen=True)
class Estimate:
    """An estimate and its bounds: floats, or arrays if arrays were asked about.

    Attributes
    ----------
    estimate : float
        The posterior median, or the classical estimate.
    lower, upper : float
        The bounds. The open end of a one-sided bound is the quantity's own limit, such as 0 or infinity.
    method : str
        ``"credible"``, ``"wald"``, ``"profile"``, ``"bootstrap"``, ``"chi-square"``, ``"prior"``,
        ``"known"`` or ``"fixed"``.
    level : float
    side : str
    warnings : tuple of str
        Reasons not to take these numbers at face value.
    mc_error : dict or None
        From draws, the relative Monte Carlo standard error of ``"estimate"``, ``"lower"`` and ``"upper"``.
        It is 0 for an open end, and infinite for a number that the draws cannot resolve.
    """

    estimate: Any
    lower: Any
    upper: Any
    method: str
    level: float = 0.95
    side: str = "two-sided"
    warnings: tuple[str, ...] = ()
    mc_error: dict[str, Any] | None = field(default=None, compare=False)

    def for_print(self) -> Estimate:
        """Return a copy whose numbers :func:`figure` rounds to their Monte Carlo errors."""
        if self.mc_error is None or np.ndim(self.estimate):
            return self
        ends: dict[str, Any] = {end: Approximate(getattr(self, end), self.mc_error[end]) for end in ENDS}
        return replace(self, **ends)

    def _each(self, end: str) -> list[Approximate]:
        values, errors = np.broadcast_arrays(getattr(self, end), self.mc_error[end] if self.mc_error else 0.0)
        return list(map(Approximate, values.ravel(), errors.ravel()))

    def __float__(self) -> float:
        return float(self.estimate)

    def __str__(self) -> str:
        kind = f"{percent(self.level)} {self.method}"
        lines = []
        for estimate, lower, upper in zip(*map(self._each, ENDS), strict=True):
            bounds = {
                "lower": f"lower bound {format_number(lower)}",
                "upper": f"upper bound {format_number(upper)}",
            }
            text = bounds.get(self.side, f"interval {format_number(lower)} to {format_number(upper)}")
            lines.append(format_number(estimate) + ("" if self.method == "known" else f" ({kind} {text})"))
        return "\n".join([*lines, *(f"Warning: {warning}" for warning in self.warnings)])

    def _repr_html_(self) -> str:
        return "<br>".join(map(html.escape, str(self).splitlines()))
