"""Rival models for the whole: another distribution, and a life that runs the other way with stress."""

import numpy as np

from bayesrel.checks.context import CheckContext
from bayesrel.checks.trial_fits import TrialFit, assumptions, keeping, trial_fit
from bayesrel.checks.verdict import ALARM, CannotCheck, CheckOutcome
from bayesrel.core.capabilities import stress_columns
from bayesrel.core.destructive import MeasuredOnce
from bayesrel.data.life import failures_in
from bayesrel.data.vocabulary import HARMFUL_WORDS, PROTECTIVE_WORDS, tokens
from bayesrel.errors import BayesrelError
from bayesrel.inference.problem import Problem
from bayesrel.maths.backend import Values
from bayesrel.options import Option, rerun_with
from bayesrel.results.fit import Fit
from bayesrel.results.uncertainty import Draws
from bayesrel.text import format_number, listed

RIVALS = ("weibull", "lognormal")
AS_WELL = 2.0  # in log-likelihood
ONE_MORE_PARAMETER = 3.32  # the gain that a likelihood-ratio test asks for at 1%
# A rival's answer matters if it is the first of these times away and outside the interval, or the second.
OUTSIDE, ANYWHERE = 1.5, 3.0
SLOWEST = 50_000  # observations times the model's cost


class _AtMode(Fit):
    """A trial fit, in a form that answers questions."""

    def __init__(self, found: TrialFit) -> None:
        self.problem, self.uncertainty = found.problem, Draws(found.values)
        self.loglik = float(found.problem.loglik(found.u)[0])

    def _details(self, name: str) -> dict[str, float]:
        return {}


def _as_each(values: Values) -> Values:
    """Add each Weibull shape as a sigma, and each sigma as a shape, to start another distribution from."""
    swapped = {
        name.removesuffix(old) + new: 1 / value
        for name, value in values.items()
        for old, new in (("shape", "sigma"), ("sigma", "shape"))
        if name.endswith(old)
    }
    return swapped | values


def _rival_fits(context: CheckContext) -> tuple[_AtMode, dict[str, _AtMode]]:
    """Fit the model and each other distribution alike, with what the user says of the slopes."""
    problem, stated = context.problem, context.model.stated
    if "dist" not in stated.settings():
        raise CannotCheck("This model offers no other distribution.")
    if problem.size * problem.model.sampler.cost > SLOWEST and problem.model.sampler.cost > 1:
        raise CannotCheck("A fit of another distribution would be slow. Compare the two yourself.")
    if (failures := failures_in(context.evidence)) is not None and failures < 2:
        raise CannotCheck("It takes two failures to fit another distribution.")
    if said := [name for name in assumptions(problem) if name.endswith("shape") and name in problem.fixed]:
        raise CannotCheck(f"The fixed {listed(said)} takes life to be Weibull.")
    if context.borrowed is not None and context.borrowed < 0.5:
        problem = Problem(stated, problem.data, problem.priors, problem.fixed)
    kept = [name for name in assumptions(problem) if name in problem.model.curve]
    own = trial_fit(keeping(problem, kept), [context.centre])
    names = [*RIVALS, *["normal"] * isinstance(stated, MeasuredOnce)]
    found = {}
    for dist in (name for name in names if name != stated.dist):
        try:
            model = type(stated)(**stated.settings() | {"dist": dist})
            other = Problem(model, problem.data, own.problem.priors, _held(own, kept), problem.borrow)
            starts = [
                _as_each(own.values),
                *other.model.starts(other.inputs)[: other.model.sampler.cost == 1],
            ]
            found[dist] = _AtMode(trial_fit(keeping(other, kept), starts))
        except (BayesrelError, CannotCheck):
            continue
    ours = _AtMode(own)
    # A model may take the option and make no use of it.
    found = {dist: each for dist, each in found.items() if abs(each.loglik - ours.loglik) > 1e-7}
    if not found:
        raise CannotCheck("No other distribution could be fitted.")
    return ours, found


