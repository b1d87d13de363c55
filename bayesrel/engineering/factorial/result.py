"""What the least-squares fit and the shrinkage fit of a factorial have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from html import escape

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayesrel.engineering.factorial.regression import Regression
from bayesrel.errors import InputError
from bayesrel.validate import Floats, finite, single, warn


class FactorialFit(ABC):
    """A fitted prediction equation.

    Attributes
    ----------
    warnings : tuple of str
        A sentence for each reason not to take the fit at face value.
    """

    _method: str

    def __init__(self, regression: Regression, warnings: list[str]) -> None:
        self._regression = regression
        self.warnings = tuple(warnings)
        for sentence in warnings:
            warn(sentence)

    @abstractmethod
    def _combinations(self, rows: Floats, level: float) -> pd.DataFrame:
        """Return estimate, se, lower and upper for each row of weights on the coefficients."""

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """Tabulate the coefficients of the coded terms.

        Parameters
        ----------
        level : float
            The probability of the two-sided intervals.

        Returns
        -------
        DataFrame
            By term: ``coefficient`` with its ``se``, ``lower`` and ``upper``, and ``effect``, the change
            from the low to the high level, which is twice the coefficient.
        """
        terms = self._regression.terms
        table = self._combinations(np.eye(len(terms)), _level(level))
        has_effect = [bool(term.factors) and not term.curvature for term in terms]
        table["effect"] = np.where(has_effect, 2 * table["estimate"], np.nan)
        table.index = pd.Index(self._regression.names, name="term")
        return table.rename(columns={"estimate": "coefficient"})

    def predict(self, at: Mapping[str, ArrayLike] | pd.DataFrame, level: float = 0.95) -> pd.DataFrame:
        """Evaluate the equation.

        Parameters
        ----------
        at : mapping or DataFrame
            One setting or a list of them for every factor, in its own unit.
        level : float
            The probability of the two-sided intervals.

        Returns
        -------
        DataFrame
            ``estimate``, ``se``, ``lower`` and ``upper`` of the mean response, not of one more run.
            They assume that the equation's form is right between the levels.
        """
        table = self._combinations(self._regression.rows_at(at), _level(level))
        return table.set_axis(at.index) if isinstance(at, pd.DataFrame) else table

    def equation(self) -> str:
        """Write out the prediction equation, and under it the coding of each factor."""
        found = self._regression
        mean, *coefficients = self.summary()["coefficient"]
        # Decimals follow the spread of the results, so that a large mean does not swallow the effects.
        decimals = max(0, 5 - int(np.floor(np.log10(found.results.std()))))
        parts = [
            f"{'-' if value < 0 else '+'} {_rounded(abs(value), decimals)} {term.formula}"
            for value, term in zip(coefficients, found.terms[1:], strict=True)
        ]
        first = " ".join([f"{found.response} = {_rounded(mean, decimals)}", *parts])
        return "\n".join([first, *(factor.definition() for factor in found.factors)])

    def _title(self) -> str:
        found = self._regression
        return f"{found.response}: {len(found.results)} runs, {self._method}, 95% intervals"

    def __repr__(self) -> str:
        return "\n".join([self._title(), self.summary().to_string(), *self.warnings])

    def _repr_html_(self) -> str:
        cautions = "".join(f"<p><strong>Warning:</strong> {escape(text)}</p>" for text in self.warnings)
        table = self.summary().to_html(na_rep="", escape=True)
        return f"<p>{escape(self._title())}</p>{cautions}{table}<pre>{escape(self.equation())}</pre>"


def _rounded(value: float, decimals: int) -> str:
    return np.format_float_positional(value, precision=decimals, trim="-")


def _level(level: float) -> float:
    value = single("level", finite("level", level))
    if not 0 < value < 1:
        raise InputError(f"level must lie between 0 and 1, such as 0.95; got {value:g}.")
    return value
