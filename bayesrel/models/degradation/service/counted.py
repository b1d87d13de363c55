"""A rope in service, known by its counts of broken wires."""

import math

import numpy as np
from scipy.special import bdtr, bdtrc, log_ndtr

from bayesrel.data import DegradationData
from bayesrel.maths.backend import NUMPY, Array, Values
from bayesrel.maths.derived import Mixture
from bayesrel.maths.distributions import Distribution
from bayesrel.models.degradation.broken_wires import NthBreak, PathBreak
from bayesrel.models.degradation.counts import Counts
from bayesrel.models.degradation.hierarchical import HierarchicalModel
from bayesrel.models.degradation.own_life import weighted_lives
from bayesrel.models.degradation.service.latest_rate import SCATTER, latest_rate, projected
from bayesrel.models.degradation.service.unit import Departure, ServiceUnit, TestedUnits, own_log_life

FASTER_SHARE = (
    0.9  # of the path's false alarms: few breaks give little power, so most goes to the unsafe side
)
_SCORES = np.linspace(-7.0, 5.0, 41)


class CountedUnit(ServiceUnit):
    """The total count tests the rope's rate; and when its breaks came tests its path."""

    def __init__(self, model: HierarchicalModel, readings: DegradationData, reference: TestedUnits) -> None:
        super().__init__(model, readings, reference)
        assert isinstance(model.reading_model, Counts)
        self.counts, self.broken = model.reading_model, int(self.reading[-1])
        self.to_come = NthBreak(self.counts.nth.number - self.broken, self.counts.wires - self.broken)

    def remaining(self, values: Values) -> Distribution:
        # After a fifth of the breaks, the scatter of the rest is wide enough to smooth over fewer knots.
        every = 2 if 5 * self.broken >= self.counts.threshold else 1
        log_lives, log_weights = weighted_lives(self.model.latent(values, self.inputs), every)
        shape, scale = self.counts.shape(values, self.inputs, NUMPY), self.counts.nth.median
        return Mixture(PathBreak(self.to_come, shape, scale, log_lives, float(self.age[-1])), log_weights)

    def at_latest_rate(self, since: int) -> Distribution:
        hazard = -np.log1p(-np.r_[0, self.reading] / self.counts.wires)
        rate, growth = latest_rate(np.r_[0, self.age], hazard, since + 1, 0.0)
        rate = rate or 1 / (self.counts.wires * self.age[-1])  # as if a wire had just broken
        # A rate from n breaks has a variance of 1/n in its logarithm; a logistic's is (pi sigma)²/3.
        breaks = self.broken - np.r_[0, self.reading][since + 1] or self.broken or 1
        scatter = math.sqrt(SCATTER**2 + 3 / (math.pi**2 * breaks))
        return projected(
            self.to_come.from_logsf(log_ndtr(-_SCORES)), -(_SCORES**2) / 2, rate, growth, scatter
        )

    def _chance(self, age: Array, log_life: Array) -> Array:
        """Return the probability that a wire has broken by an age."""
        return -np.expm1(-self.counts.hazard(self.reference.values, age, log_life))

    def tails(self, log_life: Array) -> Array:
        chance, wires = self._chance(self.age[-1], log_life)[:, 0], self.counts.wires
        return np.array([[bdtrc(self.broken - 1, wires, chance), bdtr(self.broken, wires, chance)]])

    def against_path(self) -> Departure:
        (splits,) = np.nonzero((np.diff(self.age) > 0) & (self.age[:-1] > 0))
        if not len(splits) or not self.broken:
            return Departure()
        # Given the total, the number of breaks that came by each age is binomial.
        log_life = own_log_life(self.model, self.reference.values, self.inputs)
        share = np.nan_to_num(
            self._chance(self.age[splits], log_life) / self._chance(self.age[-1], log_life), nan=0.5
        )
        early, weights = self.reading[splits].astype(int), self.reference.weights
        # Mid-p values, since with so few breaks whole ones would hardly ever be small.
        fewer = weights @ (bdtr(early, self.broken, share) + 1 - bdtrc(early - 1, self.broken, share)) / 2
        tails = np.maximum([fewer / FASTER_SHARE, (1 - fewer) / (1 - FASTER_SHARE)], 0.0)
        side, split = np.unravel_index(tails.argmin(), tails.shape)
        # The tests share their breaks, and are far from independent: about the root of their number count.
        tests = math.sqrt(min(len(splits), self.broken))
        return Departure(min(tests * float(tails.min()), 1.0), bool(side == 0), int(splits[split]))
