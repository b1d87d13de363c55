"""Surveying an OpenDocument spreadsheet, without writing out its repeated cells."""

import io
import re
import zipfile
from itertools import product
from xml.parsers import expat

from bayesrel import limits
from bayesrel.data.workbooks.sheets import SheetSurvey, check_unpacked, mark_in
from bayesrel.errors import InputError

_CELLS = ("table:table-cell", "table:covered-table-cell")
_VALUES = {f"office:{kind}value" for kind in ("", "string-", "date-", "time-", "boolean-")}
_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|Err:\d+")


def is_ods(raw: bytes) -> bool:
    """Tell an OpenDocument spreadsheet from another zip archive."""
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            return "content.xml" in archive.namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return b"opendocument" in raw[:200]


class _Walk:
    """Follows the tables, rows and cells of the document's XML."""

    def __init__(self) -> None:
        self.sheets: list[SheetSurvey] = []
        self.hidden: list[tuple[SheetSurvey, range]] = []
        self.rows, self.column = range(0), 0
        self.cell: dict[str, str] | None = None
        self.shown: list[str] = []
        self.in_comment = False
        self.characters = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """Enter an element."""
        if tag in _CELLS:
            self.cell, self.shown = attributes, []
        elif tag == "table:table-row":
            self.rows = range(self.rows.stop, self.rows.stop + _repeats(attributes, "rows"))
            self.column = 0
            if attributes.get("table:visibility", "visible") != "visible":
                self.hidden.append((self.sheets[-1], self.rows))
        elif tag == "table:table":
            self.sheets.append(SheetSurvey())
            self.rows = range(0)
        elif tag == "office:annotation":
            self.in_comment = True
        elif tag == "text:p":
            self.text("")  # shows that a formula with no result was calculated
        elif tag == "text:s":
            self.spend(int(attributes.get("text:c", 1)))

    def text(self, text: str) -> None:
        """Collect what a cell shows."""
        if self.cell is not None and not self.in_comment:
            self.shown.append(text)

    def end(self, tag: str) -> None:
        """Leave an element."""
        if tag in _CELLS and self.cell is not None:
            columns = range(self.column, self.column + _repeats(self.cell, "columns"))
            self.take(self.cell, "".join(self.shown).strip(), columns)
            self.cell, self.column = None, columns.stop
        elif tag == "office:annotation":
            self.in_comment = False

    def spend(self, characters: int) -> None:
        """Count text that will be written out, since a long cell may be repeated a million times."""
        self.characters += max(characters, 0)
        if self.characters > limits.MAX_UNPACKED_BYTES:
            raise InputError(
                f"The workbook's text comes to more than the limit of {limits.MAX_UNPACKED_BYTES:,} "
                "characters. Save the one sheet as CSV."
            )

    def take(self, cell: dict[str, str], shown: str, columns: range) -> None:
        """Survey a cell, which stands for a block of equal ones."""
        kind, formula = cell.get("office:value-type"), cell.get("table:formula")
        if not (kind or shown or formula or _VALUES.intersection(cell)):
            return
        sheet, fault = self.sheets[-1], ""
        sheet.reach(self.rows.stop, columns.stop)
        self.spend(len(shown + cell.get("office:string-value", "")) * len(self.rows) * len(columns))
        if cell.get("calcext:value-type") == "error" or (formula and _ERROR.fullmatch(shown)):
            fault = shown if shown.startswith("#") else f"#{shown or 'error'}"
        elif (
            formula
            and not self.shown
            and cell.get("office:value", "0") == "0"
            and kind in (None, "float", "string")
            and not cell.get("office:string-value")
        ):
            fault = "=" + formula.partition("=")[2]
        elif shown and not kind:  # calamine would lose text whose type is not stated
            fault = shown
        elif kind == "percentage":
            sheet.percent.update(columns)
        if fault:
            sheet.faults |= dict.fromkeys(product(self.rows, columns), fault)
        elif kind == "float" and (mark := mark_in(shown)):
            sheet.marks |= dict.fromkeys(product(self.rows, columns), mark)


def _repeats(attributes: dict[str, str], what: str) -> int:
    if (count := int(attributes.get(f"table:number-{what}-repeated", 1))) < 1:
        raise ValueError(f"{what} are repeated {count} times")
    return count


def _refuse_entities(*_: object) -> None:
    raise ValueError("it declares XML entities")


def survey_ods(raw: bytes) -> list[SheetSurvey]:
    """Survey each sheet in the bytes of an ods file."""
    walk, parser = _Walk(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = walk.start, walk.end
    parser.CharacterDataHandler, parser.EntityDeclHandler = walk.text, _refuse_entities
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        check_unpacked(archive)
        if b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise InputError("The workbook has a password. Save it without one.")
        with archive.open("content.xml") as content:
            parser.ParseFile(content)
    for sheet, rows in walk.hidden:
        sheet.hidden.update(range(rows.start + 1, min(rows.stop, sheet.height) + 1))
    return walk.sheets
