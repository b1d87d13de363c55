"""The base of the models of life data."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from bayesrel.core.capabilities import SNCurve, regressors, stress_columns
from bayesrel.core.censoring import FAILURES, KINDS, censored_terms, life_blocks
from bayesrel.core.formulas import Inputs
from bayesrel.core.generative import SPECIMEN, Blocks, LifeRows, ModelGraph
from bayesrel.core.information import REACH, WeightedRows, weight_rows
from bayesrel.core.parameters import Declare, Parameter, Unidentified, life_scatter
from bayesrel.core.replication import in_standard_order, level_codes, one_row_a_unit, replicate
from bayesrel.core.stopping import (
    cutoff_constants,
    declare_line,
    level_key,
    match_priors,
    stopping_constants,
    unused_rule,
)
from bayesrel.data import LifeData
from bayesrel.data.records import Records
from bayesrel.findings import Finding
from bayesrel.inference.prior_terms import declared
from bayesrel.maths.backend import NUMPY, Array, Backend, Values
from bayesrel.maths.distributions import Distribution
from bayesrel.maths.standard import Standard
from bayesrel.models.base import Model


class LifeModel(Model):
    """A model that gives a distribution of life; censoring, truncation and counts are handled here."""

    data_types: ClassVar[tuple[type[Records], ...]] = (LifeData,)

    @property
    def width(self) -> int:
        """The number of covariates."""
        return self.design.width or len(self.conditions)

    def row_covariates(self, data: LifeData) -> list[Array]:
        """Return the covariates of each row of the data."""
        return self.covariates(self.columns(data))

    def prepare(
        self, data: LifeData, collapse: bool = True, slopes: Mapping[str, float] | None = None
    ) -> Inputs:
        x = self.row_covariates(data)
        blocks, owners = life_blocks(data, x, collapse)
        weighted = weight_rows(data, x, blocks, regressors(self), self.rough_slopes(slopes or {}))
        inputs = Inputs(blocks, {}, owners, weighted=weighted)
        inputs.constants.update(self.data_summaries(inputs))
        self.extend(inputs, data)
        return inputs

    def rough_slopes(self, known: Mapping[str, float]) -> Array:
        """Return what is known beforehand of the slope of log life in each covariate, or else zero."""
        return np.pad(
            [known.get(name, 0.0) for name in self.design.slopes], (0, self.width - len(self.design.slopes))
        )

    def data_summaries(self, inputs: Inputs) -> dict[str, float]:
        """Return where the test lies, in log time and in each covariate.

        ``x0`` is the mean over all units, at which a model may state a parameter: it depends on the plan
        alone. Priors use the rest, which leave out what carries no information: ``y``, ``middle0`` and
        ``width0`` for all units, and ``failed_y`` and ``failed_x0`` for the failures.
        """
        everyone, failures = self.outcomes(inputs), self.failures(inputs)
        planned = centres(self.outcomes(Inputs(inputs.blocks, {})))
        informed, failed = centres(everyone), _centres_of_failures(everyone, failures)
        constants = {"y": informed["y"], "failed_y": failed["y"]}
        constants["log_typical_shape"] = 0.0  # an input, since a fit of format 1 has another
        for i in range(self.width):
            x, width = f"x{i}", f"width{i}"
            constants |= {x: planned[x], f"middle{i}": informed[x], f"failed_{x}": failed[x]}
            constants[width] = informed[width]
            covered = 0.0 if failures is everyone else float(np.ptp(failures[2 + i]))
            if covered < planned[width]:
                # Failures at one level, or nearly so, tell no slope: the levels then set the width.
                levels = _spread_of_levels(everyone[0], everyone[2 + i])
                constants[width] += (levels - informed[width]) / (1 + (REACH * covered / levels) ** 4)
        return constants

    def extend(self, inputs: Inputs, data: LifeData) -> None:
        """Add any constants or blocks that the model needs beyond the centres of the data."""
        self.design.widen(inputs.constants)

    def outcomes(self, inputs: Inputs, kinds: Sequence[str] = KINDS[:4]) -> Array:
        """Return one matrix of weight, last log time and covariates, for the given kinds of observation."""
        if inputs.weighted is not None and kinds == KINDS[:4]:
            return inputs.weighted.rows
        blocks = [block for kind, block in inputs.blocks.items() if kind in kinds]
        return np.hstack([np.delete(b, 1, axis=0) if len(b) > self.width + 2 else b for b in blocks])

    def failures(self, inputs: Inputs) -> Array:
        """Return :meth:`outcomes` for the units that failed, or for all units if none did."""
        failed = self.outcomes(inputs, FAILURES) if inputs.weighted is None else inputs.weighted.failures
        return failed if failed.size else self.outcomes(inputs)

    def intercept_at(self, condition: Mapping[str, Array], inputs: Inputs) -> str | None:
        x = self.design.matrix(condition)
        own = (
            name
            for i, name in enumerate(self.design.slopes)
            if f"z{level_key(i)}" in inputs.constants and x[i]
        )
        return next(own, self.intercept_name)

    def scatter_parameter(self, dist: str, inputs: Inputs) -> Parameter:
        """Return the Weibull shape, or sigma. A prior centred above 1 makes shapes below 1 unsafe."""
        if dist != "weibull":
            return life_scatter()
        return replace(life_scatter("shape", typical=1.0), centre=inputs["log_typical_shape"])

    def log_sigma(self, values: Values, inputs: Inputs) -> Array:
        """Return the log of the scatter of log life in the middle of the test."""
        return -np.log(values["shape"]) if "shape" in values else np.log(values.get("sigma", 1.0))

    def prior_constants(self, inputs: Inputs, mode: Callable[[Values], Values]) -> Values:
        return match_priors(inputs, lambda changes: self.log_sigma(mode(changes), inputs))

    def findings(self, data: LifeData, inputs: Inputs) -> list[Finding]:
        found = super().findings(data, inputs)
        if data.stopping is None:
            return found
        return [*found, *unused_rule(data, inputs, declared(self, inputs)[0].values())]

    def terms(self, values: Values, inputs: Inputs, xp: Backend) -> dict[str, Array]:
        return censored_terms(inputs.blocks, self.width, lambda x: self.life_in_test(values, x, inputs, xp))

    def life_in_test(self, values: Values, x: Sequence[Array], inputs: Inputs, xp: Backend) -> Distribution:
        """Return the life of the units of a block, given its covariates."""
        return self.distribution(values, x, inputs, xp)

    def observations(self, graph: ModelGraph, values: Values, data: LifeData, inputs: Inputs) -> None:
        units = one_row_a_unit(data)
        columns = self.columns(units)
        levels = level_codes(list(columns.values()), len(units))
        graph.lives(units, levels, values, self.life_rows(graph, values, units, inputs))

    def life_rows(self, graph: ModelGraph, values: Values, units: LifeData, inputs: Inputs) -> LifeRows:
        """State the units' conditions as data, and say how their lives follow from them."""
        x, blocks = self.graph_covariates(graph, units)
        kept = {name: block for name, block in inputs.blocks.items() if name not in KINDS}

        def given(blocks: Blocks) -> Inputs:
            return replace(inputs, blocks=kept | blocks)

        return LifeRows(
            x,
            lambda values, blocks, xp: self.terms(values, given(blocks), xp),
            lambda values, x, blocks: self.life_in_test(values, x, given(blocks), NUMPY),
            blocks,
        )

    def graph_covariates(self, graph: ModelGraph, units: LifeData) -> tuple[list[Array], Blocks]:
        """Return :meth:`row_covariates` as they follow from named data, and any blocks that do so too."""
        return self.covariates(graph.conditions(self.columns(units), SPECIMEN)), {}

    def units(self, data: LifeData) -> tuple[LifeData, list[Array]]:
        """Return the data with one row a unit, in a standard order, and the rows' covariates."""
        units = one_row_a_unit(in_standard_order(data, self.row_covariates(data)))
        return units, self.row_covariates(units)

    def simulate(
        self, values: Values, design: LifeData, inputs: Inputs, rng: np.random.Generator
    ) -> LifeData:
        units, x = self.units(design)
        with np.errstate(all="ignore"):
            return replicate(
                units, self.life_in_test(values, x, inputs, NUMPY), level_codes(x, len(units)), rng
            )

    def unidentified(self, data: LifeData, free: Sequence[str]) -> list[Unidentified]:
        if free and not data.failed.any():
            remedy = "With a known shape, the chi-square (Weibayes) bound still gives a lower limit on life."
            if not self.log_linear or isinstance(self, SNCurve):  # such a model has no such bound
                remedy = "Test for longer, or use the posterior with priors that you can defend."
            return [Unidentified(tuple(free), "No unit failed", remedy)]
        if free and not np.maximum(data.lower, data.entry).any():
            cause = "Every unit had already failed at its first inspection"
            return [Unidentified(tuple(free), cause, "Inspect earlier, or give priors.")]
        changing = (*self.curve, *self.design.scatter_slopes)
        return self.unidentified_curve(data, [name for name in changing if name in free])

    def unidentified_curve(self, data: LifeData, free: Sequence[str]) -> list[Unidentified]:
        """List those of the curve's free parameters that the failures' conditions leave open."""
        if isinstance(self, SNCurve):  # it may have more parameters than its design has columns
            return too_few_levels(len(np.unique(data.numbers(stress_columns(self)[0])[data.failed])), free)
        return self.design.unidentified(
            [x[data.failed] for x in self.design.matrix(self.columns(data))], free
        )


