"""Reading a table of steps, and joining it to the lives."""

import os
import re
from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bayesrel.data.concerning import concerning
from bayesrel.data.life import LifeData
from bayesrel.data.own_conditions import own_header
from bayesrel.data.records import Records, as_columns, plain_name
from bayesrel.data.steps import ONLY_PROFILE, Steps
from bayesrel.data.table import Source, read_table
from bayesrel.data.vocabulary import STRESS_WORDS, is_label, tokens
from bayesrel.errors import InputError
from bayesrel.findings import note
from bayesrel.text import counted, listed
from bayesrel.validate import Floats

type StepsSource = Source | Mapping[str, Any] | Records

WORDS = {
    "start": {"start", "starts", "from", "begin", "시작"},
    "end": {"end", "ends", "to", "until", "stop", "종료", "끝"},
    "duration": {"duration", "dwell", "hold"},
}
NUMBERING = {"step", "stage", "segment", "block", "row", "단계"}
CLOSE = 1e-9  # relative: a start and the end before it may differ by rounding


def steps_table(source: StepsSource, decimal: str | None = None) -> Records:
    """Return a table of steps as rows, from a file, a DataFrame or a mapping of columns."""
    if isinstance(source, Records):
        return source
    if not isinstance(source, Mapping):
        return read_table(source, decimal=decimal)
    n = max((np.size(values) for values in source.values()), default=0)
    return Records(rows=np.arange(1, n + 1), columns=as_columns(source, n))


def _time_headers(table: Records, time_name: str) -> dict[str, str]:
    """Find the columns of the steps' times, and refuse those in another unit than the lives."""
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
    for name in found.values():
        units = [re.search(r"[(\[](.+?)[)\]]$", plain_name(each)) for each in (name, time_name)]
        own = units[1][1] if units[1] else plain_name(time_name)
        if units[0] and own not in ("time", "life", "age") and units[0][1][:1] != own[:1]:
            raise InputError(f"The steps have {name!r}, and the lives {time_name!r}. Give both in one unit.")
    return found


def _ends(table: Records, header: str) -> Floats:
    """Read times of which some may be left open."""
    values = table.columns[header]
    if values.dtype.kind not in "fiu":
        table.numbers(header)  # refuses, and names the cell
    return np.where(np.isnan(values), np.inf, values)


def _in_order(table: Records, headers: Mapping[str, str]) -> tuple[Records, Floats, Floats]:
    """Return one profile's rows in order of time, with their starts and ends."""
    if key := headers.get("start") or headers.get("end"):
        table = table.select(np.argsort(_ends(table, key), kind="stable"))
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
            "its own. If there are several profiles, name each in a column that the lives have too.",
        )
    table.refuse(~(end > before), "a step must end after it starts. Correct it, or remove the row.")
    return table, before, end


def read_steps(table: Records, time_name: str, column: str | None = None) -> Steps:
    """Check a table of steps. ``column`` names each step's profile, if there are several."""
    headers = _time_headers(table, time_name)
    stresses = [
        name
        for name, values in table.columns.items()
        if name not in (*headers.values(), column)
        and not (is_label(name) or NUMBERING.issuperset(tokens(name)))
        # A column of numbers with one bad cell is refused below, and not passed over as a remark.
        and (values.dtype.kind in "fiu" or any(re.fullmatch(r"[-+]?[\d.,]+", cell) for cell in values))
    ]
    if not stresses:
        raise InputError("There is no column of stresses. Add one, under the name that the model reads.")
    labels = table.labels(column) if column else np.full(len(table), ONLY_PROFILE)
    parts = [_in_order(table.select(labels == name), headers) for name in np.unique(labels)]
    start, end = np.hstack([part[1:] for part in parts])
    values = {name: np.concatenate([part[0].numbers(name) for part in parts]) for name in stresses}
    return Steps(np.sort(labels), start, end, values, column or Steps.column)


def _profiles(table: Records, data: LifeData) -> tuple[Steps, str | None]:
    """Read the steps by the column that they share with the lives, if any; return the lives' header too."""
    times = _time_headers(table, data.time_name).values()
    shared = {name: own_header(data.columns, name) for name in table.columns if name not in times}
    keys = [name for name, header in shared.items() if header and not NUMBERING.issuperset(tokens(name))]
    keys.sort(key=lambda name: table.columns[name].dtype.kind in "fiu" and not is_label(name))
    errors = []
    for name in (*keys, None):
        try:
            return read_steps(table, data.time_name, name), shared.get(name or "")
        except InputError as error:
            errors.append(error)
    raise errors[0]


def about_steps(source: StepsSource, what: str) -> AbstractContextManager[None]:
    """Say that any message within is about a table of steps."""
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    return concerning(what, path)


def with_steps(data: LifeData, source: StepsSource, decimal: str | None = None) -> LifeData:
    """Give each unit its profile. A stress that no profile varies becomes an ordinary column."""
    with about_steps(source, "the steps"):
        table = steps_table(source, decimal)
        steps, header = _profiles(table, data)
    profile = data.labels(header) if header else np.full(len(data), ONLY_PROFILE)
    data.refuse(~np.isin(profile, steps.names), f"the steps have no {steps.column} of this name. Add it.")
    last = steps.at(profile, np.full(len(data), np.inf))
    data.refuse(
        data.time > steps.end[last] * (1 + CLOSE),
        f"{data.time_name} lies beyond the last step. Check that both tables use one unit, and lengthen that "
        "step or leave its end empty.",
    )
    follows = steps.profile[1:] == steps.profile[:-1]
    varying = {name: v for name, v in steps.stresses.items() if (follows & (v[1:] != v[:-1])).any()}
    replaced = [own for name in steps.stresses if (own := own_header(data.columns, name))]
    columns = {name: values for name, values in data.columns.items() if name not in replaced}
    columns |= {name: values[last] for name, values in steps.stresses.items() if name not in varying}
    size = f"{counted(len(steps.start), 'step')} in {counted(len(steps.names), 'profile')}"
    text = f"The steps give {listed(list(steps.stresses))}: {size}, with ages in {data.time_name!r}."
    if replaced:
        text += f" They take the place of {listed(list(map(repr, replaced)))} in the table of lives."
    found = (*data.findings, *(each.about("In the steps") for each in table.findings))
    data = replace(data, columns=columns, findings=(*found, note("steps-read", text, stresses=[*varying])))
    return replace(data, profile=profile, steps=replace(steps, stresses=varying)) if varying else data
