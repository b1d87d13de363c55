"""The third level of a calibrated accelerated life test: as low as the time available allows."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.optimize import brentq

from bayesrel import validate
from bayesrel.approximate import error_of
from bayesrel.decisions.grid import BLOCK
from bayesrel.decisions.result import Decision, a_fit, context, one_life, with_errors
from bayesrel.errors import InputError, NoEstimateError
from bayesrel.maths.backend import Array
from bayesrel.results.chart import TAILS, Chart, Curve
from bayesrel.results.fit import Fit
from bayesrel.results.life import Life
from bayesrel.results.mc_error import relative
from bayesrel.results.spectrum import open_condition
from bayesrel.results.uncertainty import percentile
from bayesrel.text import counted, format_number, percent

FUTURES = 20_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CalibratedLevel(Decision):
    """The lowest stress at which the remaining specimens will fail in time.

    Attributes
    ----------
    stress : float
        The level, in the unit of the data's ``column``.
    chance_of_finishing, plug_in_chance_of_finishing : float
        The probability that all specimens fail in time: at ``stress``, and at ``plug_in_stress``.
    test_time : float
        The median time that the level takes.
    test_time_range : tuple of float
        The range that holds that time with probability 90%.
    """

    kind = "calibrated test level"
    column: str
    stress: float
    specimens: int
    time_available: float
    chance_of_finishing: float
    test_time: float
    test_time_range: tuple[float, float]
    plug_in_stress: float
    plug_in_chance_of_finishing: float

    def _advice(self) -> str:
        return (
            f"Run {counted(self.specimens, 'specimen')} at {self.column} = {format_number(self.stress)}. The "
            f"probability of finishing within {self._span(self.time_available)} is "
            f"{percent(self.chance_of_finishing)}; the median time is {self._span(self.test_time)}."
        )

    def _contrast(self) -> str:
        return (
            f"The point estimate alone would choose {format_number(self.plug_in_stress)}, where that "
            f"probability is {percent(self.plug_in_chance_of_finishing)}."
        )

    def _rows(self) -> dict[str, tuple[Any, Any]]:
        return {
            "third level": (self.stress, self.plug_in_stress),
            "probability of finishing in time": (self.chance_of_finishing, self.plug_in_chance_of_finishing),
            "test time, 5% point": (self.test_time_range[0], None),
            "test time, median": (self.test_time, None),
            "test time, 95% point": (self.test_time_range[1], None),
        }

    def _chart(self) -> Chart:
        labels = "The third test level", self.column, "Probability of finishing in time"
        plug_in = self._plug_in_point(self.plug_in_stress, self.plug_in_chance_of_finishing)
        return Chart(*labels, ("third level", self.stress, self.chance_of_finishing), plug_in, x_axis="plain")


def _finishing_times(life: Life, specimens: int, rigs: int, seed: int) -> Array:
    """Simulate the time to the last failure. Each specimen goes on the first rig to come free."""
    life = life.with_effects_drawn()
    shape = (-(-FUTURES // life.draws), life.draws, 1)
    rng, distribution = np.random.default_rng(seed), life.distribution()
    busy = np.zeros((shape[0] * shape[1], min(rigs, specimens)))
    for _ in range(specimens):
        parts = np.array_split(-rng.standard_exponential(shape), min(-(-len(busy) // BLOCK), shape[0]))
        with np.errstate(all="ignore"):
            lives = np.exp(np.concatenate([distribution.from_logsf(part) for part in parts]))
        busy[np.arange(len(busy)), busy.argmin(axis=1)] += lives.ravel()
    return busy.max(axis=1)


def _lowest(chance: Callable[[float], float], levels: Array, wanted: float) -> float:
    """Go down the levels until the chance of finishing falls short, and return the crossing."""
    for above, level in pairwise(levels):
        if chance(level) < wanted:
            margin = 1e-6 * (above - level)
            return float(brentq(lambda s: chance(s) - wanted + 1e-9, level, above, xtol=margin) + 2 * margin)
    return float(levels[-1])


def _levels(fit: Fit, column: str, service: float | None) -> Array:
    """Return levels from the lowest one tested down to service, or else to nearly no stress."""
    floor, tested = fit.model.conditions[column], fit.problem.tested[column][0]
    least = floor if math.isfinite(floor) else 0.0
    bottom = least if service is None else validate.number("service", service)
    if bottom >= tested:
        raise InputError(f"The test already reaches {column} = {tested:g}. Give a service level below that.")
    steps = np.linspace(1, 0, 21)
    if service is None:
        steps = np.append(steps[:-1], [0.02, 0.01])
    return bottom + (tested - bottom) * steps


def calibrated_level(
    fit: Fit,
    time_available: float,
    specimens: int = 2,
    probability: float = 0.9,
    *,
    rigs: int = 1,
    service: float | None = None,
    at: Mapping[str, Any] | None = None,
    seed: int = 1,
) -> CalibratedLevel:
    """Choose the third level of a calibrated accelerated life test, from a fit to the two upper levels.

    Parameters
    ----------
    fit : BayesFit or MLEFit
        A life-stress model fitted to the results so far.
    time_available : float
        The running time left on each rig, in the data's own unit: for cycles, hours times cycles an hour.
    specimens : int
        How many are to fail at the third level.
    probability : float
        How sure to be of finishing in time.
    rigs : int
        How many specimens can run at once.
    service : float, optional
        The stress in service, below which there is no reason to go.
    at : mapping, optional
        Values for the model's other conditions.
    seed : int
        Seeds the simulated lives.

    Returns
    -------
    CalibratedLevel

    Raises
    ------
    NoEstimateError
        If the time is too short even at the lowest level tested so far.
    """
    column = open_condition(a_fit(fit).model, at)
    time = validate.above_zero("time_available", time_available)
    wanted = validate.probability("probability", probability)
    specimens = validate.whole("specimens", specimens, 1, 100)
    plan = specimens, validate.whole("rigs", rigs), validate.whole("seed", seed, 0, 2**53)
    levels = _levels(fit, column, service)

    def life_at(stress: float) -> Life:
        return one_life(fit.life({**(at or {}), column: stress}))

    @cache
    def chance(stress: float, plug_in: bool = False) -> float:
        life = life_at(stress)
        return float((_finishing_times(life.plug_in() if plug_in else life, *plan) <= time).mean())

    if chance(levels[0]) < wanted:
        needed = percentile(_finishing_times(life_at(levels[0]), *plan), wanted)
        raise NoEstimateError(
            f"There is no time for a lower level: even at {column} = {format_number(levels[0])} the "
            f"probability of finishing is {percent(chance(levels[0]))}, and {percent(wanted)} takes "
            f"{format_number(float(needed))} ({fit.data.time_name}). Allow more time, more rigs or fewer "
            "specimens."
        )
    stress, point = _lowest(chance, levels, wanted), lambda stress: chance(stress, True)
    plug_in = _lowest(point, levels, wanted) if point(levels[0]) >= wanted else float(levels[0])
    times = _finishing_times(life_at(stress), *plan)
    x = levels[levels >= min(stress, plug_in) - 0.2 * np.ptp(levels)][::-1]
    x = np.unique(np.append(np.linspace(x[0], x[-1], 30), stress))
    found = CalibratedLevel(
        column=column,
        stress=stress,
        specimens=specimens,
        time_available=time,
        chance_of_finishing=chance(stress),
        test_time=float(percentile(times, 0.5)),
        test_time_range=(float(percentile(times, TAILS[0])), float(percentile(times, TAILS[1]))),
        plug_in_stress=plug_in,
        plug_in_chance_of_finishing=chance(plug_in),
        curve=Curve(x, np.array([chance(s) for s in x]), np.array([point(s) for s in x])),
        **context(life := life_at(stress)),
    )
    if not life.uncertainty.sampled:
        return found

    def error(times: Array, by: float) -> float:
        """Return the relative error of the chance of finishing by a time."""
        return error_of(life.uncertainty.mean((times <= by).reshape(-1, life.draws).mean(axis=0)))

    def time_error(by: float, p: float) -> float:
        shift = error(times, by)
        early, late = (percentile(times, np.clip(p * (1 + k * shift), 1e-9, 1 - 1e-9)) for k in (-1, 1))
        return 0.0 if early == late else float(relative((late - early) / 2, by))

    step = (levels[0] - levels[1]) / 5
    slope, finishing = (chance(stress + step) - chance(stress)) / step, error(times, time)
    at_service, stress_error = stress == levels[-1], np.divide(finishing * wanted, max(slope, 1e-300))
    errors = {
        "stress": 0.0 if at_service else float(relative(stress_error, stress)),
        "chance_of_finishing": finishing,
        "plug_in_chance_of_finishing": error(_finishing_times(life_at(plug_in), *plan), time),
        "test_time": time_error(found.test_time, 0.5),
        "test_time_range": tuple(map(time_error, found.test_time_range, TAILS)),
    }
    return with_errors(found, errors, ["stress"])
