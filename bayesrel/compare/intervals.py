"""One life quantile, with its interval by each method."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.approximate import keep_errors
from bayesrel.errors import InputError
from bayesrel.fits.data_fit import DataFit
from bayesrel.fits.mle import MLEFit
from bayesrel.results import chi_square
from bayesrel.results.estimate import Estimate
from bayesrel.results.fit import Condition
from bayesrel.results.life import Life
from bayesrel.text import quantile_name

if TYPE_CHECKING:
    import pandas as pd

    from bayesrel.fits.bayes import BayesFit


def same_data(first: Any, second: Any) -> bool:
    """Whether two tables record the same outcomes, in the same order."""
    one, other = first.arrays(), second.arrays()
    return one.keys() == other.keys() and all(np.array_equal(one[k], other[k]) for k in one.keys() - {"rows"})


def one_quantile(life: Life, p: float, level: float, side: str, method: str | None = None) -> Estimate:
    """Estimate a quantile for one row of a table."""
    if life.shape or np.ndim(p):
        raise InputError(
            "A comparison is of one quantile at one condition. Give single numbers for p and at."
        )
    return life.quantile(p, level, side, method)


def basis(fit: DataFit, title: str | None = None) -> str:
    """Say what kind of fit it is, and what it was told besides the data."""
    told = [f"{name} fixed at {value:g}" for name, value in fit.fixed.items()]
    if title is None:
        told += [f"{name} ~ {prior}" for name, prior in fit.problem.priors.items()]
        told += ["an earlier test"] * (fit.problem.borrow is not None)
    return ", ".join([title or fit.title, *told])


def interval_rows(
    bayes: BayesFit | None, mle: MLEFit | None, p: float, at: Condition, level: float, side: str = "two-sided"
) -> list[tuple[str, Estimate]]:
    """Return the basis and the estimate of each row of :func:`compare_intervals`, without pandas."""
    fits = [fit for fit in (mle, bayes) if fit is not None]
    if not fits or isinstance(bayes, MLEFit) or not isinstance(mle, MLEFit | None):
        raise InputError("Give the result of model.fit, then that of model.fit_mle. One of them may be None.")
    if not all(isinstance(fit, DataFit) for fit in fits) or not same_data(fits[0].data, fits[-1].data):
        raise InputError("These are not two fits to the same data. Use compare_methods for unrelated fits.")
    rows = []
    if mle is not None:
        life, methods = mle.life(at), mle.uncertainty.methods
        # The bootstrap is slow, so it appears only where it is the fit's own default.
        wanted: list[str] = [method for method in ("wald", "profile") if method in methods]
        wanted += ["bootstrap"] * (methods[0] == "bootstrap")
        rows += [(basis(mle), one_quantile(life, p, level, side, method)) for method in wanted]
    for fit in fits:
        if fit.problem.borrow is None and chi_square.applies(fit.problem):
            life = chi_square.chi_square_life(fit.problem, at)
            rows.append((basis(fit, "Weibayes"), one_quantile(life, p, level, side)))
            break
    if bayes is not None:
        rows.append((basis(bayes), one_quantile(bayes.life(at), p, level, side)))
    if fits[0].model.describe() != fits[-1].model.describe() and mle is not None and bayes is not None:
        rows = [
            (f"{(bayes if found.method == 'credible' else mle).model.describe()}: {text}", found)
            for text, found in rows
        ]
    return rows


def compare_intervals(
    bayes: BayesFit | None,
    mle: MLEFit | None = None,
    p: float = 0.10,
    at: Condition = None,
    level: float = 0.95,
    side: str = "two-sided",
) -> pd.DataFrame:
    """Set the Wald, profile-likelihood and credible intervals of one life quantile in one table.

    Parameters
    ----------
    bayes, mle : fit or None
        The results of ``model.fit`` and ``model.fit_mle`` on the same data. Either may be None.
    p : float
        The fraction failed: 0.1 for B10.
    at : mapping, optional
        The condition, such as ``{"torque": 1066}``.
    level, side
        As for :class:`Life`.

    Returns
    -------
    DataFrame
        One row a method: ``wald``, ``profile`` and ``credible``; also ``chi-square`` where only the level of
        a Weibull life is unknown, and ``bootstrap`` for ``mle.bootstrap()``. The columns are ``estimate``,
        ``lower``, ``upper``, ``level``, ``basis`` and, if there is any, ``warning``. ``attrs`` holds the
        ``quantile``'s name, the ``unit``, the ``side`` and ``notes`` on extrapolation.
    """
    import pandas as pd

    rows = [(text, e.for_print()) for text, e in interval_rows(bayes, mle, p, at, level, side)]
    table = pd.DataFrame(
        [(e.estimate, e.lower, e.upper, level, text, " ".join(e.warnings)) for text, e in rows],
        index=pd.Index([e.method for _, e in rows], name="method"),
        columns=["estimate", "lower", "upper", "level", "basis", "warning"],
    )
    if not any(e.warnings for _, e in rows):
        table = table.drop(columns="warning")
    life = (mle or bayes).life(at)  # type: ignore[union-attr]
    table.attrs = {"quantile": quantile_name(p), "unit": life.unit, "side": side, "notes": life.notes}
    return keep_errors(table, (cell for _, e in rows for cell in (e.estimate, e.lower, e.upper)))
