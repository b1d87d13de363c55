"""Lives from a warranty triangle: the units shipped in each period, and the returns from each."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesrel.data.cells import CellTable, name_rows
from bayesrel.data.field.triangle_layout import Triangle, Whole, is_summary
from bayesrel.data.life import LifeData
from bayesrel.data.records import Records
from bayesrel.data.roles import Roles
from bayesrel.data.table import other_columns
from bayesrel.data.working import WorkingUnits
from bayesrel.errors import InputError, one_of
from bayesrel.findings import note, warning
from bayesrel.options import Option
from bayesrel.text import counted, listed
from bayesrel.validate import Floats

type Cells = NDArray[np.bool_]

RETURNS = ("new", "cumulative")
RETURN_AGES = ("exact", "intervals", "mid-period")
MANY_RETURNS = 50  # from about here on, rounding moves the shape by more than its interval allows
TELLING_STEPS = 6  # so many counts that never fall are too unlikely to pass with a warning
UNSEEN_RETURNS = 10  # if so many were due and none came, the records have stopped
_CUMULATIVE = re.compile(r"(?<![a-z])(cum|kum)|running total|to date|누적|누계", re.IGNORECASE)


def _refuse_cells(table: CellTable, chart: Triangle, bad: Cells, problem: str) -> None:
    for i, j in np.argwhere(bad)[:1]:
        raise InputError(f"Row {table.rows[i]}, column {chart.headers[j]!r}: {problem}")


def _last_period(table: CellTable, chart: Triangle, shipped_in: Whole, as_of: float | None) -> int:
    """Return the number of the last period whose returns are all in."""
    periods, filled = shipped_in[:, None] + chart.ages, ~np.isnan(chart.returns)
    last = int(periods[filled].max())
    if as_of is not None and chart.calendar:
        stated = chart.calendar.number(as_of + 1) - 1  # the last day of a month completes it
        if stated > last and not chart.by_age:
            raise InputError(
                f"The returns end before {chart.calendar.start(last + 1)}, which is earlier than "
                f"{Option('as_of')}. Add the later returns, with 0 for none, or leave it out."
            )
        if later := np.nansum(chart.returns[periods > stated]):
            text = f"Returns from {chart.calendar.start(stated + 1)} on are not counted. If the records run "
            parts = text, "later, correct ", Option("as_of"), "."
            table.notes.append(warning("dates-after-as-of", *parts, returns=later))
        return stated
    return last


def _refuse_padding(chart: Triangle) -> None:
    """Refuse a full rectangle by age whose corner may stand for periods yet to come."""
    cells = chart.returns
    if not chart.by_age or np.isnan(cells).any() or len(cells) == 1:
        return
    totals = not _falls(cells, np.ones_like(cells, bool))[0]
    idle = (cells[:, -1] == 0) | (totals & (cells[:, -1] == cells[:, -2]))
    if idle.sum() >= (1 if chart.calendar else min(cells.shape) - 1):
        raise InputError(
            "Every shipment has a count at every age, and some may be for ages not yet reached. Leave those "
            f"cells empty{f', or give {Option("as_of")}' if chart.calendar else ''}."
        )


def _warn_of_sudden_end(
    table: CellTable, chart: Triangle, returns: Floats, seen: Cells, left: Floats
) -> None:
    """Warn where returns stop dead at one age, as they do when zeros are written after a warranty ends."""
    last = int(chart.ages[returns > 0].max(initial=0))
    before, after = seen & (chart.ages > last - 3) & (chart.ages <= last), seen & (chart.ages > last)
    at_risk = (left + returns.sum(axis=1))[:, None]
    if (
        last >= 3
        and returns[before].sum() * (after * at_risk).sum() > UNSEEN_RETURNS * (before * at_risk).sum()
    ):
        text = (
            f"No unit was returned after {counted(last, chart.period)}, although many were just before. If "
            "the warranty ends there, leave the later cells empty: a 0 says that no unit failed."
        )
        table.notes.append(warning("returns-stop", text, age=last))


def _watched(table: CellTable, chart: Triangle, as_of: float | None) -> tuple[Whole, Whole, int | None]:
    """Return the age to which each shipment was watched, its age now, and the number of the last period."""
    filled = ~np.isnan(chart.returns) & (chart.ages >= 0)
    own = np.where(filled, chart.ages, 0).max(axis=1)
    if as_of is None:
        _refuse_padding(chart)
    if chart.shipped_in is None:
        gaps = ~filled & (chart.ages > 0) & (chart.ages < own[:, None])
        _refuse_cells(table, chart, gaps, "the cell is empty. Write 0 where nothing was returned.")
        return own, own, None
    last = _last_period(table, chart, chart.shipped_in, as_of)
    now = last - chart.shipped_in
    watched = np.minimum(now, chart.ages[:, -1])
    # Where a warranty ends, all cells are filled up to one age and none after it.
    limit, due = own.max(), (chart.ages > 0) & (chart.ages <= watched[:, None])
    telling = (watched > limit).sum() != 1 or (chart.returns == 0).any()
    if telling and (filled == (chart.ages <= limit))[due].all():
        return np.minimum(watched, limit), now, last
    if (gaps := (due & ~filled).any(axis=1)).any():
        text = f"{name_rows(table.rows[gaps])}: an empty cell is read as no returns. If returns were not "
        remedy = "recorded at that age, as after a warranty ends, write 0 in the cells where they were."
        table.notes.append(warning("empty-returns", text + remedy, rows=table.rows[gaps]))
    return watched, now, last


def _falls(returns: Floats, seen: Cells) -> tuple[int, int]:
    """Count the steps along the rows that fall, and all those that could."""
    cells = np.where(seen, returns, np.nan)
    before = np.fmax.accumulate(cells, axis=1)[:, :-1]
    steps = (before > 0) & ~np.isnan(cells[:, 1:])
    return int((cells[:, 1:] < before)[steps].sum()), int(steps.sum())


def _new_returns(table: CellTable, chart: Triangle, seen: Cells, kind: str | None) -> Floats:
    """Return the count in each period alone."""
    returns = np.where(seen, np.nan_to_num(chart.returns), 0.0)
    falls, steps = _falls(chart.returns, seen)
    if kind is None:
        titles = [*table.columns, *(each.text for each in table.notes if each.code == "text-not-read")]
        choices = Option("returns", "cumulative"), " if they are, or ", Option("returns", "new"), " if not."
        if any(map(_CUMULATIVE.search, titles)) or (steps >= TELLING_STEPS and falls <= steps // 10):
            raise InputError(f"The returns look like running totals. Give {''.join(map(str, choices))}")
        if steps and not falls:
            text = "The returns never fall along a row, so they may be running totals, but are read as each "
            table.notes.append(warning("possible-running-totals", text, "period's own. Give ", *choices))
    if kind is None or one_of("kind of returns", kind, RETURNS) == "new":
        return returns
    totals = np.maximum.accumulate(returns, axis=1)
    problem = f"a running total cannot fall. Correct it, or give {Option('returns', 'new')}."
    _refuse_cells(table, chart, seen & (chart.returns < totals), problem)
    return np.diff(totals, axis=1, prepend=0.0)


def _shift(chart: Triangle, returns: Floats, rounding: str | None) -> float | None:
    """Return a unit's age at the end of the period of shipping; None if returns are taken as exact."""
    if rounding is None or one_of("reading of ages", rounding, RETURN_AGES) == "exact":
        return None
    return 0.5 if rounding == "mid-period" else float(returns[chart.ages == 0].any())


