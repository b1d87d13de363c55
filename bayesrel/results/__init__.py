"""Estimates, life distributions, and what any fit can answer."""
