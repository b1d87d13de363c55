"""Influence where the observations come in clusters: whether the worst outlier moves the answer.

Which one is worst, and the fit without it, do not depend on the answer, so they are found once for a fit.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import wraps

import numpy as np

from bayesrel.checks.context import CheckContext
from bayesrel.checks.influence import CHECK_RECORD, MATTERS, SLIGHT, STEP, change_text
from bayesrel.checks.verdict import ALARM, CannotCheck, CheckOutcome
from bayesrel.inference.newton import LocalQuadratic, LogDensity, newton_ascent
from bayesrel.maths.backend import Array
from bayesrel.text import p_text


def once_a_fit[T](work: Callable[[CheckContext], T]) -> Callable[[CheckContext], T]:
    """Share a result among the checks and the answers of one fit. It must not depend on the answer."""
    return wraps(work)(lambda context: context.once(work, lambda: work(context)))


@dataclass
class Suspect:
    """An observation that fits badly. ``rest`` holds the coordinates of the fit without it, if it has one."""

    name: str
    p: float
    rest: Array | None
    numbers: dict[str, float] = field(default_factory=dict)
    shift: float = 0.0  # what leaving it out does to the log answer, besides moving the parameters


def _density(context: CheckContext) -> LogDensity:
    return context.problem.loglik if context.estimator == "mle" else context.problem.log_posterior


def _settled(end: LocalQuadratic) -> bool:
    # A scatter among units or batches may be estimated as zero, where the peak is flat.
    return bool(np.isfinite(end.value) and (end.within(1e-4) or np.abs(end.gradient).max() < 1e-3))


@once_a_fit
def _top(context: CheckContext) -> LocalQuadratic:
    return newton_ascent(_density(context), context.problem.coordinates(context.centre)[0], tolerance=1e-5)


def refit(context: CheckContext, lost: LogDensity) -> Array | None:
    """Return the peak once the log-likelihood ``lost`` is taken away, or None if there is none."""
    top, density = _top(context), _density(context)
    rest = newton_ascent(lambda u: density(u) - lost(u), top.u, top, tolerance=1e-5)
    return rest.u if _settled(rest) else None


def judge(context: CheckContext, suspects: Sequence[Suspect], kinds: str, aside: str = "") -> CheckOutcome:
    """Fail if a suspect is an outlier and moves the answer. ``kinds`` names what was searched."""
    top, problem = _top(context), context.problem
    axes = STEP * top.covariance_root(widest=3.0).T
    answer, *near = context.log_answer(problem.values(np.vstack([top.u, top.u + axes])))
    if not (_settled(top) and np.isfinite(answer)):
        raise CannotCheck(
            f"The fit has no clean peak with a finite {context.answer} to leave units out from."
        )
    least = max(MATTERS * float(np.linalg.norm(near - answer)) / STEP, SLIGHT)
    outcomes = []
    for suspect in suspects:
        p, move = min(len(suspects) * suspect.p, 1.0), np.inf
        if suspect.rest is not None:
            move = context.log_answer(problem.values(suspect.rest))[0] + suspect.shift - answer
        numbers = suspect.numbers | {"p_value": p, "factor": np.exp(move)}
        effect = f"({p_text(p)}{aside}), and without it {context.answer} {change_text(move)}."
        if p < ALARM and not abs(move) <= least:
            name = suspect.name[0].upper() + suspect.name[1:]
            return CheckOutcome(f"{name} does not fit with the rest {effect}", CHECK_RECORD, numbers)
        text = f"No outlying {kinds} drives the answer: {suspect.name} fits worst {effect}"
        outcomes.append(CheckOutcome(text, "", numbers))
    return min(outcomes, key=lambda outcome: outcome.numbers["p_value"])
