"""The one rule for lives that a header counts in multiples of cycles, such as kilocycles."""

import re

DESIGN_CYCLES = 1e7
_WORDS = {
    7: r"ten[\s_-]?million",
    6: r"mega[\s_-]?cyc|(?<![a-z])m[\s_-]?cyc|million",
    5: r"hundred[\s_-]?thousand",
    4: r"ten[\s_-]?thousand",
    3: r"kilo[\s_-]?cyc|(?<![a-z])k[\s_-]?cyc|thousand",
}


_MULTIPLE = r"(ten[\s_-]?|hundred[\s_-]?)?(thousand|million)|k(ilo)?[\s_-]?cyc|m(ega)?[\s_-]?cyc"
_REMARKS = r"run[\s_-]?outs?|limit|max\w*|stop\w*|suspen\w*|censor\w*|up[\s_]to|[<>=≤≥]"
_NUMBERS = (
    r"(?<![a-z\d.,=])(\d([\d.,]*\d)?|half|a|one|two|three|four|five|six|seven|eight|nine|[a-z]+(ty|teen))"
    r"|(tens|hundreds)[\s_-]of"
)
# A multiple that is itself counted is a quantity and no unit, as in "runout at 10 million".
_COUNTED = re.compile(rf"({_NUMBERS}|(?<![a-z])(at|to|limit))[\s_-]?({_MULTIPLE})")
# So is one that names a limit, as in "million-cycle runout".
_NAMED = re.compile(rf"(thousand|million|\d[\d,e^]*)[\s_-](cycles?[\s_-])?({_REMARKS}|cut[\s_-]?off)")
# But "(1 million cycles)" is a unit.
_ONE = re.compile(rf"(^|[(\[]|(?<![a-z])in[\s_])(1|one)[\s_](?={_MULTIPLE})")
# A number in what a header says of the test, as in "(runout, 1e7)", is no part of its unit.
_REMARK = re.compile(rf"[(\[][^)\]]*({_REMARKS})[^)\]]*|(?<=[\s_,;])({_REMARKS}|at[\s_](?!fail))[^(\[]*")
# In "cycles per 1000 km" the number counts something else.
_RATE = re.compile(
    r"(?<![a-z])per[\s_]*([\d.,e^]+|thousand|million)[\s_]*(?!cyc|rev|s\b|e\d)[a-z]+"
    r"|/[\s_]*[\d.,e^]+[\s_]*(km|mi|miles|h|hrs?|hours|days|years|flights|landings|trips|starts|laps)(?![a-z])"
)


def _pattern(power: int) -> str:
    """Match a power of ten where it scales the column, and not as in "cycles to 1000 N"."""
    # "N x 10^-3" heads the same column as "N (10^3)": nobody counts thousandths of a cycle.
    written = rf"{10**power:,}|{10**power}|1e[+-]?0?{power}|10(\^|\*\*)-?{power}|10⁻?{'⁰¹²³⁴⁵⁶⁷'[power]}"
    number = rf"({written})(?![\d.,]?\d)'?s?"
    as_factor = rf"([×*/]|(?<![a-z])x|(?<=cycles)x)[\s_]*{number}"
    opening, closing = r"^|[(\[,]|(?<![a-z])in|^[a-z]+(?=[\s_])", r"(of[\s_])?(cyc|rev)|[)\]]|$"
    as_unit = rf"({opening})[\s_]*(?<![\d.],){number}[\s_]*({closing})"
    return f"{as_factor}|{as_unit}"


_FACTORS = {power: _pattern(power) for power in _WORDS}
# Hints of a multiple that the rule cannot size, or of one that is not of cycles.
_SCALED = re.compile(
    r"kilo|mega|hundred|thousand|million|billion|1,?000|10\^|10[⁰¹²³⁴-⁹⁻]|1e\d|[x×*/]\s*10"
    r"|(?<![a-z])[km][\s_-]?cyc|\d[km](?![a-z])"
)
_OTHER_UNITS = re.compile(r"(?<![a-z])(h|hrs?|hours?|min\w*|sec\w*|days?|km|kilomet\w+|miles?)(?![a-z])")


_ELSEWISE = {
    r"(?<![a-z])mio\b\.?|백만|百万|(?<=cycles )[(\[]m[)\]]": "million",
    "십만": "hundred thousand",
    r"(?<![가-힣\d])[만万](?![가-힣])|(?<![가-힣\d])만(?=[회시사])": "ten thousand",
    r"(?<![a-z])tsd\b\.?|tausend|(?<![가-힣\d])[천千](?![가-힣])|(?<![가-힣\d])천(?=[회시사])": "thousand",
    r"(?<=cycles )[(\[]k[)\]]|(?:(?<=[(\[])|(?<=[a-z] ))'?000'?s?(?=[)\]]|$)": "thousand",
}


def _in_english(unit: str) -> str:
    """Return a header in lower case, without its rates, and with each word for a multiple in one spelling."""
    text = unit.lower()
    for pattern, word in _ELSEWISE.items():
        text = re.sub(pattern, f" {word} ", text)
    return _RATE.sub(" ", text)


def multiple(unit: str) -> float:
    """Return how many cycles one of this unit is: 1000 for kilocycles, and 1 where it names no multiple."""
    text = _COUNTED.sub(" ", _ONE.sub(r"\1", _NAMED.sub(" ", _in_english(unit))))
    plain = _REMARK.sub(" ", text).strip()
    found = (p for p in _WORDS if re.search(_WORDS[p], text) or re.search(_FACTORS[p], plain))
    return 10.0 ** next(found, 0)


def unclear_multiple(unit: str) -> bool:
    """Whether a header suggests a multiple, without saying how many cycles it is."""
    text = _in_english(unit)
    return bool(_SCALED.search(text) and (multiple(unit) == 1 or _OTHER_UNITS.search(text)))
