"""The nonparametric estimate of a life distribution: Kaplan and Meier's, and Turnbull's for inspection data.

SciPy's ``ecdf`` takes no counts, late entry or intervals. Here a failure found at an inspection is shared
among the steps within its interval, and the product-limit formula is repeated until the shares settle.
With exact times that takes one pass.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit, ndtri

from bayesrel.maths.backend import Array

# Passes times rows: a bound on the work for very large inspection tables.
MOST_WORK = 50_000_000


@dataclass(frozen=True)
class Steps:
    """A step estimate of the fraction failed, with one entry a step.

    Attributes
    ----------
    start, time : ndarray
        Each step lies somewhere in ``(start, time]``; the two are equal for exact failures.
    fraction_failed : ndarray
        The estimate just after the step.
    failures, at_risk : ndarray
        The units that fail in the step, and those that reach it under observation.
    n : float
        All units, survivors included.
    settled : bool
        False if the shares of interval failures were still moving when the work ran out.
    """

    start: Array
    time: Array
    fraction_failed: Array
    failures: Array
    at_risk: Array
    n: float
    settled: bool = True

    @property
    def positions(self) -> Array:
        """Probability plotting positions at ``time``: halfway up an exact step, atop an inspected one.

        A position of 1, after the last inspection of a test with no survivors, cannot be drawn.
        """
        before = np.r_[0.0, self.fraction_failed][:-1]
        return np.where(self.start == self.time, (before + self.fraction_failed) / 2, self.fraction_failed)

    def at(self, time: ArrayLike) -> Array:
        """Return the fraction known to have failed by each time."""
        return np.r_[0.0, self.fraction_failed][np.searchsorted(self.time, time, side="right")]

    def band(self, level: float = 0.95) -> tuple[Array, Array]:
        """Return Greenwood's pointwise bounds, on the logit scale. Overlapping intervals make them narrow."""
        failed = self.fraction_failed
        with np.errstate(all="ignore"):
            spread = np.sqrt(np.cumsum(self.failures / (self.at_risk * (self.at_risk - self.failures))))
            reach = ndtri((1 + level) / 2) * spread / failed
            lower, upper = expit(logit(failed) - reach), expit(logit(failed) + reach)
        return np.maximum.accumulate(np.nan_to_num(lower, nan=0.0)), np.nan_to_num(upper, nan=1.0)


def kaplan_meier(
    lower: ArrayLike,
    upper: ArrayLike,
    entry: ArrayLike = -np.inf,
    count: ArrayLike = 1.0,
    tolerance: float = 1e-9,
) -> Steps:
    """Estimate the fraction failed, assuming no distribution.

    Parameters
    ----------
    lower, upper, entry, count : array_like
        As in :class:`bayesrel.LifeData`, or any rising function of those times, such as residuals.
        With late entry the estimate is conditional on surviving to the first entry.
    tolerance : float
        The change in any step's hazard at which the passes stop.
    """
    lower, upper, entry, count = np.broadcast_arrays(
        *(np.atleast_1d(np.asarray(a, dtype=float)) for a in (lower, upper, entry, count))
    )
    failed, lower = upper < np.inf, np.maximum(lower, entry)
    # Number the points of the line so that 2i is the i-th recorded time and 2i + 1 the gap after it.
    times, ranks = np.unique(np.r_[lower, upper, entry], return_inverse=True)
    low, high, entered = 2 * ranks.reshape(3, -1)
    low = low + (low < high)
    opens, closes = _cells(low, high[failed], entered)
    cells = len(opens)

    def tally(places: Array, weights: Array) -> Array:
        return np.bincount(places, weights, cells + 1)[:cells]

    first, last = np.searchsorted(opens, low), np.searchsorted(closes, high, side="right") - 1
    watched = np.cumsum(
        tally(np.searchsorted(opens, entered, side="right"), count) - tally(first[~failed], count[~failed])
    )
    single, spread = failed & (first == last), failed & (first < last)
    failures, settled = tally(first[single], count[single]), True
    if spread.any():
        spans, owner = np.unique(first[spread] * cells + last[spread], return_inverse=True)
        failures, settled = _share(
            failures, watched, *np.divmod(spans, cells), np.bincount(owner, count[spread]), tolerance
        )
    at_risk, hazard = _hazard(failures, watched)
    keep = failures > 1e-4 * count.min(initial=1.0)
    return Steps(
        times[opens // 2][keep],
        times[closes // 2][keep],
        1 - np.cumprod(1 - hazard)[keep],
        failures[keep],
        at_risk[keep],
        float(count.sum()),
        settled,
    )


def _cells(low: Array, high: Array, entered: Array) -> tuple[Array, Array]:
    """Return the stretches that can hold mass: a lower end followed directly by an upper end or an entry."""
    marks = np.unique(np.r_[2 * low, 2 * high + 1, 2 * entered + 1])
    found = np.flatnonzero((marks[:-1] % 2 == 0) & (marks[1:] % 2 == 1))
    return marks[found] // 2, marks[found + 1] // 2


def _hazard(failures: Array, watched: Array) -> tuple[Array, Array]:
    at_risk = np.maximum(watched - (np.cumsum(failures) - failures), failures)
    hazard = failures / np.maximum(at_risk, 1e-300)
    return at_risk, np.where(hazard > 1 - 1e-12, 1.0, hazard)


def _share(
    known: Array, watched: Array, first: Array, last: Array, count: Array, tolerance: float
) -> tuple[Array, bool]:
    """Share failures among the cells ``first`` to ``last`` in proportion to the estimate, until it holds."""
    cells = len(known)
    hazard = 1 / np.arange(cells + 1.0, 1.0, -1)
    for _ in range(min(MOST_WORK // (cells + len(count)), 20_000)):
        # Units that enter after all before them have failed still need somewhere to go.
        capped = np.minimum(hazard, 1 - 1e-6)
        alive = np.cumprod(np.r_[1.0, 1 - capped])
        rate = count / np.maximum(alive[first] - alive[last + 1], 1e-300)
        reach = np.cumsum(np.bincount(first, rate, cells + 1) - np.bincount(last + 1, rate, cells + 1))
        failures = known + alive[:-1] * capped * np.maximum(reach[:-1], 0.0)
        previous, hazard = hazard, _hazard(failures, watched)[1]
        if np.abs(hazard - previous).max() < tolerance:
            return failures, True
    return failures, False
