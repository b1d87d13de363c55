"""Counts of broken wires: the new breaks in each interval are binomial among the wires still whole."""

from collections.abc import Sequence

import numpy as np
from scipy.special import gammaln

from bayesrel.core.clusters import PathErrors
from bayesrel.core.formulas import Inputs
from bayesrel.core.generative import ModelGraph
from bayesrel.core.parameters import Declare, Unidentified, positive
from bayesrel.data import DegradationData
from bayesrel.findings import Finding, note, warning
from bayesrel.maths.backend import NUMPY, Array, Backend, Values
from bayesrel.maths.distributions import Distribution, LocationScale
from bayesrel.models.degradation.binomial import count_score
from bayesrel.models.degradation.broken_wires import NthBreak, PathBreak, RopeLife
from bayesrel.models.degradation.inspections import check_counts
from bayesrel.models.degradation.reading_model import NODES, ReadingModel, anchor
from bayesrel.models.degradation.shapes import Shape
from bayesrel.models.degradation.unit_model import Inspections, NamedInspections

NO_INPUTS = Inputs({}, {})


def _new(cumulative: Array) -> Array:
    return np.diff(cumulative, axis=0, prepend=0.0)


class Counts(ReadingModel):
    """A wire's cumulative hazard is the rope's progress, times the median hazard at the discarding break."""

    paths = ("power", "linear", "exponential")

    def __init__(self, path: str, threshold: float, wires: int) -> None:
        super().__init__(path, threshold)
        self.wires, self.nth = wires, NthBreak(int(threshold), wires)

    def check(self, data: DegradationData, layout: Inspections) -> None:
        check_counts(data, self.wires)
        new, name = _new(layout.reading), data.response_name

        def rows(cells: Array) -> Array:
            return np.isin(np.arange(len(data)), layout.rows[cells])

        data.refuse(
            rows(new < 0),
            f"{name} is less than at the inspection before. Give the total so far, not the new breaks.",
        )
        data.refuse(
            rows((new > 0) & (_new(layout.age) == 0)),
            f"{name} rises with no time passed. Give one count for each age, and 0 at age 0; take any wires "
            "broken from new off the counts, the threshold and the number of wires.",
        )

    def constants(self, data: DegradationData, layout: Inspections) -> dict[str, float]:
        return {"hazard": self.nth.median}

    def blocks(self, layout: Inspections, constants: Values) -> dict[str, Array]:
        new, whole = _new(layout.reading), self.wires - layout.reading
        ways = (gammaln(new + whole + 1) - gammaln(new + 1) - gammaln(whole + 1)).sum(axis=0)
        progress = -np.log1p(-layout.reading / (self.wires + 0.5)) / self.nth.median
        rough = anchor(layout, progress, 0.3 / self.threshold, 1 / self.nth.median)
        # Intervals without a break merge with no loss: only the ages on either side of a break matter.
        keep = (new > 0) | (np.roll(new, -1, axis=0) > 0)
        keep[-1] = True
        last = len(keep) - 1
        rows = np.sort(np.where(keep, np.arange(last + 1)[:, None], last), axis=0)[: keep.sum(axis=0).max()]
        age, broken = (np.take_along_axis(v, rows, axis=0) for v in (layout.age, layout.reading))
        return {
            "anchor": np.vstack([rough, layout.reading[-1], ways]),
            "age": np.vstack([np.zeros_like(age[0]), age]),
            "new": _new(broken),
            "whole": self.wires - broken,
        }

    def nodes(self, layout: Inspections, inputs: Inputs) -> int:
        broken = layout.reading[-1]
        if not broken.all():  # a rope with no break bounds its life from one side only
            return 2 * NODES
        return 11 if broken.min() >= 8 and broken.max() <= self.wires / 2 else NODES

    def parameters(self, declare: Declare, inputs: Inputs, xp: Backend) -> None:
        if self.path == "power":
            declare(positive("power", 2.0, 1.0))
        elif self.path == "exponential":
            declare(positive("curvature", 2.0, 1.0, floor=-14.0))

    def loglik(self, values: Values, inputs: Inputs, log_life: Array, xp: Backend) -> Array:
        age, new, whole = (xp.lead(inputs.blocks[name], log_life) for name in ("age", "new", "whole"))
        progress = self.shape(values, inputs, xp).progress(age, log_life)
        hazard = inputs["hazard"] * (progress[1:] - progress[:-1])
        # An interval without a break may have no hazard at all, and 0 log 0 must be 0.
        breaking = xp.log(-xp.expm1(-hazard - np.float64(1e-200)) + (new < 0.5))
        return (new * breaking - whole * hazard).sum(axis=0) + inputs.blocks["anchor"][3]

    def observations(
        self,
        graph: ModelGraph,
        values: Values,
        inputs: Inputs,
        inspections: NamedInspections,
        log_life: Array,
        log_life_at_peak: Array,
    ) -> None:
        unit, age = inspections.unit, inspections.age
        progress = self.shape(values, inputs, graph.xp).progress(age, graph.pick(log_life, unit))
        graph.cumulative_counts(inspections.reading, self.wires, inputs["hazard"] * progress, unit, age)

    def precision(self, values: Values, inputs: Inputs, xp: Backend) -> Array:
        return inputs.blocks["anchor"][2] + 0.3

    def hazard(self, values: Values, age: Array, log_life: Array) -> Array:
        """Return a wire's cumulative hazard, in a rope with this life."""
        return self.nth.median * self._shape(values).progress(age, log_life)

    def _shape(self, values: Values) -> Shape:
        return self.shape(values, NO_INPUTS, NUMPY)

    def expected(self, values: Values, inputs: Inputs, age: Array, log_life: Array) -> Array:
        return -self.wires * np.expm1(-self.hazard(values, age, log_life))

    def draw(
        self, values: Values, inputs: Inputs, age: Array, log_life: Array, rng: np.random.Generator
    ) -> Array:
        chances = -np.expm1(-np.maximum(_new(self.hazard(values, age, log_life)), 0.0))
        broken = [np.zeros(chances.shape[1:], dtype=int)]
        for chance in chances:
            broken.append(broken[-1] + rng.binomial(self.wires - broken[-1], chance))
        return np.array(broken[1:], dtype=float)

    def score(
        self, values: Values, inputs: Inputs, layout: Inspections, log_life: Array, jitter: Array
    ) -> Array:
        chance = -np.expm1(-self.hazard(values, layout.age[-1], log_life))[0]
        return count_score(layout.reading[-1], self.wires, chance, jitter)

    def errors(
        self, values: Values, inputs: Inputs, layout: Inspections, log_life: Array, sigma: Array
    ) -> PathErrors:
        new = _new(layout.reading)

        def mean(values: Values, log_life: Array) -> Array:
            chance = -np.expm1(-_new(self.hazard(values, layout.age, log_life)))
            return (self.wires - layout.reading + new) * chance

        expected = mean(values, log_life)
        variance = expected * np.exp(-_new(self.hazard(values, layout.age, log_life)))
        weight = np.where(variance > 0, variance**-0.5, 0.0)
        rate, shared = self.tangents(lambda v, y: weight * mean(v, y), values, log_life)
        position = (layout.age - _new(layout.age) / 2) * np.exp(-log_life)
        return PathErrors(weight * (new - expected), rate, [rate], shared, position, breaks=(new, expected))

    def past(self, reading: Array, inputs: Inputs) -> Array:
        return reading >= self.threshold

    def life(self, values: Values, population: LocationScale) -> Distribution:
        return RopeLife(population, PathBreak(self.nth, self._shape(values), self.nth.median, 0.0))

    def informative(self, layout: Inspections) -> Array:
        return layout.reading[-1] > 0

    def unidentified(self, layout: Inspections, free: Sequence[str]) -> list[Unidentified]:
        if not layout.reading.any():
            return [Unidentified(tuple(free), "No wire broke", "Test for longer, or at a higher load.")]
        bends = tuple(name for name in ("power", "curvature") if name in free)
        if bends and len(np.unique(layout.age[layout.age > 0])) < 2:
            return [
                Unidentified(bends, "All inspections are at one age", f"Inspect again, or fix {bends[0]}.")
            ]
        return []

    def cautions(self, data: DegradationData, layout: Inspections) -> list[Finding]:
        if self.path != "linear" or layout.reading[-1].sum() < 10:
            return []
        # Laplace's test: at a constant rate, breaks fall evenly over the time that the wires were at risk.
        new = _new(layout.reading)
        at_risk = _new(layout.age) * (self.wires - layout.reading + new / 2)
        position = (at_risk.cumsum(axis=0) - at_risk / 2) / np.maximum(at_risk.sum(axis=0), 1e-300)
        score = (new * (position - 0.5)).sum() / np.sqrt(new.sum() / 12)
        if abs(score) < 3:
            return []
        text = (
            f"Breaks come {'faster' if score > 0 else 'slower'} as the ropes age, which a linear path "
            "denies, so the lives and their scatter are biased. Use the power path."
        )
        return [warning("path-not-straight", text, score=score)]

    def notes(self, inputs: Inputs) -> list[Finding]:
        text = (
            f"Life is the age at break number {self.threshold:g}. It scatters with the rope, as the "
            "fitted scatter says, and also with the luck of its wires."
        )
        return [note("life-at-break", text, number=self.threshold)]
