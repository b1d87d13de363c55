"""A two-level factorial experiment, and the equation to be fitted to it."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesrel.data import read_table
from bayesrel.data.records import match_column
from bayesrel.engineering.factorial.bayes import ShrinkageFit, sample_shrinkage, shrinkage_model
from bayesrel.engineering.factorial.design import FactorialTerm, design_matrix, read_factor, refuse_aliases
from bayesrel.engineering.factorial.least_squares import LeastSquaresFit
from bayesrel.engineering.factorial.regression import Regression
from bayesrel.errors import InputError
from bayesrel.validate import integer

if TYPE_CHECKING:
    import pymc as pm


class Factorial:
    """A full or fractional two-level factorial, with any replicates and centre runs.

    Parameters
    ----------
    runs : DataFrame or path
        One row a run. A factor holds two numbers, with their midpoint in centre runs, or two labels.
    response : str
        The column of results.
    factors : sequence of str, optional
        The factors' columns; by default, all the others.
    order : int
        The most factors in one interaction. Higher interactions count as error.
    terms : sequence of str, optional
        The effects to fit, such as ``["load", "speed", "load:speed"]``, in place of ``order``.
    curved : sequence of str, optional
        The factors that get a centre-point correction, ``c * (1 - |coded factor|)``; by default, those
        with a run midway. Runs with every factor midway cannot show which factor curves: name it here.
    """

    def __init__(
        self,
        runs: pd.DataFrame | str | PathLike[str],
        response: str,
        factors: Sequence[str] | None = None,
        *,
        order: int = 2,
        terms: Sequence[str] | None = None,
        curved: Sequence[str] | None = None,
    ) -> None:
        table = read_table(runs)
        response = match_column(response, table.columns)
        names = [name for name in table.columns if name != response]
        if factors is not None:
            names = [match_column(name, table.columns) for name in _listed(factors)]
        if not names or response in names or len(set(names)) < len(names):
            raise InputError("factors must name one or more columns, each once, and not the response.")
        results = table.numbers(response)
        if np.ptp(results) == 0:
            raise InputError(f"{response!r} is the same in every run, so there is no effect to estimate.")

        read = [read_factor(table, name) for name in names]
        coded = {factor.name: settings for factor, settings in read}
        midway = [name for name in names if (np.abs(coded[name]) < 0.5).any()]
        bent = midway if curved is None else [match_column(name, names) for name in _listed(curved)]
        if lacking := [name for name in bent if name not in midway]:
            raise InputError(f"A centre-point correction for {lacking[0]!r} needs a run with it midway.")
        chosen = (
            FactorialTerm(),
            *_effects(names, order, terms),
            *(FactorialTerm((name,), curvature=True) for name in bent),
        )
        matrix = design_matrix(chosen, coded)
        refuse_aliases(chosen, matrix)
        self._regression = Regression(response, tuple(factor for factor, _ in read), chosen, matrix, results)

    def __repr__(self) -> str:
        found = self._regression
        return f"Factorial({found.response} in {len(found.results)} runs; terms {', '.join(found.names)})"

    def fit_least_squares(self) -> LeastSquaresFit:
        """Fit by least squares.

        Returns
        -------
        LeastSquaresFit
            With ``summary()``, ``anova()``, ``equation()`` and ``predict()``.
        """
        return LeastSquaresFit(self._regression)

    def to_pymc(self) -> pm.Model:
        """Build the PyMC model, with horseshoe priors on the coefficients.

        Returns
        -------
        pymc.Model
            Its ``coefficient`` and ``sigma`` are in the unit of the response.
        """
        return shrinkage_model(self._regression)

    def fit(self, *, seed: int = 0, draws: int = 2000) -> ShrinkageFit:
        """Sample the PyMC model in four chains, again with smaller steps if a check fails.

        Parameters
        ----------
        seed : int
            The same seed gives the same draws.
        draws : int
            Draws in each chain; twice as many on a second try.

        Returns
        -------
        ShrinkageFit
            With ``summary()``, ``equation()``, ``predict()``, ``diagnostics`` and ``idata``.
        """
        return sample_shrinkage(self._regression, integer("seed", seed, 0), integer("draws", draws, 10))


def _listed(names: Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _effects(names: list[str], order: int, terms: Sequence[str] | None) -> list[FactorialTerm]:
    if terms is None:
        sizes = range(1, min(integer("order", order, 1), len(names)) + 1)
        return [FactorialTerm(group) for size in sizes for group in combinations(names, size)]
    groups = [
        (term,) if term in names else tuple(match_column(part, names) for part in term.split(":"))
        for term in _listed(terms)
    ]
    if not groups or any(len(set(group)) < len(group) for group in groups):
        raise InputError("terms must list one or more effects, with no factor twice in one of them.")
    return [FactorialTerm(group) for group in groups]
