"""What can be said of a level of a category at which no unit failed."""

from collections.abc import Mapping

import numpy as np

from bayesrel.core.stopping import level_key
from bayesrel.data import LifeData
from bayesrel.findings import Finding, warning
from bayesrel.inference.problem import Problem
from bayesrel.maths.backend import Array

NO_FAILURE_AT_LEVEL = "no-failure-at-level"


def _stated(problem: Problem, column: str, level: str) -> bool:
    """Whether the user's own priors or fixed values set this level's life."""
    design = problem.model.design
    terms = {each: problem.prior_terms.get(design.slopes[i]) for each, i in design.effects_of(column).items()}
    if level in terms:
        return bool((term := terms[level]) and (term.given or term.fixed))
    # The reference follows from any other level's effect, but not from a prior on that level's life.
    ties = [term for term in terms.values() if term and not term.quantile]
    ties += [problem.prior_terms[name] for name in ("intercept", "mean") if name in problem.prior_terms]
    return any(term.given or term.fixed for term in ties)


def levels_without_failure(problem: Problem, condition: Mapping[str, Array]) -> list[Finding]:
    """Warn of each level in a condition whose life has only a default prior to end it."""
    data, design, found = problem.observed, problem.model.design, []
    if not design.categories or not isinstance(data, LifeData) or not data.failed.any():
        return []
    for column in design.categories:
        idle = np.setdiff1d(condition[column], data.labels(column)[data.failed]).tolist()
        own = tuple(f"z{level_key(i)}" for i in design.effects_of(column).values())
        bounded = any(name.rpartition(":")[2] in own for name in problem.inputs.constants)
        for level in (level for level in idle if not _stated(problem, column, level)):
            text = f"No unit with {column} = {level} failed, so " + (
                "only the lower bound on its life means anything."
                if bounded
                else "even the lower bound on its life comes from a wide prior, and may be too high. Fit "
                "that level alone, with a known shape, or give its effect a prior."
            )
            found.append(warning(NO_FAILURE_AT_LEVEL, text, column=column, level=level, bounded=bounded))
    return found
