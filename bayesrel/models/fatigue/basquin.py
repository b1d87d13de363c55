"""The ASTM line, which is also the base of the other S-N curves."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from bayesrel.core.formulas import Inputs, Unidentified
from bayesrel.core.relations import StressSpec, one_stress
from bayesrel.data import LifeData
from bayesrel.errors import unknown
from bayesrel.maths.backend import Values
from bayesrel.models.accelerated_life import AcceleratedLife
from bayesrel.models.life_model import LifeModel

DISTRIBUTIONS = ("lognormal", "weibull", "loglogistic")


class Basquin(AcceleratedLife):
    """The ASTM line: log life is straight in log stress, with constant scatter.

    Parameters
    ----------
    stress : str
        The stress column.
    dist : {"lognormal", "weibull", "loglogistic"}
        The distribution of life at a stress.
    """

    name = "basquin"
    title: ClassVar[str] = "ASTM (Basquin) line"
    same_formulas_as_parent = True

    def __init__(self, stress: StressSpec, dist: str = "lognormal") -> None:
        if dist not in DISTRIBUTIONS:
            raise unknown(f"distribution for the {self.name} model,", dist, DISTRIBUTIONS)
        self.stress = one_stress(stress, self.name)
        # The one covariate is minus the log stress, so that its coefficient is the exponent.
        super().__init__(dist, self.stress)
        self.exponent = self.line.slopes[0]

    def describe(self) -> str:
        return f"{self.title} in {self.stress}, {self.dist.replace('weibull', 'Weibull')} scatter"

    def settings(self) -> dict[str, Any]:
        return {"stress": self.stress, "dist": self.dist}

    def extend(self, inputs: Inputs, data: LifeData) -> None:
        super().extend(inputs, data)
        inputs.constants["lowest"] = float(np.exp(-self.failures(inputs)[2].max()))

    def derived(self, values: Values, inputs: Inputs) -> Values:
        return {"beta0": values["intercept"], "beta1": -values[self.exponent]}

    def unidentified_curve(self, data: LifeData, free: Sequence[str]) -> list[Unidentified]:
        return LifeModel.unidentified_curve(self, data, free)
