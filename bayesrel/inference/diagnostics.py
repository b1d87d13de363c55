"""Sampler health, by ArviZ; and tighter settings while the draws fail their checks."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from bayesrel._quiet import quiet
from bayesrel.findings import Finding, warning
from bayesrel.limits import MAX_DRAWS
from bayesrel.maths.backend import Array

CHAINS = 4
MAX_R_HAT, MIN_ESS = 1.01, 400


@dataclass(frozen=True)
class Diagnostics:
    """The worst R-hat and effective sample sizes over the parameters, and the number of divergences."""

    r_hat: float
    ess_bulk: float
    ess_tail: float
    divergences: int
    tolerated: int = 0  # divergences
    counted: bool = True  # whether the sampler kept a record of them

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

    def findings(self, remedy: str, retried: bool = True) -> list[Finding]:
        """Return the warning of a sampler that failed, if it did."""
        faults = " and ".join(self.faults)
        text = (
            f"The posterior cannot be trusted: {'even with tighter settings, ' * retried}{faults}. {remedy}"
        )
        return [] if self.ok else [warning("sampler-failed", text, **asdict(self))]

    def to_dict(self) -> dict[str, Any]:
        """Return the figures and the verdict, for JSON."""
        figures = {name: getattr(self, name) for name in ("r_hat", "ess_bulk", "ess_tail")}
        return figures | {"divergences": self.divergences if self.counted else None, "ok": self.ok}

    def __str__(self) -> str:
        least = min(self.ess_bulk, self.ess_tail)
        divergences = f"{self.divergences} divergences" if self.counted else "no record of divergences"
        return f"R-hat {self.r_hat:.3f}, ESS {least:,.0f}, {divergences}"


def tolerated(draws: int) -> int:
    """Return the divergences that a long run may have: a rate that the default 4,000 draws mostly miss."""
    return draws // 20_000


@quiet()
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


TIGHTER = (0.99, 0.998)  # the target acceptance rates of the second attempt and the third


class Attempt(NamedTuple):
    """One run of a sampler: its number, from 0, and nutpie's ``target_accept``, ``tune`` and ``draws``."""

    number: int
    settings: dict[str, Any]


def with_retries[T](
    run: Callable[[Attempt], tuple[T, Diagnostics]],
    target_accept: float,
    tune: int,
    draws: int,
    attempts: int = 3,
    switches: bool = False,
) -> tuple[T, Diagnostics]:
    """Return the first run that passes, or else the last. With ``switches``, retries use another sampler."""
    for number, target in enumerate((target_accept, *TIGHTER)[:attempts]):
        settings = {"target_accept": target, "tune": tune * 2**number, "draws": min(draws, MAX_DRAWS)}
        found, diagnostics = run(Attempt(number, settings))
        if diagnostics.ok:
            break
        # Divergences call for smaller steps alone; anything else, for more draws too.
        draws *= 1 if (switches and not number) or replace(diagnostics, divergences=0).ok else 2
    return found, diagnostics
