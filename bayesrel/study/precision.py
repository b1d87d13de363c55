"""Which of a study's numbers must be precise, and how many draws its questions can afford."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from bayesrel.approximate import error_of
from bayesrel.compare.candidates import Candidate
from bayesrel.compare.design_values import DesignValues
from bayesrel.errors import BayesrelError
from bayesrel.fits.bayes import BayesFit
from bayesrel.fits.more_draws import errors_of, refine
from bayesrel.limits import FEW_DRAWS, MAX_DRAWS, SOME_DRAWS
from bayesrel.maths.distributions import LocationScale, Warped
from bayesrel.study.decision_spec import DECISIONS
from bayesrel.study.results import StudyResults
from bayesrel.study.spec import Study

FLEET_WORK = 25_000_000  # draws a chain, times units


def errors_in(results: StudyResults) -> dict[str, float]:
    """Return the relative Monte Carlo error of each life, strength, bound and decision, by its name."""
    errors: dict[str, float] = {}
    for quantity in (quantity for answer in results.answers for quantity in answer.quantities):
        if found := quantity.estimates.get("credible"):
            errors |= errors_of(quantity.title, found)
        errors[f"{quantity.title}, predictive"] = error_of(quantity.predictive)
    for name in results.study.decision.questions if results.study.decision else ():
        # A decision with no answer may only lack the draws to resolve it.
        decided = results.decisions.get(name)
        errors[f"the {name.replace('_', ' ')}"] = decided.advice_mc_error if decided else math.inf
    return errors


def ceiling_in(results: StudyResults) -> int:
    """Return the most draws a chain that the answers, as against the sampler, can afford."""
    most = MAX_DRAWS
    for answer in results.answers:
        if answer.spectrum:
            most = min(most, SOME_DRAWS)
        if life := answer.lives.get("bayes"):
            closed_form = isinstance(life.typical().distribution(), LocationScale | Warped)
            most = most if closed_form else min(most, FEW_DRAWS)
    if results.study.decision and results.study.decision.inspections:
        most = min(most, FEW_DRAWS)
    if fleet := results.decisions.get("fleet"):
        most = min(most, FLEET_WORK // len(fleet.ages))
    return min([most, *(DECISIONS[name].most_draws for name in results.decisions)])


def _design_errors(
    design: DesignValues, at: Mapping[str, Any], level: float, fit: BayesFit
) -> tuple[None, dict[str, float]]:
    try:
        values = design.values(fit, at, level)
    except BayesrelError:  # the comparison gives the reason
        return None, {}
    return None, {name.replace("_", " "): error_of(value) for name, value in values.items()}


def refined(candidate: Candidate, design: DesignValues, study: Study) -> Candidate:
    """Give a compared model the study's draws, or as many as its design values need."""
    if (fit := candidate.bayes) is None:
        return candidate
    # Leave-one-out takes every draw of every specimen, so a comparison affords fewer.
    most = FEW_DRAWS if fit.model.sampler.cost > 1 else SOME_DRAWS
    found = refine(
        fit, partial(_design_errors, design, candidate.at, study.level), study.draws, lambda _: most
    )
    return replace(candidate, bayes=found.fit, findings=(*candidate.findings, *found.findings))
