"""What every decision shares: a sentence to act on, a table, plain data and a plot."""

from __future__ import annotations

import html
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from bayesrel.approximate import Approximate
from bayesrel.maths.backend import Array
from bayesrel.results.life import Life
from bayesrel.results.mc_error import ROUGH, error_text
from bayesrel.results.uncertainty import Draws, percentile
from bayesrel.text import format_number

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

BAND = 0.9  # the level of every band and range that a decision reports
TAILS = ((1 - BAND) / 2, (1 + BAND) / 2)
COLUMNS = {"posterior": "Bayes", "prior": "prior", "estimate": "classical", "known": "known"}
IGNORED = (
    "This rests on a point estimate, so the uncertainty of the fit was ignored. A Bayesian fit carries it."
)


@dataclass(frozen=True, eq=False)
class Curve:
    """What a decision plots: ``y`` over ``x``, its 90% band if it has one, and the plug-in ``y``."""

    x: Array
    y: Array
    plug_in: Array | None = None
    lower: Array | None = None
    upper: Array | None = None

    @classmethod
    def of_draws(cls, x: Array, draws: Array, plug_in: Array) -> Curve:
        """Summarise one curve a draw by their mean and band."""
        if len(draws) == 1:
            return cls(x, draws[0], plug_in)
        return cls(x, draws.mean(axis=0), plug_in, *(percentile(draws, p) for p in TAILS))


def basis_of(life: Life) -> str:
    """Say what a life's parameter values are."""
    if not isinstance(life.uncertainty, Draws):
        return "estimate"
    return "known" if life.draws == 1 else "prior" if life.uncertainty.label == "prior" else "posterior"


def context(life: Life, *warnings: str, notes: tuple[str, ...] = ()) -> dict[str, Any]:
    """Return the fields that a decision inherits from its life, with any further warnings and notes."""
    return {
        "basis": basis_of(life),
        "unit": life.unit,
        "warnings": tuple(dict.fromkeys((*life.warnings, *warnings))),
        "notes": tuple(dict.fromkeys((*life.notes, *notes))),
    }


def span(time: float, unit: str) -> str:
    """Write a time with its unit."""
    return f"{format_number(time)} {'time units' if unit == 'time' else unit}"


def counted(number: float, noun: str) -> str:
    """Write a whole number of things."""
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {item.name: _plain(getattr(value, item.name)) for item in fields(value)}
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return (float(value) if math.isfinite(value) else None) if isinstance(value, float) else value


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Decision(ABC):
    """A recommendation. Printing it gives the advice, then any notes and warnings.

    Attributes
    ----------
    basis : {"posterior", "prior", "estimate", "known"}
        What the parameters were. With the last two, the choice and the plug-in choice coincide.
    unit : str
        What ages are counted in.
    curve : Curve
        The numbers behind the plot.
    warnings, notes : tuple of str
        Reasons to distrust the advice, the fit's among them; and what it assumes.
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
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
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

    def _without_draws(self) -> str:
        return IGNORED if self.basis == "estimate" else ""

    def _span(self, time: float) -> str:
        return span(time, self.unit)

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
        return f"{shown._advice()} {shown._contrast() if self.uncertain else self._without_draws()}".strip()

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
        return {"decision": self.kind, "sentence": self.sentence, **_plain(self)}

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the curve behind the decision, on ``ax`` or on a new figure, and return the axes."""
        from bayesrel.drawing.chart import draw

        return draw(self.for_print(), ax)

    def __repr__(self) -> str:
        notes, warnings = (f"Note: {n}" for n in self.notes), (f"Warning: {w}" for w in self.warnings)
        return "\n".join([self.sentence, *notes, *warnings])

    def _repr_html_(self) -> str:
        advice, *rest = (f"<p>{html.escape(line)}</p>" for line in repr(self).splitlines())
        table = self.summary().drop(columns="warning", errors="ignore")
        rows = self.for_print()._rows()
        cells = {name: rows[name] for name in table.index}
        for i, column in enumerate(table.columns):
            table[column] = ["" if row[i] is None else format_number(row[i]) for row in cells.values()]
        return advice + table.to_html() + "".join(rest)


def with_errors[D: Decision](found: D, errors: Mapping[str, Any], answers: Sequence[str]) -> D:
    """Attach relative Monte Carlo errors to a decision, and warn if its ``answers`` are rough."""
    each = {name: float(np.max(errors[name])) for name in answers if name in errors}
    name = max(each, key=each.__getitem__)
    warnings = found.warnings
    if each[name] > ROUGH:
        size = f"has a Monte Carlo error of {error_text(each[name])}"
        state = size if each[name] < 0.5 else "is one that the draws cannot resolve, as in a far tail"
        warnings += (
            f"{found.kind.capitalize()}: the figure for {name.replace('_', ' ')} {state}. Use more draws.",
        )
    return replace(found, mc_error=dict(errors), advice_mc_error=each[name], warnings=warnings)
