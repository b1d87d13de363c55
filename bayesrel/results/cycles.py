"""The one rule for lives that a header counts in multiples of cycles, such as kilocycles."""

from __future__ import annotations

import re

DESIGN_CYCLES = 1e7
_WORDS = {
    7: r"ten[\s_-]?million",
    6: r"mega[\s_-]?cyc|(?<![a-z])m[\s_-]?cyc|million",
    5: r"hundred[\s_-]?thousand",
    4: r"ten[\s_-]?thousand",
    3: r"kilo[\s_-]?cyc|(?<![a-z])k[\s_-]?cyc|thousand",
}


_NUMBERS = r"\d|half|\ba|one|two|three|four|five|six|seven|eight|nine|tens?|[a-z]+(ty|teen)|hundreds?"
# A word's multiple that is itself counted, as in "100 thousand", is not one that the rule can size.
_COUNTED = re.compile(
    rf"({_NUMBERS})([\s_-]of)?[\s_-]?(thousand|million|k(ilo)?[\s_-]?cyc|m(ega)?[\s_-]?cyc)"
)
_REMARKS = r"run[\s_-]?out|limit|max|stop|suspen|censor|up[\s_]to|[<>=≤≥]"
# What a header says of the test, as in "(runout at 10 million)", is no part of its unit.
_REMARK = re.compile(
    rf"[(\[][^)\]]*({_REMARKS})[^)\]]*[)\]]?|(?<=[\s_,;])({_REMARKS}|at[\s_](?!fail))[^(\[]*"
)
# In "cycles per 1000 km" the number counts something else.
_RATE = re.compile(r"((?<![a-z])per[\s_]|/)[\s_]*([\d.,e^]+|thousand|million)[\s_]*(?!cyc|rev|s\b|e\d)[a-z]+")


def _pattern(power: int) -> str:
    """Match a power of ten where it scales the column, and not as in "cycles to 1000 N"."""
    # "N x 10^-3" heads the same column as "N (10^3)": nobody counts thousandths of a cycle.
    written = rf"{10**power:,}|{10**power}|1e[+-]?0?{power}|10(\^|\*\*)-?{power}|10⁻?{'⁰¹²³⁴⁵⁶⁷'[power]}"
    number = rf"({written})(?![\d.,]?\d)'?s?"
    as_factor = rf"([×*/]|(?<![a-z])x|(?<=cycles)x)[\s_]*{number}"
    opening, closing = r"^|[(\[,]|(?<![a-z])in|^[a-z]+(?=[\s_])", r"(of[\s_])?(cyc|rev)|[)\]]|$"
    as_unit = rf"({opening})[\s_]*(?<![\d.],){number}[\s_]*({closing})"
    return "|".join((_WORDS[power], as_factor, as_unit))


MULTIPLES = {10.0**power: _pattern(power) for power in _WORDS}
# Hints of a multiple that the rule cannot size, or of one that is not of cycles.
_SCALED = re.compile(
    r"kilo|mega|hundred|thousand|million|billion|1,?000|10\^|10[⁰¹²³⁴-⁹⁻]|1e\d|[x×*/]\s*10"
    r"|(?<![a-z])[km][\s_-]?cyc|\d[km](?![a-z])"
)
_OTHER_UNITS = re.compile(r"(?<![a-z])(h|hrs?|hours?|min\w*|sec\w*|days?|km|kilomet\w+|miles?)(?![a-z])")


def multiple(unit: str) -> float:
    """Return how many cycles one of this unit is: 1000 for kilocycles, and 1 where it names no multiple."""
    text = _REMARK.sub(" ", _RATE.sub(" ", unit.lower())).strip()
    for size, words in MULTIPLES.items():
        if re.search(words, text):
            return 1.0 if any(not re.fullmatch(words, m[0]) for m in _COUNTED.finditer(text)) else size
    return 1.0


def design_life(unit: str) -> float:
    """Return ten million cycles in this unit."""
    return DESIGN_CYCLES / multiple(unit)


def unclear_multiple(unit: str) -> bool:
    """Whether a header suggests a multiple, without saying how many cycles it is."""
    text = _RATE.sub(" ", unit.lower())
    return bool(_SCALED.search(text) and (multiple(unit) == 1 or _OTHER_UNITS.search(text)))
