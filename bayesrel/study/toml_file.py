"""Read a study file, and name the line of any fault in it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from bayesrel.data.text_file import decode
from bayesrel.errors import InputError
from bayesrel.options import worded_for
from bayesrel.study.schema import Place, StudyError
from bayesrel.study.spec import Study, as_key

MAX_BYTES = 1_000_000
# What people type, and what TOML wants in its place.
SLIPS = {
    r"[“”‘’„]": 'Use straight quotes: ".',
    r"[\u00a0\u3000]": "Replace the non-breaking space with a plain one.",
    r'"[^"]*\\': "Write a Windows path with / in place of \\.",
    r"=\s*\[?\s*-?\d+,\d": "Write numbers with a decimal point and no thousands commas.",
    r"=\s*\d+[-/.]\d+[-/.]\d": "Write a date as in 2024-01-31, or put it in quotes.",
    r"=\s*\d[\d.]* +[^\W\d]": "Put a number with its unit in quotes.",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    r"=\s*(?!true|false)[^\W\d]": "Put text in quotes.",
}


def read_study(path: str | Path) -> Study:
    """Read and check a study file.

    Parameters
    ----------
    path : path
        A TOML file. The files that it names are found from its own folder.
    """
    path = Path(path)
    text = _text(path)
    plain = _parsed(path, text)
    try:
        with worded_for(as_key):
            return Study.from_dict(plain, path.parent).changed(path=path)
    except StudyError as error:
        section = ".".join(key for key in error.place if isinstance(key, str))
        line = _line_of(text, error.place)
        where = [str(path), f"line {line}" if line else "", f"at {section}" if section else ""]
        raise InputError(f"{', '.join(filter(None, where))}: {error}") from None


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {str(path)!r}: {cause}. Check the path.") from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path} is larger than a study file's limit of {MAX_BYTES:,} bytes.")
    try:
        return re.sub(r"\r+\n?", "\n", decode(raw, None, []))
    except InputError:
        raise InputError(f"{path} is not text that can be read. Save the study as TOML in UTF-8.") from None


def _parsed(path: Path, text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        number = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1 if number else -1]
        hint = next((hint for slip, hint in SLIPS.items() if re.search(slip, line)), "")
        raise InputError(f"{path} is not valid TOML: {error}. {hint}".strip()) from None


def _line_of(text: str, place: Place) -> int | None:
    """Find the first statement after which the file holds ``place``, since tomllib keeps no positions."""
    lines, start = text.split("\n")[:2000], 1
    for end in range(1, len(lines) + 1) if place else ():
        try:
            so_far = tomllib.loads("\n".join(lines[:end]))
        except ValueError:
            continue  # within a value of several lines
        if _holds(so_far, place):
            return start
        start = end + 1
    return None


def _holds(value: Any, place: Place) -> bool:
    for key in place:
        if isinstance(key, int) and not isinstance(value, list):
            continue  # one item in place of a list
        try:
            value = value[key]
        except (KeyError, IndexError, TypeError):
            return False
    return True
