"""A model as a PyMC user would write it: named priors, named data, and observed variables."""
