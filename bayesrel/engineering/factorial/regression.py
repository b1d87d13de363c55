"""The linear regression behind a factorial, reduced to what both kinds of fit need."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayesrel.data.records import match_column
from bayesrel.engineering.factorial.design import Factor, FactorialTerm, design_matrix
from bayesrel.errors import InputError
from bayesrel.validate import Floats, together


@dataclass(frozen=True, eq=False)
class Regression:
    """The results of the runs, and the design matrix of full rank whose first column is the mean's."""

    response: str
    factors: tuple[Factor, ...]
    terms: tuple[FactorialTerm, ...]
    matrix: Floats
    results: Floats

    @property
    def names(self) -> list[str]:
        """The terms' labels."""
        return [term.name for term in self.terms]

    @cached_property
    def coefficients(self) -> Floats:
        """The least-squares coefficients."""
        # Centred, so that a large mean costs the effects no digits.
        solution = np.linalg.lstsq(self.matrix, self.results - self.results.mean())[0]
        solution[0] += self.results.mean()
        return solution

    @cached_property
    def unit_covariance(self) -> Floats:
        """The covariance of those coefficients, for an error variance of 1."""
        return np.linalg.inv(self.matrix.T @ self.matrix)

    @property
    def error_df(self) -> int:
        """The degrees of freedom left for error."""
        return len(self.results) - len(self.terms)

    @cached_property
    def error_sum_of_squares(self) -> float:
        """The sum of squared residuals; exactly zero where they are only rounding."""
        residuals = self.results - self.matrix @ self.coefficients
        exact = np.abs(residuals).max() <= 1e-13 * np.abs(self.results).max()
        return 0.0 if exact else float(residuals @ residuals)

    def rows_at(self, settings: Mapping[str, ArrayLike] | pd.DataFrame) -> Floats:
        """Return the design matrix at new settings, given in the factors' own units."""
        given = {str(name): values for name, values in settings.items()}
        coded = {
            factor.name: factor.coded(given[match_column(factor.name, given)]) for factor in self.factors
        }
        columns = [np.atleast_1d(column) for column in together(**coded)]
        if columns[0].ndim > 1:
            raise InputError("Give each factor one setting, or one flat list of settings.")
        return design_matrix(self.terms, dict(zip(coded, columns, strict=True)))
