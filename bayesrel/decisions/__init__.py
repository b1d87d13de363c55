"""Maintenance decisions and test plans that carry the uncertainty of a fit. A line here makes one public."""

# ruff: noqa: F401
from bayesrel.decisions.assurance import Assurance, assurance_plan
from bayesrel.decisions.calibrated import CalibratedLevel, calibrated_level
from bayesrel.decisions.demonstration import Demonstration, demonstration_plan
from bayesrel.decisions.due import DueDates, due_dates
from bayesrel.decisions.fleet_table import fleet_from_table
from bayesrel.decisions.fleets import Fleet, fleet
from bayesrel.decisions.in_service import InService, unit_in_service
from bayesrel.decisions.next_test import ValueOfTesting, value_of_testing
from bayesrel.decisions.replacement import (
    PeriodicReplacement,
    Replacement,
    age_replacement,
    periodic_replacement,
)
from bayesrel.decisions.result import Decision
from bayesrel.decisions.risk import Inspection, SafeLife, next_inspection, safe_life
from bayesrel.decisions.screening import BurnIn, burn_in

__all__ = [name for name, each in list(globals().items()) if callable(each)]
