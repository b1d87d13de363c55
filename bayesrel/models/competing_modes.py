"""Competing failure modes: each has a life of its own, and the shortest ends the unit's."""

import re
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from bayesrel.core.capabilities import HasModes
from bayesrel.core.censoring import KINDS, life_blocks
from bayesrel.core.formulas import ClassicalSettings, Inputs
from bayesrel.core.generative import SPECIMEN, Blocks, LifeRows, ModelGraph
from bayesrel.core.parameters import Declare, Parameter, Unidentified
from bayesrel.core.replication import censor, draw_lives, level_codes
from bayesrel.data import LifeData
from bayesrel.data.records import match_column, matched_labels, plain_label
from bayesrel.errors import InputError
from bayesrel.findings import Finding, distinct, note
from bayesrel.maths.backend import NUMPY, Array, Backend, Values
from bayesrel.maths.distributions import Distribution
from bayesrel.maths.series import ANY, FailureByMode, Series
from bayesrel.models.extended import ExtendedModel
from bayesrel.models.life_model import LifeModel
from bayesrel.text import listed

SOME = 10  # failures; the posterior of a mode with no more is too curved for the sampler's usual steps
BEYOND_THE_TEST = 3.0  # in log age: so far out, an inspection interval says nothing more of the mode


class CompetingModes(ExtendedModel, HasModes):
    """One copy of the model ``part`` for each mode of ``data``, with the mode's name before each parameter's.

    A row's covariates are the part's, then the code of the mode that it failed by, and then the code of the
    one mode that it times, if it times only one.
    """

    part: LifeModel

    def __init__(self, part: LifeModel, data: LifeData) -> None:
        super().__init__(part)
        self.mode_column, self.mode_names = data.mode_column, data.mode_names
        self.prefixes = {mode: f"{mode.replace('/', '_per_')}_" for mode in self.mode_names}
        self.classical = ClassicalSettings(unbounded=part.classical.unbounded)
        few = min(map(data.failures_by, self.mode_names)) <= SOME
        self.sampler = replace(part.sampler, target_accept=0.98 if few else part.sampler.target_accept)
        if self.mode_column in part.condition_names:
            raise InputError(
                f"{self.mode_column} names the failure modes, so it is no condition. Leave it out."
            )

    @property
    def width(self) -> int:
        return self.part.width + 2

    @property
    def known(self) -> dict[str, float]:
        return {prefix + name: v for prefix in self.prefixes.values() for name, v in self.part.known.items()}

    @property
    def slopes(self) -> tuple[str, ...]:
        return tuple(prefix + name for prefix in self.prefixes.values() for name in self.part.slopes)

    @property
    def selectors(self) -> list[str]:
        return [*self.part.selectors, self.mode_column]

    def describe(self) -> str:
        return f"Competing modes ({listed(self.mode_names)}), each with {self.part.describe()}"

    def structure(self) -> Hashable:
        return len(self.mode_names), self.part.structure()

    def own_values(self, mode: str, values: Mapping[str, Any]) -> Values:
        # A parameter of the mode "seal_lip" also starts with "seal_", but leaves no name that the part knows.
        prefix = self.prefixes[mode]
        return {name.removeprefix(prefix): value for name, value in values.items() if name.startswith(prefix)}

    def _named(self, mode: str, own: Mapping[str, Any]) -> Values:
        return {self.prefixes[mode] + name: value for name, value in own.items()}

    def _own_inputs(self, mode: str, inputs: Inputs) -> Inputs:
        """Return the shared blocks, with one mode's own constants and edges."""
        key = f"{self.mode_names.index(mode)}:"
        blocks, constants = (
            {name.removeprefix(key): v for name, v in each.items() if name.startswith(key)}
            for each in (inputs.blocks, inputs.constants)
        )
        return Inputs(inputs.blocks | blocks, constants)

    def missing(self, at: Collection[str]) -> list[str]:
        return self.part.missing(at)

    def columns(self, data: Any) -> dict[str, Array]:
        own = {self.mode_column: np.where(data.mode_alone, data.mode, "")} if data.mode_alone.any() else {}
        return self.part.columns(data) | own

    def tested(self, data: Any) -> dict[str, tuple[float, float]]:
        return self.part.tested(data)

    def condition(self, at: Mapping[str, Any] | None) -> dict[str, Array]:
        given = {match_column(name, self.condition_names): value for name, value in (at or {}).items()}
        checked = self.part.condition({name: v for name, v in given.items() if name != self.mode_column})
        if self.mode_column in given:
            checked[self.mode_column] = np.asarray(given[self.mode_column]).astype(str)
            self._active(checked)  # refuses a name that is no mode's
        return checked

    def _chosen(self, text: str) -> list[bool]:
        """Say which modes take part: all for no text, the one named, or all but those after "without"."""
        without = re.fullmatch(r"without\s+(.+)", text.strip(), re.IGNORECASE)
        plain = list(map(plain_label, self.mode_names))
        if not without or plain_label(text) in plain:
            one = matched_labels(self.mode_column, text, (*self.mode_names, ""))
            return [one in (mode, "") for mode in self.mode_names]
        names = [without[1]] if plain_label(without[1]) in plain else without[1].split(",")
        gone = matched_labels(self.mode_column, names, self.mode_names)
        if set(gone) == set(self.mode_names):
            raise InputError(f"With {self.mode_column} = {text} no failure mode is left. Keep one.")
        return [mode not in gone for mode in self.mode_names]

    def _active(self, condition: Mapping[str, Array]) -> list[Array]:
        texts = condition.get(self.mode_column, np.array(""))
        distinct_texts, codes = np.unique(texts, return_inverse=True)
        chosen = np.array(list(map(self._chosen, distinct_texts.tolist())), dtype=float)
        return [column[codes].reshape(np.shape(texts)) for column in chosen.T]

    def covariates(self, condition: Mapping[str, Array], inputs: Inputs | None = None) -> list[Array]:
        return [*self.part.covariates(condition), *self._active(condition)]

    def row_covariates(self, data: LifeData) -> list[Array]:
        code = sum((1 + k) * (data.mode == mode) for k, mode in enumerate(self.mode_names)) + ANY
        alone = np.asarray(data.mode_alone)
        return [*self.part.row_covariates(data), np.where(data.failed, code, ANY), np.where(alone, code, ANY)]

    def graph_covariates(self, graph: ModelGraph, units: LifeData) -> tuple[list[Array], Blocks]:
        x, blocks = self.part.graph_covariates(graph, units)
        alone = self.row_covariates(units)[-1].astype(int)
        return [*x, ANY, graph.data("timed_mode", alone, SPECIMEN) if alone.max() > ANY else ANY], blocks

    def life_rows(self, graph: ModelGraph, values: Values, units: LifeData, inputs: Inputs) -> LifeRows:
        return replace(super().life_rows(graph, values, units, inputs), modes=self.mode_names)

    def _tests(self, data: LifeData) -> Iterator[tuple[str, LifeData]]:
        """Yield each mode's own test. Where no row bears on a mode, all units stand in as survivors."""
        for mode in self.mode_names:
            own = data.of_mode(mode)
            if own is None:
                never = np.full(len(data), np.inf)
                own = replace(data.without_modes(), lower=data.time, upper=never, cutoff=None)
            yield mode, own

    def observed(self, data: LifeData) -> LifeData:
        for mode, own in self._tests(data):
            try:
                self.part.observed(own)
            except InputError as error:
                raise InputError(f"For the mode {mode!r}: {error}") from None
        return data

    def prepare(
        self, data: LifeData, collapse: bool = True, slopes: Mapping[str, float] | None = None
    ) -> Inputs:
        blocks, owners = life_blocks(data, self.row_covariates(data), collapse)
        for kind in blocks.keys() & KINDS[4:]:
            blocks[kind][-2] = ANY  # a failure of any mode puts a unit in the table, or keeps it out
        shared = self.part.prepare(data).blocks
        blocks |= {name: block for name, block in shared.items() if name.startswith("steps")}
        latest = np.log(max(data.lower.max(), np.median(np.unique(data.time)))) + BEYOND_THE_TEST
        inputs = Inputs(blocks, {"latest": float(latest)}, owners)
        for k, (mode, own) in enumerate(self._tests(data)):
            part = inputs.parts[mode] = self.part.prepare(own, slopes=self.own_values(mode, slopes or {}))
            inputs.constants |= {f"{k}:{name}": value for name, value in part.constants.items()}
            blocks |= {f"{k}:edges": part.blocks["edges"]} if "edges" in part.blocks else {}
        return inputs

    def parameters(self, declare: Declare, inputs: Inputs, xp: Backend) -> None:
        def named(mode: str, parameter: Parameter) -> Array:
            return declare(replace(parameter, name=self.prefixes[mode] + parameter.name, leading=False))

        for mode in self.mode_names:
            self.part.parameters(partial(named, mode), self._own_inputs(mode, inputs), xp)

    def _life(
        self, mode: str, values: Values, x: Sequence[Array], inputs: Inputs, xp: Backend
    ) -> Distribution:
        own, x = self.own_values(mode, values), x[: len(x) - len(self.mode_names)]
        return self.part.distribution(own, x, self._own_inputs(mode, inputs), xp)

    def distribution(self, values: Values, x: Sequence[Array], inputs: Inputs, xp: Backend) -> Distribution:
        active = {mode: on for mode, on in zip(self.mode_names, x[-len(self.mode_names) :], strict=True)}
        active = {mode: on for mode, on in active.items() if np.any(on)}
        parts = [self._life(mode, values, x, inputs, xp) for mode in active]
        if any(map(np.ndim, active.values())):
            return Series(parts, [on > 0 for on in active.values()])
        return parts[0] if len(parts) == 1 else Series(parts)

    def intercept_at(self, condition: Mapping[str, Array], inputs: Inputs) -> str | None:
        modes = [mode for mode, on in zip(self.mode_names, self._active(condition), strict=True) if on]
        own = self.part.intercept_at(condition, self._own_inputs(modes[0], inputs))
        return self.prefixes[modes[0]] + own if own and len(modes) == 1 else None

    def life_set_by(
        self, intercept: str, values: Values, x: Sequence[Array], inputs: Inputs, xp: Backend
    ) -> Distribution:
        names = (self.part.intercept_name, *self.part.slopes)
        modes = {f"{prefix}{name}": mode for mode, prefix in self.prefixes.items() for name in names}
        return self._life(modes[intercept], values, x, inputs, xp)

    def life_in_test(self, values: Values, x: Sequence[Array], inputs: Inputs, xp: Backend) -> Distribution:
        *own, cause, alone = x
        parts = [
            self.part.life_in_test(self.own_values(mode, values), own, self._own_inputs(mode, inputs), xp)
            for mode in self.mode_names
        ]
        active = [(alone < ANY / 2) | (xp.abs(alone - k) < 0.5) for k in range(len(parts))]
        return FailureByMode(parts, active, xp, cause, inputs["latest"])

    def simulate(
        self, values: Values, design: LifeData, inputs: Inputs, rng: np.random.Generator
    ) -> LifeData:
        units, x = self.units(design)
        at = self.covariates(self.columns(units))
        with np.errstate(all="ignore"):
            parts = [self._life(mode, values, at, inputs, NUMPY) for mode in self.mode_names]
            life = Series(parts, [np.broadcast_to(on > 0, len(units)) for on in at[-len(parts) :]])
            lives = draw_lives(units, life, rng)
            # The largest of the log densities, each plus a Gumbel draw, is a draw of the mode.
            odds = np.vstack(life.logpdf_by_mode(np.log(lives))) + rng.gumbel(size=(len(parts), len(units)))
            test = censor(units, lives, level_codes([*x[:-2], x[-1]], len(units)), rng)
        failed_by = np.where(test.failed, np.array(self.mode_names)[np.nan_to_num(odds).argmax(axis=0)], "")
        recorded = sum(map(design.failures_by, self.mode_names))
        if unknown := design.failures_by("") * (recorded > 0):  # a plan records no mode, and hides none
            failed_by[rng.random(len(units)) < unknown / (unknown + recorded)] = ""
        return replace(test, mode=np.where(np.asarray(units.mode_alone), np.asarray(units.mode), failed_by))

    def starts(self, inputs: Inputs) -> list[dict[str, float]]:
        each = [[self._named(m, start) for start in self.part.starts(own)] for m, own in inputs.parts.items()]
        return [{k: v for own in starts for k, v in own.items()} for starts in zip(*each, strict=True)] or [
            {}
        ]

    def prior_constants(self, inputs: Inputs, mode: Callable[[Values], Values]) -> Values:
        flat = {name: 0.0 for name in inputs.constants if name.endswith(":extra_power")}
        fitted = cache(lambda: mode(flat))  # one trial fit serves all modes
        found: Values = {}

        def own_fit(name: str, changes: Values) -> Values:
            return self.own_values(name, fitted())

        for k, name in enumerate(self.mode_names):
            own = self.part.prior_constants(inputs.parts[name], partial(own_fit, name))
            found |= {f"{k}:{key}": value for key, value in own.items()}
        return found

    def derived(self, values: Values, inputs: Inputs) -> Values:
        own = {
            m: self.part.derived(self.own_values(m, values), self._own_inputs(m, inputs))
            for m in self.mode_names
        }
        return {name: v for mode, each in own.items() for name, v in self._named(mode, each).items()}

    def _free(self, mode: str, free: Sequence[str]) -> list[str]:
        longer = tuple(p for p in self.prefixes.values() if len(p) > len(self.prefixes[mode]))
        return list(self.own_values(mode, {name: None for name in free if not name.startswith(longer)}))

    def unidentified(self, data: LifeData, free: Sequence[str]) -> list[Unidentified]:
        found = []
        for mode, own in self._tests(data):
            for each in self.part.unidentified(own, self._free(mode, free)):
                names = tuple(self._named(mode, dict.fromkeys(each.parameters)))
                remedy = f"Use the posterior, with a prior on {listed(names, 'or')} that you can defend."
                found.append(
                    Unidentified(
                        names, f"For the mode {mode!r}, {each.cause[0].lower()}{each.cause[1:]}", remedy
                    )
                )
        return found

    def barely_identified(self, data: LifeData, free: Sequence[str]) -> list[Unidentified]:
        own = {mode: self._named(mode, dict.fromkeys(self._free(mode, free))) for mode in self.mode_names}
        return [
            Unidentified(tuple(names), f"Only one unit failed by {mode!r}", "Give that mode priors.")
            for mode, names in own.items()
            if names and 0 < data.failures_by(mode) < 2
        ]

    def findings(self, data: LifeData, inputs: Inputs) -> list[Finding]:
        text = (
            "The modes are taken to be independent, which no table of first failures can test. The life of "
            "one mode alone, and the life with a mode designed out, rest on it."
        )
        if data.mode_alone is not None and data.mode_alone.any():
            text = "The modes are taken to be independent, untested. The whole part's life rests on it."
        own = distinct(*(self.part.findings(data, each) for each in inputs.parts.values()))
        return [
            note("independent-modes", text),
            *(each for each in own if each.code != "stopping-rule-unused"),
        ]

    def estimate_findings(self, values: Values) -> list[Finding]:
        own = {mode: self.part.estimate_findings(self.own_values(mode, values)) for mode in self.mode_names}
        return [each.about(mode) for mode, found in own.items() for each in found]
