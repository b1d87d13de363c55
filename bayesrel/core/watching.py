"""How each unit of a life test was watched, so that one number records its outcome.

That number is the unit's life if it was seen to fail, the middle of the interval if an inspection found it
failed, and its ``stop`` if it survived. So a simulated outcome has the same form as a real one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from bayesrel.core.replication import follow_up, inspected_units, lives_between
from bayesrel.data import LifeData
from bayesrel.maths.backend import NUMPY, Array, Backend
from bayesrel.maths.distributions import Distribution


@dataclass
class Watch:
    """One value a unit in each array but ``inspection_ages``. What a test did not have is None.

    Attributes
    ----------
    stop : array
        The age at which the unit was taken off test, or would have been.
    entry, cutoff : array
        As in :class:`LifeData`.
    interval_start, interval_end : array
        Two inspections with none of this unit between them. Both are 0 if it was watched all the time,
        as is any unit with no stop.
    inspection_ages : array
        When the inspected units were seen otherwise, in rising order from 0 to infinity.
    """

    stop: Array
    entry: Array | None = None
    cutoff: Array | None = None
    interval_start: Array | None = None
    interval_end: Array | None = None
    inspection_ages: Array | None = None

    @classmethod
    def of(cls, units: LifeData, levels: Array) -> Self:
        """Read it from a table with one row a unit. ``levels`` numbers the units' conditions."""
        stop = follow_up(units, levels, np.random.default_rng(0))
        stop = np.where(units.exact & (stop <= units.lower), np.nextafter(units.lower, np.inf), stop)
        watch = cls(stop, units.entry if units.entry.any() else None, units.cutoff)
        inspected, once = inspected_units(units)
        if not inspected.any():
            return watch
        ages = np.unique(np.r_[0.0, units.lower[inspected], units.upper[inspected], np.inf])
        last_seen = 0.0 if once else ages[np.searchsorted(ages, units.time) - 1]
        watch.interval_start = inspected * np.where(units.failed, units.lower, last_seen)
        watch.interval_end, watch.inspection_ages = inspected * units.time, ages
        watch.stop = np.where(inspected, units.time if once else np.minimum(stop, ages[-2]), stop)
        if units.cutoff is not None:  # such a unit is always found failed
            watch.stop = np.where(inspected & units.truncated, np.nextafter(units.cutoff, np.inf), watch.stop)
        return watch

    def arrays(self) -> dict[str, Array]:
        """Return the arrays that this test has, by name."""
        return {name: values for name, values in vars(self).items() if values is not None}

    def _interval(self, age: Array, xp: Backend) -> tuple[Array, Array, Array]:
        """Return which units are inspected, and the inspections on either side of an age."""
        ages, start, end = self.inspection_ages, self.interval_start, self.interval_end
        assert ages is not None and start is not None and end is not None
        after = xp.maximum(xp.searchsorted(ages, age), 1)
        own = (age > start) & (age <= end)
        lower, upper = xp.where(own, start, ages[after - 1]), xp.where(own, end, ages[after])
        lower = lower if self.entry is None else xp.maximum(lower, self.entry)
        upper = upper if self.cutoff is None else xp.minimum(upper, self.cutoff)
        return (end > 0) & (self.stop < np.inf), lower, xp.minimum(upper, self.stop)

    def record(self, lives: Array) -> Array:
        """Return what the test would have recorded of these lives."""
        seen = np.minimum(lives, self.stop)
        if self.inspection_ages is None:
            return seen
        inspected, lower, upper = self._interval(seen, NUMPY)
        return np.where(inspected & (lives <= self.stop), (lower + upper) / 2, seen)

    def outcomes(self, units: LifeData) -> Array:
        """Return what the test did record."""
        return self.record(np.where(units.failed, units.upper, np.inf))

    def draw(self, life: Distribution, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
        """Draw whole lives, each between its unit's entry and any cutoff."""
        entry = np.zeros(shape[-1]) if self.entry is None else self.entry
        return lives_between(life, entry, self.cutoff, rng.exponential(size=shape))

    def blocks(
        self, recorded: Array, x: Sequence[Array], xp: Backend
    ) -> tuple[dict[str, list[Array]], dict[str, Array]]:
        """Sort recorded outcomes into the blocks of :func:`life_blocks`; also return each block's units."""
        failed = recorded < self.stop
        kinds = {"failed": (failed, [recorded]), "survived": (~failed, [self.stop])}
        if self.inspection_ages is not None:
            inspected, lower, upper = self._interval(recorded, xp)
            kinds["failed"] = (failed & ~inspected, [recorded])
            kinds["left"] = (failed & inspected & (lower <= 0), [upper])
            kinds["interval"] = (failed & inspected & (lower > 0), [lower, upper])
        if self.cutoff is not None and self.entry is not None:
            listed, late = self.cutoff < np.inf, self.entry > 0
            kinds["entered"] = (late & ~listed, [self.entry])
            kinds["cutoff"] = (listed & ~late, [self.cutoff])
            kinds["window"] = (listed & late, [self.entry, self.cutoff])
        elif self.cutoff is not None:
            kinds["cutoff"] = (self.cutoff < np.inf, [self.cutoff])
        elif self.entry is not None:
            kinds["entered"] = (self.entry > 0, [self.entry])
        owners = {kind: mask.nonzero()[0] for kind, (mask, _) in kinds.items()}
        blocks = {
            kind: [1.0 * (rows >= 0), *(xp.log(t[rows]) for t in kinds[kind][1]), *(v[rows] for v in x)]
            for kind, rows in owners.items()
        }
        return blocks, owners

    def possible(self, recorded: Array) -> Array:
        """Say which outcomes such a test can record."""
        within = (recorded <= self.stop) & (recorded > (0.0 if self.entry is None else self.entry))
        if self.cutoff is None:
            return within
        return within & (recorded <= self.cutoff) & ((recorded < self.stop) | ~(self.cutoff < np.inf))
