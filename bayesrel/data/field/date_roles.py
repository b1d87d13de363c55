"""Finding the columns that say when each unit entered service, failed and was removed."""

import numpy as np
from numpy.typing import NDArray

from bayesrel.data.cells import Column, as_text
from bayesrel.data.ends import is_upper_of
from bayesrel.data.field import words
from bayesrel.data.field.date_forms import PLACEHOLDER, readings
from bayesrel.data.numerals import is_number
from bayesrel.data.roles import Roles, is_time, may_be_time
from bayesrel.data.vocabulary import COUNT_NAMES, flag_name, is_condition, is_label
from bayesrel.errors import InputError
from bayesrel.findings import warning
from bayesrel.options import Option

DATE_ROLES = ("start_date", "failure_date", "end_date")
SAMPLE_CELLS = 200
# In order of precedence: "uninstalled" is a removal.
_KINDS = {
    "warranty": words.WARRANTY_END,
    "": words.NO_EVENT,
    "watch": words.WATCHED,
    "failure": words.FAILURE,
    "removal": words.REMOVAL,
    "return": words.RETURN,
    "start": words.IN_SERVICE,
    "supply": words.SUPPLIED,
}


def kind_of_date(header: str) -> str:
    """Say which event a header names, such as "start" or "failure"; empty for none."""
    text = words.words_of(header)
    return next((kind for kind, pattern in _KINDS.items() if pattern.search(text)), "")


def holds_dates(column: Column, expected: bool = False) -> bool:
    """Say whether a column holds dates. Plain numbers need a header that says so, unless ``expected``."""
    header = words.words_of(column.name)
    says_date, bare = bool(words.DATE.search(header)), len(header.removeprefix("in ").split()) == 1
    bare = bare and bool(kind_of_date(column.name))
    of_years = bool(words.YEAR.search(header) and kind_of_date(column.name))
    if column.codes is None and not (says_date or bare or of_years):
        return False
    cells = column.cells if column.codes is not None else np.unique(column.cells)
    texts = [
        t for t in map(as_text, cells[:SAMPLE_CELLS]) if not (words.is_empty(t) or words.says_running(t))
    ]
    dates, placeholders = 0, 0
    for text in texts:
        stamp = next(iter(readings(text).values()), None)
        placeholders += stamp == PLACEHOLDER
        if stamp is not None and stamp != PLACEHOLDER:
            plain = not is_number(text) or (bare and len(text) == 8 and text.isdigit())
            dates += plain or says_date or (bare and expected) or (of_years and stamp.span > 360)
    if placeholders == len(texts):  # no unit has failed yet, say
        return says_date or (bare and (expected or not any(map(is_number, texts))))
    return 2 * dates >= len(texts) - placeholders


def _only(names: list[str], option: str, what: str) -> str | None:
    if len(names) > 1:
        raise InputError(
            f"Any of {', '.join(map(repr, names))} could be the date {what}. Choose with {Option(option)}."
        )
    return names[0] if names else None


def dated_columns(roles: Roles, expected: bool) -> dict[str, str]:
    """Return the kind of event in each column of dates that has no role yet."""
    columns = [roles.table.columns[name] for name in roles.free()]
    sure = [column for column in columns if holds_dates(column)]
    expected = expected or any(not column.blank().all() for column in sure)
    return {c.name: kind_of_date(c.name) for c in columns if c in sure or (expected and holds_dates(c, True))}


def of_kind(dated: dict[str, str], *kinds: str) -> list[str]:
    """Name the columns of some kinds of event."""
    return [name for name, kind in dated.items() if kind in kinds]


def find_start(dated: dict[str, str], option: str) -> str | None:
    """Return the header of the dates from which age is counted."""
    found = of_kind(dated, "start") or of_kind(dated, "supply") or of_kind(dated, "watch")
    return _only(found, option, "on which service began")


def _age_columns(roles: Roles, dated: dict[str, str]) -> list[str]:
    free, upper = roles.free(), roles.names.get("time_upper")
    timed = [name for name in free if name not in dated and (is_time(name) or may_be_time(name))]
    if len(dated) > 1:  # beside dates, "repair hours" are no life
        timed = [name for name in timed if not words.OF_REPAIR.search(words.words_of(name))]
    if timed:
        return timed
    lowers = (
        name for name in free if any(is_upper_of(other, name) for other in ([upper] if upper else free))
    )
    return [name for name in lowers if not holds_dates(roles.table.columns[name])]


def _find_ends(roles: Roles, dated: dict[str, str]) -> None:
    names = roles.names
    failures, removals = of_kind(dated, "failure"), of_kind(dated, "removal", "return")
    if end := names.get("end_date"):
        # The column that was named does not hide its partner: a removed unit has no date of failure.
        if kind_of_date(end) == "failure" and len(removals) == 1:
            names["failure_date"], names["end_date"] = end, removals[0]
        elif kind_of_date(end) in ("removal", "return") and len(failures) == 1:
            names["failure_date"] = failures[0]
        return
    failure = _only(failures, "end_date", "of failure")
    removal = _only((failure and of_kind(dated, "removal")) or removals, "end_date", "on which service ended")
    names |= {"failure_date": failure, "end_date": removal} if removal else {"end_date": failure}


