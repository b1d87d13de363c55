"""The destructive degradation model."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.core.capabilities import HasPopulationPath
from bayesrel.core.formulas import Inputs
from bayesrel.core.parameters import Unidentified
from bayesrel.data import DegradationData
from bayesrel.findings import Finding
from bayesrel.maths.backend import Array, Values
from bayesrel.models.degradation.destructive import cautions, identification
from bayesrel.models.degradation.destructive.formulas import DestructiveFormulas
from bayesrel.models.degradation.destructive.rates import rate_table
from bayesrel.results.fit import Fit
from bayesrel.validate import tails

if TYPE_CHECKING:
    import pandas as pd

NEW_READINGS = 4000


class DestructiveDegradation(DestructiveFormulas, HasPopulationPath):
    """Each unit is measured once. Readings rise or fall with a power of age, at a rate that stress sets.

    Life is the age at which a unit's reading crosses the threshold.

    Parameters
    ----------
    threshold : float
        The reading at which a unit fails, in the measurement's own units.
    stress : mapping, optional
        The relation for each stress column, as for :class:`AcceleratedLife`. A coefficient is that of the
        rate; that of life is the same divided by ``time_power``.
    time_power : float
        The power of age in which the trend is straight: 0.5 for the square root.
    dist : {"lognormal", "weibull", "loglogistic", "normal"}
        The distribution of the readings at one age. With ``"normal"`` the trend is in the measurement
        itself, which may be zero or negative; otherwise it is in its logarithm.
    interaction, centre
        As for :class:`AcceleratedLife`.
    """

    name = "destructive-degradation"
    band_caption = "Lines: the median reading. Bands: {level} of new units' readings."

    def describe(self) -> str:
        age = "age" if self.time_power == 1 else f"age^{self.time_power:g}"
        return f"Destructive degradation to {self.threshold:g}, {self.dist} in {age}{self.design.describe()}"

    def derived(self, values: Values, inputs: Inputs) -> Values:
        if self.time_power == 1:
            return {}
        return {f"{name}_of_life": values[name] / self.time_power for name in self.design.slopes}

    def unidentified(self, data: DegradationData, free: Sequence[str]) -> list[Unidentified]:
        # A part of a test, or a plan, need not show a direction. Only a fit comes here, so the refusals do.
        identification.check_direction(self, data)
        return identification.unidentified(self, data, free)

    def findings(self, data: DegradationData, inputs: Inputs) -> list[Finding]:
        return [*cautions.of_data(self, data, inputs), *super().findings(data, inputs)]

    def fit_findings(self, fit: Fit) -> list[Finding]:
        return cautions.of_fit(self, fit)

    def tables(self, data: DegradationData, fit: Any = None) -> dict[str, pd.DataFrame]:
        """Return each tested condition's readings and, given a fit, its rate."""
        return {"Tested conditions": rate_table(self, data, fit)}

    def path_band(self, fit: Fit, x: Sequence[Array], age: Array, level: float) -> tuple[Array, Array, Array]:
        values, inputs = fit.uncertainty.thinned(NEW_READINGS).values, fit.problem.inputs
        # Evenly spaced errors, the same at every age, make a smooth band.
        errors = self.standard.ppf((np.random.default_rng(0).permutation(NEW_READINGS) + 0.5) / NEW_READINGS)
        values = {name: np.resize(column, (NEW_READINGS, 1)) for name, column in values.items()}
        readings = self.location(values, x, age, inputs) + values["sigma"] * errors[:, None]
        lower, upper = np.quantile(readings, tails(level, "two-sided"), axis=0)
        centre = fit.uncertainty.centre()
        median = self.location(centre, x, age, inputs) + centre["sigma"] * self.standard.ppf(0.5)
        return self.measured(median[0]), self.measured(lower), self.measured(upper)