def _say_what_was_read(
    roles: Roles, chart: Triangle, returns: Floats, kind: str | None, rounding: str | None
) -> None:
    period, shift, at_once = chart.period, _shift(chart, returns, rounding), returns[chart.ages == 0].any()
    when = f"at exactly 1 {period}"
    if shift is not None:
        when = f"between {shift if at_once else 0:g} and {shift + 1:g} {period}{'s' * (shift > 0)}"
    text = (
        f"Read as a warranty triangle, with {roles.names['count']!r} shipped and "
        f"{'running totals of ' * (kind == 'cumulative')}returns by {'age' if chart.by_age else period} in "
        f"{chart.headers[0]!r} to {chart.headers[-1]!r}. A return in the {period} after shipping is a "
        f"failure {when}, and so on"
    )
    if at_once and shift is None:
        text += f"; one in the {period} of shipping failed within half a {period}"
    text += f"; the other units survived to the age of their last {period}."
    roles.table.note("triangle-read", text, period=period, by_age=chart.by_age, columns=chart.headers)
    if rounding is None:
        parts = (
            f"Whole {period}s tend to make the shape, and so a long forecast, too large. Give ",
            Option("return_ages", "mid-period"),
            f" if units are shipped throughout a {period}, or ",
            Option("return_ages", "intervals"),
            " if they start together.",
        )
        many = returns.sum() >= MANY_RETURNS
        roles.table.notes.append(
            warning("many-rounded-returns", *parts) if many else note("rounded-returns", *parts)
        )


