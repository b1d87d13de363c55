"""Answer a study's maintenance questions."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from bayesrel import decisions
from bayesrel.data import DegradationData
from bayesrel.data.concerning import concerning
from bayesrel.data.inspections import read_inspections
from bayesrel.data.own_conditions import own_header
from bayesrel.data.table import read_table
from bayesrel.decisions.fleet_table import UnderSpectrum
from bayesrel.decisions.result import COLUMNS
from bayesrel.errors import InputError, NoEstimateError
from bayesrel.findings import distinct, warning
from bayesrel.options import Option
from bayesrel.results.life import Life
from bayesrel.results.spectrum import open_condition
from bayesrel.study.answers import NO_DECISION
from bayesrel.study.decision_spec import DECISIONS, DecisionSpec
from bayesrel.study.inputs import life_unit
from bayesrel.study.results import Section, StudyResults
from bayesrel.study.table import Table


@dataclass
class Circumstances:
    """What a decision is made on, each part found when it is first needed."""

    results: StudyResults
    asked: DecisionSpec

    @property
    def life(self) -> Life:
        """The life of a new unit under the first question: the posterior's, if there is one."""
        answer = self.results.answers[0]
        if not answer.lives:
            assert self.results.model is not None
            self.results.model.condition(answer.at)  # refuses, and names what is missing
        return next(
            answer.lives[name] for name in ("bayes", "chi-square", "classical") if name in answer.lives
        )

    @property
    def age(self) -> float:
        """The age at which :attr:`unit` starts."""
        return self.asked.age or 0.0

    @cached_property
    def unit(self) -> Life:
        """The life of the unit in service; from inspections, what remains after the last."""
        data, spec, path = self.results.data, self.results.study.data, self.asked.inspections
        if path is None:
            return self.life
        if not isinstance(data, DegradationData) or not data.unit_name or spec is None:
            raise InputError(
                f"{Option('inspections')} needs a degradation-path fit. For a life table, give "
                f"{Option('age')}."
            )
        with concerning("the inspections", path, own=["sheet", "encoding"]):
            seen = read_inspections(path, data, spec.decimal)
            return self.results.fits.first.remaining_life(seen, self.results.answers[0].at)

    def bound(self, life: Life) -> dict[str, Any]:
        """Return the confidence, with the better of the classical methods."""
        profile = self.asked.confidence is not None and "profile" in life.uncertainty.methods
        return {"confidence": self.asked.confidence, "method": "profile" if profile else None}

    def fleet(self) -> decisions.Fleet:
        """Read the fleet's table, and forecast its failures."""
        answer, fit, asked = self.results.answers[0], self.results.fits.first, self.asked
        if fit is None:
            raise NoEstimateError("There is only a bound on life. Use a Bayesian fit.")
        assert asked.fleet is not None and asked.horizon is not None
        with concerning("the fleet", asked.fleet):
            table, at, seed = read_table(asked.fleet), answer.at, self.results.study.seed
            source: Any = (
                UnderSpectrum(fit, self.life, open_condition(fit.model, at)) if answer.spectrum else fit
            )
            if answer.question.service_steps:  # every unit follows them from new
                own = [
                    header for name in fit.model.table_columns if (header := own_header(table.columns, name))
                ]
                text = "The fleet's column {!r} is not used: every unit is put under the steps in service."
                unused = (warning("condition-overridden", text.format(name), column=name) for name in own)
                source, at = self.life.with_findings(*unused), {}
            level = 0.95 if asked.service_level is None else asked.service_level
            return decisions.fleet_from_table(
                source, table, asked.horizon, level, age=asked.fleet_age, at=at, seed=seed
            )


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
    findings = distinct(*(each.findings for each in made.values()), reasons)
    tables = [table for each in made.values() for table in _tables(each)]
    return results.plus(Section(findings, tables, json={"decisions": plain}), decisions=made)


def _tables(found: Any) -> list[Table]:
    title = found.kind.capitalize() + ("" if found.unit == "time" else f", with ages in {found.unit}")
    rows = [[name, *values] for name, values in found.for_print()._rows().items()]
    tables = [Table("decision", title, ["", COLUMNS[found.basis], "plug-in"], rows, detail=True)]
    if isinstance(found, decisions.Fleet):
        tables.append(Table.of("decision", "Units, the likeliest to fail first", found.ranking()))
    return tables
