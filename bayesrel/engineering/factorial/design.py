"""Factors coded to -1 and +1, and the columns that the terms of an equation make of them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.data.records import Records, match_column
from bayesrel.errors import InputError, unknown
from bayesrel.options import Option
from bayesrel.validate import Floats, finite, warn_outside

# How far from midway, as a fraction of the half-range, a rounded centre setting may be.
CENTRE_SLACK = 0.02


@dataclass(frozen=True)
class Factor:
    """A factor with its low and high level: two numbers, or two labels in alphabetical order."""

    name: str
    low: float | str
    high: float | str

    def coded(self, values: ArrayLike) -> Floats:
        """Scale settings to -1 at the low level and +1 at the high one."""
        if isinstance(self.low, str) or isinstance(self.high, str):
            labels, levels = np.asarray(values, dtype=str), [str(self.low), str(self.high)]
            if (strange := ~np.isin(labels, levels)).any():
                raise unknown(f"level of {self.name}", str(labels[strange][0]), levels)
            return np.where(labels == self.high, 1.0, -1.0)
        settings = finite(self.name, values)
        warn_outside(self.name, settings, self.low, self.high, "the experiment")
        return 2 * (settings - self.low) / (self.high - self.low) - 1

    def definition(self) -> str:
        """Say how the coded factor follows from the setting."""
        if isinstance(self.low, str) or isinstance(self.high, str):
            return f"[{self.name}] = -1 for {self.low}, +1 for {self.high}"
        centre, half_range = (self.low + self.high) / 2, (self.high - self.low) / 2
        sign = "+" if centre < 0 else "-"
        return f"[{self.name}] = ({self.name} {sign} {abs(centre):.12g}) / {half_range:.12g}"


@dataclass(frozen=True)
class FactorialTerm:
    """A product of coded factors (of none, for the mean), or one factor's centre-point correction."""

    factors: tuple[str, ...] = ()
    curvature: bool = False

    @property
    def name(self) -> str:
        """The term's label in tables."""
        product = ":".join(self.factors)
        return f"curvature({product})" if self.curvature else product or "(mean)"

    @property
    def formula(self) -> str:
        """What multiplies the term's coefficient in the equation."""
        product = "".join(f"[{name}]" for name in self.factors)
        return f"(1 - |{product}|)" if self.curvature else product

    def column(self, coded: Mapping[str, Floats]) -> Floats:
        """Evaluate the term at each run."""
        product = np.ones_like(next(iter(coded.values())))
        for name in self.factors:
            product = product * coded[name]
        return 1 - np.abs(product) if self.curvature else product


def read_factor(table: Records, name: str) -> tuple[Factor, Floats]:
    """Find a column's two levels, and code its runs."""
    numeric = table.columns[match_column(name, table.columns)].dtype.kind in "fiu"
    settings = table.numbers(name) if numeric else table.labels(name)
    levels = np.unique(settings).tolist()
    if not numeric and len(levels) > 1 and any(_is_number(level) for level in levels):
        table.numbers(name)  # a typo among numbers is reported by its cell, not taken for a label
    if len(levels) < 2 or (len(levels) > 2 and not numeric):
        raise InputError(
            f"Factor {name!r} must have two levels; it has {len(levels)}. Leave it out of factors."
        )
    factor = Factor(name, levels[0], levels[-1])
    coded = factor.coded(settings)
    table.refuse(
        (np.abs(coded) > CENTRE_SLACK) & (np.abs(coded) < 1 - 1e-9),
        f"{name!r} is not at its low level ({factor.low}), its high level ({factor.high}) or midway. "
        "Mend the column, or leave it out of factors.",
    )
    return factor, coded


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def design_matrix(terms: tuple[FactorialTerm, ...], coded: Mapping[str, Floats]) -> Floats:
    """Return one row a run and one column a term."""
    return np.column_stack([term.column(coded) for term in terms])


def refuse_aliases(terms: tuple[FactorialTerm, ...], matrix: Floats) -> None:
    """Raise an error that names the first term which the runs cannot tell from earlier ones."""
    for count, term in enumerate(terms[1:], start=1):
        earlier, column = matrix[:, :count], matrix[:, count]
        weights = np.linalg.lstsq(earlier, column)[0]
        # Rounded centre settings make aliased columns differ a little; true differences are near 1.
        if np.abs(earlier @ weights - column).max() > 2.5 * CENTRE_SLACK:
            continue
        aliases = ", ".join(terms[index].name for index in np.flatnonzero(np.abs(weights) > CENTRE_SLACK))
        remedy = (
            f"Name in {Option('curved')} the factor that the centre runs correct, or add runs with one "
            "factor midway."
            if term.curvature
            else f"Lower {Option('order')}, choose {Option('terms')}, or add runs."
        )
        raise InputError(f"These runs cannot tell {term.name} from {aliases or 'zero'}. {remedy}")
