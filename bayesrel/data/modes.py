"""Reading a column of failure modes, which may also be the status, or time each mode on its own row."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from bayesrel.data.cells import CellTable, Column, name_rows
from bayesrel.data.life import LifeData
from bayesrel.data.records import Records, in_natural_order, match_column, refuse_variants
from bayesrel.data.status import States
from bayesrel.data.vocabulary import STATE_WORDS, SURVIVOR_HINT, UNIT_WORDS, State, is_label, key, tokens
from bayesrel.errors import InputError
from bayesrel.findings import Finding, note, warning
from bayesrel.options import Option
from bayesrel.text import listed

type Labels = NDArray[np.str_]

MOST_MODES = 10
ONE_UNIT = UNIT_WORDS - {"part", "device", "item", "name"}  # those four as often name a kind of unit
EMPTY = {"", "-", "--", "–", "—", "−", ".", "*", "na", "nan", "null"}
UNKNOWN = {
    "?",
    "unknown",
    "unk",
    "undetermined",
    "unidentified",
    "masked",
    "failed",
    "failure",
    "불명",
    "미상",
}
NO_FAILURE = {"none", "nil", "endoftest", "testend", "testended", "removed", "withdrawn", "없음"}
NO_FAILURE |= {
    word
    for word, state in STATE_WORDS.items()
    if state == State.SURVIVED and (len(word) > 2 or not word.isascii())
}
# Each of these is as often a mode's own code.
SHORT = {word for word, state in STATE_WORDS.items() if state == State.SURVIVED} - NO_FAILURE
MAY_HAVE_SURVIVED = re.compile(
    rf"{SURVIVOR_HINT.pattern}|remov|withdr|end of|terminat|discontin|truncat|ongoing|time.?out|[>≥]|not?"
    r"|^(d?nf|eot|\+|good|healthy|operating|operational|functional|functioning|completed?|finished)$",
    re.IGNORECASE,
)


def mode_labels(column: Column) -> Labels:
    """Return the column as text, with a code such as 1.0 written as 1."""
    texts, codes = column.distinct()
    return np.array([re.sub(r"^(-?\d+)[.,]0*$", r"\1", text) for text in texts], dtype=str)[codes]


def _among(labels: Labels, words: set[str]) -> NDArray[np.bool_]:
    names, codes = np.unique(labels, return_inverse=True)
    return np.array([key(name) in words for name in names.tolist()], dtype=bool)[codes]


def _survivor_or_mode(rows: NDArray[np.int64], column: str, label: str) -> InputError:
    return InputError(
        f"{name_rows(rows)}: in {column!r}, {label!r} could be a failure mode or a survivor. Write survived "
        f"for a survivor, or add a status column; if every unit failed, give {Option('status', 'none')}."
    )


def refuse_survivors_as_mode(data: LifeData, labels: Labels, column: str) -> None:
    """Refuse a supposed mode whose several units all end at the greatest age, as survivors would."""
    last = data.failed & (data.time == data.time.max())
    for label in set(labels[last].tolist()) - set(labels[~last].tolist()):
        if data.count[labels == label].sum() > 1 and not last.all():
            raise _survivor_or_mode(data.rows[labels == label], column, label)


def status_from_modes(table: CellTable, column: Column) -> States:
    """Take a row that names a mode as a failure, and one that is empty or says so as a survivor."""
    labels = mode_labels(column)
    survived = _among(labels, EMPTY | NO_FAILURE | {"0", "no", "ok"})
    for label in np.unique(labels[~survived]).tolist():
        if MAY_HAVE_SURVIVED.search(label) or (key(label) in SHORT and not survived.any()):
            raise _survivor_or_mode(table.rows[labels == label], column.name, label)
    marks = [repr(label) if label else "an empty cell" for label in np.unique(labels[survived]).tolist()]
    rule = f"{listed(marks, 'or')} means survived, and any other" if marks else "every"
    text = f"{column.name!r} is the status too: {rule} row is a failure."
    table.note("status-read", text, column=column.name)
    return np.where(survived, State.SURVIVED, State.FAILED).astype(np.int8)


def with_modes(
    data: LifeData, labels: Labels, column: str, known: Sequence[str] = (), unit: str | None = None
) -> LifeData:
    """Give each row its mode. ``unit`` names the column of units, or is ``"none"``."""
    refuse, failed = data.refuse, data.failed
    no_failure = _among(labels, NO_FAILURE)
    refuse(failed & no_failure, f"the status is failed, but {column!r} says otherwise. Correct one of them.")
    labels = np.where(no_failure | _among(labels, EMPTY | UNKNOWN), "", labels)
    seen = np.isin(labels, labels[failed])
    alone = _timed_alone(data, labels, column, unit)
    stray, found = ~failed & ~alone & (labels != ""), list[Finding]()
    refuse(
        stray & seen,
        f"a survivor names a failure mode in {column!r}. If it failed that way, mark it failed; if not, "
        f"empty the cell. If each mode of a unit has its own row, name the units with {Option('unit')}.",
    )
    if (unread := stray & ~_among(labels, SHORT | {"0", "no", "ok"})).any():
        remarks = listed([repr(label) for label in np.unique(labels[unread]).tolist()[:5]])
        text = f"{name_rows(data.rows[unread])}: counted as survivors, although {column!r} holds {remarks}. "
        remedy = "If that is how they failed, mark them failed; if not, empty those cells."
        found.append(warning("survivor-names-mode", text + remedy, rows=data.rows[unread]))
    labels = np.where(stray, "", labels)
    names = in_natural_order({*labels.tolist(), *map(str, known)} - {""})
    refuse_variants(names, column)
    if not 0 < len(names) <= MOST_MODES:
        remedy = (
            "Merge the rare ones into one" if names else f"Name those to expect with {Option('known_mode')}"
        )
        raise InputError(
            f"Column {column!r} names {len(names)} failure modes, and a fit takes from 1 to {MOST_MODES}. "
            f"{remedy}, or leave out {Option('mode')}."
        )
    if len(rows := data.rows[failed & (labels == "")]):
        text = f"{name_rows(rows)}: failed by an unknown mode, which may be any of those named."
        found.append(note("mode-unknown", text, rows=rows))
    if alone.any():
        text = f"Each {column} of a unit is timed on its own row, and that row says nothing of the others."
        found.append(note("modes-timed-apart", text, column=column))
    return replace(
        data,
        mode=labels,
        mode_alone=alone,
        mode_names=names,
        mode_column=column,
        findings=(*data.findings, *found),
    )


def _gap(units: Labels, labels: Labels) -> tuple[str, str, int] | None:
    """Return a unit and a mode that do not share exactly one row, and their rows, if there are such."""
    (names, i), (modes, j) = (np.unique(each, return_inverse=True) for each in (units, labels))
    rows = np.bincount(i * len(modes) + j, minlength=len(names) * len(modes))
    wrong = np.flatnonzero(rows != 1)[:1]
    return next(((str(names[k // len(modes)]), str(modes[k % len(modes)]), rows[k]) for k in wrong), None)


def _crosses(data: Records, name: str, labels: Labels) -> bool:
    """Whether a column names each unit once for each mode. Its names may start afresh at each stress."""
    units = data.columns[name].astype(str)
    within = (np.char.add(np.char.add(units, "\t"), other.astype(str)) for other in data.columns.values())
    return len(np.unique(units)) > 1 and any(not _gap(each, labels) for each in within)


def _timed_alone(data: LifeData, labels: Labels, column: str, unit: str | None) -> NDArray[np.bool_]:
    """Tell a table with a row for each unit and mode from one with a row for each unit."""
    named, ordinary = labels != "", np.zeros(len(data), dtype=bool)
    part, (modes, rows) = (
        data.select(named) if named.any() else data,
        np.unique(labels[named], return_counts=True),
    )
    if unit is not None:
        if unit.casefold() == "none" or len(np.unique(data.labels(unit))) == len(data):
            return ordinary
        data.refuse(~named & data.failed, f"{column!r} must name the mode that this row times. Fill it in.")
        gap = named.any() and _gap(part.labels(unit), labels[named])
        if gap and not _crosses(part, match_column(unit, part.columns), labels[named]):
            raise InputError(
                f"{unit} {gap[0]} has {gap[2]} rows for {gap[1]!r}. Give each unit one row for each mode: "
                "its failure by that mode, or the age to which it survived it."
            )
        return named
    balanced = 1 < len(modes) <= MOST_MODES and not np.ptp(rows) and not (~named & data.failed).any()
    names = [name for name in part.columns if balanced and _crosses(part, name, labels[named])]
    of_units = [name for name in names if is_label(name) and UNIT_WORDS.intersection(tokens(name))]
    # A mode that has both failures and survivors is timed on its own.
    if names and np.isin(labels[named & ~data.failed], labels[data.failed]).any():
        return named
    if any(not _gap(part.columns[name].astype(str), labels[named]) for name in of_units):
        return named
    if names:
        name = (of_units or names)[0]
        raise InputError(
            f"Each {name!r} has one row for each {column}. If it names units whose modes are timed apart, "
            f"give {Option('unit', name)}; if each row is another unit, give {Option('unit', 'none')}."
        )
    for name in (name for name in data.columns if _repeats_units(data, name, labels, len(modes))):
        raise InputError(
            f"Values of {name!r} come on several rows. If those are one unit, give it one row for each "
            f"{column}, with the age at which it failed that way or to which it survived; if each row is "
            f"another unit, give {Option('unit', 'none')}."
        )
    return ordinary


def _repeats_units(data: LifeData, name: str, labels: Labels, modes: int) -> bool:
    """Whether a column seems to name units that have several rows, as after a repair."""
    units = data.columns[name].astype(str)
    sizes = np.unique_counts(units[~np.isin(units, ("", "nan"))]).counts
    if len(sizes) < 3 or sizes.max() == 1:
        return False
    if is_label(name) and ONE_UNIT.intersection(tokens(name)):
        return True
    pairs = np.char.add(np.char.add(units, "\t"), labels)[labels != ""]
    return bool((sizes == modes).all() and len(np.unique(pairs)) == len(pairs) and len(sizes) > 5)
