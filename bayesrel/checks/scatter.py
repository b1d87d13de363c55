"""Common shape: whether the scatter of life about the model is the same at every stress."""

import numpy as np

from bayesrel.checks.context import CheckContext
from bayesrel.checks.residuals import Residuals, indicators, judged_on
from bayesrel.checks.verdict import ALARM, CannotCheck, CheckOutcome
from bayesrel.maths.backend import Array
from bayesrel.options import Option
from bayesrel.text import format_number, p_text

TRIALS = 20_000
REMEDY = (
    "Distrust the low quantiles, and look for a change of mechanism or use a model whose scatter changes: "
)


def check_scatter(context: CheckContext) -> CheckOutcome:
    """Hold one scatter against one for each level, with each level free to take its own life in both."""
    context.require_independent_units()
    return common_scatter(
        Residuals.of(context, context.sample),
        f"{REMEDY}alt with {Option('scatter_with')}, nelson or random-fatigue-limit.",
        judged_on(context.sample.n, context.lives.n),
    )


def common_scatter(
    residuals: Residuals, remedy: str, aside: str = "", needed: str = "two different failure times"
) -> CheckOutcome:
    """Test any residuals. ``needed`` says what a level must have to show its scatter."""
    data, groups = residuals.data, bands(residuals)
    usable = [g for g in np.unique(groups) if _shows_scatter(residuals.select(groups == g))]
    if len(usable) < 2:
        raise CannotCheck(f"A comparison of scatter takes two stress levels with {needed} each.")
    apart = [residuals.select(groups == g).regress() for g in usable]
    keep = np.isin(groups, usable)
    together = residuals.select(keep).regress(indicators(groups[keep]))
    ratio = 2 * (sum(fit.loglik for fit in apart) - together.loglik)
    p = _bartlett_p(ratio, np.array([data.count[data.failed & (groups == g)].sum() for g in usable]))
    scatters = np.array([fit.scatter for fit in apart])
    numbers = {"p_value": p, "likelihood_ratio": ratio, "df": len(usable) - 1}
    if p >= ALARM:
        return CheckOutcome(f"The stress levels agree on the scatter ({p_text(p)}{aside}).", "", numbers)
    times = scatters.max() / scatters.min()
    widest, tightest = (residuals.where(groups == usable[i]) for i in (scatters.argmax(), scatters.argmin()))
    return CheckOutcome(
        f"The stress levels do not share a common shape ({p_text(p)}{aside}): about the model, the "
        f"scatter at {widest} is {format_number(times, 2)} times that at {tightest}.",
        remedy,
        numbers,
    )


def bands(residuals: Residuals) -> Array:
    """Return the levels; or, where most are tested once, three bands with like numbers of failures."""
    levels, data = residuals.levels, residuals.data
    if residuals.replicated:
        return levels
    failures = np.bincount(levels, data.count * data.failed)
    return np.minimum((3 * (np.cumsum(failures) - failures / 2) / failures.sum()).astype(int), 2)[levels]


def _shows_scatter(group: Residuals) -> bool:
    # Two rounded times that tie would pass for no scatter at all.
    return len(np.unique(group.data.upper[group.data.failed])) > 1


def _bartlett_p(ratio: float, failures: Array) -> float:
    """Simulate the ratio for normal samples of these sizes. At two a level, chi-square is far too eager."""
    squares = np.random.default_rng(0).chisquare(failures - 1, (TRIALS, len(failures)))
    total = failures.sum()
    simulated = total * np.log(squares.sum(axis=1) / total) - np.log(squares / failures) @ failures
    return float((1 + (simulated >= ratio).sum()) / (1 + TRIALS))
