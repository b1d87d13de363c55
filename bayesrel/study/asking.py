"""Put a study's questions to its fits."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from bayesrel.core.capabilities import HasFatigueLimit, HasRandomLimit, SNCurve, length_column, stress_columns
from bayesrel.errors import InputError, NoEstimateError
from bayesrel.findings import Finding, distinct, note, notes_in, texts, warning, warnings_in
from bayesrel.fits.fitting import Fits
from bayesrel.models.base import Model
from bayesrel.options import Option
from bayesrel.results.chi_square import chi_square_life
from bayesrel.results.cycles import design_life
from bayesrel.results.estimate import Estimate
from bayesrel.results.fit import Fit
from bayesrel.study.answers import (
    NO_CONDITION,
    Answer,
    Quantified,
    life_title,
    shown_methods,
    strength_phrase,
    with_unit,
)
from bayesrel.study.inputs import condition_of, life_unit
from bayesrel.study.spec import Question, SpectrumSpec, Study
from bayesrel.text import format_condition, format_number, quantile_name

SCALE_P = 1 - math.exp(-1)  # the Weibull scale is this quantile


type Known = dict[tuple[str, float, str], Estimate]  # by title, fraction failed and interval method


def strength_column(model: Model, question: Question) -> str | None:
    """Return the stress whose fatigue strength the question asks for, or that an S-N model always gives."""
    stresses = stress_columns(model)
    if question.strength_at is None:
        return stresses[0] if isinstance(model, SNCurve) else None
    powers = [name for name in stresses if model.conditions[name] == 0]
    powers = [name for name in powers if name not in condition_of(model, question.at)] or powers
    if len(powers) != 1:
        raise InputError(
            f"{Option('strength_at')} needs one stress with a power law. Give any others with {Option('at')}."
        )
    return powers[0]


class Questioner:
    """Puts one question to a study's fits. ``known`` keeps the classical answers for a repeat of it."""

    def __init__(
        self, study: Study, model: Model, data: Any, fits: Fits, question: Question, known: Known
    ) -> None:
        self.study, self.model, self.data, self.fits, self.question = study, model, data, fits, question
        self.known, self.at, self.unit = known, condition_of(model, question.at), life_unit(study.data, data)
        self.named = {
            name: fit for name, fit in (("bayes", fits.bayes), ("classical", fits.classical)) if fit
        }
        self.findings: list[Finding] = []

    def ask(self) -> Answer:
        """Return the answer."""
        question, stress = self.question, strength_column(self.model, self.question)
        missing = [name for name in self.model.conditions if name not in self.at]
        answer = Answer(question, self.at, format_condition(self.at, " at "))
        if question.spectrum:
            answer = self._under_spectrum(answer, question.spectrum)
        elif missing and question.target is None and (not self.at or missing == [stress]):
            text = "For a life, give the condition in service: ", Option("at", tuple(missing)), "."
            self.findings.append(note(NO_CONDITION, *text, columns=missing))
        else:
            answer = self._at_condition(answer)
        self.findings += [each for life in answer.lives.values() for each in notes_in(life.findings)]
        quantities = [self._quantile(answer, p) for p in question.p if answer.lives]
        if stress and self.fits.first and set(missing) <= {stress}:
            quantities += [*self._strengths(stress), *self._fatigue_limits(stress)]
        elif question.strength_at is not None and self.fits.first:
            self.model.condition({**self.at, str(stress): 1.0})  # refuses, and names what is missing
        if (length := length_column(self.model)) and not missing:
            quantities += self._length_factors(length)
        return replace(answer, quantities=tuple(quantities), findings=distinct(self.findings))

    def _at_condition(self, answer: Answer) -> Answer:
        lives = {name: fit.life(self.at) for name, fit in self.named.items()}
        if self.fits.weibayes:
            life = lives["chi-square"] = chi_square_life(self.fits.weibayes, self.at)
            answer = replace(answer, scale_bound=life.quantile(SCALE_P, self.study.level, "lower"))
        return replace(answer, lives={name: replace(life, unit=self.unit) for name, life in lives.items()})

    def _under_spectrum(self, answer: Answer, spec: SpectrumSpec) -> Answer:
        from bayesrel.study.spectra import Loading  # it needs pandas

        if self.fits.first is None:
            raise NoEstimateError(" ".join(texts(self.fits.reasons)))
        loading, stated = Loading.read(spec), self.study.data.time_unit if self.study.data else None
        return replace(
            answer,
            where=f" {'on the route' if spec.kind == 'route' else 'under the spectrum'}{answer.where}",
            spectrum=loading.spectrum,
            lives={name: loading.life(fit, self.at, stated) for name, fit in self.named.items()},
            tables=(loading.table(self.fits.first, self.at),),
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
        estimates = self._by_each_method(quantile_name(p), p, lambda fit, *how: lives[fit].quantile(p, *how))
        if life := lives.get("chi-square"):
            estimates["chi-square"] = life.quantile(p, self.study.level, "lower")
            self.findings += warnings_in(life.findings)
        if life := lives.get("bayes"):
            predictive = life.predictive_quantile(p, mc_error=True)
            meets = None if target is None else life.probability_of_meeting(target, p, mc_error=True)
        return Quantified(
            "quantiles", life_title(p, answer.where, answer.unit), p, estimates, predictive, meets
        )

    def _of_fits(
        self, kind: str, title: str, p: float, call: Any, *arguments: Any, **given: Any
    ) -> Quantified:
        """Put a method of ``Fit`` to each fit."""
        found = self._by_each_method(title, p, lambda fit, *how: call(self.named[fit], *arguments, *how))
        return Quantified(kind, title, p, found, given=given)

    def _strengths(self, stress: str) -> Iterator[Quantified]:
        others = {name: value for name, value in self.at.items() if name != stress}
        unit = (self.study.data and self.study.data.time_unit) or self.data.time_name
        life = self.question.strength_at or design_life(unit)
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
