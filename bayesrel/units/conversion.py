"""Convert a column to the unit of the test, or refuse with both units named."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesrel.errors import InputError
from bayesrel.findings import Findings, note, warning
from bayesrel.options import Option
from bayesrel.text import format_number
from bayesrel.units.headers import age_unit, split_quantity, stated_unit, unit_in
from bayesrel.units.table import CALENDAR, CELSIUS, CYCLES, OPERATING, TEMPERATURE, Unit, named

# A swing of 10 °C is one of 10 K, and not of 283.
_DIFFERENCE = re.compile(
    r"(?i)delta|[Δ∆]|(?<![a-z])(dt[a-z]?|range|swing|amplitude|rise|diff|differen(ce|tial)|change)(?![a-z])"
    r"|temperatur(hub|differenz|erhöhung)|온도 ?(차|변화|상승)"
)
USE_RATE = Option("use_rate")
OF_UNITS = ("units-converted", "unit-assumed", "unit-not-stated")  # the codes of its notes


@dataclass(frozen=True)
class Conversion:
    """The map ``x * factor + offset``, and what to tell the reader of it."""

    factor: float = 1.0
    offset: float = 0.0
    findings: Findings = ()

    def __bool__(self) -> bool:
        return (self.factor, self.offset) != (1.0, 0.0)

    def and_also(self, findings: Findings) -> "Conversion":
        """Return the same map, with more to tell."""
        return replace(self, findings=self.findings + findings)

    def apply(self, values: Any) -> Any:
        """Convert numbers, to 12 digits, so that equal levels and ages of two tables stay equal."""
        if not self:
            return values
        exact = np.asarray(values, dtype=float) * self.factor + self.offset
        exact = np.round(exact, 10) if self.offset else exact
        distinct, places = np.unique(exact, return_inverse=True)
        rounded = np.array([float(f"{x:.12g}") for x in distinct])[places].reshape(exact.shape)
        return rounded if rounded.ndim else float(rounded)


@dataclass(frozen=True)
class UseRate:
    """How much a unit runs: ``amount`` of ``used`` in each ``period``."""

    amount: float
    used: Unit
    period: Unit
    text: str

    def factor(self, source: Unit, target: Unit) -> float | None:
        """Return how many of ``target`` one of ``source`` is, if this rate links them."""
        for (a, b), rate in (
            ((self.period, self.used), self.amount),
            ((self.used, self.period), 1 / self.amount),
        ):
            if (source.kind, target.kind) == (a.kind, b.kind):
                return source.size / a.size * rate * b.size / target.size
        return None


def as_rate(text: str | UseRate, option: Option = USE_RATE) -> UseRate:
    """Read a rate of use, such as "2000 h/year", "40 km per day" or "5 Hz"."""
    if isinstance(text, UseRate):
        return text
    try:
        amount, words = split_quantity(str(text))
        words = {"hz": "cycles/s", "rpm": "revolutions/min", "mph": "miles/h"}.get(words.casefold(), words)
        above, below = re.split(r"/|\s(?:per|an?|each)\s", words)
        used, period = (
            named(part) or age_unit(part.strip()) or age_unit(f"({part.strip()})")
            for part in (above, re.sub(r"^\s*a\s*$", "year", below))
        )
    except ValueError:
        used = period = None
    if not (used and period and 0 < amount < math.inf) or used.kind == period.kind:
        raise InputError(
            f"{option} is a number above zero with two kinds of unit, such as '2000 h/year' or '40 km/day'; "
            f"not {text!r}."
        )
    rate = UseRate(amount, used, period, str(text).strip())
    # A leap year's hours must pass.
    if (rate.factor(Unit("days", CALENDAR), Unit("hours", OPERATING)) or 0) > 24.5:
        raise InputError(f"{option} is {rate.text}, which is more than 24 hours a day. Correct it.")
    return rate


def is_difference(header: str) -> bool:
    """Say whether a header names a change in a quantity, and not its level."""
    return bool(_DIFFERENCE.search(header))


def between(source: Unit, target: Unit, difference: bool = False) -> Conversion | None:
    """Return the conversion between two units of one kind."""
    bases = {re.sub(r"%\s*(of )?", "", u.name).casefold() for u in (source, target) if u.name[0] == "%"}
    if source.kind != target.kind or len(bases - {""}) > 1:  # "% MBL" is not "% UTS"
        return None
    factor = 1.0 if math.isclose(source.size, target.size, rel_tol=1e-12) else source.size / target.size
    return Conversion(factor, 0.0 if difference else target.zero - source.zero * factor)


def conversion(
    source: str, target: str, unit: Unit | None = None, own: Unit | None = None, *, per: bool = False
) -> Conversion:
    """Return the conversion of a stress or a measurement headed ``source`` to the test's, headed ``target``.

    ``unit`` is the test's unit and ``own`` that of the source, where more than the header tells them. With
    ``per``, the source is a slope in that unit.
    """
    unit = unit or unit_in(target)
    if own is None:
        own = unit_in(source, TEMPERATURE if unit and unit.kind == TEMPERATURE else None)
    if own is None or unit is None:
        return _assumed(source, target, own, unit, f"Put its unit in the header {target!r}")
    found = between(unit, own, True) if per else between(own, unit, is_difference(f"{source} {target}"))
    if found is None:
        raise InputError(
            f"{source!r} is in {own}, and the test's {target!r} is in {unit}. One cannot be converted to the "
            "other: give it in the test's unit."
        )
    own, unit = (replace(each, name=f"per {each}") if per else each for each in (own, unit))
    return _noted(found, source, own, unit)


def value_in(text: str, header: str, unit: Unit | None) -> float:
    """Read a value such as "55C" in the unit of a column. A plain number is in that unit already."""
    with suppress(ValueError):
        return float(text)
    try:
        number, words = split_quantity(text)
    except ValueError:
        words = ""
    # "1,066" may be a thousand, or just over one.
    if not words or "," in text:
        raise InputError(
            f"{header} must be a plain number, such as 1066.5, with or without a unit; not {text!r}."
        )
    if unit is None:
        raise InputError(
            f"The header {header!r} names no unit, so {text!r} cannot be converted. Give a plain number, or "
            "put the unit in the header."
        )
    own = unit if words.casefold() == unit.name.casefold() and named(words) is None else stated_unit(words)
    return conversion(text, header, unit, own).apply(number)


def age_conversion(
    source: str,
    target: str,
    use_rate: str | UseRate | None = None,
    option: Option | None = USE_RATE,
    own: Unit | None = None,
    replaced: str = "",
) -> Conversion:
    """Return the conversion of ages headed ``source`` to the unit of the lives, headed ``target``.

    ``option`` is what gives a rate of use, if anything can. ``own`` stands for the unit in ``source``.
    ``replaced`` is the test's own header, where a stated unit has taken its place as ``target``.
    """
    if own is None and age_unit(source) and age_unit(source) == age_unit(replaced) != age_unit(target):
        text = f"{source!r} is taken to be in {target}, as was stated of the test's {replaced!r}."
        return Conversion(findings=(note("unit-not-stated", text, column=source, unit=target),))
    own, unit = own or age_unit(source), age_unit(target)
    rate = None if use_rate is None else as_rate(use_rate, option or USE_RATE)
    assumed: Findings = ()
    if own and rate and not unit and own.kind == rate.period.kind:
        unit = rate.used
        assumed = _assumed(rate.text, target, unit, None, ("Name it with ", Option("time_unit"))).findings
    if own is None or unit is None:
        return _assumed(source, target, own, unit, ("Name it with ", Option("time_unit")))
    for header, each in ((source, own), (target, unit)):
        if not each.clear and source.casefold() != target.casefold():
            text = (
                f"{header!r} is taken to count single {each}. If it counts a multiple, say so plainly, as in "
                f"'life (1000 {each})'."
            )
            assumed += (warning("multiple-unclear", text, column=header),)
    if (found := between(own, unit)) is not None:
        return _noted(found, source, own, unit).and_also(assumed)
    if rate and (factor := rate.factor(own, unit)):
        return _noted(Conversion(factor), source, own, unit, rate).and_also(assumed)
    kinds = {own.kind, unit.kind}
    why = "Calendar time is not operating time" if kinds == {CALENDAR, OPERATING} else "One is not the other"
    if option is None:
        raise InputError(f"{source!r} is in {own}, and the lives are in {unit}. {why}: give it in {unit}.")
    used, period = sorted((unit, own), key=lambda each: {CALENDAR: 2, OPERATING: 1}.get(each.kind, 0))
    example = "24 h/day" if kinds == {CALENDAR, OPERATING} and period.size == 1 else None
    example = example or f"N {used}/{period.name.removesuffix('s')}"
    remedy = f"{rate.text} does not link them. Give" if rate else f"{why}: give"
    raise InputError(
        f"{source!r} is in {own}, and the lives are in {unit}. {remedy} a rate of use, as in "
        f"{replace(option, value=example)}."
    )


def _noted(found: Conversion, source: str, own: Unit, unit: Unit, rate: UseRate | None = None) -> Conversion:
    if not found and not rate:
        return found
    how = f", at {rate.text}" if rate else ""
    if not rate and not found.offset:
        ratio = max(found.factor, 1 / found.factor)
        how = f", by {'multiplying' if found.factor > 1 else 'dividing'} by {format_number(ratio, 7)}"
    facts = {"column": source, "unit": own.name, "to": unit.name, "use_rate": rate and rate.text}
    text = f"{source!r} is converted from {own} to {unit}{how}."
    return replace(found, findings=(note("units-converted", text, **facts),))


def _assumed(
    source: str, target: str, own: Unit | None, unit: Unit | None, remedy: str | tuple[str, Option]
) -> Conversion:
    """Take two columns to be in one unit, and say so where only one of them names it."""
    if own:
        text = f"The test's {target!r} names no unit, so it is taken to be in {own}, as {source!r} is. "
        parts = [remedy] if isinstance(remedy, str) else remedy
        return Conversion(
            findings=(note("unit-not-stated", text, *parts, ".", column=target, unit=own.name),)
        )
    if unit is None:
        return Conversion()
    text = f"{source!r} names no unit, so it is taken to be in {unit}, as the test's {target!r} is."
    # With these, a bare number is as likely to be in cycles, in degrees Celsius or in years.
    usual = {CYCLES: named("cycles"), TEMPERATURE: CELSIUS, CALENDAR: named("years")}
    risky = unit != usual.get(unit.kind, unit)
    facts = {"column": source, "unit": unit.name}
    said = note("unit-not-stated", text, **facts) if risky else note("unit-assumed", text, **facts)
    return Conversion(findings=(said,))
