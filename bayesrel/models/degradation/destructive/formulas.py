"""The formulas of destructive degradation: the trend, the likelihood and the life."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from bayesrel.core.capabilities import HasPaths
from bayesrel.core.censoring import collapsed
from bayesrel.core.destructive import MeasuredOnce
from bayesrel.core.formulas import Formulas, Inputs
from bayesrel.core.generative import UNIT, ModelGraph
from bayesrel.core.parameters import POSITIVE, REAL, Declare, Parameter
from bayesrel.core.regression import Columns, design_of
from bayesrel.core.relations import StressSpec
from bayesrel.data import DegradationData
from bayesrel.data.records import SIMULATED, Records
from bayesrel.errors import InputError, one_of
from bayesrel.maths.backend import NUMPY, Array, Backend, Values
from bayesrel.maths.crossing import Crossing
from bayesrel.maths.distributions import LocationScale
from bayesrel.maths.standard import LOGISTIC, NORMAL, SEV
from bayesrel.maths.trend import Readings, best_trend
from bayesrel.models.base import Model
from bayesrel.models.degradation.inspections import checked_limits
from bayesrel.models.life_model import centres
from bayesrel.options import Option

ERRORS = {"lognormal": NORMAL, "weibull": SEV, "loglogistic": LOGISTIC, "normal": NORMAL}
CLEAR = 0.01  # the p-value below which the readings themselves set the direction
POWERS = (0.05, 10.0)
# The likelihood levels off as a rate falls to zero. Priors as wide as those of life data would put much of
# the posterior out there, on lives that are endless for want of evidence.
CHANGE_SPREAD, SLOPE_SPREAD = 2.0, 3.0


class DestructiveFormulas(Model, HasPaths, MeasuredOnce):
    """The formulas of :class:`DestructiveDegradation`."""

    data_types = (DegradationData,)
    observation = "unit"

    def __init__(
        self,
        threshold: float,
        stress: StressSpec = None,
        time_power: float = 1.0,
        dist: str = "lognormal",
        *,
        interaction: Columns = None,
        centre: Mapping[str, float] | None = None,
    ) -> None:
        self.threshold, self.wires = checked_limits(threshold, None)
        one_of(f"distribution for the {self.name} model,", dist, ERRORS)
        number = isinstance(time_power, Real) and not isinstance(time_power, bool)
        if not number or not POWERS[0] <= time_power <= POWERS[1]:
            raise InputError(
                f"{Option('time_power')} must be a number from {POWERS[0]:g} to {POWERS[1]:g}, such as 0.5 "
                f"for the square root of age; not {time_power!r}."
            )
        self.dist, self.standard, self.time_power = dist, ERRORS[dist], float(time_power)
        self.design = design_of(stress, interaction=interaction, centre=centre)
        if self.logged and self.threshold <= 0:
            raise InputError(
                f"A {dist} reading never reaches the threshold {self.threshold:g}. Correct it, or give "
                f"{Option('dist', 'normal')} for a measurement that may be zero or negative."
            )

    @property
    def logged(self) -> bool:
        """Whether the trend is in the logarithm of the measurement."""
        return self.dist != "normal"

    @property
    def limit(self) -> float:
        """The threshold, on the scale of the trend."""
        return math.log(self.threshold) if self.logged else self.threshold

    @property
    def rate_name(self) -> str:
        """The parameter that scales every rate."""
        return "intercept" if self.design.terms else "rate"

    def structure(self) -> Hashable:
        return self.dist, self.design.structure

    def for_data(self, data: Any) -> Formulas:
        return super().for_data(data.select(data.time > 0) if data.time.any() else data)

    def columns(self, data: Records) -> dict[str, Array]:
        """Read the conditions of the aged rows. A row at time zero has none, and repeats another's."""
        assert isinstance(data, DegradationData)
        aged = data.time > 0
        if not aged.any():
            raise InputError(f"Every reading is at {data.time_name} = 0. Add readings of aged units.")
        position = np.maximum(np.cumsum(aged) - 1, 0)
        return {name: column[position] for name, column in super().columns(data.select(aged)).items()}

    def readings(self, data: DegradationData) -> tuple[Readings, Array]:
        block, order = self._block(data)
        k = len(self.design.slopes)
        return Readings(block[0], block[1], block[2], block[3 : 3 + k].T, block[3 + k :].sum(axis=0)), order

    def _block(self, data: DegradationData) -> tuple[Array, Array]:
        """Return rows of weight, reading, age and covariates, in a standard order; and that order."""
        data.refuse_repeated_units()
        if self.logged:
            data.refuse(
                data.response <= 0,
                f"{data.response_name} must be above zero to be {self.dist}. Correct it, or give "
                f"{Option('dist', 'normal')} for a measurement that may be zero or negative.",
            )
        y, aged = np.log(data.response) if self.logged else data.response, data.time > 0
        x = [np.where(aged, column, column.min()) for column in self.covariates(self.columns(data))]
        block = np.array([data.count, y, data.time, *x])
        order = np.lexsort(block)
        return block[:, order], order

    def prepare(
        self, data: DegradationData, collapse: bool = True, slopes: Mapping[str, float] | None = None
    ) -> Inputs:
        (block, order), readings = self._block(data), self.readings(data)[0]
        (weight, y, age), x, aged = block[:3], block[3:], block[2] > 0
        constants = centres(np.delete(block, 2, axis=0)[:, aged])
        self.design.widen(constants)
        trend, p = best_trend(readings, self.time_power)
        spread = math.sqrt(readings.squares / readings.n) or abs(self.limit - readings.mean) or 1.0
        constants |= {"y": readings.mean, "spread": spread}
        constants["side"] = trend.side if p < CLEAR else math.copysign(1.0, self.limit - readings.mean)
        constants["rough_sigma"] = max(math.sqrt(trend.squares / readings.n), 1e-6 * spread)
        for i, slope in enumerate(np.clip(trend.slopes, -2 * SLOPE_SPREAD, 2 * SLOPE_SPREAD)):
            constants[f"rough_slope{i}"] = (p < CLEAR) * slope / constants[f"width{i}"]
        # A row at time zero has no change. It gets a harmless age and condition, to keep every term finite.
        log_time = self.time_power * np.log(np.where(aged, age, age[aged].min()))
        x = [np.where(aged, column, constants[f"x{i}"]) for i, column in enumerate(x)]
        rows = np.array([weight, y, aged, log_time, *x])
        edges = collapsed(np.array([weight / readings.n, log_time, *x])[:, aged])
        blocks = {"readings": collapsed(rows) if collapse else rows, "edges": edges}
        return Inputs(blocks, constants, {} if collapse else {"readings": order})

    def parameters(self, declare: Declare, inputs: Inputs, xp: Backend) -> None:
        spread, edges = inputs["spread"], inputs.blocks["edges"]
        text = "lognormal(half the standard deviation of all readings, {spread})"
        declare(Parameter("sigma", POSITIVE, text, 2.0, xp.log(spread / 2), is_scatter=True))
        slopes = self.design.declare_slopes(
            lambda slope: declare(replace(slope, spread=SLOPE_SPREAD)), inputs.constants, of="rate"
        )
        # Whatever the slopes, the readings fix the size of the changes and the mean reading.
        logs = edges[1] - self.design.effect(slopes, [edges[2 + i] for i in range(self.design.width)])
        top = -xp.row_min(-logs)
        log_size = top + xp.log(xp.row_sum(edges[0] * xp.exp(2 * (logs - top)))) / 2
        text = "the root mean square change is lognormal(standard deviation of all readings, {spread})"
        if self.design.terms:
            log_rate = -declare(Parameter("intercept", REAL, text, CHANGE_SPREAD, log_size - xp.log(spread)))
        else:
            centre = xp.log(spread) - log_size
            log_rate = xp.log(declare(Parameter("rate", POSITIVE, text, CHANGE_SPREAD, centre)))
        mean_change = inputs["side"] * xp.row_sum(edges[0] * xp.exp(logs + log_rate))
        text = "the trend's mean is normal(mean reading, {spread} standard deviations of all readings)"
        declare(Parameter("start", REAL, text, 10.0, inputs["y"] - mean_change, spread))

    def starts(self, inputs: Inputs) -> list[dict[str, float]]:
        slopes = {name: inputs[f"rough_slope{i}"] for i, name in enumerate(self.design.slopes)}
        return [{"sigma": inputs["rough_sigma"], **slopes}, {}]

    def log_rate(self, values: Values, x: Sequence[Array], xp: Backend = NUMPY) -> Array:
        """Return the log of the change in one unit of age to its power."""
        return -self.design.location(values, x, xp) if self.design.terms else xp.log(values["rate"])

    def location(self, values: Values, x: Sequence[Array], age: Array, inputs: Inputs) -> Array:
        """Return the trend, on its own scale."""
        with np.errstate(divide="ignore"):
            change = np.exp(self.log_rate(values, x) + self.time_power * np.log(age))
        return values["start"] + inputs["side"] * change

    def measured(self, y: Array) -> Array:
        """Return a value on the scale of the trend as a measurement."""
        return np.exp(y) if self.logged else y

    def terms(self, values: Values, inputs: Inputs, xp: Backend) -> dict[str, Array]:
        rows = inputs.blocks["readings"]
        log_rate = self.log_rate(values, [rows[4 + i] for i in range(self.design.width)], xp)
        error = rows[1] - values["start"] - inputs["side"] * rows[2] * xp.exp(log_rate + rows[3])
        density = self.standard.logpdf(error / values["sigma"], xp) - xp.log(values["sigma"])
        # The density of the measurement itself, not of its logarithm.
        return {"readings": density - rows[1] if self.logged else density}

    def observations(self, graph: ModelGraph, values: Values, data: DegradationData, inputs: Inputs) -> None:
        x, xp = self.covariates(graph.conditions(self.columns(data), UNIT)), graph.xp
        change = xp.exp(self.log_rate(values, x, xp)) * graph.data("age", data.time, UNIT) ** self.time_power
        trend = LocationScale(self.standard, values["start"] + inputs["side"] * change, values["sigma"])
        graph.measurements(data.response, trend, UNIT, self.logged)

    def distribution(self, values: Values, x: Sequence[Array], inputs: Inputs, xp: Backend) -> Crossing:
        side, log_rate = inputs["side"], self.log_rate(values, x)
        margin = side * (self.limit - values["start"])
        return Crossing(self.standard, side > 0, margin, values["sigma"], log_rate, self.time_power)

    def simulate(
        self, values: Values, design: DegradationData, inputs: Inputs, rng: np.random.Generator
    ) -> DegradationData:
        block, order = self._block(design)
        errors = self.standard.from_logsf(-rng.exponential(size=len(design)))
        response = np.empty(len(design))
        with np.errstate(all="ignore"):
            trend = self.location(values, list(block[3:]), block[2], inputs)
            response[order] = np.ravel(self.measured(trend + values["sigma"] * errors))
        if not np.isfinite(response).all():
            raise InputError("These parameter values give no valid readings. Check them and their units.")
        return replace(design, response=response, findings=SIMULATED)
