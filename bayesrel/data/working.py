"""Units that are in service: those of a fleet's table, or the survivors of field records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesrel.data.records import Records
from bayesrel.data.vocabulary import IDENTITY_WORDS, SYSTEM_WORDS, is_label, tokens
from bayesrel.validate import Floats


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WorkingUnits(Records):
    """One row for each working unit, or for ``count`` alike.

    Attributes
    ----------
    age : ndarray
        In the unit that ``time_name`` names.
    as_of : str or None
        The date on which they had those ages, in ISO form.
    from_dates : bool
        Whether the ages were counted from dates or periods, and not read under a header.
    used : tuple of str
        The columns that gave the names, the ages and the counts.
    shipments : bool
        Whether the rows are a warranty's shipments, in which a unit that is returned is not replaced.
    """

    name: NDArray[np.str_]
    age: Floats
    count: Floats
    as_of: str | None = None
    from_dates: bool = True
    used: Sequence[str] = ()
    shipments: bool = False


def unit_names(columns: Mapping[str, NDArray[Any]], rows: NDArray[np.int64]) -> NDArray[np.str_]:
    """Name each row by the column that tells most units apart, or else by its number."""
    naming = IDENTITY_WORDS | SYSTEM_WORDS
    found = [
        np.char.mod("%.15g", values) if values.dtype.kind == "f" else values.astype(str)
        for i, (name, values) in enumerate(columns.items())
        if is_label(name) or naming.issuperset(tokens(name)) or (i == 0 and values.dtype.kind != "f")
    ]
    best = max(found, key=lambda names: len(np.unique(names)), default=np.full(len(rows), ""))
    unnamed = np.isin(best, ("", "nan")) | (2 * len(np.unique(best)) <= len(rows))
    return np.where(unnamed, np.char.add("row ", rows.astype(str)), best)
