"""State a test that is only planned, and the truth to simulate it from."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.core.capabilities import prediction_effects
from bayesrel.core.replication import one_row_a_unit
from bayesrel.data import LifeData
from bayesrel.data.modes import with_modes
from bayesrel.data.stepped_lives import with_steps
from bayesrel.data.steps_reader import StepsSource
from bayesrel.errors import InputError
from bayesrel.inference.prior_terms import checked_fixed, parameter_name
from bayesrel.inference.problem import Problem
from bayesrel.limits import MAX_ROWS
from bayesrel.maths.backend import NUMPY, Array, Values
from bayesrel.models.base import Model
from bayesrel.priors import PriorSpec
from bayesrel.priors.parsing import read_life_quantile
from bayesrel.results.fit import Fit

type Truth = Mapping[str, float] | Fit

# A unit that runs until it fails is written as a failure that no survivor outlasts.
FOR_EVER = 1e30


def planned_test(
    units: ArrayLike,
    at: Mapping[str, Any] | None = None,
    *,
    stop: ArrayLike = np.inf,
    unit: str = "time",
    modes: Sequence[str] = (),
    steps: StepsSource | None = None,
) -> LifeData:
    """Describe a life test that has not been run, as a design for :func:`coverage` or :func:`calibration`.

    Each argument holds one value a group of units, or one value for all groups.

    Parameters
    ----------
    units : int or array_like
        The number of units.
    at : mapping, optional
        The value of each stress, category, length or batch column.
    stop : float or array_like
        The age at which survivors come off test; by default, every unit runs until it fails.
    unit : str
        What life is counted in.
    modes : sequence of str, optional
        The names of competing failure modes.
    steps : path, DataFrame or mapping, optional
        As for :func:`bayesrel.read_life`.

    Returns
    -------
    LifeData
        Its times stand for the plan. They are no results, so do not fit it.

    Examples
    --------
    >>> plan = planned_test([2, 3, 2], {"torque": [8000, 5300, 3200]}, stop=300_000, unit="cycles")
    """
    at = dict(at or {})
    try:
        counts, stops, *columns = np.broadcast_arrays(
            np.array(units, float, ndmin=1), np.asarray(stop, float), *map(np.asarray, at.values())
        )
    except (TypeError, ValueError):
        raise InputError(
            "units, stop and each column of at need one number, or one for each group."
        ) from None
    if counts.ndim > 1 or not ((counts >= 1) & (counts == np.round(counts))).all() or counts.sum() > MAX_ROWS:
        raise InputError(
            f"units must be whole numbers from 1 up, and {MAX_ROWS:,} at most in all; not {units!r}."
        )
    if not (stops > 0).all():
        raise InputError(f"stop must be above zero, not {stop!r}. Leave it out to run every unit to failure.")
    plan = LifeData.from_arrays(
        np.minimum(stops, FOR_EVER),
        stops >= FOR_EVER,
        count=counts,
        columns=dict(zip(at, columns, strict=True)),
        time_name=unit,
    )
    if modes:
        plan = replace(with_modes(plan, np.full(len(plan), ""), "mode", modes), findings=())
    return plan if steps is None else with_steps(plan, steps)


def design_problem(
    model: Model, design: Any, priors: PriorSpec, fixed: Mapping[str, float] | None
) -> Problem:
    """Return the problem whose ``observed`` test is to be repeated."""
    if not isinstance(design, LifeData) or (design.upper < FOR_EVER).any():
        return Problem(model, design, priors, fixed)
    # Some models cannot lay out their parameters without failures. Any will do: only the plan is simulated.
    units = one_row_a_unit(design)
    times = np.linspace(0.1, 0.9, len(units)) * design.lower.min()
    problem, other = (
        Problem(model, replace(units, lower=t, upper=t, entry=np.zeros(len(units))), priors, fixed)
        for t in (times, times / 2)
    )
    values = problem.values(np.zeros(len(problem.free))) | dict.fromkeys(prediction_effects(model), 0.0)
    with np.errstate(all="ignore"):
        lives = [
            each.life_at(values, each.model.columns(design)).ppf(np.array(0.5)) for each in (problem, other)
        ]
    if not np.allclose(lives[0], lives[1], equal_nan=True):
        raise InputError(
            f"The {model.name} model states its parameters relative to the observed lives, so a plan cannot "
            "give them a meaning. Use a finished test as the design."
        )
    return problem.changed(observed=design)


def true_values(problem: Problem, truth: Truth) -> Values:
    """Check the truth against the model. Fixed values fill what it leaves out."""
    model, parameters = problem.model, problem.parameters
    if isinstance(truth, Fit):
        if type(truth.model) is not type(model) or truth.model.structure() != model.structure():
            raise InputError(f"The truth is a fit of another model ({truth.model.describe()}). Fit this one.")
        truth = {name: truth.uncertainty.centre()[name].item() for name in truth.problem.parameters}
    if not isinstance(truth, Mapping):
        raise InputError(f"The truth is a fit, or a value for each of {', '.join(parameters)}.")
    lives = {name: value for name, value in truth.items() if read_life_quantile(str(name))}
    given = {parameter_name(name, parameters): value for name, value in truth.items() if name not in lives}
    for name, value in given.items():
        # The truth may differ from what the analysis holds fixed: that is how a wrong assumption is tried.
        try:
            checked_fixed(model, {} if name in model.known and value > 0 else {name: value}, parameters)
        except (InputError, TypeError):
            raise InputError(f"The true {name} cannot be {value!r}. Check its range and units.") from None
    if lives and (len(lives) > 1 or model.intercept_name is None or model.intercept_name in given):
        raise InputError(
            f"One true life quantile may stand in for {model.intercept_name}. Keep one of them."
            if model.intercept_name
            else f"The {model.name} model takes no life quantile as its truth. Give its parameters."
        )
    given = problem.fixed | given | dict.fromkeys([str(model.intercept_name)] if lives else [], 1.0)
    if missing := [name for name in parameters if name not in given]:
        raise InputError(f"The truth has no value for {', '.join(missing)}. Give one for every parameter.")
    values = {name: np.full((1, 1), float(given[name])) for name in parameters}
    for name, life in lives.items():
        values[str(model.intercept_name)] = _level_for(problem, values, name, life)
    return values


def _level_for(problem: Problem, values: Values, name: str, life: float) -> Array:
    """Return the level parameter at which the named life quantile takes this value."""
    p, at = read_life_quantile(name) or (0.5, {})
    if not isinstance(life, int | float | np.number) or not 0 < life < np.inf:
        raise InputError(f"The true {name} must be a life above zero, not {life!r}.")
    level = str(problem.model.intercept_name)
    link, typical = problem.parameters[level].link, dict.fromkeys(prediction_effects(problem.model), 0.0)
    shift = np.log(life) - log_life(problem, values | typical, p, problem.model.condition(at))
    if not np.isfinite(shift):
        raise InputError(f"With these values {name} is infinite, so it cannot be {life:g}. Give {level}.")
    return link.forward(link.inverse(values[level]) + shift, NUMPY)


def log_life(problem: Problem, values: Values, p: float, condition: Mapping[str, Array]) -> float:
    """Return the logarithm of a life quantile at one set of values."""
    with np.errstate(all="ignore"):
        return float(np.asarray(problem.life_at(values, condition).ppf(np.asarray(p))).item())


def one_condition(problem: Problem, at: Mapping[str, Any] | None) -> dict[str, Array]:
    """Check a condition, which a study takes one at a time."""
    condition = problem.model.condition(at)
    if any(np.ndim(value) for value in condition.values()):
        raise InputError("at takes one value for each column here. Run one study for each condition.")
    return condition
