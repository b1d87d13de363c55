"""The ASTM line, which is also the base of the other S-N curves."""

from typing import ClassVar

import numpy as np

from bayesrel.core.capabilities import SNCurve
from bayesrel.core.formulas import Inputs, same_formulas_as_parent
from bayesrel.core.relations import StressSpec, one_stress
from bayesrel.data import LifeData
from bayesrel.errors import one_of
from bayesrel.maths.backend import Values
from bayesrel.models.accelerated_life import AcceleratedLife

DISTRIBUTIONS = ("lognormal", "weibull", "loglogistic")


@same_formulas_as_parent
class Basquin(AcceleratedLife, SNCurve):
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

    def __init__(self, stress: StressSpec, dist: str = "lognormal") -> None:
        one_of(f"distribution for the {self.name} model,", dist, DISTRIBUTIONS)
        self.stress = one_stress(stress, self.name)
        # The one covariate is minus the log stress, so that its coefficient is the exponent.
        super().__init__(dist, self.stress)
        self.exponent = self.design.slopes[0]

    def describe(self) -> str:
        return f"{self.title} in {self.stress}, {self.dist.replace('weibull', 'Weibull')} scatter"

    def extend(self, inputs: Inputs, data: LifeData) -> None:
        super().extend(inputs, data)
        inputs.constants["lowest"] = float(np.exp(-self.failures(inputs)[2].max()))

    def derived(self, values: Values, inputs: Inputs) -> Values:
        return {"beta0": values["intercept"], "beta1": -values[self.exponent]}
