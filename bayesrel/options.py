"""Name an option as its reader would type it: a Python keyword, a flag, or a key of a study file.

The reader is a setting of the running thread or task, as a language is, and is Python unless one is set.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

type Reader = Callable[[Option], str]


@dataclass(frozen=True)
class Option:
    """An option that a message names. In a formatted string it is worded for the present reader.

    Attributes
    ----------
    name : str
        The flag's name, with underscores.
    value : optional
        The value to give it, if the message names one. True is a switch; a tuple holds columns to fill in.
    keyword : str
        The Python keyword, where that differs.
    """

    name: str
    value: str | int | bool | tuple[str, ...] | None = None
    keyword: str = ""

    def __str__(self) -> str:
        return present_reader()(self)


def as_keyword(option: Option) -> str:
    """Word an option for Python."""
    name, value = option.keyword or option.name, option.value
    if isinstance(value, tuple):
        return f"{name}={{{', '.join(f'{column!r}: VALUE' for column in value)}}}"
    return f"{name}={'' if value is None else repr(value)}"


def as_flag(option: Option) -> str:
    """Word an option for the command."""
    flag, value = f"--{option.name.replace('_', '-')}", option.value
    if isinstance(value, tuple):
        return " ".join(f"{flag} {_quoted(f'{column}=VALUE')}" for column in value)
    return flag if value is None or value is True else f"{flag} {_quoted(str(value))}"


def _quoted(word: str) -> str:
    # Double quotes serve in every shell.
    return word if re.fullmatch(r"[\w.,=/-]+", word) else f'"{word}"'


_reader: ContextVar[Reader] = ContextVar("reader", default=as_keyword)


def present_reader() -> Reader:
    """Return the reader for whom messages are now worded."""
    return _reader.get()


@contextmanager
def worded_for(reader: Reader) -> Iterator[None]:
    """Word the messages of this thread or task for a reader."""
    token = _reader.set(reader)
    try:
        yield
    finally:
        _reader.reset(token)
