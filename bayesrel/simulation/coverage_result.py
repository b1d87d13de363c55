"""The result of a coverage study."""

from __future__ import annotations

import math
from dataclasses import dataclass
from statistics import median
from typing import TYPE_CHECKING, Any

from bayesrel.findings import Findings, warning
from bayesrel.simulation.runner import Outcome
from bayesrel.simulation.tabled import Tabled, commonest
from bayesrel.text import format_condition, format_number, percent, quantile_name

if TYPE_CHECKING:
    import pandas as pd


def _ratio(top: float, bottom: float) -> float:
    return 1.0 if top == bottom else top / bottom if bottom else math.inf


@dataclass(frozen=True, repr=False)
class Coverage(Tabled):
    """The result of :func:`coverage`.

    Attributes
    ----------
    truth : dict
        The true parameters.
    true_life : float
        The life quantile that the intervals should hold.
    """

    model: str
    truth: dict[str, float]
    true_life: float
    at: dict[str, Any]
    p: float
    level: float
    side: str
    methods: tuple[str, ...]
    resamples: int
    outcomes: list[Outcome]

    @property
    def replicates(self) -> int:
        """The number of simulated tests."""
        return len(self.outcomes)

    def _intervals(self, method: str) -> list[Outcome]:
        # A replicate that failed as a whole failed for every method.
        return [{"truth": each.get("truth")} | each.get(method, each) for each in self.outcomes]

    def _row(self, method: str) -> dict[str, float]:
        n, found = self.replicates, [each for each in self._intervals(method) if "error" not in each]
        unsafe = sum(each["lower"] > each["truth"] for each in found)
        safe = sum(each["upper"] < each["truth"] for each in found)
        covered = (len(found) - unsafe - safe) / n
        top = "estimate" if self.side == "lower" else "upper"
        bottom = "estimate" if self.side == "upper" else "lower"
        return {
            "coverage": covered,
            "mc_error": math.sqrt(covered * (1 - covered) / n),
            "unsafe": unsafe / n,
            "safe": safe / n,
            "failed": (n - len(found)) / n,
            "warned": sum(each["warned"] for each in found) / n,
            "width": median(_ratio(each[top], each[bottom]) for each in found) if found else math.nan,
        }

    def _rows(self) -> dict[str, dict[str, float]]:
        return {method: self._row(method) for method in self.methods}

    def summary(self) -> pd.DataFrame:
        """Return one row a method.

        Returns
        -------
        DataFrame
            Four fractions of all replicates add up to 1: ``coverage``; ``unsafe``, where the lower bound
            was above the true life; ``safe``, where the upper bound was below it; and ``failed``, where
            there was no interval. ``mc_error`` is the standard error of the coverage. ``warned`` is the
            fraction that came with a warning. ``width`` is the median of upper over lower bound, with
            the estimate in place of an open end.
        """
        import pandas as pd

        return pd.DataFrame.from_dict(self._rows(), orient="index").rename_axis("method")

    def intervals(self) -> pd.DataFrame:
        """Return one row for each replicate and method: the truth, the estimate, its bounds and any error."""
        import pandas as pd

        rows = [
            {"replicate": i, "method": method, "failures": self.outcomes[i].get("failures"), "error": ""}
            | each
            for method in self.methods
            for i, each in enumerate(self._intervals(method))
        ]
        names = ["replicate", "method", "failures", "truth", "estimate", "lower", "upper", "warned", "error"]
        return pd.DataFrame(rows, columns=names)

    @property
    def findings(self) -> Findings:
        found = []
        for method in self.methods:
            if errors := [each["error"] for each in self._intervals(method) if "error" in each]:
                text = f"{method}: {len(errors):,} of {self.replicates:,} fits failed, and count as misses. "
                facts = {"method": method, "failed": len(errors), "fits": self.replicates}
                found.append(warning("simulated-fits-failed", text, commonest(errors), **facts))
        return tuple(found)

    @property
    def heading(self) -> list[str]:
        kind = f"{self.side} bounds" if self.side in ("lower", "upper") else "intervals"
        truth = ", ".join(f"{name} {format_number(value)}" for name, value in self.truth.items())
        life = quantile_name(self.p)
        return [
            f"Coverage of {percent(self.level)} {kind} for {life}{format_condition(self.at, ' at ')}, "
            f"in {self.replicates:,} simulated tests",
            f"{self.model}. The truth: {truth}; so {life} is {format_number(self.true_life)}",
        ]

    def table(self) -> pd.DataFrame:
        import pandas as pd

        rows = [
            {
                "method": f"{method} ({self.resamples} resamples)" if method == "bootstrap" else method,
                "coverage": f"{row['coverage']:.1%} ± {100 * row['mc_error']:.1f}",
                "life overstated (unsafe)": f"{row['unsafe']:.1%}",
                "life understated": f"{row['safe']:.1%}",
                "failed fits": f"{row['failed']:.1%}",
                "width (ratio)": format_number(row["width"], 3),
            }
            for method, row in self._rows().items()
        ]
        return pd.DataFrame(rows)

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain data for JSON, with None for an infinite number."""
        names = ("model", "truth", "true_life", "at", "p", "level", "side", "replicates", "resamples")
        return self._json(**{name: getattr(self, name) for name in names}, methods=self._rows())
