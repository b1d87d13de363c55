"""Stress profiles: the steps that the units of a test, or a part in service, go through."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesrel.validate import Floats

ONLY_PROFILE = "test"  # the name of a profile that all units share


@dataclass(frozen=True, eq=False)
class StressSteps:
    """One entry a step, in order of profile and then of time. Each profile starts at 0 and has no gap.

    Attributes
    ----------
    profile : ndarray of str
        The profile that the step belongs to.
    start, end : ndarray
        The step covers the ages in ``(start, end]``.
    stresses : mapping of str to ndarray
        Each stress during it.
    column : str
        What the profiles are called by.
    """

    profile: NDArray[np.str_]
    start: Floats
    end: Floats
    stresses: Mapping[str, Floats]
    column: str = "profile"

    @cached_property
    def names(self) -> NDArray[np.str_]:
        """The profiles, in order."""
        return np.unique(self.profile)

    def positions(self, profiles: NDArray[np.str_]) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
        """Return each profile's steps as a column, padded with its last; and which entries are real."""
        first, after = (np.searchsorted(self.profile, profiles, side) for side in ("left", "right"))
        steps = first + np.arange((after - first).max())[:, None]
        return np.minimum(steps, after - 1), steps < after

    def at(self, profiles: NDArray[np.str_], ages: Floats) -> NDArray[np.int64]:
        """Return the step that each profile is in at each age. The last step goes on for ever."""
        found = np.empty(len(profiles), dtype=np.int64)
        for name in np.unique(profiles):
            own, rows = np.flatnonzero(self.profile == name), profiles == name
            found[rows] = own[np.searchsorted(self.end[own[:-1]], ages[rows])]
        return found

    def to_record(self) -> dict[str, Any]:
        """Return the steps as plain data."""
        stresses = {name: values.tolist() for name, values in self.stresses.items()}
        times = {"start": self.start.tolist(), "end": self.end.tolist()}
        return {"profile": self.profile.tolist(), **times, "stresses": stresses, "column": self.column}

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> StressSteps:
        """Undo :meth:`to_record`."""
        stresses = {name: np.array(values, dtype=float) for name, values in record["stresses"].items()}
        start, end = (np.array(record[name], dtype=float) for name in ("start", "end"))
        return cls(np.array(record["profile"], dtype=str), start, end, stresses, record["column"])
