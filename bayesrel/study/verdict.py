"""The answer, and whether to trust it, in plain words."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from bayesrel.results.estimate import Estimate
from bayesrel.study.answers import life_name, with_unit
from bayesrel.study.table import Span
from bayesrel.study.tables import fit_name, method_name
from bayesrel.text import format_number, percent

if TYPE_CHECKING:
    from bayesrel.study.analysis import Analysis
    from bayesrel.study.answers import Answer, Quantified

FEW = 20  # failures or units; below this, large-sample intervals cover noticeably less than they claim


@dataclass(frozen=True)
class StudyVerdict:
    """What a reader needs first, as sentences.

    Attributes
    ----------
    answer : tuple of str
    grade : {"sound", "caution", "unusable"}
        No warning; some warning; or a leading fit whose sampler failed.
    trust : tuple of str
        The grade in words, then a sentence on each method.
    decision : tuple of str
    """

    answer: tuple[str, ...]
    grade: str
    trust: tuple[str, ...]
    decision: tuple[str, ...] = ()


def verdict_on(analysis: Analysis) -> StudyVerdict:
    """Sum an analysis up."""
    sentences = [text for answer in analysis.answers for text in _answered(analysis, answer)]
    grade, trust = _trust(analysis)
    flag = "Do not act on this, since the sampler failed its checks. " * analysis.fits.unconverged
    decisions = tuple(flag + found.sentence for found in analysis.decisions.values())
    return StudyVerdict((*sentences, *analysis.more_answers), grade, tuple(trust), decisions)


def _leading(finding: Quantified, unconverged: bool) -> Estimate | None:
    """Return the estimate to quote: of the classical intervals, the one that is most often right."""
    order = ("credible", "chi-square", "profile", "wald", "bootstrap")
    order = (*order[1:], order[0]) if unconverged else order
    return next((finding.estimates[name].for_print() for name in order if name in finding.estimates), None)


def _answered(analysis: Analysis, answer: Answer) -> list[str]:
    sentences = []
    strengths = [finding for finding in answer.findings if finding.kind == "strengths"]
    asked = strengths if answer.question.strength_at or not answer.lives else []
    for finding in (*answer.quantiles, *asked):
        if (found := _leading(finding, analysis.fits.unconverged)) is None:
            continue
        how = f"({fit_name(analysis, found.method)}; {method_name(found)}: {Span.of(found)})"
        if finding.kind == "strengths":
            sentences.append(
                f"T{finding.title.removeprefix('Strength: t')} is {format_number(found.estimate)} {how}."
            )
            continue
        name = life_name(finding.p) + answer.where
        if found.method == "chi-square" and math.isinf(found.estimate):
            text = f"{name} is at least {with_unit(found.lower, answer.unit)} ({method_name(found)} bound)."
        else:
            text = f"{name} is {with_unit(found.estimate, answer.unit)} {how}."
        sentences.append(text + _against_target(answer, finding, found))
    sentences += [reference.remark for reference in answer.question.reference if reference.remark]
    return sentences + [note for note in analysis.notes if not answer.lives and note.startswith("For a life")]


def _against_target(answer: Answer, finding: Quantified, found: Estimate) -> str:
    target = answer.question.target
    if target is None:
        return ""
    goal = f"the target of {with_unit(target, answer.unit)}"
    if finding.meets is not None and found.method == "credible":
        # A share of some thousand draws is never certainty.
        chance = percent(min(max(finding.meets, 1e-4), 1 - 1e-4))
        return f" The probability that it meets {goal} is {chance}."
    if found.lower >= target:
        return f" The whole interval lies above {goal}."
    if found.upper < target:
        return f" The whole interval lies below {goal}."
    return f" The interval includes {goal}: the data does not settle whether it is met."


def _trust(analysis: Analysis) -> tuple[str, list[str]]:
    count, methods, shrunk = (
        len(analysis.warnings),
        _on_each_method(analysis),
        analysis.factorial.get("Bayes"),
    )
    if analysis.fits.unconverged or (shrunk and not shrunk.diagnostics["ok"]):
        return "unusable", ["Do not use the Bayesian numbers: the sampler failed its checks.", *methods]
    if count:
        return "caution", [f"Use with care: {count} warning{'s' * (count > 1)}.", *methods]
    passed = [verdict.name for verdict in analysis.checks or () if verdict.status == "passed"]
    if passed:
        return "sound", ["No check failed.", f"Passed: {', '.join(passed)}.", *methods]
    return "sound", [
        "No warnings, but the model was not checked." if analysis.model else "No warnings.",
        *methods,
    ]


def _on_each_method(analysis: Analysis) -> list[str]:
    bayes, classical, sentences = analysis.bayes, analysis.classical, []
    if bayes and bayes.diagnostics.ok:
        rests = any("rests on its prior" in warning for warning in bayes.warnings)
        more = ", but the answer rests on the priors more than on the data" if rests else ""
        sentences.append(f"Bayes: the sampler converged{more}.")
    if classical:
        lives = getattr(analysis.data, "n_failed", None)
        size, what = (analysis.data.n, "unit") if lives is None else (lives, "failure")
        text = f"{classical.title.capitalize()}: the estimate was found"
        if size < FEW and "wald" in classical.uncertainty.methods:
            text += f", but with {size} {what}{'s' * (size != 1)} its intervals tend to be too narrow"
        sentences.append(text + ".")
    elif "classical" in analysis.fits.missing:
        sentences.append("There is no classical estimate.")
    if shrunk := analysis.factorial.get("Bayes"):
        sentences.append(f"Bayes: the sampler {'converged' if shrunk.diagnostics['ok'] else 'failed'}.")
    if any("the answer rests on the model there" in note for note in analysis.notes):
        sentences.append("The answer is extrapolated: no check can show that the model holds out there.")
    return sentences
