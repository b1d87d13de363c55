"""Finding the header among the first rows of a sheet."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import takewhile

from bayesrel.data import vocabulary as words
from bayesrel.data.cells import Row, as_text, filled_places, shape_of, show_row
from bayesrel.data.header_rows import PLAIN_UNIT, split_unit
from bayesrel.data.numerals import is_gap, is_number, is_value, rising_marks
from bayesrel.data.vocabulary import is_known, key, tokens
from bayesrel.errors import InputError
from bayesrel.options import Option

_LEADING_NUMBER = re.compile(r"\d[\d.,]*")


def _rises(texts: list[str]) -> bool:
    numbers = [match[0] if (match := _LEADING_NUMBER.match(text)) else "?" for text in texts]
    return bool(rising_marks(numbers)) and len(set(numbers)) == len(numbers)


def _axis(row: Row, below: Sequence[Row]) -> set[int]:
    """Return the places of the times or dates in a header such as "unit, 0, 100"; none for any other row."""
    texts = {j: as_text(row[j]) for j in sorted(filled_places(row))}
    places = [j for j, text in texts.items() if text[0].isdigit() or is_value(text)]
    if len({texts[j] for j in places}) < 2:
        return set()

    def heads(j: int) -> bool:
        """Say whether a cell is unlike those under it."""
        under = [as_text(other[j]) for other in below if j < len(other) and as_text(other[j])]
        text = texts.get(j, "")
        if not under or key(text) in words.STATE_WORDS or (text and (is_gap(text) or text[0] in "<>=#")):
            return False
        if j in places:
            return is_value(text) and not is_number(text) and all(map(is_number, under))
        if not text:
            return j == 0 and len(under) == len(below)
        if any(tokens(cell)[:1] == tokens(text)[:1] for cell in under):
            return False
        shapes = set(map(shape_of, under))
        odd = len(under) > len(shapes) == 1 and shape_of(text) not in shapes
        of_values = 2 * sum(map(is_value, under)) > len(under)
        return is_known(text) or of_values or (odd and _rises([texts[j] for j in places]))

    return set(places) if any(map(heads, range(places[-1]))) else set()


def _condition_rows(rows: Sequence[Row]) -> Iterator[int]:
    """Yield the rows such as "load, 10, 10, 20" that stand next to the header of a table of units."""
    labels = [as_text(row[0]) for row in rows]
    for top, corner in enumerate(labels):
        timed = words.TIME_WORDS.intersection(tokens(corner)) and not re.search(r"\d", split_unit(corner)[0])
        if not timed or len(filled_places(rows[top])) < 3:
            continue
        after = takewhile(lambda i: words.is_condition(labels[i]), range(top + 1, len(rows) - 1))
        before = [top - 1] if top and words.is_condition(labels[top - 1]) else []
        for i in (*before, *after):
            cells, own = (list(map(as_text, rows[k][1:])) for k in (i, top))
            # Otherwise it is the header, beside a title or over its first row of data.
            describes = any(text[:1].isdigit() for text in cells) or len(set(cells)) < len(cells)
            if (
                (describes or not any(map(is_value, own)))
                and not any(map(is_known, cells))
                and (i < top or describes)
            ):
                yield i
        return


def find_header(rows: Sequence[Row], numbers: Sequence[int]) -> tuple[int, str]:
    """Find the likeliest row of text above the first full row of data.

    Returns
    -------
    position : int
    doubt : str
        An error, unless the user says that the table is wide: the row may as well be data.
    """
    filled = [filled_places(row) for row in rows]
    for i in _condition_rows(rows[:20]):
        filled[i] = set()
    numeric = [{i for i in used if is_value(row[i])} for row, used in zip(rows, filled, strict=True)]
    data = [i for i, found in enumerate(numeric) if found]
    if not data:
        return max(range(len(rows)), key=lambda i: len(filled[i])), ""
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

    def known(i: int) -> int:
        return sum(is_known(as_text(rows[i][j])) for j in filled[i])

    def merit(i: int) -> tuple[int, ...]:
        texts = [as_text(rows[i][j]) for j in filled[i]]
        marked = sum(text[0].isdigit() or text[0] in "<>≥≤" for text in texts)
        return -marked, known(i), not all(map(PLAIN_UNIT.fullmatch, texts)), len(filled[i] & usual), i

    wide = [i for i in range(first) if 2 * len(filled[i] & usual) > len(usual) or len(filled[i]) > 1]
    named = [i for i in wide if 2 * len(numeric[i]) < len(filled[i])]
    for i in range(min(first + 2, len(rows))):
        if 2 * len(filled[i] & usual) > len(usual) and (places := _axis(rows[i], rows[i + 1 :])):
            # Under a row that names the same columns, it is a row of data with a bad cell.
            rivals = [above for above in named if above < i and filled[above] >= places]
            labels = [as_text(rows[i][j]) for j in filled[i] - places]
            titled = labels and all(is_known(text) and len(tokens(text)) == 1 for text in labels)
            if (titled and not any(map(known, rivals))) or (i <= first and not rivals):
                return i, ""
            break
    if not named:
        where = f"Row {numbers[first]} ({show_row(rows[first])})"
        doubt = (
            f"{where} is data, and no row above it names every column. Add a header row. If the file is one "
            f"column of numbers with commas in them, give {Option('decimal')}."
        )
        if len(numeric[first]) > 2 and _rises([as_text(rows[first][j]) for j in sorted(numeric[first])]):
            doubt = (
                f"{where} could be data or a header. If it heads degradation readings with their times, give "
                f"{Option('wide', 'times')}; if it is data, add a header row."
            )
        return first, doubt
    covering = [i for i in named if 2 * len(filled[i] & usual) > len(usual)]
    top = max(covering or named, key=merit)
    for i in range(top):
        if len(filled[i]) > 1 and (
            is_number(rows[i][min(filled[i])]) or show_row(rows[i]) == show_row(rows[top])
        ):
            raise InputError(
                f"Row {numbers[i]} ({show_row(rows[i])}) looks like part of a table, above the header in row "
                f"{numbers[top]}. Keep one table, with one header row."
            )
    return top, ""
