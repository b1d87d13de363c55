"""The answers to a study's questions, and their names."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from bayesrel.checks.asked import Asked
from bayesrel.findings import Findings, HasFindings
from bayesrel.results.estimate import Estimate
from bayesrel.results.fit import Fit
from bayesrel.results.life import Life
from bayesrel.study.spec import Question
from bayesrel.study.table import Table
from bayesrel.text import format_condition, format_number, quantile_name

if TYPE_CHECKING:
    from bayesrel.engineering import Spectrum


NO_CONDITION = "condition-not-given"

NO_DECISION = "no-decision"
OF_MODES = ("mode_lives", "lives_without_mode", "mode_shares")  # kinds that share a table, a row a mode


@dataclass(frozen=True)
class Quantified:
    """One quantity, by each method.

    Attributes
    ----------
    kind : {"quantiles", "strengths", "fatigue_limits", "length_factors", "ratios", or one of OF_MODES}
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
    phrase: str = ""  # of a strength or a ratio, its name within a sentence
    other_side: Estimate | None = None  # the bound that a one-sided question leaves out, for its target


@dataclass(frozen=True)
class Answer(HasFindings):
    """The answer to one question.

    Attributes
    ----------
    at : dict
        The condition, under the model's column names.
    where : str
        The condition in words, such as ``" at torque = 1,066"``; empty if the model has none.
    lives : dict of str to Life
        Under ``"bayes"``, ``"classical"`` and ``"chi-square"``. Empty if the condition is incomplete.
    life_at : callable
        Turns a condition into a function that gives any fit's life there, under any varying stress.
    asked : tuple of Asked
        What is to be checked.
    """

    question: Question
    at: dict[str, Any]
    where: str
    life_at: Callable[[dict[str, Any]], Callable[[Fit], Life]]
    spectrum: Spectrum | None = None
    lives: dict[str, Life] = field(default_factory=dict)
    quantities: tuple[Quantified, ...] = ()
    scale_bound: Estimate | None = None
    tables: tuple[Table, ...] = ()
    findings: Findings = ()
    asked: tuple[Asked, ...] = ()

    @property
    def constant(self) -> bool:
        """Whether it is for one condition, and not for a spectrum or steps."""
        return not (self.spectrum or self.question.service_steps)

    @property
    def unit(self) -> str:
        """What its lives are counted in."""
        return next(iter(self.lives.values())).unit

    @property
    def quantiles(self) -> list[Quantified]:
        """The life quantiles, in the order asked."""
        return [each for each in self.quantities if each.kind == "quantiles"]


def life_name(p: float) -> str:
    """Name a life quantile at the start of a sentence."""
    return "Median life" if p == 0.5 else f"{quantile_name(p)} life"


def life_title(p: float, where: str, unit: str) -> str:
    """Head a table of one life quantile."""
    return life_name(p) + where + ("" if unit == "time" else f", in {unit}")


def strength_phrase(stress: str, p: float, life: float, unit: str, others: dict[str, Any]) -> str:
    """Name one fatigue strength, without the article."""
    return f"{stress} at which {100 * p:g}% fail by {with_unit(life, unit)}{format_condition(others, ' at ')}"


def with_unit(life: float, unit: str) -> str:
    """Write a life with its unit, if that is known."""
    return format_number(life) + (f" {unit}" if math.isfinite(life) and unit != "time" else "")


def shown_methods(fit: Any) -> tuple[str, ...]:
    """Return a classical fit's interval methods. The bootstrap is slow, so it is shown only as a default."""
    methods = fit.uncertainty.methods
    return tuple(method for method in methods if method != "bootstrap" or method == methods[0])


def leading(estimates: dict[str, Estimate], unconverged: bool = False) -> Estimate | None:
    """Return the estimate to quote: of the classical intervals, the one that is most often right."""
    order = ("credible", "chi-square", "profile", "wald", "bootstrap")
    order = (*order[1:], order[0]) if unconverged else order
    return next((estimates[name].for_print() for name in order if name in estimates), None)
