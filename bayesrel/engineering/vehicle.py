"""The forces on a vehicle that drives at a steady speed on a slope."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.errors import InputError
from bayesrel.findings import announce, warning
from bayesrel.validate import Floats, above_zero, finite, from_zero, not_negative, plain, positive, together

# Beyond any road or mining vehicle, and below the same length typed in millimetres.
LONGEST_METRES = {"tyre_radius": 5.0, "cg_height": 10.0, "wheelbase": 50.0}


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    """A vehicle with every wheel driven, and one of its drive shafts.

    Attributes
    ----------
    weight : float
        Gross weight, in N (not kg).
    front_weight : float
        The part of it on the front axle, or group of axles, at rest on the level, in N.
    wheelbase, cg_height, tyre_radius : float
        In m. ``cg_height`` is the height of the centre of gravity.
    hub_ratio : float
        Turns of the shaft for one turn of the wheel.
    torque_share : float
        The fraction of the whole vehicle's tractive force that this shaft delivers: 1/4 for one of
        four equally driven wheels.
    drag_coefficient : float
        Without unit.
    frontal_area : float
        In m².
    air_density : float
        In kg/m³.
    """

    weight: float
    front_weight: float
    wheelbase: float
    cg_height: float
    tyre_radius: float
    hub_ratio: float
    torque_share: float
    drag_coefficient: float
    frontal_area: float
    air_density: float = 1.225

    def __post_init__(self) -> None:
        for name in (item.name for item in fields(self)):
            check = from_zero if name == "drag_coefficient" else above_zero
            object.__setattr__(self, name, check(name, getattr(self, name)))
        if self.front_weight >= self.weight:
            raise InputError("front_weight must be less than weight. Give both in newtons.")
        if self.torque_share > 1:
            raise InputError(f"torque_share is a fraction, at most 1; got {self.torque_share:g}.")
        for name, longest in LONGEST_METRES.items():
            if (length := getattr(self, name)) > longest:
                text = f"{name} is read as {length:g} metres. If that is in mm, divide by 1,000."
                announce(warning("implausible-value", text, name=name, value=length))

    def road_load(self, speed_kmh: ArrayLike, grade_percent: ArrayLike, rolling_resistance: ArrayLike) -> Any:
        """Return the sum of rolling, grade and air resistance.

        Parameters
        ----------
        speed_kmh : float or array_like
            In km/h.
        grade_percent : float or array_like
            Rise over run, times 100; negative downhill.
        rolling_resistance : float or array_like
            The surface's coefficient. It multiplies the whole weight, on a slope too.

        Returns
        -------
        float or ndarray
            In N; negative where the vehicle must brake.
        """
        drag, slope, rolling = together(
            speed_kmh=self._air_drag(speed_kmh),
            grade_percent=_slope(grade_percent),
            rolling_resistance=not_negative("rolling_resistance", rolling_resistance),
        )
        if (rolling >= 1).any():
            text = f"rolling_resistance {rolling.max():g} is beyond any surface. Is it a percentage?"
            announce(warning("implausible-value", text, name="rolling_resistance", value=rolling.max()))
        return plain(self.weight * (rolling + np.sin(slope)) + drag)

    def axle_loads(self, speed_kmh: ArrayLike, grade_percent: ArrayLike) -> tuple[Any, Any]:
        """Return the loads on the front and the rear axle, normal to the road.

        Parameters
        ----------
        speed_kmh, grade_percent : float or array_like
            As for `road_load`.

        Returns
        -------
        front, rear : float or ndarray
            In N. Air drag is taken to act at the centre of gravity.
        """
        drag, slope = together(speed_kmh=self._air_drag(speed_kmh), grade_percent=_slope(grade_percent))
        transfer = (self.weight * np.sin(slope) + drag) * self.cg_height / self.wheelbase
        front = self.front_weight * np.cos(slope) - transfer
        rear = (self.weight - self.front_weight) * np.cos(slope) + transfer
        if (np.minimum(front, rear) < 0).any():
            text = "An axle load is negative: the vehicle would tip over on this grade."
            announce(warning("vehicle-tips-over", text))
        return plain(front), plain(rear)

    def adhesion_limit(self, grade_percent: ArrayLike, adhesion: ArrayLike) -> Any:
        """Return the greatest tractive force that the tyres can pass to the road.

        Parameters
        ----------
        grade_percent : float or array_like
            As for `road_load`.
        adhesion : float or array_like
            The surface's coefficient of adhesion.

        Returns
        -------
        float or ndarray
            In N, with every wheel driven. For one driven axle, multiply its load by ``adhesion``.
        """
        slope, grip = together(grade_percent=_slope(grade_percent), adhesion=positive("adhesion", adhesion))
        return plain(grip * self.weight * np.cos(slope))

    def _air_drag(self, speed_kmh: ArrayLike) -> Floats:
        speed = not_negative("speed_kmh", speed_kmh) / 3.6
        return 0.5 * self.air_density * self.drag_coefficient * self.frontal_area * speed**2


def _slope(grade_percent: ArrayLike) -> Floats:
    return np.arctan(finite("grade_percent", grade_percent) / 100)
