"""The accelerated life model with batches that differ at random."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from bayesrel.core.capabilities import HasBatches
from bayesrel.core.censoring import FAILURES, KINDS, censored_terms
from bayesrel.core.clusters import HasBatchShifts
from bayesrel.core.formulas import Inputs, SamplerSettings
from bayesrel.core.generative import BATCH, SPECIMEN, LifeRows, ModelGraph, own_evidence
from bayesrel.core.parameters import SCATTER_FLOOR, Declare, Unidentified, scatter
from bayesrel.core.regression import Columns, FactorSpec
from bayesrel.core.relations import StressSpec
from bayesrel.core.replication import level_codes, replicate
from bayesrel.core.stopping import ADJUSTED, FLAT
from bayesrel.data import LifeData
from bayesrel.data.records import plain_name
from bayesrel.errors import InputError, one_of, unknown
from bayesrel.findings import Finding, note
from bayesrel.maths.backend import NUMPY, Array, Backend, Values
from bayesrel.maths.derived import Mixture
from bayesrel.maths.distributions import Distribution, LocationScale
from bayesrel.maths.quadrature import Latent, hermite_nodes
from bayesrel.maths.standard import NORMAL, STANDARDS
from bayesrel.models.accelerated_life import AcceleratedLife
from bayesrel.options import Option

NODES = 15
NEW = -1.0  # the code of a new batch with no name. Tested ones count up from 0, and named new ones down
SCORE = "batch score"
CODES = "\0batch codes"  # a key of a condition that no column can have


def _score_name(code: float) -> str:
    """Name a batch's own standard normal score."""
    return SCORE if code == NEW else f"{SCORE} {code:.0f}"


