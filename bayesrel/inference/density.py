"""From working coordinates to parameter values, the log prior and the log-likelihood, on either backend."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from bayesrel.maths.backend import Array, Backend, Values
from bayesrel.models.base import Inputs, Model
from bayesrel.models.parameters import POSITIVE, Parameter


@dataclass
class Slot:
    """What the user said about one parameter. Only ``kind`` changes the compiled code.

    Every prior is a normal density with ``mean`` and ``precision``; ``kind`` says in what:

    - ``"link"``: the working coordinate (a default prior), or with ``own`` 1, the link's argument;
    - ``"value"`` and ``"log"``: the parameter and its logarithm, where that is not the link's argument;
    - ``"positive"``: the logarithm of a parameter that the model would let be negative;
    - ``"life"`` and ``"log life"``: a life quantile, which stands in for this parameter.
    """

    kind: str = "link"
    own: Array = 0.0
    mean: Array = 0.0
    precision: Array = 0.0
    fixed: Array = 0.0
    value: Array = 0.0
    # For a life quantile: its point on the standard distribution, then its covariates.
    where: list[Array] = field(default_factory=list)

    def numbers(self) -> list[Array]:
        """List the numbers, in the order of the fields."""
        return [self.own, self.mean, self.precision, self.fixed, self.value, *self.where]


def as_used(parameter: Parameter, slot: Slot, xp: Backend) -> Parameter:
    """Confine a parameter to positive values if its prior does."""
    if slot.kind != "positive":
        return parameter
    return replace(parameter, link=POSITIVE, centre=slot.mean, unit=1 / xp.sqrt(slot.precision))


@dataclass
class Point:
    """Parameter values at some working coordinates, with what the prior needs to know of them."""

    values: Values
    steps: list[tuple[Parameter, Array, Array]]  # each parameter, its coordinate and its link's argument


def unpack(model: Model, inputs: Inputs, slots: Mapping[str, Slot], u: Sequence[Array], xp: Backend) -> Point:
    """Turn one working coordinate for each slot into the parameters' values."""
    coordinates, values, steps = dict(zip(slots, u, strict=True)), {}, {}

    def declare(parameter: Parameter) -> Array:
        name = parameter.name
        parameter = as_used(parameter, slots[name], xp)
        eta = parameter.centre + parameter.unit * coordinates[name]
        values[name] = xp.where(slots[name].fixed, slots[name].value, parameter.link.forward(eta, xp))
        steps[name] = (parameter, coordinates[name], eta)
        return values[name]

    model.parameters(declare, inputs, xp)
    return Point({name: values[name] for name in slots}, [steps[name] for name in slots])


def log_quantile(model: Model, inputs: Inputs, values: Values, slot: Slot, xp: Backend) -> Array:
    """Return the logarithm of the life quantile that a slot's prior is about."""
    life: Any = model.distribution(values, slot.where[1:], inputs, xp)
    return life.location + life.sigma * slot.where[0]


def prior_terms(
    model: Model, inputs: Inputs, slots: Sequence[Slot], point: Point, xp: Backend
) -> list[tuple[Array, Array]]:
    """Return, for each parameter, its prior's log density and the log Jacobian to its coordinate."""
    terms = []
    for slot, (parameter, coordinate, eta) in zip(slots, point.steps, strict=True):
        jacobian, default = xp.log(xp.abs(parameter.unit)), 1 - slot.own - slot.fixed
        if slot.kind in ("link", "positive"):
            stated, jacobian = coordinate + slot.own * (eta - coordinate), slot.own * jacobian
            if parameter.log_stretch is not None:
                log_stretch = default * parameter.log_stretch
                stated, jacobian = stated * xp.exp(-log_stretch), jacobian - log_stretch
        elif slot.kind in ("value", "log"):
            stated, jacobian = point.values[parameter.name], jacobian + parameter.link.log_slope(eta, xp)
            if slot.kind == "log":
                stated = xp.log(stated)
                jacobian = jacobian - stated
        else:
            stated = log_quantile(model, inputs, point.values, slot, xp)
            if slot.kind == "life":
                stated, jacobian = xp.exp(stated), jacobian + stated
        density = -0.5 * slot.precision * (stated - slot.mean) ** 2
        if parameter.fade is not None:
            density = density + default * parameter.log_fade(coordinate, xp)
        if parameter.skew is not None:
            # A default that is widened, to test its effect, is less skewed too.
            narrowed = coordinate * parameter.spread * xp.sqrt(slot.precision)
            density = density + default * parameter.log_skew(narrowed, xp)
        terms.append((density, jacobian))
    return terms
