"""Lack of fit: whether life follows the model's curve from one stress level to the next."""

from itertools import combinations_with_replacement

import numpy as np

from bayesrel.checks.context import CheckContext
from bayesrel.checks.residuals import Residuals, indicators, orthogonal
from bayesrel.checks.verdict import ALARM, CannotCheck, CheckOutcome, small_sample_p
from bayesrel.core.capabilities import HasBatches
from bayesrel.maths.backend import Array
from bayesrel.options import Option
from bayesrel.text import p_text

MOST_BATCHES = 20


def check_relation(context: CheckContext) -> CheckOutcome:
    """Hold the curve against one life for each level; with many levels, against one more bend."""
    residuals = Residuals.of(context, context.sample)
    levels, x, failures = residuals.levels, residuals.x, residuals.data.n_failed
    # The coefficients that the model spends on its curve, beyond those of a straight line.
    model = context.model
    bends = max(len(model.curve) - len(model.design.slopes), 0)
    line = np.column_stack([np.ones(len(x)), x, _batches(context)])
    freer = np.column_stack([line, indicators(levels) if residuals.replicated else _powers(x, 2 + bends)])
    used, rank = orthogonal(line).shape[1] + bends, orthogonal(freer).shape[1]
    if rank <= used:
        raise CannotCheck(
            f"The curve can pass through every level tested ({levels.max() + 1}), so none tests it."
        )
    if failures <= rank:
        raise CannotCheck(f"A test of the curve takes more than {rank} failures.")
    plain = residuals.regress(line).loglik
    ratio = 2 * (residuals.regress(freer).loglik - plain)
    # With one level to spare, leaving out any of them mends the fit, so none can be singled out.
    tests, single = [small_sample_p(ratio, rank - used, failures, rank)], rank - used > 1
    if single and x.shape[1] == 1:
        # A new mechanism shows at one end of the range, where a test of all levels at once would dilute it.
        gains = [residuals.regress(line, levels == end).loglik - plain for end in (0, levels.max())]
        tests += [small_sample_p(2 * gain, 1, failures, used + 1) for gain in gains]
    p = min(len(tests) * min(tests), 1.0)
    numbers = {"p_value": p, "likelihood_ratio": ratio, "df": rank - used, "p_value_all_levels": tests[0]}
    if p >= ALARM:
        return CheckOutcome(
            f"The lives show no departure from the curve ({p_text(p)}).{context.sampled}", "", numbers
        )
    blame = _worst_level(residuals, line) if single and residuals.replicated else ""
    return CheckOutcome(
        f"The life-stress relation shows lack of fit ({p_text(p)}), so it is unsafe to extrapolate."
        f"{blame}{context.sampled}",
        "If an extreme level failed by another mechanism, fit without it. Otherwise try another relation"
        + f", or {Option('interaction')}" * (len(model.design.stress) + len(model.categories) > 1)
        + ".",
        numbers,
    )


def _batches(context: CheckContext) -> Array:
    """Return a column for each batch, so that a difference among batches is not laid on the curve."""
    if not isinstance(context.model, HasBatches):
        return np.empty((len(context.sample), 0))
    labels = context.sample.labels(context.model.group)
    if len(set(labels)) > MOST_BATCHES:
        raise CannotCheck(f"This check takes up to {MOST_BATCHES} batches.")
    return indicators(labels)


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
    return f" Lives at {residuals.where(levels == worst)} depart most: they are {way} than the rest imply."
