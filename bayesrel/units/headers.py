"""Find the unit in a header, or after a number."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache

from bayesrel.units.cycles import DESIGN_CYCLES, multiple, unclear_multiple
from bayesrel.units.table import (
    CALENDAR,
    CYCLES,
    FORCE,
    LENGTH,
    OPERATING,
    TEMPERATURE,
    TORQUE,
    Unit,
    named,
    normal,
)

_BRACKET = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
# Outside brackets these are as often a subscript or a plain word: stress_a, load_min, N_f, start.
_DOUBTFUL = re.compile(
    r"[a-zA-Z가-힣]|in|mins?|second|mo|mos|mi|ms|na|nm|tf|oc|std|ans|amp|bar|mil|foot|rev|fh|pa|dan|meter"
    r"|fraction|quarter|시간|時間|start|flight|landing|operation|actuation|demand|shot|round|trip|lap|block",
    re.IGNORECASE,
)
# They are units beside a word for their quantity.
_QUANTITIES = {
    TEMPERATURE: r"temp|온도|温度|^t$",
    FORCE: r"kraft|^last$|load|force|tension|weight|mass|하중",
    LENGTH: r"length|dist|depth|width|diam|thick|size|wear|crack|gap|height|radius|span",
    OPERATING: (
        r"zeit|dauer|time|life|duration|수명|시간|^(age|ttf|t|start|end|begin|stop|from|to|until|dwell|hold)$"
    ),
    CALENDAR: r"^age$|^alter$|zeit|dauer|time|life|duration",
    TORQUE: r"torque|moment|토크",
    "force/area": r"press|stress",
    "voltage": r"volt|bias|전압",
    "current": r"current|전류",
    "power": r"power",
}
_REMARKS = re.compile(
    r"min|max\w*|mean|av\w+|median|nominal|peak|total|net|gross|actual|measured|est\w*|approx\w*|lower|upper"
    r"|low|high|left|right|from|to|start|end|amplitude|range|rms|test|service|field|ambient|junction|applied"
    r"|simulated|observed|failed|failure|censored|column|new|old|current|\w|[a-z]f",
    re.IGNORECASE,
)
_NAMING = {"type", "zone", "chamber", "oven", "rig", "probe", "sensor", "station"}
_SYMBOLS = set("FSsdhHCK")  # of quantities, more often than of the units that they also spell
_NUMBER = r"[-+−]?(?:\d{1,3}(?:,\d{3})+(?:\.\d*)?|\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_POWER = r"1[0,]+|10\^?-?\d|1e-?\d|thousands?|hundreds?|millions?"
_MULTIPLIED = re.compile(rf"[x×]?\s*(?:{_POWER})\s*(?:of\s)?(\D{{2,}}|(?<![a-z])[^\ds]|(?<=\s)s)")
_FACTOR = re.compile(
    rf"(?i)(?:(?<![a-z])x|[×*(\[/])\s*(?:{_POWER})(?![\d.]|\s*(%|cyc|hz|rpm))|thousand|hundred"
)
_SCALE = re.compile(
    r"(?i)(?:°|deg(?:rees?)?)[\s._]*([CFK])(?![a-z])|(celsius|kelvin|fahrenheit)"
    r"|(?:temp(?:erature?)?|온도)\d*[\s_]*([CFK])(?![a-z]|.?type)"
)
_COUNTS_OF_CYCLES = re.compile(r"^(N|[Nn]_?[fF])(?![^\W_])")


def split_quantity(text: str) -> tuple[float, str]:
    """Split "3 years" into its number and what follows. Raise ValueError if no number leads."""
    found = re.fullmatch(rf"\s*({_NUMBER})\s*([^\d.,\s].*?|)\s*", text)
    if not found:
        raise ValueError(text)
    return float(found[1].replace(",", "").replace("−", "-")), found[2]


def _words(text: str) -> list[str]:
    """Split text into words and signs, keeping their case."""
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z\d])|(?<=^T)(?=[CKF]$|deg)|(?<=^T[a-z])(?=[CKF]$)", " ", text)
    text = re.sub(r"(?i)(?:(?<=temp)|(?<=temperature))(?=(deg\w*?)?[ckf]$)", " ", text)
    text = re.sub(
        r"\^(?=[23])|(?<=[가-힣])(?=[A-Za-z°])|(?<=[A-Za-z])(?=[가-힣])", lambda m: " " * (not m[0]), text
    )
    text = re.sub("사이클|반복횟수|반복수|섭씨|화씨|절대온도|개월|일수", r" \g<0> ", text)
    return re.findall(r"\d[\d.,]*|°\s*[^\W_]+|[%/]|[^\W_]+", text)


def _leading(words: list[str]) -> tuple[int, Unit | None]:
    """Return the longest unit that some words begin with, and how many of them it takes."""
    # Not "% of load", or "in lb" for a torque.
    most = 1 if words[0] in ("%", "in") else min(len(words), 4)
    return next(((n, unit) for n in range(most, 0, -1) if (unit := named(" ".join(words[:n])))), (1, None))


def _spelt(words: list[str], sure: Callable[[Unit], bool]) -> Iterator[Unit]:
    """Yield the units among some words: those that are certain, and then any that ``sure`` confirms."""
    doubtful, i = [], 0
    while i < len(words):
        word, before = words[i], words[i - 1].casefold() if i else ""
        # In "F/N" and "S/MPa" a symbol comes first, and then its unit.
        taken, unit = _leading(words[i:])
        if not i and words[1:2] == ["/"] and (word in _SYMBOLS or (word == "N" and "cyc" in words[-1])):
            taken, unit = 1, None
        i += taken
        if unit and i < len(words) and unit.kind in (CYCLES, CALENDAR) and _is_other_quantity(words[i]):
            continue  # as in "cycle temp"
        # In "hours to 5 mm" the number has the unit, and in "wear per km" the column has another.
        if (
            unit is None
            or before == "per"
            or (before in _NAMING and len(word) == 1)
            or (before[:1].isdigit() and not re.fullmatch("10[0,]*", before))
        ):
            continue
        if taken > 1 or not _DOUBTFUL.fullmatch(word):
            if not before[:1].isdigit() or unit.kind in (CYCLES, OPERATING) or len(words) == taken + 1:
                yield unit
        elif not before[:1].isdigit() and (i == len(words) or _REMARKS.fullmatch(words[i])):
            options = [unit, named("Nm")] if word.casefold() == "nm" else [unit]
            marked = before in ("/", "in") and i == len(words) and len(options) == 1 and word != "in"
            doubtful += [each for each in options if each and (marked or sure(each))]
    yield from doubtful


def _candidates(header: str, expected: str | None = None) -> Iterator[Unit]:
    """Yield the units that a header may name, the likeliest first."""
    text = normal(header)
    brackets, outside = _BRACKET.findall(text)[::-1], _words(_BRACKET.sub(" ", text))

    def sure(unit: Unit) -> bool:
        quantity = _QUANTITIES.get(unit.kind)
        beside = quantity and any(re.search(quantity, word, re.IGNORECASE) for word in outside[:-1])
        return bool(beside) or unit.kind == expected

    for part in (part.strip() for bracket in brackets for part in (bracket, *re.split("[,;]", bracket))):
        unit = named(re.sub(r"^in\s+", "", part))
        # "load (min)" is the least load, "stress (S)" a symbol, and "age (m)" in minutes or months.
        short, timed = len(part) == 1 or part.casefold() == "min", unit and unit.kind in (OPERATING, CALENDAR)
        of_time = re.search(_QUANTITIES[CALENDAR], " ".join(outside), re.IGNORECASE) or "age" in outside
        if (
            timed
            and short
            and part != "h"
            and part.isascii()
            and not of_time
            and any(map(_is_other_quantity, outside))
        ):
            continue
        if unit and not (
            part in ("m", "M") and re.search(_QUANTITIES[CALENDAR], " ".join(outside[:1]), re.I)
        ):
            yield unit
    for bracket in brackets:
        if not re.search(r"^1/|[=<>≤≥@]|\b(at|limit|max|run.?outs?|stop\w*)\b", bracket, re.IGNORECASE):
            yield from _spelt(_words(bracket), lambda unit: unit.kind == expected)
            if (scaled := _MULTIPLIED.fullmatch(bracket)) and (unit := named(scaled[1])):
                yield unit
    yield from _spelt(outside, sure)
    # A header that speaks of one scale of temperature, wherever it does, is in that scale.
    scales = {named(found[1] or found[2] or found[3]) for found in _SCALE.finditer(text)}
    if len(scales) == 1 and (expected == TEMPERATURE or re.search(_QUANTITIES[TEMPERATURE], text, re.I)):
        yield from filter(None, scales)


def _is_other_quantity(word: str) -> bool:
    others = (words for kind, words in _QUANTITIES.items() if kind not in (OPERATING, CALENDAR))
    return len(word) > 1 and any(re.search(words, word, re.IGNORECASE) for words in others)


def _unknown(header: str) -> Unit | None:
    """Return what closes a header in brackets as a unit of its own kind, unless it is a remark."""
    found = re.search(rf"{_BRACKET.pattern}\s*$", normal(header))
    text = found[1].strip() if found else ""
    if not re.fullmatch(r"(1/)?[^\d\s=<>-][^\s=]*", text) or _REMARKS.fullmatch(text):
        return None
    return Unit(text, text.casefold().removesuffix("s"))


@lru_cache(maxsize=1024)
def unit_in(header: str, kind: str | None = None) -> Unit | None:
    """Return the unit of a stress or a measurement, if its header names one; by preference, of a ``kind``."""
    found = list(_candidates(header, kind))
    unit = next((unit for unit in found if unit.kind == kind), found[0] if found else None)
    if unit and unit.kind != TEMPERATURE and _FACTOR.search(normal(header)):  # as in "load (1000 lb)"
        return Unit(header, header.casefold())
    return unit or _unknown(header)


def _plain_age_unit(header: str) -> Unit | None:
    """Return the unit of age that a header names, leaving aside any multiple."""
    if re.search(r"[(\[]a[)\]]", header):  # annum
        return named("years")
    whole = named(header)
    # The Korean and Japanese words for hours also mean time.
    if whole and whole.kind in (OPERATING, CALENDAR, CYCLES, LENGTH) and header not in ("시간", "時間"):
        return whole
    for unit in _candidates(header):
        # "cycles (N)" is no force.
        if unit.kind != TEMPERATURE and (unit.name != "N" or re.search("(?i)strength|load|강도", header)):
            return unit
    symbol = _COUNTS_OF_CYCLES.match(header) and (multiple(header) != 1 or len(header) < 4)
    return named("cycles") if symbol or re.search("(?i)cycles", header) else None


@lru_cache(maxsize=1024)
def age_unit(header: str) -> Unit | None:
    """Return the unit of a column of lives or ages, with any multiple: thousands of hours, say."""
    unit = _plain_age_unit(header)
    if unit is None:
        return _unknown(header) if multiple(header) == 1 else _times(Unit("cycles", CYCLES), multiple(header))
    as_cycles = header if unit.kind == CYCLES and "cyc" in header.lower() else _as_cycles(header, unit)
    if re.search(r"(?i)(?<![a-z])hundreds?[\s_-](?!thousand)|[(\[][x×]?\s*100\s+cycles[)\]]", as_cycles):
        return _times(unit, 100)
    if unclear_multiple(as_cycles) and multiple(as_cycles) == 1:
        return replace(unit, clear=False)
    return unit if unit.kind == CYCLES and unit.size > 1 else _times(unit, multiple(as_cycles))


def cycles_in(header: str) -> float:
    """Return how many cycles one of a column's units is, and 1 where it names no multiple."""
    unit = age_unit(header)
    return unit.size if unit and unit.kind == CYCLES else multiple(header)


