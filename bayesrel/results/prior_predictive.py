"""What the priors say before any data."""

from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from bayesrel.core.parameters import Link, Parameter
from bayesrel.errors import InputError
from bayesrel.findings import notes_in, warning
from bayesrel.inference.density import PriorTerm, as_used, log_quantile
from bayesrel.inference.problem import Problem
from bayesrel.maths.backend import NUMPY, Array, Values
from bayesrel.results.fit import Fit
from bayesrel.results.uncertainty import Draws


def prior_rows(problem: Problem) -> dict[str, dict[str, str]]:
    """Describe each parameter's prior, and name its source."""
    rows = {}
    for name, parameter in problem.parameters.items():
        if name in problem.fixed:
            assumed = name in problem.model.known and name not in problem.model.settings()
            source = "assumed by the model" if assumed else "given by the user"
            rows[name] = {"prior": f"fixed at {problem.fixed[name]:g}", "source": source}
        elif problem.imported:
            rows[name] = {"prior": "not known", "source": "the draws were made elsewhere"}
        elif name in problem.priors:
            rows[name] = {"prior": problem.priors[name].text, "source": problem.priors[name].source}
        elif problem.prior_terms[name].given:
            prior = problem.priors[key := problem.prior_terms[name].quantile]
            rows[name] = {"prior": f"{key} is {prior}", "source": prior.source}
        else:
            rows[name] = {
                "prior": parameter.default.format(spread=f"{parameter.spread:g}"),
                "source": "default",
            }
    return rows


def _stated(term: PriorTerm, size: int, rng: np.random.Generator) -> Array:
    """Draw the quantity in which a prior term is normal."""
    sd = term.precision**-0.5
    # A normal prior on something positive is cut off at zero.
    least = ndtr(-term.mean / sd) if term.kind in ("value", "life") else 0.0
    return term.mean + sd * ndtri(rng.uniform(least, 1, (size, 1)))


def _within_range(link: Link, term: PriorTerm, shares: Array) -> Array:
    """Return quantiles of a user's prior, which is cut off at the ends of its parameter's range."""
    from scipy.stats import truncnorm

    sd, logged, (low, high) = term.precision**-0.5, term.kind == "log", link.limits(NUMPY)
    ends = (0.0 if link.positive else -np.inf) if low is None else low, np.inf if high is None else high
    low, high = (((np.log(end) if logged else end) - term.mean) / sd for end in ends)
    stated = term.mean + sd * truncnorm.ppf(shares, low, high)
    return np.exp(stated) if logged else stated


def _default(parameter: Parameter, term: PriorTerm, size: int, rng: np.random.Generator) -> Array:
    """Draw a working coordinate from its default prior, rejecting draws where that fades out."""
    u, again = np.empty((size, 1)), np.ones(size, dtype=bool)
    while again.any():
        u[again] = _stated(term, int(again.sum()), rng)
        again &= np.log(rng.random(size)) > parameter.log_fade(u[:, 0], NUMPY)
    if parameter.log_stretch is not None:
        u = u * np.exp(parameter.log_stretch)
    if parameter.skew is not None:  # the factors at u and -u add up to 2
        u = np.where(2 * rng.random((size, 1)) < np.exp(parameter.log_skew(u, NUMPY)), u, -u)
    return u


def draw_from_prior(problem: Problem, size: int, rng: np.random.Generator) -> Values:
    """Draw every parameter from its prior, in the order of declaration."""
    problem.require_own_draws("Drawing from the priors")
    if flat := [name for name in problem.free if not problem.prior_terms[name].precision]:
        raise InputError(
            f"The flat prior on {flat[0]} has no draws. Give it a range to see what the priors imply."
        )
    values: Values = {}
    levels: Values = {}  # the parameters that a prior on a life quantile sets
    start = rng.bit_generator.state

    def declare(parameter: Parameter) -> Array:
        term = problem.prior_terms[parameter.name]
        parameter = as_used(parameter, term, NUMPY)
        if term.fixed:
            value = np.full((size, 1), term.value)
        elif term.kind in ("link", "positive"):
            stated = _stated(term, size, rng) if term.given else _default(parameter, term, size, rng)
            value = parameter.link.forward(
                stated if term.given else parameter.centre + parameter.unit * stated, NUMPY
            )
        elif any(end is not None for end in parameter.link.limits(NUMPY)):
            value = _within_range(parameter.link, term, rng.random((size, 1)))
        elif term.where:
            # It is shifted below, once the rest are known.
            value = parameter.link.forward(levels.get(parameter.name, np.zeros((size, 1))), NUMPY)
        else:
            value = (np.exp if term.kind == "log" else np.asarray)(_stated(term, size, rng))
        values[parameter.name] = value
        return value

    with np.errstate(all="ignore"):
        problem.model.parameters(declare, problem.prior_inputs, NUMPY)
        for name, term in problem.prior_terms.items():
            if term.where:
                wanted = (np.log if term.kind == "life" else np.asarray)(_stated(term, size, rng))
                shift = wanted - log_quantile(problem.model, problem.inputs, values, term, NUMPY)
                levels[name], values[name] = shift, problem.parameters[name].link.forward(shift, NUMPY)
        if levels:  # the effects of other levels follow from these, so the same draws are placed again
            end, rng.bit_generator.state = rng.bit_generator.state, start
            problem.model.parameters(declare, problem.prior_inputs, NUMPY)
            rng.bit_generator.state = end
    return {name: values[name] for name in problem.prior_terms}


class PriorPredictive(Fit):
    """Draws from the priors. ``life(at)`` gives the quantiles and predictive lives that they imply."""

    title = "the priors alone"

    def __init__(self, problem: Problem, seed: int = 1) -> None:
        self.problem = problem
        self.uncertainty = Draws(draw_from_prior(problem, 4000, np.random.default_rng(seed)), "prior")
        self.findings = (
            *problem.data.findings,
            *notes_in(problem.model.findings(problem.pooled, problem.inputs)),
        )
        if problem.borrow is not None:
            text = "These are the priors before the earlier test; its own fit shows what it adds."
            self.findings += (warning("priors-without-earlier-test", text),)

    def _details(self, name: str) -> dict[str, Any]:
        return {"prior": prior_rows(self.problem).get(name, {}).get("prior", "")}
