"""Join two tests into one table."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from bayesrel.data.life import LifeData, stepped
from bayesrel.data.own_conditions import own_header
from bayesrel.data.records import Records, in_natural_order, match_column, refuse_variants
from bayesrel.data.steps import StressSteps
from bayesrel.errors import InputError
from bayesrel.options import Option


def pooled[R: Records](data: R, earlier: R, weight: float, columns: Iterable[str]) -> R:
    """Append the rows of ``earlier``, each at ``weight``, keeping the named columns."""
    if type(earlier) is not type(data):
        raise InputError(f"Cannot borrow from {type(earlier).__name__} for a fit to {type(data).__name__}.")
    new, old, columns = data.arrays(), earlier.arrays(), list(columns)
    old["count"] = old["count"] * weight
    if "unit" in old:  # a name that both tests use still means two units
        old["unit"] = np.char.add("earlier ", old["unit"])
    varying = [name for name in columns if stepped(data, name) or stepped(earlier, name)]
    shared: dict[str, Any] = {}
    if isinstance(data, LifeData) and isinstance(earlier, LifeData):
        shared = _modes_of_both(data, earlier)
        if "cutoff" in new | old:
            new.setdefault("cutoff", np.full(len(data), np.inf))
            old.setdefault("cutoff", np.full(len(earlier), np.inf))
        if varying or data.steps or earlier.steps:
            new["profile"], old["profile"], shared["steps"] = _steps_of_both(data, earlier, varying)
    joined = {}
    for name in (name for name in columns if name not in varying):
        parts = [table.columns[match_column(name, table.columns)] for table in (data, earlier)]
        numeric = all(part.dtype.kind in "fiu" for part in parts)
        # The header stays whole, with its unit.
        joined[match_column(name, data.columns)] = np.concatenate(
            parts if numeric else [data.labels(name), earlier.labels(name)]
        )
    rows: dict[str, Any] = {name: np.concatenate([own, old[name]]) for name, own in new.items()}
    return replace(data, columns=joined, **rows, **shared)


def as_pooled[R: Records](data: R, both: R) -> R:
    """Return the new test with the modes and the steps of both tests, so that one model reads either."""
    if not (isinstance(data, LifeData) and isinstance(both, LifeData) and (both.mode_names or both.steps)):
        return data
    profile = None if both.profile is None else both.profile[: len(data)]
    return replace(data, mode_names=both.mode_names, steps=both.steps, profile=profile)


def _modes_of_both(data: LifeData, earlier: LifeData) -> dict[str, Any]:
    if bool(data.mode_names) != bool(earlier.mode_names):
        raise InputError(f"Only one of the two tests has failure modes. Read both with {Option('mode')}.")
    names = in_natural_order({*data.mode_names, *earlier.mode_names})
    refuse_variants(names, data.mode_column)
    return {"mode_names": names}


def _steps_of_both(data: LifeData, earlier: LifeData, names: Collection[str]) -> tuple[Any, Any, StressSteps]:
    """Return the profiles of each test's rows, and one table of steps that holds the named stresses."""
    profiles, records = [], []
    for test, prefix in ((data, ""), (earlier, "earlier ")):
        steps = test.steps or StressSteps(np.array([""]), np.zeros(1), np.array([np.inf]), {})
        own = np.full(len(test), "") if test.profile is None else test.profile
        # A stress that is constant in this test makes a profile of each of its values.
        constant, labels = (
            {n: test.numbers(n) for n in names if not stepped(test, n)},
            np.char.add(prefix, own),
        )
        for name in constant:
            labels = np.char.strip(np.char.add(labels, np.char.add(" at ", test.labels(name))))
        for label, row in zip(*np.unique(labels, return_index=True), strict=True):
            for i in np.flatnonzero(steps.profile == own[row]):
                headers = {name: own_header(steps.stresses, name) for name in names}
                stresses = [steps.stresses[h][i] if h else constant[n][row] for n, h in headers.items()]
                records.append((label, steps.start[i], steps.end[i], *stresses))
        profiles.append(labels)
    profile, start, end, *stresses = map(np.array, zip(*sorted(records), strict=True))
    kept = [stepped(data, name) or match_column(name, data.columns) for name in names]
    column = data.steps.column if data.steps else StressSteps.column
    return (
        profiles[0],
        profiles[1],
        StressSteps(profile, start, end, dict(zip(kept, stresses, strict=True)), column),
    )
