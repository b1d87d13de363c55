"""Reading a table of steps."""

import os
import re
from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bayesrel.data.concerning import concerning
from bayesrel.data.records import Records, as_columns, refuse_variants
from bayesrel.data.steps import ONLY_PROFILE, StressSteps
from bayesrel.data.table import Source, read_table
from bayesrel.data.vocabulary import STRESS_WORDS, is_label, tokens
from bayesrel.errors import InputError
from bayesrel.findings import distinct
from bayesrel.options import Option
from bayesrel.text import listed
from bayesrel.units import age_conversion, age_unit
from bayesrel.validate import Floats

type StepsSource = Source | Mapping[str, Any] | Records

WORDS = {
    "start": {"start", "starts", "from", "begin", "시작"},
    "end": {"end", "ends", "to", "until", "stop", "종료", "끝"},
    "duration": {"duration", "dwell", "hold"},
}
NUMBERING = {"step", "stage", "segment", "block", "row", "단계"}
PROFILE_WORDS = {"profile", "pattern", "schedule", "program", "programme", "duty", "rig", "chamber", "test"}
CLOSE = 1e-9  # relative: two ages that should be the same may differ by rounding
SEVERAL = "If there are several profiles, name each step's in a column that the table of lives has too."


def steps_table(source: StepsSource, decimal: str | None = None) -> Records:
    """Return a table of steps as rows, from a file, a DataFrame or a mapping of columns."""
    if isinstance(source, Records):
        return source
    if not isinstance(source, Mapping):
        return read_table(source, decimal=decimal)
    n = max((np.size(values) for values in source.values()), default=0)
    return Records(rows=np.arange(1, n + 1), columns=as_columns(source, n))


def about_steps(source: StepsSource, what: str) -> AbstractContextManager[None]:
    """Say that any message within is about a table of steps."""
    return concerning(what, Path(source) if isinstance(source, str | os.PathLike) else None)


def _holds_numbers(values: np.ndarray) -> bool:
    # One bad cell must not let a column of stresses pass for remarks.
    return values.dtype.kind in "fiu" or any(re.fullmatch(r"[-+]?[\d.,]+", cell) for cell in values)


def names_profiles(header: str) -> bool:
    """Say whether a header is that of a column of names."""
    return is_label(header) or PROFILE_WORDS.issuperset(tokens(header))


def time_headers(table: Records) -> dict[str, str]:
    """Find the columns of the steps' times and numbers."""
    found: dict[str, str] = {}
    for role, words in WORDS.items():
        names = [n for n in table.columns if words & set(tokens(n)) and STRESS_WORDS.isdisjoint(tokens(n))]
        if len(names) > 1:
            raise InputError(f"Any of {listed(names, 'or')} could be the {role} of a step. Keep one.")
        found |= {role: names[0]} if names else {}
    if not found or not len(table):
        raise InputError(
            "There are no columns start and end. Give each step's ages, and the stress during it."
        )
    for name, values in table.columns.items():
        own = set(tokens(name)) - {"no", "nr", "number", "id"}
        if own and own <= NUMBERING and values.dtype.kind in "fiu":
            found["number"] = name
    return found


def in_unit_of_lives(
    table: Records, test: Records, use_rate: str | None = None, option: Option | None = None
) -> Records:
    """Convert the steps' times to the unit of the test's lives. ``option`` gives a rate of use."""
    headers = [header for role, header in time_headers(table).items() if role in WORDS]
    named, lives = [header for header in headers if age_unit(header)], test.life_header
    if age_unit(lives) is None and len(set(map(age_unit, named))) > 1:
        raise InputError(f"{listed(list(map(repr, named)))} differ. Give all ages in one unit.")
    columns, found = dict(table.columns), list(table.findings)
    for header in (header for header in headers if columns[header].dtype.kind in "fiu"):
        # In "start, end (min)" the one unit is for both.
        source = header if header in named or not named else named[0]
        change = age_conversion(source, lives, use_rate, option, replaced=test.time_name)
        columns[header] = change.apply(columns[header])
        found += change.findings if named else ()
    return replace(table, columns=columns, findings=distinct(found))


def _ends(table: Records, header: str) -> Floats:
    """Read times of which some may be left open."""
    values = table.columns[header]
    if values.dtype.kind not in "fiu":
        table.numbers(header)  # refuses, and names the cell
    return np.where(np.isnan(values), np.inf, values)


def _in_order(table: Records, headers: Mapping[str, str], named: bool) -> tuple[Records, Floats, Floats]:
    """Return one profile's rows in order of time, with their starts and ends."""
    # Ends alone, sorted, would make one profile of any number of them.
    keys = [headers.get(role) for role in ("start", "number", *["end"] * named)]
    if key := next(filter(None, keys), None):
        table = table.select(np.argsort(_ends(table, key), kind="stable"))
        table.refuse(np.append(False, np.diff(_ends(table, key)) == 0), f"{key} comes twice. {SEVERAL}")
    start = table.numbers(headers["start"]) if "start" in headers else None
    if "end" in headers:
        end = _ends(table, headers["end"])
    elif "duration" in headers:
        length = _ends(table, headers["duration"])
        end = np.cumsum(length) if start is None else start + length
    else:
        end = np.append(table.numbers(headers["start"])[1:], np.inf)
    before = np.append(0.0, end[:-1])
    if start is not None:
        table.refuse(
            ~np.isclose(start, before, rtol=CLOSE, atol=0),
            "a step must start where the one before it ends, and the first at 0. Write a rest as a step of "
            f"its own. {SEVERAL}",
        )
    table.refuse(~(end > before), f"a step must end after it starts. {SEVERAL}")
    return table, before, end


def _refuse_unread_profiles(table: Records, others: list[str]) -> None:
    """Refuse a column that seems to name several profiles, where no starts could show that it does."""
    for name in others:
        cells = table.columns[name].astype(str)
        if len(set(cells)) > 1 and (names_profiles(name) or (cells[1:] == cells[:-1]).any()):
            raise InputError(
                f"Column {name!r} may name several profiles, but no column of the lives matches it. Keep one "
                "profile and remove that column, or give both tables the same one, filled in on every row."
            )


def read_steps(table: Records, column: str | None = None) -> StressSteps:
    """Check a table of steps. ``column`` names each step's profile, if there are several."""
    headers = time_headers(table)
    rest = [name for name in table.columns if name not in (*headers.values(), column)]
    stresses = [name for name in rest if _holds_numbers(table.columns[name]) and not names_profiles(name)]
    if not stresses:
        raise InputError("There is no column of stresses. Add one, under the name that the model reads.")
    if column is None and "start" not in headers:
        _refuse_unread_profiles(table, [name for name in rest if name not in stresses])
    labels = table.labels(column) if column else np.full(len(table), ONLY_PROFILE)
    refuse_variants(np.unique(labels).tolist(), column or "")
    parts = [_in_order(table.select(labels == name), headers, bool(column)) for name in np.unique(labels)]
    start, end = np.hstack([part[1:] for part in parts])
    values = {name: np.concatenate([part[0].numbers(name) for part in parts]) for name in stresses}
    return StressSteps(np.sort(labels), start, end, values, column or StressSteps.column)
