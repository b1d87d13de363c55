"""A table's cells as they were stored, before any is taken as a number or a status."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesrel.findings import Finding, note
from bayesrel.options import Option
from bayesrel.validate import Floats

# A float is a number that a workbook or a DataFrame stored as such; it needs no decimal mark.
type Cell = str | float
type Row = Sequence[Cell]

_INVISIBLE = str.maketrans("\u00a0\u202f\u2009", "   ", "\ufeff\u200b\u200e\u200f\u2060")


def as_cell(value: Any) -> Cell:
    """Return a value from a workbook or a DataFrame as a cell. Dates become ISO text."""
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    if isinstance(value, np.datetime64):
        return as_cell(value.astype("datetime64[us]").item())
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, float | np.floating | Decimal):
        return float(value)
    # NumPy counts a timedelta as an integer, and a float would round a long serial number.
    whole = isinstance(value, int | np.integer) and not isinstance(value, np.timedelta64)
    return float(value) if whole and abs(int(value)) < 2**53 else str(value)


def as_text(cell: Cell) -> str:
    """Return a cell as the user sees it, without the spaces around it."""
    if isinstance(cell, str):
        return (cell if cell.isascii() else cell.translate(_INVISIBLE)).strip()
    return "" if cell != cell else repr(float(cell)).removesuffix(".0")


def shorten(text: str) -> str:
    """Quote the user's text for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def filled_places(row: Row) -> set[int]:
    """Return the positions of a row's cells that are not empty."""
    return {i for i, cell in enumerate(row) if as_text(cell)}


def show_row(row: Row) -> str:
    """Quote a row for a message."""
    return shorten(" | ".join(filter(None, map(as_text, row))))


def shape_of(text: str) -> str:
    """Reduce a name to the pattern that it shares with its fellows: S-9 and T-10 have one."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d_]+", lambda word: "a" if len(word[0]) < 3 else "word", text))


def column_letter(position: int) -> str:
    """Return the letters that a spreadsheet gives to a column, counted from 0."""
    return (column_letter(position // 26 - 1) if position >= 26 else "") + chr(65 + position % 26)


def name_rows(rows: Sequence[int] | NDArray[np.int64]) -> str:
    """Name the first few of some rows, to start a sentence."""
    more = f" and {len(rows) - 5:,} more" if len(rows) > 5 else ""
    return f"Row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:5]))}{more}"


@dataclass(frozen=True, eq=False)
class Column:
    """One column. Text is held once for each distinct cell, so that it is parsed once.

    Attributes
    ----------
    cells : list or ndarray
        The distinct cells; or, for a column stored as numbers, one float a row.
    codes : ndarray of int or None
        Each row's position in ``cells``; None for a column stored as numbers.
    """

    name: str
    cells: list[Cell] | Floats
    codes: NDArray[np.intp] | None = None

    @classmethod
    def of(cls, name: str, cells: Sequence[Cell]) -> Column:
        """Build a column from one cell a row."""
        seen: dict[Cell, int] = {}
        codes = np.array([seen.setdefault(cell, len(seen)) for cell in cells], dtype=np.intp)
        return cls(name, list(seen), codes)

    def distinct(self) -> tuple[list[str], NDArray[np.intp]]:
        """Return the distinct cells as text, and each row's position among them."""
        if self.codes is not None:
            return [as_text(cell) for cell in self.cells], self.codes
        ones = np.equal(self.cells, 1)
        if 0 < ones.sum() == np.count_nonzero(self.cells) < len(ones):  # the usual status needs no sort
            return ["0", "1"], ones.astype(np.intp)
        values, codes = np.unique(self.cells, return_inverse=True)
        return [as_text(value) for value in values.tolist()], codes

    def texts(self) -> NDArray[Any]:
        """Return one text a row."""
        texts, codes = self.distinct()
        # Fixed-width text would give every row the room of one long remark.
        wide = max(map(len, texts), default=0) * len(codes) > 50_000_000
        return np.array(texts, dtype=object if wide else str).take(codes)

    def blank(self) -> NDArray[np.bool_]:
        """Return whether each row's cell is empty."""
        if self.codes is None:
            return np.isnan(self.cells)
        return np.array([not as_text(cell) for cell in self.cells], dtype=bool)[self.codes]

    def select(self, keep: NDArray[Any]) -> Column:
        """Return the rows that a mask or an array of positions picks."""
        if self.codes is None:
            return Column(self.name, np.asarray(self.cells)[keep])
        used, codes = np.unique(self.codes[keep], return_inverse=True)
        return Column(self.name, [self.cells[i] for i in used.tolist()], codes)


@dataclass(eq=False)
class CellTable:
    """Columns by header, with what is known of how the file writes numbers.

    Attributes
    ----------
    rows : ndarray of int
        Row numbers as the spreadsheet shows them.
    separator : str
        What parts the cells of a text file; empty for a workbook, and a comma for a DataFrame,
        whose text follows the same conventions.
    decimal : str or None
        The decimal mark, if the user stated it.
    header_row : int
        The number of the header's last row; 0 for a DataFrame.
    above : dict
        The text just above each header, which may give the conditions of a table with one column a unit.
    doubt : str
        An error to raise unless the user says that the table is wide, where the header looks like data.
    """

    columns: dict[str, Column]
    rows: NDArray[np.int64]
    separator: str = ""
    decimal: str | None = None
    notes: list[Finding] = field(default_factory=list)
    header_row: int = 0
    above: dict[str, str] = field(default_factory=dict)
    doubt: str = ""

    def note(self, code: str, *parts: str | Option, **facts: Any) -> None:
        """Record something understood or assumed, once."""
        if (found := note(code, *parts, **facts)) not in self.notes:
            self.notes.append(found)

    def silent(self) -> CellTable:
        """Return the same cells for a trial reading, whose notes are not kept."""
        return replace(self, notes=[])

    def set_aside(self, unwanted: NDArray[np.bool_], why: str) -> None:
        """Drop the rows that a mask picks, with a note that names them."""
        rows, keep = self.rows[unwanted], ~unwanted
        self.note("rows-set-aside", f"{name_rows(rows)}: {why}", rows=rows)
        self.columns = {name: column.select(keep) for name, column in self.columns.items()}
        self.rows = self.rows[keep]

    def first(self, column: Column, position: int) -> str:
        """Name the first row that holds one of a column's distinct cells, to start a message."""
        texts, codes = column.distinct()
        row = self.rows[np.argmax(codes == position)]
        cell = shorten(texts[position]) if texts[position] else "the empty cell"
        return f"Row {row}, column {column.name!r}: {cell}"
