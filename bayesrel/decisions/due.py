"""The date on which each working unit reaches the age that a decision allows."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.data.field.dates import Day
from bayesrel.data.field.fleet_reader import working_units
from bayesrel.data.records import Records
from bayesrel.data.table import Source, as_records
from bayesrel.data.working import WorkingUnits
from bayesrel.decisions.ages import LifeClock, later_date
from bayesrel.decisions.replacement import PeriodicReplacement, Replacement
from bayesrel.decisions.result import Decision
from bayesrel.decisions.risk import Inspection, SafeLife
from bayesrel.errors import InputError
from bayesrel.findings import Findings, HasFindings, as_plain, distinct
from bayesrel.options import Option
from bayesrel.plain_data import plain_data
from bayesrel.text import counted


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DueDates(HasFindings):
    """When working units reach a replacement age or a safe life, the earliest first.

    Attributes
    ----------
    decision : str
        The kind of decision that set the age.
    as_of : str
        The date on which the units had their ``ages``.
    names, counts, ages, limits : tuple
        For each row: its name, its units, their age, and the age that they may reach.
    dates : tuple of str or None
        The day on which each reaches that age, in ISO form; None if it never does.
    """

    decision: str
    as_of: str
    names: tuple[str, ...]
    counts: tuple[int, ...]
    ages: tuple[float, ...]
    limits: tuple[float, ...]
    dates: tuple[str | None, ...]
    findings: Findings = ()

    @property
    def sentence(self) -> str:
        """How many units are overdue, and which come next."""
        limit = "the safe life" if self.decision == SafeLife.kind else "the age for replacement"
        rows = [row for row in zip(self.dates, self.names, self.counts, strict=True) if row[0]]
        late, ahead = ([row for row in rows if (str(row[0]) < self.as_of) == past] for past in (True, False))
        overdue = f"On {self.as_of}, {counted(sum(row[2] for row in late), 'unit')} had passed {limit}: "
        coming = "Next to reach it: " if late else f"First to reach {limit}: "
        parts = [lead + _some(each) for lead, each in ((overdue, late), (coming, ahead)) if each]
        return " ".join(parts) or f"No unit ever reaches {limit}."

    def to_dict(self) -> dict[str, Any]:
        """Return the sentence and every attribute as data that JSON can hold."""
        return {"sentence": self.sentence} | plain_data(self) | as_plain(self.findings)

    def __repr__(self) -> str:
        return "\n".join(
            [self.sentence, *map("Note: {}".format, self.notes), *map("Warning: {}".format, self.warnings)]
        )


def _some(rows: list[tuple[str | None, str, int]]) -> str:
    more = f" and {sum(row[2] for row in rows[3:]):,} more" * (len(rows) > 3)
    return f"{', '.join(f'{name} on {day}' for day, name, _ in rows[:3])}{more}."


def has_age_limit(decision: Decision) -> bool:
    """Say whether a decision sets one age for every unit."""
    return isinstance(decision, Replacement | PeriodicReplacement | SafeLife) and not isinstance(
        decision, Inspection
    )


def dates_due(kind: str, limits: Any, units: WorkingUnits, clock: LifeClock, *findings: Findings) -> DueDates:
    """Return the dates on which units reach ``limits``, which is one age or one a row."""
    if units.as_of is None:
        raise InputError(f"An answer in dates needs the date of the fleet's ages. Give {Option('as_of')}.")
    ages, limits = np.broadcast_arrays(clock.ages(units), limits)
    days = (limits - ages) / clock.per_day()
    order = np.lexsort((units.name, days))
    return DueDates(
        decision=kind,
        as_of=units.as_of,
        names=tuple(units.name[order].tolist()),
        counts=tuple(map(int, units.count[order])),
        ages=tuple(ages[order].tolist()),
        limits=tuple(limits[order].tolist()),
        dates=tuple(later_date(units.as_of, each) for each in days[order].tolist()),
        findings=distinct(*findings, units.findings, clock.findings),
    )


def due_dates(
    decision: Replacement | PeriodicReplacement | SafeLife,
    table: Source | Records,
    *,
    as_of: Day | None = None,
    use_rate: str | None = None,
    age: str | None = None,
    name: str | None = None,
    count: str | None = None,
    date_order: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> DueDates:
    """Give the date on which each working unit reaches a replacement age or a safe life.

    Parameters
    ----------
    decision : Replacement, PeriodicReplacement or SafeLife
        Its age applies to every unit, so the table should hold units at that decision's condition.
    table, as_of, use_rate, age, name, count, date_order, sheet, encoding, decimal
        As for :func:`fleet_from_table`.

    Returns
    -------
    DueDates
    """
    if not has_age_limit(decision):
        raise InputError("decision must come from age_replacement, periodic_replacement or safe_life.")
    rows = as_records(table, sheet=sheet, encoding=encoding, decimal=decimal)
    units = working_units(
        rows, (decision.unit,), age=age, name=name, count=count, as_of=as_of, date_order=date_order
    )
    return dates_due(
        decision.kind, decision.age, units, LifeClock(decision.unit, use_rate), decision.findings
    )
