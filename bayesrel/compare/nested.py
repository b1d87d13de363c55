"""Likelihood-ratio tests between models of which one is a special case of the other."""

import math
from collections.abc import Mapping
from itertools import permutations
from typing import Any

from scipy.special import chdtrc

from bayesrel.core.capabilities import HasBatches
from bayesrel.core.formulas import Formulas
from bayesrel.data.life import failures_in
from bayesrel.fits.mle import MLEFit
from bayesrel.models.accelerated_life import AcceleratedLife
from bayesrel.models.fatigue.basquin import Basquin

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
    if (failures := failures_in(full.problem.observed)) is not None and failures < FEW_FAILURES:
        notes.append("With so few failures, chi-square favours the fuller model.")
    numbers = {"statistic": statistic, "df": df, "p_value": p, "boundary": boundary}
    return numbers | {"p_value_boundary": halved, "note": " ".join(notes)}


def _nesting(simple: MLEFit, full: MLEFit) -> bool | None:
    """Return whether the simpler model lies on a boundary of the fuller; None if it is no special case."""
    inner, outer = simple.model, full.model
    if not full.fixed.items() <= simple.fixed.items():
        return None
    alike, within = inner.dist == outer.dist, all(term in outer.design.terms for term in inner.design.terms)
    if inner.log_linear and (outer.log_linear or type(outer) is AcceleratedLife):
        return False if within and (alike or (inner.dist, outer.dist) == ("exponential", "weibull")) else None
    if inner.log_linear and isinstance(outer, HasBatches):  # batches that do not differ
        return True if alike and within else None
    if type(inner) is type(outer) and _essentials(inner) == _essentials(outer):
        held = simple.fixed.keys() - full.fixed.keys()
        return any(simple.problem.parameters[name].floor and not simple.fixed[name] for name in held)
    if not alike or inner.conditions != outer.conditions:
        return None
    is_astm = inner.log_linear and list(inner.design.stress.values()) == ["power"]
    return outer.classical.nests.get(Basquin if is_astm else type(inner))


def _essentials(model: Formulas) -> dict[str, Any]:
    return {key: value for key, value in model.settings().items() if key not in INCIDENTAL}
