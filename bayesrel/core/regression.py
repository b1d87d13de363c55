"""A design matrix with categories, interactions, and a scatter that changes.

Its columns depend on the data: on each category's levels, and on where the middle of the test lies.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from bayesrel.core.design import SCATTER_SPREAD, DesignMatrix, Stress, Term
from bayesrel.core.parameters import REAL, Parameter, Unidentified
from bayesrel.core.relations import RELATIONS, StressSpec
from bayesrel.data.records import (
    Records,
    in_natural_order,
    match_column,
    matched_labels,
    plain_name,
    refuse_variants,
)
from bayesrel.errors import InputError
from bayesrel.maths.backend import Array, Values
from bayesrel.options import Option
from bayesrel.text import format_condition, listed

MOST_LEVELS, MOST_COEFFICIENTS = 12, 30

type Columns = Sequence[str] | str | None
type FactorSpec = Mapping[str, Sequence[str]] | Columns


def _name(*parts: str) -> str:
    return "_".join(parts).replace("/", "_per_")  # NetCDF and PyMC allow no slash in a name


@dataclass
class Level(Term):
    """1 at one level of a category, and 0 at the others."""

    column: str
    level: str
    coefficient: str

    @property
    def floors(self) -> dict[str, float]:
        return {}

    def values(self, condition: Mapping[str, Array]) -> Array:
        return 1.0 * (condition[self.column] == self.level)


@dataclass
class Centred(Term):
    """A transformed stress, less its value at ``centre``. Under a power law it is the plain logarithm."""

    stress: Stress
    centre: float
    coefficient: str

    @property
    def floors(self) -> dict[str, float]:
        return self.stress.floors

    @property
    def sign(self) -> float:
        """The slope of this column in the stress's own."""
        return -1.0 if self.stress.relation == "power" else 1.0

    @property
    def origin(self) -> float:
        """The stress's own column at the centre."""
        return float(self.stress.values({self.stress.column: self.centre}))

    def values(self, condition: Mapping[str, Array]) -> Array:
        return self.sign * (self.stress.values(condition) - self.origin)

    def nominal_width(self, mean: float) -> float:
        return self.stress.nominal_width(self.origin)


@dataclass
class Product(Term):
    """The interaction of two columns."""

    parts: tuple[Level | Centred, Level | Centred]
    coefficient: str

    @property
    def floors(self) -> dict[str, float]:
        return self.parts[0].floors | self.parts[1].floors

    def values(self, condition: Mapping[str, Array]) -> Array:
        return self.parts[0].values(condition) * self.parts[1].values(condition)

    def nominal_width(self, mean: float) -> float:
        return self.parts[0].nominal_width(0.0) * self.parts[1].nominal_width(0.0)


