"""Limits on input, well above real use, so that a wrong or hostile file is refused at once."""

from bayesrel.errors import InputError

MAX_FILE_BYTES = 250_000_000
MAX_UNPACKED_BYTES = 500_000_000  # of a workbook, which is a zip archive
MAX_ROWS = 5_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 50_000_000  # rows times columns: a small file can describe a vast, nearly empty table
MAX_DRAWS = 100_000  # per chain
# Draws a chain: where each answer is an integral or a root for every draw, and where it takes a grid of ages.
FEW_DRAWS, SOME_DRAWS = 5000, 25_000

FEW_FOR_WALD = 20  # failures or units; below this, large-sample intervals cover less than they claim


class DefaultDraws(int):
    """A number of draws that nobody asked for, and that may therefore be raised towards the limit."""


def check_shape(rows: int, columns: int) -> None:
    """Refuse a table with too many rows, columns or cells."""
    if rows > MAX_ROWS:
        raise InputError(
            f"The table has more than the limit of {MAX_ROWS:,} rows. "
            "Merge identical rows and give their number in a count column."
        )
    if columns > MAX_COLUMNS:
        raise InputError(
            f"The table has more than the limit of {MAX_COLUMNS:,} columns. Keep only those needed."
        )
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"The table has more than the limit of {MAX_CELLS:,} cells. Keep only the columns needed."
        )
