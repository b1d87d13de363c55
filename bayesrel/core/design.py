"""Log life as a straight line in transformed stresses, for every model that has one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from bayesrel.core.formulas import Inputs, Unidentified
from bayesrel.core.parameters import POSITIVE, REAL, Declare, life_level, slope
from bayesrel.core.relations import RELATIONS, StressSpec, as_stresses, coefficient_name
from bayesrel.core.stopping import for_stopping
from bayesrel.maths.backend import Array, Backend, Values


class StressLine:
    """``log life = intercept + sum(coefficient * x)``, or ``log(scale)`` with no stress."""

    def __init__(self, stress: StressSpec) -> None:
        self.stress = as_stresses(stress)
        self.relations = {column: RELATIONS[relation] for column, relation in self.stress.items()}
        self.slopes = tuple(coefficient_name(*item) for item in self.stress.items())
        self.intercept_name = "intercept" if self.stress else "scale"
        # Eyring's 1/T factor has no coefficient: it travels as one more covariate.
        self.eyring = any(relation.eyring for relation in self.relations.values())
        self.width = len(self.slopes) + self.eyring
        self.conditions = {column: relation.floor for column, relation in self.relations.items()}
        self.structure = (len(self.slopes), self.eyring)

    def describe(self) -> str:
        """Name the relations, as a phrase to follow the name of a distribution."""
        words = {"power": "power law", "linear": "log-linear", "arrhenius": "Arrhenius", "eyring": "Eyring"}
        return "".join(
            f", {words[relation.split('-')[0]]} in {name}" for name, relation in self.stress.items()
        )

    def covariates(self, condition: Mapping[str, Array]) -> list[Array]:
        """Transform the stresses."""
        x = [relation.transform(condition[column]) for column, relation in self.relations.items()]
        if self.eyring:
            x.append(sum(-np.log(condition[c] - r.floor) for c, r in self.relations.items() if r.eyring))
        return x

    def widen(self, inputs: Inputs) -> None:
        """Give a stress that was tested at one level a nominal width, for the scale of its default prior."""
        for i, relation in enumerate(self.stress.values()):
            if not inputs[f"width{i}"]:
                inputs.constants[f"width{i}"] = abs(inputs[f"x{i}"]) or 1.0 if relation == "linear" else 1.0

    def rough_slopes(self, known: Mapping[str, float], width: int) -> Array:
        """Return the coefficients that are known, and zero for the rest of ``width`` covariates."""
        return np.array([known.get(name, 0.0) for name in self.slopes] + [0.0] * (width - len(self.slopes)))

    def declare_each(self, declare: Declare, inputs: Inputs) -> Values:
        """Declare the coefficients, and return them."""
        return {name: declare(slope(name, inputs[f"width{i}"])) for i, name in enumerate(self.slopes)}

    def declare_slopes(self, declare: Declare, inputs: Inputs) -> Array:
        """Declare the coefficients, and return their part of log life at the middle of the test."""
        return self.effect(self.declare_each(declare, inputs), [inputs[f"x{i}"] for i in range(self.width)])

    def declare_level(self, declare: Declare, centre: Array) -> Array:
        """Declare the intercept or scale, given the log value that puts life amid the test times."""
        return declare(
            life_level("intercept", centre) if self.stress else life_level("scale", centre, POSITIVE)
        )

    def declare_line(self, declare: Declare, inputs: Inputs, sigma: Array, lift: Array, xp: Backend) -> None:
        """Declare the coefficients, and a level that suits the failures once ``lift`` is taken from it."""
        effect = self.effect(
            self.declare_each(declare, inputs), [inputs[f"failed_x{i}"] for i in range(self.width)]
        )
        centre = inputs["failed_y"] - effect - sigma * inputs["z"] + lift
        level = life_level(self.intercept_name, centre, REAL if self.stress else POSITIVE)
        declare(for_stopping(level, inputs, sigma, xp))

    def effect(self, values: Values, x: Sequence[Array]) -> Array:
        """Return the stresses' part of log life."""
        parts = [values[name] * x[i] for i, name in enumerate(self.slopes)] + [
            *x[len(self.slopes) : self.width]
        ]
        return sum(parts[1:], parts[0]) if parts else 0.0

    def location(self, values: Values, x: Sequence[Array], xp: Backend) -> Array:
        """Return the location of log life."""
        return values["intercept"] + self.effect(values, x) if self.stress else xp.log(values["scale"])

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