class LinearLifeModel(LifeModel):
    """Log life has a constant scatter about the design's straight line.

    The default priors are those whose coverage is measured, and allow for how the test was stopped.
    """

    scatter_name: str = "sigma"  # about the scale of log life; with the name "shape", its reciprocal
    standard: Standard  # what log life follows about the line, or nearly so

    @cached_property
    def intercept_name(self) -> str | None:  # type: ignore[override]
        return self.design.intercept_name

    def prepare(
        self, data: LifeData, collapse: bool = True, slopes: Mapping[str, float] | None = None
    ) -> Inputs:
        inputs = super().prepare(data, collapse, slopes)
        if self.categories and self.intercept_name:
            inputs.constants |= self._level_constants(inputs, data, slopes or {})
        return inputs

    def extend(self, inputs: Inputs, data: LifeData) -> None:
        super().extend(inputs, data)
        inputs.constants |= stopping_constants(inputs, self.standard, data.stopping)
        inputs.constants |= cutoff_constants(inputs.constants, data, self.standard)

    def _level_constants(self, inputs: Inputs, data: LifeData, known: Mapping[str, float]) -> Values:
        """Place a prior on each level's own life, for the category that has the level with fewest failures.

        Where an effect is known beforehand, its level's life follows from the reference's, and takes none.
        """
        weighted, candidates = inputs.weighted, []
        assert weighted is not None
        for name in sorted(self.categories):
            columns = self.design.effects_of(name)
            masks = {level: (i, weighted.rows[2 + i] == 1) for level, i in columns.items()}
            reference = {
                self.categories[name][0]: (None, ~np.any([mask for _, mask in masks.values()], axis=0))
            }
            parts = {level: (i, weighted.select(mask)) for level, (i, mask) in (reference | masks).items()}
            tested = all(part.rows.size for _, part in parts.values())
            if tested and known.keys().isdisjoint(self.design.slopes[i] for i in columns.values()):
                candidates.append((round(min(part.n_failed for _, part in parts.values()), 6), name, parts))
        if not candidates:
            return {}
        _, name, parts = min(candidates)
        return {
            key + level_key(column): value
            for level, (column, part) in parts.items()
            for key, value in self._own_constants(part, data.select(data.labels(name) == level)).items()
        }

    def _own_constants(self, rows: WeightedRows, data: LifeData) -> Values:
        found = stopping_constants(Inputs({}, {}, weighted=rows), self.standard, data.stopping)
        failed = _centres_of_failures(rows.rows, rows.failures if rows.failures.size else rows.rows)
        found |= {f"failed_{key}": value for key, value in failed.items() if not key.startswith("width")}
        found |= cutoff_constants(found, data, self.standard)
        return {key: v for key, v in found.items() if key.startswith(("failed_", "z", "censored", "skew"))}

    def declare_scatter(self, declare: Declare, inputs: Inputs) -> Array:
        """Declare the scatter's parameter, and return the scatter of log life."""
        if self.scatter_name == "shape":
            return 1 / declare(self.scatter_parameter("weibull", inputs))
        return declare(life_scatter(self.scatter_name))

    def log_sigma(self, values: Values, inputs: Inputs) -> Array:
        own = self.scatter_name not in ("shape", "sigma")
        stated = np.log(values[self.scatter_name]) if own else super().log_sigma(values, inputs)
        return stated + self._scatter_at_failures(values, inputs)

    def _scatter_at_failures(self, values: Values, inputs: Inputs) -> Array:
        return self.design.log_scatter(values, [inputs[f"failed_x{i}"] for i in range(self.design.width)])

    def parameters(self, declare: Declare, inputs: Inputs, xp: Backend) -> None:
        if not (scatter := self.design.declare_scatter_slopes(declare, inputs.constants)):
            declare_line(self.design, declare, inputs, self.declare_scatter(declare, inputs), 0.0, xp)
            return
        # The default prior is for the scatter amid the failures, wherever the parameter states it.
        rise, side = self._scatter_at_failures(scatter, inputs), 1 if self.scatter_name == "shape" else -1
        sigma = self.declare_scatter(
            lambda each: declare(replace(each, centre=each.centre + side * rise, leading=True)), inputs
        )
        declare_line(self.design, declare, inputs, sigma * xp.exp(rise), 0.0, xp, scatter)


