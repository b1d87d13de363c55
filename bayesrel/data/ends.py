"""Two columns that are the ends of an interval, by their headers and by what they hold."""

import re
from itertools import product

import numpy as np

from bayesrel.data import vocabulary as words
from bayesrel.data.cells import CellTable, Column
from bayesrel.data.header_rows import is_age, split_unit
from bayesrel.data.numerals import has_numbers, to_numbers, without_gap_marks
from bayesrel.data.roles import Roles, is_time, may_be_time
from bayesrel.data.vocabulary import STATE_WORDS, State, key, tokens
from bayesrel.errors import InputError
from bayesrel.findings import warning
from bayesrel.options import Option
from bayesrel.units import age_unit
from bayesrel.validate import Floats

YEARS = (1900, 2100)
_COUNTS = words.COUNT_NAMES | {"frequency", "freq"}
_SPANS = {("start", "end"), ("start", "stop"), ("begin", "end"), ("시작", "종료")}
# These also tell loads, sides and sizes apart, so they count only on a time.
_MARKS = _SPANS | {
    *(("l", "u"), ("l", "r"), ("lb", "ub"), ("lwr", "upr"), ("low", "up"), ("lower", "upper")),
    *(("min", "max"), ("minimum", "maximum"), ("earliest", "latest"), ("von", "bis"), ("최소", "최대")),
}


def is_upper_of(upper: str, lower: str) -> bool:
    """Say whether two headers are plainly the ends of one interval."""
    above, below = tokens(upper, keep_unit=True), tokens(lower, keep_unit=True)
    if (below, above[:3]) == (("last", "inspected"), ("state", "end", "time")):  # as Weibull++ has them
        return True
    return above != below and (
        above == tuple(words.BOUNDS.get(word, word) for word in below)
        or below == tuple(word for word in above if word not in ("upper", "상한"))
    )


def _is_of_age(text: str) -> bool:
    unit = age_unit(f"({text})")
    return unit is not None and (is_age(text) or is_age(unit.name.split()[-1]))


def _marked_pairs(names: list[str]) -> dict[tuple[str, str], tuple[str, str]]:
    """Return the pairs of headers such as hoursL and hoursU, each with the marks in which they differ."""
    headers, pairs = {name.casefold(): name for name in names}, {}
    for lower, (low, high) in product(names, sorted(_MARKS)):
        for found in re.finditer(low, lower, re.IGNORECASE):
            before, after = lower[: found.start()], lower[found.end() :]
            if upper := headers.get(f"{before}{high}{after}".casefold()):
                stem = f"{before} {after}".strip(" _.-")
                unit = split_unit(lower)[1]
                if (
                    (not tokens(stem) and (not unit or _is_of_age(unit)))
                    or is_time(stem)
                    or may_be_time(stem)
                ):
                    pairs[lower, upper] = low, high
    return pairs


def read_ends(table: CellTable, lowers: Column, uppers: Column) -> tuple[Floats, Floats]:
    """Read both ends as numbers, with NaN for an end that is left open."""
    lower, upper = (to_numbers(table, without_gap_marks(column)) for column in (lowers, uppers))
    return lower, upper


def _bound_failures(roles: Roles, start: Column, end: Column) -> bool:
    """Say whether a start and an end plainly bound each failure, and not the time of observation."""
    lower, upper = read_ends(roles.table.silent(), start, end)
    known = np.concatenate([lower[np.isfinite(lower)], upper[np.isfinite(upper)]])
    if ((known >= YEARS[0]) & (known <= YEARS[1])).all():
        return False
    others = [column for column in roles.table.columns.values() if column not in (start, end)]
    stated = {STATE_WORDS.get(key(text)) for c in others for text in c.distinct()[0][:50] if len(text) > 1}
    open_ended = not np.isfinite(upper).all()
    if State.INTERVAL in stated or "*" in end.distinct()[0]:
        return True
    # Inspections form a chain, in which each interval starts where another ends.
    chain = np.isin(lower[lower > 0], upper).all() and (lower > 0).any()
    counts = [column for column in others if "".join(tokens(column.name)) in _COUNTS]
    if open_ended:
        # The lives of one position in a machine form a chain too, but share no start.
        shared = len(np.unique(lower[lower > 0])) < (lower > 0).sum()
        return bool((chain and (counts or shared)) or np.isnan(lower).any() or (lower == upper).any())
    return counts == others and ("*" in start.distinct()[0] or bool(chain and counts))


def _has_other_role(header: str) -> bool:
    return words.is_known(header) or not (words.STRESS_WORDS | words.COUNT_HINTS).isdisjoint(tokens(header))


def find_marked_pair(roles: Roles, uppers: list[str], timed: set[str]) -> None:
    """Take a marked pair as the two times, unless another column is ``timed``. Ask if it may be entry."""
    numeric = [
        name for name in dict.fromkeys([*roles.free(), *uppers]) if has_numbers(roles.table.columns[name])
    ]
    marks = _marked_pairs([*numeric, *uppers])
    pairs = [(a, b) for a, b in marks if a in numeric and b in uppers]
    if len(pairs) != 1 or timed.difference(pairs[0]):
        return
    lower, upper = pairs[0]
    # A bare min and max may be loads, beside a life under a header that is not known here.
    unknown = [name for name in numeric if name not in pairs[0] and not _has_other_role(name)]
    if unknown and lower.casefold() in ("min", "minimum", "l", "최소"):
        return
    start, end = roles.table.columns[lower], roles.table.columns[upper]
    if (
        "time_upper" not in roles.names
        and marks[lower, upper] in _SPANS
        and not _bound_failures(roles, start, end)
    ):
        raise InputError(
            f"Columns {lower!r} and {upper!r} could be read in two ways. If each unit failed between those "
            f"ages, give {Option('time', lower)} {Option('time_upper', upper)}; if it was watched from one "
            f"age to the other, give {Option('entry', lower)} {Option('time', upper)}."
        )
    roles.names |= {"time": lower, "time_upper": upper}


def warn_of_other_end(roles: Roles) -> None:
    """Warn where the one time that the user named is an end of a marked pair."""
    time = str(roles.names["time"])
    for (lower, upper), marks in _marked_pairs([time, *roles.free()]).items():
        if time in (lower, upper) and marks not in _SPANS:
            text = (
                f"{lower!r} and {upper!r} look like the ends of intervals, but only {time!r} is read. Give "
            )
            both = Option("time", lower), " ", Option("time_upper", upper)
            roles.table.notes.append(
                warning("possible-interval", text, *both, ", or else ", Option("time_upper", "none"), ".")
            )


def life_name(lower: str, upper: str | None) -> str:
    """Return the name of the lives. The "min" that is paired with a "max" must not pass for minutes."""
    if upper and _marked_pairs([lower, upper]).get((lower, upper)) == ("min", "max"):
        return re.sub("(?i)max", "lower", upper)
    return lower
