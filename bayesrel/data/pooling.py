"""Join two tests into one table."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from bayesrel.data.records import Records, match_column
from bayesrel.errors import InputError


def pooled[R: Records](data: R, earlier: R, weight: float, columns: Iterable[str]) -> R:
    """Append the rows of ``earlier``, each at ``weight``, keeping the named columns."""
    if type(earlier) is not type(data):
        raise InputError(f"Cannot borrow from {type(earlier).__name__} for a fit to {type(data).__name__}.")
    old = earlier.arrays()
    old["count"] = old["count"] * weight
    if "unit" in old:  # a name that both tests use still means two units
        old["unit"] = np.char.add("earlier ", old["unit"])
    joined = {}
    for name in columns:
        parts = [table.columns[match_column(name, table.columns)] for table in (data, earlier)]
        numeric = all(part.dtype.kind in "fiu" for part in parts)
        joined[name] = np.concatenate(parts if numeric else [data.labels(name), earlier.labels(name)])
    rows: dict[str, Any] = {name: np.concatenate([own, old[name]]) for name, own in data.arrays().items()}
    return replace(data, columns=joined, **rows)
