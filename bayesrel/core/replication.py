"""Repeat a life test: the same units, watched in the same way, with new lives."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bayesrel.data import LifeData
from bayesrel.data.records import SIMULATED
from bayesrel.errors import InputError
from bayesrel.maths.backend import Array
from bayesrel.maths.derived import RightTruncated
from bayesrel.maths.distributions import Distribution

SHORTEST = 1e-300


def one_row_a_unit(data: LifeData) -> LifeData:
    """Write out the counts."""
    if (data.count == 1).all():
        return data
    units = data.select(np.repeat(np.arange(len(data)), np.maximum(np.round(data.count), 1).astype(int)))
    return replace(units, count=np.ones(len(units)))


def level_codes(x: Sequence[Array], n: int) -> Array:
    """Number the distinct combinations of covariates from 0, and return each row's number."""
    codes = np.zeros(n, dtype=int)
    for column in x:
        levels, inverse = np.unique(column, return_inverse=True)
        codes = np.unique(codes * len(levels) + inverse, return_inverse=True)[1]
    return codes


def in_standard_order(data: LifeData, x: Sequence[Array]) -> LifeData:
    """Sort the rows, so that a seeded simulation does not depend on their order in the file."""
    cutoff = [] if data.cutoff is None else [data.cutoff]
    return data.select(np.lexsort((*cutoff, data.count, data.entry, data.upper, data.lower, *x)))


def follow_up(data: LifeData, levels: Array, rng: np.random.Generator) -> Array:
    """Return the age at which each unit would have been taken off test.

    A survivor shows it. A failed unit takes that of a survivor at its stress level that outlasted it, or at
    any level if its own has none, or else it would have run until it failed. The chances are by Kaplan-Meier,
    with the roles swapped: an even choice would favour short stops, which more units survive.
    """
    stop = np.where(data.failed, np.inf, data.lower)
    for level in () if data.failed.all() else np.unique(levels[data.failed]):
        here = levels == level
        among = ~data.truncated & (here if (here & ~data.failed).any() else True)
        ends, stopped = np.unique(data.lower[among & ~data.failed], return_counts=True)
        later = among.sum() - np.searchsorted(np.sort(data.time[among]), ends, "right")
        beyond = np.r_[1.0, np.cumprod(later / (later + stopped))]
        rows = np.flatnonzero(here & data.failed)
        first = np.searchsorted(ends, data.upper[rows])
        pick = np.searchsorted(-beyond[1:], -beyond[first] * (1 - rng.random(rows.size)), "right")
        stop[rows] = np.append(ends, np.inf)[np.maximum(pick, first)]
    return np.where(data.truncated, np.inf, stop)


def at_last_failure(units: LifeData, lives: Array, levels: Array) -> Array:
    """Return the age at which each stress level reaches as many failures as it had in the test.

    A level that had none stops with the last of the others.
    """
    stop = np.full(len(units), np.nan)
    for level in np.unique(levels[units.failed]):
        here = levels == level
        stop[here] = np.sort(lives[here])[units.failed[here].sum() - 1]
    return np.where(np.isnan(stop), np.nanmax(stop), stop)


def replicate(units: LifeData, life: Distribution, levels: Array, rng: np.random.Generator) -> LifeData:
    """Draw a life for each row of ``units``, and censor it as the test would have."""
    return censor(units, draw_lives(units, life, rng), levels, rng)


def as_listed(life: Distribution, cutoff: Array | None) -> Distribution:
    """Return the life of each row's unit, given that it failed by any cutoff."""
    return life if cutoff is None else RightTruncated(life, np.log(cutoff))


def draw_lives(units: LifeData, life: Distribution, rng: np.random.Generator) -> Array:
    """Draw a life for each row, between its entry and any cutoff."""
    return lives_between(life, units.entry, units.cutoff, rng.exponential(size=len(units))).reshape(-1)


def lives_between(life: Distribution, entry: Array, cutoff: Array | None, hazard: Array) -> Array:
    """Return the ages at which units that fail by their cutoff have met ``hazard`` since their entry."""
    with np.errstate(all="ignore"):
        life = as_listed(life, cutoff)
        entered = life.logsf(np.log(np.maximum(entry, SHORTEST))) * (entry > 0)
        return np.clip(np.exp(life.from_logsf(entered - hazard)), SHORTEST, cutoff)


def inspected_units(units: LifeData) -> tuple[Array, bool]:
    """Say which units were seen only at inspections, and whether each was seen just once, at its own age."""
    inspected = units.failed & ~units.exact
    once = not (inspected & (units.lower > 0)).any()
    if not units.exact.any() and inspected.any():
        inspected = np.ones(len(units), dtype=bool)
    return inspected, once


def censor(units: LifeData, lives: Array, levels: Array, rng: np.random.Generator) -> LifeData:
    """Record the given lives as the test of ``units`` would have."""
    by_failures = units.stopping == "failures" and units.exact.any() and not units.entry.any()
    by_failures = by_failures and units.cutoff is None
    stop = at_last_failure(units, lives, levels) if by_failures else follow_up(units, levels, rng)
    inspected, once = inspected_units(units)
    if once:
        stop = np.where(inspected, units.time, stop)
    if np.isinf(np.minimum(lives, stop)).any():
        stop = np.where(np.isinf(lives) & np.isinf(stop), units.time.max(), stop)
    failed = lives <= stop
    lower, upper = np.where(failed, lives, stop), np.where(failed, lives, np.inf)
    found = inspected & failed
    if once:
        lower[found], upper[found] = 0.0, stop[found]
    else:
        visits = np.unique(np.r_[0.0, units.lower[inspected], units.upper[inspected], np.inf])
        after = np.searchsorted(visits, lives[found])
        lower[found], upper[found] = visits[after - 1], np.minimum(visits[after], stop[found])
        lower = np.where(found & (lower > 0), np.maximum(lower, units.entry), lower)
    # A normal distribution has some lives below zero. They count as failed before any other.
    if (negative := upper <= SHORTEST).any() and not negative.all():
        lower[negative], upper[negative] = 0.0, np.where(failed, upper, lower)[~negative].min()
    if np.isnan(lower).any():
        raise InputError("These parameter values give no valid lives. Check them against the model's page.")
    return replace(units, lower=lower, upper=upper, findings=SIMULATED)
