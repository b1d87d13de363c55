"""What life data and degradation data share: rows, and the table's other columns."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from bayesrel.errors import InputError, unknown
from bayesrel.findings import Findings, HasFindings, note
from bayesrel.options import Option
from bayesrel.units import age_unit
from bayesrel.units.headers import stated_unit
from bayesrel.units.table import CALENDAR, LENGTH, OPERATING, named
from bayesrel.validate import Floats

SIMULATED = (note("simulated-data", "Simulated data."),)
MEASURED = {CALENDAR, OPERATING, LENGTH}  # cycles, by contrast, may be renamed as flights or as thousands


def plain_name(name: str, keep_unit: bool = True) -> str:
    """Reduce a header to a form that ignores case, spacing and, on request, a unit in brackets."""
    text = unicodedata.normalize("NFKC", name).casefold()
    if not keep_unit:
        text = re.sub(r"[(\[].*?[)\]]", "", text)
    return re.sub(r"[\s_\-]+", "", text)


def has_column(name: str, headers: Iterable[str]) -> bool:
    """Say whether ``name`` means any of the headers, as :func:`match_column` reads it."""
    return plain_name(name) in {plain_name(header, keep) for header in headers for keep in (True, False)}


def match_column(name: str, headers: Iterable[str]) -> str:
    """Find the one header that ``name`` means: exactly, then ignoring case and spacing, then units."""
    headers = list(headers)
    if name in headers:
        return name
    for keep_unit in (True, False):
        found = [header for header in headers if plain_name(header, keep_unit) == plain_name(name)]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(f"Column {name!r} could mean any of {found}. Give the header in full.")
    raise unknown("column", name, headers)


def in_natural_order(labels: Iterable[str]) -> tuple[str, ...]:
    """Sort labels by their letters, whatever the case, and by the size of any numbers in them."""

    def rank(label: str) -> tuple[list[Any], str]:
        parts = re.split(r"((?:^-)?[0-9]+(?:\.[0-9]+)?)", label.casefold())
        return [float(part) if i % 2 else part for i, part in enumerate(parts)], label

    return tuple(sorted(labels, key=rank))


def plain_label(label: str) -> str:
    """Reduce a label to a form that ignores case and spacing, but not a sign."""
    text = unicodedata.normalize("NFKC", label).casefold()
    return re.sub(r"[\s_]+|(?<=[^\W\d])-(?=\w)", "", text)


def matched_labels(column: str, given: Any, known: Sequence[str]) -> NDArray[np.str_]:
    """Return the known label that each given one means, whatever its case, and whether text or a number."""

    def matched(label: Any) -> str:
        forms = [str(label)]
        with suppress(TypeError, ValueError):
            forms.append(f"{float(label):.15g}")
        for name in (name for form in forms for name in known if plain_label(name) == plain_label(form)):
            return name
        raise unknown(column, label, [name for name in known if name])

    labels, codes = np.unique(np.asarray(given).astype(str), return_inverse=True)
    return np.array(list(map(matched, labels.tolist())), dtype=str)[codes].reshape(np.shape(given))


def refuse_variants(labels: Iterable[str], column: str) -> None:
    """Refuse two spellings of what may be one label, which would split its units in two."""
    seen: dict[str, str] = {}
    for label in labels:
        if (other := seen.setdefault(plain_label(label), label)) != label:
            raise InputError(
                f"Column {column!r} holds both {other!r} and {label!r}. Spell them alike if they are the "
                "same, and otherwise rename one."
            )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Records(HasFindings):
    """Rows of a table.

    Attributes
    ----------
    rows : ndarray of int
        Each row's number as the user sees it, for messages.
    columns : mapping of str to ndarray
        The table's other columns: floats where every cell is a number or blank (NaN), else text.
    unreadable : mapping of str to str
        For a text column, the error to raise if it is asked for as numbers.
    time_name : str
        The header of the time column, for labels.
    time_unit : str
        The unit of that column, where it was stated apart from the header.
    findings : tuple of Finding
        What the reader understood or assumed. ``notes`` gives them as sentences.
    """

    rows: NDArray[np.int64]
    columns: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    unreadable: Mapping[str, str] = field(default_factory=dict)
    time_name: str = "time"
    time_unit: str = ""
    findings: Findings = ()

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.describe()})"

    @property
    def life_header(self) -> str:
        """What names the unit of age: the stated unit, or else the header."""
        stated = self.time_unit
        return f"time ({stated})" if named(stated) and not age_unit(stated) else stated or self.time_name

    @property
    def time_label(self) -> str:
        """The header of the time column, with any stated unit."""
        if not self.time_unit or age_unit(self.time_name):
            return self.life_header
        return f"{self.time_name} ({self.time_unit})"

    def in_stated_unit(self, time_unit: str | None) -> Self:
        """Return the rows with their unit of age named. It may not contradict a unit of time or distance."""
        if not time_unit:
            return self
        own, stated = age_unit(self.time_name), stated_unit(time_unit)
        if own and own.clear and own != stated and {own.kind, stated.kind} <= MEASURED:
            raise InputError(
                f"The header {self.time_name!r} says {own}, and {Option('time_unit')} says {stated}. It "
                "names the unit, and converts nothing: leave it out, or correct the header."
            )
        for each in self.findings:
            if each.code == "unit-not-stated" and stated_unit(each.facts["unit"]) != stated:
                raise InputError(
                    f"Another column of ages is in {each.facts['unit']}, and {Option('time_unit')} says "
                    f"{stated}. Put the unit in the header {self.time_name!r} instead."
                )
        findings = tuple(each for each in self.findings if each.code != "unit-not-stated")
        return replace(self, time_unit=time_unit, findings=findings)

    def describe(self) -> str:
        """Say in a few words what the rows hold."""
        return f"{len(self)} rows"

    def refuse(self, bad: NDArray[np.bool_], problem: str) -> None:
        """Raise an error that names the first rows where ``bad`` holds, if there are any."""
        if bad.any():
            rows = self.rows[bad]
            more = f" and {len(rows) - 5} more" if len(rows) > 5 else ""
            raise InputError(f"Row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:5]))}{more}: {problem}")

    def numbers(self, name: str) -> Floats:
        """Return a column as finite numbers, or raise an error that names the bad cell."""
        header = match_column(name, self.columns)
        values = self.columns[header]
        if values.dtype.kind not in "fiu":
            raise InputError(
                self.unreadable.get(header, f"Column {header!r} holds text; it must hold numbers.")
            )
        self.refuse(~np.isfinite(values), f"column {header!r} is empty or not finite. Fill it in.")
        return np.asarray(values, dtype=float)

    def labels(self, name: str) -> NDArray[np.str_]:
        """Return a column as text labels, such as batch names."""
        header = match_column(name, self.columns)
        values = self.columns[header]
        if values.dtype.kind in "fiu":
            return np.array([f"{value:.15g}" for value in self.numbers(header)])
        labels = np.asarray(values, dtype=str)
        self.refuse(labels == "", f"column {header!r} is empty. Fill it in.")
        return labels

    def arrays(self) -> dict[str, NDArray[Any]]:
        """Return the attributes that hold one value a row."""
        values = {item.name: getattr(self, item.name) for item in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}

    def select(self, keep: NDArray[Any]) -> Self:
        """Return the rows that a boolean mask or an array of positions picks."""
        picked: dict[str, Any] = {name: values[keep] for name, values in self.arrays().items()}
        return replace(self, columns={name: values[keep] for name, values in self.columns.items()}, **picked)


def as_columns(columns: Mapping[str, Any] | None, n: int) -> dict[str, NDArray[Any]]:
    """Turn sequences or single values into columns of ``n`` rows."""
    arrays = {name: np.asarray(values) for name, values in (columns or {}).items()}
    return {
        name: as_rows(values.astype(float if values.dtype.kind in "fiu" else str), n, name)
        for name, values in arrays.items()
    }


def as_rows(values: NDArray[Any], n: int, name: str) -> NDArray[Any]:
    """Repeat a single value for ``n`` rows, or check that there is one value a row."""
    if values.shape not in ((), (n,)):
        raise InputError(f"{name} has {values.size} values for {n} rows. Give one a row.")
    return np.broadcast_to(values, (n,)).copy()
