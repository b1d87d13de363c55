"""Measured readings: normal noise about a path from the unit's start, through the threshold at its life."""

import math
from collections.abc import Sequence

import numpy as np

from bayesrel.core.clusters import PathErrors
from bayesrel.core.formulas import Inputs
from bayesrel.core.generative import INSPECTION, UNIT, ModelGraph
from bayesrel.core.parameters import (
    POSITIVE,
    REAL,
    SCATTER_FLOOR,
    Beyond,
    Declare,
    Parameter,
    Unidentified,
    positive,
)
from bayesrel.data import DegradationData
from bayesrel.findings import Finding, note
from bayesrel.maths.backend import NUMPY, Array, Backend, Values
from bayesrel.maths.distributions import LocationScale
from bayesrel.maths.standard import NORMAL
from bayesrel.models.degradation.first_stage import UnitPath, residuals, unit_paths
from bayesrel.models.degradation.inspections import direction
from bayesrel.models.degradation.misfits import bend_caution, noise_caution, plateau_caution, trend_caution
from bayesrel.models.degradation.reading_model import FROM_ZERO, NODES, ReadingModel, anchor
from bayesrel.models.degradation.shapes import Exponential, Shape
from bayesrel.models.degradation.unit_model import Inspections, NamedInspections, scale_units

# Where every unit has moved this many times the noise, its peak is so near normal that few nodes do.
SHARP, FEW_NODES = 20, 7


