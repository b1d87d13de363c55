"""Answer a study's maintenance questions."""

from dataclasses import replace
from typing import Any

from bayesrel import decisions
from bayesrel.decisions.result import COLUMNS
from bayesrel.errors import NoEstimateError
from bayesrel.findings import distinct, warning
from bayesrel.study.answers import NO_DECISION
from bayesrel.study.circumstances import Circumstances
from bayesrel.study.decision_spec import DECISIONS, DecisionSpec
from bayesrel.study.in_dates import in_dates
from bayesrel.study.inputs import life_unit
from bayesrel.study.results import Section, StudyResults
from bayesrel.study.table import Table


def with_decisions(results: StudyResults, asked: DecisionSpec) -> StudyResults:
    """Add each decision that ``asked`` gives the numbers for. One that has no answer leaves a warning."""
    answer, on, names = results.answers[0], Circumstances(results, asked), asked.questions
    unit = answer.unit if answer.lives else life_unit(results.data)
    if asked.inspections is not None and on.unit.departures:
        names = sorted(names, key=lambda name: not DECISIONS[name].one_unit)
    made, reasons = {}, []
    for name in names:
        try:
            made[name] = replace(DECISIONS[name].call(decisions, on, asked), unit=unit)
        except NoEstimateError as error:
            reasons.append(warning(NO_DECISION, f"No {name.replace('_', ' ')}: {error}", decision=name))
    plain = {name: {k: v for k, v in each.to_dict().items() if k != "curve"} for name, each in made.items()}
    findings = distinct(*(each.findings for each in made.values()), reasons, on.conversions)
    tables = [table for each in made.values() for table in _tables(each)]
    results = results.plus(Section(findings, tables, json={"decisions": plain}), decisions=made)
    return results.plus(in_dates(on, made)) if made else results


def _tables(found: Any) -> list[Table]:
    title = found.kind.capitalize() + ("" if found.unit == "time" else f", with ages in {found.unit}")
    rows = [[name, *values] for name, values in found.for_print()._rows().items()]
    tables = [Table("decision", title, ["", COLUMNS[found.basis], "plug-in"], rows, detail=True)]
    if isinstance(found, decisions.Fleet):
        rows_are = "Shipments" if found.shipments else "Units"
        tables.append(Table.of("decision", f"{rows_are}, the likeliest to fail first", found.ranking()))
    return tables
