"""Life under steps of stress in service, taken in their order, from any fit with a stress."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesrel.core.converting import converted_stresses
from bayesrel.core.relations import harmful_rests
from bayesrel.data.own_conditions import own_header
from bayesrel.data.records import match_column
from bayesrel.data.steps_reader import StepsSource, about_steps, in_unit_of_lives, read_steps, steps_table
from bayesrel.errors import InputError
from bayesrel.findings import note, warning
from bayesrel.inference.problem import Problem
from bayesrel.maths.backend import NUMPY, Array
from bayesrel.maths.distributions import LONGEST, Distribution, LocationScale
from bayesrel.maths.exposure import time_to_damage
from bayesrel.maths.series import each_mode
from bayesrel.options import Option
from bayesrel.results.life import Life
from bayesrel.results.spectrum_damage import SamePercentile, has_one_scatter
from bayesrel.text import format_number, listed
from bayesrel.units.conversion import USE_RATE

MANY_PASSES = 1e12  # from here on, where in a pass a unit fails is lost in rounding


@dataclass
class InOrder(SamePercentile):
    """A unit keeps its percentile from step to step, and fails when the shares of life used add up to 1.

    ``log_share`` holds the log length of each step that does harm. They repeat after ``period``.
    """

    start: Array
    period: float
    stepped = True

    def _combined(self, log_lives: Array) -> Array:
        length = np.exp(self.log_share)
        if np.isinf(self.period):
            return time_to_damage(log_lives, self.start, length, -1)[..., None]
        with np.errstate(all="ignore"):
            log_passes = super()._combined(log_lives)
            passes = np.maximum(np.ceil(np.exp(log_passes)) - 1, 0.0)
            left = np.where(passes > 0, np.minimum(1 - passes / np.exp(log_passes), np.exp(-log_passes)), 1.0)
            within = time_to_damage(log_lives, self.start, length, -1, left * (1 - 1e-12))[..., None]
            exact = np.logaddexp(np.log(passes * self.period), within)
        return np.where(passes < MANY_PASSES, exact, log_passes + np.log(self.period))

    def never_fails(self) -> Array:
        at_steps = np.atleast_2d(self.at_loads.never_fails())
        if np.isfinite(self.period):
            return super().never_fails()
        endless = at_steps[:, -1:].any() or np.isfinite(self.log_share[-1])
        return np.exp(self.logsf(np.array([LONGEST]))) if endless else 0.0

    def log_mean(self) -> Array:
        return Distribution.log_mean(self)


@dataclass
class InOrderWithOneScatter(InOrder):
    """The same in closed form, where a stress only sets the pace of ageing."""

    at_loads: LocationScale

    def _exposure(self, y: Array) -> tuple[Array, Array]:
        """Return the log of the share of life used by ``y``, at the location; and of its rate there."""
        location, length = np.atleast_2d(self.at_loads.location), np.exp(self.log_share)
        least = location.min(axis=-1, keepdims=True)
        pace = np.exp(least - location)
        used = np.cumsum(np.insert(pace[:, :-1] * length[:-1], 0, 0.0, axis=-1), axis=-1)
        passes, age = np.divmod(np.exp(y), self.period)
        step, draw = np.maximum(np.searchsorted(self.start, age) - 1, 0), np.arange(len(pace))[:, None]
        spent = age - self.start[step]
        total = used[draw, step] + pace[draw, step] * np.clip(spent, 0.0, length[step])
        if np.isfinite(self.period):
            total = total + passes * (pace @ length)[:, None]
        with np.errstate(divide="ignore"):
            return np.log(total) - least, np.log(
                pace[draw, step] * ((spent >= 0) & (spent <= length[step]))
            ) - least

    def standardised(self, y: Array) -> Array:
        return self._exposure(y)[0] / self.at_loads.sigma

    def logpdf(self, y: Array) -> Array:
        (used, rate), sigma = self._exposure(y), self.at_loads.sigma
        return np.where(
            rate > -np.inf,
            self.standard.logpdf(used / sigma, NUMPY) - np.log(sigma) + rate + y - used,
            -np.inf,
        )


def life_under_steps(
    problem: Problem,
    life_at: Callable[[Mapping[str, Any]], Life],
    source: StepsSource,
    at: Mapping[str, Any] | None,
    use_rate: str | None = None,
) -> Life:
    """Do the work of ``fit.life_under_steps``."""
    model, own = problem.model, problem.data.time_label
    at = {match_column(name, model.condition_names): value for name, value in model.in_own_units(at).items()}
    with about_steps(source, "the steps in service"):
        table = in_unit_of_lives(steps_table(source), problem.data, use_rate, USE_RATE)
        steps = read_steps(table)
        columns, converted = converted_stresses(model, steps.stresses)
        steps = replace(steps, stresses=columns)
        headers = {name: header for name in model.conditions if (header := own_header(steps.stresses, name))}
        if not headers:
            raise InputError(f"No column is a stress of the model ({', '.join(model.conditions) or 'none'}).")
        stresses = {name: steps.stresses[header] for name, header in headers.items()}
        harmful = np.all([values != model.conditions[name] for name, values in stresses.items()], axis=0)
        if not harmful.any():
            raise InputError("Every step is a rest, at no stress. Give one that does harm.")
        if both := [name for name in at if name in stresses]:
            raise InputError(f"They give {listed(both)}, so leave that out of {Option('at')}.")
        if any(map(np.ndim, at.values())):
            raise InputError(f"Each condition in {Option('at')} must be one value. Ask for each in turn.")
        at_steps = life_at(at | {name: values[harmful] for name, values in stresses.items()})
    timing = np.log(steps.end - steps.start)[harmful], steps.start[harmful], float(steps.end[-1])

    def in_order(life: Distribution) -> Distribution:
        closed = has_one_scatter(life) and np.isfinite(life.ppf(np.array(0.5))).all()
        return (InOrderWithOneScatter if closed else InOrder)(life, *timing)  # type: ignore[arg-type]

    then = (
        "the last goes on for ever"
        if np.isinf(timing[2])
        else f"they repeat every {format_number(timing[2])}"
    )
    text = f"The steps in service are taken in order, with ages in {own!r}, and {then}."
    text += "" if harmful.all() else " A rest does no harm."
    found = [
        note("service-steps", text, period=timing[2]),
        *(f.about("In the steps") for f in (*table.findings, *converted)),
    ]
    found += harmful_rests(at_steps.uncertainty.centre(), () if harmful.all() else stresses)
    if unused := [name for name in steps.stresses if name not in headers.values()]:
        text = f"The steps in service give {listed(list(map(repr, unused)))}, which the model does not read."
        found.append(warning("stepped-stress-not-used", text, columns=unused))
    life = replace(at_steps, family=lambda values: each_mode(in_order, at_steps.family(values)), shape=())
    worst = _most_damaging(at_steps, life, steps.start[harmful], steps.end[harmful], timing[2])
    condition = at | {name: float(values[harmful][worst]) for name, values in stresses.items()}
    return replace(life, condition=condition).with_findings(*found)


def _most_damaging(at_steps: Life, life: Life, start: Array, end: Array, period: float) -> int:
    """Return the step in which a B10 specimen uses up most of its life."""
    with np.errstate(all="ignore"):
        each, whole = (np.ravel(one.typical().distribution().ppf(np.array(0.1))) for one in (at_steps, life))
        spent = np.clip(min(np.exp(whole[0]), period), start, end) - start
        return int(np.nan_to_num(np.log(spent) - each, nan=-np.inf).argmax())
