"""Simulate a fleet's failures over a horizon. Within one simulated future, all units share one draw.

That draw holds the parameters and each batch's effect.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bayesrel.decisions.grid import BLOCK, some_draws
from bayesrel.maths.backend import Array
from bayesrel.maths.distributions import LONGEST, Distribution, LocationScale, Warped
from bayesrel.results.effects import quadrature
from bayesrel.results.life import Life
from bayesrel.results.uncertainty import Draws

MOST_FAILURES = 100  # in one position in one horizon


@dataclass
class SimulatedHorizons:
    """For each future, the units that fail and the spares that fail in turn; for each unit, mean chances.

    ``expected`` sums the units' risks under each draw, and ``risk_squared`` is each unit's mean square risk.
    """

    first: Array
    repeats: Array
    cut_short: Array
    risk: Array
    reached: Array
    risk_squared: Array
    expected: Array

    @property
    def failures(self) -> Array:
        """The count in each future."""
        return (self.first + self.repeats).ravel()


def _log(ages: Array) -> Array:
    return np.maximum(np.log(ages), -LONGEST)


def risks(life: Distribution, ages: Array, horizon: Array) -> tuple[Array, Array]:
    """Return each unit's probability of failing within its horizon, and its log reliability so far."""
    so_far = life.logsf(_log(ages))
    # Where the unit cannot have reached its age the difference is NaN, and it is given no life.
    hazard = np.where(so_far > -np.inf, so_far - life.logsf(_log(ages + horizon)), np.inf)
    return np.atleast_2d(-np.expm1(-np.maximum(hazard, 0.0))), so_far


def _inverse(life: Distribution, shape: tuple[int, ...]) -> Callable[[Array, Array], Array]:
    """Return the age at a log reliability, for the entries at given flat positions of an array."""

    def closed_form(where: Array, logsf: Array) -> Array:
        assert isinstance(life, LocationScale)
        index = np.unravel_index(where, shape)
        location, sigma = (np.broadcast_to(v, shape)[index] for v in (life.location, life.sigma))
        return np.exp(location + sigma * life.standard.from_logsf(logsf))

    def general(where: Array, logsf: Array) -> Array:
        # A distribution must be solved for all its draws and units at once, but in as few layers as will do.
        cell = where % (shape[1] * shape[2])
        order, layer = np.argsort(cell, kind="stable"), np.empty_like(cell)
        layer[order] = np.arange(len(cell)) - np.searchsorted(cell[order], cell[order])
        packed = np.full((layer.max() + 1, shape[1] * shape[2]), logsf[0])
        packed[layer, cell] = logsf
        return np.exp(life.from_logsf(packed.reshape(-1, *shape[1:])).reshape(packed.shape)[layer, cell])

    return closed_form if isinstance(life, LocationScale) else general


