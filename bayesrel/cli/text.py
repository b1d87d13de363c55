"""Make any text safe to print."""

import json
import re
import unicodedata
from typing import IO, Any

# Control codes, line separators, and the marks that reverse the direction of text.
CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
PLAIN = dict(zip("·×−–—’‘“”", ".x---''\"\"", strict=True))
PLAIN |= {"≤": "<=", "≥": ">=", "±": "+/-", "²": "^2", "³": "^3", "°": "deg "}
PLAIN |= {"…": "...", "→": "->", "∞": "infinite"}


def printable(text: str, stream: IO[Any]) -> str:
    """Show control codes as escapes, and spell out what the stream's encoding lacks."""
    text = CONTROLS.sub(lambda found: " " if found[0] in "\n\t\r" else ascii(found[0])[1:-1], text)
    encoding = getattr(stream, "encoding", None) or "utf-8"
    return text if text.isascii() else "".join(_encodable(char, encoding) for char in text)


def _encodable(char: str, encoding: str) -> str:
    try:
        char.encode(encoding)
    except UnicodeError:
        greek = re.fullmatch(r"GREEK (?:SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(char, ""))
        return greek[1].lower() if greek else PLAIN.get(char, ascii(char)[1:-1])
    return char


def json_text(result: Any) -> str:
    """Write one strict object, in ASCII so that any encoding carries it."""
    return json.dumps(result, indent=2, allow_nan=False)
