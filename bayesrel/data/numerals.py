"""Numbers as people write them: decimal commas, thousands marks and exponents."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import cast
from weakref import WeakKeyDictionary

import numpy as np

from bayesrel.data.cells import Cell, CellTable, Column, as_text
from bayesrel.data.vocabulary import is_label, is_whole
from bayesrel.errors import InputError
from bayesrel.options import Option
from bayesrel.validate import Floats

_SPECIAL = dict.fromkeys(["", "na", "n/a", "nan", "null", "none", "-", "–", "—"], math.nan)
_SPECIAL |= dict.fromkeys(["inf", "+inf", "infinity", "∞"], math.inf)
# As Minitab, SAS and JMP write a missing value. They count only where a gap has a meaning.
GAP_MARKS = frozenset(["*", "＊", ".", "•", "·", "--", "---", "−", "open", "-inf", "-∞"])

# Not NFKC, which would turn 10⁷ into 107.
_ASCII = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_ASCII |= str.maketrans("\u2212\u2019", "-'")

_EXPONENT = r"(?:(?:e|\s*[x×*]\s*10\^)([+-]?[0-9]+))?"
_GROUPS = r"[1-9][0-9]{{0,2}}(?:{0}[0-9]{{3}})+"
_INDIAN = r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"
_FORMS = {
    mark: re.compile(
        rf"([+-]?)([0-9]*|{'|'.join(_GROUPS.format(gap) for gap in gaps)}{extra})"
        rf"(?:[{mark}]([0-9]*))?{_EXPONENT}"
    )
    for mark, gaps, extra in [(".", (",", " ", "'"), f"|{_INDIAN}"), (",", (r"\.", " ", "'"), "")]
}
_NOT_PLAIN = re.compile(r"[^0-9.eE+\- ]")
_CLEAR_POINT = re.compile(r"\.(?![0-9]{3}(?: |$))|[0-9]{4}\.|(?<![0-9])0?\.")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = re.compile(
    r"(?:\d{1,4}[-/.] ?\d{1,2}[-/.] ?\d{1,4}\.?|\d{4}[-/]\d\d?|\d\d?/\d{4}|\d{4} ?[년年].*"
    rf"|(?:\d\d?[-. ]*)?{_MONTH}[-/ ]*(?:\d\d?,? )?\d{{2,4}})(?:[ T]+\d\d?:\d\d.*)?",
    re.IGNORECASE,
)
# Each column of a wide table may ask what all the others prove.
_PROVEN: WeakKeyDictionary[Column, set[str]] = WeakKeyDictionary()
_WORDS = {".": "a point", ",": "a comma"}


def read_number(text: str, mark: str) -> float | None:
    """Read text with the given decimal mark: NaN for a blank, None if it is no number."""
    text = (text if text.isascii() else text.translate(_ASCII)).lower()
    if text in _SPECIAL:
        return _SPECIAL[text]
    if not (found := _FORMS[mark].fullmatch(text)):
        return None
    sign, whole, fraction, exponent = found.groups("")
    # Nobody groups thousands before an exponent: 1,234e5 has a decimal comma.
    if not (whole or fraction) or (exponent and whole and not whole.isdigit()):
        return None
    digits = whole if whole.isdigit() else re.sub(r"\D", "", whole)
    value = float(f"{sign}{digits or 0}.{fraction}e{exponent or 0}")
    return value if math.isfinite(value) else None


def is_number(cell: Cell) -> bool:
    """Say whether a cell is a finite number under either decimal mark."""
    if not isinstance(cell, str):
        return math.isfinite(cell)
    values = (read_number(as_text(cell), mark) for mark in ".,")
    return any(value is not None and math.isfinite(value) for value in values)


def rising_marks(texts: Sequence[str]) -> str:
    """Return the decimal marks under which some texts are numbers that never fall."""
    values = {mark: np.array([read_number(text, mark) for text in texts], dtype=float) for mark in ".,"}
    return "".join(mark for mark, each in values.items() if (np.diff(each) >= 0).all())


def has_numbers(column: Column) -> bool:
    """Say whether a column holds any number, since one bad cell must not hide it."""
    return any(map(is_number, column.cells[:1000]))


def is_value(cell: Cell) -> bool:
    """Say whether a cell is a number or looks like a date, as data does and a name does not."""
    return is_number(cell) or bool(_DATE.fullmatch(as_text(cell)))


@dataclass(frozen=True)
class _Survey:
    """What a column's distinct cells show of their decimal mark."""

    values: dict[str, Floats]  # under each mark
    proof: dict[str, int]  # a cell that reads under this mark alone
    doubtful: int | None = None  # a cell that reads under both, as different numbers
    bad: int | None = None  # a cell that reads under neither


def _survey(cells: list[Cell]) -> _Survey:
    # Most columns hold only digits and points; float() reads a million of those in a moment.
    with suppress(TypeError, ValueError):
        joined = " ".join(cast("list[str]", cells))
        if not _NOT_PLAIN.search(joined) and ("." not in joined or _CLEAR_POINT.search(joined)):
            plain = np.array([float(cell or "nan") for cell in cells])
            if not np.isinf(plain).any():
                texts = enumerate(map(as_text, cells)) if "." in joined else ()
                clear = next((i for i, text in texts if read_number(text, ",") is None), None)
                return _Survey({".": plain, ",": plain}, {} if clear is None else {".": clear})
    point, comma = np.empty(len(cells)), np.empty(len(cells))
    proof: dict[str, int] = {}
    doubtful = None
    for i, cell in enumerate(cells):
        a, b = (read_number(as_text(cell), m) for m in ".,") if isinstance(cell, str) else (cell, cell)
        if a is None and b is None:
            return _Survey({}, {}, bad=i)
        if a is None or b is None:
            proof.setdefault("," if a is None else ".", i)
        elif doubtful is None and a != b and not math.isnan(a):
            doubtful = i
        point[i], comma[i] = a, b
    return _Survey({".": point, ",": comma}, proof, doubtful)


