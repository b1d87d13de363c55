"""The design values on which compared models may disagree: a fatigue strength, and a life."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesrel.compare.candidates import Candidate
from bayesrel.core.capabilities import length_column
from bayesrel.errors import InputError
from bayesrel.findings import Findings, note, warning
from bayesrel.options import Option
from bayesrel.results.estimate import Estimate
from bayesrel.results.fit import Fit
from bayesrel.results.life import log_times
from bayesrel.results.strength import log_strength
from bayesrel.results.uncertainty import evaluate, percentile
from bayesrel.text import format_condition, format_number, percent, quantile_name
from bayesrel.units.cycles import DESIGN_CYCLES
from bayesrel.units.headers import cycles_in, design_life
from bayesrel.validate import probabilities


@dataclass(frozen=True)
class DesignValues:
    """What to ask each fit: the ``stress`` at which ``p`` fails by ``life``, and that life at ``at``."""

    stress: str | None
    life: float | None
    p: float
    at: dict[str, Any]
    gives_life: bool
    unit: str
    findings: Findings = ()
    converted: bool = False  # whether the life is ten million cycles, in a unit that is a multiple of them

    def name(self, kind: str) -> str:
        """Name the ``"strength"`` or the ``"life"``."""
        if kind == "life":
            return quantile_name(self.p) + format_condition(self.at, " at ")
        life = f"{format_number(self.life or 0)} {self.unit}"
        return f"the {self.stress} at which {percent(self.p)} fail by {life}"

    def values(self, fit: Fit, at: Mapping[str, Any], level: float) -> dict[str, Any]:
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

    def _strength(self, fit: Fit, life: float, others: Mapping[str, Any]) -> float:
        strength = log_strength(fit.problem, log_times(life), np.asarray(self.p), others)
        return float(np.exp(percentile(evaluate(strength, fit.uncertainty.values), 0.5)).item())


def _columns(name: str, found: Estimate) -> dict[str, Any]:
    found = found.for_print()
    ends = {"": found.estimate, "_lower": found.lower, "_upper": found.upper, "_method": found.method}
    return {name + end: value for end, value in ends.items()}


def choose_design(found: Mapping[str, Candidate], life: float | None, p: float | None) -> DesignValues:
    """Work out which design values these models, and what the user gave, allow."""
    fits = [fit for each in found.values() for fit in each.fits]
    at = {name: value for each in found.values() for name, value in each.at.items()}
    if any(value is not None and np.ndim(value) for value in (life, p, *at.values())):
        raise InputError("A comparison is of one design value. Give single numbers for life, p and at.")
    if life is not None and not 0 < life < math.inf:
        raise InputError(f"life is the design life in the data's own unit, above zero; not {life}.")
    floors = {name: floor for fit in fits for name, floor in fit.model.conditions.items()}
    lengths = {length_column(fit.model) for fit in fits}
    missing = list(dict.fromkeys(name for fit in fits for name in fit.model.missing(at)))
    unit = fits[0].data.time_label
    logged = {
        name for fit in fits for name in fit.model.conditions if fit.model.has_power_law(name)
    } - lengths
    left = missing or [name for name in floors if name not in lengths]
    stress = left[0] if len(left) == 1 and left[0] in logged else None
    stress = (
        stress if all(f.model.has_power_law(stress) for f in fits if stress in f.model.conditions) else None
    )
    if life is not None and stress is None:
        raise InputError(
            "A strength at a life needs one stress with a power law left open. Give the others with "
            f"{Option('at')}."
        )
    # With a condition to predict at, a strength is added only where there are cycles to count it in.
    in_cycles = "cyc" in unit.lower() or cycles_in(unit) != 1
    by_default = life is None and stress is not None and (bool(missing) or in_cycles)
    life = design_life(fits[0].data.life_header) if by_default else life
    p = (0.1 if life is None else 0.5) if p is None else float(probabilities(p))
    design = DesignValues(None if life is None else stress, life, p, at, not missing, unit)
    if by_default:
        return replace(design, findings=_on_default_life(fits[0]), converted=life != DESIGN_CYCLES)
    if life is None and missing:
        text = (
            f"To compare the lives that the models predict, give {' and '.join(missing)} with {Option('at')}."
        )
        return replace(design, findings=(note("compared-without-condition", text, columns=missing),))
    return design


def _on_default_life(fit: Fit) -> Findings:
    """Say what the default life means."""
    unit, longest, life = fit.data.time_label, float(fit.data.time.max()), design_life(fit.data.life_header)
    meaning = f"ten million cycles, which is {format_number(life)}" if life != DESIGN_CYCLES else "1e7"
    other = Option("strength_at", keyword="life")
    said = f"The design life is {meaning} in the unit of the column {unit!r}. Give {other} for another."
    far = (
        f"The design life, {format_number(life)}, is {format_number(life / longest, 2)} times the longest "
        "test. Check the unit: ten million cycles is 1e4 in kilocycles."
    )
    doubt = warning("design-life-beyond-test", far, life=life, longest=longest)
    return note("default-design-life", said, life=life), *[doubt] * (100 * longest < life)
