"""Life under a load spectrum, by Miner's rule applied to each draw of a fit."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import softmax

from bayesrel.core.capabilities import HasRandomLimit, stress_columns
from bayesrel.core.formulas import Formulas
from bayesrel.data.records import match_column
from bayesrel.engineering.spectrum import Spectrum
from bayesrel.errors import InputError, one_of
from bayesrel.findings import Finding, Findings, note, warning
from bayesrel.inference.problem import Problem
from bayesrel.maths.backend import Array, Values
from bayesrel.maths.derived import shifted
from bayesrel.maths.distributions import Distribution
from bayesrel.maths.series import each_mode
from bayesrel.maths.standard import NORMAL
from bayesrel.options import Option
from bayesrel.results.life import Life
from bayesrel.results.spectrum_damage import MayNeverFail, limit_below, same_limit, same_percentile
from bayesrel.text import format_number, percent, quantile_name
from bayesrel.units import age_conversion, age_unit, conversion
from bayesrel.units.cycles import unclear_multiple
from bayesrel.units.headers import cycles_in
from bayesrel.units.table import CYCLES, FRACTION, named
from bayesrel.validate import above_zero, not_negative, positive, single

CLASSES = 128  # a spectrum with over twice as many loads is condensed


def open_condition(model: Formulas, at: Mapping[str, Any] | None) -> str:
    """Return the one condition of the model that ``at`` leaves open."""
    given = {match_column(name, model.condition_names) for name in at or {}}
    left = [name for name in stress_columns(model) if name not in given]
    if len(left) > 1:
        raise InputError(
            f"Only one stress can vary, not {' and '.join(left)}. Give the others with {Option('at')}."
        )
    if not left:
        raise InputError(
            f"No stress is left to vary. Fit a model with a stress, and leave that out of {Option('at')}."
        )
    return left[0]


def condensed(loads: Array, cycles: Array) -> tuple[Array, Array]:
    """Replace each narrow class of loads by the two that keep its cycles and its first three moments."""
    member = np.minimum((CLASSES * (loads - loads.min()) / np.ptp(loads)).astype(int), CLASSES - 1)
    member = np.unique(member, return_inverse=True)[1]
    total = np.bincount(member, cycles)
    mean = np.bincount(member, cycles * loads) / total
    variance, third = (np.bincount(member, cycles * (loads - mean[member]) ** k) / total for k in (2, 3))
    half = np.divide(third, 2 * variance, where=variance > 0, out=np.zeros(len(total)))
    reach = np.sqrt(variance + half**2)
    upper = 0.5 - np.divide(half, 2 * reach, where=reach > 0, out=np.zeros(len(total)))
    levels = np.column_stack([mean + half - reach, mean + half + reach]).ravel()
    counts = np.column_stack([total * (1 - upper), total * upper]).ravel()
    return np.clip(levels, loads.min(), loads.max())[counts > 0], counts[counts > 0]


def _levels(given: Array, counts: Array, column: str, floor: float) -> tuple[Array, Array, list[Finding]]:
    """Return the distinct loads that do damage, rising, and the cycles at each.

    Only the relation's own zero, ``floor``, does none: 0 °C, or 0 under a linear law, is like any level.
    """
    if (below := given < floor).any():
        raise InputError(
            f"Segment {below.argmax() + 1} of the spectrum has {column} = {given[below][0]:g}, and "
            f"this model takes nothing below {floor:g}. Correct it; a load counts by its size."
        )
    harmful = (counts > 0) & (given > floor)
    loads, level = np.unique(given[harmful], return_inverse=True)
    cycles, notes = np.bincount(level, counts[harmful]), []
    if len(loads) > 2 * CLASSES:
        text = f"The spectrum's {len(loads):,} loads are grouped in {CLASSES} classes of two levels each."
        notes.append(note("spectrum-condensed", text, loads=len(loads)))
        loads, cycles = condensed(loads, cycles)
    return loads, cycles, notes


@dataclass
class _Loaded:
    """A fit at the loads of a spectrum."""

    problem: Problem
    column: str
    others: dict[str, Array]
    loads: Array
    log_share: Array

    def __post_init__(self) -> None:
        self.model: Any = self.problem.model
        self.condition = self.others | {self.column: self.loads}
        self.random_limit = isinstance(self.model, HasRandomLimit)

    def _given(self, values: Values, log_limit: Array) -> Any:
        x = self.model.covariates(self.condition, self.problem.inputs)
        return self.model.given_limit(values, x, log_limit)

    def distribution(self, values: Values) -> Distribution:
        """Return the distribution of the log of the harmful cycles to a damage of one."""
        problem = self.problem
        if not self.loads.size:
            return MayNeverFail(NORMAL, np.full((1, 1), np.inf), 1.0)
        if self.loads.size == 1:
            return problem.life_at(values, self.condition)
        if self.random_limit:
            limit, peak = self.model.limit(values), math.log(self.loads.max())
            return same_limit(limit, lambda each: self._given(values, each), peak, self.log_share)
        return each_mode(
            partial(same_percentile, log_share=self.log_share), problem.life_at(values, self.condition)
        )

    def log_lives(self, values: Values, p: float) -> Array:
        """Return the log life at each load of the specimen at percentile ``p``."""
        with np.errstate(all="ignore"):
            if self.random_limit:
                limit = limit_below(self.model.limit(values), math.log(self.loads.max()), math.log(p))
                return np.ravel(self._given(values, limit).ppf(p))
            return np.ravel(self.problem.life_at(values, self.condition).ppf(p))

    def damage(self, values: Values) -> tuple[Array, float] | None:
        """Return each load's share of a B10 specimen's damage, and the load that half is done at or above."""
        lives = self.log_lives(values, 0.1) if self.loads.size else np.array([np.inf])
        if np.isposinf(lives).all():
            return None
        share = softmax(np.minimum(self.log_share - lives, 1e300))
        return share, float(self.loads[np.searchsorted(np.cumsum(share), 0.5)])

    def outside(self, damage: tuple[Array, float] | None) -> list[Finding]:
        """Say how much of that damage is done at loads that were never tested."""
        if damage is None:
            return [note("no-damage", "At the point estimate, no load of the spectrum does any damage.")]
        (low, high), (share, middle) = self.problem.tested[self.column], damage
        parts = {"below": share[self.loads < low].sum(), "above": share[self.loads > high].sum()}
        text = " and ".join(
            f"{percent(part if part < 1 - 1e-12 else 1)} is done {side}"
            for side, part in parts.items()
            if part
        )
        tested = f"the tested range of {self.column} ({format_number(low)} to {format_number(high)})"
        if not text:
            return [note("damage-within-tested-range", f"All the damage is done within {tested}.")]
        message = (
            f"Of the damage, {text} {tested}: the answer rests on the model there. Half of it is done at "
            f"{format_number(middle)} or more."
        )
        return [note("extrapolation", message, column=self.column, tested=(low, high), **parts)]

    def turning_back(self, values: Values) -> list[Finding]:
        """Warn where a lower load gives the shorter life, as a scatter that grows without limit makes it."""
        for p in (0.5, 0.1, 0.01) if self.loads.size > 1 else ():
            lives = self.log_lives(values, p)
            if (worst := int(lives.argmin())) < len(lives) - 1 and lives[worst] < lives[-1] - 1e-9:
                text = (
                    f"The model gives a shorter {quantile_name(p)} life at {self.column} = "
                    f"{format_number(self.loads[worst])} than at {format_number(self.loads[-1])}, so "
                    "small loads do too much of the damage. Check the model at those loads, or use one "
                    "with a constant scatter."
                )
                return [warning("curve-turns-back", text, p=p, load=self.loads[worst])]
        return []


def loads_in(model: Formulas, column: str, spectrum: Spectrum) -> tuple[Array, Findings]:
    """Return a spectrum's loads in the unit of one of the model's conditions, and what was done."""
    if not (header := spectrum.load_unit):
        return spectrum.loads, ()
    change = conversion(header, model.header_of(column), model.unit_of(column), named(header))
    found = change.findings
    if model.unit_of(column) is None:  # the note on damage outside the tested range would show a slip
        found = tuple(replace(each, code="unit-assumed") for each in found)
    return change.apply(spectrum.loads), tuple(each.about("In the spectrum") for each in found)


def _per_life(spectrum: Spectrum, own: str, use_rate: str | None) -> tuple[float, bool, Findings]:
    """Return the spectrum's cycles in one unit of the lives; whether they are truly cycles; and the notes."""
    header = spectrum.cycles_unit or ""
    counted, lives = age_unit(header), age_unit(own)
    if counted and not (counted.known and counted.kind != FRACTION and "/" not in counted.kind):
        counted = None  # shares of a pass, or counts a day, are in proportion all the same
    if counted and lives and not counted.kind == lives.kind == CYCLES:
        try:
            change = age_conversion(header, own, use_rate)
        except InputError as error:
            raise InputError(f"In the spectrum, {error} Or give cycles_per_unit.") from None
        return 1 / change.factor, False, tuple(each.about("In the spectrum") for each in change.findings)
    if unclear_multiple(own) and not (lives and lives.kind == CYCLES and lives.clear):
        raise InputError(
            f"The lives are in {own!r}, and the spectrum counts cycles. Give cycles_per_unit: 1000 for "
            "kilocycles, or 1 if the spectrum is already in that unit."
        )
    per, found = cycles_in(own), []
    if per != 1:
        text = (
            f"The lives are in {own!r}, so each counts as {per:,.10g} of the spectrum's cycles. "
            "Give cycles_per_unit for another number."
        )
        found.append(note("cycles-per-unit", text, cycles=per))
    elif not (lives and lives.kind == CYCLES):
        text = f"The spectrum's cycles are taken to be in the unit of the data's {own!r}."
        found.append(note("cycles-per-unit", text, cycles=1))
    return per / (counted.size if counted and counted.kind == CYCLES else 1.0), True, tuple(found)


