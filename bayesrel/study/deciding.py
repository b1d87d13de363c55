"""Answer a study's maintenance questions."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

from bayesrel import decisions
from bayesrel.data import DegradationData, read_degradation, read_table
from bayesrel.decisions.fleet_table import UnderSpectrum
from bayesrel.decisions.result import COLUMNS
from bayesrel.errors import InputError, NoEstimateError
from bayesrel.models.degradation.service.remaining import departures_of
from bayesrel.results.life import Life
from bayesrel.results.spectrum import open_condition
from bayesrel.study.analysis import Analysis
from bayesrel.study.inputs import concerning, life_unit
from bayesrel.study.spec import DecisionSpec
from bayesrel.study.table import Table


def decide(analysis: Analysis, asked: DecisionSpec) -> None:
    """Add each decision that ``asked`` gives the numbers for. One that has no answer leaves a warning."""
    answer, reasons = analysis.answers[0], []
    unit = answer.unit if answer.lives else life_unit(analysis.study.data, analysis.data)
    one_unit = cache(lambda: _in_service(analysis, asked))  # it may take a refit
    names = asked.questions
    if asked.inspections is not None and departures_of(one_unit()[0]):
        names = sorted(names, key=lambda name: name not in OF_ONE_UNIT)
    for name in names:
        try:
            found = (
                OF_ONE_UNIT[name](*one_unit(), asked)
                if name in OF_ONE_UNIT
                else DECIDERS[name](analysis, asked)
            )
            found = analysis.decisions[name] = replace(found, unit=unit)
        except NoEstimateError as error:
            reasons.append(f"No {name.replace('_', ' ')}: {error}")
            continue
        analysis.warnings += found.warnings
        analysis.notes += found.notes
        analysis.more_tables += _tables(found)
    if not analysis.decisions:
        raise NoEstimateError(" ".join(reasons))
    analysis.warnings += reasons
    plain = {name: found.to_dict() for name, found in analysis.decisions.items()}
    analysis.more_json["decisions"] = {
        name: {key: value for key, value in found.items() if key != "curve"} for name, found in plain.items()
    }


def _tables(found: Any) -> list[Table]:
    title = found.kind.capitalize() + ("" if found.unit == "time" else f", with ages in {found.unit}")
    rows = [[name, *values] for name, values in found.for_print()._rows().items()]
    tables = [Table("decision", title, ["", COLUMNS[found.basis], "plug-in"], rows, detail=True)]
    if found.kind == "fleet":
        tables.append(Table.of("decision", "Units, the likeliest to fail first", found.ranking()))
    return tables


def _life(analysis: Analysis) -> Life:
    """Return the life of a new unit under the first question: the posterior's, if there is one."""
    answer = analysis.answers[0]
    if not answer.lives:
        assert analysis.model is not None
        analysis.model.condition(answer.at)  # refuses, and names what is missing
    return next(answer.lives[name] for name in ("bayes", "chi-square", "classical") if name in answer.lives)


def _bound(life: Life, asked: DecisionSpec) -> dict[str, Any]:
    """Return the confidence, with the better of the classical methods."""
    profile = asked.confidence is not None and "profile" in life.uncertainty.methods
    return {"confidence": asked.confidence, "method": "profile" if profile else None}


def _in_service(analysis: Analysis, asked: DecisionSpec) -> tuple[Life, float]:
    """Return the unit's life and its age; from inspections, what remains after the last."""
    if asked.inspections is None:
        return _life(analysis), asked.age or 0.0
    data, spec = analysis.data, analysis.study.data
    if not isinstance(data, DegradationData) or spec is None:
        raise InputError("--inspections needs a degradation-path fit. For a life table, give --age.")
    with concerning("the inspections", asked.inspections):
        seen = read_degradation(
            asked.inspections,
            unit=data.unit_name,
            time=data.time_name,
            response=data.response_name,
            decimal=spec.decimal,
        )
        return analysis.fits.first.remaining_life(seen, analysis.answers[0].at), 0.0


def _replacement(analysis: Analysis, asked: Any) -> Any:
    discount = asked.discount_rate or 0.0
    return decisions.age_replacement(
        _life(analysis), asked.planned_cost, asked.failure_cost, discount_rate=discount
    )


def _minimal_repair(analysis: Analysis, asked: Any) -> Any:
    return decisions.periodic_replacement(_life(analysis), asked.planned_cost, asked.repair_cost)


def _safe_life(analysis: Analysis, asked: Any) -> Any:
    life = _life(analysis)
    return decisions.safe_life(life, asked.max_risk, **_bound(life, asked))


def _next_inspection(life: Life, age: float, asked: Any) -> Any:
    return decisions.next_inspection(life, asked.max_risk, age=age, **_bound(life, asked))


def _unit_in_service(life: Life, age: float, asked: Any) -> Any:
    return decisions.unit_in_service(life, age, asked.horizon)


def _fleet(analysis: Analysis, asked: Any) -> Any:
    answer, fit = analysis.answers[0], analysis.fits.first
    if fit is None:
        raise NoEstimateError("There is only a bound on life. Use a Bayesian fit.")
    with concerning("the fleet", asked.fleet):
        table, at = read_table(asked.fleet), answer.at
        source = UnderSpectrum(fit, _life(analysis), open_condition(fit, at)) if answer.spectrum else fit
        level = 0.95 if asked.service_level is None else asked.service_level
        seed = analysis.study.seed
        return decisions.fleet_from_table(
            source, table, asked.horizon, level, age=asked.fleet_age, at=at, seed=seed
        )


DECIDERS = {
    "age_replacement": _replacement,
    "periodic_replacement": _minimal_repair,
    "safe_life": _safe_life,
    "fleet": _fleet,
}
OF_ONE_UNIT: dict[str, Callable[[Life, float, Any], Any]] = {
    "unit_in_service": _unit_in_service,
    "next_inspection": _next_inspection,
}
