"""Hold a model with two kinds of unit against the ordinary distribution, which it contains."""

from bayesrel.core.subpopulations import HasSubpopulations
from bayesrel.inference.newton import newton_ascent
from bayesrel.inference.prior_terms import declared
from bayesrel.inference.problem import Problem

# A fraction of 1 is rejected by a one-sided likelihood-ratio test at 0.5%: half of chi-square's 99% point.
LEVELLED_OFF = 3.32
# Chi-square does not hold for a mixture. This is a rule of thumb, twice what Akaike's criterion asks.
GAIN_FOR_EACH_PARAMETER = 2.0


def gain_over_single_life(problem: Problem, loglik: float) -> float:
    """Return how far a log-likelihood lies above the best that one kind of unit gives."""
    assert isinstance(problem.model, HasSubpopulations)
    model = problem.model.single_life()
    names = declared(model, model.prepare(problem.observed))[0]
    if problem.model.all_fail or not names.keys() <= problem.fixed.keys():
        # What is known of a mixture's main life need not hold for a single life.
        kept = names.keys() & problem.fixed.keys() & set(model.curve if problem.model.all_fail else names)
        single = Problem(model, problem.observed, None, {name: problem.fixed[name] for name in kept})
        start = single.coordinates(model.starts(single.inputs)[0])[0]
        return loglik - newton_ascent(single.loglik, start).value
    known = Problem(model, problem.observed)
    return loglik - float(known.loglik(known.coordinates(problem.fixed))[0])


def shows_two_kinds(problem: Problem, gain: float) -> bool:
    """Whether that gain is more than chance would give. A fixed fraction is not the data's to tell."""
    assert isinstance(problem.model, HasSubpopulations)
    if not problem.model.all_fail:
        return "fraction" in problem.fixed or gain > LEVELLED_OFF
    return gain > GAIN_FOR_EACH_PARAMETER * (2 if problem.model.dist == "exponential" else 3)