def _counted_in(
    spectrum: Spectrum, unit: str, own: str, distance_unit: str, per: float, as_cycles: bool
) -> tuple[float, str]:
    """Return how many of the unit asked for make one of the data's, and its name."""
    totals = {"cycles": spectrum.total_cycles, "distance": spectrum.distance, "hours": spectrum.hours}
    totals["passes"] = 1
    one_of("unit", unit, totals)
    if (total := totals[unit]) is None:
        raise InputError(f"The spectrum does not give its {unit}. Make it with Spectrum(..., {unit}=...).")
    if unit == "cycles":
        counted = age_unit(spectrum.cycles_unit or "")
        cycles = per * (counted.size if counted and counted.kind == CYCLES else 1.0)
        return (cycles, unit) if as_cycles and cycles != 1 else (1.0, own)
    return per * total / spectrum.total_cycles, distance_unit if unit == "distance" else unit


def life_under(
    problem: Problem,
    life_at: Callable[[Mapping[str, Any]], Life],
    spectrum: Spectrum,
    *,
    at: Mapping[str, Any] | None = None,
    unit: str = "cycles",
    critical_damage: float = 1.0,
    damage_sigma: float = 0.0,
    distance_unit: str = "km",
    cycles_per_unit: float | None = None,
    use_rate: str | None = None,
) -> Life:
    """Return life under a repeated load spectrum. The damage is summed anew for each draw of the fit.

    Parameters
    ----------
    problem, life_at
        Those of a fit of any life-stress or S-N model.
    spectrum : bayesrel.engineering.Spectrum
        Loads in the measure of the fit's stress. Under a power law, zero does no damage.
    at : mapping, optional
        Values for the model's other conditions, such as a temperature or a length.
    unit : {"cycles", "distance", "hours", "passes"}
        What to count life in. The spectrum must give its distance or its hours for those.
    critical_damage : float
        The Miner sum at failure; its median, if it is uncertain.
    damage_sigma : float
        The standard deviation of its natural logarithm. All units share the one unknown value.
    distance_unit : str
        The name of the unit of the spectrum's distance, for labels.
    cycles_per_unit : float, optional
        The spectrum's cycles in one unit of the data's lives. By default it is read from their header:
        1000 for kilocycles.
    use_rate : str, optional
        Such as ``"600 cycles/h"``, where the spectrum names another kind of unit than the lives.

    Returns
    -------
    Life
        Its notes say how much of the damage is done outside the tested range.
    """
    if not isinstance(spectrum, Spectrum):
        raise InputError("spectrum must be a bayesrel.engineering.Spectrum(loads, cycles).")
    column, own = open_condition(problem.model, at), problem.data.life_header
    # The life at one tested load checks the other conditions, and brings any uncertainty of its own.
    anchor = {**problem.model.in_own_units(at), column: problem.tested[column][0]}
    base, others = life_at(anchor), problem.model.condition(anchor)
    if base.shape:
        raise InputError(f"Each condition in {Option('at')} must be one value. Ask for each in turn.")
    if cycles_per_unit is None:
        per, as_cycles, of_counts = _per_life(spectrum, own, use_rate)
    else:
        per, as_cycles, of_counts = above_zero("cycles_per_unit", cycles_per_unit), True, ()
    factor, name = _counted_in(spectrum, unit, own, distance_unit, per, as_cycles)
    given, of_loads = loads_in(problem.model, column, spectrum)
    shift = math.log(factor * single("critical_damage", positive("critical_damage", critical_damage)))
    spread = single("damage_sigma", not_negative("damage_sigma", damage_sigma))
    floor = problem.model.conditions[column]
    loads, cycles, notes = _levels(given, spectrum.cycles, column, floor)
    notes += (*of_loads, *of_counts)
    loaded = _Loaded(problem, column, others, loads, np.log(cycles / cycles.sum()))
    if loads.size:  # cycles at no load count towards life, though they do no damage
        shift += math.log1p(spectrum.cycles[given == floor].sum() / cycles.sum())

    def family(values: Values) -> Distribution:
        life = loaded.distribution(values)
        if not loads.size or not (shift or spread):
            return life
        return each_mode(
            partial(shifted, shift=shift + (spread * values["damage_z"] if spread else 0.0)), life
        )

    centre = base.uncertainty.centre()
    if spread:
        text = f"The critical damage is lognormal, with median {critical_damage:g} and sigma {spread:g}."
        notes.append(note("critical-damage", text, median=critical_damage, sigma=spread))
    damage = loaded.damage(centre)
    findings = (*base.findings, *loaded.turning_back(centre), *loaded.outside(damage), *notes)
    uncertainty = base.uncertainty.with_normal("damage_z") if spread else base.uncertainty
    return Life(family, uncertainty, findings, name, (), damage and anchor | {column: damage[1]})
