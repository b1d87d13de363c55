"""Likelihood-ratio tests between models of which one is a special case of the other."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import permutations
from typing import Any

from scipy.special import chdtrc

from bayesrel.fits.mle import MLEFit

COLUMNS = ["simpler", "fuller", "statistic", "df", "p_value", "boundary", "p_value_boundary", "note"]
FEW_FAILURES = 20
# Settings that only fix a parameter or set a scale, and so make no other model.
INCIDENTAL = {"shape", "free_length_exponent"}


def likelihood_ratio_tests(fits: Mapping[str, MLEFit]) -> list[dict[str, Any]]:
    """Test every nested pair."""
    rows = []
    for (simple_name, simple), (full_name, full) in permutations(fits.items(), 2):
        df = len(full.problem.free) - len(simple.problem.free)
        if df > 0 and (boundary := _nesting(simple, full)) is not None:
            rows.append({"simpler": simple_name, "fuller": full_name, **_test(simple, full, df, boundary)})
    return rows


def _test(simple: MLEFit, full: MLEFit, df: int, boundary: bool) -> dict[str, Any]:
    statistic, notes = 2 * (full.loglik - simple.loglik), []
    if statistic < -1e-3:
        notes.append("The fuller model fits worse, so its fit is only a local maximum: ignore this test.")
    statistic = max(statistic, 0.0)
    p, halved = float(chdtrc(df, statistic)), math.nan
    if boundary:
        halved = (p + (float(chdtrc(df - 1, statistic)) if df > 1 else float(statistic < 1e-6))) / 2
        notes.append(
            "The simpler model lies on a boundary of the fuller one, so chi-square is not exact; "
            "p_value_boundary allows for one parameter at its limit."
        )
    if getattr(full.problem.observed, "n_failed", FEW_FAILURES) < FEW_FAILURES:
        notes.append("With so few failures, chi-square favours the fuller model.")
    numbers = {"statistic": statistic, "df": df, "p_value": p, "boundary": boundary}
    return numbers | {"p_value_boundary": halved, "note": " ".join(notes)}


def _nesting(simple: MLEFit, full: MLEFit) -> bool | None:
    """Return whether the simpler model lies on a boundary of the fuller; None if it is no special case."""
    inner: Any = simple.model
    outer: Any = full.model
    if not full.fixed.items() <= simple.fixed.items():
        return None
    dists = tuple(getattr(model, "dist", None) for model in (inner, outer))
    lines = [_line(model) for model in (inner, outer)]
    if lines[0] is not None and lines[1] is not None:
        alike = dists[0] == dists[1] or dists == ("exponential", "weibull")
        return False if alike and lines[0].items() <= lines[1].items() else None
    if lines[0] is not None and hasattr(outer, "group"):  # batches that do not differ
        return True if dists[0] == dists[1] and lines[0].items() <= outer.line.stress.items() else None
    if inner.name == outer.name and _essentials(inner) == _essentials(outer):
        held = simple.fixed.keys() - full.fixed.keys()
        return any(simple.problem.parameters[name].floor and not simple.fixed[name] for name in held)
    if dists[0] != dists[1] or inner.conditions != outer.conditions:
        return None
    is_astm = lines[0] is not None and list(lines[0].values()) == ["power"]
    return getattr(outer, "nests", {}).get("basquin" if is_astm else inner.name)


def _line(model: Any) -> dict[str, str] | None:
    """Return the relations of a plain accelerated life model, which the ASTM line also is."""
    plain = model.name in ("alt", "basquin") and model.table_columns == list(model.conditions)
    return model.line.stress if plain else None


def _essentials(model: Any) -> dict[str, Any]:
    return {key: value for key, value in model.settings().items() if key not in INCIDENTAL}
