"""Destructive degradation: one measurement a unit."""