class RegressionDesign(DesignMatrix):
    """Stresses, with any categories and interactions. Until :meth:`for_data`, it lacks their columns."""

    def __init__(
        self,
        stresses: DesignMatrix,
        factors: Mapping[str, tuple[str, ...]],
        pairs: Sequence[tuple[str, str]],
        scatter_with: Sequence[str],
        centre: Mapping[str, float],
        stated: str,
    ) -> None:
        self.stated = stated
        self.stresses, self.pairs, self.scatter_with, self.centre = (
            stresses,
            pairs,
            scatter_with,
            dict(centre),
        )
        self.own = {term.column: term for term in stresses.terms if isinstance(term, Stress)}
        levels = [
            replace(term, coefficient=f"{term.coefficient}_effect")
            for column, names in factors.items()
            for term in self._columns(column, names)
        ]
        columns = {name: self._columns(name, factors.get(name)) for name in (*self.own, *factors)}
        products = [
            Product((a, b), f"{a.coefficient}_{b.coefficient}_interaction")
            for first, second in pairs
            for a, b in product(columns[first], columns[second])
        ]
        scatter = [
            replace(term, coefficient=f"{term.coefficient}_scatter")
            for name in scatter_with
            for term in columns[name]
        ]
        super().__init__([*stresses.terms, *levels, *products], scatter)
        self.categories, self.intercept_name = dict(factors), "intercept"
        # A formula may treat the columns of a category apart from the rest.
        self.structure = (*self.structure, len(self.own), *map(len, factors.values()))
        self.structure += tuple(len(columns[name]) * (name in factors) for name in scatter_with)
        for name, times in Counter((*self.slopes, *self.scatter_slopes)).items():
            if times > 1:
                raise InputError(f"Two parameters would be called {name}. Rename a column or a level.")
        if len(self.slopes) + len(scatter) > MOST_COEFFICIENTS:
            raise InputError(
                f"The model would have {len(self.slopes) + len(scatter)} coefficients, over the limit of "
                f"{MOST_COEFFICIENTS}. Drop an interaction, or treat a category as {Option('group')}."
            )

    def _columns(self, name: str, levels: Sequence[str] | None) -> list[Level | Centred]:
        if levels is not None:
            return [Level(name, level, _name(name, level)) for level in levels[1:]]
        return [Centred(self.own[name], self.centre[name], _name(name))] if name in self.centre else []

    def _scatter_slope(self, i: int, constants: Values, earlier: Values) -> Parameter:
        term = self.scatter_terms[i - len(self.terms)]
        if not isinstance(term, Level):
            return super()._scatter_slope(i, constants, earlier)
        # Each level is normal about the mean of those before it, the reference among them. So every pair of
        # levels has the same prior, whichever is the reference.
        siblings = (t for t in self.scatter_terms if isinstance(t, Level) and t.column == term.column)
        before = [0.0, *(earlier[t.coefficient] for t in siblings if t.coefficient in earlier)]
        text = "log scatter differs between any two levels by normal(0, {spread})"
        unit = ((1 + 1 / len(before)) / 2) ** 0.5
        return Parameter(term.coefficient, REAL, text, 2 * SCATTER_SPREAD, sum(before) / len(before), unit)

    def for_data(self, data: Records) -> DesignMatrix:
        factors = {name: _levels(data, name, given) for name, given in self.categories.items()}
        centre = dict(self.centre)
        for name in self._centred():
            if name in self.own and name not in centre:
                # Each level counts once, so that neither the outcomes nor the counts move it.
                relation, levels = RELATIONS[self.own[name].relation], np.unique(data.numbers(name))
                levels = levels[levels > relation.floor]  # the model refuses the others, by their rows
                centre[name] = (
                    float(relation.inverse(relation.transform(levels).mean())) if levels.size else 1.0
                )
        if factors == self.categories and centre == self.centre:
            return self
        return RegressionDesign(self.stresses, factors, self.pairs, self.scatter_with, centre, self.stated)

    def _centred(self) -> list[str]:
        """Name the columns that some parameter holds at one value of."""
        paired = (name for pair in self.pairs for name in pair)
        return [*self.own, *self.categories] if self.stated else _listed([*paired, *self.scatter_with])

    def reference(self) -> dict[str, Any]:
        return {
            name: self.centre[name] if name in self.own else self.categories[name][0]
            for name in self._centred()
        }

    def settings(self) -> dict[str, Any]:
        return {
            "factor": {name: list(levels) for name, levels in self.categories.items()},
            "interaction": [":".join(pair) for pair in self.pairs],
            "scatter_with": list(self.scatter_with),
            "centre": self.centre,
        }

    def describe(self) -> str:
        parts = [f"by {listed(list(self.categories))}"] if self.categories else []
        parts += [f"{first} × {second}" for first, second in self.pairs]
        parts += [f"scatter changing with {listed(self.scatter_with)}"] if self.scatter_with else []
        return self.stresses.describe() + "".join(f", {part}" for part in parts)

    def stated_at(self) -> str:
        reference = format_condition({name: levels[0] for name, levels in self.categories.items()})
        parts = [f"Each effect is a log ratio of lives, against {reference}."] if reference else []
        if where := self.reference():
            what = ["the coefficients of columns that interact"] * bool(self.pairs)
            what += ["the scatter"] * bool(self.scatter_with) + [self.stated] * bool(self.stated)
            parts.append(f"The parameters give {' and '.join(what)} at {format_condition(where)}.")
        return " ".join(parts)

    def uncentred(self, values: Values) -> Values:
        found: Values = {}
        for term in (term for term in self.terms if isinstance(term, Product)):
            slope = values[term.coefficient]
            shifts = [part.sign * part.origin if isinstance(part, Centred) else 0.0 for part in term.parts]
            for part, shift in zip(term.parts, shifts[::-1], strict=True):
                name, sign = f"{part.coefficient}_effect", 1.0
                if isinstance(part, Centred):
                    name, sign = part.stress.coefficient, part.sign
                if shift:
                    found[name] = found.get(name, values[name]) - sign * shift * slope
            if all(shifts) and not self.stated:
                found["intercept"] = (
                    found.get("intercept", values["intercept"]) + shifts[0] * shifts[1] * slope
                )
        return {f"{name}_uncentred": value for name, value in found.items()}

    def effects_of(self, category: str) -> dict[str, int]:
        return {t.level: i for i, t in enumerate(self.terms) if isinstance(t, Level) and t.column == category}

    def unidentified(
        self, x: Sequence[Array], free: Sequence[str], what: str = "failures"
    ) -> list[Unidentified]:
        found = []
        for name, levels in self.categories.items():
            columns = self.effects_of(name)
            seen = {level: x[i].any() for level, i in columns.items()}
            seen[levels[0]] = np.any(sum(x[i] for i in columns.values()) == 0)
            for level in (level for level in levels if not seen[level]):
                effects = [self.slopes[i] for other, i in columns.items() if level in (other, levels[0])]
                # Any one effect that is known ties the reference to the other levels.
                if set(effects) <= set(free):
                    remedy = "Fit that level alone with a known shape, or use the posterior's lower bound."
                    found.append(
                        Unidentified(tuple(effects), f"There are no {what} with {name} = {level}", remedy)
                    )
        found = found or self.stresses.unidentified(x, free, what)
        names = [*self.slopes, *[""] * self.offsets, *self.scatter_slopes]
        for group in (self.slopes, self.scatter_slopes):
            columns_x = {name: x[names.index(name)] for name in group if name in free}
            if not found and (tangled := _dependent(columns_x)):
                remedy = (
                    "Test the missing combinations, drop a term, or fix a coefficient or give it a prior."
                )
                found = [
                    Unidentified(tangled, f"The {what} cover too few combinations of conditions", remedy)
                ]
        return found