def _held(own: TrialFit, kept: list[str]) -> dict[str, float]:
    return {name: value for name, value in own.problem.fixed.items() if name in kept}


def check_distribution(context: CheckContext) -> CheckOutcome:
    """Fail if another distribution fits as well, and gives an answer that the interval does not allow for."""
    own, rivals = context.once("rivals", lambda: _rival_fits(context))
    asked, interval = context.asked, context.interval()
    ours = asked.at_points(own, {})[0]
    if not (np.isfinite(ours) and 0 < interval.estimate < np.inf):
        raise CannotCheck(f"{context.answer} has no finite estimate to compare.")
    outcomes = []
    for dist, rival in sorted(rivals.items(), key=lambda item: -item[1].loglik):
        gain, change = rival.loglik - own.loglik, asked.at_points(rival, {})[0] - ours
        name, numbers = (
            dist.capitalize() if dist == "weibull" else dist,
            {"gain": gain, "factor": np.exp(change)},
        )
        if gain < (ONE_MORE_PARAMETER if len(rival.problem.free) > len(own.problem.free) else -AS_WELL):
            outcomes.append(CheckOutcome(f"A {name} distribution fits no better.", "", numbers))
            continue
        outside = not interval.lower <= interval.estimate * np.exp(change) <= interval.upper
        fits = f"A {name} distribution fits {'better' if gain > AS_WELL else 'about as well'}"
        factor = f"{format_number(np.exp(abs(change)), 2)} times " if np.isfinite(change) else ""
        text = f"{fits}, and puts {context.answer} {factor}{'higher' if change > 0 else 'lower'}."
        if abs(change) * asked.weight > np.log(OUTSIDE if outside else ANYWHERE):
            rerun = rerun_with(Option("dist", dist), without_names=_own_names(context, rival))
            return CheckOutcome(
                text, f"Unless physics settles it, quote the safer of the two: {rerun}", numbers
            )
        outcomes.append(CheckOutcome(text, "", numbers))
    return outcomes[0]


def _own_names(context: CheckContext, rival: Fit) -> list[str]:
    """Name the parameters that a rival lacks, whose priors and fixed values it would refuse."""
    return [name for name in context.problem.parameters if name not in rival.problem.parameters]


def check_direction(context: CheckContext) -> CheckOutcome:
    """Fail if life rises with a stress: clearly, or at all where an answer is extrapolated along it."""
    tested, fit = context.problem.tested, context.thinned
    names = [
        name
        for name in stress_columns(context.model)
        if np.ptp(tested[name])
        and not context.knows_slope(name)
        and (PROTECTIVE_WORDS.isdisjoint(tokens(name)) or HARMFUL_WORDS.intersection(tokens(name)))
    ]
    if not names or failures_in(context.evidence) == 0:
        raise CannotCheck("No slope of life against a stress is estimated from the data alone.")
    for name in names:
        (low, high), mildest = tested[name], context.mildest
        lives = fit.life(mildest | {name: np.array([low, high])}).typical().quantile(0.5).estimate
        if not lives[1] > lives[0] * (1 + 1e-6):
            continue
        places = (place for asked in context.answers if (place := asked.place(fit)))
        outside = any(not low <= float(at.get(name, low)) <= high for at, _ in places)
        ends = [mildest | {name: end} for end in (high, low)]
        if outside or fit.acceleration_factor(*ends, 0.5, 1 - 5 * ALARM, "lower", context.method).lower > 1:
            rerun = rerun_with(Option("by", name), without_names=[name])
            return CheckOutcome(
                f"Life rises with {name}: it is {format_number(lives[1] / lives[0], 2)} times as long at "
                f"{format_number(high)} as at {format_number(low)}.",
                "If that is real, give the slope a prior; otherwise check the column, and look at each level "
                f"alone: {rerun}",
                {"factor": lives[1] / lives[0]},
            )
    return CheckOutcome(f"Life does not clearly rise with {listed(names, 'or')}.")
