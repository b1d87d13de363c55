"""From a route table to the torque and revolutions of a drive shaft."""

from os import PathLike

import numpy as np
import pandas as pd

from bayesrel.data import read_table
from bayesrel.data.records import Records, match_column, plain_name
from bayesrel.engineering.road_data import SURFACES
from bayesrel.engineering.vehicle import Vehicle
from bayesrel.errors import InputError, unknown
from bayesrel.findings import announce, warning
from bayesrel.units import conversion
from bayesrel.validate import Floats


def route_spectrum(
    route: pd.DataFrame | str | PathLike[str],
    vehicle: Vehicle,
    *,
    torque: str | None = None,
    cap_at_adhesion: bool = False,
) -> pd.DataFrame:
    """Work out the load on a drive shaft over each segment of a route, driven at steady speed.

    Parameters
    ----------
    route : DataFrame or path
        One row a segment, with ``distance_km``, ``speed_kmh``, ``grade_percent``, and either ``surface``
        (a name in `SURFACES`) or ``rolling_resistance``. Columns ``rolling_resistance``, ``adhesion`` and
        ``torque_share`` take the place of the surface's and the vehicle's values.
    vehicle : Vehicle
        The vehicle and its shaft.
    torque : str, optional
        A column of known shaft torques, in N·m, to use in place of the computed ones.
    cap_at_adhesion : bool
        Whether the computed torque stops at what the tyres can transmit. By default it does not, which
        gives the more damage. A segment beyond the limit raises a warning either way.

    Returns
    -------
    DataFrame
        For each segment: ``surface`` (if given), ``grade_percent``, ``speed_kmh``, ``distance_km``,
        ``road_load_n``, ``front_axle_n``, ``rear_axle_n``, ``adhesion_limit_n`` (NaN if unknown),
        ``shaft_torque_nm``, ``shaft_speed_rpm``, ``revolutions`` and ``hours``.
        `Spectrum.from_route` turns it into a spectrum.
    """
    if not isinstance(vehicle, Vehicle):
        raise InputError(
            "vehicle must be a Vehicle. Build one from a table of numbers with Vehicle(**table)."
        )
    if torque is not None and cap_at_adhesion:
        raise InputError("cap_at_adhesion acts on computed torques only. Leave out either it or torque.")
    table = read_table(route)
    distance, speed, grade = (table.numbers(name) for name in ("distance_km", "speed_kmh", "grade_percent"))
    table.refuse(distance < 0, "distance_km must be zero or more.")
    table.refuse(speed <= 0, "speed_kmh must be above zero.")

    road_load = vehicle.road_load(speed, grade, _rolling_resistance(table))
    limit = _adhesion_limit(table, vehicle, grade)
    if cap_at_adhesion and np.isnan(limit).any():
        raise InputError("cap_at_adhesion needs each segment's adhesion. Add a column 'adhesion'.")
    force = np.clip(road_load, -limit, limit) if cap_at_adhesion else road_load
    shaft_torque = _shaft_torque(table, vehicle, force) if torque is None else _known_torque(table, torque)

    slipping = "the road load is beyond the adhesion limit, so the wheels would slip."
    capping = f"The torque is {'' if cap_at_adhesion else 'not '}capped at that limit."
    _warn_rows(table, np.abs(road_load) > limit, f"{slipping} {capping}")
    braking = "the torque is negative, as if the shaft did all the braking. A spectrum counts it by its size."
    _warn_rows(table, shaft_torque < 0, braking)

    front, rear = vehicle.axle_loads(speed, grade)
    turns_per_km = 1000 / (2 * np.pi * vehicle.tyre_radius) * vehicle.hub_ratio
    return pd.DataFrame(
        {
            **({"surface": table.labels("surface")} if _has(table, "surface") else {}),
            "grade_percent": grade,
            "speed_kmh": speed,
            "distance_km": distance,
            "road_load_n": road_load,
            "front_axle_n": front,
            "rear_axle_n": rear,
            "adhesion_limit_n": limit,
            "shaft_torque_nm": shaft_torque,
            "shaft_speed_rpm": turns_per_km * speed / 60,
            "revolutions": turns_per_km * distance,
            "hours": distance / speed,
        }
    )


def _known_torque(table: Records, name: str) -> Floats:
    return conversion(match_column(name, table.columns), "torque (N·m)").apply(table.numbers(name))


def _has(table: Records, name: str) -> bool:
    return any(plain_name(header, keep_unit=False) == plain_name(name) for header in table.columns)


def _of_surface(table: Records, coefficient: str) -> Floats:
    """Look a coefficient up by each row's surface; NaN where the surface is not a known one."""
    known = {plain_name(name): getattr(surface, coefficient) for name, surface in SURFACES.items()}
    return np.array([known.get(plain_name(name), np.nan) for name in table.labels("surface")])


def _rolling_resistance(table: Records) -> Floats:
    if _has(table, "rolling_resistance"):
        rolling = table.numbers("rolling_resistance")
        table.refuse(rolling < 0, "rolling_resistance must be zero or more.")
        return rolling
    if not _has(table, "surface"):
        raise InputError("The route needs a column 'surface' or a column 'rolling_resistance'.")
    rolling = _of_surface(table, "rolling_resistance")
    if (strange := np.isnan(rolling)).any():
        problem = unknown("surface", str(table.labels("surface")[strange][0]), SURFACES)
        table.refuse(strange, f"{problem} Or add a column 'rolling_resistance'.")
    return rolling


def _adhesion_limit(table: Records, vehicle: Vehicle, grade: Floats) -> Floats:
    adhesion = np.full(len(table), np.nan)
    if _has(table, "adhesion"):
        adhesion = table.numbers("adhesion")
        table.refuse(adhesion <= 0, "adhesion must be above zero.")
    elif _has(table, "surface"):
        adhesion = _of_surface(table, "adhesion")
    return adhesion * vehicle.adhesion_limit(grade, 1.0)


def _shaft_torque(table: Records, vehicle: Vehicle, force: Floats) -> Floats:
    share = np.full(len(table), vehicle.torque_share)
    if _has(table, "torque_share"):
        share = table.numbers("torque_share")
        table.refuse((share < 0) | (share > 1), "torque_share must be a fraction from 0 to 1.")
    return share * force * vehicle.tyre_radius / vehicle.hub_ratio


def _warn_rows(table: Records, flagged: np.ndarray, problem: str) -> None:
    """Warn in the words, and with the row numbers, that an error would have."""
    try:
        table.refuse(flagged, problem)
    except InputError as found:
        announce(warning("doubtful-segments", str(found), rows=table.rows[flagged]))
