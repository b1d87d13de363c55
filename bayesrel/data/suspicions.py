"""Signs that a table of lives is not what it was read as."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from bayesrel.data import vocabulary as words
from bayesrel.data.life import LifeData
from bayesrel.data.records import plain_name
from bayesrel.data.roles import is_time
from bayesrel.data.unused import FEW_VALUES, Values, failure_modes_in, restates_life, unused_names
from bayesrel.data.vocabulary import BATCH_WORDS, tokens
from bayesrel.errors import InputError
from bayesrel.findings import Finding, warning
from bayesrel.options import Option
from bayesrel.text import format_number, listed

POSSIBLE_MODES = "possible-mode-column"
SUSPICIONS = (POSSIBLE_MODES, "possible-cutoff", "possible-runouts", "repeated-unit-names")
OVERSHOOT = 1e-4
_REPAIR = re.compile(r"repair|replace|recurr|overhaul|breakdown|cumulative|수리|교체|누적", re.IGNORECASE)
_CUTOFF = re.compile(r"^cutoff$|cutoff(time|age)|trunc|truntime")
_WINDOW = re.compile(r"cutoff|window|until|follow|limit|observ|horizon|end$|max")


def possible_cutoffs(data: LifeData) -> Iterator[Finding]:
    """Warn of an unused column that looks like a cutoff, in a table with no survivor."""
    for name, values in data.columns.items():
        if values.dtype.kind != "f" or not (data.upper <= values).all():
            continue
        header = plain_name(name, False)
        # Under a vaguer header, the lives must run up against it.
        reach, timed = data.upper / values, is_time(name) or _WINDOW.search(header)
        close = (
            reach.max() > 0.8
            if timed
            else reach.max() > 0.9 and (reach > 0.7).sum() >= max(3, len(data) / 10)
        )
        reached = (
            close and words.STRESS_WORDS.isdisjoint(tokens(name)) and not restates_life(name, values, data)
        )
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


def _stopped_at(times: Values, counts: Values, fewest: int) -> tuple[float, Values] | None:
    """Return a long time at which more lives tie than rounding explains, and which they are."""
    levels, codes = np.unique(times, return_inverse=True)
    tied = np.bincount(codes, counts)
    # A counter overshoots the limit by a few cycles.
    if (top := times >= levels[-1] * (1 - OVERSHOOT)).all():
        return None
    if len(levels) > 2 and (others := tied[levels < times[top].min()]).max() == 1:
        steps = np.diff(levels[: len(others) + 1])
        coarse = np.allclose(steps / steps.min(), np.round(steps / steps.min()), atol=0.02) and len(steps) > 1
        fine = not coarse or np.ptp(levels) > 100 * steps.min()
        if counts[top].sum() >= (fewest if fine and len(set(times[top])) == 1 else 3):
            return float(times[top].min()), top
    # Some runouts may have been left to run on.
    most = len(tied) - 1 - int(tied[::-1].argmax())
    late = tied[most + 1 :].sum() <= 0.2 * tied.sum()
    if late and tied[most] >= 3 and tied[most] > 2 * np.delete(tied, most).max():
        return float(levels[most]), codes == most
    return None


def unmarked_runouts(data: LifeData, fewest: int, *remedy: str | Option) -> Iterator[Finding]:
    """Warn of ties at the end of the test, or of one of its levels, in a table with no survivor."""
    parts = [(np.arange(len(data)), fewest)] if data.exact.all() else []
    for values in data.columns.values() if parts else ():
        levels, codes = np.unique(values, return_inverse=True)
        few = 1 < len(levels) <= FEW_VALUES
        parts += [(np.flatnonzero(codes == i), 3) for i in range(len(levels) * few)]
    for rows, least in parts:
        if found := _stopped_at(data.lower[rows], data.count[rows], least):
            time, tied = found[0], rows[found[1]]
            text = (
                f"{data.count[tied].sum():,.0f} lives tie at {format_number(time)}, as runouts at the end of "
                "a test would, but are read as failures. Mark any runouts in a status column, "
            )
            yield warning("possible-runouts", text, *remedy, ".", time=time, rows=data.rows[tied])
            return


def _ends_each_history(data: LifeData, codes: Values) -> bool:
    """Whether each name has just one survivor's row, which none of its failures comes after."""
    names, survivors = codes.max() + 1, ~data.failed
    if not (np.bincount(codes[survivors], minlength=names) == 1).all():
        return False
    end = np.zeros(names)
    end[codes[survivors]] = data.lower[survivors]
    return bool((data.time <= end[codes]).all())


