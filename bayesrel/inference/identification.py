"""Find the parameters that the likelihood leaves open, whatever the model and the design of the test.

A parameter is moved well out to either side, and the others follow it as best they can. If the likelihood
stays level, the posterior's range for it comes from the prior alone.
"""

import numpy as np

from bayesrel.core.parameters import Unidentified
from bayesrel.inference.newton import partial_ascent
from bayesrel.inference.problem import Problem
from bayesrel.maths.backend import Array
from bayesrel.text import listed

LEVEL = 0.05  # in log-likelihood. Two standard errors from a proper peak, it has fallen by 2
EXACT = 1e-3
NARROWED = 0.35  # of a prior's width: only data makes a posterior so much narrower
LEAST_STEP = 1.0  # in working coordinates, so that a narrow prior does not make any likelihood look level
MOST_WORK = 20_000  # observations times the model's cost


def _suspects(problem: Problem, spread: Array) -> list[int]:
    """Return the coordinates whose posterior may be no more than their prior."""
    found = []
    for i, name in enumerate(problem.free):
        parameter, given = problem.parameters[name], problem.prior_terms[name].given
        # A costly model's other defaults are meant to inform, and the sensitivity check watches them.
        watched = parameter.vague or problem.model.sampler.cost == 1
        if watched and (given or spread[i] > NARROWED * min(parameter.spread, 2.0)):
            found.append(i)
    return found


def left_open(problem: Problem, draws: Array) -> list[Unidentified]:
    """List what the likelihood cannot tell, given the posterior's draws of the working coordinates."""
    if problem.size * problem.model.sampler.cost > MOST_WORK:
        return []
    centre, spread = np.median(draws, axis=0), draws.std(axis=0)
    level, one_sided = [], []

    def profile(i: int, start: Array, step: float) -> tuple[Array, float]:
        moving = np.arange(len(centre)) != i
        u, local = partial_ascent(problem.loglik, start + step * ~moving, moving, 30, 1e-4)
        return u, local.value

    for i in _suspects(problem, spread):
        name, step = problem.free[i], max(2 * spread[i], LEAST_STEP)
        middle, top = profile(i, centre, 0.0)
        ends = {side: profile(i, middle, side * step) for side in (-1, 1)}
        changes = {side: abs(value - top) for side, (_, value) in ends.items()}
        steep, flat = sorted(changes, key=changes.__getitem__, reverse=True)
        # A ridge may end within the step, as where a fraction would fall below that seen to fail.
        if changes[steep] < LEVEL or (
            changes[flat] < EXACT and abs(profile(i, middle, steep * step / 8)[1] - top) < EXACT
        ):
            level.append(name)
        elif problem.parameters[name].vague and not problem.prior_terms[name].given:
            side = max(ends, key=lambda each: ends[each][1])
            u, value = ends[side]
            if value > top - LEVEL and profile(i, u, 2 * side * step)[1] > value - LEVEL:
                one_sided.append(name)
    remedy = "Fix it or give it a prior."
    found = (
        [Unidentified(tuple(level), f"The data fits equally well whatever the {listed(level)}", remedy)]
        if level
        else []
    )
    if one_sided and not level:
        found.append(
            Unidentified(tuple(one_sided), f"The data limits {listed(one_sided)} on one side only", remedy)
        )
    return found
