"""The design matrix: the one way in which conditions enter the location of log life.

A term is one column of it, and may read any columns of the table, as an interaction reads two.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.core.parameters import POSITIVE, REAL, Declare, Parameter, Unidentified, life_level, slope
from bayesrel.core.relations import BOLTZMANN, RELATIONS, StressSpec, as_stresses, coefficient_name
from bayesrel.data.records import Records
from bayesrel.maths.backend import Array, Backend, Values

SCATTER_SPREAD = 0.75  # of the log of the scatter, over one standard deviation of a column


class Term(ABC):
    """One column of the design matrix."""

    coefficient: str | None  # the parameter that multiplies it; an offset has none

    @property
    @abstractmethod
    def floors(self) -> dict[str, float]:
        """The table's columns that it reads, each with the value that it must exceed."""

    @abstractmethod
    def values(self, condition: Mapping[str, Array]) -> Array:
        """Return the column."""

    def describe(self) -> str:
        """Name it, as a phrase to follow the name of a distribution."""
        return ""

    def nominal_width(self, mean: float) -> float:
        """Return a spread to scale the coefficient's default prior by, if the test had only one level."""
        return 1.0


@dataclass
class Stress(Term):
    """One stress, transformed by its life-stress relation."""

    column: str
    relation: str
    coefficient: str

    @property
    def floors(self) -> dict[str, float]:
        return {self.column: RELATIONS[self.relation].floor}

    def values(self, condition: Mapping[str, Array]) -> Array:
        return RELATIONS[self.relation].transform(condition[self.column])

    def describe(self) -> str:
        words = {"power": "power law", "linear": "log-linear", "arrhenius": "Arrhenius", "eyring": "Eyring"}
        return f", {words[self.relation.split('-')[0]]} in {self.column}"

    def nominal_width(self, mean: float) -> float:
        return abs(mean) or 1.0 if self.relation == "linear" else 1.0


@dataclass
class EyringOffset(Term):
    """The factor 1/T of Eyring's relation, which has no coefficient."""

    temperatures: dict[str, str]  # each one's relation
    coefficient = None

    @property
    def floors(self) -> dict[str, float]:
        return {column: RELATIONS[each].floor for column, each in self.temperatures.items()}

    def values(self, condition: Mapping[str, Array]) -> Array:
        # The relation's own column is 1/kT, with T in kelvin.
        inverse = (RELATIONS[each].transform(condition[name]) for name, each in self.temperatures.items())
        return sum(np.log(BOLTZMANN * each) for each in inverse)