def _centres_of_failures(everyone: Array, failures: Array) -> dict[str, float]:
    """Return their :func:`centres`. Short of one whole failure, all units stand in for the rest of it."""
    some, informed = min(failures[0].sum(), 1.0) if failures is not everyone else 0.0, centres(everyone)
    return {name: some * value + (1 - some) * informed[name] for name, value in centres(failures).items()}


def _spread_of_levels(weight: Array, x: Array) -> float:
    """Return the standard deviation of a covariate's levels, each of which counts once at most."""
    levels, codes = np.unique(x, return_inverse=True)
    share = np.minimum(np.bincount(codes, weight), 1.0)
    # Idle levels count only as far as it takes to have two.
    share += np.clip(2 - share.sum(), 0.0, 1.0) * (1 - share)
    return float(np.sqrt(np.cov(levels, aweights=share, ddof=0)))


def too_few_levels(levels: int, free: Sequence[str]) -> list[Unidentified]:
    """List the ``free`` parameters, if failures at this many conditions cannot set them and an intercept."""
    if not free or levels > len(free):
        return []
    where = "All failures are at one stress level" if levels == 1 else f"Failures cover only {levels} levels"
    remedy = f"Test at more levels, or fix or give a prior for {' or '.join(free)}."
    return [Unidentified(tuple(free), where, remedy)]


