"""A number with its interval, and the name of the method that gave it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bayesrel.approximate import Approximate
from bayesrel.display import Block, Displayed
from bayesrel.findings import Finding, Findings, as_warnings, texts, warnings_in
from bayesrel.text import format_number, percent

ENDS = ("estimate", "lower", "upper")


@dataclass(frozen=True)
class Estimate(Displayed):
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
        Reasons not to take these numbers at face value. ``findings`` follows them, as data.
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
    findings: Findings = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        # The sentences decide, since a caller may have replaced them, or made the findings plain data.
        known = (each for each in self.findings if isinstance(each, Finding))
        object.__setattr__(self, "findings", as_warnings(self.warnings, known))

    def with_findings(self, *findings: Finding) -> Estimate:
        """Return a copy with the warnings among some findings too."""
        found = (*self.findings, *warnings_in(findings))
        return replace(self, warnings=texts(found), findings=found)

    def for_print(self) -> Estimate:
        """Return a copy whose numbers :func:`format_number` rounds to their Monte Carlo errors."""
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

    def _blocks(self) -> list[Block]:
        return [*str(self).splitlines()]


def json_fields(found: Estimate) -> dict[str, Any]:
    """Return an estimate's part of JSON: the three numbers, the method and any Monte Carlo errors."""
    numbers = {"estimate": found.estimate, "lower": found.lower, "upper": found.upper, "method": found.method}
    return numbers | ({"mc_error": found.mc_error} if found.mc_error else {})