def _counts_events(name: str, values: Values) -> bool:
    """Whether a column numbers the events of each system from the first."""
    levels = np.unique(values)
    counts = values.dtype.kind == "f" and len(levels) > 2 and levels[0] <= 1 and (np.diff(levels) == 1).all()
    return bool(counts) and (words.STRESS_WORDS | BATCH_WORDS).isdisjoint(tokens(name))


def _crossed_with(data: LifeData, name: str, codes: Values) -> dict[str, bool]:
    """Name the columns of levels that vary within a name, and say if each tells all its rows apart."""
    found = {}
    for other in unused_names(data, [name]):
        levels, own = np.unique(data.columns[other], return_inverse=True)
        pairs = len(np.unique(codes * len(levels) + own))
        stress = not words.STRESS_WORDS.isdisjoint(tokens(other))
        of_levels = len(levels) <= len(data) / 2 and not _counts_events(other, data.columns[other])
        if pairs > codes.max() + 1 and (stress or of_levels) and words.OF_FAILURE.isdisjoint(tokens(other)):
            found[other] = pairs == len(data)
    return found


def repeated_units(data: LifeData, status_words: Sequence[str]) -> Iterator[Finding]:
    """Refuse the histories of systems that were repaired, and warn of any other unit that is listed twice."""
    # Rows that follow one unit from age to age are one life, and counted rows name no single unit.
    if data.entry.any() or (data.count != 1).any():
        return
    counters = [name for name, values in data.columns.items() if _counts_events(name, values)]
    repairs = any(map(_REPAIR.search, [*status_words, *counters, data.time_name]))
    for name, values in data.columns.items():
        header = set(tokens(name)) - {"no", "nr", "number", "name", "code"}
        system = bool(header & words.SYSTEM_WORDS) and header <= words.SYSTEM_WORDS | words.IDENTITY_WORDS
        single = bool(header) and header <= words.IDENTITY_WORDS
        if header & (words.STRESS_WORDS | BATCH_WORDS) or not (system or single or not data.failed.all()):
            continue
        names, codes, rows = np.unique(values, return_inverse=True, return_counts=True)
        example = f"{names[rows.argmax()]:.15g}" if values.dtype.kind == "f" else str(names[rows.argmax()])
        if rows.max() < 2 or example in ("", "nan"):
            continue
        histories = len(names) >= 3 and _ends_each_history(data, codes)
        if not (system or single or (histories and len(names) >= 5 and np.ptp(rows))):
            continue
        crossed = _crossed_with(data, name, codes)
        # A test rig runs at several stresses, and specimens may be numbered anew at each.
        rig = not single and any(words.STRESS_WORDS.intersection(tokens(other)) for other in crossed)
        # A type, such as "van", has no number, and may have several survivors.
        kind = (
            not (histories or single or re.search(r"\d", example))
            or np.bincount(codes, ~data.failed).max() > 1
        )
        if rig or (single and any(crossed.values())) or (kind and not single):
            continue
        twice = f"Column {name!r} names {example!r} on {rows.max():,} rows"
        if (histories and (system or single or len(names) >= 8)) or (
            repairs and not kind and (system or len(names) > 1)
        ):
            raise InputError(
                f"{twice}, as in a history of repairs. Repeated failures of one system are not independent "
                "lives, and no model here suits them. Keep each system's first failure, or the life of each "
                f"new part; if every row is a unit of its own, give {Option('unit', 'none')}."
            )
        if len(names) > 1:
            text = f"{twice}, but each row is read as an independent unit. Keep one row for each, or if they "
            remedy = "are different parts, give ", Option("unit", "none"), "."
            yield warning("repeated-unit-names", text, *remedy, column=name)
