"""Bayesian assurance plans: the least testing that, with what is known already, shows a reliability."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import bdtr, xlogy

from bayesrel.approximate import error_of
from bayesrel.decisions.demonstration import allowing, fewest_units, hazard_shown, rounded_up, stated
from bayesrel.decisions.grid import Survival, filled
from bayesrel.decisions.result import Decision, context, span, with_errors
from bayesrel.decisions.reweighting import effective_draws, paired, thin_evidence, weights
from bayesrel.errors import InputError, NoEstimateError
from bayesrel.maths.backend import Array
from bayesrel.results.chart import Chart, Curve
from bayesrel.results.life import Life
from bayesrel.text import counted, percent
from bayesrel.validate import above_zero, probability, whole

MOST_UNITS = 100_000
REMEDY = "Fit with more draws, or use demonstration_plan, which needs none."


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Assurance(Decision):
    """A pass-or-fail test that builds on a posterior or a prior.

    Attributes
    ----------
    units, failures : int
        The units to test, 0 if the requirement is met already; and the most that may fail.
    duration : float
        How long each unit runs, in ``test_unit``.
    confidence_now, confidence_after : float
        The probability that the requirement is met: today, and after the worst result that passes.
    chance_of_passing, plug_in_chance_of_passing : float
        Over the draws, and as the point estimate has it.
    classical_units, classical_duration : float
        The classical plan, which takes the point estimate's shape and acceleration as known and gives
        no credit for earlier data.
    """

    kind = "assurance plan"
    units: int
    duration: float
    test_unit: str
    solved_for: str
    failures: int
    reliability: float
    mission: float
    confidence: float
    confidence_now: float
    confidence_after: float
    chance_of_passing: float
    plug_in_chance_of_passing: float
    classical_units: float
    classical_duration: float

    def _test(self, units: float, duration: float) -> str:
        return f"{counted(units, 'unit')} for {span(rounded_up(duration), self.test_unit)} each"

    def _advice(self) -> str:
        claim = f"reliability over {self._span(self.mission)} is at least {stated(self.reliability)}"
        if not self.units:
            return (
                f"No test is needed: the probability that {claim} is already {percent(self.confidence_now)}."
            )
        return (
            f"Test {self._test(self.units, self.duration)}. A result of {allowing(self.failures)} raises the "
            f"probability that {claim} from {percent(self.confidence_now)} to "
            f"{percent(self.confidence_after)}. The chance of passing is {percent(self.chance_of_passing)}."
        )

    def _contrast(self) -> str:
        if not 0 < self.classical_units * self.classical_duration < math.inf:
            return ""
        return f"A classical plan would test {self._test(self.classical_units, self.classical_duration)}."

    def _rows(self) -> dict[str, tuple[Any, Any]]:
        return {
            "units": (self.units, self.classical_units),
            "duration": (self.duration, self.classical_duration),
            "confidence now": (self.confidence_now, None),
            "confidence after a pass": (self.confidence_after, None),
            "chance of passing the Bayesian plan": (self.chance_of_passing, self.plug_in_chance_of_passing),
        }

    def _chart(self) -> Chart:
        by_units = self.solved_for == "units"
        x_label = "Units tested" if by_units else f"Duration ({self.test_unit})"
        labels = "Assurance plan", x_label, "Confidence after a pass"
        choice = self.solved_for, self.units if by_units else self.duration, self.confidence_after
        level = "required", self.confidence
        return Chart(*labels, choice, x_axis="log" if self.units else "plain", level=level)


@dataclass
class _Trial:
    """The draws' verdicts on the requirement, and what a passed test does to them."""

    good: Array
    test: Survival
    failures: int

    def log_survival(self, duration: float) -> Array:
        return self.test.log(np.array([duration]))

    def weights(self, units: int, log_survival: Array) -> Array:
        """Return the draws' weights after each passing count of failures."""
        seen = np.arange(self.failures + 1)
        return weights(xlogy(seen, -np.expm1(log_survival)) + (units - seen) * log_survival)

    def confidence(self, units: int, log_survival: Array) -> float:
        """Return the confidence after the least favourable result that passes and that can happen."""
        found = self.weights(units, log_survival)
        possible = found.any(axis=0)
        return float((self.good @ found)[possible].min()) if possible.any() else 0.0


def _scan(confidence_at: Callable[[Any], float], tries: Array, wanted: float) -> tuple[Curve, Any, Any]:
    """Try ever larger tests; return the curve, the last that falls short and the first that does not."""
    found: list[float] = []
    for size in tries:
        found.append(confidence_at(size))
        if found[-1] >= wanted:
            n = len(found)
            found += [confidence_at(size) for size in tries[n : n + 3]]
            return Curve(tries[: len(found)], np.array(found)), tries[max(n - 2, 0)], tries[n - 1]
    raise NoEstimateError(
        f"No such test reaches {percent(wanted)} confidence; the most is {percent(max(found))}. The "
        "evidence is against the requirement, or this test says little about service. Allow fewer failures, "
        "or test longer or nearer to the service stress."
    )


def _units_needed(trial: _Trial, duration: float, confidence: float) -> tuple[int, Curve]:
    survival = trial.log_survival(duration)
    tries = np.unique(np.geomspace(trial.failures + 1, MOST_UNITS, 70).round().astype(int))
    curve, low, high = _scan(lambda n: trial.confidence(n, survival), tries, confidence)
    enough = lambda n: trial.confidence(n, survival) >= confidence  # noqa: E731
    return bisect_left(range(high), True, lo=low, key=enough), curve


