"""What the least-squares fit and the shrinkage fit of a factorial have in common."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayesrel.display import Block, Displayed, in_digits
from bayesrel.engineering.factorial.regression import Regression
from bayesrel.findings import Finding, Findings, HasFindings, announce
from bayesrel.validate import Floats, probability


class FactorialFit(HasFindings, Displayed):
    """A fitted prediction equation.

    Attributes
    ----------
    findings : tuple of Finding
        Reasons not to take the fit at face value. ``warnings`` gives them as sentences.
    """

    _method: str
    findings: Findings = ()

    def __init__(self, regression: Regression, findings: Iterable[Finding]) -> None:
        self._regression, self.findings = regression, tuple(findings)
        announce(*self.findings)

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
        table = self._combinations(np.eye(len(terms)), probability("level", level))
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
        table = self._combinations(self._regression.rows_at(at), probability("level", level))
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

    def _blocks(self) -> list[Block]:
        found = self._regression
        title = f"{found.response}: {len(found.results)} runs, {self._method}, 95% intervals"
        return [title, *self.findings, in_digits(self.summary(), 7), *self.equation().splitlines()]


def _rounded(value: float, decimals: int) -> str:
    return np.format_float_positional(value, precision=decimals, trim="-")
