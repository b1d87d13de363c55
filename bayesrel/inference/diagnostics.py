"""Sampler health, by ArviZ."""

from __future__ import annotations

from dataclasses import asdict, dataclass

import numpy as np

from bayesrel.maths.backend import Array

MAX_R_HAT, MIN_ESS = 1.01, 400


@dataclass(frozen=True)
class Diagnostics:
    """The worst R-hat and effective sample sizes over the parameters, and the number of divergences."""

    r_hat: float
    ess_bulk: float
    ess_tail: float
    divergences: int
    tolerated: int = 0  # divergences

    @property
    def ok(self) -> bool:
        """Whether the draws can be trusted."""
        return not self.faults

    @property
    def faults(self) -> list[str]:
        """What is wrong with the draws, in words."""
        least = min(self.ess_bulk, self.ess_tail)
        tests = {
            f"the chains disagree (R-hat {self.r_hat:.3f}, above {MAX_R_HAT})": self.r_hat <= MAX_R_HAT,
            f"too few independent draws (ESS {least:.0f}, below {MIN_ESS})": least >= MIN_ESS,
            f"{self.divergences} of its steps diverged": self.divergences <= self.tolerated,
        }
        return [fault for fault, passed in tests.items() if not passed]

    def to_dict(self) -> dict[str, float]:
        """Return the figures and the verdict, for JSON."""
        return {name: value for name, value in asdict(self).items() if name != "tolerated"} | {"ok": self.ok}

    def __str__(self) -> str:
        least = min(self.ess_bulk, self.ess_tail)
        return f"R-hat {self.r_hat:.3f}, ESS {least:,.0f}, {self.divergences} divergences"


def tolerated(draws: int) -> int:
    """Return the divergences that a long run may have: a rate that the default 4,000 draws mostly miss."""
    return draws // 20_000


def diagnose(draws: Array, diverging: Array) -> Diagnostics:
    """Check draws shaped (quantity, chain, draw)."""
    from arviz_stats.base import array_stats

    with np.errstate(all="ignore"):
        # A chain that never moved gives NaN, which must read as a failure.
        r_hat = np.nan_to_num(array_stats.rhat(draws), nan=np.inf, posinf=np.inf).max()
        bulk = np.nan_to_num(array_stats.ess(draws, method="bulk")).min()
        tail = np.nan_to_num(array_stats.ess(draws, method="tail", prob=(0.05, 0.95))).min()
    return Diagnostics(
        float(r_hat), float(bulk), float(tail), int(diverging.sum()), tolerated(diverging.size)
    )
