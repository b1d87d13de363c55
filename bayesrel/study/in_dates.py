"""A study's decisions, answered in dates for the units in service."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesrel import decisions
from bayesrel.decisions.due import DueDates, dates_due, has_age_limit
from bayesrel.decisions.fleet_table import life_of_rows
from bayesrel.errors import InputError, NoEstimateError
from bayesrel.findings import Finding, distinct, note
from bayesrel.options import Option
from bayesrel.study.circumstances import AtCondition, Circumstances
from bayesrel.study.decision_spec import DECISIONS
from bayesrel.study.results import Section
from bayesrel.study.table import Table

MOST_CONDITIONS = 20  # each takes a decision of its own


def _due(on: Circumstances, name: str, found: Any) -> DueDates:
    """Date one decision. A unit at a condition of its own gets the age for that condition."""
    units, (source, at) = on.working, on.source_for(on.working)
    life, columns = life_of_rows(source, units, np.arange(len(units)), at)
    if not columns:
        return dates_due(found.kind, found.age, units, on.clock())
    levels = np.column_stack([units.labels(column) for column in columns])
    _, firsts, codes = np.unique(levels, axis=0, return_index=True, return_inverse=True)
    if len(firsts) > MOST_CONDITIONS:
        raise InputError(
            f"The units stand at {len(firsts):,} conditions, and dates are given for up to "
            f"{MOST_CONDITIONS}. Round {', '.join(map(repr, columns))} to fewer levels."
        )
    lives = (life_of_rows(source, units, np.array([row]), at)[0] for row in firsts)
    own = [DECISIONS[name].call(decisions, AtCondition(each), on.asked) for each in lives]
    text = f"Each unit's date is for its own {', '.join(map(repr, columns))}."
    said = (
        (note("columns-read", text, columns=columns),),
        life.findings,
        tuple(f for each in own for f in each.findings if f.code != "condition-overridden"),
    )
    return dates_due(found.kind, np.array([each.age for each in own])[codes], units, on.clock(), *said)


def _of_one_unit(on: Circumstances, made: Mapping[str, Any]) -> list[Finding]:
    found = made.get("next_inspection")
    day = found and found.interval and on.clock().date_after(on.as_of, found.interval)
    return (
        [note("due-dates", f"Counted from {on.as_of}, the next inspection is due by {day}.", date=day)]
        if day
        else []
    )


def in_dates(on: Circumstances, made: Mapping[str, Any]) -> Section:
    """Return the dates on which the working units reach each age that was decided on."""
    asked, findings, due = on.asked, _of_one_unit(on, made), {}
    for name in (name for name, each in made.items() if has_age_limit(each) and on.has_dated_units):
        try:
            with on.about_fleet():
                due[name] = _due(on, name, made[name])
        except (InputError, NoEstimateError) as error:
            if asked.fleet and asked.horizon is None:  # the fleet was given for nothing else
                raise
            findings.append(note("no-due-dates", f"No dates for the {made[name].kind}: {error}"))
    if asked.fleet and asked.horizon is None and not due:
        raise InputError(
            f"{Option('fleet')} needs {Option('horizon')}, or for dates {Option('fleet_as_of')}."
        )
    tables = [
        Table(
            "decision",
            f"Dates due, by the {each.decision}",
            ["unit", "units", "age", "age allowed", "due"],
            list(zip(each.names, each.counts, each.ages, each.limits, each.dates, strict=True)),
        )
        for each in due.values()
    ]
    findings += [note("due-dates", each.sentence, decision=name) for name, each in due.items()]
    plain = {"due_dates": {name: each.to_dict() for name, each in due.items()}} if due else {}
    return Section(distinct(findings, *(each.findings for each in due.values())), tables, json=plain)
