"""Taking the cells of a pandas DataFrame."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bayesrel import limits
from bayesrel.data.cells import CellTable, Column, as_cell, as_text
from bayesrel.data.layout import name_columns
from bayesrel.errors import InputError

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


def read_frame(frame: pd.DataFrame) -> CellTable:
    """Take a DataFrame's columns, and its index where that has a name. Rows count from 1."""
    limits.check_shape(*frame.shape)
    if frame.empty:
        raise InputError("The table has no data rows. Give at least one.")
    if levels := [name for name in frame.index.names if name is not None and name not in frame.columns]:
        frame = frame.reset_index(levels)
    items = list(frame.items())
    names = name_columns([as_text(as_cell(header)) for header, _ in items])
    columns = {name: _column(name, series) for name, (_, series) in zip(names, items, strict=True)}
    table = CellTable(columns, np.arange(1, len(frame) + 1), separator=",")
    empty = np.ones(len(frame), dtype=bool)
    for column in columns.values():
        empty &= column.blank()
        if not empty.any():
            return table
    if empty.all():
        raise InputError("Every row of the table is empty. Give at least one row of data.")
    table.set_aside(empty, "empty, and set aside.")
    return table
