"""The engineering around the statistics: load spectra, Miner's rule, ropes, strands and factorials."""

from bayesrel.engineering.calt import calt_upper_levels
from bayesrel.engineering.counting import rainflow_spectrum
from bayesrel.engineering.factorial.experiment import Factorial
from bayesrel.engineering.miner import equivalent_load, miner_damage
from bayesrel.engineering.road_data import EXAMPLE_VEHICLE, MISSION_PROFILES, SURFACES
from bayesrel.engineering.rope import feyrer_life, rope_discard_breaks
from bayesrel.engineering.route import route_spectrum
from bayesrel.engineering.spectrum import Spectrum
from bayesrel.engineering.strand import (
    strand_stiffness_1x7,
    strand_stiffness_1x19,
    strand_stiffness_interval,
)
from bayesrel.engineering.vehicle import Vehicle

__all__ = [
    "EXAMPLE_VEHICLE",
    "MISSION_PROFILES",
    "SURFACES",
    "Factorial",
    "Spectrum",
    "Vehicle",
    "calt_upper_levels",
    "equivalent_load",
    "feyrer_life",
    "miner_damage",
    "rainflow_spectrum",
    "rope_discard_breaks",
    "route_spectrum",
    "strand_stiffness_1x7",
    "strand_stiffness_1x19",
    "strand_stiffness_interval",
]