def _repeats(
    life: Distribution,
    where: Array,
    uniforms: Array,
    so_far: Array,
    units: tuple[Array, Array],
    rng: np.random.Generator,
) -> tuple[Array, Array]:
    """Follow the spares fitted at flat positions ``where``; count their failures in each future."""
    shape, size = uniforms.shape, uniforms.shape[-1]
    counts, age_at = np.zeros(uniforms.size // size), _inverse(life, shape)
    ages, horizon = (values[where % size] for values in units)
    index = np.unravel_index(where, shape)
    spare = -rng.standard_exponential(len(where))
    # Most spares would outlast the whole horizon, and need no failure time.
    short = spare > np.broadcast_to(life.logsf(_log(units[1])), shape)[index]
    reliability = (np.broadcast_to(so_far, shape)[index] + np.log1p(-uniforms[index]))[short]
    where, spare = where[short], spare[short]
    if where.size:
        waited = np.where(reliability > -np.inf, age_at(where, reliability) - ages[short], 0.0)
        left = horizon[short] - np.maximum(waited, 0.0)
        for _ in range(MOST_FAILURES - 1):
            left = left - age_at(where, spare)
            where, left = where[left > 0], left[left > 0]
            if not where.size:
                break
            counts += np.bincount(where // size, minlength=len(counts))
            spare = -rng.standard_exponential(len(where))
    cut_short = np.bincount(where // size, minlength=len(counts)) > 0
    return counts.reshape(shape[:-1]), cut_short.reshape(shape[:-1])


def futures_for(life: Life, units: int) -> int:
    """Return how many horizons to simulate: more where they come cheap."""
    closed_form = isinstance(life.typical().distribution(), LocationScale | Warped)
    return int(np.clip(4e6 / units, 4000, 40_000 if closed_form else 4000))


def _mean_risks(life: Life, ages: Array, horizon: Array) -> Array:
    """Average each unit's risk at a point estimate over the random effects, whose tails draws would miss."""
    values, log_weights = quadrature(life.uncertainty.values, life.uncertainty.effects)
    nodes, rows = replace(life, uncertainty=Draws(values)), max(20 * BLOCK // len(ages), 1)
    parts = (slice(i, i + rows) for i in range(0, len(log_weights), rows))
    with np.errstate(all="ignore"):
        each = (np.exp(log_weights[at]) * risks(some_draws(nodes, at), ages, horizon)[0] for at in parts)
        return sum(weighted.sum(axis=0) for weighted in each)


def simulate(
    life: Life,
    ages: Array,
    horizon: Array,
    replaced: bool,
    futures: int,
    seed: int,
    shipped: Array | None = None,
) -> SimulatedHorizons:
    """Simulate at least ``futures`` horizons, the same number for each draw.

    ``shipped`` gives the units of each age, where there are many and none is replaced.
    """
    if life.draws == 1 and life.uncertainty.effects:
        drawn = simulate(life.with_effects_drawn(), ages, horizon, replaced, futures, seed, shipped)
        return replace(drawn, risk=_mean_risks(life, ages, horizon))
    size, draws = len(ages), life.draws
    each = -(-futures // draws)
    first, repeats = np.zeros((2, each, draws))
    cut_short = np.zeros((each, draws), bool)
    mean_risk, reached, risk_squared = (np.zeros(size) for _ in range(3))
    found = SimulatedHorizons(first, repeats, cut_short, mean_risk, reached, risk_squared, np.zeros(draws))
    rng, rows = np.random.default_rng(seed), max(BLOCK // (size * each), 1)
    runs = max(BLOCK // (size * rows), 1)
    with np.errstate(all="ignore"):
        # Random numbers go to units by rank, so that the order of the table changes nothing.
        typical = life.typical().distribution()
        keys = (np.ravel(np.round(np.log(risks(typical, ages, horizon)[0]), 8)), horizon, ages)
        order = np.lexsort(keys if shipped is None else (shipped, *keys))
        rank = np.argsort(order)
        for i in range(0, draws, rows):
            block, taken = some_draws(life, slice(i, i + rows)), min(rows, draws - i)
            risk, so_far = (np.broadcast_to(v, (taken, size)) for v in risks(block, ages, horizon))
            found.risk += risk.sum(axis=0) / draws
            found.risk_squared += np.square(risk).sum(axis=0) / draws
            found.expected[i : i + rows] = (risk if shipped is None else risk * shipped).sum(axis=1)
            found.reached += np.exp(so_far).sum(axis=0) / draws
            for j in range(0, each, runs):
                shape, part = (min(runs, each - j), taken, size), (slice(j, j + runs), slice(i, i + rows))
                if shipped is not None:
                    found.first[part] = rng.binomial(shipped[order].astype(int), risk[:, order], shape).sum(
                        -1
                    )
                    continue
                uniforms = np.take(rng.random(shape), rank, axis=-1)
                failed = uniforms < risk
                found.first[part] = failed.sum(axis=-1)
                if replaced:
                    future, place = np.divmod(np.flatnonzero(np.take(failed, order, axis=-1)), size)
                    where = future * size + order[place]
                    found.repeats[part], found.cut_short[part] = _repeats(
                        block, where, uniforms, so_far, (ages, horizon), rng
                    )
    return found
