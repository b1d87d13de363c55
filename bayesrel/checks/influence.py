"""Influential specimens: whether one unit that the others contradict moves the answer.

In a small test every specimen moves the answer, so that alone is reported and not faulted.
"""

from dataclasses import replace

import numpy as np

from bayesrel.checks.context import CheckContext
from bayesrel.checks.residuals import Residuals
from bayesrel.checks.verdict import ALARM, CannotCheck, CheckOutcome, small_sample_p
from bayesrel.core.formulas import Inputs
from bayesrel.data import LifeData
from bayesrel.inference.newton import LocalQuadratic, LogDensity, newton_ascent
from bayesrel.inference.problem import Problem
from bayesrel.maths.backend import Array
from bayesrel.text import format_number, p_text

STEP = 1e-3
# A move matters if it exceeds both this many standard errors and this share of the answer.
MATTERS, SLIGHT = 0.5, 0.05
CHECK_RECORD = (
    "Check its record, and report the answer with and without it unless a physical cause rules it out."
)


def check_influence(context: CheckContext) -> CheckOutcome:
    """Leave out in turn the few units that pull hardest, and test whether they are outliers."""
    context.require_independent_units()
    data, problem = context.lives, context.problem
    spare = data.n_failed - len(problem.parameters)
    if spare < 1:
        raise CannotCheck("With so few failures, the answer rests on every one of them.")
    density = problem.loglik if context.estimator == "mle" else problem.log_posterior
    top = context.once("peak", lambda: newton_ascent(density, problem.coordinates(context.centre)[0]))
    answer = context.log_answer(problem.values(top.u))[0]
    if not (top.stationary and np.isfinite(answer)):
        raise CannotCheck(
            f"The fit has no clean peak with a finite {context.answer} to leave units out from."
        )
    suspects, error = _suspects(context, top)
    moves = {row: _without(context, density, top, row) - answer for row in suspects}
    ranked = sorted(moves, key=lambda row: -abs(moves[row]))
    for row in ranked:
        if abs(moves[row]) > max(MATTERS * error, SLIGHT) and (p := _outlier_p(context, row)) < ALARM:
            return CheckOutcome(
                f"{_unit(data, row)} does not fit with the rest ({p_text(p)}), and without it "
                f"{context.answer} {change_text(moves[row])}.",
                CHECK_RECORD,
                {"p_value": p, "row": data.rows[row], "factor": np.exp(moves[row])},
            )
    row = ranked[0]
    return CheckOutcome(
        f"No outlier drives {context.answer}.",
        numbers={"row": data.rows[row], "factor": np.exp(moves[row])},
        detail=f"{_unit(data, row)} counts most: without it, {context.answer} {change_text(moves[row])}.",
    )


def _suspects(context: CheckContext, top: LocalQuadratic) -> tuple[list[int], float]:
    """Return the rows that pull hardest on the answer or on the fit, and the answer's standard error."""
    axes = STEP * top.covariance_root(widest=3.0)
    points = np.vstack([top.u + axes, top.u - axes])

    def slopes(at_points: Array) -> Array:
        return np.nan_to_num(np.subtract(*np.split(at_points, 2)) / (2 * STEP), posinf=0.0, neginf=0.0)

    scores = slopes(context.problem.pointwise(points)[0])
    gradient = slopes(context.log_answer(context.problem.values(points)))
    pull, few = np.abs(gradient @ scores), 3 if scores.shape[1] <= 100 else 1
    rows = [*np.argsort(-pull)[:few], np.linalg.norm(scores, axis=0).argmax()]
    return list(dict.fromkeys(map(int, rows))), float(np.linalg.norm(gradient))


def _one_row(problem: Problem, row: int) -> Problem:
    whole = problem.own_rows
    mine = {kind: owners == row for kind, owners in whole.owners.items()}
    blocks = whole.blocks | {kind: whole.blocks[kind][:, mask] for kind, mask in mine.items()}
    owners = {kind: np.zeros(mask.sum(), dtype=int) for kind, mask in mine.items()}
    return problem.changed(own_rows=Inputs(blocks, whole.constants, owners))


def _without(context: CheckContext, density: LogDensity, top: LocalQuadratic, row: int) -> float:
    """Return the log answer with one unit of a row left out; infinite if the rest give none."""
    unit = _one_row(context.problem, row)
    rest = context.once(
        ("without", row), lambda: newton_ascent(lambda u: density(u) - unit.pointwise(u)[0][:, 0], top.u, top)
    )
    return float(context.log_answer(context.problem.values(rest.u))[0]) if rest.stationary else np.inf


def _outlier_p(context: CheckContext, row: int) -> float:
    """Let one unit take any life it likes, and allow for its being the worst of all the units."""
    data = context.lives
    residuals = Residuals.of(context, data).select(np.r_[row, np.arange(len(data))])
    count = np.r_[1.0, data.count - (np.arange(len(data)) == row)]
    residuals = residuals.select(count > 0)
    residuals.data = replace(residuals.data, count=count[count > 0])
    alone = np.arange(len(residuals.data)) == 0
    ratio = 2 * (residuals.regress(residuals.x, alone).loglik - residuals.regress(residuals.x).loglik)
    return min(data.n * small_sample_p(ratio, 1, data.n_failed, len(context.problem.parameters)), 1.0)


def _unit(data: LifeData, row: int) -> str:
    outcome = "failed at" if data.exact[row] else "failed by" if data.failed[row] else "survived to"
    which = "One unit of row" if data.count[row] > 1 else "Row"
    return f"{which} {data.rows[row]} ({outcome} {format_number(data.time[row])})"


def change_text(move: float) -> str:
    """Say how an answer changes, given the change in its logarithm."""
    if not np.isfinite(move):
        return "has no finite estimate"
    if abs(move) > np.log(2):
        return f"is {format_number(np.exp(abs(move)), 2)} times {'longer' if move > 0 else 'shorter'}"
    return f"is {format_number(100 * abs(np.expm1(move)), 2)}% {'longer' if move > 0 else 'shorter'}"
