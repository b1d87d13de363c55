"""Classical demonstration plans: the test that shows a reliability with no help from earlier data."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import bdtr, betaincinv

from bayesrel.approximate import Approximate, error_of
from bayesrel.decisions.result import Decision
from bayesrel.errors import InputError
from bayesrel.findings import note
from bayesrel.results.chart import Chart, Curve
from bayesrel.text import counted, format_number, percent
from bayesrel.validate import above_zero, probability, whole

MOST_UNITS = 10**9


def stated(fraction: float) -> str:
    """Write a required reliability with all its nines."""
    return f"{100 * fraction:.10g}%"


def allowing(failures: int) -> str:
    """Write a test's pass mark."""
    return f"at most {counted(failures, 'failure')}" if failures else "no failure"


def rounded_up(duration: float) -> float:
    """Round a test's length up to the digits that a sentence shows: a shorter test proves less."""
    digits = Approximate(duration, error_of(duration)).rounded(4)[1]
    step = 10.0 ** (math.floor(math.log10(duration)) + 1 - digits)
    return math.ceil(duration / step - 1e-6) * step


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Demonstration(Decision):
    """A classical pass-or-fail test.

    Attributes
    ----------
    units, failures : int
        The units to test, and the most that may fail.
    duration : float
        How long each unit runs, at the test stress.
    achieved_confidence : float
        At least ``confidence``, since units come in whole numbers.
    reliability_to_pass : float
        The true reliability that a design needs to pass nine times in ten.
    """

    kind = "demonstration plan"
    units: int
    duration: float
    failures: int
    reliability: float
    mission: float
    confidence: float
    achieved_confidence: float
    reliability_to_pass: float

    def _span(self, time: float) -> str:
        return "one mission" if (time, self.unit) == (1, "missions") else super()._span(time)

    def _advice(self) -> str:
        return (
            f"Test {counted(self.units, 'unit')} for {self._span(rounded_up(self.duration))} each. A result "
            f"of {allowing(self.failures)} shows a reliability of {stated(self.reliability)} over "
            f"{self._span(self.mission)}, with {percent(self.achieved_confidence)} confidence. To pass nine "
            "times in ten, the design must fail only "
            f"{format_number(100 * (1 - self.reliability_to_pass), 2)}% of its missions."
        )

    def _contrast(self) -> str:
        return ""

    def _rows(self) -> dict[str, tuple[Any, Any]]:
        return {
            "units": (self.units, None),
            "duration": (self.duration, None),
            "failures allowed": (self.failures, None),
            "confidence": (self.achieved_confidence, None),
            "reliability needed to pass 9 times in 10": (self.reliability_to_pass, None),
        }

    def _chart(self) -> Chart:
        labels = "Who passes the test", "True reliability over the mission", "Probability of passing"
        requirement = "requirement", self.reliability
        return Chart(*labels, x_axis="plain", threshold=requirement, curve_label="this plan")


def hazard_shown(units: int, failures: int, confidence: float) -> float:
    """Return the cumulative hazard in the test at which the chance of passing is ``1 - confidence``."""
    return -math.log1p(-betaincinv(failures + 1, units - failures, confidence))


def fewest_units(hazard: float, failures: int, confidence: float) -> float:
    """Return the fewest units that rule out a cumulative hazard in the test; infinite if no number does."""

    def enough(units: int) -> bool:
        return hazard_shown(units, failures, confidence) <= hazard * (1 + 1e-12)

    units = bisect_left(range(MOST_UNITS + 1), True, lo=failures + 1, key=enough)
    return units if units <= MOST_UNITS else math.inf


def demonstration_plan(
    reliability: float,
    confidence: float = 0.9,
    *,
    mission: float | None = None,
    failures: int = 0,
    duration: float | None = None,
    units: int | None = None,
    shape: float | None = None,
    acceleration: float = 1.0,
    unit: str = "time",
) -> Demonstration:
    """Plan a zero-failure or few-failure test: the units for a duration, or the duration for some units.

    Parameters
    ----------
    reliability, confidence : float
        What the test must show, over one mission.
    mission : float, optional
        The mission's length in service. Left out, times are counted in missions.
    failures : int
        The most failures with which the test still passes.
    duration : float, optional
        How long each unit runs, at the test stress; by default, the equivalent of one mission.
    units : int, optional
        The units at hand, in place of ``duration``.
    shape : float, optional
        The known Weibull shape. It is needed unless the test is the equivalent of one mission.
    acceleration : float
        How many times shorter life is in the test than in service.
    unit : str
        What ``mission`` and ``duration`` are counted in.

    Returns
    -------
    Demonstration
    """
    reliability, confidence = probability("reliability", reliability), probability("confidence", confidence)
    mission, unit = (1.0, "missions") if mission is None else (above_zero("mission", mission), unit)
    failures, required = whole("failures", failures, 0, 10**6), -math.log(reliability)
    equivalent = mission / above_zero("acceleration", acceleration)
    if units is not None and duration is not None:
        raise InputError("Give units or duration, not both: the plan finds the other.")
    duration = equivalent if duration is None else above_zero("duration", duration)
    if shape is None and (units is not None or not math.isclose(duration, equivalent)):
        raise InputError("Trading units against time needs the Weibull shape. Give shape, from experience.")
    power = 1.0 if shape is None else above_zero("shape", shape)
    with np.errstate(all="ignore"):
        if units is not None:
            count: float = whole("units", units, failures + 1)
            ratio = np.float64(hazard_shown(int(count), failures, confidence) / required)
            duration = float(equivalent * ratio ** (1 / power))
        severity = float(np.float64(duration / equivalent) ** power)  # the test's hazard over the mission's
    if units is None:
        count = fewest_units(required * severity, failures, confidence)
    if math.isinf(count) or not 0 < severity < math.inf:
        raise InputError("No practical test shows this. Check the shape, and the units of the two times.")
    units = int(count)
    low, high = (hazard_shown(units, failures, p) for p in (0.01, max(0.99, confidence)))
    hazards = np.geomspace(low, high, 80)
    assumed = [f"a Weibull shape of {power:g}"] * (not math.isclose(severity, 1))
    assumed += [f"an acceleration factor of {acceleration:g}"] * (acceleration != 1)
    text = f"The plan takes {' and '.join(assumed)} as known exactly."
    return Demonstration(
        basis="known",
        unit=unit,
        units=units,
        duration=duration,
        failures=failures,
        reliability=reliability,
        mission=mission,
        confidence=confidence,
        achieved_confidence=1 - float(bdtr(failures, units, -math.expm1(-required * severity))),
        reliability_to_pass=math.exp(-hazard_shown(units, failures, 0.1) / severity),
        curve=Curve(np.exp(-hazards / severity), bdtr(failures, units, -np.expm1(-hazards))),
        findings=(note("plan-assumptions", text, shape=power, acceleration=acceleration),) if assumed else (),
    )
