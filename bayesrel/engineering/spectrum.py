"""A load spectrum: how many cycles a part sees at each load."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.errors import InputError
from bayesrel.validate import Floats, above_zero, finite, not_negative

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, init=False)
class Spectrum:
    """The loads of one pass of a route, a duty cycle or a measured history.

    Parameters
    ----------
    loads : array_like
        The load of each segment, zero or more, in the measure (amplitude, range or torque) of the
        life curve that it will be used with, and by default in its unit.
    cycles : array_like
        The cycles at each load in one pass: zero or more, and not all zero. They need not be whole.
    distance : float, optional
        The length of the whole pass, in any unit; a route gives kilometres.
    hours : float, optional
        The duration of the whole pass.
    signed : bool
        Whether levels below zero are meant, as on the Celsius scale.
    load_unit, cycles_unit : str, optional
        Their units, such as ``"kN"`` and ``"minutes"``, or headers that name them. They are converted to
        those of the life curve.
    """

    loads: Floats
    cycles: Floats
    distance: float | None
    hours: float | None
    load_unit: str | None
    cycles_unit: str | None

    def __init__(
        self,
        loads: ArrayLike,
        cycles: ArrayLike,
        distance: float | None = None,
        hours: float | None = None,
        *,
        signed: bool = False,
        load_unit: str | None = None,
        cycles_unit: str | None = None,
    ) -> None:
        levels = np.atleast_1d(finite("loads", loads))
        if not signed and (levels < 0).any():
            raise InputError(
                f"loads must be zero or more; got {levels.min():g}. Give a load by its size; for levels "
                "such as temperatures, use Spectrum(..., signed=True)."
            )
        counts = np.atleast_1d(not_negative("cycles", cycles))
        if levels.ndim != 1 or levels.shape != counts.shape:
            raise InputError(
                "loads and cycles must be two lists of equal length; "
                f"got shapes {levels.shape} and {counts.shape}."
            )
        if not counts.any():
            raise InputError("The spectrum has no cycles. Give at least one load with cycles above zero.")
        for name, array in (("loads", levels), ("cycles", counts)):
            array.flags.writeable = False
            object.__setattr__(self, name, array)
        for name, total in (("distance", distance), ("hours", hours)):
            object.__setattr__(self, name, None if total is None else above_zero(name, total))
        object.__setattr__(self, "load_unit", load_unit)
        object.__setattr__(self, "cycles_unit", cycles_unit)

    @classmethod
    def from_route(cls, segments: pd.DataFrame) -> Spectrum:
        """Build the spectrum of a shaft from the table that `route_spectrum` returns.

        Parameters
        ----------
        segments : DataFrame
            The result of `route_spectrum`, or some of its rows.

        Returns
        -------
        Spectrum
            Torque in N·m, one cycle a revolution, distance in km. A braking torque counts by its size.
        """
        needed = ("shaft_torque_nm", "revolutions", "distance_km", "hours")
        missing = [name for name in needed if name not in getattr(segments, "columns", ())]
        if missing:
            raise InputError(
                f"The table lacks {', '.join(missing)}. Pass the result of route_spectrum(route, vehicle)."
            )
        torque, revolutions, distance, hours = (finite(name, segments[name]) for name in needed)
        return cls(
            np.abs(torque),
            revolutions,
            distance.sum(),
            hours.sum(),
            load_unit="N·m",
            cycles_unit="revolutions",
        )

    @property
    def total_cycles(self) -> float:
        """The cycles in one pass."""
        return float(self.cycles.sum())
