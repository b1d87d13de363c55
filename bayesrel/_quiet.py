"""Call other libraries without harm to Python's warning filters, which all threads share.

ArviZ, Numba and PyTensor swap the filters as they work. Two threads that did so at once could each put back
the other's, and so leave every warning switched off. Such calls therefore take turns.
"""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, cast

FILTERS_LOCK = threading.RLock()


class _InThread:
    """Stands where a filter has its pattern, and matches every message of one thread."""

    def __init__(self) -> None:
        self.thread: int | None = threading.get_ident()

    def match(self, message: str) -> bool:
        return threading.get_ident() == self.thread


@contextmanager
def quiet(category: type[Warning] = Warning) -> Iterator[None]:
    """Take this thread's turn, and ignore its warnings of a category. It serves as a decorator too."""
    here = _InThread()
    entry = ("ignore", here, category, None, 0)
    with FILTERS_LOCK:
        filters = cast(list[Any], warnings.filters)
        filters.insert(0, entry)
        try:
            yield
        finally:
            here.thread = None  # a copy that another thread took of the filters must match nothing
            with suppress(ValueError):
                filters.remove(entry)
