"""A fleet: how many units will fail, how many spares to hold, and which units to replace first."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.approximate import Approximate, error_of, keep_errors
from bayesrel.decisions.failures import MOST_FAILURES, SimulatedHorizons, futures_for, risks, simulate
from bayesrel.decisions.result import Decision, a_life, context, estimated, with_errors
from bayesrel.decisions.risk import UNLIKELY, chance
from bayesrel.decisions.sections import SECTIONS
from bayesrel.errors import InputError
from bayesrel.findings import Finding, warning
from bayesrel.maths.backend import Array
from bayesrel.results.chart import BAND, TAILS, Chart, Curve
from bayesrel.results.life import Life
from bayesrel.results.mc_error import relative
from bayesrel.results.uncertainty import Draws
from bayesrel.text import counted, format_number, percent
from bayesrel.validate import not_negative, probability, together, whole

if TYPE_CHECKING:
    import pandas as pd


MOST_UNITS = 1_000_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fleet(Decision):
    """A fleet's failures over a horizon.

    Attributes
    ----------
    expected_failures : float
    failures_range : tuple of int
        The range that holds the number of failures with probability 90% or more.
    spares : int
        The fewest that cover every failure with probability ``service_level``.
    service, plug_in_service : float
        The probability that ``spares``, and ``plug_in_spares``, cover every failure.
    shortage, plug_in_shortage : float
        The expected number of failures that find no spare.
    names, ages, horizons, risks, plug_in_risks : ndarray
        One value a unit, in the order given. See :meth:`ranking`.
    shipments : bool
        Whether those are one value a shipment, as for a warranty triangle.
    counts, expected : ndarray
        How many units each value is for, and how many of those units are expected to fail.
    as_of, until : str or None
        The dates on which the horizon begins and ends, where they are known.
    """

    kind = "fleet"
    expected_failures: float
    failures_range: tuple[int, int]
    spares: int
    service_level: float
    service: float
    shortage: float
    plug_in_expected_failures: float
    plug_in_failures_range: tuple[int, int]
    plug_in_spares: int
    plug_in_service: float
    plug_in_shortage: float
    names: Array
    ages: Array
    horizons: Array
    risks: Array
    plug_in_risks: Array
    counts: Array
    expected: Array
    shipments: bool = False
    as_of: str | None = None
    until: str | None = None

    def _order(self) -> Array:
        return np.lexsort((self.names, -self.ages, -self.risks))

    def _risks(self, name: str, units: Any = slice(None)) -> list[Approximate]:
        """Return some units' ``risks`` or ``plug_in_risks``, with their Monte Carlo errors."""
        risks, errors = np.broadcast_arrays(getattr(self, name), self.mc_error.get(name, 0.0))
        return list(map(Approximate, risks[units], errors[units]))

    def ranking(self) -> pd.DataFrame:
        """Return the units in the order in which to replace them: the likeliest to fail comes first."""
        import pandas as pd

        columns = {"age": self.ages, "horizon": self.horizons, "risk": self.risks}
        columns["plug-in risk"] = self.plug_in_risks
        if self.shipments:
            columns |= {"units": self.counts.astype(int), "expected returns": self.expected}
        table = pd.DataFrame(columns, pd.Index(self.names, name="shipment" if self.shipments else "unit"))
        cells = (risk for name in ("risks", "plug_in_risks") if self.mc_error for risk in self._risks(name))
        return keep_errors(table.iloc[self._order()], cells)

    def _advice(self) -> str:
        when = f"the next {self._span(self.horizons[0])}" if not np.ptp(self.horizons) else "their horizons"
        when += f", from {self.as_of} to {self.until}" * bool(self.until)
        if self.shipments:
            return self._returns(when)
        top = self._order()[:1000]
        pairs = zip(self.names[top], self._risks("risks", top), strict=True)
        ranked = (f"{name} ({chance(risk)})" for name, risk in pairs)
        first = list(dict.fromkeys(ranked))[:3]  # a row with a count names many units
        low, high = self.failures_range
        return (
            f"Hold {counted(self.spares, 'spare')} for {counted(len(self.ages), 'unit')} over {when}: they "
            f"cover every failure with probability {percent(self.service)}. Expect "
            f"{format_number(self.expected_failures, 3)} failures ({percent(BAND)} range {low:,} to "
            f"{high:,})."
        ) + (f" Replace first, by risk of failure: {', '.join(first)}." if np.ptp(self.risks) > 1e-12 else "")

    def _returns(self, when: str) -> str:
        low, high = self.failures_range
        most = np.lexsort((self.names, -self.expected))[:3]
        each = ", ".join(f"{format_number(self.expected[i], 3)} from {self.names[i]}" for i in most)
        return (
            f"Expect {format_number(self.expected_failures, 3)} returns ({percent(BAND)} range {low:,} to "
            f"{high:,}) from {counted(self.counts.sum(), 'unit')} over {when}"
            f"{', among them' if len(self.names) > 3 else ':'} {each}. Hold {counted(self.spares, 'spare')} "
            f"to cover them with probability {percent(self.service)}. Units that replace a return are not "
            "counted."
        )

    def _contrast(self) -> str:
        if self.plug_in_spares == self.spares:
            return "The point estimate alone would hold as many."
        return (
            f"The point estimate alone would hold {self.plug_in_spares:,}, which are enough with probability "
            f"{percent(self.plug_in_service)}."
        )

    def _rows(self) -> dict[str, tuple[Any, Any]]:
        return {
            "expected failures": (self.expected_failures, self.plug_in_expected_failures),
            "failures, 5% point": (self.failures_range[0], self.plug_in_failures_range[0]),
            "failures, 95% point": (self.failures_range[1], self.plug_in_failures_range[1]),
            "spares": (self.spares, self.plug_in_spares),
            "probability that the spares suffice": (self.service, self.plug_in_service),
            "expected shortage": (self.shortage, self.plug_in_shortage),
            "shortage added by ignoring uncertainty": (None, self.plug_in_shortage - self.shortage),
        }

    def _chart(self) -> Chart:
        labels = "Spares for the fleet", "Spares held", "Probability that they suffice"
        choice = "spares", self.spares, self.service
        plug_in = self._plug_in_point(self.plug_in_spares, self.plug_in_service)
        return Chart(*labels, choice, plug_in, x_axis="steps", level=("service level", self.service_level))


