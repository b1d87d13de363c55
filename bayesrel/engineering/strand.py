"""Axial stiffness of steel strands, from the equations of Park, Yang, Heo and Sung (2000)."""

from collections.abc import Callable, Mapping
from itertools import product
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.errors import InputError, one_of
from bayesrel.validate import Floats, not_negative, plain, positive, require, together, warn_outside

# The low and the high level of the finite-element runs: mm for radii, degrees for angles.
CORE, HELICAL, ANGLE = (1.97, 2.47), (1.365, 1.865), (7.0, 25.0)
LEVELS = {
    "1x7": {"core_radius": CORE, "helical_radius": HELICAL, "lay_angle": ANGLE},
    "1x19": {
        "core_radius": CORE,
        "inner_radius": HELICAL,
        "outer_radius": HELICAL,
        "inner_lay_angle": ANGLE,
        "outer_lay_angle": ANGLE,
    },
}


class StiffnessInterval(NamedTuple):
    """The stiffness at the nominal sizes, and its extremes within the tolerances, in GPa."""

    estimate: Any
    lower: Any
    upper: Any


def strand_stiffness_1x7(
    core_radius: ArrayLike, helical_radius: ArrayLike, lay_angle: ArrayLike, corrected: bool = True
) -> Any:
    """Return the axial stiffness of a 1x7 steel strand: stress on the metal area over strain.

    Parameters
    ----------
    core_radius : float or array_like
        In mm; made for 1.97 to 2.47.
    helical_radius : float or array_like
        The radius of each of the six outer wires, in mm; made for 1.365 to 1.865.
    lay_angle : float or array_like
        From the strand's axis, in degrees; made for 7 to 25.
    corrected : bool
        Whether to add the correction for the curvature in lay angle (Eq. 7), or not (Eq. 5).

    Returns
    -------
    float or ndarray
        In GPa, for wires with a Young's modulus of 197.9 GPa.
    """
    return _stiffness("1x7", [core_radius, helical_radius, lay_angle], corrected)


def strand_stiffness_1x19(
    core_radius: ArrayLike,
    inner_radius: ArrayLike,
    outer_radius: ArrayLike,
    inner_lay_angle: ArrayLike,
    outer_lay_angle: ArrayLike,
    corrected: bool = True,
) -> Any:
    """Return the axial stiffness of a 1x19 steel strand: stress on the metal area over strain.

    Parameters
    ----------
    core_radius : float or array_like
        In mm; made for 1.97 to 2.47. It has no term in the equation, and is only checked for range.
    inner_radius, outer_radius : float or array_like
        The radius of the wires in each helical layer, in mm; made for 1.365 to 1.865.
    inner_lay_angle, outer_lay_angle : float or array_like
        From the strand's axis, in degrees; made for 7 to 25.
    corrected : bool
        Whether to add the corrections for the curvature in the lay angles (Eq. 8), or not (Eq. 6).

    Returns
    -------
    float or ndarray
        In GPa, for wires with a Young's modulus of 197.9 GPa.
    """
    sizes = [core_radius, inner_radius, outer_radius, inner_lay_angle, outer_lay_angle]
    return _stiffness("1x19", sizes, corrected)


def strand_stiffness_interval(
    construction: Literal["1x7", "1x19"],
    nominal: Mapping[str, ArrayLike],
    tolerances: Mapping[str, ArrayLike],
    corrected: bool = True,
) -> StiffnessInterval:
    """Return the least and the greatest stiffness of a strand whose sizes are all within tolerance.

    Parameters
    ----------
    construction : {"1x7", "1x19"}
        Which equation to use.
    nominal : mapping
        Every radius (mm) and lay angle (degrees), under the argument names of that equation.
    tolerances : mapping
        Plus-or-minus limits for any of them, in the same units. Halve a tolerance on diameter.
    corrected : bool
        Whether to correct for the curvature in lay angle.

    Returns
    -------
    StiffnessInterval
        ``estimate``, ``lower`` and ``upper``, in GPa. These are worst cases, not probability limits,
        and they leave out the equation's own error.
    """
    one_of("construction", construction, LEVELS)
    levels = LEVELS[construction]
    for name in (*nominal, *tolerances):
        one_of("size", name, levels)
    if missing := [name for name in levels if name not in nominal]:
        raise InputError(f"nominal lacks {', '.join(missing)}.")
    given = {name: _size(name, nominal[name]) for name in levels}
    for name in levels:
        given[f"{name} tolerance"] = not_negative(f"{name} tolerance", tolerances.get(name, 0))
    arrays = together(**given)

    centres, candidates = [], []
    for name, size, tolerance in zip(levels, arrays[: len(levels)], arrays[len(levels) :], strict=True):
        low, high = _coded(name, np.stack([size - tolerance, size + tolerance]), levels[name])
        centres.append((low + high) / 2)
        # The equation is straight in each size but for a kink at mid-range, so it peaks at one of these.
        candidates.append((low, high, np.clip(0, low, high)))
    equation = EQUATIONS[construction]
    values = np.array([equation(*sizes, corrected) for sizes in product(*candidates)])
    estimate = equation(*centres, corrected)
    return StiffnessInterval(*map(_physical, (estimate, values.min(axis=0), values.max(axis=0))))


def _single_layer(core: Floats, helical: Floats, angle: Floats, corrected: bool) -> Floats:
    straight = 160.64 + 1.92 * core - 3.09 * helical + (-27.44 + 1.74 * core - 2.78 * helical) * angle
    return straight + 7.70 * (1 - np.abs(angle)) if corrected else straight


def _double_layer(
    core: Floats, inner: Floats, outer: Floats, inner_angle: Floats, outer_angle: Floats, corrected: bool
) -> Floats:
    # The paper prints 160.36 in its equations, but its own Table 11 follows only from 160.63.
    straight = (
        160.63
        + (-10.89 - 2.57 * inner + 2.25 * outer) * inner_angle
        + (-21.40 + 2.35 * inner - 3.02 * outer) * outer_angle
        + 1.72 * inner_angle * outer_angle
    )
    curvature = 4.04 * (1 - np.abs(inner_angle)) + 3.01 * (1 - np.abs(outer_angle))
    return straight + curvature if corrected else straight


EQUATIONS: dict[str, Callable[..., Floats]] = {"1x7": _single_layer, "1x19": _double_layer}


def _stiffness(construction: str, sizes: list[ArrayLike], corrected: bool) -> Any:
    levels = LEVELS[construction]
    coded = {name: _coded(name, size, levels[name]) for name, size in zip(levels, sizes, strict=True)}
    return _physical(EQUATIONS[construction](*together(**coded), corrected))


def _size(name: str, values: ArrayLike) -> Floats:
    if name.endswith("radius"):
        return positive(name, values)
    angle = not_negative(name, values)
    require(angle < 90, name, angle, "under 90 degrees from the strand's axis")
    return angle


def _coded(name: str, values: ArrayLike, levels: tuple[float, float]) -> Floats:
    """Check a size, and scale it to -1 at the low level and +1 at the high one."""
    size, (low, high) = _size(name, values), levels
    warn_outside(name, size, low, high, "the runs behind the strand equations")
    return (2 * size - low - high) / (high - low)


def _physical(stiffness: Floats) -> Any:
    if np.any(stiffness <= 0):
        raise InputError(
            "These sizes are so far outside the equation's range that it gives no positive stiffness. "
            "Give radii in mm, and lay angles in degrees from the strand's axis."
        )
    return plain(stiffness)
