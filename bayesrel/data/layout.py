"""Finding the table on a sheet: its header, below any title, and its last row."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from bayesrel import limits
from bayesrel.data.cells import Cell, CellTable, Column, as_text, name_rows, shorten
from bayesrel.data.numerals import is_number, is_value
from bayesrel.data.vocabulary import STATE_WORDS, SUMMARY_WORDS, is_known, key, tokens
from bayesrel.errors import InputError
from bayesrel.findings import Finding, note
from bayesrel.options import Option

type Row = Sequence[Cell]

SAMPLE_ROWS = 200
_UNIT = re.compile(r"[(\[][^\d].*[)\]]|\[1\]|-+|[kMG]?(?:N|Pa)|N.?m|°[CF]|K|%|h|s|min|[mck]m|cycles|hours")


def _filled(row: Row) -> set[int]:
    return {i for i, cell in enumerate(row) if as_text(cell)}


def _show(row: Row) -> str:
    return shorten(" | ".join(filter(None, map(as_text, row))))


def _axis(row: Row, below: Sequence[Row]) -> set[int]:
    """Return the places of the times or dates in a header such as "unit, 0, 100"; none for any other row."""
    texts = {j: as_text(row[j]) for j in _filled(row)}
    places = {j for j, text in texts.items() if text[0].isdigit() or is_value(text)}
    if len(places) < 2 or len({texts[j] for j in places}) < len(places) - len(places) // 4:
        return set()

    def heads(j: int) -> bool:
        """Say whether a cell is unlike those under it."""
        under = [other[j] for other in below if j < len(other) and as_text(other[j])]
        text = texts.get(j, "")
        if not under or key(text) in STATE_WORDS or text[:1] in ("<", ">", "=", "*", "-"):
            return False
        if j in places:
            return is_value(text) and not is_number(text) and all(map(is_number, under))
        if not text:
            return j == 0 and len(under) == len(below)
        alike = any(tokens(as_text(cell))[:1] == tokens(text)[:1] for cell in under)
        return not alike and (is_known(text) or all(map(is_value, under)))

    return places if any(map(heads, range(min(places) + 1))) else set()


def _find_header(rows: Sequence[Row], numbers: Sequence[int]) -> int:
    """Return the position of the header: the likeliest row of text above the first full row of data."""
    filled = [_filled(row) for row in rows]
    numeric = [{i for i in used if is_value(row[i])} for row, used in zip(rows, filled, strict=True)]
    data = [i for i, found in enumerate(numeric) if found]
    if not data:
        return max(range(len(rows)), key=lambda i: len(filled[i]))
    # The later rows show what data looks like, because a title block may hold numbers too.
    later = data[len(data) // 2 :]
    usual, quantities = (
        {j for j, n in Counter(j for i in later for j in sets[i]).items() if 2 * n > len(later)}
        for sets in (filled, numeric)
    )
    # A dated title, such as "Printed, 2024-01-05", is narrower than the header under it.
    data = [
        i
        for i in data
        if i + 1 == len(rows) or numeric[i + 1] or filled[i] >= filled[i + 1] or any(map(is_number, rows[i]))
    ] or data
    first = next((i for i in data if filled[i] >= usual and numeric[i] >= quantities), data[-1])

    def merit(i: int) -> tuple[int, ...]:
        texts = [as_text(rows[i][j]) for j in filled[i]]
        marked = sum(text[0].isdigit() or text[0] in "<>≥≤" for text in texts)
        units = all(_UNIT.fullmatch(text) for text in texts)
        return -marked, sum(map(is_known, texts)), not units, len(filled[i] & usual), i

    wide = [i for i in range(first) if 2 * len(filled[i] & usual) > len(usual) or len(filled[i]) > 1]
    named = [i for i in wide if 2 * len(numeric[i]) < len(filled[i])]
    for i in range(first + 1):
        if 2 * len(filled[i] & usual) > len(usual) and (places := _axis(rows[i], rows[i + 1 :])):
            # Under a row that names the same columns, it is a row of data with a bad cell.
            if not any(filled[above] >= places for above in named if above < i):
                return i
            break
    if not named:
        raise InputError(
            f"Row {numbers[first]} ({_show(rows[first])}) is data, and no row above it names every column. "
            "Add a header row. If the file is one column of numbers with commas in them, give "
            f"{Option('decimal')}."
        )
    covering = [i for i in named if 2 * len(filled[i] & usual) > len(usual)]
    top = max(covering or named, key=merit)
    for i in range(top):
        if len(filled[i]) > 1 and (is_number(rows[i][min(filled[i])]) or _show(rows[i]) == _show(rows[top])):
            raise InputError(
                f"Row {numbers[i]} ({_show(rows[i])}) looks like part of a table, above the header in row "
                f"{numbers[top]}. Keep one table, with one header row."
            )
    return top


def _is_remark(row: Row) -> bool:
    """Say whether a row is a lone sentence, such as a source under the table."""
    texts = [text for text in map(as_text, row) if text]
    return len(texts) == 1 and bool(re.match(r"[#*※] ?[^\W\d]\S* |[^\W\d]+:? .*[^\W\d]{2}|\w+: ", texts[0]))


def _letter(position: int) -> str:
    return (_letter(position // 26 - 1) if position >= 26 else "") + chr(65 + position % 26)


def name_columns(headers: Sequence[str]) -> list[str]:
    """Tidy the headers, name the nameless by their letter, and refuse a repeated one."""
    names = [" ".join(text.split()) or f"column {_letter(i)}" for i, text in enumerate(headers)]
    if repeated := [name for name, n in Counter(names).items() if n > 1]:
        raise InputError(f"More than one column is headed {repeated[0]!r}. Give each its own name.")
    return names


def _refuse_spill(rows: Sequence[Row], numbers: Sequence[int], width: int, separator: str) -> None:
    """Refuse a text row with more cells than headers, because its cells may all have shifted."""
    for row, number in zip(rows, numbers, strict=True):
        if len(row) > width and _filled(row[width:]):
            raise InputError(
                f"Row {number} ({_show(row)}) has more cells than the {width} in the header. Name every "
                f"column, and put quotes round any cell that holds {separator!r}."
            )


def _refuse_summary(rows: Sequence[Row], numbers: Sequence[int]) -> None:
    """Refuse a total or a mean under the data, which would pass for one more specimen."""

    def label(row: Row) -> str:
        return key(next(filter(None, map(as_text, row))).rstrip(":"))

    if label(rows[0]) in SUMMARY_WORDS:
        return
    for row, number in zip(rows[-SAMPLE_ROWS:], numbers[-SAMPLE_ROWS:], strict=True):
        if label(row) in SUMMARY_WORDS:
            raise InputError(f"Row {number} ({_show(row)}) is a summary and not data. Remove it.")


def find_table(
    rows: Sequence[Row], numbers: Sequence[int], separator: str, notes: list[Finding]
) -> CellTable:
    """Build the table from a sheet's rows.

    Parameters
    ----------
    rows, numbers : sequence
        The rows that are not empty, and their numbers on the sheet.
    separator : str
        The separator of a text file; empty for a workbook.
    notes : list of Finding
        What is already understood of the file.
    """
    if not rows:
        raise InputError("The file is empty. Give a table with a header row and at least one row of data.")
    limits.check_shape(len(rows) - 1, max(map(len, rows)))
    top = _find_header(rows[:SAMPLE_ROWS], numbers)
    headers = [as_text(cell) for cell in rows[top]]
    headers = headers[: max(_filled(headers), default=0) + 1]
    if top:
        text = f"{name_rows(numbers[:top])}: text above the header ({_show(rows[0])}) is not read."
        notes.append(note("text-not-read", text, rows=list(numbers[:top])))
    start, end = top + 1, len(rows)
    if start < end:
        units = [as_text(cell) for cell in rows[start]]
        if all(_UNIT.fullmatch(unit) for unit in units if unit):
            for i, unit in enumerate(units[: len(headers)]):
                if unit.strip("()[]-"):
                    headers[i] += f" ({unit.strip('()[]')})"
            text = f"Row {numbers[start]} holds only units or dashes, and is read as part of the header."
            notes.append(note("units-row", text, row=numbers[start]))
            start += 1
    while end > start + 1 and len(_filled(headers)) > 1 and _is_remark(rows[end - 1]):
        end -= 1
    if end < len(rows):
        text = f"{name_rows(numbers[end:])}: text under the table ({_show(rows[end])}) is not read."
        notes.append(note("text-not-read", text, rows=list(numbers[end:])))
    rows, numbers = rows[start:end], numbers[start:end]
    if not rows:
        raise InputError(f"The table has a header ({_show(headers)}) and no data rows. Give at least one.")
    _refuse_summary(rows, numbers)
    if not separator:
        headers += [""] * (max(map(len, rows)) - len(headers))
    elif set(map(len, rows)) != {len(headers)}:
        _refuse_spill(rows, numbers, len(headers), separator)
        if short := [n for row, n in zip(rows, numbers, strict=True) if len(row) < len(headers)]:
            text = f"{name_rows(short)}: fewer cells than headers; the last are taken as empty."
            notes.append(note("short-rows", text, rows=short))
    columns = {}
    for i, name in enumerate(name_columns(headers)):
        column = Column.of(name, [row[i] if i < len(row) else "" for row in rows])
        if headers[i] or not column.blank().all():
            columns[name] = column
            if not headers[i]:
                text = f"A column with no header is called {name!r}."
                notes.append(note("column-without-header", text, column=name))
    return CellTable(columns, np.array(numbers, dtype=np.int64), separator, notes=notes)
