"""One life by several methods, such as the ways to analyse a degradation test."""

from __future__ import annotations

import math
from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

from bayesrel.approximate import keep_errors
from bayesrel.compare.candidates import Entries, candidates, conditions_for, require_one
from bayesrel.compare.intervals import basis, one_quantile
from bayesrel.errors import BayesrelError, InputError
from bayesrel.results.estimate import tails
from bayesrel.results.fit import Condition
from bayesrel.results.life import probabilities
from bayesrel.text import quantile_name

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ["analysis", "method", "estimate", "lower", "upper", "level", "basis", "warning"]


def compare_methods(
    methods: Entries,
    data: Any = None,
    *,
    at: Condition = None,
    p: float = 0.5,
    level: float = 0.95,
    references: Mapping[str, float] | None = None,
    method: str = "both",
    seed: int = 1,
    draws: int = 1000,
) -> pd.DataFrame:
    """Set one life quantile from several analyses in one table. They need not share a model, or data.

    Parameters
    ----------
    methods : sequence or mapping
        Models, fits, or pairs ``(bayes, mle)``; a mapping's keys label the rows.
    data : LifeData or DegradationData, optional
        The data to which any models are fitted, with default priors.
    at : mapping, optional
        The condition, such as ``{"load": 10}``.
    p : float
        The fraction failed; by default, the median life.
    level : float
        The level of the intervals.
    references : mapping, optional
        Lives from formulas or handbooks, as in ``{"Feyrer": engineering.feyrer_life(2680)}``. They are shown
        as given, so they must be the same quantile in the same unit.
    method : {"both", "mle", "bayes"}
        How to fit the models.
    seed : int
        Seeds those fits.
    draws : int
        Draws a chain, in each Bayesian one.

    Returns
    -------
    DataFrame
        One row a fit, indexed by label, with the interval's ``method``, ``estimate``, ``lower``, ``upper``,
        ``level``, ``basis`` and, if there is any, ``warning``. What could not be fitted has no numbers, and
        the reason as its warning. ``attrs`` is as for :func:`compare_intervals`.
    """
    import pandas as pd

    probabilities(p), tails(level, "two-sided")
    given = [_reference(label, life) for label, life in (references or {}).items()]
    found = candidates(methods, data, method, seed, draws)
    require_one(found)
    conditions, lives = conditions_for(found, at), []
    rows: list[tuple[Any, ...]] = []
    for label, candidate in found.items():
        reasons = list(candidate.reasons)
        for fit in candidate.fits:
            lives.append(fit.life(conditions[label]))
            try:
                e = one_quantile(lives[-1], p, level, "two-sided").for_print()
            except InputError:
                raise
            except BayesrelError as error:
                reasons.append(str(error))
                continue
            rows.append(
                (label, e.method, e.estimate, e.lower, e.upper, level, basis(fit), " ".join(e.warnings))
            )
        rows += [(label, "none", *[math.nan] * 4, "no estimate", reason) for reason in reasons]
    table = pd.DataFrame(rows + given, columns=COLUMNS).set_index("analysis")
    if not any(table["warning"]):
        table = table.drop(columns="warning")
    table.attrs = {
        "quantile": quantile_name(p),
        "unit": " or ".join(dict.fromkeys(life.unit for life in lives)),
        "side": "two-sided",
        "notes": tuple(dict.fromkeys(note for life in lives for note in life.notes)),
    }
    return keep_errors(table, (cell for row in rows for cell in row))


def _reference(label: str, life: float) -> tuple[Any, ...]:
    if not isinstance(life, Real) or not 0 < float(life) < math.inf:
        raise InputError(f"The reference {label!r} must be one life above zero, not {life!r}.")
    return str(label), "formula", float(life), *[math.nan] * 3, "given, with no interval", ""
