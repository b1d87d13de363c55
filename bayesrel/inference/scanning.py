"""Look for further peaks of a log density, along the profile of one coordinate at a time."""

from collections.abc import Iterator, Mapping

import numpy as np

from bayesrel.inference.newton import LogDensity, partial_ascent
from bayesrel.maths.backend import Array

# For a threshold this runs from 2% to 99.9% of its ceiling.
GRID = np.array([-4.0, -2.5, -1.5, -0.75, 0.0, 0.75, 1.5, 2.25, 3.0, 4.0, 5.5, 7.0])
# A parameter with no ceiling goes to 20 times its usual size. Far beyond lie only spikes at single specimens.
LAST_WITHOUT_CEILING = 3.0
NEAR_ZERO = -3.0  # below this, a parameter that may be zero has too little gradient to return
DEEPEST_VALLEY = 8.0  # a scan ends where the profile lies this far below the best value
# A point of the profile need only be good enough to rank against its neighbours.
ITERATIONS, TOLERANCE = 8, 4e-3

type Profile = list[tuple[Array, float]]  # points, and the log density at each


def other_peaks(
    density: LogDensity, u: Array, value: float, floors: Array, ceilings: Mapping[int, bool]
) -> list[Array]:
    """Return the local maxima of each coordinate's profile, but for the best point so far, ``u``.

    ``floors`` is finite for each parameter that may be zero. ``ceilings`` holds the coordinates to scan, and
    whether each has an upper limit. An end of the grid counts as a maximum if the profile rises towards it.
    """
    return [
        peak
        for profile in profiles(density, u, value, floors, ceilings)
        for peak, _ in peaks_of(profile, value)
    ]


def profiles(
    density: LogDensity, u: Array, value: float, floors: Array, ceilings: Mapping[int, bool]
) -> Iterator[Profile]:
    """Yield each coordinate's profile from ``u`` outward, on one side and then on the other."""
    for i, ceiling in ceilings.items():
        grid = GRID if ceiling else GRID[GRID <= LAST_WITHOUT_CEILING]
        for steps in (grid[grid > u[i] + 0.2], grid[grid < u[i] - 0.2][::-1]):
            yield list(_profile(density, u, floors, i, steps, value - DEEPEST_VALLEY))


def peaks_of(profile: Profile, value: float) -> Profile:
    """Return the local maxima of a profile that starts from ``value``."""
    heights = np.array([value, *(height for _, height in profile), -np.inf])
    rises = (heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:])
    return [profile[j] for j in np.flatnonzero(rises)]


def _profile(
    density: LogDensity, u: Array, floors: Array, i: int, steps: Array, lowest: float
) -> Iterator[tuple[Array, float]]:
    """Hold coordinate ``i`` at each step in turn, and maximise over the rest from the step before."""
    moving = np.arange(len(u)) != i
    for step in steps:
        u = np.where(np.isfinite(floors) & (u < NEAR_ZERO), 0.0, u)
        u, end = partial_ascent(density, np.where(moving, u, step), moving, ITERATIONS, TOLERANCE)
        yield u, end.value
        if not end.value > lowest:
            return
