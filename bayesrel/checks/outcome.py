"""How one check reports, and what the significance tests share."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from scipy.special import fdtrc

from bayesrel.text import format_number

# Five checks are significance tests, and together they must leave nine sound fits in ten alone.
ALARM = 0.01


class CannotCheck(Exception):
    """A check does not apply, or the data is too thin for it. The message says which."""


@dataclass
class CheckOutcome:
    """What a check found. It has failed if it names a remedy."""

    message: str
    remedy: str = ""
    numbers: dict[str, float] = field(default_factory=dict)


def p_text(p: float) -> str:
    """Write a p-value."""
    return "p < 0.0001" if p < 1e-4 else f"p = {format_number(p, 2)}"


def small_sample_p(ratio: float, added: int, failures: float, fitted: int) -> float:
    """Return the p-value of twice a log-likelihood ratio, by the F test that it equals for normal errors.

    The larger model has ``fitted`` coefficients, ``added`` more than the smaller. With many failures this
    is the chi-square test; with seven, chi-square would raise several times too many alarms.
    """
    spare = failures - fitted
    return float(fdtrc(added, spare, np.expm1(min(max(ratio, 0.0) / failures, 600.0)) * spare / added))
