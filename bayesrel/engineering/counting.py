"""Rainflow counting of a measured load history."""

from typing import Literal

import numpy as np
import rainflow
from numpy.typing import ArrayLike

from bayesrel.engineering.spectrum import Spectrum
from bayesrel.errors import InputError, one_of
from bayesrel.validate import finite

SHARE_OF_RANGE = {"amplitude": 0.5, "range": 1.0}


def rainflow_spectrum(
    history: ArrayLike,
    *,
    measure: Literal["amplitude", "range"],
    repeating: bool = True,
    distance: float | None = None,
    hours: float | None = None,
    load_unit: str | None = None,
) -> Spectrum:
    """Count the cycles in a load history, by ASTM E1049 rainflow counting.

    Parameters
    ----------
    history : array_like
        The load in time order, in any unit.
    measure : {"amplitude", "range"}
        What the life curve calls a load: the range from valley to peak, or the amplitude, which is half
        of it. There is no default, because the wrong one changes life by 2 to the power of the exponent.
    repeating : bool
        True if the history recurs until failure: its end joins its start, and every cycle closes.
        False counts it once, and leaves half cycles.
    distance, hours : float, optional
        The length and the duration of the history.
    load_unit : str, optional
        The unit of the load, where it may differ from the life curve's.

    Returns
    -------
    Spectrum
        The cycles at each distinct load, unbinned and in rising order. Mean loads are not kept.
    """
    one_of("measure", measure, SHARE_OF_RANGE)
    series = finite("history", history)
    if series.ndim != 1:
        raise InputError(f"history must be one list of loads in time order; got shape {series.shape}.")
    if series.size < 2 or np.ptp(series) == 0:
        raise InputError("The load never changes, so the history has no cycles to count.")
    if repeating:
        # From the highest peak round to itself, the half cycles pair up.
        peak = int(series.argmax())
        series = np.concatenate([series[peak:], series[: peak + 1]])
    ranges, cycles = np.array(rainflow.count_cycles(series.tolist())).T
    return Spectrum(ranges * SHARE_OF_RANGE[measure], cycles, distance, hours, load_unit=load_unit)
