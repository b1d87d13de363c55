"""Surveying a workbook of Excel 95 to 2003, by the records of [MS-XLS] in a compound file of [MS-CFB]."""

import struct
from collections.abc import Iterator

import numpy as np

from bayesrel.data.workbooks.sheets import Place, SheetSurvey, shown_with
from bayesrel.errors import InputError

SIGNATURE = b"\xd0\xcf\x11\xe0"
_LAST_SECTOR = 0xFFFFFFFA
_FORMULA, _END, _PASSWORD, _SHEET, _NUMBERS, _STYLE = 0x06, 0x0A, 0x2F, 0x85, 0xBD, 0xE0
_SIZE, _NUMBER, _FLAG_OR_ERROR, _ROW, _SHORT_NUMBER, _FORMAT = 0x200, 0x203, 0x205, 0x208, 0x27E, 0x41E
_CELLS = {_FORMULA, _NUMBERS, _NUMBER, _FLAG_OR_ERROR, _SHORT_NUMBER, 0xD6, 0xFD, 0x204}  # the last are text
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_PROTECTED = "The workbook has a password. Save it without one."
_MOST_ROWS, _MOST_COLUMNS = 65_536, 256  # of the format itself


def _chain(data: bytes, size: int, following: list[int], sector: int) -> bytes:
    """Join the sectors of one stream."""
    parts: list[bytes] = []
    while sector < _LAST_SECTOR:
        if len(parts) * size > len(data):
            raise ValueError("its sectors run in a circle")
        parts.append(data[sector * size : (sector + 1) * size])
        sector = following[sector]
    return b"".join(parts)


def _links(data: bytes) -> list[int]:
    return list(np.frombuffer(data, "<u4").tolist())


def _workbook_stream(raw: bytes) -> bytes:
    """Return the workbook's records, out of the compound file that holds them."""
    (shift,) = struct.unpack_from("<H", raw, 30)
    if (size := 1 << min(shift, 13)) not in (512, 4096):
        raise ValueError("its header is broken")
    data = raw[size:]
    tables, directory, _, small, small_table, small_tables, more, lists = struct.unpack_from("<8I", raw, 44)
    if max(tables, small_tables, lists) * size > len(raw):
        raise ValueError("it is shorter than it says")
    sectors = _links(raw[76:512])
    for _ in range(lists):
        *listed, more = _links(data[more * size : (more + 1) * size])
        sectors += listed
    if more < _LAST_SECTOR:
        raise ValueError("its list of sectors has no end")
    following = _links(b"".join(data[i * size : (i + 1) * size] for i in sectors[:tables]))
    entries = struct.iter_unpack("<64sH50xII4x", _chain(data, size, following, directory))
    streams = [(name[: n - 2].decode("utf-16-le", "replace"), *rest) for name, n, *rest in entries]
    found = {name.casefold(): (start, length) for name, start, length in reversed(streams)}
    if "encryptedpackage" in found:
        raise InputError(_PROTECTED)
    if not found.keys() & {"workbook", "book"}:
        raise ValueError("it holds no sheets")
    start, length = found.get("workbook") or found["book"]
    if max(length, streams[0][2]) > len(raw):
        raise ValueError("it is shorter than it says")
    if length < small:
        data, size = _chain(data, size, following, streams[0][1]), 64
        following = _links(_chain(raw[1 << shift :], 1 << shift, following, small_table))
    return _chain(data, size, following, start)[:length]


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Yield the records of the workbook's opening part, or of one sheet."""
    while True:
        kind, length = struct.unpack_from("<HH", stream, at)
        if kind == _END:
            return
        yield kind, stream[at + 4 : at + 4 + length]
        at += 4 + length


def _survey_sheet(stream: bytes, at: int, styles: list[str], results: dict[Place, bool]) -> SheetSurvey:
    """Survey one sheet. ``results`` is told, for each formula, whether it shows that it was calculated."""
    sheet = SheetSurvey()
    for kind, record in _records(stream, at):
        if kind == _SIZE:
            top, bottom, left, right = struct.unpack_from("<IIHH" if len(record) > 10 else "<4H", record)
            if not (
                top <= bottom <= _MOST_ROWS and right <= _MOST_COLUMNS + 1 and (left <= right or left > 255)
            ):
                raise ValueError("a sheet states an impossible size")
        elif kind == _ROW and record[12] & 0x20:
            sheet.hidden.add(struct.unpack_from("<H", record)[0] + 1)
        if kind not in _CELLS:
            continue
        row, column = struct.unpack_from("<HH", record)
        count = (len(record) - 6) // 6 if kind == _NUMBERS else 1
        sheet.reach(row + 1, column + count)
        not_number = kind == _FORMULA and record[12:14] == b"\xff\xff"
        if kind == _FLAG_OR_ERROR and record[7]:
            sheet.faults[row, column] = _ERRORS.get(record[6], "#error")
        elif not_number and record[6] == 2:
            sheet.faults[row, column] = _ERRORS.get(record[8], "#error")
        if kind == _FORMULA:
            results[row, column] = record[6] != 3 if not_number else any(record[6:14])
        for i in range(count * (kind in (_NUMBER, _NUMBERS, _SHORT_NUMBER, _FORMULA) and not not_number)):
            mark, percent = shown_with(styles[struct.unpack_from("<H", record, 4 + 6 * i)[0]])
            sheet.percent.update([column + i] * percent)
            sheet.marks |= {(row, column + i): mark} if mark else {}
    return sheet


def survey_xls(raw: bytes) -> list[SheetSurvey]:
    """Survey each sheet in the bytes of an xls file."""
    stream = _workbook_stream(raw)
    formats, used, starts = {9: "0%", 10: "0.00%"}, [], []
    unicode = stream[4:6] == b"\x00\x06"  # from Excel 97 on
    for kind, record in _records(stream, 0):
        if kind == _PASSWORD:
            raise InputError(_PROTECTED)
        if kind == _SHEET:
            starts.append(struct.unpack_from("<I", record)[0])
        elif kind == _STYLE:
            used.append(struct.unpack_from("<H", record, 2)[0])
        elif kind == _FORMAT:
            encoding = "utf-16-le" if unicode and record[4] & 1 else "latin-1"
            formats[struct.unpack_from("<H", record)[0]] = record[5 if unicode else 3 :].decode(
                encoding, "replace"
            )
    styles = [formats.get(number, "") for number in used]
    results: list[dict[Place, bool]] = [{} for _ in starts]
    sheets = [_survey_sheet(stream, at, styles, own) for at, own in zip(starts, results, strict=True)]
    # Libraries that cannot calculate save 0 or empty text as every result.
    if not any(any(own.values()) for own in results):
        for sheet, own in zip(sheets, results, strict=True):
            sheet.faults |= dict.fromkeys(own, "=(formula)")
    return sheets
