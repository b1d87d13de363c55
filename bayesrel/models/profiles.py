"""A test's steps, as the stresses of one model see them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bayesrel.data import LifeData
from bayesrel.data.life import stepped
from bayesrel.data.records import Records
from bayesrel.errors import InputError
from bayesrel.findings import warning
from bayesrel.maths.backend import Array
from bayesrel.maths.distributions import LONGEST
from bayesrel.options import Option
from bayesrel.text import listed

MOST_STEPS = 500  # in one profile
NEVER = LONGEST + 1  # the log age at which a last step ends


class Profiles:
    """The steps of ``data``, for the stresses with these ``floors``. A step at a floor is a rest."""

    def __init__(self, data: LifeData, floors: Mapping[str, float]) -> None:
        assert data.steps is not None and data.profile is not None
        self.steps = steps = data.steps
        headers = {name: header for name in floors if (header := stepped(data, name))}
        unused = [name for name in steps.stresses if name not in headers.values()]
        text = f"The steps vary {listed(list(map(repr, unused or [''])))}, which the model does not read."
        if not headers:
            raise InputError(f"{text} Name the stress with {Option('stress')}.")
        remedy = " If life depends on it, name it with ", Option("stress"), "."
        self.findings = [warning("stepped-stress-not-used", text, *remedy, columns=unused)] * bool(unused)
        self.names, self.most = tuple(steps.names.tolist()), int(np.unique_counts(steps.profile).counts.max())
        if self.most > MOST_STEPS:
            raise InputError(
                f"A profile has {self.most:,} steps, over the limit of {MOST_STEPS}. Merge some."
            )
        given = {name: steps.stresses[header] for name, header in headers.items()}
        for name, values in given.items():
            if values.min() < floors[name] or values.max() == floors[name]:
                raise InputError(
                    f"A step has {name} = {values.min():g}, and this model takes only values above "
                    f"{floors[name]:g}, or that value for a rest. Correct it."
                )
        self.rest = np.any([values == floors[name] for name, values in given.items()], axis=0)
        # Any stress will do for a rest, which is given no time.
        self.stresses = {name: np.where(self.rest, values.max(), values) for name, values in given.items()}
        self.end = np.where(np.append(steps.profile[1:] != steps.profile[:-1], True), np.inf, steps.end)
        harmful = np.cumsum(~self.rest)
        first = steps.at(data.profile, np.where(data.exact, data.lower, np.nextafter(data.lower, np.inf)))
        data.refuse(
            data.failed & self.rest[first] & (harmful[steps.at(data.profile, data.upper)] == harmful[first]),
            f"the unit failed during a rest, when {listed(list(given), 'or')} does no harm. Check its age.",
        )

    def typical_age(self, data: LifeData) -> float:
        """Return the median age of the failures, or of all units if none failed."""
        rows = data.exact if data.exact.any() else data.failed if data.failed.any() else ~data.failed
        return float(np.quantile(data.time[rows], 0.5, weights=data.count[rows], method="inverted_cdf"))

    def _at(self, profiles: Array, ages: Array | float) -> dict[str, Array]:
        steps = self.steps.at(profiles, np.broadcast_to(ages, profiles.shape))
        return {name: values[steps] for name, values in self.stresses.items()}

    def held(self, data: LifeData, ages: Array | None = None) -> LifeData:
        """Return the table with each stress held at its value at these ages: by default, the typical one."""
        stresses = self._at(data.profile, self.typical_age(data) if ages is None else ages)
        return replace(data, columns={**data.columns, **stresses}, profile=None, steps=None)

    def for_centres(self, data: LifeData) -> Records:
        """Return columns that hold every level of every condition, whatever their rows."""
        stresses = {name: values[~self.rest] for name, values in self.stresses.items()}
        n = max(len(data), int((~self.rest).sum()))
        columns = {name: np.resize(values, n) for name, values in {**data.columns, **stresses}.items()}
        return Records(rows=np.resize(data.rows, n), columns=columns, unreadable=data.unreadable)

    def laid_out(
        self, profiles: Array, age: float
    ) -> tuple[Array, Array, dict[str, Array], dict[str, Array]]:
        """Return log starts, log ends and stresses, with one column a profile; and the stresses at an age."""
        steps, real = self.steps.positions(profiles)
        acts = real & ~self.rest[steps]
        with np.errstate(divide="ignore"):
            start, end = (
                np.clip(np.log(t[steps]), -2 * LONGEST, NEVER) for t in (self.steps.start, self.end)
            )
        stresses = {name: values[steps] for name, values in self.stresses.items()}
        return np.where(acts, start, LONGEST), np.where(acts, end, LONGEST), stresses, self._at(profiles, age)

    def _entered(self, data: LifeData) -> Array:
        """Return whether any unit was in each step."""
        assert data.profile is not None
        last = self.steps.at(data.profile, data.time)
        furthest = np.full(len(self.names), -1)
        np.maximum.at(furthest, np.searchsorted(self.steps.names, data.profile), last)
        return np.arange(len(self.end)) <= furthest[np.searchsorted(self.steps.names, self.steps.profile)]

    def reached(self, data: LifeData) -> dict[str, tuple[float, float]]:
        """Return the least and greatest value of each stress that a unit was under."""
        used = self._entered(data) & ~self.rest
        used = used if used.any() else ~self.rest
        return {name: (float(v[used].min()), float(v[used].max())) for name, v in self.stresses.items()}

    def distinct(self, data: LifeData) -> int:
        """Count the different histories of stress among the units, whatever their profiles are called."""
        start, _, stresses, _ = self.laid_out(np.unique(np.asarray(data.profile)), 0.0)
        return np.unique(np.vstack([start, *stresses.values()]), axis=1).shape[1]
