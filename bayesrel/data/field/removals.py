"""Which units of a dated table failed, and which were removed for another reason."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from bayesrel.data.cells import CellTable, Column
from bayesrel.data.field.words import is_empty, may_be_planned, says_failed, says_planned, says_running
from bayesrel.data.roles import Roles
from bayesrel.data.status import States, as_flags, read_status
from bayesrel.data.vocabulary import STATE_WORDS, STATUS_NAMES, State, flag_name, key
from bayesrel.errors import InputError
from bayesrel.findings import warning
from bayesrel.options import Option
from bayesrel.text import listed

type Mask = NDArray[np.bool_]

MOST_REASONS = 1000
_ALSO_FAULTS = {"open", "current"}  # beside a date, an open circuit or an open work order
_REMOVED = {"removed", "withdrawn", "철거", "제거", "ausgebaut"}  # no failure, where others say "failed"


def _tells_failures(column: Column) -> bool:
    texts = column.distinct()[0]
    return any(map(says_failed, texts)) or bool(as_flags({key(text) for text in texts if text}))


def find_reasons(roles: Roles, ended: Mask) -> None:
    """Make sure that a column which tells planned removals from failures is not passed over."""
    if "status" in roles.names or roles.names.get("mode") or roles.names.get("failure_date"):
        return
    columns = {name: roles.table.columns[name] for name in roles.free()}
    if any(flag_name(name) in STATUS_NAMES and _tells_failures(each) for name, each in columns.items()):
        return
    for name, column in columns.items():
        if column.codes is None or len(column.cells) > MOST_REASONS:
            continue
        texts, codes = column.distinct()
        of_ended = np.unique(codes[ended]).tolist()
        if not (planned := [i for i in of_ended if may_be_planned(texts[i])]):
            continue
        if all(says_planned(texts[i]) or key(texts[i]) in STATE_WORDS for i in of_ended):
            roles.names["status"] = name
            return
        raise InputError(
            f"{roles.table.first(column, planned[0])} suggests a removal that was no failure. If this column "
            f"says how each unit failed, give {Option('mode', name)}; otherwise name the status with "
            f"{Option('status')}, or give {Option('status', 'none')} if every removal was a failure."
        )


def without_survivors(
    table: CellTable, column: Column, ended: Mask, failed: str | None
) -> tuple[Column, Mask]:
    """Empty the cells that field records use for a survivor, and return the rows that held one."""
    texts, codes = column.distinct()
    if column.codes is None or as_flags({key(text) for text in texts if not is_empty(text)}):
        return column, np.zeros(len(codes), dtype=bool)
    has_end, any_failed = np.bincount(codes, ended, len(texts)) > 0, any(map(says_failed, texts))
    survivor = np.array(
        [
            not is_empty(text)
            and key(text) not in STATE_WORDS
            and key(text) != key(failed or "")
            and (says_running(text) or says_planned(text) or (any_failed and key(text) in _REMOVED))
            and not (dated and key(text) in _ALSO_FAULTS)
            for text, dated in zip(texts, has_end, strict=True)
        ]
    )
    if survivor.any():
        shown = sorted({repr(text) for text, each in zip(texts, survivor, strict=True) if each})
        text = f"In {column.name!r}, {listed(shown[:8], 'or')} means survived."
        table.note("status-read", text, column=column.name)
    # A dash beside no end date only says that there is nothing to say.
    idle = survivor | (np.array(list(map(is_empty, texts))) & ~has_end)
    cells = ["" if gone else cell for cell, gone in zip(column.cells, idle, strict=True)]
    return replace(column, cells=cells), survivor[codes]


def warn_of_planned(table: CellTable, modes: Column) -> None:
    """Warn of a reason that counts as a failure mode, although it has a word for a planned removal."""
    if doubtful := sorted({text for text in modes.distinct()[0] if may_be_planned(text)}):
        text = (
            f"In {modes.name!r}, {listed([*map(repr, doubtful[:5])], 'or')} counts as a failure. If it was a "
            "planned removal, write planned; a status column settles it either way."
        )
        table.notes.append(warning("possible-planned-removal", text, column=modes.name, reasons=doubtful))


def read_outcomes(table: CellTable, column: Column, ended: Mask, failed: str | None) -> States:
    """Read the status of a dated table."""
    column, survivors = without_survivors(table, column, ended, failed)
    if column.blank().all():
        states = np.full(len(ended), State.UNSTATED, dtype=np.int8)
    else:
        states = read_status(table, column, failed)
    return np.where(survivors, State.SURVIVED, states).astype(np.int8)