class DesignMatrix:
    """``log life = intercept + sum(coefficient * x)``, or ``log(scale)`` with no term.

    The offsets follow those columns, and then come any in which the log of the scatter is linear.
    """

    def __init__(self, terms: Iterable[Term], scatter: Iterable[Term] = ()) -> None:
        self.terms = tuple(sorted(terms, key=lambda term: term.coefficient is None))
        self.slopes = tuple(term.coefficient for term in self.terms if term.coefficient is not None)
        self.scatter_terms = tuple(scatter)
        self.scatter_slopes = tuple(str(term.coefficient) for term in self.scatter_terms)
        self.width = len(self.terms) + len(self.scatter_terms)
        self.offsets = len(self.terms) - len(self.slopes)
        self.structure: tuple[int, ...] = (len(self.slopes), self.offsets, len(self.scatter_terms))
        self.categories: dict[str, tuple[str, ...]] = {}  # each one's levels, the reference first
        self.intercept_name = "intercept" if self.terms else "scale"
        self.conditions = {column: floor for term in self.terms for column, floor in term.floors.items()}
        self.stress = {term.column: term.relation for term in self.terms if isinstance(term, Stress)}

    @classmethod
    def of(cls, stress: StressSpec, name: Callable[[str, str], str] = coefficient_name) -> DesignMatrix:
        """Make the matrix of some stresses. ``name`` names a coefficient by its column and relation."""
        given = as_stresses(stress)
        eyring = {column: each for column, each in given.items() if RELATIONS[each].eyring}
        terms: list[Term] = [Stress(*item, name(*item)) for item in given.items()]
        return cls([*terms, EyringOffset(eyring)] if eyring else terms)

    def for_data(self, data: Records) -> DesignMatrix:
        """Return the matrix with any columns that depend on the data."""
        return self

    def settings(self) -> dict[str, Any]:
        """Return the arguments that describe it, besides the stresses."""
        return dict.fromkeys(("factor", "interaction", "scatter_with", "centre"))

    def reference(self) -> dict[str, Any]:
        """Return the condition at which the parameters hold, in the columns where that matters."""
        return {}

    def stated_at(self) -> str:
        """Say at which conditions the parameters hold, where that matters."""
        return ""

    def uncentred(self, values: Values) -> Values:
        """Return the coefficients that differ when an interaction is the plain product of its columns."""
        return {}

    def effects_of(self, category: str) -> dict[str, int]:
        """Return the column of each level of a category, but for the reference."""
        return {}

    def describe(self) -> str:
        """Name the terms, as a phrase to follow the name of a distribution."""
        return "".join(term.describe() for term in self.terms)

    def matrix(self, condition: Mapping[str, Array]) -> list[Array]:
        """Return the columns at a condition, or at each row of a table."""
        return [term.values(condition) for term in (*self.terms, *self.scatter_terms)]

    def widen(self, constants: Values) -> None:
        """Give a term that was tested at one level its nominal width."""
        for i, term in enumerate((*self.terms, *self.scatter_terms)):
            if term.coefficient is not None:
                constants[f"width{i}"] = constants[f"width{i}"] or term.nominal_width(constants[f"x{i}"])

    def declare_slopes(
        self, declare: Declare, constants: Values, of: str = "life", but: Collection[int] = ()
    ) -> Values:
        """Declare the coefficients, and return them. Those of the columns in ``but`` are left at zero."""
        return {
            name: 0.0 if i in but else declare(self._slope(i, constants[f"width{i}"], of))
            for i, name in enumerate(self.slopes)
        }

    def _slope(self, i: int, width: Array, of: str, spread: float = 10.0) -> Parameter:
        term = (*self.terms, *self.scatter_terms)[i]
        parameter = slope(str(term.coefficient), width, spread, of)
        if not isinstance(term, Stress):
            parameter.default = parameter.default.replace("the tested stress", "its column in the test")
        return parameter

    def declare_scatter_slopes(self, declare: Declare, constants: Values) -> Values:
        """Declare the coefficients of the log of the scatter, and return them."""
        values: Values = {}
        for i, name in enumerate(self.scatter_slopes, len(self.terms)):
            values[name] = declare(self._scatter_slope(i, constants, values))
        return values

    def _scatter_slope(self, i: int, constants: Values, earlier: Values) -> Parameter:
        return self._slope(i, constants[f"width{i}"], "scatter", SCATTER_SPREAD)

    def log_scatter(self, values: Values, x: Sequence[Array]) -> Array:
        """Return the log of the factor on the scatter."""
        return sum((values[name] * x[i] for i, name in enumerate(self.scatter_slopes, len(self.terms))), 0.0)

    def intercept(self, centre: Array) -> Parameter:
        """Return the intercept or scale, given the log value that puts life amid the test times."""
        return life_level(self.intercept_name, centre, REAL if self.terms else POSITIVE)

    def declare(self, declare: Declare, constants: Values, centre: str = "middle") -> None:
        """Declare the coefficients, and an intercept that puts life at that centre amid the test times."""
        slopes = self.declare_slopes(declare, constants)
        declare(self.intercept(constants["y"] - self.effect_at(slopes, constants, centre)))

    def effect(self, values: Values, x: Sequence[Array]) -> Array:
        """Return the terms' part of log life."""
        parts = [values[name] * x[i] for i, name in enumerate(self.slopes)]
        parts += x[len(self.slopes) : len(self.terms)]
        return sum(parts[1:], parts[0]) if parts else 0.0

    def effect_at(self, values: Values, constants: Values, centre: str = "x") -> Array:
        """Return :meth:`effect` at one of the data's centres, such as ``"failed_x"``."""
        return self.effect(values, [constants[f"{centre}{i}"] for i in range(self.width)])

    def location(self, values: Values, x: Sequence[Array], xp: Backend) -> Array:
        """Return the location of log life."""
        return values["intercept"] + self.effect(values, x) if self.terms else xp.log(values["scale"])

    def unidentified(
        self, x: Sequence[Array], free: Sequence[str], what: str = "failures"
    ) -> list[Unidentified]:
        """List the free coefficients that observations at the covariates ``x`` cannot tell apart."""
        columns = {name: x[i] for i, name in enumerate(self.slopes) if name in free}
        if flat := [name for name, column in columns.items() if np.ptp(column) == 0]:
            remedy = f"Test at a second level, or fix {' and '.join(flat)} or give it a prior."
            return [Unidentified(tuple(flat), f"All {what} are at one stress level", remedy)]
        if len(columns) > 1 and np.linalg.eigvalsh(np.corrcoef(list(columns.values())))[0] < 1e-10:
            remedy = "Vary one stress while the others stay, or fix a coefficient or give it a prior."
            return [
                Unidentified(tuple(columns), f"The stresses rise and fall together among the {what}", remedy)
            ]
        return []
