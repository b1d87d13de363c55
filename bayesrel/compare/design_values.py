"""The design values on which compared models may disagree: a fatigue strength, and a life."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayesrel.errors import InputError
from bayesrel.fits.data_fit import DataFit
from bayesrel.results.cycles import DESIGN_CYCLES, design_life, multiple
from bayesrel.results.estimate import Estimate
from bayesrel.results.life import log_times, probabilities
from bayesrel.results.strength import log_strength
from bayesrel.results.uncertainty import evaluate, percentile
from bayesrel.text import format_number, percent, quantile_name


@dataclass
class Design:
    """What to ask each fit: the ``stress`` at which ``p`` fails by ``life``, and that life at ``at``."""

    stress: str | None
    life: float | None
    p: float
    at: dict[str, Any]
    gives_life: bool
    unit: str
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    converted: bool = False  # whether the life is ten million cycles, in a unit that is a multiple of them

    def name(self, kind: str) -> str:
        """Name the ``"strength"`` or the ``"life"``."""
        if kind == "strength":
            return f"the {self.stress} at which {percent(self.p)} fail by {format_number(self.life or 0)} {self.unit}"
        where = ", ".join(
            f"{k} = {v if isinstance(v, str) else format_number(v)}" for k, v in self.at.items()
        )
        return quantile_name(self.p) + f" at {where}" * bool(where)

    def values(self, fit: DataFit, at: Mapping[str, Any], level: float) -> dict[str, Any]:
        """Return each design value that the fit can give, with its bounds."""
        found: dict[str, Any] = {}
        # A bootstrap of every candidate would take minutes, so such an estimate stands alone.
        bare = fit.uncertainty.methods == ("bootstrap",)
        if self.life is not None and self.stress in fit.model.conditions:
            others = {name: value for name, value in at.items() if name != self.stress}
            if bare:
                found["strength"] = self._strength(fit, self.life, others)
            else:
                found |= _columns("strength", fit.strength(self.life, self.p, others, level))
            if self.converted:
                found["strength_1e7_cycles"] = found["strength"]
        if self.gives_life and bare:
            found["life"] = fit.life(at).typical().quantile(self.p).estimate
        elif self.gives_life:
            found |= _columns("life", fit.life(at).quantile(self.p, level))
        return found

    def _strength(self, fit: DataFit, life: float, others: Mapping[str, Any]) -> float:
        strength = log_strength(fit.problem, log_times(life), np.asarray(self.p), others)
        return float(np.exp(percentile(evaluate(strength, fit.uncertainty.values), 0.5)).item())


def _columns(name: str, found: Estimate) -> dict[str, Any]:
    found = found.for_print()
    ends = {"": found.estimate, "_lower": found.lower, "_upper": found.upper, "_method": found.method}
    return {name + end: value for end, value in ends.items()}


def choose_design(fits: list[DataFit], life: float | None, p: float | None, at: dict[str, Any]) -> Design:
    """Work out which design values these models, and what the user gave, allow."""
    if any(value is not None and np.ndim(value) for value in (life, p, *at.values())):
        raise InputError("A comparison is of one design value. Give single numbers for life, p and at.")
    if life is not None and not 0 < life < math.inf:
        raise InputError(f"life is the design life in the data's own unit, above zero; not {life}.")
    floors = {name: floor for fit in fits for name, floor in fit.model.conditions.items()}
    lengths = {getattr(fit.model, "length", None) for fit in fits}
    missing, unit = [name for name in floors if name not in at], fits[0].data.time_name
    logged = {name for fit in fits for name, floor in fit.model.conditions.items() if floor == 0} - lengths
    left = missing or [name for name in floors if name not in lengths]
    stress = left[0] if len(left) == 1 and left[0] in logged else None
    stress = stress if all(fit.model.conditions.get(stress or "", 0) == 0 for fit in fits) else None
    if life is not None and stress is None:
        raise InputError(
            "A strength at a life needs one stress with a power law left open. Give the others with at."
        )
    # With a condition to predict at, a strength is added only where there are cycles to count it in.
    in_cycles = "cyc" in unit.lower() or multiple(unit) > 1
    by_default = life is None and stress is not None and (bool(missing) or in_cycles)
    life = design_life(unit) if by_default else life
    p = (0.1 if life is None else 0.5) if p is None else float(probabilities(p))
    design = Design(None if life is None else stress, life, p, at, not missing, unit)
    if by_default:
        _advise_on_unit(design, fits[0])
    elif life is None and missing:
        design.notes.append(
            f"To compare the lives that the models predict, give {' and '.join(missing)} with at."
        )
    return design


def _advise_on_unit(design: Design, fit: DataFit) -> None:
    """Say what the default life means."""
    unit, longest, life = design.unit, float(fit.data.time.max()), design_life(design.unit)
    design.converted = life != DESIGN_CYCLES
    meaning = f"ten million cycles, which is {format_number(life)}" if design.converted else "1e7"
    design.notes.append(
        f"The design life is {meaning} in the unit of the column {unit!r}. Give a life for another."
    )
    if 100 * longest < life:
        design.warnings.append(
            f"The design life, {format_number(life) if design.converted else '1e7'}, is "
            f"{format_number(life / longest, 2)} times the longest test. Check the unit: ten million cycles "
            "is 1e4 in kilocycles."
        )
