"""Wire ropes that run over sheaves: Feyrer's bending life, and when to discard."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.errors import InputError, one_of
from bayesrel.findings import announce, warning
from bayesrel.validate import finite, plain, positive, require, together, warn_outside

# b0 to b5 for the discard life of an 8x19 Warrington rope with a steel core (Kim et al. 2017, Eq. 12).
WARRINGTON_8X19 = (-2.015, 1.588, 8.058, -0.32, -2.577, 1.2)

# DIN 15020-2, as far as Table 2 of the same paper quotes it. Its rows are bands of load-bearing wires.
FEWEST_WIRES = 101
MOST_WIRES = (120, 140, 160)
DRIVE_GROUPS = ("2m", "3m", "4m", "5m")
DISCARD_BREAKS = {
    "cross": {"6d": (10, 11, 13), "30d": (19, 22, 26)},
    "long": {"6d": (5, 6, 6), "30d": (10, 11, 13)},
}


def feyrer_life(
    tension: ArrayLike,
    *,
    rope_diameter: ArrayLike = 6.0,
    sheave_diameter: ArrayLike = 240.0,
    bending_length: ArrayLike = 550.0,
    wire_strength: ArrayLike = 1770.0,
    constants: Sequence[float] = WARRINGTON_8X19,
) -> Any:
    """Return the median number of simple bends until a rope is due for discard, by Feyrer's formula.

    The defaults are the 6 mm 8x19W-IWRC elevator rope and the test rig of Kim et al. (2017).

    Parameters
    ----------
    tension : float or array_like
        The tensile force in the rope, in N (not kN).
    rope_diameter, sheave_diameter, bending_length : float or array_like
        In mm. ``bending_length`` is the length of rope that runs over the sheave.
    wire_strength : float or array_like
        The nominal tensile strength of the wires, in N/mm².
    constants : sequence of six floats
        Feyrer's b0 to b5 for the rope's construction, for base-10 logarithms.

    Returns
    -------
    float or ndarray
        Bending cycles, with no correction for lubrication, groove or fleet angle. Half of all ropes
        last less: this is no design life.
    """
    force, diameter, sheave, length, strength = together(
        tension=positive("tension", tension),
        rope_diameter=positive("rope_diameter", rope_diameter),
        sheave_diameter=positive("sheave_diameter", sheave_diameter),
        bending_length=positive("bending_length", bending_length),
        wire_strength=positive("wire_strength", wire_strength),
    )
    coefficients = finite("constants", constants)
    if coefficients.shape != (6,):
        raise InputError("constants must be the six numbers b0 to b5, in that order.")
    b0, b1, b2, b3, b4, b5 = coefficients
    require(sheave > diameter, "sheave_diameter", sheave, "larger than rope_diameter, both in mm")
    length_term = b5 + np.log10(length / diameter)
    require((length >= diameter) & (length_term > 0), "bending_length", length, "many rope diameters, in mm")

    specific_tension = force / diameter**2
    warn_outside("tension / rope_diameter² (N/mm²)", specific_tension, 74, 187, "the rope study's loads")
    warn_outside("sheave_diameter / rope_diameter", sheave / diameter, 10, 63, "usual rope drives")
    if (length < 10 * diameter).any():
        text = "bending_length is under 10 rope diameters, where the formula's length term cannot be trusted."
        announce(warning("outside-formula-range", text, name="bending_length"))

    bend = np.log10(sheave / diameter)
    load = np.log10(specific_tension) - 0.4 * np.log10(strength / 1770)
    return plain(10 ** (b0 + (b1 + b4 * bend) * load + b2 * bend + b3 * np.log10(diameter) + 1 / length_term))


def rope_discard_breaks(
    wires: ArrayLike, *, lay: Literal["cross", "long"], length: Literal["6d", "30d"], drive_group: str
) -> Any:
    """Look up the number of visible wire breaks at which DIN 15020-2 discards a rope.

    Only the part of the standard that Kim et al. (2017) quote is held, and the rest is refused. Nothing
    has a default, since a wrong one could double the breaks allowed.

    Parameters
    ----------
    wires : int or array_like
        Load-bearing wires in the outer strands, from 101 to 160.
    lay : {"cross", "long"}
        Cross (ordinary) lay, or long (Lang's) lay.
    length : {"6d", "30d"}
        The length over which breaks are counted: 6 or 30 rope diameters.
    drive_group : {"2m", "3m", "4m", "5m"}
        The drive group of the mechanism.

    Returns
    -------
    int or ndarray
        The rope is discarded on reaching this count.
    """
    if drive_group not in DRIVE_GROUPS:
        raise InputError(
            f"The table covers drive groups {', '.join(DRIVE_GROUPS)}, not {drive_group!r}. See the standard."
        )
    one_of("lay", lay, DISCARD_BREAKS)
    one_of("length", length, DISCARD_BREAKS[lay])
    count = finite("wires", wires)
    covered = (count == np.round(count)) & (count >= FEWEST_WIRES) & (count <= MOST_WIRES[-1])
    rule = f"a whole number in the table's range, {FEWEST_WIRES} to {MOST_WIRES[-1]}"
    require(covered, "wires", count, rule)
    return plain(np.array(DISCARD_BREAKS[lay][length])[np.searchsorted(MOST_WIRES, count)])
