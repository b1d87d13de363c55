"""Independent failure modes in series: a unit fails when the first of them strikes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, cast

import numpy as np

from bayesrel.maths.backend import NUMPY, Array, Backend
from bayesrel.maths.distributions import LONGEST, Distribution, LocationScale
from bayesrel.maths.standard import SEV

IMPOSSIBLE = -1e300  # a log probability; an infinite one would turn gradients to NaN
NO_HAZARD = -1e4  # a log cumulative hazard
CELLS = 96  # into which an inspection interval is cut, to share its probability among the modes
ANY = -1.0  # the code of a cause that is not known


@dataclass
class Series(Distribution):
    """The least of independent lives. ``active`` says, for each of them, in which rows it takes part."""

    parts: Sequence[Distribution]
    active: Sequence[Array] | None = None
    xp: Backend = NUMPY

    def __post_init__(self) -> None:
        self.standard, self.logged = self.parts[0].standard, self.parts[0].logged
        self.stepped = self.parts[0].stepped

    def _where_active(self, values: Sequence[Array], otherwise: float) -> list[Array]:
        if self.active is None:
            return list(values)
        return [self.xp.where(on, value, otherwise) for on, value in zip(self.active, values, strict=True)]

    def _alive(self, y: Array) -> list[Array]:
        return self._where_active([part.logsf(y) for part in self.parts], 0.0)

    def _possible(self, values: Sequence[Array]) -> list[Array]:
        return self._where_active([self.xp.maximum(value, IMPOSSIBLE) for value in values], IMPOSSIBLE)

    def _sum(self, log_terms: Sequence[Array]) -> Array:
        total = reduce(self.xp.logaddexp, [self.xp.maximum(term, IMPOSSIBLE) for term in log_terms])
        return self.xp.where(total > IMPOSSIBLE / 2, total, -np.inf)

    def logpdf_by_mode(self, y: Array) -> list[Array]:
        """Return the log density of failing at ``y`` by each mode, with none of the others before it."""
        alive, own = self._alive(y), self._possible([part.logpdf(y) for part in self.parts])
        return [sum((*alive[:k], *alive[k + 1 :]), density) for k, density in enumerate(own)]

    def logpdf(self, y: Array) -> Array:
        return self._sum(self.logpdf_by_mode(y))

    def logsf(self, y: Array) -> Array:
        return sum(self._alive(y))

    def logcdf(self, y: Array) -> Array:
        # F = F1 + R1 F2 + ..., which keeps its digits where 1 - R1 R2 would lose them.
        alive, failed = self._alive(y), self._possible([part.logcdf(y) for part in self.parts])
        return self.xp.minimum(self._sum([sum(alive[:k], own) for k, own in enumerate(failed)]), 0.0)

    def never_fails(self) -> Array:
        return reduce(np.multiply, self._where_active([part.never_fails() for part in self.parts], 1.0))

    def _earliest(self, logsf: Array) -> Array:
        lives = self._where_active([part.from_logsf(logsf) for part in self.parts], LONGEST)
        return np.clip(reduce(np.minimum, lives), -LONGEST, LONGEST)

    def bracket(self, logsf: Array) -> tuple[Array, Array]:
        return self._earliest(logsf / len(self.parts)) - 1e-6, self._earliest(logsf) + 1e-6

    def log_odds_of(self, mode: int, y: Array) -> Array:
        """Return the log odds that a unit which fails by ``y`` does so by this mode."""
        end = np.minimum(y, self._earliest(np.array(-30.0)))
        nodes, weights = (NUMPY.lead(part, end) for part in np.polynomial.legendre.leggauss(64))
        # Each mode's integral runs over its own cumulative hazard, in which any shape is smooth.
        share, log_weights = ((nodes + 1) / 2) ** 4, np.log(weights) + 3 * np.log1p(nodes)
        caused = []
        for k, part in enumerate(self.parts):
            log_hazard = _log_hazard(part, end, NUMPY)
            hazard = np.maximum(np.exp(log_hazard) * share, 1e-300)
            ages = np.clip(part.from_logsf(-hazard), -LONGEST, end)
            alive = sum((other.logsf(ages) for j, other in enumerate(self.parts) if j != k), -hazard)
            caused.append(log_hazard + NUMPY.logsumexp(alive + log_weights))
        others = [each for k, each in enumerate(caused) if k != mode]
        return caused[mode] - reduce(np.logaddexp, others, -np.inf)


def each_mode(change: Callable[[Distribution], Distribution], life: Distribution) -> Distribution:
    """Change a life; or, if it has several modes, change each, since each sums up its own damage."""
    return replace(life, parts=list(map(change, life.parts))) if isinstance(life, Series) else change(life)


def _log_hazard(life: Distribution, y: Array, xp: Backend) -> Array:
    """Return the log cumulative hazard, which far into the lower tail is the log of the fraction failed."""
    failed = xp.maximum(life.logcdf(y), NO_HAZARD)
    return xp.where(failed < -30.0, failed, xp.log(xp.maximum(-life.logsf(y), 1e-300)))


@dataclass
class FailureByMode(Series):
    """For the likelihood: the density and probabilities of failing by each row's ``cause``.

    Where the lives have no closed form, the log age ``latest`` stands in for the end of them all.
    """

    cause: Array = ANY
    latest: Array = LONGEST

    def _of_cause(self, by_mode: Sequence[Array]) -> list[Array]:
        unknown = self.cause < ANY / 2
        return [
            self.xp.where(unknown | (self.xp.abs(self.cause - k) < 0.5), each, IMPOSSIBLE)
            for k, each in enumerate(by_mode)
        ]

    def logpdf(self, y: Array) -> Array:
        return self._sum(self._of_cause(self.logpdf_by_mode(y)))

    def logcdf(self, y: Array) -> Array:
        return super().logcdf(y) + self._log_share(0 * y - LONGEST, y)

    def log_between(self, low: Array, high: Array) -> Array:
        return Series(self.parts, self.active, self.xp).log_between(low, high) + self._log_share(low, high)

    def _all_failed(self, low: Array) -> Array:
        """Return a log age that hardly any unit outlasts, of those that reach ``low``."""
        xp, z = self.xp, float(self.standard.from_logsf(np.array(-12.0)))
        if not all(isinstance(part, LocationScale) for part in self.parts):
            return xp.maximum(self.latest, low + 1)
        ends = [xp.maximum(part.location, low) + z * part.sigma for part in cast(Any, self.parts)]
        return reduce(xp.minimum, self._where_active(ends, LONGEST))

    def _log_share(self, low: Array, high: Array) -> Array:
        """Share each short cell's failures among the modes by the hazard that each adds in it."""
        xp = self.xp
        first, last = xp.exp(low / 2), xp.exp(xp.minimum(high, self._all_failed(low)) / 2)
        y = 2 * xp.log(first + (last - first) * xp.lead(np.linspace(0, 1, CELLS + 1), self.logsf(low)))
        hazards = [_log_hazard(part, y, xp) for part in self.parts]
        added = self._possible([h[1:] + xp.log1mexp(xp.minimum(h[:-1] - h[1:], -1e-14)) for h in hazards])
        total = self._sum(added)
        cell = self.logsf(y[:-1]) + SEV.logcdf(total, xp)
        return xp.logsumexp(cell + self._sum(self._of_cause(added)) - total) - xp.logsumexp(cell)