def _dependent(columns: Mapping[str, Array]) -> tuple[str, ...]:
    """Name the columns that a constant and the others can stand in for."""
    if not columns:
        return ()
    x = np.array([(v - v.mean()) / v.std() if np.ptp(v) else 0 * v for v in columns.values()])
    sizes, directions = np.linalg.eigh(x @ x.T / x.shape[1])
    involved = np.abs(directions[:, sizes < 1e-10]).max(axis=1, initial=0.0) > 1e-6
    return tuple(name for name, on in zip(columns, involved, strict=True) if on)


def _levels(data: Records, name: str, given: Sequence[str]) -> tuple[str, ...]:
    """Return a category's levels: any that were given, in their order, and then the rest."""
    present = in_natural_order(set(data.labels(name).tolist()))
    if set(present) - set(given):  # a part of the data may lack some, once all are known
        given = matched_labels(name, given, present).tolist()
    found = [level for level in present if level not in given]
    refuse_variants(levels := (*given, *found), name)
    if len(levels) < 2:
        raise InputError(f"Column {name!r} holds only {levels[0]!r}, so it is no category. Leave it out.")
    if len(levels) > MOST_LEVELS:
        raise InputError(
            f"Column {name!r} has {len(levels)} levels, and a category takes up to {MOST_LEVELS}. For "
            f"batches use {Option('group')}, and for a quantity {Option('stress')}."
        )
    return levels


def _listed(names: Iterable[str] | str | None) -> list[str]:
    return [names] if isinstance(names, str) else list(dict.fromkeys(names or ()))


def design_of(
    stress: StressSpec,
    factor: FactorSpec = None,
    interaction: Columns = None,
    scatter_with: Columns = None,
    centre: Mapping[str, float] | None = None,
    stated: str = "",
) -> DesignMatrix:
    """Make the design matrix that a model's arguments describe.

    ``stated`` names any parameters that hold at the centre of every stress, in place of an intercept.
    """
    stresses = DesignMatrix.of(stress)
    if not (factor or interaction or scatter_with or centre or (stated and stresses.terms)):
        return stresses
    factors = {
        name: tuple(map(str, _listed(factor[name]))) if isinstance(factor, Mapping) else ()
        for name in _listed(factor)
    }
    known = [*stresses.stress, *factors]
    for name, times in Counter(map(plain_name, known)).items():
        if times > 1:
            raise InputError(f"{name} is named twice among the stresses and categories. Keep one.")

    def column(name: str, option: str) -> str:
        try:
            return match_column(name.strip(), known)
        except InputError:
            raise InputError(
                f"{Option(option)} names {name!r}, which life does not depend on. Name it with "
                f"{Option('stress')} or {Option('factor')} too."
            ) from None

    pairs: dict[frozenset[str], tuple[str, str]] = {}
    for text in _listed(interaction):
        names = [column(name, "interaction") for name in str(text).split(":")]
        if len(names) != 2 or names[0] == names[1]:
            raise InputError(
                f"{Option('interaction')} takes two different columns, as COL:COL; not {text!r}."
            )
        pairs.setdefault(frozenset(names), (names[0], names[1]))
    middle = {column(name, "centre"): float(value) for name, value in (centre or {}).items()}
    for name, value in middle.items():
        if not stresses.conditions.get(name, np.inf) < value < np.inf:
            raise InputError(f"centre takes a value that a stress can have, not {name} = {value:g}.")
    varying = _listed([column(name, "scatter_with") for name in _listed(scatter_with)])
    return RegressionDesign(stresses, factors, list(pairs.values()), varying, middle, stated)
