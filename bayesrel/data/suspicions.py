"""Signs that a table of lives is not what it was read as."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from bayesrel.data import vocabulary as words
from bayesrel.data.life import LifeData
from bayesrel.data.records import plain_name
from bayesrel.data.roles import is_time
from bayesrel.data.unused import FEW_VALUES, Values, failure_modes_in, restates_life, unused_names
from bayesrel.data.vocabulary import tokens
from bayesrel.errors import InputError
from bayesrel.findings import Finding, warning
from bayesrel.options import Option
from bayesrel.text import format_number, listed

POSSIBLE_MODES = "possible-mode-column"
_REPAIR = re.compile(r"repair|replace|recurr|overhaul|breakdown|cumulative|수리|교체|누적", re.IGNORECASE)
_CUTOFF = re.compile(r"^cutoff$|cutoff(time|age)|trunc|truntime")
_WINDOW = re.compile(r"cutoff|window|until|follow|limit|observ|horizon")


def possible_cutoffs(data: LifeData) -> Iterator[Finding]:
    """Warn of an unused column that looks like a cutoff, in a table with no survivor."""
    for name, values in data.columns.items():
        if values.dtype.kind != "f" or not (data.upper <= values).all():
            continue
        header = plain_name(name, False)
        # Under a vaguer header, the lives must run up against it.
        timed = (is_time(name) or _WINDOW.search(header)) and words.STRESS_WORDS.isdisjoint(tokens(name))
        reached = timed and (data.upper / values).max() > 0.8 and not restates_life(name, values, data)
        if _CUTOFF.search(header) or reached:
            text = (
                f"Every unit failed by its {name!r}. If later failures were left out of the table, this fit "
            )
            parts = (
                "makes life too short: give ",
                Option("cutoff", name),
                ", or else ",
                Option("cutoff", "none"),
            )
            yield warning("possible-cutoff", text, *parts, ".", column=name)


def possible_modes(data: LifeData) -> Iterator[Finding]:
    """Warn of an unused column that seems to say how the units failed."""
    for name, values in data.columns.items():
        if modes := failure_modes_in(name, values, data):
            shown = listed([*map(repr, modes[:3]), *["others"] * (len(modes) > 3)])
            text = (
                f"Column {name!r} seems to hold failure modes ({shown}), which one distribution may not fit. "
            )
            parts = (
                "If it does not, give ",
                Option("mode", "none"),
                "; if it does, give ",
                Option("mode", name),
            )
            yield warning(POSSIBLE_MODES, text, *parts, ".", column=name, modes=modes)


def _figures(value: float) -> int:
    """Count the significant figures of a number, up to nine."""
    return len(f"{value:.8e}".partition("e")[0].replace(".", "").rstrip("0"))


def _ties_at_top(times: Values, counts: Values, fewest: int) -> int:
    """Count the units at the longest time, if rounding does not explain so many."""
    levels, codes = np.unique(times, return_inverse=True)
    tied = np.bincount(codes, counts)
    if len(levels) < 2 or tied[-1] < fewest:
        return 0
    finer = np.mean([_figures(each) > _figures(levels[-1]) for each in levels[-200:-1]])
    if tied[:-1].max() == 1 and finer >= 0.5:
        return int(tied[-1])
    return int(tied[-1]) * bool(tied[-1] >= 3 and tied[-1] > 2 * tied[:-1].max())


def unmarked_runouts(data: LifeData) -> Iterator[Finding]:
    """Warn of ties at the longest time of the test, or of one of its levels, in a table with no status."""
    parts = [(np.ones(len(data), dtype=bool), 2)] if data.exact.all() else []
    for values in data.columns.values() if parts else ():
        levels, codes = np.unique(values, return_inverse=True)
        parts += [(codes == i, 3) for i in range(len(levels) if 1 < len(levels) <= FEW_VALUES else 0)]
    for rows, fewest in parts:
        if tied := _ties_at_top(data.lower[rows], data.count[rows], fewest):
            time = data.lower[rows].max()
            text = (
                f"{tied:,} lives tie at the longest time{' of their level' * (not rows.all())}, "
                f"{format_number(time, 6)}, as runouts would, but are read as failures. Mark any runouts in "
                "a status column, or give "
            )
            at = data.rows[rows & (data.lower == time)]
            yield warning("possible-runouts", text, Option("status", "none"), ".", time=time, rows=at)
            return


def _ends_each_history(data: LifeData, codes: Values) -> bool:
    """Whether each name has just one survivor's row, which none of its failures comes after."""
    names, survivors = codes.max() + 1, ~data.failed
    if not (np.bincount(codes[survivors], minlength=names) == 1).all():
        return False
    end = np.zeros(names)
    end[codes[survivors]] = data.lower[survivors]
    return bool((data.time <= end[codes]).all())


def _numbered_within_levels(data: LifeData, name: str, codes: Values) -> bool:
    """Whether the names only start again at each stress, or in each batch."""
    for other in (each for each in unused_names(data, [name]) if not _REPAIR.search(each)):
        levels, own = np.unique(data.columns[other], return_inverse=True)
        repeated = len(levels) <= len(data) / 2 and words.OF_FAILURE.isdisjoint(tokens(other))
        if repeated and len(np.unique(codes * len(levels) + own)) == len(data):
            return True
    return False


def repeated_units(data: LifeData, status_words: Sequence[str]) -> Iterator[Finding]:
    """Refuse the histories of systems that were repaired, and warn of any other unit that is listed twice."""
    # Rows that follow one unit from age to age are one life, and counted rows name no single unit.
    if data.entry.any() or (data.count != 1).any():
        return
    repairs = any(map(_REPAIR.search, [*status_words, *data.columns, data.time_name]))
    for name, values in data.columns.items():
        header = set(tokens(name)) - {"no", "nr", "number", "name", "code"}
        system = bool(header & words.SYSTEM_WORDS) and header <= words.SYSTEM_WORDS | words.IDENTITY_WORDS
        own = system or (bool(header) and header <= words.IDENTITY_WORDS)
        if not (own or values.dtype.kind == "U"):
            continue
        names, codes, rows = np.unique(values, return_inverse=True, return_counts=True)
        if rows.max() < 2 or str(names[rows.argmax()]) in ("", "nan"):
            continue
        # Batches may each have one survivor too, but they are of one size.
        histories = _ends_each_history(data, codes) and len(names) >= 3
        histories = histories and (system or (bool(np.ptp(rows)) and (own or len(names) >= 8)))
        example = f"{names[rows.argmax()]:.15g}" if values.dtype.kind == "f" else names[rows.argmax()]
        twice = f"Column {name!r} names {str(example)!r} on {rows.max():,} rows"
        if histories or (own and repairs and (system or len(names) > 1)):
            raise InputError(
                f"{twice}, as in a history of repairs. Repeated failures of one system are not independent "
                "lives, and no model here suits them. Keep each system's first failure, or the life of each "
                f"new part; if every row is a unit of its own, give {Option('unit', 'none')}."
            )
        if own and len(names) > 1 and not _numbered_within_levels(data, name, codes):
            text = f"{twice}, but each row is read as an independent unit. Keep one row for each, or if they "
            yield warning(
                "repeated-unit-names",
                text + "are different parts, give ",
                Option("unit", "none"),
                ".",
                column=name,
            )