def _refuse_unknown_numbers(roles: Roles, dated: dict[str, str]) -> None:
    """Ask where the dates may only be those of a test, whose lives stand under a header that is not known."""
    for name in roles.free():
        other = name in dated or is_label(name) or is_condition(name) or flag_name(name) in COUNT_NAMES
        values = None if other or words.OF_REPAIR.search(words.words_of(name)) else roles.numbers(name)
        if values is not None and len(np.unique(values)) > max(2, len(values) / 2):
            dates = (Option(role, roles.names[role]) for role in ("start_date", "end_date"))
            raise InputError(
                f"No header names a time. If {name!r} holds the lives, give {Option('time', name)}; for ages "
                f"from the dates, give {' '.join(map(str, dates))}."
            )


def _find_limits_of_records(roles: Roles, dated: dict[str, str], since: bool) -> None:
    """Find the end of a warranty, past which no claim is made; and doubt a start of observation."""
    names, ends = roles.names, of_kind(dated, "warranty")
    if len(ends) == 1 and ends[0] in roles.free() and kind_of_date(names.get("end_date") or "") == "return":
        names["warranty_end"] = ends[0]
    for name in (name for name in of_kind(dated, "watch") if name in roles.free() and not since):
        text = f"If failures before {name!r} are not on record, life is overstated: give "
        roles.table.notes.append(warning("possible-late-records", text, Option("records_from", name), "."))


def names_only_failures(header: str) -> bool:
    """Say whether a header is that of failures alone, unlike "date failed or removed"."""
    return kind_of_date(header) == "failure" and not words.REMOVAL.search(words.words_of(header))


def dates_as_status(column: Column) -> NDArray[np.bool_] | None:
    """Return which rows of a column of dates have one; None for any other column."""
    if column.codes is None or column.blank().all() or not holds_dates(column):
        return None
    texts, codes = column.distinct()
    if not any(given := [bool(set(readings(text).values()) - {PLACEHOLDER}) for text in texts]):
        return None
    known = (
        date or words.is_empty(t) or words.says_running(t) or readings(t)
        for date, t in zip(given, texts, strict=True)
    )
    return np.array(given)[codes] if all(known) and not all(map(is_number, filter(None, texts))) else None


def find_date_roles(roles: Roles, stated: bool, as_of: bool, since: bool) -> bool:
    """Decide whether ages come from dates, and if so find their columns.

    ``stated`` says that an option asks for that, ``as_of`` that an as-of date is given, and ``since`` that
    a start of the records is.
    """
    names = roles.names
    if names.get("time"):
        if stated:
            raise InputError(
                f"Ages come either from {Option('time')} or from dates. Leave out {Option('time')}, or else "
                f"{Option('start_date')}, {Option('end_date')} and {Option('records_from')}."
            )
        return False
    dated = dated_columns(roles, stated or as_of)
    starts, ends = of_kind(dated, "start", "supply", "watch"), of_kind(dated, "failure", "removal", "return")
    if not stated and (ages := _age_columns(roles, dated)):
        if starts and ends and as_of:
            raise InputError(
                f"The table has both dates and {ages[0]!r}. For ages from the dates, give "
                f"{Option('start_date', starts[0])}; otherwise give {Option('time', ages[0])}."
            )
        if starts and ends:
            text = "The dates are not used, since the table has ages. For ages from the dates, give "
            roles.table.note("dates-not-used", text, Option("start_date", starts[0]), ".", columns=[*dated])
        return False
    if not (stated or as_of or (starts and ends)):
        dated = dated_columns(roles, True)
        # Minitab's ends of intervals may well lie among a spreadsheet's serial numbers.
        if sorted(map(words.words_of, dated)) == ["end", "start"] and not dated_columns(roles, False):
            return False
        if len(dated) < 2 or (len(roles.free()) == len(dated) + 1 and not any(dated.values())):
            return False
        raise InputError(
            f"No header names a time, but {', '.join(map(repr, dated))} may hold dates. If so, give "
            f"{Option('start_date')} and {Option('end_date')}; otherwise name the ages with {Option('time')}."
        )
    names["start_date"] = names.get("start_date") or find_start(dated, "start_date")
    _find_ends(roles, dated)
    if not (stated or as_of):
        _refuse_unknown_numbers(roles, dated)
    _find_limits_of_records(roles, dated, since)
    for role, what in (("start_date", "began"), ("end_date", "ended")):
        if not names[role]:
            raise InputError(
                f"No column clearly holds the dates on which service {what}. Choose with {Option(role)}, "
                f"from {', '.join(map(repr, roles.free()[:30])) or 'a column that you add'}."
            )
    for role in ("time_upper", "entry", "cutoff"):
        if names.get(role):
            raise InputError(
                f"{Option(role)} is for a table of ages, and this one has dates. Leave it out; for late "
                f"entry, give {Option('records_from')}."
            )
    if idle := [name for name in dated if name not in names.values()]:
        text = f"Dates not used: {', '.join(map(repr, idle))}."
        roles.table.note("column-not-used", text, columns=idle)
        roles.reserved += idle
    return True
