"""Which of a study's numbers must be precise, and how many draws its questions can afford."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from bayesrel.approximate import error_of
from bayesrel.compare.candidates import Candidate, candidates, conditions_for, require_one
from bayesrel.compare.design_values import Design, choose_design
from bayesrel.core.formulas import Model
from bayesrel.data import DegradationData
from bayesrel.errors import BayesrelError
from bayesrel.fits.more_draws import FEW_DRAWS, SOME_DRAWS, errors_of, refine
from bayesrel.limits import MAX_DRAWS
from bayesrel.maths.distributions import LocationScale, Warped

if TYPE_CHECKING:
    from bayesrel.fits.bayes import BayesFit
    from bayesrel.study.analysis import Analysis

FLEET_WORK = 25_000_000  # draws a chain, times units


def errors_in(analysis: Analysis) -> dict[str, float]:
    """Return the relative Monte Carlo error of each life, strength, bound and decision, by its name."""
    errors: dict[str, float] = {}
    for finding in (finding for answer in analysis.answers for finding in answer.findings):
        if found := finding.estimates.get("credible"):
            errors |= errors_of(finding.title, found)
        errors[f"{finding.title}, predictive"] = error_of(finding.predictive)
    for name in analysis.study.decision.questions if analysis.study.decision else ():
        # A decision with no answer may only lack the draws to resolve it.
        decided = analysis.decisions.get(name)
        errors[f"the {name.replace('_', ' ')}"] = decided.advice_mc_error if decided else math.inf
    return errors


def ceiling_in(analysis: Analysis) -> int:
    """Return the most draws a chain that the answers, as against the sampler, can afford."""
    most = MAX_DRAWS
    for answer in analysis.answers:
        if answer.spectrum:
            most = min(most, SOME_DRAWS)
        if life := answer.lives.get("bayes"):
            closed_form = isinstance(life.typical().distribution(), LocationScale | Warped)
            most = most if closed_form else min(most, FEW_DRAWS)
    if analysis.study.decision and analysis.study.decision.inspections:
        most = min(most, FEW_DRAWS)
    if analysis.decisions.keys() & {"age_replacement", "periodic_replacement"}:
        most = min(most, SOME_DRAWS)
    if fleet := analysis.decisions.get("fleet"):
        most = min(most, SOME_DRAWS, FLEET_WORK // len(fleet.ages))
    return most


def _design_errors(
    design: Design, at: Mapping[str, Any], level: float, fit: BayesFit
) -> tuple[None, dict[str, float]]:
    try:
        values = design.values(fit, at, level)
    except BayesrelError:  # the comparison gives the reason
        return None, {}
    return None, {name.replace("_", " "): error_of(value) for name, value in values.items()}


def _ceiling_in_comparison(model: Model) -> Callable[[None], int]:
    """Leave-one-out takes every draw of every specimen, so a comparison affords fewer."""
    return lambda _: FEW_DRAWS if model.cost > 1 else SOME_DRAWS


def precise_candidates(
    analysis: Analysis, entries: list[Any], how: Mapping[str, Any], life: float | None = None
) -> dict[str, Candidate]:
    """Fit the models of a comparison, each with the study's draws or as many as its design values need."""
    study, data, p = analysis.study, analysis.data, analysis.study.question[0].p[0]
    found = candidates(entries, data, how["method"], how["seed"], study.draws)
    require_one(found)
    conditions = conditions_for(found, how["at"])
    at = {name: value for each in conditions.values() for name, value in each.items()}
    if isinstance(data, DegradationData):
        design = Design(None, None, p, at, True, data.time_name)
    else:
        design = choose_design([fit for each in found.values() for fit in each.fits], life, p, at)
    for entry, (label, candidate) in zip(entries, found.items(), strict=True):
        if (fit := candidate.bayes) is None or not isinstance(entry, Model):
            continue
        ask = partial(_design_errors, design, conditions[label], study.level)
        refined = refine(fit, ask, study.draws, _ceiling_in_comparison(entry))
        candidate.bayes = refined.fit
        analysis.notes += [f"{label}: {text}" for text in refined.notes]
        candidate.reasons += refined.warnings
    return found