def _duration_needed(trial: _Trial, units: int, confidence: float) -> tuple[float, Curve]:
    def after(duration: float) -> float:
        return trial.confidence(units, trial.log_survival(duration))

    marks = trial.test.failure_grid()
    curve, low, high = _scan(after, filled(marks if marks.size else np.zeros(1), step=0.5), confidence)
    if low < high:
        high = math.exp(brentq(lambda y: after(math.exp(y)) - confidence, *np.log([low, high])) + 1e-9)
    shown = curve.x > high / 30
    return float(high), Curve(curve.x[shown], curve.y[shown])


def _classical(
    life: Life, test: Life, mission: float, required: float, plan: tuple[Any, Any, int, float]
) -> tuple[float, float]:
    """Return the classical units and duration, with the point estimate's ratio of the two hazards."""
    units, duration, failures, confidence = plan
    in_service, on_test = Survival(life.typical()), Survival(test.typical())
    with np.errstate(all="ignore"):
        scale = required / in_service.log(np.array([mission]))[0, 0]
    if not 0 < scale < np.inf:
        return units or math.inf, duration or math.inf
    if units is None:
        hazard = -scale * on_test.log(np.array([duration]))[0, 0]
        return fewest_units(hazard, failures, confidence), duration
    found = on_test.log_ages(np.array([hazard_shown(units, failures, confidence) / scale]))
    return units, math.exp(found[0]) if found.size else math.inf


def _errors(life: Life, trial: _Trial, plan: Assurance) -> dict[str, float]:
    """Return the relative Monte Carlo errors of a plan."""
    mean = life.uncertainty.mean
    now = error_of(mean(1.0 * trial.good))
    if not plan.units:
        return {"confidence_now": now, "confidence_after": now}
    survival, after = trial.log_survival(plan.duration), plan.confidence_after
    each = trial.weights(plan.units, survival)
    weight = each[:, np.where(each.any(axis=0), trial.good @ each, np.inf).argmin()]
    # To first order, a weighted mean is the plain mean of these.
    error = error_of(mean(after + len(weight) * weight * (trial.good - after)))
    if plan.solved_for == "units":
        factor = math.ceil(1.2 * plan.units) / plan.units
        larger = trial.confidence(round(factor * plan.units), survival)
    else:
        factor, larger = 1.05, trial.confidence(plan.units, trial.log_survival(1.05 * plan.duration))
    return {
        "confidence_now": now,
        "confidence_after": error,
        "chance_of_passing": error_of(mean(bdtr(plan.failures, plan.units, -np.expm1(survival)))),
        plan.solved_for: error * after * math.log(factor) / (larger - after) if larger > after else math.inf,
    }


def assurance_plan(
    life: Life,
    mission: float,
    reliability: float,
    confidence: float = 0.9,
    *,
    test: Life | None = None,
    failures: int = 0,
    duration: float | None = None,
    units: int | None = None,
) -> Assurance:
    """Find the fewest units, or the shortest run, whose passing gives a stated posterior confidence.

    Parameters
    ----------
    life : Life
        Life in service, from a posterior or a prior.
    mission, reliability, confidence : float
        The requirement: that reliability over the mission, with that posterior probability.
    test : Life, optional
        Life at the test stress, from the same fit. By default the test runs as in service.
    failures : int
        The most failures with which the test still passes.
    duration : float, optional
        How long each unit runs; for a test as in service, one mission by default.
    units : int, optional
        The units at hand, in place of ``duration``.

    Returns
    -------
    Assurance

    Raises
    ------
    NoEstimateError
        If no test of this kind reaches the confidence, or too few draws would survive it to tell.
    """
    mission, confidence = above_zero("mission", mission), probability("confidence", confidence)
    required = math.log(probability("reliability", reliability))
    failures = whole("failures", failures, 0, 100)
    if units is None and duration is None and test is None:
        duration = mission
    if (units is None) == (duration is None):
        raise InputError("Give either units or duration: the plan finds the other.")
    life, test = paired(life, test, "Use model.fit, or demonstration_plan.")
    trial = _Trial(Survival(life).log(np.array([mission]))[:, 0] >= required, Survival(test), failures)
    now, solved_for = float(trial.good.mean()), "units" if units is None else "duration"
    units = None if units is None else whole("units", units, failures + 1, MOST_UNITS)
    duration = None if duration is None else above_zero("duration", duration)
    classical = _classical(life, test, mission, required, (units, duration, failures, confidence))
    after, passing, warnings = now, [1.0, 1.0], []
    if now >= confidence:
        count, length, curve = 0, 0.0, Curve(np.zeros(1), np.array([now]))
    else:
        if units is None:
            length = float(duration or mission)
            count, curve = _units_needed(trial, length, confidence)
        else:
            count, (length, curve) = units, _duration_needed(trial, units, confidence)
        survival = trial.log_survival(length)
        after, effective = trial.confidence(count, survival), effective_draws(trial.weights(count, survival))
        warnings = thin_evidence(effective[effective > 0].min(), life.draws, REMEDY)
        point = Survival(test.plug_in().with_effects_drawn())  # the units on test share their batch
        risks = (each.risk(np.array([length])) for each in (trial.test, point))
        passing = [float(bdtr(failures, count, risk).mean()) for risk in risks]
    found = Assurance(
        units=count,
        duration=length,
        test_unit=test.unit,
        solved_for=solved_for,
        failures=failures,
        reliability=float(reliability),
        mission=mission,
        confidence=confidence,
        confidence_now=now,
        confidence_after=after,
        chance_of_passing=passing[0],
        plug_in_chance_of_passing=passing[1],
        classical_units=classical[0],
        classical_duration=classical[1],
        curve=curve,
        **context(life, *warnings),
    )
    if not life.uncertainty.sampled:
        return found
    return with_errors(found, _errors(life, trial, found), ["confidence_after", solved_for])
