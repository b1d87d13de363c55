"""Step and varying stress, by cumulative exposure."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bayesrel.core.capabilities import HasSteps
from bayesrel.core.censoring import life_blocks
from bayesrel.core.formulas import Inputs, SamplerSettings
from bayesrel.core.generative import SPECIMEN, Blocks, ModelGraph
from bayesrel.core.parameters import TYPICAL_SIGMA, Declare, Unidentified
from bayesrel.core.relations import harmful_rests
from bayesrel.core.replication import level_codes, replicate
from bayesrel.data import LifeData
from bayesrel.data.records import match_column, matched_labels
from bayesrel.errors import InputError
from bayesrel.findings import Finding, note
from bayesrel.maths.backend import NUMPY, Array, Backend, Values
from bayesrel.maths.distributions import LONGEST, Distribution
from bayesrel.maths.exposure import Exposed
from bayesrel.models.extended import ExtendedModel
from bayesrel.models.life_model import LifeModel
from bayesrel.models.profiles import NEVER, Profiles
from bayesrel.options import Option
from bayesrel.text import listed

STARTS = (0.0, 1.0, 3.0, -1.0)  # the rise of log life over one standard deviation of a stress


class StepStress(ExtendedModel, HasSteps):
    """The model ``part``, with its own parameters, in a test whose stresses change.

    A row's covariates are those at one step of its profile, and then the number of its history: units that
    share their profile and their other conditions share a column of each block of steps.
    """

    def __init__(self, part: LifeModel, profiles: Profiles) -> None:
        super().__init__(part)
        self.profiles, self.column, self.intercept_name = profiles, profiles.steps.column, part.intercept_name
        self.sampler = SamplerSettings(target_accept=0.95, cost=max(profiles.most // 8, 1))
        self.varying = [i for i, t in enumerate(self.design.terms) if t.floors.keys() & profiles.stresses]
        if changing := [n for t in self.design.scatter_terms for n in t.floors if n in profiles.stresses]:
            raise InputError(
                f"Cumulative exposure needs one scatter at every step. Leave {changing[0]} out of "
                f"{Option('scatter_with')}."
            )
        if self.column in part.table_columns:
            raise InputError(f"{self.column} names the profiles, so life cannot also depend on it. Copy it.")

    @property
    def width(self) -> int:
        return self.part.width + 1

    @property
    def known(self) -> dict[str, float]:
        return self.part.known

    @property
    def selectors(self) -> list[str]:
        return [self.column]

    def describe(self) -> str:
        return f"{self.part.describe()}, by cumulative exposure"

    def structure(self) -> Hashable:
        return "steps", self.part.structure(), tuple(self.varying)

    def missing(self, at: Collection[str]) -> list[str]:
        return self.part.missing([*at, *self.profiles.stresses] if self.column in at else at)

    def columns(self, data: Any) -> dict[str, Array]:
        found = self.part.columns(self.profiles.held(data))
        return {n: v for n, v in found.items() if n not in self.profiles.stresses} | {
            self.column: data.profile
        }

    def tested(self, data: Any) -> dict[str, tuple[float, float]]:
        return self.part.tested(self.profiles.held(data)) | self.profiles.reached(data)

    def condition(self, at: Mapping[str, Any] | None) -> dict[str, Array]:
        given = {match_column(name, self.condition_names): value for name, value in (at or {}).items()}
        checked = super().condition(given)
        if self.column not in given:
            return checked
        if both := [name for name in self.profiles.stresses if name in given]:
            raise InputError(f"The {self.column} sets {listed(both)}. Give one or the other.")
        return checked | {self.column: matched_labels(self.column, given[self.column], self.profiles.names)}

    def intercept_at(self, condition: Mapping[str, Array], inputs: Inputs) -> str | None:
        if self.column in condition:
            raise InputError(f"A prior on life is for a steady stress. Give that in place of {self.column}.")
        return super().intercept_at(condition, inputs)

    def _history(self, condition: Mapping[str, Array], age: float) -> list[Array]:
        """Return the covariates at an age; each step's log start and end; and its change in any that vary."""
        log_start, log_end, at_steps, held = self.profiles.laid_out(
            np.atleast_1d(condition[self.column]), age
        )
        x, every = (self.design.matrix({**condition, **stresses}) for stresses in (held, at_steps))
        return [*x, log_start, log_end, *(every[i] - x[i] for i in self.varying)]

    def covariates(self, condition: Mapping[str, Array], inputs: Inputs | None = None) -> list[Array]:
        return self._history(condition, 0.0) if self.column in condition else self.part.covariates(condition)

    def row_covariates(self, data: LifeData) -> list[Array]:
        x = self.part.row_covariates(self.profiles.held(data))
        return [*x, level_codes([*x, data.profile], len(data)).astype(float)]

    def graph_covariates(self, graph: ModelGraph, units: LifeData) -> tuple[list[Array], Blocks]:
        names, columns = np.array(self.profiles.names), self.columns(units)
        codes = np.searchsorted(names, columns[self.column])
        own = graph.index(self.column, codes, SPECIMEN, "profile", self.profiles.names)
        log_start, log_end, stresses, _ = self.profiles.laid_out(names, 0.0)
        # A rest, and a step that a profile does not have, starts and ends at infinity.
        with np.errstate(over="ignore"):
            ages = [np.where(each < LONGEST, np.exp(each), np.inf) for each in (log_start, log_end)]
        start, end = (
            graph.xp.maximum(graph.xp.log(graph.data(name, each, "step", "profile")), -2 * LONGEST)[:, own]
            for name, each in zip(("step_start", "step_end"), ages, strict=True)
        )
        end = graph.xp.where(start < LONGEST, graph.xp.minimum(end, NEVER), LONGEST)
        stresses = {
            name: graph.data(name, each, "step", "profile")[:, own] for name, each in stresses.items()
        }
        steady = graph.conditions(columns, SPECIMEN)
        x = self.design.matrix(steady | {name: each[0] for name, each in stresses.items()})
        every = self.design.matrix(steady | stresses)
        steps = [graph.xp.minimum(start, LONGEST), end, *(every[i] - x[i] for i in self.varying)]
        # Each unit has a history of its own.
        return [*x, (own >= 0).nonzero()[0]], {f"steps {i}": block for i, block in enumerate(steps)}

    def prepare(
        self, data: LifeData, collapse: bool = True, slopes: Mapping[str, float] | None = None
    ) -> Inputs:
        inputs, x = self.part.prepare(self.profiles.held(data), slopes=slopes), self.row_covariates(data)
        inputs.blocks, inputs.owners = life_blocks(data, x, collapse)
        codes, age = x[-1].astype(int), self.profiles.typical_age(data)
        firsts = self.columns(data.select(np.unique(codes, return_index=True)[1]))
        log_start, log_end, *changes = self._history(firsts, age)[self.part.width :]
        inputs.blocks |= {f"steps {i}": block for i, block in enumerate((log_start, log_end, *changes))}
        # How the typical failure spent its time places the intercept, whatever the slopes.
        spent = np.maximum(np.exp(np.minimum(log_end, np.log(age))) - np.exp(log_start), 0.0) / age
        units = np.bincount(codes, data.count * (data.failed | ~data.failed.any()))
        share = spent * units / units.sum()
        cells = np.array([share[share > 0], *(each[share > 0] for each in changes)])
        inputs.blocks["edges"] = cells if cells.size else np.eye(len(cells), 1)
        entered = log_start < np.log(data.time.max())
        for i, change in zip(self.varying, changes, strict=True):
            levels = np.unique(np.round((change + x[i][np.unique(codes, return_index=True)[1]])[entered], 12))
            if levels.size > 1 and levels.std() > 1e-9 * np.abs(levels).max():
                inputs.constants[f"width{i}"] = float(levels.std())
        return inputs

    def _log_pace(self, values: Values, changes: Sequence[Array]) -> Array:
        slopes = self.design.slopes
        factors = [values[slopes[i]] if i < len(slopes) else 1.0 for i in self.varying]
        return -sum(factor * change for factor, change in zip(factors, changes, strict=True))

    def parameters(self, declare: Declare, inputs: Inputs, xp: Backend) -> None:
        others = [i for i in range(len(self.slopes)) if i not in self.varying]
        slopes, edges = (
            self.design.declare_slopes(declare, inputs.constants, but=others),
            inputs.blocks["edges"],
        )
        pace = self._log_pace(slopes, [edges[1 + k] for k in range(len(self.varying))])
        shift = xp.log(xp.row_sum(edges[0] * xp.exp(pace)))
        times = {
            name: v + shift for name, v in inputs.constants.items() if name.split("@")[0] in ("y", "failed_y")
        }
        done = {name for i, name in enumerate(self.slopes) if i not in others}
        self.part.parameters(
            lambda each: (
                slopes[each.name] if each.name in done else declare(replace(each, leading=each.is_scatter))
            ),
            replace(inputs, constants=inputs.constants | times),
            xp,
        )

    def distribution(self, values: Values, x: Sequence[Array], inputs: Inputs, xp: Backend) -> Distribution:
        base = self.part.distribution(values, x[: self.part.width], inputs, xp)
        if len(x) == self.part.width:
            return base
        log_start, log_end, *changes = x[self.part.width :]
        pace = self._log_pace(values, [xp.lead(each, each[0], *values.values()) for each in changes])
        return Exposed(base, pace, log_start, log_end, xp)

    def life_in_test(self, values: Values, x: Sequence[Array], inputs: Inputs, xp: Backend) -> Distribution:
        steps = [xp.spread(inputs.blocks[f"steps {i}"], x[-1]) for i in range(2 + len(self.varying))]
        return self.distribution(values, [*x[:-1], *steps], inputs, xp)

    def simulate(
        self, values: Values, design: LifeData, inputs: Inputs, rng: np.random.Generator
    ) -> LifeData:
        units, x = self.units(design)
        with np.errstate(all="ignore"):
            life = self.distribution(values, self.covariates(self.columns(units)), inputs, NUMPY)
            return replicate(units, life, x[-1].astype(int), rng)

    def starts(self, inputs: Inputs) -> list[dict[str, float]]:
        widths = {name: inputs[f"width{i}"] for i, name in enumerate(self.slopes) if i in self.varying}
        scatter = {"sigma": TYPICAL_SIGMA, "shape": 1 / TYPICAL_SIGMA}
        return [scatter | {name: rise / width for name, width in widths.items()} for rise in STARTS]

    def prior_constants(self, inputs: Inputs, mode: Callable[[Values], Values]) -> Values:
        return self.part.prior_constants(inputs, mode)

    def derived(self, values: Values, inputs: Inputs) -> Values:
        return self.part.derived(values, inputs)

    def unidentified(self, data: LifeData, free: Sequence[str]) -> list[Unidentified]:
        found = self.part.unidentified(self.profiles.held(data, data.time), free)
        if not data.failed.any() or self.profiles.distinct(data.select(data.failed)) == 1:
            return found
        # Units that reach one stress by different routes do tell its effect.
        told = {name for i, name in enumerate(self.slopes) if i in self.varying}
        return [each for each in found if not told.issuperset(each.parameters)]

    def findings(self, data: LifeData, inputs: Inputs) -> list[Finding]:
        text = (
            "By cumulative exposure, what life remains depends only on the share used so far and on the "
            "present stress. A change of stress is taken to do no harm of its own."
        )
        return [note("cumulative-exposure", text), *self.profiles.findings, *self.part.findings(data, inputs)]

    def estimate_findings(self, values: Values) -> list[Finding]:
        rested = self.profiles.stresses if self.profiles.rest.any() else ()
        return [*self.part.estimate_findings(values), *harmful_rests(values, rested)]
