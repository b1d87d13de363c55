"""Life-stress relations. Each makes log life linear in a function of its stress."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bayesrel.errors import InputError, one_of
from bayesrel.findings import Finding, warning
from bayesrel.maths.backend import Array
from bayesrel.options import Option
from bayesrel.units import Unit, unit_in
from bayesrel.units.table import CELSIUS, FAHRENHEIT, KELVIN, TEMPERATURE

BOLTZMANN = 8.617333262e-5  # eV/K
SCALES = {CELSIUS: "", KELVIN: "-kelvin", FAHRENHEIT: "-fahrenheit"}


@dataclass(frozen=True)
class Relation:
    """``log life = intercept + coefficient * transform(stress)``; ``floor`` is the zero of the stress."""

    coefficient: str
    transform: Callable[[Array], Array]
    inverse: Callable[[Array], Array]
    floor: float = 0.0
    eyring: bool = False
    unit: Unit | None = None  # of the temperature


def _thermal(unit: Unit, eyring: bool) -> Relation:
    return Relation(
        "activation_energy",
        lambda t: 1 / (BOLTZMANN * unit.size * (t - unit.zero)),
        lambda x: 1 / (BOLTZMANN * unit.size * x) + unit.zero,
        unit.zero,
        eyring,
        unit,
    )


RELATIONS = {
    "power": Relation("exponent", lambda stress: -np.log(stress), lambda x: np.exp(-x)),
    "linear": Relation("slope", lambda stress: stress, lambda x: x, -np.inf),
    **{
        law + ending: _thermal(unit, eyring=law == "eyring")
        for law in ("arrhenius", "eyring")
        for unit, ending in SCALES.items()
    },
}

type StressSpec = Mapping[str, str] | Sequence[str] | str | None


def as_stresses(stress: StressSpec) -> dict[str, str]:
    """Return the relation of each stress column; a bare column name means a power law."""
    if not isinstance(stress, Mapping):
        stress = dict.fromkeys([stress] if isinstance(stress, str) else stress or (), "power")
    for relation in stress.values():
        one_of("life-stress relation", relation, RELATIONS)
    return dict(stress)


def relation_for(header: str, relation: str) -> str:
    """Return the form of a relation that suits a column's unit of temperature, or refuse the pair."""
    stated, unit = RELATIONS[relation].unit, unit_in(header, TEMPERATURE)
    if stated is None or unit is None or unit == stated or not unit.known:
        return relation
    law = relation.partition("-")[0]
    if unit not in SCALES:
        raise InputError(
            f"The {law} relation takes a temperature in °C, °F or K, and {header!r} is in {unit}. Correct "
            "the header, or choose another relation."
        )
    if relation != law:
        raise InputError(
            f"The header {header!r} says {unit}, and the relation {relation} says {stated}. Correct the "
            f"header, or write {law}, which takes the unit from it."
        )
    return law + SCALES[unit]


def one_stress(stress: StressSpec, model: str) -> str:
    """Return the column of a model that takes exactly one stress, on a logarithmic scale."""
    stresses = as_stresses(stress)
    if list(stresses.values()) != ["power"]:
        raise InputError(
            f"The {model} model takes one stress column and no relation: name it with {Option('stress')}."
        )
    return next(iter(stresses))


def harmful_rests(values: Mapping[str, Array], columns: Iterable[str]) -> list[Finding]:
    """Warn where a rest is taken to do no harm, although life does not grow as one of its stresses falls."""
    names = [name for name in values if name.endswith(tuple(map(coefficient_name, columns)))]
    text = (
        "A step at zero stress is taken to do no harm, but {} is not above zero, so by this fit ageing goes "
        "on there. Give the rest a small stress instead."
    )
    return [
        warning("rest-not-harmless", text.format(n), parameter=n) for n in names if (values[n] <= 0).all()
    ]


def coefficient_name(column: str, relation: str = "power") -> str:
    """Name a column's coefficient. NetCDF and PyMC allow no slash in a name."""
    return f"{column.replace('/', '_per_')}_{RELATIONS[relation].coefficient}"
