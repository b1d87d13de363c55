"""Lack of fit: whether life follows the model's curve from one stress level to the next."""

from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np

from bayesrel.checks.context import CheckContext
from bayesrel.checks.residuals import Residuals, indicators, judged_on, orthogonal
from bayesrel.checks.verdict import ALARM, CannotCheck, CheckOutcome, small_sample_p
from bayesrel.core.clusters import FollowsUnits
from bayesrel.maths.backend import Array
from bayesrel.options import Option
from bayesrel.text import p_text


def check_relation(context: CheckContext) -> CheckOutcome:
    """Hold the curve against one life for each level; with many levels, against one more bend."""
    aside = judged_on(context.sample.n, context.lives.n)
    return lack_of_fit(context, Residuals.of(context, context.sample), aside)


def lack_of_fit(
    context: CheckContext,
    residuals: Residuals,
    aside: str = "",
    blocks: Sequence[Array] = (),
    size: tuple[int, str] | None = None,
) -> CheckOutcome:
    """Test any residuals.

    ``blocks`` holds further columns that both fits get. ``size`` counts and names the independent
    observations, if they are not the failures.
    """
    levels, x = residuals.levels, residuals.x
    n, noun = size or (residuals.data.n_failed, "failures")
    # The coefficients that the model spends on its curve, beyond those of a straight line.
    model = context.model
    bends = max(len(model.curve) - len(model.design.slopes), 0)
    line = np.column_stack([np.ones(len(x)), x, *blocks])
    freer = np.column_stack([line, indicators(levels) if residuals.replicated else _powers(x, 2 + bends)])
    used, rank = orthogonal(line).shape[1] + bends, orthogonal(freer).shape[1]
    if rank <= used:
        raise CannotCheck(
            f"The curve can pass through every level tested ({levels.max() + 1}), so none tests it."
        )
    if n <= rank:
        raise CannotCheck(f"A test of the curve takes more than {rank} {noun}.")
    plain = residuals.regress(line).loglik
    ratio = 2 * (residuals.regress(freer).loglik - plain)
    # With one level to spare, leaving out any of them mends the fit, so none can be singled out.
    tests, single = [small_sample_p(ratio, rank - used, n, rank)], rank - used > 1
    if single and x.shape[1] == 1:
        # A new mechanism shows at one end of the range, where a test of all levels at once would dilute it.
        gains = [residuals.regress(line, levels == end).loglik - plain for end in (0, levels.max())]
        tests += [small_sample_p(2 * gain, 1, n, used + 1) for gain in gains]
    p = min(len(tests) * min(tests), 1.0)
    numbers = {"p_value": p, "likelihood_ratio": ratio, "df": rank - used, "p_value_all_levels": tests[0]}
    if p >= ALARM:
        return CheckOutcome(f"The lives show no departure from the curve ({p_text(p)}{aside}).", "", numbers)
    blame = _worst_level(residuals, line) if single and residuals.replicated else ""
    several = len(model.design.stress) + len(model.categories) > 1 and not isinstance(model, FollowsUnits)
    return CheckOutcome(
        f"The life-stress relation shows lack of fit ({p_text(p)}{aside}), so it is unsafe to "
        f"extrapolate{blame}.",
        "Try another relation"
        + f" or {Option('interaction')}" * several
        + ", or fit without an extreme level if it failed by another mechanism.",
        numbers,
    )


def _powers(x: Array, degree: int) -> Array:
    if x.shape[1] == 1:
        return np.vander(x[:, 0], degree + 1)
    return np.column_stack([x, *(a * b for a, b in combinations_with_replacement(x.T, 2))])


def _worst_level(residuals: Residuals, line: Array) -> str:
    levels = residuals.levels
    trials = [residuals.regress(line, levels == level) for level in range(levels.max() + 1)]
    worst = int(np.argmax([trial.loglik for trial in trials]))
    shift = np.linalg.lstsq(np.column_stack([levels == worst, line]), trials[worst].shifts)[0][0]
    way = "longer" if shift > 0 else "shorter"
    return f": lives at {residuals.where(levels == worst)} are {way} than the rest imply"
