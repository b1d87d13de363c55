"""Degradation tables with one column an inspection time, or one a unit."""