def _count_at(futures: SimulatedHorizons, p: float) -> int:
    return int(np.quantile(futures.failures, p, method="inverted_cdf"))


def _outcome(
    own: SimulatedHorizons, truth: SimulatedHorizons, service_level: float, counts: Array, prefix: str = ""
) -> dict[str, Any]:
    """Return one forecast's numbers, and how its spares fare in the futures of ``truth``."""
    spares = _count_at(own, service_level)
    found = {
        "expected_failures": float((own.risk * counts).sum() + own.repeats.mean()),
        "failures_range": tuple(_count_at(own, p) for p in TAILS),
        "spares": spares,
        "service": float((truth.failures <= spares).mean()),
        "shortage": float(np.maximum(truth.failures - spares, 0).mean()),
        "risks": np.minimum(own.risk, 1.0),
    }
    return {prefix + name: value for name, value in found.items()}


def _cautions(life: Life, futures: SimulatedHorizons, service_level: float) -> list[Finding]:
    warnings, cut_short = [], futures.cut_short.mean()
    often = f"a unit and its spares fail over {MOST_FAILURES} times within the horizon"
    if cut_short > (1 - service_level) / 2:
        cause = f"With probability {percent(cut_short)}, {often}. Check the horizon's unit, or shorten it."
        raise InputError(" ".join([cause, *life.warnings]))
    if cut_short:
        text = f"In {percent(cut_short)} of the futures {often}. The expected count stops there."
        warnings.append(warning("simulation-cut-short", text, share=cut_short))
    if unlikely := int((futures.reached < UNLIKELY).sum()):
        text = (
            f"The fit gives {counted(unlikely, 'unit')} under {percent(UNLIKELY)} chance of reaching "
            "the age given. Check the ages and their unit, and add the fleet's history to the data."
        )
        warnings.append(warning("unlikely-age", text, units=unlikely))
    if (total := futures.first.size) * (1 - service_level) < 10:
        text = (
            f"Fewer than 10 of the {total:,} simulated futures lie beyond this service level, so the count "
            "for it is rough. Ask for a lower service level."
        )
        warnings.append(warning("bound-unresolved", text, draws=total))
    return warnings


def _units(life: Life, ages: ArrayLike, horizon: ArrayLike, names: Any) -> tuple[Array, Array, Array]:
    ages, horizon, _ = together(
        ages=np.atleast_1d(not_negative("ages", ages)),
        horizon=not_negative("horizon", horizon),
        conditions=np.zeros(life.shape),
    )
    if ages.ndim != 1 or not 0 < len(ages) <= MOST_UNITS:
        raise InputError(f"ages must be a list of 1 to {MOST_UNITS:,} numbers, one a unit.")
    if not horizon.any():
        raise InputError("horizon must be above zero: it is the running that each unit has ahead of it.")
    labels = np.array([f"unit {i + 1}" for i in range(len(ages))] if names is None else names, dtype=str)
    if labels.shape != ages.shape:
        raise InputError(f"names has {labels.size} values for {len(ages)} units. Give one a unit.")
    return ages, horizon, labels


