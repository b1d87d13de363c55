"""Making one name for each column from a header on several rows: groups, names and units."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from string import digits

from bayesrel.data import vocabulary as words
from bayesrel.data.cells import Row, as_text, column_letter, filled_places, name_rows, shape_of
from bayesrel.data.numerals import is_gap, is_number, is_value
from bayesrel.data.vocabulary import is_known, key, tokens
from bayesrel.findings import Finding, note
from bayesrel.units.table import CALENDAR, CYCLES, OPERATING, named

PLAIN_UNIT = re.compile(
    r"[(\[][^\d].*[)\]]|\[1\]|-+|[kMG]?(?:N|Pa)|N.?m|°[CF]|K|%|h|s|min|[mck]m|cycles|hours"
)
_MULTIPLE = re.compile(r"(?:[x×*] ?(?=1)|(?=10[\^³-⁹])|(?=1\S* \D))(?:1[0,]+|10\^?\d|10[³⁴-⁹]|1e\d)\s*(\D*)")
_RARE_UNITS = re.compile(r"dB\w?|%.*|eV|k?J|MPa.{1,6}|(?:thousands?|millions?)(?: \w+)*|pcs|ea|개")
_CLOSING_UNIT = re.compile(r"(.*?)\s*[(\[]([^()\[\]]+)[)\]]")
_ENDS = {*words.BOUNDS, *words.BOUNDS.values(), "min", "max", "start", "end", "l", "u"}


@dataclass
class Header:
    """The text over each column, and the positions of the first row of the header and of the data."""

    texts: list[str]
    first: int
    start: int
    notes: list[Finding] = field(default_factory=list)


def is_unit(text: str) -> bool:
    """Say whether a cell could stand in a row of units."""
    bare = text.strip("()[] ")
    return bool(
        PLAIN_UNIT.fullmatch(text)
        or (not is_number(bare) and (_MULTIPLE.fullmatch(bare) or _RARE_UNITS.fullmatch(bare)))
        or (bare and bare.casefold() not in ("na", "n/a", "start") and named(bare))
    )


def is_age(text: str) -> bool:
    """Say whether the whole of a text names a unit that ages are counted in."""
    unit = named(text)
    return unit is not None and (
        unit.kind in (OPERATING, CALENDAR, CYCLES, unit.name) or unit.name in ("km", "miles")
    )


def split_unit(header: str) -> tuple[str, str]:
    """Part a header such as "Life (h)" into its name and its unit, which may be empty."""
    found = _CLOSING_UNIT.fullmatch(header)
    return (found[1], found[2]) if found and is_unit(found[2]) else (header, "")


def with_unit(name: str, unit: str) -> str:
    """Put a unit in brackets after a name that does not have it yet."""
    unit = unit.strip("()[]- ")
    if not unit or split_unit(name)[1] == unit:
        return name
    return f"{name} ({unit})" if name else unit


def name_columns(headers: Sequence[str]) -> list[str]:
    """Tidy the headers, name the nameless by their letter, and number those that share a header."""
    names = [" ".join(text.split()) or f"column {column_letter(i)}" for i, text in enumerate(headers)]
    shared = {name for name, n in Counter(names).items() if n > 1}
    # In brackets, so that the bare header matches them all and is refused as unclear.
    return [
        with_unit(f"{split_unit(name)[0]} [#{i}]", split_unit(name)[1]) if name in shared else name
        for i, name in enumerate(names, 1)
    ]


def _texts(row: Row, width: int) -> list[str]:
    return [as_text(cell) for cell in row] + [""] * (width - len(row))


def _quantities(rows: Sequence[Row]) -> set[int]:
    """Return the places of the columns that hold mostly numbers or dates."""
    filled = Counter(j for row in rows for j in filled_places(row))
    values = Counter(j for row in rows for j, cell in enumerate(row) if is_value(cell))
    return {j for j, n in values.items() if 2 * n >= filled[j]}


def _like_data(texts: Sequence[str], numeric: set[int], below: Sequence[Row]) -> bool:
    """Say whether a row has a name or a status like those under it. A legend, such as F/S, is neither."""

    def like(j: int, text: str) -> bool:
        if j in numeric:
            return text[0] in "<>≥≤"
        under = {shape_of(as_text(row[j])) for row in below if j < len(row)}
        named_so = shape_of(text) in under and not is_known(text)
        return named_so or key(text) in words.STATE_WORDS

    return any(like(j, text) for j, text in enumerate(texts) if text.strip("-"))


def is_units_row(texts: Sequence[str], below: Sequence[Row]) -> bool:
    """Say whether a row holds the units of the columns, and is no row of data."""
    if all(PLAIN_UNIT.fullmatch(text) for text in texts if text):
        return True
    if not any(map(is_unit, texts)) or any(map(is_value, texts)):
        return False
    numeric = _quantities(below)
    over_numbers = [text for j, text in enumerate(texts) if text and j in numeric]
    stated = all(
        is_unit(text) or re.search(r"\w ?=|^0/1$|^1/0$|^(No\.?|#|units?)$", text) for text in over_numbers
    )
    telling = [text for text in over_numbers if is_unit(text) and text.strip("-")]
    return stated and bool(telling) and not _like_data(texts, numeric, below)


def _is_part(text: str) -> bool:
    """Say whether a cell means little without the group above it, as "lower" or "100 h"."""
    return key(text) in _ENDS or (text[:1].isdigit() and (is_number(text) or not is_value(text)))


def _is_next(before: str, text: str) -> bool:
    """Say whether a name follows another in a series, as B does A, and S2 does S1."""
    if len(before) == len(text) == 1:
        return ord(text) == ord(before) + 1 and text.upper() <= "L"  # R, S and T are quantities
    return before[-1:].isdigit() and text[-1:].isdigit() and before.rstrip(digits) == text.rstrip(digits)


def _groups(upper: list[str], lower: list[str]) -> list[str]:
    """Spread each upper cell over the columns that it stands for. A merged cell fills only its first."""
    twins = {text for text, n in Counter(lower).items() if n > 1 and text and not is_unit(text)}
    groups = list(upper)
    for j in range(1, len(groups)):
        before, own = lower[j - 1], lower[j]
        alike = before[:1].isdigit() == own[:1].isdigit()
        follows = (_is_part(before) and _is_part(own) and alike) or (own in twins and before)
        if not groups[j] and (follows or _is_next(before, own)):
            groups[j] = groups[j - 1]
    return groups


def _is_unit_alone(text: str) -> bool:
    """Say whether a cell among names is a unit. A capital letter may name a specimen."""
    return is_unit(text) and not _is_part(text) and not (len(text) == 1 and text.isupper())


def _joined(group: str, name: str) -> str:
    if not group or not name or group == name or (is_value(name) and not is_number(name)):
        return name or group
    if _is_unit_alone(name):
        return with_unit(group, name)
    (stem, unit), (own, own_unit) = split_unit(group), split_unit(name)
    return with_unit(f"{stem} {own}", own_unit or unit)


def join_rows(upper: list[str], lower: list[str]) -> list[str]:
    """Name each column by its group and its own name."""
    return [_joined(group, name) for group, name in zip(_groups(upper, lower), lower, strict=True)]


def _continues(upper: list[str], lower: list[str], below: Sequence[Row]) -> bool:
    """Say whether the row under a header is more of it."""
    numeric = _quantities(below)
    cells = [text for j, text in enumerate(lower) if text and j in numeric]
    of_units = words.is_condition(lower[0]) and words.TIME_WORDS.intersection(tokens(upper[0]))
    if len(cells) < 2 or any(map(is_gap, cells)) or of_units or _like_data(lower, numeric, below):
        return False
    if places := [j for j, text in enumerate(lower) if text[:1].isdigit() or is_value(text)]:
        # Times under one merged cell, with nothing under the other names.
        one_group = upper[places[0]] and {upper[j] for j in places[1:]} <= {"", upper[places[0]]}
        rest = [text for j, text in enumerate(lower[: places[0]]) if text and not is_unit(text)]
        distinct = len({lower[j] for j in places}) == len(places) > 1
        return bool(one_group and distinct and places[0] and not rest)
    merged = any(not upper[j] or upper.count(upper[j]) > 1 for j in numeric if lower[j])
    wordy = any(is_known(t) or is_unit(t) or words.STRESS_WORDS.intersection(tokens(t)) for t in cells)
    alike = len(set(cells)) == 1
    return (merged and not alike) or (wordy and (not alike or is_number(upper[max(numeric)])))


def _runs_on(text: str) -> bool:
    """Say whether a name goes on in the row below, as "Cycles to" does, and "Tested at" need not."""
    leads = words.TIME_WORDS | words.STRESS_WORDS | {"no", "number", "mode", "type"}
    return bool(re.search(r"\S (to|at|of|until)$", text)) and not leads.isdisjoint(tokens(text))


def _under_groups(upper: list[str], lower: list[str], below: Sequence[Row]) -> list[str]:
    """Return the header with what the row above adds to it. A title adds nothing."""
    used, groups = {j for row in below for j in filled_places(row)}, _groups(upper, lower)
    if filled_places(upper) == {0} or (
        words.is_condition(upper[0]) and lower[0] and not is_unit(lower[0]) and is_known(lower[0])
    ):
        return lower
    # Numbers above name conditions, as "80 °C" does, and not quantities; unless they are ages.
    if not all(is_age(text.lstrip("0123456789., ")) for text in upper if text[:1].isdigit()):
        return lower
    gaps = any(upper[j] and not lower[j] for j in used)
    twins = any(groups[j] and lower[j] and lower.count(lower[j]) > 1 for j in used)
    numbered = [j for j, text in enumerate(lower) if text[:1].isdigit() and _is_part(text)]
    axis = len(numbered) > 1 and {groups[j] for j in numbered} == {upper[numbered[0]] or None}
    if any(map(_runs_on, upper)):
        return join_rows(upper, lower)

    def named_by_both(group: str, name: str) -> str:
        unclear = (
            not name
            or lower.count(name) > 1
            or _is_part(name)
            or (_is_unit_alone(name) and not is_known(name))
        )
        stress = words.is_condition(group) and _is_unit_alone(name) and not is_known(name)
        if stress or (unclear and (gaps or twins or axis)):
            return _joined(group, name)
        # A name that is whole stays as it is, and takes only its group's unit.
        merged = _is_part(name) or groups.count(group) > 1
        return (
            name if split_unit(name)[1] or not name or not merged else with_unit(name, split_unit(group)[1])
        )

    return list(map(named_by_both, groups, lower))


def read_header(rows: Sequence[Row], numbers: Sequence[int], top: int) -> Header:
    """Read the header at position ``top``, with any row of it that stands above or below."""
    below = rows[top + 2 :]
    width = max(map(len, rows))
    own = _texts(rows[top], width)
    above = _texts(rows[top - 1], width) if top and numbers[top - 1] + 1 == numbers[top] else None
    if above and _names_for_units(above, own, rows[top + 1 :]):
        return read_header(rows, numbers, top - 1)
    header = Header(own, top, top + 1)
    after = _texts(rows[top + 1], width) if below else None
    if after and not is_units_row(after, below) and _continues(own, after, below):
        header.texts, header.start = join_rows(own, after), top + 2
    elif above and (joined := _under_groups(above, own, rows[top + 1 :])) != own:
        header.texts, header.first = joined, top - 1
    if len(both := numbers[header.first : header.start]) > 1:
        text = f"{name_rows(both)} are read as one header."
        header.notes.append(note("header-on-two-rows", text, rows=list(both)))
    if header.start < len(rows):
        _take_units(
            header, _texts(rows[header.start], width), rows[header.start + 1 :], numbers[header.start]
        )
    header.texts = header.texts[: max(filled_places(header.texts), default=0) + 1]
    return header


def _names_for_units(above: list[str], own: list[str], below: Sequence[Row]) -> bool:
    """Say whether a supposed header, such as "MPa, cycles", is the units of the row above."""
    numeric = _quantities(below)
    named_too = all(above[j] for j in numeric) and not any(text[:1].isdigit() for text in above)
    quantities = words.TIME_WORDS | words.STRESS_WORDS
    wordy = any(quantities.intersection(tokens(above[j])) or len(above[j]) == 1 for j in numeric)
    units = [is_unit(text) for text in own if text]
    plain = (all(units) or sum(units) > 1) and len(filled_places(above)) > 1
    return named_too and wordy and plain and is_units_row(own, below)


def _take_units(header: Header, units: list[str], below: Sequence[Row], number: int) -> None:
    if is_units_row(units, below):
        numeric = _quantities(below)
        for j, unit in enumerate(units):
            if PLAIN_UNIT.fullmatch(unit) or (j in numeric and (is_unit(unit) or "=" in unit)):
                header.texts[j] = with_unit(header.texts[j], unit) if header.texts[j] else ""
        text = f"Row {number} holds only units or dashes, and is read as part of the header."
        header.notes.append(note("units-row", text, row=number))
        header.start += 1
