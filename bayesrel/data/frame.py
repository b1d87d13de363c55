"""Taking the cells of a pandas DataFrame."""

from __future__ import annotations

import re
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel import limits
from bayesrel.data.cells import CellTable, Column, as_cell, as_text
from bayesrel.data.header_rows import is_units_row, join_rows, name_columns, with_unit
from bayesrel.errors import InputError
from bayesrel.findings import note

if TYPE_CHECKING:
    import pandas as pd


def _column(name: str, series: pd.Series) -> Column:
    kind = series.dtype.kind
    if kind in "fiu":
        values = series.to_numpy(dtype=float, na_value=np.nan, copy=True)
        if kind == "f" or not (np.abs(values) >= 2**53).any():
            return Column(name, values)
    try:
        codes, distinct = series.array.factorize()
    except TypeError:  # cells such as lists
        codes, distinct = series.map(str).array.factorize()
    cells = [as_cell(value) for value in distinct.tolist()]
    if codes.min() < 0:
        codes = np.where(codes < 0, len(cells), codes)
        cells.append("")
    return Column(name, cells, codes)


def _headers(columns: pd.Index) -> list[str]:
    """Return one text a column. Headers on several levels are joined as a file's rows are."""

    def text(header: Any) -> str:
        return re.sub(r"^Unnamed: \d+_level_\d+$", "", as_text(as_cell(header)))

    return reduce(join_rows, (list(map(text, columns.get_level_values(i))) for i in range(columns.nlevels)))


def read_frame(frame: pd.DataFrame) -> CellTable:
    """Take a DataFrame's columns, and its index where that has a name. Rows count from 1."""
    limits.check_shape(*frame.shape)
    if frame.empty:
        raise InputError("The table has no data rows. Give at least one.")
    if levels := [name for name in frame.index.names if name is not None and name not in frame.columns]:
        frame = frame.reset_index(levels)
    items = list(frame.items())
    headers = _headers(frame.columns)
    top, *below = (
        [as_cell(value) for value in row] for row in frame.head(30).to_numpy(dtype=object, na_value=None)
    )
    units = list(map(as_text, top))
    united = bool(below) and any(text.strip("-") for text in units) and is_units_row(units, below)
    names = name_columns(list(map(with_unit, headers, units)) if united else headers)
    columns = {name: _column(name, series) for name, (_, series) in zip(names, items, strict=True)}
    table = CellTable(columns, np.arange(1, len(frame) + 1), separator=",")
    if united:
        table.columns = {name: column.select(table.rows > 1) for name, column in columns.items()}
        table.rows = table.rows[1:]
        table.notes.append(
            note("units-row", "Row 1 holds only units, and is read as part of the header.", row=1)
        )
    empty = np.ones(len(table.rows), dtype=bool)
    for column in table.columns.values():
        empty &= column.blank()
        if not empty.any():
            return table
    if empty.all():
        raise InputError("Every row of the table is empty. Give at least one row of data.")
    table.set_aside(empty, "empty, and set aside.")
    return table