class PooledLife(AcceleratedLife, HasBatches, HasBatchShifts):
    """Accelerated life in which each batch or supplier has a random factor on its lives.

    ``fit.life({..., group: name})`` is the life of a tested batch, which borrows strength from the others.
    With the group left out it is that of a new batch, and its intervals include how batches differ.

    Parameters
    ----------
    dist, stress, factor, interaction, scatter_with, centre
        As for :class:`AcceleratedLife`.
    group : str
        The column that names each specimen's batch. ``group_sigma`` is the scatter of log life among batches.
    """

    observation = "batch"
    prediction_effects = (SCORE,)
    sampler = SamplerSettings(target_accept=0.95, cost=NODES)

    def __init__(
        self,
        dist: str = "weibull",
        stress: StressSpec = None,
        *,
        group: str,
        factor: FactorSpec = None,
        interaction: Columns = None,
        scatter_with: Columns = None,
        centre: Mapping[str, float] | None = None,
    ) -> None:
        one_of(f"distribution for the {self.name} model with batches,", dist, STANDARDS)
        super().__init__(
            dist, stress, factor=factor, interaction=interaction, scatter_with=scatter_with, centre=centre
        )
        if group in (*self.conditions, *self.categories):
            raise InputError(f"{group} cannot be both the group and a stress or category. Name two columns.")
        self.group, self.intercept_name = group, None

    @property
    def width(self) -> int:
        return self.design.width + 1  # the batch's code comes last

    @property
    def table_columns(self) -> list[str]:
        return [*super().table_columns, self.group]

    def describe(self) -> str:
        return f"{super().describe()}, pooled over {self.group}"

    def observed(self, data: LifeData) -> LifeData:
        if data.truncated.any():
            raise InputError(
                f"{Option('group')} takes no {Option('cutoff')}: a batch's listed failures would not say how "
                f"long its other units last. Use {Option('factor')} for the batches, or leave them out."
            )
        return super().observed(data)

    def condition(self, at: Mapping[str, Any] | None) -> dict[str, Array]:
        named = [name for name in at or {} if plain_name(name) == plain_name(self.group)]
        checked = super().condition({name: value for name, value in (at or {}).items() if name not in named})
        if not named or at is None:
            return checked
        batch = np.asarray(at[named[0]])
        if batch.dtype.kind in "fiu":
            batch = np.char.mod("%.15g", batch)
        return checked | {self.group: batch.astype(str)}

    def covariates(self, condition: Mapping[str, Array], inputs: Inputs | None = None) -> list[Array]:
        if inputs is None or self.group not in condition:
            return [*self.design.matrix(condition), NEW]
        if CODES in condition:
            return [*self.design.matrix(condition), condition[CODES]]
        codes = {label: float(code) for code, label in enumerate(inputs.labels)}
        for name in set(np.ravel(condition[self.group]).tolist()) - codes.keys():
            raise InputError(f"{unknown(self.group, name, codes)} For a new one, leave {self.group} out.")
        return [*self.design.matrix(condition), np.vectorize(codes.get)(condition[self.group])]

    def with_untested(self, condition: dict[str, Array], inputs: Inputs) -> dict[str, Array]:
        if self.group not in condition:
            return condition
        codes = {label: float(code) for code, label in enumerate(inputs.labels)}
        untested = sorted(set(np.ravel(condition[self.group]).tolist()) - codes.keys())
        codes |= {label: NEW - i for i, label in enumerate(untested, 1)}
        return condition | {CODES: np.vectorize(codes.get)(condition[self.group])}

    def effects(self, condition: Mapping[str, Array], inputs: Inputs) -> dict[str, tuple[str, ...]]:
        return {SCORE: tuple(map(_score_name, np.unique(self.covariates(condition, inputs)[-1])))}

    def row_covariates(self, data: LifeData) -> list[Array]:
        codes = np.unique(data.labels(self.group), return_inverse=True)[1]
        return [*self.design.matrix(self.columns(data)), codes.astype(float)]

    def extend(self, inputs: Inputs, data: LifeData) -> None:
        super().extend(inputs, data)
        # The level varies among batches, so sigma is not its measure: its prior is flat under any rule.
        inputs.constants |= FLAT
        inputs.labels = tuple(np.unique(data.labels(self.group)).tolist())
        everyone, failed = self.outcomes(inputs), self.outcomes(inputs, FAILURES)
        columns = []
        for code in range(len(inputs.labels)):
            # Where a batch's failures lie, and at what standard value, gives its peak a first guess.
            units, failures = (rows[:, rows[-1] == code] for rows in (everyone, failed))
            seen, count = failures if failures.size else units, failures[0].sum()
            z = self.standard.ppf((count + 1) / (2 * max(units[0].sum(), count) + 2))
            columns.append([1.0, count, z, *np.average(seen[1:-1], axis=1, weights=seen[0])])
        inputs.blocks["batches"] = np.array(columns).T
        inputs.owners = {"batches": np.arange(len(columns))}

    def parameters(self, declare: Declare, inputs: Inputs, xp: Backend) -> None:
        super().parameters(
            lambda each: declare(replace(each, default=each.default.removesuffix(ADJUSTED))), inputs, xp
        )
        # A few batches cannot rule out that all are alike, so the prior must close that tail.
        declare(scatter("group_sigma", 0.25, 1.0, SCATTER_FLOOR))

    def _shifted(self, values: Values, x: Sequence[Array], shift: Array, xp: Backend) -> LocationScale:
        """Return the life of specimens whose batch has a known shift."""
        location = self.design.location(values, x, xp) + shift
        return LocationScale(self.standard, location, self.scatter_at(values, x, xp), xp)

    def life_rows(self, graph: ModelGraph, values: Values, units: LifeData, inputs: Inputs) -> LifeRows:
        x = self.design.matrix(graph.conditions(self.columns(units), SPECIMEN))
        batch = graph.index(self.group, self.row_covariates(units)[-1], SPECIMEN, BATCH, inputs.labels)
        at_peak = LocationScale(NORMAL, 0.0, graph.peak["group_sigma"])
        seen = own_evidence(at_peak, *self.batch_shifts(graph.peak, inputs))
        shift = graph.effects("batch_shift", LocationScale(NORMAL, 0.0, values["group_sigma"]), BATCH, seen)
        return LifeRows(
            [*x, graph.pick(shift, batch)],
            lambda values, blocks, xp: censored_terms(
                blocks, self.width, lambda x: self._shifted(values, x, x[-1], xp)
            ),
            lambda values, x, _: self._shifted(values, x, x[-1], NUMPY),
        )

    def _latent(self, values: Values, inputs: Inputs, xp: Backend) -> Latent:
        """Return what the data says of each batch's shift in log life."""
        blocks, batches = inputs.blocks, inputs.blocks["batches"]

        def loglik(shift: Array) -> Array:
            def life(x: Sequence[Array]) -> Distribution:
                return self._shifted(values, x, xp.spread(shift, x[-1]), xp)

            terms = censored_terms(blocks, self.width, life).items()
            return sum(xp.gather(blocks[kind][0] * term, blocks[kind][-1], shift) for kind, term in terms)

        typical = [batches[4 + i] for i in range(self.design.width)]
        location, sigma = self.design.location(values, typical, xp), self.scatter_at(values, typical, xp)
        guess = batches[3] - location - sigma * batches[2]
        guess = xp.where(batches[1] > 0, guess, xp.maximum(guess, 0.0))
        population = LocationScale(NORMAL, 0.0, values["group_sigma"], xp)
        return Latent(population, loglik, guess, (batches[1] + 0.5) / sigma**2, xp)

    def terms(self, values: Values, inputs: Inputs, xp: Backend) -> dict[str, Array]:
        return {"batches": self._latent(values, inputs, xp).log_marginal(hermite_nodes(NODES))}

    def batch_shifts(self, values: Values, inputs: Inputs) -> tuple[Array, Array]:
        peak, width = self._latent(values, inputs, NUMPY).peak()
        return (values["group_sigma"] * peak)[0], (values["group_sigma"] * width)[0]

    def _tested_score(self, values: Values, inputs: Inputs, code: int, wanted: Array) -> Array:
        """Carry a standard normal score to the same percentile of one batch's own shift."""
        blocks = {kind: rows[:, rows[-1] == code] for kind, rows in inputs.blocks.items() if kind in KINDS}
        for rows in blocks.values():
            rows[-1] = 0
        own = replace(inputs, blocks=blocks | {"batches": inputs.blocks["batches"][:, [code]]})
        latent, steps = self._latent(values, own, NUMPY), np.linspace(-1.0, 1.0, 61)
        peak, width = latent.peak()
        z = peak + width * NUMPY.lead(1.5 * np.sinh(2.6 * steps), peak)
        heights = np.array([latent.log_joint(each) for each in z])
        density = np.exp(heights - heights.max(axis=0)) * NUMPY.lead(np.cosh(2.6 * steps), peak)
        below = (np.cumsum(density, axis=0) - density / 2) / density.sum(axis=0)
        scores = ndtri(np.clip(below, 1e-12, 1 - 1e-12))
        cell = np.clip((scores < wanted).sum(axis=0, keepdims=True), 1, len(z) - 1)
        (z0, z1), (s0, s1) = ([np.take_along_axis(a, i, 0)[0] for i in (cell - 1, cell)] for a in (z, scores))
        return z0 + (z1 - z0) * (wanted - s0) / np.maximum(s1 - s0, 1e-12)

    def distribution(self, values: Values, x: Sequence[Array], inputs: Inputs, xp: Backend) -> Distribution:
        location, sigma = self.design.location(values, x, xp), self.scatter_at(values, x, xp)
        codes, batch = np.unique(x[-1], return_inverse=True)
        # Given the parameters, batches are independent. SCORE stands in for those with no score of their own.
        scores: list[Any] = [values.get(_score_name(code), values.get(SCORE)) for code in codes]
        if any(score is None for score in scores):  # a specimen from any batch at all
            z = NUMPY.lead(np.arange(-6.0, 6.1, 0.15), location, sigma, x[-1])
            parts = LocationScale(self.standard, location + values["group_sigma"] * z, sigma)
            return Mixture(parts, NORMAL.logpdf(z, NUMPY) + np.log(0.15))
        scores = [
            self._tested_score(values, inputs, int(code), score) if code >= 0 else score
            for code, score in zip(codes, scores, strict=True)
        ]
        score = scores[0] if len(codes) == 1 else np.hstack(np.broadcast_arrays(*scores))[:, batch]
        return LocationScale(self.standard, location + values["group_sigma"] * score, sigma)

    def simulate(
        self, values: Values, design: LifeData, inputs: Inputs, rng: np.random.Generator
    ) -> LifeData:
        units, x = self.units(design)
        shift = values["group_sigma"] * NUMPY.spread(rng.standard_normal(int(x[-1].max()) + 1), x[-1])
        return replicate(units, self._shifted(values, x, shift, NUMPY), level_codes(x[:-1], len(units)), rng)

    def unidentified(self, data: LifeData, free: Sequence[str]) -> list[Unidentified]:
        unidentified, counts = (
            super().unidentified(data, free),
            np.bincount(self.row_covariates(data)[-1].astype(int), data.count),
        )
        if unidentified or "group_sigma" not in free or (len(counts) > 1 and counts.max() > 1):
            return unidentified
        cause = (
            f"There is only one {self.group}" if len(counts) == 1 else f"No {self.group} has two specimens"
        )
        remedy = f"Fix group_sigma or give it a prior, or leave out {Option('group')}."
        return [Unidentified(("group_sigma",), cause, remedy)]

    def findings(self, data: LifeData, inputs: Inputs) -> list[Finding]:
        text = f"Life is for a new {self.group}, unless the condition names a tested one."
        return [note("new-batch", text, column=self.group), *super().findings(data, inputs)]
