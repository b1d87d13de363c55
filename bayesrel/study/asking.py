"""Put a study's questions to its fits."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from bayesrel.core.capabilities import (
    HasFatigueLimit,
    HasModes,
    HasRandomLimit,
    SNCurve,
    length_column,
    stress_columns,
)
from bayesrel.errors import InputError, NoEstimateError
from bayesrel.findings import Finding, distinct, note, notes_in, texts, warning, warnings_in
from bayesrel.fits.fitting import Fits
from bayesrel.models.base import Model
from bayesrel.options import Option
from bayesrel.results.chi_square import chi_square_life
from bayesrel.results.estimate import Estimate
from bayesrel.results.fit import Fit
from bayesrel.results.life import Life
from bayesrel.study.answers import (
    NO_CONDITION,
    Answer,
    Quantified,
    leading,
    life_title,
    shown_methods,
    strength_phrase,
    with_unit,
)
from bayesrel.study.contrasts import at_each_level, of_modes, ratios
from bayesrel.study.inputs import condition_of, life_unit
from bayesrel.study.spec import Question, Study
from bayesrel.study.to_check import to_check
from bayesrel.text import format_condition, format_number, quantile_name
from bayesrel.units.headers import design_life

SCALE_P = 1 - math.exp(-1)  # the Weibull scale is this quantile


type Known = dict[tuple[str, float, str], Estimate]  # by title, fraction failed and interval method


def strength_column(model: Model, question: Question) -> str | None:
    """Return the stress whose fatigue strength the question asks for, or that an S-N model always gives."""
    stresses = stress_columns(model)
    if question.strength_at is None:
        return stresses[0] if isinstance(model, SNCurve) else None
    powers = [name for name in stresses if model.has_power_law(name)]
    powers = [name for name in powers if name not in condition_of(model, question.at)] or powers
    if len(powers) != 1:
        raise InputError(
            f"{Option('strength_at')} needs one stress with a power law. Give any others with {Option('at')}."
        )
    return powers[0]


def _aside(found: Finding) -> Finding:
    return note("other-figure-in-doubt", "Of the strength: ", *found.parts, code=found.code)


class Questioner:
    """Puts one question to a study's fits. ``known`` keeps the classical answers for a repeat of it."""

    def __init__(
        self, study: Study, model: Model, data: Any, fits: Fits, question: Question, known: Known
    ) -> None:
        self.study, self.model, self.data, self.fits, self.question = study, model, data, fits, question
        self.known, self.at, self.unit = known, condition_of(model, question.at), life_unit(data)
        self.named = {
            name: fit for name, fit in (("bayes", fits.bayes), ("classical", fits.classical)) if fit
        }
        self.findings: list[Finding] = []

    def answers(self) -> list[Answer]:
        """Return the answer; or one for each level of the categories that the question leaves open."""
        question, lacking = self.question, self.model.missing([*self.at, *self.model.categories])
        varying = question.spectrum or question.service_steps
        # A decision is for one level, which only the user can choose.
        alone = (lacking and not varying) or (self.study.decision and question is self.study.question[0])
        *first, last = (self._ask(at) for at in ([self.at] if alone else at_each_level(self.model, self.at)))
        if not (self.model.categories and self.named) or (varying and not last.lives):
            return [*first, last]
        # Where the question gives no stress, the designs are compared in the middle of the test.
        tested = self.fits.first.problem.tested
        at = self.at if varying else {name: sum(tested[name]) / 2 for name in lacking} | self.at
        found = [
            r
            for p in question.p
            for r in ratios(self.model, at, p, self._under, self._lives, self._by_each_method)
        ]
        return [
            *first,
            replace(last, quantities=(*last.quantities, *found), findings=distinct(self.findings)),
        ]

    def _ask(self, at: dict[str, Any]) -> Answer:
        question, stress = self.question, strength_column(self.model, self.question)
        missing, self.findings = self.model.missing(at), []
        answer = Answer(question, at, self._under + format_condition(at, " at "), self._life_at)
        if question.spectrum or question.service_steps:
            answer = self._under_varying_stress(answer)
        elif (
            missing
            and question.target is None
            and (not at.keys() & self.model.conditions.keys() or missing == [stress])
        ):
            text = "For a life, give the condition in service: ", Option("at", tuple(missing)), "."
            self.findings.append(note(NO_CONDITION, *text, columns=missing))
        else:
            answer = self._at_condition(answer)
        self.findings += [each for life in answer.lives.values() for each in notes_in(life.findings)]
        quantities = [self._quantile(answer, p) for p in question.p if answer.lives]
        quantities += self._modes(answer, quantities)
        if stress and self.fits.first and set(missing) <= {stress}:
            quantities += [*self._strengths(stress, at), *self._fatigue_limits(stress)]
            if answer.lives and question.strength_at is None:  # nobody asked for it
                self.findings = [
                    _aside(each) if each.code == "no-strength" else each for each in self.findings
                ]
        elif question.strength_at is not None and self.fits.first:
            self.model.condition({**at, str(stress): 1.0})  # refuses, and names what is missing
        if (length := length_column(self.model)) and not missing:
            quantities += self._length_factors(length)
        answer = replace(answer, quantities=tuple(quantities), findings=distinct(self.findings))
        return replace(answer, asked=tuple(to_check(answer, self.model, stress)))

    @property
    def _under(self) -> str:
        """The varying stress in words, if there is one."""
        if spec := self.question.spectrum:
            return " on the route" if spec.kind == "route" else " under the spectrum"
        return " under the steps in service" if self.question.service_steps else ""

    @cached_property
    def _loading(self) -> Any:
        from bayesrel.study.spectra import Loading  # it needs pandas

        return self.question.spectrum and Loading.read(self.question.spectrum)

    def _life_at(self, at: dict[str, Any]) -> Callable[[Fit], Life]:
        """Return what gives a fit's life at a condition, under any varying stress of the question."""

        @cache  # the checks ask many times, and steps are read from their file
        def life(fit: Fit) -> Life:
            if self.question.spectrum:
                return self._loading.life(fit, at, self.question.use_rate)
            steps, rate = self.question.service_steps, self.question.use_rate
            found = fit.life_under_steps(steps, at, use_rate=rate) if steps else fit.life(at)
            return replace(found, unit=self.unit)

        return life

    def _lives(self, at: dict[str, Any]) -> dict[str, Life]:
        return {name: self._life_at(at)(fit) for name, fit in self.named.items()}

    def _at_condition(self, answer: Answer) -> Answer:
        lives = self._lives(answer.at)
        if self.fits.weibayes:
            life = lives["chi-square"] = replace(
                chi_square_life(self.fits.weibayes, answer.at), unit=self.unit
            )
            answer = replace(answer, scale_bound=life.quantile(SCALE_P, self.study.level, "lower"))
        return replace(answer, lives=lives)

    def _under_varying_stress(self, answer: Answer) -> Answer:
        if self.fits.first is None:
            raise NoEstimateError(" ".join(texts(self.fits.reasons)))
        answer = replace(answer, lives=self._lives(answer.at))
        if not self._loading:
            return answer
        table = self._loading.table(self.fits.first, answer.at)
        return replace(answer, spectrum=self._loading.spectrum, tables=(table,))

    def _modes(self, answer: Answer, lives: list[Quantified]) -> list[Quantified]:
        """Break the first life down by failure mode."""
        model, ages = self.model, self.question.share_by
        if not isinstance(model, HasModes) or model.mode_column in answer.at:
            if ages:
                raise InputError(
                    f"{Option('share_by')} needs {Option('mode')}, and is for the whole part: name no mode "
                    f"in {Option('at')}."
                )
            return []
        if len(model.mode_names) < 2 or not (lives and lives[0].estimates):
            return []
        age = self.question.target or float(f"{next(iter(lives[0].estimates.values())).estimate:.2g}")
        ages = ages or tuple(dict.fromkeys(each for each in (age, math.inf) if each > 0))
        return list(
            of_modes(model, lives[0].p, ages, answer.at, answer.where, self._lives, self._by_each_method)
        )

    def _by_each_method(self, title: str, p: float, ask: Callable[..., Estimate]) -> dict[str, Estimate]:
        """Call ``ask(name of the fit, level, side, method)``. A method that fails leaves a warning."""
        asks = [("bayes", "credible")] if self.fits.bayes else []
        if self.fits.classical:
            asks += [("classical", method) for method in shown_methods(self.fits.classical)]
        estimates = {}
        for name, method in asks:
            try:
                if name == "bayes" or (title, p, method) not in self.known:
                    self.known[title, p, method] = ask(name, self.study.level, self.study.side, method)
                found = estimates[method] = self.known[title, p, method]
                self.findings += found.findings
            except (NoEstimateError, np.linalg.LinAlgError) as error:
                self.findings.append(
                    warning("no-interval", f"{title} has no {method} interval: {error}", method=method)
                )
        return estimates

    def _quantile(self, answer: Answer, p: float) -> Quantified:
        lives, target, predictive, meets = answer.lives, self.question.target, None, None
        name = quantile_name(p) + answer.where * bool(self.model.categories)
        estimates = self._by_each_method(name, p, lambda fit, *how: lives[fit].quantile(p, *how))
        if life := lives.get("chi-square"):
            estimates["chi-square"] = life.quantile(p, self.study.level, "lower")
            self.findings += warnings_in(life.findings)
        if life := lives.get("bayes"):
            predictive = life.predictive_quantile(p, mc_error=True)
            meets = None if target is None else life.probability_of_meeting(target, p, mc_error=True)
        title, other = life_title(p, answer.where, answer.unit), None
        if target is not None and self.study.side != "two-sided" and (lead := leading(estimates, True)):
            own = {"chi-square": "chi-square", "credible": "bayes"}.get(lead.method, "classical")
            side = "upper" if lead.side == "lower" else "lower"
            with suppress(NoEstimateError):
                other = lives[own].quantile(p, self.study.level, side, lead.method)
        return Quantified("quantiles", title, p, estimates, predictive, meets, other_side=other)

    def _of_fits(
        self, kind: str, title: str, p: float, call: Any, *arguments: Any, **given: Any
    ) -> Quantified:
        """Put a method of ``Fit`` to each fit."""
        found = self._by_each_method(title, p, lambda fit, *how: call(self.named[fit], *arguments, *how))
        return Quantified(kind, title, p, found, given=given)

    def _strengths(self, stress: str, at: dict[str, Any]) -> Iterator[Quantified]:
        others = {name: value for name, value in at.items() if name != stress}
        life = self.question.strength_at or design_life(self.data.life_header)
        if self.question.strength_at is None and life > 100 * self.data.time.max():
            text = (
                f"The strength is given at {with_unit(life, self.unit)}, over 100 times the longest test. "
                f"Check the unit, or give another life with {Option('strength_at')}."
            )
            self.findings.append(note("strength-beyond-test", text, life=life))
        for p in self.question.p:
            phrase = strength_phrase(stress, p, life, self.unit, others)
            found = self._of_fits(
                "strengths", f"Strength: the {phrase}", p, Fit.strength, life, p, others, life=life
            )
            yield replace(found, phrase=phrase)

    def _fatigue_limits(self, stress: str) -> list[Quantified]:
        titles = {0.5: f"Fatigue limit, in {stress}"} if isinstance(self.model, HasFatigueLimit) else {}
        if isinstance(self.model, HasRandomLimit):
            titles = {
                p: f"Fatigue limit: the {stress} at which {100 * p:g}% ever fail" for p in self.question.p
            }
        return [
            self._of_fits("fatigue_limits", title, p, Fit.fatigue_limit, p) for p, title in titles.items()
        ]

    def _length_factors(self, column: str) -> Iterator[Quantified]:
        others = {name: value for name, value in self.at.items() if name != column}
        length, reference = self.at[column], float(self.fits.first.problem.inputs["length"])
        for p in self.question.p:
            title = (
                f"Length factor: {quantile_name(p)} at {format_number(length, 6)} over the median "
                f"at the reference length, {format_number(reference, 6)}"
            )
            given = {"length": length, "reference_length": reference}
            yield self._of_fits("length_factors", title, p, Fit.length_factor, length, p, others, **given)