def _mark_elsewhere(table: CellTable, column: Column) -> set[str]:
    """Collect the decimal marks that the other columns prove. A label such as 1.10 proves nothing."""
    others = [c for c in table.columns.values() if c.name != column.name and not is_label(c.name)]
    for other in others:
        if other not in _PROVEN:
            _PROVEN[other] = set(_survey(other.cells[:2000]).proof if isinstance(other.cells, list) else ())
    return {mark for other in others for mark in _PROVEN[other]}


def _settle(table: CellTable, column: Column, doubtful: int, typed: bool) -> str:
    """Choose the decimal mark for a column in which no cell proves it."""
    marks = _mark_elsewhere(table, column)
    texts = [as_text(cell) for cell in column.cells if isinstance(cell, str)]
    if len(marks) == 1:
        # Another column's "1,2" may be a list and its "2.1" a version: too little to make thousands
        # of the mark that is usually the decimal one beside this separator.
        (mark,) = marks
        usual = {",": ".", ";": ","}.get(table.separator, mark)
        if mark == usual or not any(usual in text for text in texts):
            return mark
    if not marks and table.separator == "," and not any("," in text for text in texts):
        return "."
    if not marks and table.separator != ";" and not any("." in text for text in texts):
        # Three zero decimals come only from a fixed format, which a cell typed with a status word
        # does not have, and which would have given decimals to the whole numbers too.
        unformatted = typed or any(text.isdigit() and int(text[:9]) for text in texts)
        if unformatted and any(text.endswith(",000") for text in texts):
            return "."
    text = as_text(column.cells[doubtful])
    gap = "." if table.separator == ";" else ","
    if is_whole(column.name) and gap in text and gap not in marks:
        said = f"{column.name!r} counts whole things, so {text!r} is read as {text.replace(gap, '')}; "
        table.note(
            "thousands-mark", said, Option("decimal", gap), " reads it as a fraction.", column=column.name
        )
        return "," if gap == "." else "."
    raise InputError(
        f"{table.first(column, doubtful)} could be {read_number(text, '.'):.15g} or "
        f"{read_number(text, ','):.15g}. Give the decimal mark: {Option('decimal', '.')} for the first, "
        f"{Option('decimal', ',')} for the second."
    )


def to_numbers(table: CellTable, column: Column, *, typed: bool = False) -> Floats:
    """Read a column as floats, with NaN for blanks, or raise an error that names the cell.

    Parameters
    ----------
    table, column
        The column, and the table whose other columns may show the decimal mark.
    typed : bool
        Whether some cells were typed by hand with a status word, since removed.
    """
    if not isinstance(column.cells, list):
        return column.cells
    survey = _survey(column.cells)
    if survey.bad is not None:
        raise InputError(f"{table.first(column, survey.bad)} is not a number. {_remedy(column, survey.bad)}")
    mark = table.decimal or next(iter(survey.proof), None)
    for other, position in survey.proof.items():
        if other != mark:
            assert mark is not None
            cause = f"{Option('decimal')} says" if table.decimal else "earlier rows show"
            raise InputError(
                f"{table.first(column, position)} is not a number if the decimal mark is {_WORDS[mark]}, "
                f"as {cause}. Write the whole column one way."
            )
    if mark is None:
        mark = "." if survey.doubtful is None else _settle(table, column, survey.doubtful, typed)
    if mark == "," and (survey.proof or survey.doubtful is not None):
        table.note("decimal-comma", "The decimal mark is a comma.")
    gap, gaps = (",", "Commas") if mark == "." else (".", "Points")
    noted = any(each.code == "thousands-mark" and each.facts["column"] == column.name for each in table.notes)
    if (
        survey.doubtful is not None
        and not noted
        and any(isinstance(cell, str) and gap in cell for cell in column.cells)
    ):
        table.note("thousands-mark", f"{gaps} in {column.name!r} mark thousands.", column=column.name)
    return survey.values[mark][column.codes]


def is_gap(text: str) -> bool:
    """Say whether a text stands for a missing value."""
    return text.lower() in GAP_MARKS or math.isnan(_SPECIAL.get(text.lower(), 0))


def without_gap_marks(column: Column) -> Column:
    """Return a column with a blank for each mark of a missing value, such as Minitab's star."""
    if column.codes is None:
        return column
    cells = ["" if isinstance(c, str) and is_gap(as_text(c)) else c for c in column.cells]
    return Column(column.name, cells, column.codes)


def _remedy(column: Column, position: int) -> str:
    text = as_text(column.cells[position])
    if text.startswith("="):
        return "It is a formula with no saved result: open the workbook, recalculate and save it."
    if text.startswith("#"):
        return "It is a spreadsheet error: repair the formula."
    if re.match(r"\d+[-/.]\d+[-/.]\d+|\d+:\d\d|\d+ days?", text):
        return "It looks like a date or a clock time: give a plain number, such as hours since new."
    return "Correct it; a unit belongs in the header."
