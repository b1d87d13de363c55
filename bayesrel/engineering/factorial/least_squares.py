"""A factorial fitted by least squares, with its analysis of variance."""

import numpy as np
import pandas as pd
from scipy import special

from bayesrel.display import Block
from bayesrel.engineering.factorial.regression import Regression
from bayesrel.engineering.factorial.result import FactorialFit
from bayesrel.findings import warning
from bayesrel.validate import Floats


class LeastSquaresFit(FactorialFit):
    """Least-squares effects, with Student's t intervals.

    Attributes
    ----------
    sigma : float
        The standard deviation of the error; NaN if the runs leave nothing to estimate it from.
    """

    _method = "least squares"

    def __init__(self, regression: Regression) -> None:
        error = regression.error_sum_of_squares if regression.error_df else 0.0
        self.sigma = float(np.sqrt(error / regression.error_df)) if error else np.nan
        exact = warning(
            "no-error-estimate",
            "The equation passes through every run, so there is no estimate of error, and no intervals or "
            "F tests. Fit fewer terms, or add runs.",
        )
        super().__init__(regression, [] if error else [exact])

    def _combinations(self, rows: Floats, level: float) -> pd.DataFrame:
        found = self._regression
        estimate = rows @ found.coefficients
        se = self.sigma * np.sqrt(((rows @ found.unit_covariance) * rows).sum(axis=1))
        margin = special.stdtrit(found.error_df, (1 + level) / 2) * se
        return pd.DataFrame(
            {"estimate": estimate, "se": se, "lower": estimate - margin, "upper": estimate + margin}
        )

    def anova(self) -> pd.DataFrame:
        """Tabulate the analysis of variance.

        Returns
        -------
        DataFrame
            ``sum_of_squares``, ``df``, ``mean_square``, ``f_ratio`` and ``p_value`` for each term, then
            the rows ``(error)`` and ``(total)``. A term's sum of squares is what dropping it alone would
            add to the error, so the rows add up to the total only if the design is balanced.
        """
        found = self._regression
        squares = (found.coefficients**2 / np.diag(found.unit_covariance))[1:]
        f_ratio = squares / self.sigma**2
        total = float(np.sum((found.results - found.results.mean()) ** 2))
        return pd.DataFrame(
            {
                "sum_of_squares": [*squares, found.error_sum_of_squares, total],
                "df": [*[1] * len(squares), found.error_df, len(found.results) - 1],
                "mean_square": [*squares, self.sigma**2, np.nan],
                "f_ratio": [*f_ratio, np.nan, np.nan],
                "p_value": [*special.fdtrc(1, found.error_df, f_ratio), np.nan, np.nan],
            },
            index=pd.Index([*found.names[1:], "(error)", "(total)"], name="source"),
        )

    def _blocks(self) -> list[Block]:
        return [*super()._blocks(), self.anova()]