def centres(outcomes: Array) -> dict[str, float]:
    """Return the weighted mean of log time (``y``) and of each covariate (``x0``...), and their widths."""
    weight = outcomes[0] / outcomes[0].sum()
    constants = {"y": float(np.einsum("i,i", outcomes[1], weight))}
    for i, x in enumerate(outcomes[2:]):
        mean = constants[f"x{i}"] = float(np.einsum("i,i", x, weight))
        width = float(np.sqrt(np.einsum("i,i", (x - mean) ** 2, weight)))
        constants[f"width{i}"] = width if width > 1e-12 * abs(mean) else 0.0
    return constants


def straight_line(outcomes: Array, slopes: int) -> tuple[Array, float]:
    """Return least-squares slopes of log time on the first covariates, and the scatter, to start from."""
    sample = outcomes[:, :: max(outcomes.shape[1] // 2000, 1)]
    weight = sample[0] / sample[0].sum()
    centred = (sample[1:] - (sample[1:] @ weight)[:, None]) * np.sqrt(weight)
    y, x = centred[0], centred[1 : 1 + slopes].T
    x[:, np.ptp(sample[2 : 2 + slopes], axis=1) == 0] = 0.0
    size = np.maximum(np.linalg.norm(x, axis=0), 1e-300)
    fitted = np.linalg.lstsq(x / size, y, rcond=1e-8)[0] / size
    residual = y - x @ fitted
    # A start that is too tight would put an outlier where its density underflows.
    return fitted, float(max(np.linalg.norm(residual), np.abs(residual / np.sqrt(weight)).max() / 5, 0.02))
