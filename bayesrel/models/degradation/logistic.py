"""Logistic regression of broken wires on stress and age: Method I of the wire-rope paper."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import expit, gammaln, logit

from bayesrel.core.capabilities import HasPopulationPath
from bayesrel.core.clusters import FollowsUnits, PathErrors
from bayesrel.core.design import DesignMatrix
from bayesrel.core.formulas import Inputs, SamplerSettings
from bayesrel.core.generative import ModelGraph
from bayesrel.core.parameters import POSITIVE, REAL, Declare, Parameter, Unidentified
from bayesrel.core.relations import StressSpec
from bayesrel.data import DegradationData
from bayesrel.errors import InputError, one_of
from bayesrel.findings import Finding, note, warning
from bayesrel.maths.backend import NUMPY, Array, Backend, Values
from bayesrel.maths.distributions import Distribution, LocationScale
from bayesrel.maths.quadrature import Latent
from bayesrel.maths.standard import NORMAL, STANDARDS
from bayesrel.models.degradation.binomial import count_score
from bayesrel.models.degradation.broken_wires import LogisticBreak, NthBreak
from bayesrel.models.degradation.inspections import check_counts
from bayesrel.models.degradation.tables import deviance_table
from bayesrel.models.degradation.unit_model import Inspections, UnitModel, scale_units
from bayesrel.models.life_model import centres
from bayesrel.options import Option

if TYPE_CHECKING:
    import pandas as pd


def _unused(layout: Inspections) -> Array:
    """Return the ropes seen only when new and whole. The curve is above zero there: they would bend it."""
    return layout.new[-1] & ~layout.reading.any(axis=0)


class LogisticDegradation(UnitModel, HasPopulationPath, FollowsUnits):
    """The log odds that a wire is broken are linear in stress and age.

    Median life is where the broken fraction reaches ``threshold / wires``. Cumulative counts are taken as
    independent, so the intervals are too narrow: this is a reference for :class:`DegradationPath`.

    Parameters
    ----------
    threshold : int
        The number of broken wires at which a rope is discarded.
    wires : int
        The number of wires.
    stress : mapping, optional
        The relation for each stress column, as for :class:`AcceleratedLife`. The paper's is ``"linear"``.
    dist : str
        Has no effect: the scatter of life follows from the counts.
    """

    name = "logistic-degradation"
    band_caption = "Thick lines: the expected count, with its {level} interval."
    sampler = SamplerSettings(cost=3)
    wires: int

    def __init__(
        self, threshold: float, wires: int, stress: StressSpec = None, dist: str = "lognormal"
    ) -> None:
        if wires is None:
            raise InputError(
                f"The {self.name} model is for broken wires out of a known number. Give {Option('wires')}."
            )
        one_of("distribution", dist, STANDARDS)
        super().__init__(threshold, stress, wires)
        if self.design.offsets:
            raise InputError("Eyring's relation is for life, not for the odds of a break. Use arrhenius.")
        self.dist = dist
        # These act on the log odds, so they must not be mistaken for a coefficient of log life.
        self.design = DesignMatrix.of(stress, lambda column, _: f"{column.replace('/', '_per_')}_coefficient")

    def describe(self) -> str:
        terms = " and ".join([*self.design.stress, "age"])
        return f"Broken wires logistic in {terms}, to {self.threshold:g} of {self.wires}"

    def structure(self) -> Hashable:
        return self.design.structure

    def prepare(
        self, data: DegradationData, collapse: bool = True, slopes: Mapping[str, float] | None = None
    ) -> Inputs:
        check_counts(data, self.wires)
        layout, n = self.layout(data), self.wires
        broken, real = layout.reading, layout.real & ~_unused(layout)
        ways = (real * (gammaln(n + 1) - gammaln(broken + 1) - gammaln(n - broken + 1))).sum(axis=0)
        blocks = {"units": np.array([layout.weight, *layout.x, ways]), "age": layout.age}
        blocks |= {"reading": broken, "real": real.astype(float)}
        lasts = np.array([layout.weight, layout.age[-1], *layout.x])
        constants = centres(lasts[:, scale_units(broken.any(axis=0))])
        constants |= {"y": constants["y"] or 1.0, "wires": n, "limit": logit(self.threshold / n)}
        inputs = Inputs(blocks, constants, {"units": np.arange(len(layout.weight))})
        self.design.widen(inputs.constants)
        return inputs

    def parameters(self, declare: Declare, inputs: Inputs, xp: Backend) -> None:
        text = "the log odds rise by lognormal(3, {spread}) over a unit's mean time on test"
        growth = declare(Parameter("growth", POSITIVE, text, 2.0, math.log(3) - xp.log(inputs["y"])))
        slopes = self.design.declare_slopes(declare, inputs.constants, of="odds")
        effect = self.design.effect_at(slopes, inputs.constants)
        text = "the log odds at the mean stress and time on test are normal(those of the threshold, {spread})"
        declare(Parameter("intercept", REAL, text, 10.0, inputs["limit"] - effect - growth * inputs["y"]))

    def log_odds(self, values: Values, x: Sequence[Array], age: Array) -> Array:
        """Return the log odds that a wire is broken."""
        return values["intercept"] + self.design.effect(values, x) + values["growth"] * age

    def path_band(self, fit: Any, x: Sequence[Array], age: Array, level: float) -> tuple[Array, Array, Array]:
        log_odds, how = partial(self.log_odds, x=x, age=age), (level, "two-sided", None)
        found = fit.uncertainty.estimate(log_odds, lambda odds: self.wires * expit(odds), age.shape, how, ())
        return found.estimate, found.lower, found.upper

    def terms(self, values: Values, inputs: Inputs, xp: Backend) -> dict[str, Array]:
        blocks = inputs.blocks
        age, broken, real = (
            xp.lead(blocks[k], values["growth"], blocks[k][0]) for k in ("age", "reading", "real")
        )
        odds = self.log_odds(values, self.stresses(inputs), age)
        each = real * (broken * odds - inputs["wires"] * xp.softplus(odds))
        return {"units": each.sum(axis=0) + blocks["units"][-1]}

    def observations(self, graph: ModelGraph, values: Values, data: DegradationData, inputs: Inputs) -> None:
        x, seen = self.graph_data(graph, data, self.layout(data), inputs.blocks["real"] > 0)
        odds = self.log_odds(values, [graph.pick(each, seen.unit) for each in x], seen.age)
        graph.binomial_counts(seen.reading, self.wires, odds)

    def distribution(self, values: Values, x: Sequence[Array], inputs: Inputs, xp: Backend) -> Distribution:
        nth = NthBreak(int(self.threshold), self.wires)
        # The median of the break comes a third of a wire before the expected count does: move it there.
        shift = math.log(math.expm1(nth.median)) - inputs["limit"]
        return LogisticBreak(nth, self.log_odds(values, x, 0.0) + shift, values["growth"])

    def simulate(
        self, values: Values, design: DegradationData, inputs: Inputs, rng: np.random.Generator
    ) -> DegradationData:
        layout = self.layout(design)
        return layout.fill(
            design, rng.binomial(self.wires, expit(self.log_odds(values, layout.x, layout.age)))
        )

    def unit_scores(self, values: Values, data: DegradationData, inputs: Inputs, jitter: Array) -> Array:
        # The last count holds all the earlier ones, and is binomial whether or not they are independent.
        layout = self.layout(data)
        chance = expit(self.log_odds(values, layout.x, layout.age[-1]))[0]
        return np.where(_unused(layout), np.nan, count_score(layout.reading[-1], self.wires, chance, jitter))

    def path_errors(self, values: Values, data: DegradationData, inputs: Inputs) -> PathErrors:
        layout, real, n = self.layout(data), inputs.blocks["real"], self.wires
        odds = self.log_odds(values, layout.x, layout.age)

        def loglik(shift: Array) -> Array:
            own = odds + shift[..., None, :]
            return (real * (layout.reading * own - n * NUMPY.softplus(own))).sum(axis=-2)

        # Each rope takes its own level, so that ropes that differ are not taken for a wrong shape.
        breaks = (real * layout.reading).sum(axis=0)
        odds = odds + Latent(LocationScale(NORMAL, 0.0, 1.0), loglik, 0.0, breaks, NUMPY).peak()[0]
        position, broken = layout.age / layout.age.max(), layout.reading
        seen, tried, chance = broken, n, expit(odds)
        level = chance * (1 - chance)
        growth = level * position
        # Real counts are cumulative, and only their steps are independent. Those simulated here may fall.
        if (np.diff(broken, axis=0) >= 0).all():
            seen, hazard, level, growth = (
                np.diff(each, axis=0, prepend=0.0)
                for each in (broken, NUMPY.softplus(odds), chance, chance * position)
            )
            tried, chance = n - broken + seen, -np.expm1(-hazard)
            level, growth = level * (1 - chance), growth * (1 - chance)
        variance = real * tried * chance * (1 - chance)
        weight = np.where(variance > 0, variance**-0.5, 0.0)
        level, growth = weight * tried * level, weight * tried * growth
        return PathErrors(weight * (seen - tried * chance), growth, [level], [growth], position)

    def unidentified(self, data: DegradationData, free: Sequence[str]) -> list[Unidentified]:
        informative = (data.response > 0) & (data.response < self.wires)
        if not informative.any():
            cause = "No inspection found some wires broken and others whole"
            return [Unidentified(tuple(free), cause, "Test for longer, or inspect earlier.")]
        if "growth" in free and not np.ptp(data.time):
            return [
                Unidentified(("growth",), "All inspections are at one age", "Inspect again, or fix growth.")
            ]
        return self.design.unidentified(
            [x[informative] for x in self.covariates(self.columns(data))], free, "broken wires"
        )

    def findings(self, data: DegradationData, inputs: Inputs) -> list[Finding]:
        dependent = (
            "This model takes each rope's cumulative counts as independent and all ropes as alike, so its "
            "intervals are too narrow and its low quantiles unsafe. Use degradation-path for those."
        )
        life = (
            f"Median life is where the broken fraction reaches {self.threshold:g}/{self.wires}. The scatter "
            f"of life is that of break number {self.threshold:g} among like wires; it is not {self.dist}."
        )
        found = [warning("counts-taken-as-independent", dependent)]
        if unused := _unused(self.layout(data)).sum():
            text = f"Ropes seen only when new and whole tell nothing, and are left out: {unused}."
            found.append(note("units-set-aside", text, units=unused))
        return [*found, note("life-at-break", life, number=self.threshold)]

    def tables(self, data: DegradationData, fit: Any = None) -> dict[str, pd.DataFrame]:
        """Return the deviance table, with every coefficient free."""
        check_counts(data, self.wires)
        layout = self.layout(data)
        if not (unused := _unused(layout)).all():
            data = data.select(np.unique(layout.rows[:, ~unused]))
        terms = [
            *zip(self.design.stress, self.covariates(self.columns(data)), strict=True),
            (data.time_name, data.time),
        ]
        return {"Deviance": deviance_table(terms, data.response, self.wires)}