def warranty_lives(
    roles: Roles,
    chart: Triangle,
    shipped: Floats,
    as_of: float | None,
    kind: str | None,
    rounding: str | None,
) -> LifeData:
    """Return a row for each shipment's returns at one age, and one for its survivors."""
    table, cells = roles.table, chart.returns
    whole = np.isnan(cells) | (np.isfinite(cells) & (cells >= 0) & (cells == np.round(cells)))
    _refuse_cells(table, chart, ~whole, "returns must be a whole number of units. Correct it.")
    _refuse_cells(
        table, chart, (chart.ages < 0) & (cells > 0), "returns come before the shipment. Correct it."
    )
    if np.isnan(cells).all():
        raise InputError("The triangle has no count of returns. Write 0 where nothing was returned.")
    if as_of is not None and not chart.calendar:
        raise InputError(f"{Option('as_of')} needs shipments that are labelled by date, as in 2024-06.")
    refuse = Records(rows=table.rows).refuse
    refuse(
        chart.ages[:, 0] > 1,
        f"the returns start over a {chart.period} after this shipment, so it is not known how many were "
        f"left. Add the earlier {chart.period}s, with 0 for none, or remove the row.",
    )
    watched, now, last = _watched(table, chart, as_of)
    seen = (chart.ages >= 0) & (chart.ages <= watched[:, None])
    returns = _new_returns(table, chart, seen, kind)
    left = shipped - returns.sum(axis=1)
    refuse(
        left < 0,
        "more units are returned than were shipped. Correct it, or for running totals give "
        f"{Option('returns', 'cumulative')}.",
    )
    _say_what_was_read(roles, chart, returns, kind, rounding)
    shift = _shift(chart, returns, rounding)
    _warn_of_sudden_end(table, chart, returns, seen, left)
    if len(rows := table.rows[watched < now]):
        text = (
            f"{name_rows(rows)}: no returns are on record past {counted(int(watched.max()), chart.period)}, "
            "as when a warranty ends. Their survivors count to that age, and are left out of any forecast."
        )
        table.note("warranty-ended", text, rows=rows)
    if len(rows := table.rows[now < 0]):
        table.note(
            "rows-set-aside", f"{name_rows(rows)}: shipped after the last returns, so set aside.", rows=rows
        )
    if idle := np.array(chart.headers)[(np.isnan(cells) & ~seen).all(axis=0)].tolist():
        text = (
            f"Nothing is read from the empty {listed([*map(repr, idle)])}. Write 0 if nothing was returned."
        )
        table.note("column-not-used", text, columns=idle)
    used = [*chart.headers, *roles.names.values(), *filter(is_summary, roles.free())]
    others = Records(**other_columns(table, used))
    labels = roles.column("start_date")
    date = None if last is None or not chart.calendar else chart.calendar.start(last + 1)
    shared: dict[str, Any] = {"time_name": f"{chart.period}s", "unreadable": others.unreadable}
    shared["as_of"] = date and str(date)
    working = WorkingUnits(
        rows=table.rows,
        columns=others.columns,
        name=labels.texts().astype(str) if labels else np.char.add("row ", table.rows.astype(str)),
        age=now.astype(float) + (shift or 0.0),
        count=left,
        shipments=True,
        **shared,
    ).select((watched == now) & (now >= 0) & (left > 0))
    # A shipment of the last period was at risk for half of it, as its returns were.
    ends = np.where((watched == 0) & returns[chart.ages == 0].any(), 0.5, watched)
    i, j = np.nonzero(returns)
    lower = chart.ages[i, j].astype(float)
    upper = np.maximum(lower, 0.5)
    if shift is not None:
        # The first period on record takes in all that came before it.
        first = 0 if returns[chart.ages == 0].any() else 1
        lower, upper = np.where(lower > first, lower + shift - 1, 0.0), lower + shift
        ends = np.where(watched >= first, watched + shift, 0.0)
    alive = np.flatnonzero((left > 0) & (ends > 0))
    lives = others.select(np.append(i, alive))
    return LifeData(
        rows=lives.rows,
        columns=lives.columns,
        findings=lives.findings,
        lower=np.append(lower, ends[alive]),
        upper=np.append(upper, np.full(len(alive), np.inf)),
        entry=np.zeros(len(lives)),
        count=np.append(returns[i, j], left[alive]),
        working=working if len(working) else None,
        **shared,
    )
