"""Units: which one a header names, and how to convert where two tables meet."""

from bayesrel.units.conversion import Conversion, age_conversion, as_rate, conversion
from bayesrel.units.headers import age_unit, split_quantity, unit_in
from bayesrel.units.table import Unit

__all__ = [
    "Conversion",
    "Unit",
    "age_conversion",
    "age_unit",
    "as_rate",
    "conversion",
    "split_quantity",
    "unit_in",
]
