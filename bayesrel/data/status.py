"""Which units failed: from a status column, or from marks in the time cells."""

import re

import numpy as np
from numpy.typing import NDArray

from bayesrel.data import vocabulary as words
from bayesrel.data.cells import CellTable, Column, as_text
from bayesrel.data.numerals import is_number
from bayesrel.data.status_codes import by_ticks, other_codes, refuse_other_censoring
from bayesrel.data.vocabulary import FLAGS, STATE_WORDS, State, flag_name, key, tokens
from bayesrel.errors import InputError
from bayesrel.options import Option
from bayesrel.text import listed

type States = NDArray[np.int8]

MEANINGS = {
    State.FAILED: "failed",
    State.SURVIVED: "survived",
    State.LEFT: "failed by that time",
    State.INTERVAL: "failed between the two times",
}
_EITHER = {"c", "r", "stop", "stopped"}  # complete, ruptured, or no longer running
_ANY_MARK = re.compile(r"[^0-9.,eE+\- ]|\+(?![0-9])")
_BEFORE = re.compile(r"(>=?|[≥＞]|<=?|[≤＜])\s*(.+)")
_AFTER = re.compile(r"(.*[0-9])\s*(?:(\+)|[(\[（]([^()\[\]]+)[)\]）]|(?<=\s)([^\W\d]\D*)|([^\W\d]\D+))")


def _one_means_failed(header: str) -> bool | None:
    """Say what the header makes of a 1; None where it leaves that open."""
    # A legend, as in "status (1 = suspended)", outranks the name.
    if legend := re.findall(r"(\w+)\s*[=:]\s*([^\W\d][\w\- ]*?|[01])\s*(?=[,;/)\]]|\w+\s*[=:]|$)", header):
        answers = set()
        for pair in legend:
            flag, word = sorted(map(key, pair), key=lambda text: text not in FLAGS)
            if flag in FLAGS and word in FLAGS and FLAGS[flag] == FLAGS[word]:
                answers.add(_one_means_failed(flag_name(header.split("(")[0])))
            elif flag in FLAGS and STATE_WORDS.get(word) in (State.FAILED, State.SURVIVED):
                answers.add(FLAGS[flag] == (STATE_WORDS[word] == State.FAILED))
            else:
                return None
        return answers.pop() if len(answers) == 1 else None
    if any(word not in FLAGS for word in set(tokens(header, True)) - set(tokens(header))):
        return None  # something in brackets that may be a legend
    name = flag_name(header)
    return True if name in words.ONE_FAILED else False if name in words.ONE_SURVIVED else None


def as_flags(keys: set[str]) -> dict[str, bool] | None:
    """Return the truth of each cell of a yes-or-no column; None for any other column."""
    # F is "false" beside T, and "failed" beside S.
    flags = FLAGS | {"f": False} if "t" in keys else FLAGS
    return {word: flags[word] for word in keys} if keys and keys <= flags.keys() else None


def _by_flags(table: CellTable, name: str, flags: dict[str, bool], failed: str | None) -> dict[str, State]:
    if failed is None:
        one_failed = _one_means_failed(name)
        # The convention for "status" is about 1 and 0; a yes there may as well mean "in order".
        if one_failed is None or (flag_name(name) == "status" and flags.keys() & {"yes", "y", "no", "n"}):
            raise InputError(
                f"Column {name!r} holds yes-or-no values, and its name does not say which means failed. "
                f"Give {Option('failed', 1)} or {Option('failed', 0)}."
            )
    elif key(failed) in FLAGS or key(failed) in flags:
        one_failed = (FLAGS | flags)[key(failed)]
    else:
        raise InputError(
            f"Column {name!r} holds yes-or-no values, and no {failed!r}. Give {Option('failed', 1)} or 0."
        )
    reverse = ("; ", Option("failed", int(not one_failed)), " reverses this") if failed is None else ()
    meaning = f"In {name!r}, 1 or true means {'failed' if one_failed else 'survived'}"
    table.note("status-read", meaning, *reverse, ".", column=name)
    return {word: State.FAILED if flag == one_failed else State.SURVIVED for word, flag in flags.items()}


