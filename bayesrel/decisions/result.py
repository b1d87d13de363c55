"""What every decision shares: a sentence to act on, a table, plain data and a plot."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from bayesrel.approximate import Approximate
from bayesrel.display import Block, Displayed
from bayesrel.errors import InputError, NoEstimateError
from bayesrel.findings import (
    Finding,
    Findings,
    HasFindings,
    as_plain,
    distinct,
    notes_in,
    warning,
    warnings_in,
)
from bayesrel.plain_data import plain_data
from bayesrel.results.chart import Chart, Curve
from bayesrel.results.fit import Fit
from bayesrel.results.life import Life
from bayesrel.results.mc_error import ROUGH, error_text
from bayesrel.results.uncertainty import Draws
from bayesrel.text import format_number

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

COLUMNS = {"posterior": "Bayes", "prior": "prior", "estimate": "classical", "known": "known"}
IGNORED = (
    "This rests on a point estimate, so the uncertainty of the fit was ignored. A Bayesian fit carries it."
)


def basis_of(life: Life) -> str:
    """Say what a life's parameter values are."""
    if not isinstance(life.uncertainty, Draws):
        return "estimate"
    return "known" if life.draws == 1 else "prior" if life.uncertainty.label == "prior" else "posterior"


def context(life: Life, *findings: Finding) -> dict[str, Any]:
    """Return the fields that a decision inherits from its life, with any further warnings and notes."""
    return {"basis": basis_of(life), "unit": life.unit, "findings": distinct(life.findings, findings)}


