"""How long to burn in: run every unit for a time before it ships, so that the weak ones fail at the works."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.decisions.grid import Survival
from bayesrel.decisions.replacement import few_draws_decide
from bayesrel.decisions.result import Decision, context, estimated, one_life
from bayesrel.decisions.screening_costs import WORTHWHILE, BurnInCosts
from bayesrel.decisions.sections import with_mc_error
from bayesrel.errors import InputError, NoEstimateError
from bayesrel.options import Option
from bayesrel.results.chart import Chart, Curve
from bayesrel.results.life import Life
from bayesrel.results.ratio import uncertain_percent
from bayesrel.text import format_number, percent
from bayesrel.validate import above_zero, from_zero


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BurnIn(Decision):
    """The best length of burn-in. Costs are for each unit shipped; they and the risks are posterior means.

    Attributes
    ----------
    duration : float
        The time in burn-in, by the clock. It is 0 where no burn-in is best.
    cost, no_burn_in_cost : float
        With that burn-in, and with none.
    fallout : float
        The share of units that fail in that burn-in.
    field_risk, no_burn_in_field_risk : float
        The probability that a shipped unit fails within the mission.
    chance_it_pays : float
        The posterior probability that this burn-in costs less than none.
    plug_in_duration, plug_in_cost, plug_in_fallout, plug_in_field_risk : float
        The best length for the point estimate, and what to expect of it under the posterior.
    plug_in_claimed_cost : float
        What the point estimate itself says that its length costs.
    """

    kind = "burn-in"
    duration: float
    cost: float
    fallout: float
    field_risk: float
    no_burn_in_cost: float
    no_burn_in_field_risk: float
    chance_it_pays: float
    plug_in_duration: float
    plug_in_cost: float
    plug_in_fallout: float
    plug_in_field_risk: float
    plug_in_claimed_cost: float
    mission: float
    acceleration: float

    def _advice(self) -> str:
        within, cost = (
            f"within {self._span(self.mission)}",
            f"{format_number(self.cost)} for each unit shipped",
        )
        if not self.duration:
            risk = f"{percent(self.field_risk)} of the units will fail {within}"
            return f"Do not burn in: no length pays for itself. Expect a cost of {cost}; {risk}."
        faster = f" at an acceleration of {self.acceleration:g}" * (self.acceleration != 1)
        return (
            f"Burn in for {self._span(self.duration)}{faster}; {percent(self.fallout)} will fail in it. Of "
            f"the units shipped, {percent(self.field_risk)} will fail {within}, against "
            f"{percent(self.no_burn_in_field_risk)} with no burn-in. Expect a cost of {cost}, against "
            f"{format_number(self.no_burn_in_cost)}."
        )

    def _odds(self) -> str:
        chance = uncertain_percent(self.chance_it_pays)
        return f"The probability that it pays is {chance}." * bool(self.duration)

    def _contrast(self) -> str:
        if self.plug_in_duration == self.duration:
            return "The point estimate alone gives the same advice."
        choice = f"choose {self._span(self.plug_in_duration)}" if self.plug_in_duration else "not burn in"
        return f"The point estimate alone would {choice}, and cost {format_number(self.plug_in_cost)}."

    def _rows(self) -> dict[str, tuple[Any, Any]]:
        return {
            "burn in for": (self.duration, self.plug_in_duration),
            "share that fails in burn-in": (self.fallout, self.plug_in_fallout),
            "probability of failing in the mission": (self.field_risk, self.plug_in_field_risk),
            "the same with no burn-in": (self.no_burn_in_field_risk, None),
            "expected cost of a unit shipped": (self.cost, self.plug_in_cost),
            "cost that the point estimate claims": (None, self.plug_in_claimed_cost),
            "cost with no burn-in": (self.no_burn_in_cost, None),
        }

    def _chart(self) -> Chart:
        top = 2 * self.no_burn_in_cost
        return Chart(
            "Burn-in" + ": none pays for itself" * (not self.duration),
            f"Length of burn-in ({self.unit})",
            "Cost for each unit shipped",
            ("burn in for", self.duration, self.cost),
            self._plug_in_point(self.plug_in_duration, self.plug_in_cost),
            y_axis="cost",
            y_limits=(0, max(top, 1.5 * float(self.curve.y.min()))),
            level=("no burn-in", self.no_burn_in_cost),
        )


@with_mc_error("duration", "cost")
def burn_in(
    life: Life,
    burn_in_cost: float,
    burn_in_failure_cost: float,
    failure_cost: float,
    mission: float,
    *,
    burn_in_setup_cost: float = 0.0,
    burn_in_acceleration: float = 1.0,
) -> BurnIn:
    """Find the length of burn-in with the least posterior mean of the cost for each unit shipped.

    Parameters
    ----------
    life : Life
        The life of a new unit in service.
    burn_in_cost : float
        The cost of one unit's place in burn-in, for each unit of time. A unit that fails keeps its place.
    burn_in_failure_cost, failure_cost : float
        The cost of a unit that fails in burn-in and is scrapped, and of one that fails within the mission.
    mission : float
        The length of the mission or warranty, from shipping. Only a unit's first failure counts.
    burn_in_setup_cost : float
        A fixed cost for each unit that is burnt in at all.
    burn_in_acceleration : float
        How many times faster units age in burn-in than in service. It is taken as known.

    Returns
    -------
    BurnIn
    """
    life = estimated(one_life(life))
    if life.typical().distribution().stepped:
        raise InputError(
            "A burn-in needs a life at one stress, since a unit starts its steps in service afresh when it "
            f"ships. Give {Option('at')} in place of {Option('service_steps')}."
        )
    terms = (
        above_zero("burn_in_cost", burn_in_cost),
        from_zero("burn_in_failure_cost", burn_in_failure_cost),
        above_zero("failure_cost", failure_cost),
        above_zero("mission", mission),
        from_zero("burn_in_setup_cost", burn_in_setup_cost),
        above_zero("burn_in_acceleration", burn_in_acceleration),
    )
    policy = BurnInCosts(Survival(life.with_effects_drawn()), *terms)
    point = BurnInCosts(Survival(life.plug_in().with_effects_drawn()), *terms) if life.draws > 1 else policy
    duration = policy.best()
    chosen = np.array([duration, duration if point is policy else point.best(), 0.0])
    costs, fallouts, risks = policy.of(chosen)
    if np.isnan(costs).any():
        raise NoEstimateError("Some draws give no valid life, so a burn-in has no cost. Check the fit.")
    with np.errstate(over="ignore"):
        cost, fallout, risk = (each.mean(axis=0).tolist() for each in (costs, fallouts, risks))
    marks = chosen[chosen > 0] if chosen.any() else [(cost[2] or terms[2] * WORTHWHILE) / terms[0] / 20]
    shown = np.geomspace(min(marks) / 50, max(marks) * 20, 60)
    with np.errstate(over="ignore"):
        curve = Curve.of_draws(shown, policy.of(shown)[0], point.mean(shown))
    return BurnIn(
        duration=duration,
        cost=cost[0],
        fallout=fallout[0],
        field_risk=risk[0],
        no_burn_in_cost=cost[2],
        no_burn_in_field_risk=risk[2],
        chance_it_pays=float((costs[:, 0] < costs[:, 2]).mean()),
        plug_in_duration=float(chosen[1]),
        plug_in_cost=cost[1],
        plug_in_fallout=fallout[1],
        plug_in_field_risk=risk[1],
        plug_in_claimed_cost=float(point.mean(chosen[1:2])[0]),
        mission=terms[3],
        acceleration=terms[5],
        curve=curve,
        **context(life, *few_draws_decide(costs[:, 0])),
    )
