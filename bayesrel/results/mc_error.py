"""Monte Carlo standard errors of means and quantiles of draws, by ArviZ, and the limits on them."""

import math

import numpy as np
from scipy.special import logsumexp

from bayesrel._quiet import quiet
from bayesrel.findings import announce, warning
from bayesrel.inference.diagnostics import CHAINS
from bayesrel.maths.backend import Array
from bayesrel.text import format_number

WANTED, ROUGH = 0.01, 0.05  # relative errors: a study draws until the first, and warns above the second
FEW_BEYOND = 5  # draws beyond a bound
FEW_EFFECTIVE = 20  # draws that carry a small probability between them
TAIL_POWER = 0.2  # chosen on the exact Student t quantiles of 15 lognormal lives
MANY = 32  # answers in one array
HUGE = 1e150  # stands in for infinity, and can be squared

UNRESOLVED_TAIL = "unresolved-tail"


def _by_chain(draws: Array) -> Array:
    """Arrange columns of draws, whose rows run chain after chain, as (column, chain, draw)."""
    length = len(draws) // CHAINS
    return np.clip(draws[: CHAINS * length], -HUGE, HUGE).T.reshape(-1, CHAINS, length)


@quiet()
def mean_error(draws: Array) -> Array:
    """Return the standard error of the mean of each column."""
    from arviz_stats.base import array_stats

    chains = _by_chain(draws)
    # ArviZ takes draws that differ by under 1e-15 for a constant.
    size = np.maximum(np.abs(chains).max(axis=(1, 2), initial=0.0), 1e-300)
    with np.errstate(all="ignore"):
        return size * array_stats.mcse(chains / size[:, None, None], method="mean")


@quiet()
def quantile_error(draws: Array, p: float) -> Array:
    """Return the standard error of a quantile of each column: 0 for an open end, or one surely infinite."""
    from arviz_stats.base import array_stats

    if p in (0, 1):
        return np.zeros(draws.shape[1:])
    if len(draws) * min(p, 1 - p) < FEW_BEYOND:
        return np.where((draws == draws[0]).all(axis=0), 0.0, np.inf)
    if draws.shape[1] <= MANY:
        found = array_stats.mcse(_by_chain(draws), method="quantile", prob=p)
    else:  # an effective sample size is slow to find, so the least among some columns serves for all
        some = _by_chain(draws[:, :: draws.shape[1] // MANY])
        step = math.sqrt(p * (1 - p) / array_stats.ess(some, method="quantile", prob=p).min())
        ends = np.quantile(np.clip(draws, -HUGE, HUGE), np.clip([p - step, p + step], 0, 1), axis=0)
        found = (ends[1] - ends[0]) / 2
    return np.where(found < HUGE / 1e6, found, np.inf)


def relative(error: Array, value: Array) -> Array:
    """Return a standard error as a fraction of its value; infinite if zero or infinity is in doubt."""
    with np.errstate(all="ignore"):
        return np.where(error == 0, 0.0, np.where(np.isfinite(value), error / np.abs(value), np.inf))


def tail_factor(chances: Array) -> float:
    """Return how much to widen the error of a mean probability that few of the draws carry.

    A sample that has missed the rare draws understates both the probability and its own error.
    """
    chances = np.ravel(chances) / (np.max(chances) or 1.0)
    return (
        float(len(chances) * (chances @ chances) / chances.sum() ** 2) ** TAIL_POWER if chances.any() else 1.0
    )


def warn_of_tail(log_chances: Array, sampled: int) -> None:
    """Warn if, in any column, a few draws carry the mean of a small probability."""
    with np.errstate(invalid="ignore"):
        total = logsumexp(log_chances, axis=0)
        effective = np.exp(2 * total - logsumexp(2 * log_chances, axis=0))  # Kish's
    chance = np.exp(total) / len(log_chances)
    # Far below one in all the draws, the few that would matter most are missing, and the rest look steady.
    beyond_reach = sampled * chance < 0.1
    few = np.where(beyond_reach, 10 * FEW_EFFECTIVE, FEW_EFFECTIVE)
    thin = effective < np.minimum(few, len(log_chances) / 10)
    if thin.any():
        least = float(chance[thin].min())
        text = (
            f"The {sampled:,} draws cannot resolve a probability as small as {format_number(least, 1)}: a "
            "few of them decide it, so the answer would change with the seed. Use about "
            f"{format_number(1 / max(least, 1e-300), 1)} draws or more, or ask for a safe life with a stated "
            "confidence, which needs no such tail."
        )
        facts = {"probability": least, "draws": sampled, "beyond_reach": (thin & beyond_reach).any()}
        announce(warning(UNRESOLVED_TAIL, text, **facts))


def error_text(error: float) -> str:
    """Write a relative error."""
    return f"{format_number(math.ceil(1000 * error) / 10, 2)}%" if error < 1 else "unresolved"