def span(time: float, unit: str) -> str:
    """Write a time with its unit."""
    if time == 1 and unit in ("days", "weeks", "months", "quarters", "years", "periods"):
        return f"1 {unit[:-1]}"
    return f"{format_number(time)} {'time units' if unit == 'time' else unit}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Decision(HasFindings, Displayed):
    """A recommendation. Printing it gives the advice, then any notes and warnings.

    Attributes
    ----------
    basis : {"posterior", "prior", "estimate", "known"}
        What the parameters were. With the last two, the choice and the plug-in choice coincide.
    unit : str
        What ages are counted in.
    curve : Curve
        The numbers behind the plot.
    findings : tuple of Finding
        Reasons to distrust the advice, the fit's among them; and what it assumes. ``warnings`` and ``notes``
        give them as sentences.
    mc_error : dict
        From a sample of draws, the relative Monte Carlo standard error of each number, by its name.
    advice_mc_error : float
        The largest of those among the numbers to act on.
    """

    kind: ClassVar[str]
    limits: ClassVar[tuple[str, ...]] = ()  # the numbers not to exceed, which are printed rounded down
    basis: str
    unit: str
    curve: Curve
    findings: Findings = ()
    mc_error: dict[str, Any] = field(default_factory=dict)
    advice_mc_error: float = 0.0

    @abstractmethod
    def _advice(self) -> str:
        """Say what to do."""

    @abstractmethod
    def _contrast(self) -> str:
        """Say what the point estimate would have advised, and at what price."""

    @abstractmethod
    def _rows(self) -> dict[str, tuple[Any, Any]]:
        """Return each quantity under the choice and under the plug-in choice; None where there is none."""

    @abstractmethod
    def _chart(self) -> Chart:
        """Say how to plot the curve."""

    def _odds(self) -> str:
        """Say how likely the advice is to be right, where the draws can tell."""
        return ""

    def _without_draws(self) -> str:
        return IGNORED if self.basis == "estimate" else ""

    def _span(self, time: float) -> str:
        return span(time, self.unit)

    def _plug_in_point(self, x: float, y: float) -> tuple[str, float, float] | None:
        return ("plug-in choice", x, y) if self.uncertain else None

    def for_print(self) -> Self:
        """Return a copy whose numbers are printed to the digits that their Monte Carlo errors support."""
        numbers: dict[str, Any] = {}
        for name, error in self.mc_error.items():
            value = getattr(self, name)
            if isinstance(value, float):
                numbers[name] = Approximate(value, error, name in self.limits)
            elif isinstance(value, tuple) and isinstance(value[0], float):
                numbers[name] = tuple(map(Approximate, value, error))
        return replace(self, **numbers)

    @property
    def uncertain(self) -> bool:
        """Whether the choice was made over many parameter draws."""
        return self.basis in ("posterior", "prior")

    @property
    def sentence(self) -> str:
        """The advice, and how it differs from the plug-in advice."""
        shown = self.for_print()
        rest = (shown._odds(), shown._contrast()) if self.uncertain else (self._without_draws(),)
        return " ".join(filter(None, (shown._advice(), *rest)))

    def summary(self) -> pd.DataFrame:
        """Return the choice beside the plug-in choice, one row a quantity. Any warning gets a column."""
        import pandas as pd

        columns = [COLUMNS[self.basis], "plug-in"]
        table = pd.DataFrame.from_dict(self._rows(), orient="index", columns=columns, dtype=float)
        if table["plug-in"].isna().all() or self.basis == "known":
            table = table.drop(columns="plug-in").dropna()
        if self.warnings:
            table["warning"] = " ".join(self.warnings)
        return table.rename_axis("quantity")

    def to_dict(self) -> dict[str, Any]:
        """Return the sentence and every attribute as data that JSON can hold; infinity becomes None."""
        advice = {"decision": self.kind, "sentence": self.sentence}
        return advice | plain_data(self) | as_plain(self.findings)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the curve behind the decision, on ``ax`` or on a new figure, and return the axes."""
        from bayesrel.drawing.decision import draw  # Matplotlib is slow to import

        chart = self.for_print()._chart()
        chart = replace(chart, curve_label=chart.curve_label or COLUMNS[self.basis])
        curve = self.curve if self.uncertain else replace(self.curve, plug_in=None)
        return draw(chart, curve, self.warnings, ax)

    def __repr__(self) -> str:
        notes, warnings = (f"Note: {n}" for n in self.notes), (f"Warning: {w}" for w in self.warnings)
        return "\n".join([self.sentence, *notes, *warnings])

    def _blocks(self) -> list[Block]:
        table, rows = self.summary().drop(columns="warning", errors="ignore"), self.for_print()._rows()
        for i, column in enumerate(table.columns):
            values = (rows[name][i] for name in table.index)
            table[column] = ["" if value is None else format_number(value) for value in values]
        return [self.sentence, table, *notes_in(self.findings), *warnings_in(self.findings)]


def with_errors[D: Decision](found: D, errors: Mapping[str, Any], answers: Sequence[str]) -> D:
    """Attach relative Monte Carlo errors to a decision, and warn if its ``answers`` are rough."""
    each = {name: float(np.max(errors[name])) for name in answers if name in errors}
    name = max(each, key=each.__getitem__)
    findings = found.findings
    if each[name] > ROUGH:
        size = f"has a Monte Carlo error of {error_text(each[name])}"
        state = size if each[name] < 0.5 else "is one that the draws cannot resolve, as in a far tail"
        text = f"{found.kind.capitalize()}: the figure for {name.replace('_', ' ')} {state}. Use more draws."
        findings += (warning("rough-decision", text, name=name, mc_error=each[name]),)
    return replace(found, mc_error=dict(errors), advice_mc_error=each[name], findings=findings)


def a_life(life: Any, name: str = "life") -> Life:
    """Return a life at one condition or many."""
    if not isinstance(life, Life):
        raise InputError(
            f"{name} must be a Life, from fit.life(at) or Life.known, not {type(life).__name__}."
        )
    return life


def one_life(life: Any, name: str = "life") -> Life:
    """Return a life at one condition."""
    if a_life(life, name).shape not in ((), (1,)):
        raise InputError(
            f"{name} is at {life.shape[0]} conditions, and this takes one. Ask for each in turn."
        )
    return life


def estimated(life: Life) -> Life:
    """Refuse a life that has a bound and no estimate, which would pass for one that never ends."""
    if life.uncertainty.methods == ("chi-square",) and np.isinf(life.plug_in().quantile(0.5).estimate).any():
        raise NoEstimateError(
            "No unit failed, so there is no estimate of life to decide on. "
            "Use a Bayesian fit, or a safe life with a stated confidence."
        )
    return life


def a_fit(fit: Any) -> Fit:
    """Return a fit."""
    if not isinstance(fit, Fit):
        raise InputError(f"fit must come from model.fit or model.fit_mle, not be a {type(fit).__name__}.")
    return fit
