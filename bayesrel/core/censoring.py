"""The likelihood of censored, truncated and counted lives, for any distribution."""

from collections.abc import Callable, Sequence

import numpy as np

from bayesrel.data import LifeData
from bayesrel.maths.backend import Array
from bayesrel.maths.distributions import Distribution

KINDS = ("failed", "survived", "left", "interval", "entered", "cutoff", "window")
FAILURES = ("failed", "left", "interval")
TWO_TIMES = ("interval", "window")


def life_blocks(
    data: LifeData, x: Sequence[Array], collapse: bool
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Sort the rows into one matrix for each kind of observation: weight, log times, covariates.

    Also returns the data row of each column, unless identical rows were collapsed into counts.
    """
    # A unit found failed was whole when it entered, so its interval starts no earlier.
    lower = np.maximum(data.lower, data.entry)
    inspected = data.failed & ~data.exact
    kinds = {
        "failed": (data.exact, [data.lower]),
        "survived": (~data.failed, [data.lower]),
        "left": (inspected & (lower == 0), [data.upper]),
        "interval": (inspected & (lower > 0), [lower, data.upper]),
        "entered": ((data.entry > 0) & ~data.truncated, [data.entry]),
    }
    if data.cutoff is not None:
        kinds["cutoff"] = (data.truncated & (data.entry == 0), [data.cutoff])
        kinds["window"] = (data.truncated & (data.entry > 0), [data.entry, data.cutoff])
    blocks, owners = {}, {}
    for kind, (mask, times) in kinds.items():
        rows = np.flatnonzero(mask)
        # The two common kinds are kept even when empty, so that most tests share one compiled model.
        if rows.size or kind in KINDS[:2]:
            block = np.array([data.count[rows], *(np.log(t[rows]) for t in times), *(v[rows] for v in x)])
            blocks[kind] = collapsed(block) if collapse else block
            owners[kind] = rows
    return blocks, {} if collapse else owners


def collapsed(block: Array) -> Array:
    """Sort a block's columns, and merge those that differ in weight alone."""
    block = block.take(np.argsort(block[1]), axis=1)
    if (block[1, 1:] != block[1, :-1]).all():
        return block
    # Sorting on every key is slow, so only the columns with tied times get it.
    tied = np.flatnonzero(
        np.r_[block[1, 1:] == block[1, :-1], False] | np.r_[False, block[1, 1:] == block[1, :-1]]
    )
    block[:, tied] = block[:, tied[np.lexsort(block[:0:-1, tied])]]
    firsts = np.flatnonzero(np.r_[True, (block[1:, 1:] != block[1:, :-1]).any(axis=0)])
    merged = block.take(firsts, axis=1)
    merged[0] = np.add.reduceat(block[0], firsts)
    return merged


def censored_terms(
    blocks: dict[str, Array], width: int, life_at: Callable[[list[Array]], Distribution]
) -> dict[str, Array]:
    """Return each observation's log-likelihood; ``life_at`` takes a block's ``width`` covariates."""
    terms = {}
    for kind in KINDS:
        block = blocks.get(kind)
        if block is None or (isinstance(block, np.ndarray) and not block.size):
            continue
        first = 3 if kind in TWO_TIMES else 2
        life, y = life_at([block[first + i] for i in range(width)]), block[1]
        if kind == "failed":
            terms[kind] = life.logpdf(y) - y  # the density of life itself, not of its logarithm
        elif kind == "survived":
            terms[kind] = life.logsf(y)
        elif kind == "left":
            terms[kind] = life.logcdf(y)
        elif kind == "interval":
            terms[kind] = life.log_between(y, block[2])
        elif kind == "entered":  # the rest divide by the probability of being in the table at all
            terms[kind] = -life.logsf(y)
        elif kind == "cutoff":
            terms[kind] = -life.logcdf(y)
        else:
            terms[kind] = -life.log_between(y, block[2])
    return terms
