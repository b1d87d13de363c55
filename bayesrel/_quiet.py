"""Silence another library's warnings in one thread. ``warnings.catch_warnings`` would do so in all."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, cast


class _InThread:
    """Stands where a filter has its pattern, and matches every message of one thread."""

    def __init__(self) -> None:
        self.thread: int | None = threading.get_ident()

    def match(self, message: str) -> bool:
        return threading.get_ident() == self.thread


@contextmanager
def quiet(category: type[Warning] = Warning) -> Iterator[None]:
    """Ignore this thread's warnings of a category."""
    here, filters = _InThread(), cast(list[Any], warnings.filters)
    entry = ("ignore", here, category, None, 0)
    filters.insert(0, entry)
    try:
        yield
    finally:
        here.thread = None  # a copy that another thread took of the filters must match nothing
        for each in (filters, cast(list[Any], warnings.filters)):
            with suppress(ValueError):
                each.remove(entry)
