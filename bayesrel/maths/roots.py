"""Solve many monotone equations at once, with SciPy's elementwise root finder."""

from collections.abc import Callable

import numpy as np

from bayesrel.maths.backend import Array


def solve_rising(gap: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """Find where the rising function ``gap`` is zero, for each element.

    The answer is -inf where ``gap`` is already positive at ``low``, and inf where it is still negative
    at ``high``.
    """
    from scipy.optimize.elementwise import find_root

    with np.errstate(all="ignore"):
        at_low, at_high = gap(low), gap(high)
        shape = np.broadcast_shapes(np.shape(at_low), np.shape(at_high))
        low, high = (np.broadcast_to(end, shape).astype(float).ravel() for end in (low, high))
        trial = low.copy()

        def unsolved(x: Array, index: Array) -> Array:
            # SciPy passes the unsolved elements alone, and `gap` needs them all.
            trial[index] = x
            return np.arcsinh(np.clip(gap(trial.reshape(shape)), -1e6, 1e6)).ravel()[index]

        found = find_root(unsolved, (low, high), args=(np.arange(low.size),), tolerances={"xatol": 1e-11})
    return np.where(at_low > 0, -np.inf, np.where(at_high < 0, np.inf, found.x.reshape(shape)))
