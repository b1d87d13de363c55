"""One rule for units in service: a unit's own record comes before a condition given for all."""

import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from bayesrel.data.records import match_column, plain_name
from bayesrel.errors import InputError
from bayesrel.findings import Finding, warning


def own_header(headers: Collection[str], key: str) -> str | None:
    """Return the header of a table's own column for one of the model's, with or without its unit."""
    names = {plain_name(header, keep_unit) for header in headers for keep_unit in (True, False)}
    meant = (name for name in (key, plain_name(key, False)) if plain_name(name) in names)
    header = next((match_column(name, headers) for name in meant), None)
    units = [re.search(r"[(\[](.*?)[)\]]$", plain_name(name)) for name in (key, header or "")]
    if units[0] and units[1] and units[0][1] != units[1][1]:
        raise InputError(f"The table has {header!r}, and the test had {key!r}. Give it in the test's unit.")
    return header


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
