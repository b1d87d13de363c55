"""CSV and TSV files: their encoding, their separator and their rows."""

import codecs
import csv
import io
import re
from contextlib import suppress
from itertools import islice

from bayesrel import limits
from bayesrel.data.cells import CellTable, as_text
from bayesrel.data.layout import SAMPLE_ROWS, find_table
from bayesrel.data.numerals import is_number, is_value
from bayesrel.errors import InputError
from bayesrel.findings import Finding, note
from bayesrel.options import Option

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NO_SEPARATOR = "\x1f"
_MARKDOWN_RULE = re.compile(r"^(?=.*\|) *\|? *:?-+:? *(?:\| *:?-+:? *)*\|? *\r?$", re.MULTILINE)
_MARKUP = re.compile(
    r"\s*(?:<(?:!doctype|html|table|\?xml|meta|head|body|style|div)\b|MIME-Version:)", re.IGNORECASE
)


def _encoding_remedy() -> str:
    return f"Give its encoding with {Option('encoding')} (such as cp949 or cp1252), or save it as CSV UTF-8."


def _read_as(name: str) -> Finding:
    text = f"The text is read as {name}; "
    return note("encoding-inferred", text, Option("encoding"), " sets another.", encoding=name)


def _legacy(raw: bytes, notes: list[Finding]) -> str:
    """Decode a file that is not Unicode, where its text is plausible in one code page."""
    with suppress(UnicodeError):
        text = raw.decode("cp949")
        # Western accents decode too, but as rare syllables and Chinese characters. Korean text keeps
        # to the symbols and common syllables, whose two bytes lie in these ranges.
        pairs = [char.encode("cp949") for char in set(text) if not char.isascii()]
        if sum(0xA1 <= pair[0] <= 0xC8 and pair[1] >= 0xA1 for pair in pairs) >= 0.9 * len(pairs):
            notes.append(_read_as("Korean (CP949)"))
            return text
    with suppress(UnicodeError):
        text = raw.decode("cp1252")
        # Runs of accents betray another script, or UTF-8 with a damaged byte.
        if not re.search(r"[^\x00-\x7f]{4}|[ÂÃ][\xa0-\xbf]", text):
            notes.append(_read_as("Windows-1252"))
            return text
    raise InputError(f"The file is not in UTF-8, UTF-16, Windows-1252 or CP949. {_encoding_remedy()}")


def decode(raw: bytes, encoding: str | None, notes: list[Finding]) -> str:
    """Turn a file's bytes into text, noting any encoding that had to be inferred."""
    encoding = encoding or next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    head = raw[:4096]
    if encoding is None and head.count(0) > len(head) / 5:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"Unknown encoding {encoding!r}. {_encoding_remedy()}") from None
    except UnicodeError:
        if encoding:
            raise InputError(f"The file is not {encoding} text. {_encoding_remedy()}") from None
        text = _legacy(raw, notes)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"Line {line} holds a NUL byte: the file is damaged or not text. {_encoding_remedy()}"
        )
    # Old exporters end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a")


def _find_separator(text: str, decimal: str | None) -> str:
    """Choose the separator that sets numbers apart in the most rows."""
    merits = {}
    for separator in "\t;|,":
        rows: list[list[str]] = []
        with suppress(csv.Error):
            reader = csv.reader(io.StringIO(text[:200_000], newline=None), delimiter=separator)
            rows.extend(islice((row for row in reader if len(row) > 1), SAMPLE_ROWS))
        data = sum(any(map(is_value, row)) for row in rows)
        headed = any(not all(map(is_number, row)) for row in rows)
        if separator == "," and decimal and not headed:
            continue  # one column of numbers with commas in them
        # A comma also stands inside numbers and titles, so it must win clearly.
        merits[separator] = (data * (1 if separator == "," else 1.5), len(rows))
    best = max(merits, key=merits.__getitem__)
    return best if any(merits[best]) else _NO_SEPARATOR


