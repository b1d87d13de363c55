"""Turn nested plain data into dataclasses, refusing any key or value that their fields do not allow."""

import inspect
import math
import types
from collections.abc import Iterator, Mapping
from dataclasses import MISSING, fields, is_dataclass
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from bayesrel.errors import InputError, one_of, unknown

type Place = tuple[str | int, ...]  # the keys and list positions that lead to a value

WORDS = {
    str: "text in quotes",
    Path: "a path in quotes",
    float: "a number, without quotes or thousands separators",
    int: "a whole number",
    bool: "true or false",
}


class StudyError(InputError):
    """A fault in a study, with the place where it lies."""

    def __init__(self, message: str, place: Place = ()) -> None:
        super().__init__(message)
        self.place = place


@cache
def keys(kind: type) -> dict[str, Any]:
    """Return the keys that a section takes, and their types."""
    hints = get_type_hints(kind)
    return {item.name: hints[item.name] for item in fields(kind) if item.metadata.get("key", True)}


def sections(kind: type, name: str = "") -> Iterator[tuple[str, type]]:
    """Yield the dotted name and the class of a section, and of each section within it."""
    yield name, kind
    for key, hint in keys(kind).items():
        for inner in filter(is_dataclass, (hint, *get_args(hint))):
            yield from sections(inner, f"{name}.{key}".lstrip("."))  # type: ignore[arg-type]


class Checker:
    """Builds ``root`` from plain data. Relative paths are taken from ``folder``."""

    def __init__(self, root: type, folder: Path) -> None:
        self.root, self.folder = root, folder

    def section(self, kind: type, table: Mapping[str, Any], place: Place = ()) -> Any:
        allowed = keys(kind)
        for key in table:
            if key not in allowed:
                raise StudyError(self._misplaced(key) or str(unknown("key", key, allowed)), (*place, key))
        for item in fields(kind):
            if item.default is MISSING and item.default_factory is MISSING and item.name not in table:
                raise StudyError(f"The key {item.name!r} is missing. Add it.", place)
        values = {key: self.value(allowed[key], value, (*place, key)) for key, value in table.items()}
        try:
            return kind(**values)
        except StudyError as error:
            raise StudyError(str(error), (*place, *error.place)) from None

    def _misplaced(self, key: str) -> str:
        homes = [name for name, kind in sections(self.root) if key in keys(kind)]
        where = [f"in [{name}]" if name else "at the top, above the first [section]" for name in homes]
        return f"The key {key!r} belongs {' or '.join(where)}. Move it there." if homes else ""

    def value(self, hint: Any, value: Any, place: Place) -> Any:
        union = get_origin(hint) in (Union, types.UnionType)
        options = [option for option in (get_args(hint) if union else [hint]) if option is not type(None)]
        if isinstance(value, date) and str in options:  # TOML has dates of its own
            value = value.isoformat()
        for option in options:
            if _suits(option, value):
                return self._converted(option, value, place)
        name = next(key for key in reversed(place) if isinstance(key, str))
        raise StudyError(f"{name} must be {' or '.join(map(_describe, options))}, not {value!r}.", place)

    def _converted(self, hint: Any, value: Any, place: Place) -> Any:
        origin, inner = get_origin(hint), get_args(hint)
        if is_dataclass(hint):
            return self.section(hint, value, place)  # type: ignore[arg-type]
        if origin is dict:
            return {key: self.value(inner[1], item, (*place, key)) for key, item in value.items()}
        if origin is tuple:  # one item stands for a list of one
            items = value if isinstance(value, list | tuple) else [value]
            return tuple(self.value(inner[0], item, (*place, i)) for i, item in enumerate(items))
        if origin is Literal and value not in inner:
            raise StudyError(str(unknown(str(place[-1]), value, inner)), place)
        if hint is Path:
            return self._path(value, place)
        return hint(value) if hint in (int, float) else value

    def _path(self, value: str | Path, place: Place) -> Path:
        if not str(value) or any(char < " " for char in str(value)):
            raise StudyError(f"{str(value)!r} is no path. Write a Windows path with / in place of \\.", place)
        return self.folder / (Path(value).expanduser() if str(value).startswith("~/") else value)


def _suits(hint: Any, value: Any) -> bool:
    origin = get_origin(hint)
    if is_dataclass(hint) or origin is dict:
        return isinstance(value, Mapping)
    if origin is tuple:
        return isinstance(value, list | tuple) or _suits(get_args(hint)[0], value)
    if hint in (int, float):
        number = isinstance(value, int | float) and not isinstance(value, bool)
        return number and abs(value) < 1e308 and (hint is float or value == math.floor(value))
    return isinstance(value, str if origin is Literal else (str, Path) if hint is Path else hint)


def _describe(hint: Any) -> str:
    origin = get_origin(hint)
    if is_dataclass(hint) or origin is dict:
        return "a table of keys and values"
    if origin is tuple:
        return f"{_describe(get_args(hint)[0])}, or a list of such"
    return f"one of {', '.join(map(repr, get_args(hint)))}" if origin is Literal else WORDS[hint]


def require(holds: bool, message: str, key: str | None = None) -> None:
    """Refuse a section whose values do not go together."""
    if not holds:
        raise StudyError(message, (key,) if key else ())


def call(function: Any, arguments: Mapping[str, Any], section: str) -> Any:
    """Call a function with a study's table as its keywords, checking the keys against its signature."""
    allowed = inspect.signature(function).parameters
    for key in arguments:
        one_of(f"key in {section},", key, allowed)
    if missing := [k for k, item in allowed.items() if item.default is item.empty and k not in arguments]:
        raise InputError(f"{section} needs {', '.join(missing)}.")
    return function(**arguments)
