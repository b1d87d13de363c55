"""One rule for units in service: a unit's own record comes before a condition given for all."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from bayesrel.data.records import has_column, match_column
from bayesrel.errors import InputError
from bayesrel.findings import Finding, warning
from bayesrel.units.headers import quantity_of, unit_in


def own_header(headers: Collection[str], key: str) -> str | None:
    """Return the header of a table's own column for one of the model's, in whatever unit."""
    if has_column(key, headers):
        return match_column(key, headers)
    found = [header for header in headers if quantity_of(header) == quantity_of(key)]
    alike = [header for header in found if unit_in(header) == unit_in(key)]
    if len(found := alike or found) > 1:
        raise InputError(f"Column {key!r} could mean any of {found}. Keep one.")
    return next(iter(found), None)


def own_first(recorded: Mapping[str, Any], given: Mapping[str, Any]) -> tuple[dict[str, Any], list[Finding]]:
    """Return the condition to use, and a warning for each value given that a record contradicts.

    Both mappings are keyed by the model's column names. A record holds one value, or one for each unit.
    """
    warnings = []
    for name in (name for name in recorded if name in given):
        own, other = np.asarray(recorded[name]), np.asarray(given[name])
        if own.dtype.kind in "fiu" and other.dtype.kind in "fiu":
            differs = not np.isclose(own, other, rtol=1e-9, atol=0).all()
        else:
            differs = bool((own.astype(str) != other.astype(str)).any())
        if differs:
            text = (
                f"The table gives {name} as {_listed(own)}, and the condition asked for as {_listed(other)}. "
                f"The answer is for the table's {name}: for another, change that column or remove it."
            )
            facts = {"column": name, "table": np.unique(own), "asked": np.unique(other)}
            warnings.append(warning("condition-overridden", text, **facts))
    return {**given, **recorded}, warnings


def _listed(values: np.ndarray) -> str:
    texts = [value if isinstance(value, str) else f"{value:g}" for value in np.unique(values).tolist()]
    return ", ".join(texts) if len(texts) <= 4 else f"{texts[0]} to {texts[-1]}"
