"""Say so where a study gives a rate of use that nothing needed."""

from collections.abc import Iterator

from bayesrel.findings import Finding, warning
from bayesrel.options import Option
from bayesrel.study.results import StudyResults
from bayesrel.units import as_rate


def unused_rates(results: StudyResults) -> Iterator[Finding]:
    """Warn of each such rate, since the ages that it was meant for were then taken in the unit of life."""
    study = results.study
    given = [(Option("use_rate"), question.use_rate) for question in study.question]
    given += [(Option("borrow_use_rate"), study.borrow.use_rate)] if study.borrow and results.bayes else []
    used = {each.facts.get("use_rate") for each in results.findings}
    for option, text in given:
        if text and (rate := as_rate(text, option).text) not in used:
            rest = (
                f" ({rate}) was not used: no age is in another kind of unit than the lives. A header or a "
                "number with no unit is taken to be in that of the lives, so name the unit if it is another."
            )
            yield warning("use-rate-not-used", option, rest, rate=rate)
