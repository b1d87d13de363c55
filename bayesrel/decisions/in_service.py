"""The outlook of one unit that has survived so far."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.decisions.grid import Survival
from bayesrel.decisions.result import context, estimated, one_life
from bayesrel.decisions.risk import UnitDecision, chance, one_unit_quantiles, risk_curve, survivor
from bayesrel.decisions.sections import with_mc_error
from bayesrel.results.chart import BAND, TAILS, Chart
from bayesrel.results.life import Life
from bayesrel.results.uncertainty import percentile
from bayesrel.text import format_number, percent
from bayesrel.validate import above_zero, from_zero


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class InService(UnitDecision):
    """The outlook of a unit that has survived so far.

    Attributes
    ----------
    age, interval : float
        Its age now, and the time ahead that was asked about.
    risk, plug_in_risk : float
        The probability of failing within the interval: over the posterior, and at the point estimate.
    risk_range : tuple of float
        The 90% credible interval of the true risk.
    remaining, plug_in_remaining : float
        The median of the life that it has left.
    remaining_range, plug_in_remaining_range : tuple of float
        The range that holds the life that it has left with probability 90%.
    """

    kind = "unit in service"
    age: float
    interval: float
    risk: float
    risk_range: tuple[float, float]
    remaining: float
    remaining_range: tuple[float, float]
    plug_in_risk: float
    plug_in_remaining: float
    plug_in_remaining_range: tuple[float, float]

    def _advice(self) -> str:
        who = f"Having reached {self._span(self.age)}, the unit" if self.age else "The unit"
        ahead = self._span(self.interval)
        risk = f"{who} has a probability of {chance(self.risk)} of failing in the next {ahead}"
        if self.uncertain:
            risk += f" ({percent(BAND)} credible interval {' to '.join(map(chance, self.risk_range))})"
        if math.isinf(self.remaining):
            return f"{risk}. More likely than not, it never fails."
        return (
            f"{risk}. It has an even chance of lasting another {self._span(self.remaining)}, and a "
            f"{percent(TAILS[1])} chance of another {self._span(self.remaining_range[0])}."
        )

    def _contrast(self) -> str:
        return f"The point estimate alone would put the risk at {chance(self.plug_in_risk)}."

    def _rows(self) -> dict[str, tuple[Any, Any]]:
        return {
            "risk over the interval": (self.risk, self.plug_in_risk),
            "remaining life, 5% point": (self.remaining_range[0], self.plug_in_remaining_range[0]),
            "remaining life, median": (self.remaining, self.plug_in_remaining),
            "remaining life, 95% point": (self.remaining_range[1], self.plug_in_remaining_range[1]),
            "risk missed by ignoring uncertainty": (None, self.risk - self.plug_in_risk),
        }

    def _chart(self) -> Chart:
        title = f"A unit that has reached {format_number(self.age)}" if self.age else "A unit in service"
        labels = title, f"Time from now ({self.unit})", "Probability of failure"
        return Chart(*labels, ("interval", self.interval, self.risk), y_axis="risk")


@with_mc_error("risk", "remaining", "remaining_range")
def unit_in_service(life: Life, age: float, interval: float) -> InService:
    """Give a surviving unit's remaining life, and its risk of failing over the next interval.

    Parameters
    ----------
    life : Life
        The life of a new unit in the same service.
    age : float
        The age that it has survived to; 0 if ``life`` already comes from ``fit.remaining_life``.
    interval : float
        The time ahead.

    Returns
    -------
    InService
    """
    age, interval = from_zero("age", age), above_zero("interval", interval)
    left = survivor(estimated(one_life(life)), age)
    risks, point = (Survival(each).risk(np.array([interval]))[:, 0] for each in (left, left.plug_in()))
    median, low, high = one_unit_quantiles(left, [0.5, *TAILS])
    plug_in = one_unit_quantiles(left.plug_in(), [0.5, *TAILS])
    return InService(
        age=age,
        interval=interval,
        risk=float(risks.mean()),
        risk_range=(float(percentile(risks, TAILS[0])), float(percentile(risks, TAILS[1]))),
        remaining=median,
        remaining_range=(low, high),
        plug_in_risk=float(point[0]),
        plug_in_remaining=plug_in[0],
        plug_in_remaining_range=(plug_in[1], plug_in[2]),
        curve=risk_curve(left, [interval, low, median]),
        departures=left.departures,
        **context(left),
    )
