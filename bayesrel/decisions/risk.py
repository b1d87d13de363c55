"""Decisions by a limit on risk: a safe life, and the next inspection."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from bayesrel.decisions.grid import Survival
from bayesrel.decisions.result import Decision, context, estimated, one_life
from bayesrel.decisions.sections import with_mc_error
from bayesrel.errors import InputError
from bayesrel.findings import warning
from bayesrel.results.chart import Chart, Curve
from bayesrel.results.life import Life
from bayesrel.results.mc_error import tail_factor
from bayesrel.text import format_number, percent
from bayesrel.validate import from_zero, probability

CURVE_DRAWS = 4000  # more would change no plot
UNLIKELY = 0.01  # a unit that the model gave less chance of reaching its age is evidence against the model


def chance(fraction: float) -> str:
    """Write a risk, keeping the digits of a small one."""
    if 0 < fraction < 1e-6:
        return f"1 in {format_number(1 / max(fraction, 1e-300), 3)}"
    return f"{format_number(100 * fraction, 3)}%" if fraction < 0.001 else percent(fraction)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class UnitDecision(Decision):
    """A decision that may rest on one unit's own readings.

    Attributes
    ----------
    departures : tuple of str
        How those readings disagree with the model. They open the sentence.
    """

    departures: tuple[str, ...] = ()

    @property
    def sentence(self) -> str:
        """Any departure from the model, then the advice, and how it differs from the plug-in advice."""
        return " ".join((*self.departures, super().sentence))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SafeLife(UnitDecision):
    """The greatest age within a limit on the probability of failure.

    Attributes
    ----------
    age : float
        Infinite where the limit is never reached.
    limit : float
        The limit on the probability of failure.
    confidence : float or None
        The confidence that the limit holds; None where it holds on average over the posterior.
    method : str
        ``"predictive"``, ``"plug-in"``, or the method of the bound.
    risk, plug_in_risk : float
        The posterior mean probability of failing by ``age``, and by ``plug_in_age``.
    chance_over_limit, plug_in_chance_over_limit : float or None
        The posterior probability that the true risk at each age is over the limit.
    """

    kind = "safe life"
    counted_from: ClassVar[str] = "Age"
    limits = ("age", "interval")
    age: float
    limit: float
    confidence: float | None
    method: str
    risk: float
    chance_over_limit: float | None
    plug_in_age: float
    plug_in_risk: float
    plug_in_chance_over_limit: float | None

    def _promise(self) -> str:
        promise = f"the probability of failure stays within {chance(self.limit)}"
        if self.confidence is not None and self.method != "known":
            return f"{promise}, with {percent(self.confidence)} confidence ({self.method} bound)"
        return promise + (", averaged over what the data leaves open" if self.uncertain else "")

    def _allowed(self) -> tuple[float, float]:
        return self.age, self.plug_in_age

    def _advice(self) -> str:
        if math.isinf(self.age):
            return f"No age limit is needed: at every age {self._promise()}."
        if not self.age:
            return f"No age is safe: there is none at which {self._promise()}."
        return f"Retire each unit by {self._span(self.age)}: until then {self._promise()}."

    def _plug_in_allows(self) -> str:
        allowed = self._allowed()[1]
        verdict = "set no limit" if math.isinf(allowed) else f"allow {self._span(allowed)}"
        return f"The point estimate alone would {verdict}"

    def _odds(self) -> str:
        over = percent(self.chance_over_limit or 0.0)
        return f"The chance that the true risk is over the limit is {over}." * (self.confidence is None)

    def _contrast(self) -> str:
        return f"{self._plug_in_allows()}, at an expected risk of {chance(self.plug_in_risk)}."

    def _without_draws(self) -> str:
        if self.basis == "known":
            return ""
        if self.confidence is None:
            return f"{super()._without_draws()} So does a stated confidence."
        return f"{self._plug_in_allows()}." if math.isfinite(self.plug_in_age) else ""

    def _rows(self) -> dict[str, tuple[Any, Any]]:
        rows: dict[str, tuple[Any, Any]] = {
            self.kind: self._allowed(),
            "expected risk" if self.uncertain else "estimated risk": (self.risk, self.plug_in_risk),
        }
        if self.uncertain:
            over = self.chance_over_limit, self.plug_in_chance_over_limit
            rows["chance that the risk is over the limit"] = over
            rows["risk added by ignoring uncertainty"] = (None, self.plug_in_risk - self.risk)
        return rows

    def _chart(self) -> Chart:
        age, plug_in = self._allowed()
        labels = self.kind.capitalize(), f"{self.counted_from} ({self.unit})", "Probability of failure"
        other = ("plug-in choice", plug_in, self.plug_in_risk) if age != plug_in else None
        return Chart(*labels, (self.kind, age, self.risk), other, y_axis="risk", level=("limit", self.limit))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Inspection(SafeLife):
    """The latest next inspection, with the attributes of :class:`SafeLife`.

    Attributes
    ----------
    interval, plug_in_interval : float
        The time from now. ``age`` and ``plug_in_age`` add the age that was given.
    """

    kind = "next inspection"
    counted_from = "Time from now"
    interval: float
    plug_in_interval: float

    def _allowed(self) -> tuple[float, float]:
        return self.interval, self.plug_in_interval

    def _advice(self) -> str:
        if math.isinf(self.interval):
            return f"No inspection is needed for this risk: at every age {self._promise()}."
        if not self.interval:
            return f"Take the unit out of service now: there is no interval over which {self._promise()}."
        return f"Inspect again within {self._span(self.interval)}: until then {self._promise()}."


def one_unit_quantiles(life: Life, p: list[float]) -> list[float]:
    """Return quantiles of one unit's life; with a single draw, that draw's own."""
    found = life.predictive_quantile(p) if life.draws > 1 else life.plug_in().quantile(p).estimate
    # The search's floor, 1e-300, is its way of saying zero.
    return [float(age) if age > 1e-290 else 0.0 for age in found]


def risk_curve(life: Life, ages: list[float]) -> Curve:
    """Return the probability of failure around the ages given."""
    marks = [age for age in ages if 0 < age < math.inf]
    survival = Survival(life.thinned(1000))
    marks = marks or list(np.exp(survival.failure_grid()[10:-10])) or [1.0]
    x = np.geomspace(min(marks) / 3, max(marks) * 3, 60)
    return Curve.of_draws(x, Survival(life.thinned(CURVE_DRAWS)).risk(x), Survival(life.plug_in()).risk(x)[0])


def survivor(life: Life, age: float) -> Life:
    """Return the life left at ``age``, with a warning if the model hardly allows that age."""
    if not age:
        return life
    reached = float(np.exp(Survival(life).log(np.array([age]))).mean())
    left = life.remaining(age)
    if reached >= UNLIKELY:
        return left
    text = (
        f"The fit gives a unit a probability of {chance(reached)} of reaching this age, so the answer rests "
        "on the model's far tail. Check the age and its unit, and add the unit to the data as a survivor."
    )
    return left.with_findings(warning("unlikely-age", text, age=age, probability=reached))


def _within_limit(life: Life, risk: float, confidence: float | None, method: str | None) -> dict[str, Any]:
    """Return the fields of a :class:`SafeLife`."""
    limit, warnings = probability("risk", risk), life.findings
    (plug_in_age,) = one_unit_quantiles(life.plug_in(), [limit])
    if confidence is not None:
        confidence = probability("confidence", confidence)
        bound = life.quantile([limit], level=confidence, side="lower", method=method)
        age, method, warnings = float(bound.lower[0]), bound.method, bound.findings
    elif method is not None:
        raise InputError("method chooses how a confidence bound is made. Give a confidence too.")
    else:
        (age,) = one_unit_quantiles(estimated(life), [limit])
        method = "predictive" if life.draws > 1 else "plug-in"
    risks = Survival(life).risk(np.array([age, plug_in_age]))
    over = [float(share) if life.draws > 1 else None for share in (risks > limit * (1 + 1e-9)).mean(axis=0)]
    if confidence is not None and life.draws > 1 and life.draws * (1 - confidence) < 10:
        text = f"Fewer than 10 of the {life.draws:,} draws lie beyond this bound. Fit with more draws."
        warnings += (warning("bound-unresolved", text, draws=life.draws),)
    return {
        "age": age,
        "limit": limit,
        "confidence": confidence,
        "method": method,
        "risk": float(risks[:, 0].mean()),
        "chance_over_limit": over[0],
        "plug_in_age": plug_in_age,
        "plug_in_risk": float(risks[:, 1].mean()),
        "plug_in_chance_over_limit": over[1],
        "curve": risk_curve(life, [age, plug_in_age]),
        "departures": life.departures,
        **context(life, *warnings),
    }


def _tail_error_factor(life: Life, found: SafeLife) -> float:
    """Return the factor on the error of a predictive limit."""
    if found.method != "predictive":
        return 1.0
    survived = found.age - found.interval if isinstance(found, Inspection) and found.age < math.inf else 0.0
    alive = Survival(life).log(np.array([survived, found.age]))
    with np.errstate(invalid="ignore"):
        return tail_factor(np.nan_to_num(-np.expm1(alive[:, 1] - alive[:, 0])))


@with_mc_error("age", widen=_tail_error_factor)
def safe_life(
    life: Life, risk: float, confidence: float | None = None, *, method: str | None = None
) -> SafeLife:
    """Find the greatest age at which the probability of failure stays within a limit.

    Parameters
    ----------
    life : Life
        The life of a new unit in service.
    risk : float
        The limit, such as 0.01.
    confidence : float, optional
        How sure to be that the true risk is within the limit. Left out, the limit holds predictively:
        on average over the posterior.
    method : str, optional
        For a classical fit with a confidence: ``"wald"``, ``"profile"`` or ``"bootstrap"``.

    Returns
    -------
    SafeLife
    """
    return SafeLife(**_within_limit(one_life(life), risk, confidence, method))


@with_mc_error("interval", "age", widen=_tail_error_factor)
def next_inspection(
    life: Life, risk: float, confidence: float | None = None, *, age: float = 0.0, method: str | None = None
) -> Inspection:
    """Find the latest next inspection that keeps the probability of failing before it within a limit.

    Parameters
    ----------
    life : Life
        From a degradation fit, ``fit.remaining_life(inspections)``, in which failure is crossing the
        threshold. Or the life of a new unit, with ``age``.
    risk, confidence, method
        As for :func:`safe_life`.
    age : float
        The age that the unit has survived to. Leave it out if ``life`` is already what remains.

    Returns
    -------
    Inspection
    """
    age = from_zero("age", age)
    found = _within_limit(survivor(one_life(life), age), risk, confidence, method)
    interval, plug_in = found.pop("age"), found.pop("plug_in_age")
    return Inspection(
        **found, interval=interval, plug_in_interval=plug_in, age=age + interval, plug_in_age=age + plug_in
    )
