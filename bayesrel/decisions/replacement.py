"""When to replace: at a set age, or periodically with minimal repair between."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.decisions.policies import RARE, AgePolicy, PeriodicPolicy, Policy
from bayesrel.decisions.result import Decision, context, estimated, one_life
from bayesrel.decisions.sections import with_mc_error
from bayesrel.errors import NoEstimateError
from bayesrel.findings import Finding, Findings, note, warning
from bayesrel.maths.backend import Array
from bayesrel.results.chart import Chart, Curve
from bayesrel.results.life import Life
from bayesrel.text import format_number, percent
from bayesrel.validate import above_zero, from_zero

UNSTABLE = (
    "so this answer will change with the seed and the priors. Test more, or give priors that you can defend."
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Replacement(Decision):
    """The best age of replacement. Every cost rate is a posterior mean, in cost for each unit of age.

    Attributes
    ----------
    age : float
        Infinite where it is best never to replace a working unit.
    cost_rate, run_to_failure_cost_rate : float
        At that age, and with no planned replacement.
    near_optimal : tuple of float
        The range of ages that cost no more than the fraction ``tolerance`` above the best.
    risk : float
        The probability that a new unit fails before that age.
    plug_in_age, plug_in_cost_rate, plug_in_risk : float
        The best age for the point estimate, and what to expect of it under the posterior.
    plug_in_claimed_cost_rate : float
        What the point estimate itself says that its age costs.
    cost_of_ignoring_uncertainty : float
        ``plug_in_cost_rate - cost_rate``.
    value_of_perfect_information : float
        The fall in cost rate to expect from knowing the parameters: the most that any test can save.
    """

    kind = "age replacement"
    age: float
    cost_rate: float
    run_to_failure_cost_rate: float
    near_optimal: tuple[float, float]
    tolerance: float
    risk: float
    plug_in_age: float
    plug_in_cost_rate: float
    plug_in_claimed_cost_rate: float
    plug_in_risk: float
    cost_of_ignoring_uncertainty: float
    value_of_perfect_information: float
    planned_cost: float
    failure_cost: float
    discount_rate: float = 0.0

    @property
    def run_to_failure(self) -> bool:
        """Whether it is best never to replace a working unit."""
        return math.isinf(self.age)

    def _cost(self) -> str:
        if not self.cost_rate:
            return "In the long run the cost rate falls to zero."
        per = 10.0 ** max(math.ceil(math.log10(self.planned_cost / self.cost_rate)), 1)
        discounted = ", discounted" if self.discount_rate else ""
        return f"Expect a cost of {format_number(self.cost_rate * per)} per {self._span(per)}{discounted}."

    def _age_range(self) -> str:
        low, high = self.near_optimal
        ages = f"{self._span(low)} up" if math.isinf(high) else f"{format_number(low)} to {self._span(high)}"
        return f"Anything from {ages} costs at most {percent(self.tolerance)} more."

    def _advice(self) -> str:
        if self.run_to_failure:
            why = "no planned replacement pays for itself"
            if self.planned_cost >= self.failure_cost:
                why = "a planned replacement costs no less than a failure"
            return f"Run to failure: {why}. {self._cost()}"
        saving = 1 - self.cost_rate / self.run_to_failure_cost_rate
        return (
            f"Replace each unit at {self._span(self.age)}; {percent(self.risk)} will fail before then. "
            f"{self._cost()} That is {percent(saving)} less than running to failure. {self._age_range()}"
        )

    def _contrast(self) -> str:
        if not self.cost_rate:
            return ""
        choice = "never replace" if math.isinf(self.plug_in_age) else f"choose {self._span(self.plug_in_age)}"
        extra = self.cost_of_ignoring_uncertainty / self.cost_rate
        price = f"{format_number(1 + extra, 3)} times as much" if extra > 1 else f"{percent(extra)} more"
        if extra > 1e6:
            price = "vastly more"
        plug_in = f"The point estimate alone would {choice}, and cost {price}."
        if self.plug_in_age == self.age:
            plug_in = "The point estimate alone gives the same advice."
        if not self.value_of_perfect_information:
            return plug_in
        worth = percent(self.value_of_perfect_information / self.cost_rate)
        return f"{plug_in} Knowing the life distribution exactly would save {worth}."

    def _rows(self) -> dict[str, tuple[Any, Any]]:
        return {
            "replace at": (self.age, self.plug_in_age),
            "near-optimal from": (self.near_optimal[0], None),
            "near-optimal to": (self.near_optimal[1], None),
            "probability of failing first": (self.risk, self.plug_in_risk),
            "expected cost rate": (self.cost_rate, self.plug_in_cost_rate),
            "cost rate that the point estimate claims": (None, self.plug_in_claimed_cost_rate),
            "cost rate if never replaced": (self.run_to_failure_cost_rate, None),
            "cost of ignoring uncertainty": (None, self.cost_of_ignoring_uncertainty),
            "value of perfect information": (self.value_of_perfect_information, None),
        }

    def _chart(self) -> Chart:
        low, high = np.clip(self.near_optimal, self.curve.x[0], self.curve.x[-1])
        least, never = float(self.curve.y.min()), self.run_to_failure_cost_rate
        shown = never < 5 * least
        top = max(3 * least, min(1.15 * self.plug_in_cost_rate, 10 * least), 1.15 * never if shown else 0)
        return Chart(
            self.kind.capitalize() + ": never replace a working unit" * self.run_to_failure,
            f"Age at replacement ({self.unit})",
            "Long-run cost rate",
            ("replace at", self.age, self.cost_rate),
            self._plug_in_point(self.plug_in_age, self.plug_in_cost_rate),
            y_axis="cost",
            y_limits=(0, top if 0 < top < 1e100 else None),
            level=("never replace", never) if shown else None,
            region=(f"within {percent(self.tolerance)} of the best", low, high) if low < high else None,
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PeriodicReplacement(Replacement):
    """The best period of replacement, with the attributes of :class:`Replacement`.

    Attributes
    ----------
    repairs : float
        The expected number of repairs in one period; ``failure_cost`` is the cost of one.
    """

    kind = "periodic replacement"
    repairs: float

    @property
    def period(self) -> float:
        """The time between replacements: another name for ``age``."""
        return self.age

    def _advice(self) -> str:
        if self.run_to_failure:
            why = "the failure rate does not rise enough with age"
            return f"Repair each failure and never replace: {why}. {self._cost()}"
        return (
            f"Replace every {self._span(self.age)}, and repair the failures between: "
            f"{format_number(self.repairs, 2)} a period, on average. {self._cost()} {self._age_range()}"
        )


def _curve(policy: Policy, point: Policy, ages: list[float]) -> Curve:
    """Return the cost curve over the ages worth looking at."""
    marks = [age for age in ages if 0 < age < math.inf]
    if math.isinf(ages[0]):
        marks += list(np.exp(point.survival.log_ages(np.array([0.1, 2.0]))))
    marks = marks or [float(np.median(policy.ages))]
    shown = (policy.ages >= min(marks) / 5) & (policy.ages <= max(marks) * 4)
    x = policy.ages[shown]
    with np.errstate(over="ignore"):
        return Curve.of_draws(x, policy.rates[:, shown], np.array([point.mean(age) for age in x]))


def few_draws_decide(rates: Array) -> list[Finding]:
    """Warn if a handful of draws make much of a mean cost."""
    worst = np.sort(rates)[-max(len(rates) // 200, 1) :]
    if len(rates) < 200 or worst.sum() <= 0.25 * rates.sum():
        return []
    share = worst.sum() / rates.sum()
    text = f"The worst 0.5% of the draws make {percent(share)} of the cost, {UNSTABLE}"
    return [warning("few-draws-decide", text, share=share)]


def _decide(life: Life, policy: Policy, point: Policy, tolerance: float) -> dict[str, Any]:
    """Return the fields that both policies share."""
    with np.errstate(over="ignore"):
        if not np.isfinite(policy.rates.mean(axis=0)).any():
            raise NoEstimateError(
                "Some draws give a unit no life at all, so every policy's cost is infinite."
            )
    age = policy.best()
    plug_in_age = age if point is policy else point.best()
    rates, plug_in_rate = policy.at(age), policy.mean(plug_in_age)
    rate, near = float(rates.mean()), policy.near(age, tolerance)
    risk, plug_in_risk = policy.survival.risk(np.array([age, plug_in_age])).mean(axis=0)
    gain = rate - np.minimum(policy.informed(), rates).mean() if life.draws > 1 else 0.0
    return {
        "age": age,
        "cost_rate": rate,
        "run_to_failure_cost_rate": policy.mean(math.inf),
        "near_optimal": near,
        "tolerance": tolerance,
        "risk": float(risk),
        "plug_in_age": plug_in_age,
        "plug_in_cost_rate": plug_in_rate,
        "plug_in_claimed_cost_rate": point.mean(plug_in_age),
        "plug_in_risk": float(plug_in_risk),
        "cost_of_ignoring_uncertainty": max(plug_in_rate - rate, 0.0),
        "value_of_perfect_information": float(gain),
        "curve": _curve(policy, point, [age, plug_in_age, *near]),
        **context(life, *few_draws_decide(rates)),
    }


def _some_never_fail(policy: Policy) -> str:
    """Say how many units never fail, if under some draw they are mixed with units that do."""
    endless = policy.survival.never_fails
    mixed = ((endless > RARE) & (endless < 1)).any()
    return f"A unit has a probability of {percent(endless.mean())} of never failing" if mixed else ""


def _long_run_warnings(policy: AgePolicy) -> Findings:
    """Warn where running to failure costs nothing in the long run, though units fail on the way."""
    remedy = "however many failures come first. Give a discount rate, so that those failures count."
    heavy = ((policy.never == 0) & (policy.survival.never_fails == 0)).mean()
    if never := _some_never_fail(policy):
        cause = f"{never}, and the long-run cost assumes that such a unit is installed in the end"
    elif heavy > RARE:
        draws = "" if heavy == 1 else f" in {percent(heavy)} of the draws"
        cause = f"The mean life is infinite{draws}, so the long-run cost counts as zero there"
    else:
        return ()
    facts = {"never_fails": policy.survival.never_fails.mean(), "infinite_mean": heavy}
    return (warning("long-run-cost-zero", f"{cause}, {remedy}", **facts),)


@with_mc_error("age", "cost_rate")
def age_replacement(
    life: Life,
    planned_cost: float,
    failure_cost: float,
    *,
    discount_rate: float = 0.0,
    tolerance: float = 0.05,
) -> Replacement:
    """Find the age at which to replace a working unit, for the least posterior mean of the cost rate.

    Parameters
    ----------
    life : Life
        The life of a new unit in service.
    planned_cost, failure_cost : float
        The whole cost of a planned replacement, and of one after a failure, in any one currency.
    discount_rate : float
        The continuous rate for each unit of age: 5% a year at 4,000 hours a year is 0.05 / 4000.
    tolerance : float
        How much more than the best a near-optimal age may cost.

    Returns
    -------
    Replacement
    """
    life, tolerance = estimated(one_life(life)), above_zero("tolerance", tolerance)
    costs = above_zero("planned_cost", planned_cost), above_zero("failure_cost", failure_cost)
    discount = from_zero("discount_rate", discount_rate)
    policy = AgePolicy(life.with_effects_drawn(), *costs, discount)
    point = AgePolicy(life.plug_in().with_effects_drawn(), *costs, discount) if life.draws > 1 else policy
    found = _decide(life, policy, point, tolerance)
    if math.isinf(found["age"]) and not discount:
        found["findings"] += _long_run_warnings(policy)
    if policy.tail_cut:
        text = (
            "A few units live almost for ever. Service counts up to ten times the age that 1 in "
            f"{1 / RARE:,.0f} reaches, so that those few do not decide the answer."
        )
        found["findings"] += (note("service-truncated", text),)
    return Replacement(**found, planned_cost=costs[0], failure_cost=costs[1], discount_rate=discount)


@with_mc_error("age", "cost_rate")
def periodic_replacement(
    life: Life, planned_cost: float, repair_cost: float, *, tolerance: float = 0.05
) -> PeriodicReplacement:
    """Find the period of replacement, where each failure between is repaired to just as old as before.

    Parameters
    ----------
    life : Life
        The time to a new unit's first failure. Its hazard is taken as the rate of all later failures.
    planned_cost, repair_cost : float
        The cost of a replacement, and of one minimal repair. Either may be the greater.
    tolerance : float
        How much more than the best a near-optimal period may cost.

    Returns
    -------
    PeriodicReplacement
    """
    life, tolerance = estimated(one_life(life)), above_zero("tolerance", tolerance)
    costs = above_zero("planned_cost", planned_cost), above_zero("repair_cost", repair_cost)
    policy = PeriodicPolicy(life.with_effects_drawn(), *costs)
    point = PeriodicPolicy(life.plug_in().with_effects_drawn(), *costs) if life.draws > 1 else policy
    found = _decide(life, policy, point, tolerance)
    if found["run_to_failure_cost_rate"] < found["cost_rate"]:
        text = (
            "This distribution's failure rate falls again at great ages, so on paper never replacing is "
            "cheaper still. The period given is the best one before that fall."
        )
        found["findings"] += (note("local-optimum", text),)
    if math.isinf(found["age"]) and (never := _some_never_fail(policy)):
        text = (
            f"{never}, so the failure rate dies away and the long-run cost counts no repairs. A repaired "
            "unit may fail again sooner than this assumes: use age replacement with a discount rate."
        )
        endless = policy.survival.never_fails.mean()
        found["findings"] += (warning("long-run-cost-zero", text, never_fails=endless),)
    each = -policy.survival.log(np.array([found["age"]]))[:, 0]
    # A draw's repairs have no ceiling, unlike its chance of failing, so one extreme draw can set the period.
    if len(each) >= 200 and math.isfinite(found["age"]) and each.max() > 0.25 * each.sum():
        text = f"One draw makes {percent(each.max() / each.sum())} of the repairs, {UNSTABLE}"
        found["findings"] += (warning("few-draws-decide", text, share=each.max() / each.sum()),)
    with np.errstate(over="ignore"):
        repairs = float(each.mean())
    return PeriodicReplacement(**found, planned_cost=costs[0], failure_cost=costs[1], repairs=repairs)
