"""Join a table of steps to the lives."""

from dataclasses import replace

import numpy as np

from bayesrel.data.life import LifeData
from bayesrel.data.own_conditions import own_header
from bayesrel.data.records import Records
from bayesrel.data.steps import ONLY_PROFILE, StressSteps
from bayesrel.data.steps_reader import (
    CLOSE,
    StepsSource,
    about_steps,
    in_unit_of_lives,
    names_profiles,
    read_steps,
    steps_table,
    time_headers,
)
from bayesrel.errors import InputError
from bayesrel.findings import Finding, note, warning
from bayesrel.text import counted, listed
from bayesrel.units import conversion, unit_in
from bayesrel.validate import Floats


def _profiles(table: Records, data: LifeData) -> tuple[StressSteps, str | None]:
    """Read the steps by the column that they share with the lives, if any; return the lives' header too."""
    times = time_headers(table).values()
    shared = {n: header for n in table.columns if n not in times and (header := own_header(data.columns, n))}
    names = [name for name in shared if names_profiles(name) or table.columns[name].dtype.kind not in "fiu"]
    if names:
        name = max(names, key=lambda name: (names_profiles(name), len(set(table.columns[name].tolist()))))
        return read_steps(table, name), shared[name]
    # A shared column of numbers may name the profiles, or be the stress at which each unit failed.
    readings, errors = {}, []
    for key in (None, *(name for name in shared if np.ptp(table.columns[name]))):
        try:
            readings[key] = read_steps(table, key)
        except InputError as error:
            errors.append(error)
    if None in readings and len(readings) > 1:
        raise InputError(
            f"Column {list(readings)[1]!r} is in both tables. If it names the profiles, call it profile in "
            "both; if it is a stress, remove it from the table of lives."
        )
    for key, steps in readings.items():
        return steps, shared.get(key or "")
    raise errors[0]


def _as_in_the_lives(steps: StressSteps, data: LifeData) -> tuple[StressSteps, list[Finding]]:
    """Give a stress the header and the unit that the table of lives has for it, if that names one."""
    stresses, found = {}, list[Finding]()
    for name, values in steps.stresses.items():
        twin = own_header(data.columns, name)
        if twin and unit_in(twin) not in (None, unit_in(name)):
            change = conversion(name, twin)
            name, values, found = twin, change.apply(values), [*found, *change.findings]
        stresses[name] = values
    return replace(steps, stresses=stresses), found


def _snapped(ages: Floats, times: Floats) -> Floats:
    """Move each boundary onto a recorded age that only rounding parts it from."""
    near = times[np.maximum(np.searchsorted(times, ages * (1 + CLOSE), "right") - 1, 0)]
    return np.where(np.isclose(near, ages, rtol=CLOSE, atol=0), near, ages)


def _idle_profiles(steps: StressSteps, used: np.ndarray) -> list[Finding]:
    """Warn of a profile that no unit follows: its name may be a slip, and its steps another profile's."""
    idle = np.setdiff1d(steps.names, used).tolist()
    if not idle:
        return []
    text = f"No unit follows the {steps.column} {listed(list(map(repr, idle[:5])), 'or')}. Check the name."
    return [warning("profile-not-used", text, profiles=idle)]


def with_steps(data: LifeData, source: StepsSource, decimal: str | None = None) -> LifeData:
    """Give each unit its profile. A stress that no profile varies becomes an ordinary column."""
    with about_steps(source, "the steps"):
        table = in_unit_of_lives(steps_table(source, decimal), data)
        steps, header = _profiles(table, data)
        steps, converted = _as_in_the_lives(steps, data)
    times = np.unique(np.r_[data.lower, data.time])
    steps = replace(steps, start=_snapped(steps.start, times), end=_snapped(steps.end, times))
    profile = data.labels(header) if header else np.full(len(data), ONLY_PROFILE)
    data.refuse(~np.isin(profile, steps.names), f"the steps have no {steps.column} of this name. Add it.")
    last = steps.at(profile, np.full(len(data), np.inf))
    data.refuse(
        data.time > steps.end[last],
        f"{data.time_name} lies beyond the last step. Check that both tables use one unit, and lengthen that "
        "step or leave its end empty.",
    )
    follows = steps.profile[1:] == steps.profile[:-1]
    varying = {name: v for name, v in steps.stresses.items() if (follows & (v[1:] != v[:-1])).any()}
    constant = {name: values[last] for name, values in steps.stresses.items() if name not in varying}
    twins = {name: own for name in steps.stresses if (own := own_header(data.columns, name))}
    for name in twins.keys() & constant.keys():
        differs = ~np.isclose(data.numbers(twins[name]), constant[name], rtol=CLOSE, atol=0)
        data.refuse(differs, f"the steps give another {name}. Keep it in one of the two tables.")
    size = f"{counted(len(steps.start), 'step')} in {counted(len(steps.names), 'profile')}"
    text = f"The steps give {listed(list(steps.stresses))}: {size}, with ages in {data.time_label!r}."
    if twins:
        text += f" They take the place of {listed(list(map(repr, twins.values())))} in the table of lives."
    found = [*data.findings, *(each.about("In the steps") for each in (*table.findings, *converted))]
    found += [*_idle_profiles(steps, profile), note("steps-read", text, stresses=[*varying])]
    columns = {name: values for name, values in data.columns.items() if name not in twins.values()}
    data = replace(data, columns=columns | constant, findings=tuple(found))
    return replace(data, profile=profile, steps=replace(steps, stresses=varying)) if varying else data
