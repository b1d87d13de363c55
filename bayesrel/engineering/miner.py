"""Miner's rule: linear damage under a spectrum, and the constant load that does the same."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayesrel.display import Block, Displayed
from bayesrel.engineering.spectrum import Spectrum
from bayesrel.errors import InputError, one_of
from bayesrel.validate import Floats, above_zero, plain, positive

RULES = ("elementary", "original", "haibach")

SHOWN = 60


@dataclass(frozen=True, eq=False)
class MinerDamage(Displayed):
    """The damage of one pass of a spectrum. Miner's rule expects failure at a total of 1.

    Attributes
    ----------
    rule : str
        The form of the rule below the knee.
    loads, cycles, damage : ndarray
        One value a segment, in the order given.
    """

    rule: str
    loads: Floats
    cycles: Floats
    damage: Floats

    @property
    def total(self) -> float:
        """The damage of the whole pass."""
        return float(self.damage.sum())

    @property
    def share(self) -> Floats:
        """Each segment's fraction of the total; all zero where there is no damage."""
        return self.damage / (self.total or 1.0)

    def summary(self) -> pd.DataFrame:
        """Return the load, cycles, damage and share of each segment."""
        columns = {"load": self.loads, "cycles": self.cycles, "damage": self.damage, "share": self.share}
        return pd.DataFrame(columns).rename_axis("segment")

    def _blocks(self) -> list[Block]:
        more = [f"The first {SHOWN} of {len(self.loads):,} segments are shown."] * (len(self.loads) > SHOWN)
        return [f"Miner damage ({self.rule}): {self.total:.6g}", self.summary().head(SHOWN), *more]


def miner_damage(
    loads: ArrayLike,
    cycles: ArrayLike,
    exponent: float,
    *,
    knee_load: float,
    knee_cycles: float,
    rule: Literal["elementary", "original", "haibach"] = "elementary",
) -> MinerDamage:
    """Sum cycles over life, for the curve ``life = knee_cycles * (load / knee_load) ** -exponent``.

    Parameters
    ----------
    loads, cycles : array_like
        The load of each segment, and its cycles.
    exponent : float
        The slope of the life curve at and above the knee.
    knee_load, knee_cycles : float
        The knee, in the unit and measure of ``loads``. For the elementary rule, any point on the curve.
    rule : {"elementary", "original", "haibach"}
        Below the knee the slope stays as it is (the most damage), the loads do no damage (the least),
        or the slope is ``2 * exponent - 1``.

    Returns
    -------
    MinerDamage
        ``total``, and ``damage`` and ``share`` by segment.
    """
    one_of("rule", rule, RULES)
    spectrum = Spectrum(loads, cycles)
    slope = above_zero("exponent", exponent)
    ratio = spectrum.loads / above_zero("knee_load", knee_load)
    knee_life = above_zero("knee_cycles", knee_cycles)
    if rule == "haibach" and slope < 1:
        raise InputError(f"Haibach's rule needs an exponent of 1 or more; got {slope:g}.")

    # A load converted from another unit must not drop below the knee, and out of the sum, by rounding.
    below = ratio < 1 - 1e-12
    slopes = np.where(below & (rule == "haibach"), 2 * slope - 1, slope)
    with np.errstate(divide="ignore"):
        damage = np.exp(np.log(spectrum.cycles / knee_life) + slopes * np.log(ratio))
    if rule == "original":
        damage[below] = 0.0
    return MinerDamage(rule, spectrum.loads, spectrum.cycles, damage)


def equivalent_load(loads: ArrayLike, cycles: ArrayLike, exponent: ArrayLike) -> Any:
    """Return the constant load that does the spectrum's damage in the same number of cycles.

    This is ``(sum(cycles * loads**exponent) / sum(cycles)) ** (1 / exponent)``: the elementary rule,
    for life proportional to ``load ** -exponent``.

    Parameters
    ----------
    loads, cycles : array_like
        The load of each segment, and its cycles. Only the proportions of the cycles matter.
    exponent : float or array_like
        Above zero. An array, such as posterior draws, gives one load for each value.

    Returns
    -------
    float or ndarray
        In the unit of ``loads``, with the shape of ``exponent``.
    """
    spectrum = Spectrum(loads, cycles)
    exponents = positive("exponent", exponent)
    applied = spectrum.cycles > 0
    weights = spectrum.cycles[applied] / spectrum.cycles[applied].sum()
    # Powers of load over peak cannot overflow, and the peak's own term keeps the sum above zero.
    peak = spectrum.loads[applied].max()
    ratios = spectrum.loads[applied] / (peak or 1.0)
    # One exponent at a time: draws by rainflow cycles would not fit in memory.
    means = np.array([weights @ ratios**power for power in exponents.flat]).reshape(exponents.shape)
    return plain(peak * means ** (1 / exponents))