def design_life(header: str) -> float:
    """Return ten million cycles in a column's unit."""
    return DESIGN_CYCLES / cycles_in(header)


def stated_unit(text: str) -> Unit:
    """Return the unit that the user wrote after a number. One that is not known is of its own kind."""
    return named(text) or age_unit(f"({text})") or Unit(text, text.casefold())


def quantity_of(header: str) -> str:
    """Return a header without its unit; or the unit's kind, if there is nothing else to it."""
    words, unit = _words(_BRACKET.sub(" ", normal(header))), unit_in(header)
    for n in range(min(len(words), 4), 0, -1) if unit else ():
        last = " ".join(words[-n:])
        if unit == named("Nm" if unit and unit.kind == TORQUE and last == "nm" else last):
            words = words[:-n]
            words = words[: -1 if words and words[-1].casefold() in ("in", "/") else None]
            break
    return "".join(words).casefold() or (f"({unit.kind})" if unit else header)


def _as_cycles(header: str, unit: Unit) -> str:
    """Put cycles in the place of a unit, so that the one rule for multiples reads the header."""
    return re.sub(r"[^\W\d_]+", lambda word: " cycles" if named(word[0]) == unit else word[0], header)


def _times(unit: Unit, factor: float) -> Unit:
    if factor == 1:
        return unit
    words = {100: "hundred", 1e3: "thousand", 1e6: "million"}
    own = {1e3: "kilocycles", 1e6: "megacycles"}.get(factor) if unit.name == "cycles" else None
    name = own or f"{words.get(factor, f'× {factor:,.0f}')} {unit}"
    return replace(unit, name=name, size=unit.size * factor)
