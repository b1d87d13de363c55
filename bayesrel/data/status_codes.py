"""A status written as ticks, or as codes of which the user names the one that means failed."""

import re
from difflib import SequenceMatcher

from bayesrel.data import vocabulary as words
from bayesrel.data.vocabulary import STATE_WORDS, State, flag_name, key
from bayesrel.errors import InputError
from bayesrel.options import Option

TICKS = frozenset("x×*✓✔√☑☒✗✘●○◯") | {"✔\ufe0f"}
BLANK = "blank"  # how the user names the empty cells
MOST_CODES = 10
_NOT_RIGHT_CENSORED = re.compile(r"left|interval|before|between|links|좌측|구간|^[-<]\d|^<$")
_NOT_KNOWN = re.compile(r"\?+|unk(nown)?|na|nan|null|missing|tbd|[=#].+|-?\d*[.,]\d+")
_FAILURE_WORDS = [word for word, state in STATE_WORDS.items() if state == State.FAILED and len(word) > 3]


def by_ticks(name: str, keys: set[str], failed: str | None) -> dict[str, State] | None:
    """Give meaning to a column that has empty cells, if they are one of its two values."""
    chosen = None if failed is None else key(failed)
    if chosen in ("", BLANK, "empty") and chosen not in keys:
        states = {STATE_WORDS.get(word) for word in keys}
        if states == {State.SURVIVED} or (len(keys) == 1 and states == {None}):
            return dict.fromkeys(keys, State.SURVIVED) | {"": State.FAILED}
        raise InputError(
            f"Column {name!r} holds {', '.join(sorted(keys)[:8]) or 'nothing'}, so its empty cells cannot be "
            f"the only failures. Fill them in, or correct {Option('failed')}."
        )
    if len(keys) != 1:
        return None
    (tick,), header = keys, flag_name(name)
    # In Korean tables an X often means no.
    if chosen is None and tick in TICKS and header.isascii() and header not in ("status", "event"):
        if header in words.ONE_SURVIVED:
            return {tick: State.SURVIVED, "": State.FAILED}
        chosen = tick if header in words.ONE_FAILED else None
    if chosen is None and tick in TICKS:
        raise InputError(
            f"Column {name!r} holds only {tick!r} and empty cells. Say which of the two means failed: "
            f"{Option('failed', tick)} or {Option('failed', BLANK)}."
        )
    return {tick: State.FAILED, "": State.SURVIVED} if chosen == tick else None


def _may_be_slip(word: str, chosen: str) -> bool:
    """Say whether a word may be another spelling of the one that means failed."""
    if len(word) < 3 or word.isdigit():
        return False
    if STATE_WORDS.get(chosen) == State.FAILED:
        return any(
            other in word or SequenceMatcher(None, word, other).ratio() >= 0.75 for other in _FAILURE_WORDS
        )
    numbered = word[:-1] == chosen[:-1]  # "mode A" and "mode B"
    return not numbered and SequenceMatcher(None, word, chosen).ratio() >= 0.8


def refuse_other_censoring(name: str, codes: set[str], several: bool) -> None:
    """Refuse codes that would be taken for survivors, where one may stand for a failure at no exact time."""
    legend = {code: word for code, word in re.findall(r"(-?\w+)\s*[=:]\s*(-?\w+)", name.casefold())}
    legend |= {word: code for code, word in legend.items()}
    for code in sorted(codes):
        said = legend.get(code, code if several or not code.lstrip("-").isdigit() else "")
        if _NOT_RIGHT_CENSORED.search(said) or (several and "cens" in flag_name(name) and code not in legend):
            raise InputError(
                f"In column {name!r}, {code!r} may mean left or interval censoring, and not a survivor. "
                "Write failed, survived, left or interval in place of the codes."
            )


def other_codes(keys: set[str], chosen: str) -> set[str]:
    """Return the codes, among three or more, that end a test without the chosen failure."""
    unknown = keys - STATE_WORDS.keys() - {chosen}
    # Among letters that are codes, an F, L or I may be one too.
    letters = {word for word in keys - {chosen} if len(word) == 1} & {"f", "l", "i"}
    if letters or len(keys) > MOST_CODES:
        return set()
    # TRUE beside 1 is the same outcome, spelt another way.
    unknown -= {
        word for word in unknown if word in words.FLAGS and words.FLAGS[word] is words.FLAGS.get(chosen)
    }
    return {word for word in unknown if not (_NOT_KNOWN.fullmatch(word) or _may_be_slip(word, chosen))}