def _split(text: str, separator: str) -> tuple[list[tuple[str, ...]], list[int]]:
    """Return the rows that are not empty, and their numbers."""
    if '" ' in text:
        text = re.sub(rf'(?<=") +(?=[{separator}\r\n]|$)', "", text)
    lines = io.StringIO(text, newline=None)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    rows, numbers, number, line = [], [], 0, 0
    try:
        for number, row in enumerate(reader, 1):
            # Two stray quotes, such as ditto marks, would swallow the rows between them.
            if reader.line_num > line + 1 and _holds_rows(row, separator):
                raise InputError(
                    f"Row {number}: a quoted cell runs on over what look like further rows. "
                    "Remove the stray quote mark, or the line break in the cell."
                )
            line = reader.line_num
            if (row and row[0][:1].isalnum()) or as_text("".join(row)):
                rows.append(tuple(row))  # unlike lists, these soon stop costing the garbage collector time
                numbers.append(number)
    except csv.Error as error:
        raise InputError(
            f"Row {number + 1} cannot be split into cells ({error}). Look for a stray quote mark."
        ) from None
    return rows, numbers


def _split_markdown(text: str) -> tuple[list[tuple[str, ...]], list[int]]:
    """Return the rows of a Markdown table, with the text around it, and their line numbers."""
    rows, numbers = [], []
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        if _MARKDOWN_RULE.match(line) or re.fullmatch(r"\s*(```.*|[-+=]{3,})\s*", line):
            continue
        limits.check_shape(0, line.count("|") - 1)
        cells = re.split(r"(?<!\\)\|", line.strip().removeprefix("|").removesuffix("|"))
        row = [re.sub(r"^(\*\*|__|`)(.+)\1$", r"\2", cell.strip()) for cell in cells]
        if any(row):
            rows.append(tuple(re.sub(r"\\([|*_<>])", r"\1", cell) for cell in row))
            numbers.append(number)
    return rows, numbers


def _holds_rows(row: list[str], separator: str) -> bool:
    lines = [line.split(separator) for cell in row for line in cell.split("\n")[1:]]
    return any(len(cells) > 1 and any(map(is_number, cells)) for cells in lines)


def read_text(raw: bytes, encoding: str | None, decimal: str | None) -> CellTable:
    """Read the bytes of a CSV or TSV file."""
    notes: list[Finding] = []
    text = decode(raw, encoding, notes)
    limits.check_shape(max(text.count("\n"), text.count("\r")) - 1, 1)
    if _MARKUP.match(text):
        raise InputError(
            "The file is a web page or XML, whatever its name, as some programs export. Open it in a "
            "spreadsheet and save it as xlsx or CSV."
        )
    if "|" in text[:20_000] and _MARKDOWN_RULE.search(text[:20_000]):
        return find_table(*_split_markdown(text), "|", notes)
    if "```" in text[:200]:  # a table pasted from Markdown keeps its fences
        text = re.sub(r"(?m)^```\w*(?=\r?$)", "", text)
    # Excel obeys a first line of "sep=;" and does not show it.
    if stated := re.match(r'"?sep=([,;|\t])"?[,;\t]*(?:\r\n?|\n)', text, re.IGNORECASE):
        separator, text = stated[1], text[stated.end() :]
    else:
        separator = _find_separator(text, decimal)
    limits.check_shape(0, max(line.count(separator) for line in text[:200_000].splitlines() or [""]) + 1)
    # A file of one column is a comma-separated file that needed no comma.
    table = find_table(*_split(text, separator), separator.replace(_NO_SEPARATOR, ","), notes)
    if separator == _NO_SEPARATOR:
        _refuse_spaced(table)
    return table


def _refuse_spaced(table: CellTable) -> None:
    """Refuse columns parted by spaces, where "300 120" would pass for one number."""
    for name, column in table.columns.items():
        if " " in name and all(" " in as_text(cell) for cell in column.cells):
            raise InputError(
                f"The columns of {name!r} seem to be parted by spaces. Save the file with commas or tabs; "
                "if it is one column, take the spaces out of its header."
            )
