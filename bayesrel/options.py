"""Name an option as its reader would type it: a Python keyword, a flag, or a key of a study file.

The reader is a setting of the running thread or task, as a language is, and is Python unless one is set.
"""

import re
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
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
        return " ".join(f"{flag} {quoted(f'{column}=VALUE')}" for column in value)
    return flag if value is None or value is True else f"{flag} {quoted(str(value))}"


def quoted(word: str) -> str:
    """Write one word of a command. Double quotes serve in every shell, unless it would expand the word."""
    if set(word) & set('$`"!'):
        return shlex.quote(word)
    return word if re.fullmatch(r"[\w.,:=/-]+", word) else f'"{word}"'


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


@dataclass(frozen=True)
class Rerun:
    """How to fit again: with some options, and without others or what they say of some columns or parameters.

    ``at`` has a value for each column that the options add to the model.
    """

    options: Sequence[Option]
    without: Sequence[str]
    without_names: Sequence[str]
    at: Mapping[str, str]


# Set by the command, which can write itself out in full.
typed_command: ContextVar[Callable[[Rerun], str | None]] = ContextVar("typed", default=lambda _: None)


def rerun_with(
    *options: Option,
    without: Sequence[str] = (),
    without_names: Sequence[str] = (),
    at: Mapping[str, str] | None = None,
) -> str:
    """End a remedy with the whole command that makes another fit, or else with the options that do."""
    whole = typed_command.get()(Rerun(options, without, without_names, at or {}))
    return whole or (" " if present_reader() is as_flag else ", ").join(map(str, options))
