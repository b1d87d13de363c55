"""Opening a file or a DataFrame, and reading a table whose columns have no special role."""

from __future__ import annotations

import os
import sys
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayesrel import limits
from bayesrel.data.cells import CellTable, Column, as_text
from bayesrel.data.frame import read_frame
from bayesrel.data.layout import set_aside_bare_names
from bayesrel.data.numerals import to_numbers
from bayesrel.data.records import Records
from bayesrel.data.text_file import read_text
from bayesrel.data.vocabulary import COUNT_HINTS, TWIN, is_condition, is_known, is_label, tokens
from bayesrel.data.workbooks.calamine import read_other_workbook
from bayesrel.data.workbooks.ods import is_ods
from bayesrel.data.workbooks.xls import SIGNATURE
from bayesrel.data.workbooks.xlsx import read_workbook
from bayesrel.errors import InputError
from bayesrel.options import Option

if TYPE_CHECKING:
    import pandas as pd

type Source = str | os.PathLike[str] | pd.DataFrame

_DECIMALS = {None: None, ".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}


def _read_bytes(path: Path) -> bytes:
    try:
        with path.expanduser().open("rb") as file:
            # A pipe states no size, so the read itself is bounded too.
            size = os.fstat(file.fileno()).st_size
            raw = b"" if size > limits.MAX_FILE_BYTES else file.read(limits.MAX_FILE_BYTES + 1)
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {str(path)!r}: {cause}. Check the path.") from None
    if max(size, len(raw)) > limits.MAX_FILE_BYTES:
        raise InputError(
            f"{str(path)!r} is larger than the limit of {limits.MAX_FILE_BYTES:,} bytes. "
            "Keep only the columns needed, and merge identical rows with a count column."
        )
    return raw


def _read_file(path: Path, sheet: str | None, encoding: str | None, decimal: str | None) -> CellTable:
    # By content, since exports often carry the wrong extension.
    raw = _read_bytes(path)
    if raw.startswith(b"PK\x03\x04"):
        return read_other_workbook(raw, "ods", sheet) if is_ods(raw) else read_workbook(raw, sheet)
    if raw.startswith(SIGNATURE):
        return read_other_workbook(raw, "xls", sheet)
    if sheet is not None:
        raise InputError(f"{path.name!r} is a text file and has no sheets. Leave out {Option('sheet')}.")
    return read_text(raw, encoding, decimal)


def open_table(
    source: Source, sheet: str | None, encoding: str | None, decimal: str | None, *, wide: bool = False
) -> CellTable:
    """Return the cells of a test's table. ``wide`` says that a first row of numbers is its header."""
    table = _open(source, sheet, encoding, decimal, wide)
    set_aside_bare_names(table)
    return table


def _open(
    source: Source, sheet: str | None, encoding: str | None, decimal: str | None, wide: bool
) -> CellTable:
    if decimal not in _DECIMALS:
        raise InputError(f"{Option('decimal')} must be '.' or ',', not {decimal!r}.")
    pandas = sys.modules.get("pandas")  # whoever holds a DataFrame has imported it
    if isinstance(source, str | os.PathLike):
        table = _read_file(Path(source), sheet, encoding, _DECIMALS[decimal])
    elif pandas and isinstance(source, pandas.DataFrame):
        table = read_frame(source)
    else:
        raise InputError(f"The data must be a file's path or a DataFrame, not {type(source).__name__}.")
    if table.doubt and not wide:
        raise InputError(table.doubt)
    table.decimal = _DECIMALS[decimal]
    return table


def _is_code(column: Column) -> bool:
    """Say whether a column of names holds one, such as 007 or 1.10, that a number would alter."""
    if column.codes is None or not is_label(column.name):
        return False
    texts = (as_text(cell) for cell in column.cells if isinstance(cell, str))
    try:
        names = {text: f"{float(text):.15g}" for text in texts if text}
    except ValueError:
        return True
    # 7.0 is how programs write 7, and is harmless unless there is a 7 too.
    merged = len(set(names.values())) < len(names)
    return merged or any(text.removesuffix(".0") != name for text, name in names.items())


def other_columns(table: CellTable, used: Collection[str | None]) -> dict[str, Any]:
    """Return the fields of :class:`Records`, for every column that has no role."""
    columns, unreadable = {}, {}
    for name, column in table.columns.items():
        if name in used:
            continue
        try:
            if _is_code(column):
                raise InputError(
                    f"Column {name!r} holds names, which are kept as text. If it is a quantity, rename it."
                )
            columns[name] = to_numbers(table, column)
        except InputError as error:
            columns[name], unreadable[name] = column.texts(), str(error)
    return {"rows": table.rows, "columns": columns, "unreadable": unreadable, "findings": tuple(table.notes)}


def read_table(
    source: Source, *, sheet: str | None = None, encoding: str | None = None, decimal: str | None = None
) -> Records:
    """Read any table, such as a route or a load spectrum.

    Parameters
    ----------
    source : path or DataFrame
        A text file, a workbook or a DataFrame.
    sheet, encoding, decimal : str, optional
        As for :func:`read_life`.

    Returns
    -------
    Records
        Every column, as numbers where all its cells are numbers and otherwise as text.
    """
    # A bare name stays: in a fleet it is a unit whose age is missing.
    table = _open(source, sheet, encoding, decimal, wide=False)
    # Its callers find their own columns, and might take the first of two.
    for header in (TWIN.sub("", name) for name in table.columns if TWIN.search(name)):
        if (
            is_known(header)
            or is_condition(header)
            or len(header) < 3
            or COUNT_HINTS.intersection(tokens(header))
        ):
            raise InputError(f"More than one column is headed {header!r}. Give each its own name.")
    return Records(**other_columns(table, ()))


def as_records(source: Source | Records, **reading: str | None) -> Records:
    """Read a table with :func:`read_table`, unless it has been read already."""
    return source if isinstance(source, Records) else read_table(source, **reading)
