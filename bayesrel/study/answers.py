"""Ask a study's questions of its fits."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.core.formulas import Model
from bayesrel.errors import InputError, NoEstimateError
from bayesrel.results.chi_square import chi_square_life
from bayesrel.results.cycles import design_life
from bayesrel.results.estimate import Estimate
from bayesrel.results.life import Life
from bayesrel.study.fits import Fits
from bayesrel.study.inputs import condition_of, life_unit
from bayesrel.study.spec import Question, Study
from bayesrel.study.table import Table
from bayesrel.text import format_number, quantile_name

if TYPE_CHECKING:
    from bayesrel.engineering import Spectrum

SN_MODELS = (
    "basquin",
    "nelson",
    "shen-linear",
    "shen-bilinear",
    "castillo-hadi",
    "fatigue-limit",
    "random-fatigue-limit",
)
SCALE_P = 1 - math.exp(-1)  # the Weibull scale is this quantile

type Known = dict[tuple[str, float, str], Estimate]  # by title, fraction failed and interval method


@dataclass
class Quantified:
    """One quantity, by each method.

    Attributes
    ----------
    kind : {"quantiles", "strengths", "fatigue_limits", "length_factors"}
    title : str
    estimates : dict of str to Estimate
        By interval method: ``"credible"``, ``"wald"``, ``"profile"``, ``"bootstrap"`` or ``"chi-square"``.
    predictive : float or None
        For a life quantile, the age by which one new unit fails with probability ``p``.
    meets : float or None
        The posterior probability that the quantile reaches the question's target.
    given : dict
        What else defines it, such as the life of a strength.
    """

    kind: str
    title: str
    p: float
    estimates: dict[str, Estimate]
    predictive: float | None = None
    meets: float | None = None
    given: dict[str, Any] = field(default_factory=dict)


@dataclass
class Answer:
    """The answer to one question.

    Attributes
    ----------
    at : dict
        The condition, under the model's column names.
    where : str
        The condition in words, such as ``" at torque = 1,066"``; empty if the model has none.
    lives : dict of str to Life
        Under ``"bayes"``, ``"classical"`` and ``"chi-square"``. Empty if the condition is incomplete.
    """

    question: Question
    at: dict[str, Any]
    where: str
    spectrum: Spectrum | None = None
    lives: dict[str, Life] = field(default_factory=dict)
    findings: list[Quantified] = field(default_factory=list)
    scale_bound: Estimate | None = None
    tables: list[Table] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def unit(self) -> str:
        """What its lives are counted in."""
        return next(iter(self.lives.values())).unit

    @property
    def quantiles(self) -> list[Quantified]:
        """The life quantiles, in the order asked."""
        return [finding for finding in self.findings if finding.kind == "quantiles"]


def life_name(p: float) -> str:
    """Name a life quantile at the start of a sentence."""
    return "Median life" if p == 0.5 else f"{quantile_name(p)} life"


def life_title(p: float, where: str, unit: str) -> str:
    """Head a table of one life quantile."""
    return life_name(p) + where + ("" if unit == "time" else f", in {unit}")


def strength_title(stress: str, p: float, life: float, unit: str, others: dict[str, Any]) -> str:
    """Head a table of one fatigue strength."""
    return f"Strength: the {stress} at which {100 * p:g}% fail by {with_unit(life, unit)}{in_words(others)}"


def with_unit(life: float, unit: str) -> str:
    """Write a life with its unit, if that is known."""
    return format_number(life) + (f" {unit}" if math.isfinite(life) and unit != "time" else "")


def in_words(at: dict[str, Any]) -> str:
    """Write a condition as a phrase."""
    pairs = (
        f"{name} = {value if isinstance(value, str) else format_number(value, 6)}"
        for name, value in at.items()
    )
    return f" at {', '.join(pairs)}" if at else ""


def shown_methods(fit: Any) -> tuple[str, ...]:
    """Return a classical fit's interval methods. The bootstrap is slow, so it is shown only as a default."""
    methods = fit.uncertainty.methods
    return tuple(method for method in methods if method != "bootstrap" or method == methods[0])


def strength_column(model: Model, question: Question) -> str | None:
    """Return the stress whose fatigue strength the question asks for, or that an S-N model always gives."""
    stresses = [name for name in model.conditions if name != getattr(model, "length", None)]
    if question.strength_at is None:
        return stresses[0] if model.name in (*SN_MODELS, "castillo-canteli") else None
    powers = [name for name in stresses if model.conditions[name] == 0]
    powers = [name for name in powers if name not in condition_of(model, question.at)] or powers
    if len(powers) != 1:
        raise InputError("--strength-at needs one stress with a power law. Give any others with --at.")
    return powers[0]