def _errors(life: Life, futures: SimulatedHorizons, found: Fleet) -> dict[str, Any]:
    """Return the relative error of each number of a forecast."""
    mean, counts = life.uncertainty.mean, futures.first + futures.repeats
    errors: dict[str, Any] = {}
    errors["expected_failures"] = error_of(mean(futures.expected + futures.repeats.mean(axis=0)))
    for prefix, spares in (("", found.spares), ("plug_in_", found.plug_in_spares)):
        errors[f"{prefix}service"] = error_of(mean((counts <= spares).mean(axis=0)))
        errors[f"{prefix}shortage"] = error_of(mean(np.maximum(counts - spares, 0).mean(axis=0)))
    levels = np.clip(found.service_level + errors["service"] * found.service * np.array([-1, 1]), 0, 1)
    fewer, more = np.quantile(counts, levels, method="inverted_cdf")
    errors["spares"] = float((more - fewer) / 2 / max(found.spares, 1))
    # Each unit's risk is taken to have the effective sample size of the sum of them all.
    total = mean(futures.expected)
    share = error_of(total) * float(total) / (futures.expected.std() or np.inf)
    spread = np.sqrt(np.maximum(futures.risk_squared - futures.risk**2, 0.0))
    errors["risks"] = relative(share * spread, futures.risk)
    at_points = _at_section_points(life, found)
    for name, each in (("risks", at_points), ("expected_failures", (at_points * found.counts).sum(axis=1))):
        standard_error = each.std(axis=0, ddof=1) / np.sqrt(len(each))
        errors[f"plug_in_{name}"] = relative(standard_error, each.mean(axis=0))[()]
    return errors


def _at_section_points(life: Life, found: Fleet) -> Array:
    """Return the units' risks at the point estimate of each section of the draws."""
    assert isinstance(life.uncertainty, Draws)
    points = (replace(life, uncertainty=each).typical() for each in life.uncertainty.sections(SECTIONS))
    with np.errstate(all="ignore"):
        return np.vstack([risks(point.distribution(), found.ages, found.horizons)[0] for point in points])


def fleet(
    life: Life,
    ages: ArrayLike,
    horizon: ArrayLike,
    service_level: float = 0.95,
    *,
    names: Sequence[str] | None = None,
    replaced: bool = True,
    seed: int = 1,
) -> Fleet:
    """Forecast a fleet's failures, and the spares that cover them.

    Parameters
    ----------
    life : Life
        The life of a new unit: at one condition, or at an array of them with one a unit.
    ages : array_like
        The age of each working unit.
    horizon : float or array_like
        The running ahead, for all units or for each.
    service_level : float
        The probability with which the spares must cover every failure.
    names : sequence of str, optional
        A name for each unit.
    replaced : bool
        Whether a failed unit is replaced at once by a new one, which may fail in turn.
    seed : int
        Seeds the simulated futures.

    Returns
    -------
    Fleet
    """
    return forecast(life, ages, horizon, service_level, names, replaced, seed)


def forecast(
    life: Life,
    ages: ArrayLike,
    horizon: ArrayLike,
    service_level: float,
    names: Any,
    replaced: bool,
    seed: int,
    shipped: Array | None = None,
) -> Fleet:
    """Do as :func:`fleet`. With ``shipped``, each age is that of so many units, which fail once at most."""
    life, service_level = estimated(a_life(life)), probability("service_level", service_level)
    ages, horizon, labels = _units(life, ages, horizon, names)
    plan = (ages, horizon, replaced, futures_for(life, len(ages)), whole("seed", seed, 0, 2**53), shipped)
    futures = simulate(life, *plan)
    warnings = _cautions(life, futures, service_level)
    point = simulate(life.plug_in(), *plan) if life.draws > 1 else futures
    ends = [_count_at(each, p) for each in (futures, point) for p in (0.001, max(0.995, service_level))]
    x = np.unique(np.linspace(max(min(ends) - 1, 0), max(ends) + 1, 200).round())
    covered = [np.searchsorted(np.sort(f.failures), x, "right") / f.first.size for f in (futures, point)]
    counts = np.ones(len(ages)) if shipped is None else shipped
    found = Fleet(
        **_outcome(futures, futures, service_level, counts),
        **_outcome(point, futures, service_level, counts, "plug_in_"),
        counts=counts,
        expected=futures.risk * counts,
        shipments=shipped is not None,
        service_level=service_level,
        names=labels,
        ages=ages,
        horizons=horizon,
        curve=Curve(x, *covered),
        **context(life, *warnings),
    )
    if not life.uncertainty.sampled:
        return found
    errors = _errors(life, futures, found)
    # A doubt between two neighbouring counts is no fault: the service level lies between them.
    spares = ["spares"] if errors["spares"] * found.spares > 0.6 else []
    return with_errors(found, errors, ["expected_failures", *spares])