class Measurements(ReadingModel):
    """Units differ in life; in start, unless all read alike when new; and in plateau, if there is one."""

    paths = ("linear", "power", "exponential", "saturating")

    def check(self, data: DegradationData, layout: Inspections) -> None:
        """Any finite reading will do."""

    def _unit_paths(self, data: DegradationData) -> tuple[UnitPath, ...]:
        # A parabola stands in for the curves whose own first-stage forms have no free start.
        path = self.path if self.path in ("linear", "saturating") else "quadratic"
        return unit_paths(data, path, self.threshold, None)

    def constants(self, data: DegradationData, layout: Inspections) -> dict[str, float]:
        side, readings = (
            direction(data, self.threshold),
            layout.reading[:, scale_units(self.informative(layout))],
        )
        way = side * (self.threshold - readings[0])
        way = way if (way > 0).any() else side * (self.threshold - layout.reading[0])
        constants = {"threshold": self.threshold, "side": side, "way": float(np.median(way[way > 0]))}
        constants["range"] = float(np.ptp(readings)) or constants["way"]
        left = residuals(self._unit_paths(data))
        squares, freedom = sum(e @ e for _, e in left), sum(curve.freedom for curve, _ in left)
        rough = math.sqrt(squares / freedom) if freedom else 0.05 * constants["range"]
        constants["rough noise"] = max(rough, 1e-6 * constants["range"])
        # Readings that are all alike at age 0 are so by definition, as a change from new is.
        when_new = data.response[data.time == 0]
        alike = len(when_new) and not np.ptp(when_new) and (len(when_new) > 1 or not when_new[0])
        if alike and layout.new[0].all():
            constants["origin"] = float(when_new[0])
        return constants

    def blocks(self, layout: Inspections, constants: Values) -> dict[str, Array]:
        side, real = constants["side"], layout.real
        start = np.full(real.shape[1], self.threshold - side * constants["way"])
        if "origin" in constants:
            real = real & ~(layout.new & (layout.reading == constants["origin"]))
        else:
            # A straight line back to age 0 gives each unit's own start, where it has readings enough.
            t = real * (layout.age - (real * layout.age).sum(axis=0) / real.sum(axis=0))
            slope = (t * layout.reading).sum(axis=0) / np.maximum((t * t).sum(axis=0), 1e-300)
            own = layout.reading[0] - slope * layout.age[0]
            start = np.where(t.any(axis=0) & (side * (self.threshold - own) > 0), own, start)
        progress = (layout.reading - start) / (self.threshold - start)
        most = np.inf if self.path in ("linear", "power") else 1.0
        rough = anchor(layout, progress, 0.3 * constants["rough noise"] / constants["way"], most)
        return {
            "anchor": np.vstack([rough, real.sum(axis=0)]),
            "age": layout.age,
            "reading": layout.reading,
            "real": real.astype(float),
        }

    def nodes(self, layout: Inspections, inputs: Inputs) -> int:
        readings = inputs.blocks["anchor"][2]
        first = layout.reading[(layout.age > 0).argmax(axis=0), np.arange(len(readings))]
        signal = inputs["side"] * (layout.reading[-1] - first) * np.sqrt(readings / 3)
        return FEW_NODES if signal.min() > SHARP * inputs["rough noise"] and readings.min() > 3 else NODES

    def parameters(self, declare: Declare, inputs: Inputs, xp: Backend) -> None:
        threshold, side, way = inputs["threshold"], inputs["side"], xp.log(inputs["way"])
        text = "lognormal(5% of the range of the readings, {spread})"
        declare(Parameter("noise", POSITIVE, text, 2.5, xp.log(0.05 * inputs["range"])))
        if "origin" not in inputs.constants:
            text = "its distance from the threshold is lognormal(that of the median first reading, {spread})"
            declare(Parameter("start", Beyond(threshold, -side), text, 1.0, way))
            self._declare_spread("start_sd", declare, inputs, xp)
        if self.path == "power":
            declare(positive("power", 1.0, 1.0))
        elif self.path == "exponential":
            declare(Parameter("curvature", REAL, "normal(0, {spread})", 3.0))
        elif self.path == "saturating":
            text = (
                "its distance beyond the threshold is lognormal(that of the median first reading, {spread})"
            )
            declare(Parameter("plateau", Beyond(threshold, side), text, 1.5, way))
            self._declare_spread("plateau_sd", declare, inputs, xp)

    def _declare_spread(self, name: str, declare: Declare, inputs: Inputs, xp: Backend) -> None:
        text = "lognormal(5% of the range of the readings, {spread})"
        declare(
            Parameter(name, FROM_ZERO, text, 1.5, xp.log(0.05 * inputs["range"]), floor=SCATTER_FLOOR - 3)
        )

    def start(self, values: Values, inputs: Inputs) -> Array:
        """Return the mean reading of new units."""
        return values["start"] if "start" in values else inputs["origin"]

    def shape(self, values: Values, inputs: Inputs, xp: Backend) -> Shape:
        if self.path != "saturating":
            return super().shape(values, inputs, xp)
        plateau = values["plateau"]
        return Exponential(
            xp.log((plateau - inputs["threshold"]) / (plateau - self.start(values, inputs))), xp
        )

    def mean_and_effects(
        self, values: Values, inputs: Inputs, age: Array, log_life: Array, xp: Backend
    ) -> tuple[Array, list[Array]]:
        """Return the mean reading, and the effect on it of one standard deviation of start and of plateau."""
        shape, start = self.shape(values, inputs, xp), self.start(values, inputs)
        progress = shape.progress(age, log_life)
        effects = [values["start_sd"] * (1 - progress)] if "start_sd" in values else []
        if "plateau_sd" in values and isinstance(shape, Exponential):
            effects.append(values["plateau_sd"] * shape.plateau_effect(age, log_life, progress))
        return start + (inputs["threshold"] - start) * progress, effects

    def loglik(self, values: Values, inputs: Inputs, log_life: Array, xp: Backend) -> Array:
        age, reading, real = (xp.lead(inputs.blocks[name], log_life) for name in ("age", "reading", "real"))
        mean, effects = self.mean_and_effects(values, inputs, age, log_life, xp)
        *effects, misfit = (real * (1 / values["noise"]) * column for column in (*effects, reading - mean))
        constant = inputs.blocks["anchor"][2] * (2 * xp.log(values["noise"]) + math.log(2 * math.pi))
        if "start" in values:  # a fixed value may lie on the wrong side
            constant = xp.where(
                inputs["side"] * (inputs["threshold"] - values["start"]) > 0, constant, np.inf
            )
        return -0.5 * (constant + deviance(misfit, effects, xp)[0])

    def used(self, layout: Inspections, inputs: Inputs) -> Array:
        return inputs.blocks["real"] > 0

    def observations(
        self,
        graph: ModelGraph,
        values: Values,
        inputs: Inputs,
        inspections: NamedInspections,
        log_life: Array,
        log_life_at_peak: Array,
    ) -> None:
        unit, names = inspections.unit, [name for name in ("start", "plateau") if name in values]
        whole = {f"{name}_sd": 1.0 for name in names}
        mean, effects = self.mean_and_effects(
            values | whole, inputs, inspections.age, graph.pick(log_life, unit), graph.xp
        )
        misfit, rate, sizes, _ = self._linearised(
            graph.peak | dict.fromkeys(whole, graph.peak["noise"]), inputs, log_life_at_peak
        )
        for name, effect, size in zip(names, effects, sizes, strict=True):
            if not graph.peak[f"{name}_sd"]:  # it is fixed at zero, though the user may set it anew
                score = graph.effects(
                    f"unit_{name}_score", LocationScale(NORMAL, 0.0, 1.0), UNIT, ([0.0], [0.0])
                )
                mean = mean + effect * values[f"{name}_sd"] * graph.pick(score, unit)
                continue
            # What a change of the unit's rate could mimic says nothing of this effect.
            size = size - rate * (size * rate).sum(axis=0) / np.maximum((rate * rate).sum(axis=0), 1e-300)
            squares, noise = (size * size).sum(axis=0) + 1e-6, graph.peak["noise"].item()
            guess = graph.peak[name].item() + noise * (size * misfit).sum(axis=0) / squares
            among = LocationScale(NORMAL, values[name], values[f"{name}_sd"])
            own = graph.effects(f"unit_{name}", among, UNIT, (guess, squares / noise**2))
            mean = mean + effect * graph.pick(own - values[name], unit)
        graph.measurements(
            inspections.reading, LocationScale(NORMAL, mean, values["noise"]), INSPECTION, False
        )

    def precision(self, values: Values, inputs: Inputs, xp: Backend) -> Array:
        progress, readings = inputs.blocks["anchor"][1], inputs.blocks["anchor"][2]
        return xp.minimum(readings, 1 + readings / 4) * (progress * inputs["way"] / values["noise"]) ** 2

    def expected(self, values: Values, inputs: Inputs, age: Array, log_life: Array) -> Array:
        return self.mean_and_effects(values, inputs, age, log_life, NUMPY)[0]

    def draw(
        self, values: Values, inputs: Inputs, age: Array, log_life: Array, rng: np.random.Generator
    ) -> Array:
        mean, effects = self.mean_and_effects(values, inputs, age, log_life, NUMPY)
        noise = values["noise"] * rng.standard_normal(mean.shape) * ((age > 0) | ("start" in values))
        return mean + noise + sum(effect * rng.standard_normal(mean.shape[1:]) for effect in effects)

    def _linearised(
        self, values: Values, inputs: Inputs, log_life: Array
    ) -> tuple[Array, Array, list[Array], list[Array]]:
        """Return the misfit, and the effects on it of rate, of start and plateau, and of the shape."""
        age, weight = inputs.blocks["age"], inputs.blocks["real"] / values["noise"]
        mean, effects = self.mean_and_effects(values, inputs, age, log_life, NUMPY)
        rate, shared = self.tangents(lambda v, y: weight * self.expected(v, inputs, age, y), values, log_life)
        return weight * (inputs.blocks["reading"] - mean), rate, [weight * each for each in effects], shared

    def score(
        self, values: Values, inputs: Inputs, layout: Inspections, log_life: Array, jitter: Array
    ) -> Array:
        misfit, rate, effects, _ = self._linearised(values, inputs, log_life)
        contrast = deviance(rate, effects, NUMPY)[1]
        return -(contrast * misfit).sum(axis=0) / np.sqrt((contrast * rate).sum(axis=0))

    def errors(
        self, values: Values, inputs: Inputs, layout: Inspections, log_life: Array, sigma: Array
    ) -> PathErrors:
        # Only the directions of start and plateau matter, and their spreads may be zero.
        values = values | dict.fromkeys(values.keys() & {"start_sd", "plateau_sd"}, values["noise"])
        misfit, rate, effects, shared = self._linearised(values, inputs, log_life)
        share = float(np.mean(1 / (1 + (sigma * np.abs(rate).max(axis=0)) ** 2)))
        position = layout.age * np.exp(-log_life)
        return PathErrors(misfit, rate, [rate, *effects], shared, position, noise_share=share)

    def past(self, reading: Array, inputs: Inputs) -> Array:
        return inputs["side"] * (reading - self.threshold) >= 0

    def unidentified(self, layout: Inspections, free: Sequence[str]) -> list[Unidentified]:
        if not layout.age.any() or not np.ptp(layout.reading):
            return [
                Unidentified(
                    tuple(free), "No reading shows any change", "Test for longer, or at a higher stress."
                )
            ]
        own = [name for name in ("noise", "start_sd", "power", "curvature", "plateau") if name in free]
        ages = (np.diff(layout.age, axis=0, prepend=-1.0 if "start" in free else 0.0) > 0).sum(axis=0)
        if "noise" in free and ages.max() < 2 + ("start_sd" in free) and layout.real.sum(axis=0).max() < 3:
            cause = "No unit has readings enough to tell its path from the noise"
            return [
                Unidentified(
                    tuple(own), cause, "Inspect more often, or fix noise at the gauge's known value."
                )
            ]
        return []

    def cautions(self, data: DegradationData, layout: Inspections) -> list[Finding]:
        units = self._unit_paths(data)
        shape = {"linear": bend_caution, "saturating": plateau_caution}.get(self.path)
        return [*(shape(units) if shape else []), *noise_caution(units), *trend_caution(units)]

    def notes(self, inputs: Inputs) -> list[Finding]:
        if "origin" not in inputs.constants:
            return []
        text = f"Every unit reads {inputs['origin']:g} at age 0, so that is taken as the exact start."
        return [note("exact-start", text, start=inputs["origin"])]


