"""The column that says how many units each row stands for."""

import numpy as np

from bayesrel.data.cells import CellTable, Column
from bayesrel.data.numerals import to_numbers
from bayesrel.data.records import Records
from bayesrel.errors import InputError
from bayesrel.options import Option
from bayesrel.validate import Floats


def read_counts(table: CellTable, column: Column | None, set_aside: bool = True) -> Floats:
    """Read the counts, and set aside the rows that stand for no unit."""
    if column is None:
        return np.ones(len(table.rows))
    counts = to_numbers(table, column)
    Records(rows=table.rows).refuse(
        ~np.isfinite(counts) | (counts < 0) | (counts != np.round(counts)),
        f"{column.name!r} must be a whole number of units. Correct it, or give {Option('count', 'none')}.",
    )
    if (zero := (counts == 0) & set_aside).any():
        if zero.all():
            raise InputError(
                f"Every count in {column.name!r} is 0. Correct them, or give {Option('count', 'none')}."
            )
        table.set_aside(zero, "the count is 0, so set aside.")
    return counts[~zero]
