"""The hierarchical degradation model, for a population and for one unit in service."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bayesrel.core.capabilities import HasPopulationPath, HasRemainingLife
from bayesrel.core.clusters import FollowsUnits, PathErrors
from bayesrel.core.formulas import Inputs
from bayesrel.data import DegradationData
from bayesrel.maths.backend import Array, Values
from bayesrel.models.degradation.hierarchical import HierarchicalModel
from bayesrel.models.degradation.own_life import quantile_residuals
from bayesrel.results.fit import Fit
from bayesrel.results.life import Life
from bayesrel.validate import tails

SIMULATED_UNITS = 4000


class DegradationPath(HierarchicalModel, HasPopulationPath, HasRemainingLife, FollowsUnits):
    """Each unit degrades along a common shape of path, at a rate of its own that stress multiplies.

    The rates are integrated out, so the uncertainty of each path reaches the life, and a unit that
    stopped early counts for what it shows.

    Parameters
    ----------
    threshold : float
        The reading at which a unit fails. Paths may rise or fall to it.
    path : {"linear", "power", "exponential", "saturating"}, optional
        The shape; by default linear for measurements, and power for counts.
    dist : {"lognormal", "weibull", "loglogistic"}
        The distribution among units of the age at which the path reaches the threshold.
    stress : mapping, optional
        The relation for each stress column, as for :class:`AcceleratedLife`.
    wires : int, optional
        The number of wires, if the readings are cumulative counts of broken ones.
    """

    name = "degradation-path"
    band_caption = "Thick lines: the median unit's path. Bands: {level} of new units' readings."

    def path_band(self, fit: Fit, x: Sequence[Array], age: Array, level: float) -> tuple[Array, Array, Array]:
        values = fit.uncertainty.thinned(SIMULATED_UNITS).values
        points = max(len(v) for v in values.values())
        ages = np.broadcast_to(age[:, None, None], (len(age), points, -(-SIMULATED_UNITS // points)))
        inputs, centre = fit.problem.inputs, fit.uncertainty.centre()
        readings = self.draw(values, x, ages, inputs, np.random.default_rng(0))
        lower, upper = np.quantile(readings, tails(level, "two-sided"), axis=(1, 2))
        median = self.reading_model.expected(centre, inputs, age, self.population(centre, x).ppf(0.5))[0]
        return median, lower, upper

    def unit_scores(self, values: Values, data: DegradationData, inputs: Inputs, jitter: Array) -> Array:
        layout, score = self.layout(data), self.reading_model.score
        found = quantile_residuals(
            self.latent(values, inputs), lambda y: score(values, inputs, layout, y, jitter)
        )
        return np.where(layout.age[-1] > 0, found, np.nan)

    def path_errors(self, values: Values, data: DegradationData, inputs: Inputs) -> PathErrors:
        latent = self.latent(values, inputs)
        log_life = latent.log_life(latent.peak()[0])
        return self.reading_model.errors(values, inputs, self.layout(data), log_life, latent.population.sigma)

    def remaining_life(self, fit: Fit, inspections: Any, at: Mapping[str, Any] | None) -> Life:
        from bayesrel.models.degradation.service.remaining import remaining_life

        return remaining_life(fit, inspections, at)
