"""Warnings, notes and failed checks as data. Code reads a finding's ``code``, and never its wording."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

from bayesrel._quiet import FILTERS_LOCK
from bayesrel.errors import BayesrelWarning
from bayesrel.options import Option
from bayesrel.plain_data import plain_data

type Findings = tuple[Finding, ...]


@dataclass(frozen=True, repr=False)
class Finding:
    """Something that the reader of a result should know.

    Attributes
    ----------
    code : str
        What kind of finding it is. A code keeps its meaning in later releases; the wording may change.
    severity : {"warning", "note"}
        A reason not to take the result at face value; or something that was read or assumed.
    facts : mapping
        The names and figures behind it, as plain data.
    """

    code: str
    severity: Literal["warning", "note"]
    parts: tuple[str | Option, ...]
    facts: Mapping[str, Any] = field(default_factory=dict, compare=False)

    @property
    def text(self) -> str:
        """The finding in words, with any remedy."""
        return "".join(map(str, self.parts))

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"Finding({self.code!r}, {self.severity!r}, {self.text!r})"

    def about(self, subject: str) -> Finding:
        """Return the same finding, led by what it concerns: one of several models, say."""
        return replace(self, parts=(f"{subject}: ", *self.parts), facts={**self.facts, "about": subject})

    def worded(self) -> Finding:
        """Return the same finding, fixed in the present reader's words."""
        return replace(self, parts=(self.text,))

    def reads(self, sentence: str) -> bool:
        """Say whether a sentence is this finding, as worded for any reader."""
        if all(isinstance(part, str) for part in self.parts):
            return sentence == self.text
        pattern = (re.escape(part) if isinstance(part, str) else ".+" for part in self.parts)
        return bool(re.fullmatch("".join(pattern), sentence))

    def to_dict(self) -> dict[str, str]:
        """Return the ``code``, the ``severity`` and the ``text``."""
        return {"code": self.code, "severity": self.severity, "text": self.text}

    def to_record(self) -> dict[str, Any]:
        """Return all of it as plain data, with its options not yet worded for any reader."""
        return plain_data(self)

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> Finding:
        """Undo :meth:`to_record`."""
        parts = (part if isinstance(part, str) else _option(**part) for part in record["parts"])
        return cls(record["code"], record["severity"], tuple(parts), record["facts"])


def _option(name: str, value: Any, keyword: str) -> Option:
    return Option(name, tuple(value) if isinstance(value, list) else value, keyword)


def warning(code: str, /, *parts: str | Option, **facts: Any) -> Finding:
    """Make a warning. An option that stays a part of its own is worded anew for each reader."""
    return Finding(code, "warning", parts, plain_data(facts))


def note(code: str, /, *parts: str | Option, **facts: Any) -> Finding:
    """Make a note, as :func:`warning` does."""
    return Finding(code, "note", parts, plain_data(facts))


def distinct(*groups: Iterable[Finding]) -> Findings:
    """Join groups of findings, with each finding once."""
    return tuple(dict.fromkeys(each for group in groups for each in group))


def warnings_in(findings: Iterable[Finding]) -> Findings:
    """Return the warnings alone."""
    return tuple(each for each in findings if each.severity == "warning")


def notes_in(findings: Iterable[Finding]) -> Findings:
    """Return the notes alone."""
    return tuple(each for each in findings if each.severity == "note")


def texts(findings: Iterable[Finding]) -> tuple[str, ...]:
    """Word findings for the present reader."""
    return tuple(each.text for each in findings)


def as_warnings(sentences: Iterable[str], known: Iterable[Finding]) -> Findings:
    """Return the finding that each sentence words. One that a caller wrote gets a code that says so."""
    known = warnings_in(known)
    return tuple(
        next((each for each in known if each.reads(text)), None) or warning("given-by-user", text)
        for text in sentences
    )


class HasFindings:
    """A result that carries ``findings``, and gives them as sentences too."""

    if TYPE_CHECKING:  # a subclass may hold them as a field or as a property

        @property
        def findings(self) -> Findings: ...

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons not to take the result at face value."""
        return texts(warnings_in(self.findings))

    @property
    def notes(self) -> tuple[str, ...]:
        """What was read, and what is assumed."""
        return texts(notes_in(self.findings))


_collected: ContextVar[list[Finding] | None] = ContextVar("collected", default=None)


@contextmanager
def collecting() -> Iterator[list[Finding]]:
    """Keep what this thread or task announces, in place of raising it. Python's filters are not touched."""
    found: list[Finding] = []
    token = _collected.set(found)
    try:
        yield found
    finally:
        _collected.reset(token)


def announce(*findings: Finding) -> None:
    """Raise the warnings at the user's own line, so that a script shows them; or hand them to a collector."""
    if (found := _collected.get()) is not None:
        found += warnings_in(findings)
        return
    for text in texts(warnings_in(findings)):
        with FILTERS_LOCK:  # or another thread's library might have them switched off just now
            warnings.warn(text, BayesrelWarning, skip_file_prefixes=(os.path.dirname(__file__) + os.sep,))


def as_plain(findings: Findings) -> dict[str, list[Any]]:
    """Return the keys ``warnings``, ``notes`` and ``findings`` of a result's JSON."""
    sentences = {"warnings": list(texts(warnings_in(findings))), "notes": list(texts(notes_in(findings)))}
    return sentences | {"findings": [each.to_dict() for each in findings]}