def _by_choice(table: CellTable, name: str, keys: set[str], failed: str, bounded: bool) -> dict[str, State]:
    """Give meaning to the cells around the one value that the user says means failed."""
    chosen = key(failed)
    meanings = {word: STATE_WORDS[word] for word in keys if word in STATE_WORDS}
    if chosen not in keys and set(meanings.get(word) for word in keys) != {State.SURVIVED}:
        raise InputError(
            f"No cell of column {name!r} is {failed!r}; it holds {', '.join(sorted(keys)[:8])}. "
            f"Correct {Option('failed')}."
        )
    others = keys - {chosen}
    if STATE_WORDS.get(chosen) == State.SURVIVED and len(others) == 1:
        return {chosen: State.FAILED, others.pop(): State.SURVIVED}
    # Beside two times, further codes are kinds of censoring.
    codes = others - meanings.keys() if len(others) == 1 else set() if bounded else other_codes(keys, chosen)
    refuse_other_censoring(name, codes, several=len(others) > 1)
    if codes and len(others) > 1:
        shown = listed([repr(code) for code in sorted(codes)], "or")
        text = (
            f"Units with {shown} in {name!r} count as survivors, "
            f"so the life is that until failure {failed!r} alone. If any of them failed too, give "
        )
        table.note(
            "other-codes-survived",
            text,
            Option("mode", name),
            " for the life until any failure.",
            column=name,
            codes=sorted(codes),
        )
    return meanings | dict.fromkeys(codes, State.SURVIVED) | {chosen: State.FAILED}


def read_status(table: CellTable, column: Column, failed: str | None, *, bounded: bool = False) -> States:
    """Read a status column, with a note of what each value means. ``bounded`` says there are two times."""
    texts, codes = column.distinct()
    keys = [key(text) for text in texts]
    present, name = set(keys) - {""}, column.name
    ticks = by_ticks(name, present, failed) if "" in keys else None
    flags = None if ticks else as_flags(present)
    if ticks:
        meanings = ticks
    elif flags:
        meanings = _by_flags(table, name, flags, failed)
    elif failed is not None:
        meanings = _by_choice(table, name, present, failed, bounded)
    elif present == {"f"} and flag_name(name) in words.ONE_FAILED - {"status"}:
        raise InputError(
            f"Column {name!r} holds only F, which could be failed or false. Give {Option('failed', 'F')}, "
            "or write 0."
        )
    elif (
        present & _EITHER and len(present) > 1 and all(STATE_WORDS.get(w) == State.SURVIVED for w in present)
    ):
        raise InputError(
            f"Column {name!r} holds {', '.join(sorted(present))}, which all usually mean survived. "
            f"If one means failed, give it with {Option('failed')}; otherwise use one word for survivors."
        )
    else:
        meanings = STATE_WORDS
    strange = [i for i, word in enumerate(keys) if word and word not in meanings]
    if strange:
        # In a column of 0 and 1, blame the stray cell and not the first 1.
        position = next((i for i in strange if keys[i] not in FLAGS), strange[0])
        remedy = (
            f"Write failed or survived, or give the value that means failed with {Option('failed')}"
            if failed is None
            else "Write failed, survived, left or interval"
        )
        raise InputError(
            f"{table.first(column, position)} is not a known status. {remedy}. If the column "
            f"is not the status, name another with {Option('status')}, or give {Option('status', 'none')}."
        )
    if not flags and present:
        shown = {
            word: repr(text) if word else "an empty cell"
            for text, word in zip(texts, keys, strict=True)
            if word in meanings
        }
        said = ", ".join(f"{shown[word]} means {MEANINGS[meanings[word]]}" for word in sorted(shown))
        table.note("status-read", f"In {name!r}, {said}.", column=name)
    return np.array([meanings.get(word, State.UNSTATED) for word in keys], dtype=np.int8).take(codes)


def _split_mark(text: str) -> tuple[str, State]:
    """Split a time cell such as ``>1e7`` or ``300,000(stop)`` into its number and its status."""
    number, state = text, None
    if found := _AFTER.fullmatch(number):
        word = key(found[found.lastindex or 0])
        # A lone letter may be a unit: 120 (s) is seconds.
        state = State.SURVIVED if word == "+" else STATE_WORDS.get(word) if len(word) > 1 else None
        number = found[1].strip() if state else number
    if found := _BEFORE.fullmatch(number):
        side = State.SURVIVED if found[1][0] in ">≥＞" else State.LEFT
        number, state = found[2], side if state in (None, side) else None
    return (number, state) if state and is_number(number) else (text, State.UNSTATED)


def split_marks(column: Column) -> tuple[Column, States | None]:
    """Take the status marks out of a time column; the states are None if it has none."""
    if column.codes is None or not _ANY_MARK.search(" ".join(c for c in column.cells if isinstance(c, str))):
        return column, None
    cells, states = list(column.cells), np.zeros(len(column.cells), dtype=np.int8)
    for i, cell in enumerate(cells):
        if isinstance(cell, str) and len(cell) < 100 and _ANY_MARK.search(cell):
            cells[i], states[i] = _split_mark(as_text(cell))
    if not states.any():
        return column, None
    return Column(column.name, cells, column.codes), states[column.codes]
