"""Check a study's leading fit, for each of its answers and decisions."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bayesrel.checks import run_checks
from bayesrel.checks.asked import Asked
from bayesrel.checks.context import mildest, quantile_at
from bayesrel.checks.verdict import NOT_CHECKED
from bayesrel.findings import collecting
from bayesrel.results.fit import Fit
from bayesrel.results.life import Life
from bayesrel.study.decision_spec import DECISIONS
from bayesrel.study.results import Section, StudyResults
from bayesrel.study.spec import Question

# An inspected unit's risk comes from its own readings, and not from the population's tail at its age.
LEAST_FRACTION, LEAST_IF_INSPECTED = 1e-12, 0.01


def with_checks(results: StudyResults) -> StudyResults:
    """Add the verdicts, and a warning for each that failed."""
    fit = results.fits.first
    if fit is None:
        return results
    if not results.study.checks:
        return results.plus(Section([NOT_CHECKED]))
    asked, question = [each for answer in results.answers for each in answer.asked], results.study.question
    if results.decisions and results.study.path is None and question == (Question(at=question[0].at),):
        # The B10 beside a decision was not asked for.
        asked = [replace(each, leading=False) for each in asked]
    asked += _of_decisions(results, fit)
    if not any(each.leading for each in asked):
        asked.append(quantile_at(fit, None, results.answers[0].question.p[0]))
    checks = run_checks(fit, sorted(asked, key=lambda each: not each.leading))
    findings = checks.findings_beside(results.findings)
    return results.plus(Section(findings, json={"checks": checks.to_list()}), checks=checks)


def _fraction_failed(life: Life, age: float) -> float:
    with collecting():  # the decision has already said whatever there is to say of this tail
        if life.draws > 1:
            return 1 - float(life.predictive_reliability(age))
    return float(-np.expm1(np.ravel(life.plug_in().distribution().logsf(np.log(np.array(age))))[0]))


def _of_decisions(results: StudyResults, fit: Fit) -> Iterator[Asked]:
    """Ask, for each decision, for the life of the population at the age that the decision looks ahead to."""
    answer, spec = results.answers[0], results.study.decision
    for name, decision in results.decisions.items():
        assert spec is not None
        age, risk = DECISIONS[name].horizon(decision, spec)
        least = LEAST_IF_INSPECTED if spec.inspections else LEAST_FRACTION
        age += sum(each.facts["age"] for each in decision.findings if each.code == "remaining-life")
        # A fleet's units, and an inspected one, may have stresses of their own.
        notes = [each.facts for each in decision.findings if each.code == "extrapolation"]
        own = [{each["column"]: each["value"]} for each in notes if answer.constant and "value" in each]
        subject = "the safe life" if name == "safe_life" else f"the life behind the {name.replace('_', ' ')}"
        for at in own or [{}]:
            life = answer.life_at((answer.at if answer.lives else mildest(fit) | answer.at) | at)
            # Advice never to replace rests on the whole of the distribution.
            p = _fraction_failed(life(fit), age) if 0 < age < np.inf else 0.5 * bool(age)
            p = risk if risk and not spec.of_one_unit else float(np.clip(p, risk or least, 0.99))
            yield Asked(subject, life, p, predictive=not (risk and spec.confidence))