class Questioner:
    """Puts one question to a study's fits. ``known`` keeps the classical answers for a repeat of it."""

    def __init__(
        self, study: Study, model: Model, data: Any, fits: Fits, question: Question, known: Known
    ) -> None:
        self.known = known
        self.study, self.model, self.data, self.fits, self.question = study, model, data, fits, question
        at = condition_of(model, question.at)
        self.answer = Answer(question, at, in_words(at))
        self.unit = life_unit(study.data, data)
        self.named = {"bayes": fits.bayes, "classical": fits.classical}

    def ask(self) -> Answer:
        answer, stress = self.answer, strength_column(self.model, self.question)
        length = getattr(self.model, "length", None)
        missing = [name for name in self.model.conditions if name not in answer.at]
        if self.question.spectrum:
            self._under_spectrum()
        elif missing and self.question.target is None and (not answer.at or missing == [stress]):
            flags = " ".join(f"--at {name}=VALUE" for name in missing)
            answer.notes.append(f"For a life, give the condition in service: {flags}.")
        else:
            self._at_condition()
        answer.notes += [note for life in answer.lives.values() for note in life.notes]
        answer.findings += [self._quantile(p) for p in self.question.p if answer.lives]
        if stress and self.fits.first and set(missing) <= {stress}:
            self._strengths(stress)
        elif self.question.strength_at is not None and self.fits.first:
            self.model.condition({**answer.at, str(stress): 1.0})  # refuses, and names what is missing
        if length and not missing:
            self._length_factors(length)
        return answer

    def _at_condition(self) -> None:
        answer = self.answer
        answer.lives = {name: fit.life(answer.at) for name, fit in self.named.items() if fit}
        if self.fits.weibayes:
            life = answer.lives["chi-square"] = chi_square_life(self.fits.weibayes, answer.at)
            answer.scale_bound = life.quantile(SCALE_P, self.study.level, "lower")
        answer.lives = {name: replace(life, unit=self.unit) for name, life in answer.lives.items()}

    def _under_spectrum(self) -> None:
        from bayesrel.study.spectra import Loading

        answer, spec = self.answer, self.question.spectrum
        assert spec is not None
        if self.fits.first is None:
            raise NoEstimateError(" ".join(self.fits.missing.values()))
        loading = Loading.read(spec)
        answer.spectrum = loading.spectrum
        answer.where = f" {'on the route' if spec.kind == 'route' else 'under the spectrum'}{answer.where}"
        stated = self.study.data.time_unit if self.study.data else None
        answer.lives = {name: loading.life(fit, answer.at, stated) for name, fit in self.named.items() if fit}
        answer.tables.append(loading.table(self.fits.first, answer.at))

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
                self.answer.warnings += found.warnings
            except (NoEstimateError, np.linalg.LinAlgError) as error:
                self.answer.warnings.append(f"{title} has no {method} interval: {error}")
        return estimates

    def _quantile(self, p: float) -> Quantified:
        answer, name, target = self.answer, quantile_name(p), self.question.target
        estimates = self._by_each_method(name, p, lambda fit, *how: answer.lives[fit].quantile(p, *how))
        if life := answer.lives.get("chi-square"):
            estimates["chi-square"] = life.quantile(p, self.study.level, "lower")
            answer.warnings += life.warnings
        finding = Quantified("quantiles", life_title(p, answer.where, answer.unit), p, estimates)
        if life := answer.lives.get("bayes"):
            finding.predictive = life.predictive_quantile(p, mc_error=True)
            finding.meets = None if target is None else life.probability_of_meeting(target, p, mc_error=True)
        return finding

    def _add(self, kind: str, title: str, p: float, call: str, *arguments: Any, **given: Any) -> None:
        def ask(fit: str, *how: Any) -> Estimate:
            return getattr(self.named[fit], call)(*arguments, *how)

        self.answer.findings.append(
            Quantified(kind, title, p, self._by_each_method(title, p, ask), given=given)
        )

    def _strengths(self, stress: str) -> None:
        others = {name: value for name, value in self.answer.at.items() if name != stress}
        life = self.question.strength_at or usual_life(self.study, self.data)
        if self.question.strength_at is None and life > 100 * self.data.time.max():
            self.answer.notes.append(
                f"The strength is given at {with_unit(life, self.unit)}, over 100 times the longest test. "
                "Check the unit, or give another life with --strength-at."
            )
        for p in self.question.p:
            title = strength_title(stress, p, life, self.unit, others)
            self._add("strengths", title, p, "strength", life, p, others, life=life)
        if not hasattr(self.model, "log_fatigue_limit"):
            return
        if self.model.name != "random-fatigue-limit":
            self._add("fatigue_limits", f"Fatigue limit, in {stress}", 0.5, "fatigue_limit", 0.5)
            return
        for p in self.question.p:
            title = f"Fatigue limit: the {stress} at which {100 * p:g}% ever fail"
            self._add("fatigue_limits", title, p, "fatigue_limit", p)

    def _length_factors(self, column: str) -> None:
        others = {name: value for name, value in self.answer.at.items() if name != column}
        length, reference = self.answer.at[column], float(self.fits.first.problem.inputs["length"])
        for p in self.question.p:
            title = (
                f"Length factor: {quantile_name(p)} at {format_number(length, 6)} over the median "
                f"at the reference length, {format_number(reference, 6)}"
            )
            given = {"length": length, "reference_length": reference}
            self._add("length_factors", title, p, "length_factor", length, p, others, **given)


def usual_life(study: Study, data: Any) -> float:
    """Return ten million cycles, allowing for a unit such as kilocycles."""
    return design_life((study.data and study.data.time_unit) or data.time_name)