def deviance(misfit: Array, effects: list[Array], xp: Backend) -> tuple[Array, Array]:
    """Integrate out standard normal multiples of the effects, from readings with unit noise.

    Returns -2 times the log-likelihood, less its constant, and the misfit that the effects leave.
    The first axis runs over readings.
    """
    if not effects:
        return (misfit * misfit).sum(axis=0), misfit
    # Gaussian elimination on the normal equations, which are too small for a library's solver to pay.
    k, columns = len(effects), [*effects, misfit]
    rows = [{j: (effects[i] * columns[j]).sum(axis=0) for j in range(i, k + 1)} for i in range(k)]
    for i, row in enumerate(rows):
        row[i] = 1 + xp.abs(row[i])
        for j in range(i + 1, k):
            rows[j] = {m: entry - row[j] * row[m] / row[i] for m, entry in rows[j].items()}
    best: dict[int, Array] = {}
    for i in reversed(range(k)):
        best[i] = xp.constant((rows[i][k] - sum(rows[i][j] * b for j, b in best.items())) / rows[i][i])
    # Squaring what is left, and not subtracting sums of squares, keeps precise readings exact.
    left = misfit - sum(effects[i] * b for i, b in best.items())
    return (left * left).sum(axis=0) + sum(b * b + xp.log(rows[i][i]) for i, b in best.items()), left
