"""Surfaces, mission profiles and the vehicle of Kim, Lee and Kang (2017), Tables 1, 2, 3 and 5."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from bayesrel.engineering.vehicle import Vehicle


class Surface(NamedTuple):
    """The coefficients of a road surface, both without unit."""

    rolling_resistance: float
    adhesion: float


SURFACES: Mapping[str, Surface] = MappingProxyType(
    {
        "paved": Surface(0.025, 0.80),
        "secondary": Surface(0.06, 0.65),
        "cross country": Surface(0.2, 0.55),
        "sand and mud": Surface(0.3, 0.45),
    }
)

# Kilometres on each kind of course over the whole mission.
MISSION_PROFILES: Mapping[str, Mapping[str, float]] = MappingProxyType(
    {
        "us army": MappingProxyType(
            {
                "paved": 1_280,
                "secondary, gravel": 5_120,
                "secondary, belgian block": 960,
                "cross country, hilly": 12_800,
                "cross country, level": 11_520,
                "cross country, sand": 320,
            }
        ),
        "type 1": MappingProxyType({"paved": 9_600, "secondary": 9_600, "cross country": 12_800}),
        "type 2": MappingProxyType({"paved": 11_587, "secondary": 3_090, "cross country": 4_635}),
        "type 3": MappingProxyType({"paved": 11_700, "secondary": 2_700, "cross country": 3_600}),
    }
)

EXAMPLE_VEHICLE = Vehicle(
    weight=343_000,
    front_weight=137_850,
    wheelbase=6.1,
    cg_height=1.567,
    tyre_radius=0.535,
    hub_ratio=3.8,
    # Not printed. Eight equally driven wheels: the largest share that any row of the paper's Fig. 5 implies.
    torque_share=1 / 8,
    drag_coefficient=0.936,
    # Not printed. This area gives the air drag in Fig. 5, 3.3443 N per (m/s)².
    frontal_area=5.8334,
)
