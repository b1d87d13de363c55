"""Prior against data: whether the test contradicts a prior, a fixed value or a borrowed test.

The measure is how far the peak of the likelihood drops when an assumption is imposed. In the normal case
twice that drop is (estimate - prior mean)² / (standard error² + prior sd²), Box's prior predictive check, and
a fixed value is the limit of a narrow prior.
"""

from contextlib import suppress

import numpy as np

from bayesrel.checks.context import CheckContext
from bayesrel.checks.trial_fits import TrialFit, assumptions, keeping, trial_fit
from bayesrel.checks.verdict import ALARM, CannotCheck, CheckOutcome, small_sample_p
from bayesrel.core.capabilities import HasModes
from bayesrel.core.destructive import MeasuredOnce
from bayesrel.data import LifeData
from bayesrel.errors import BayesrelError
from bayesrel.inference.density import log_quantile
from bayesrel.inference.maximum import maximise
from bayesrel.inference.problem import Problem
from bayesrel.maths.backend import NUMPY
from bayesrel.options import Option
from bayesrel.text import format_number, p_text, percent

EARLIER = "the earlier test"


def check_conflict(context: CheckContext) -> CheckOutcome:
    """Test each of the user's assumptions in turn."""
    problem, names = context.problem, assumptions(context.problem)
    if not names and problem.borrow is None:
        raise CannotCheck("No prior or fixed value was given.")
    tests = {name: _test(context, name) for name in names}
    let_go = ""
    if (applies := context.borrowed) is not None and applies < 0.5:
        let_go = f" The fit has let go of {EARLIER}: the probability that it applies is {percent(applies)}."
    elif problem.borrow is not None:
        tests[EARLIER] = _test_earlier(context)
    tested = {name: found for name, found in tests.items() if found is not None}
    untested = ", ".join(_stated(problem, name) for name in tests if name not in tested)
    aside = (f" The data is too thin to test {untested}." if untested else "") + let_go
    if not tested:
        raise CannotCheck(aside.strip())
    p = {name: min(len(tested) * found[0], 1.0) for name, found in tested.items()}
    numbers = {"p_value": min(p.values())}
    context.disputed = [name for name in tested if p[name] < ALARM]
    if not context.disputed:
        told = ", ".join(_stated(problem, name) for name in tested)
        return CheckOutcome(
            f"The data does not contradict {told} ({p_text(min(p.values()))}).{aside}", "", numbers
        )
    faults = [
        f"{_stated(problem, name)} ({p_text(p[name])}){_data_says(problem, name, tested[name][1])}"
        for name in context.disputed
    ]
    remedy = "Find out which of the two does not reflect service, "
    if EARLIER in context.disputed and applies is None:
        remedy += f"or let the fit drop a test that disagrees with {Option('borrow_robust', True, 'robust')}."
    else:
        remedy += "and until then report the answer both ways."
    return CheckOutcome(
        f"The data conflicts with {', and with '.join(faults)}.", remedy, numbers, aside.strip()
    )


def _stated(problem: Problem, name: str) -> str:
    if name in problem.fixed:
        return f"{name} fixed at {problem.fixed[name]:g}"
    return f"the prior {problem.priors[name]} on {name}" if name in problem.priors else name


def _parameter(problem: Problem, name: str) -> str:
    """Return the parameter that an assumption is about, or that a life quantile stands in for."""
    return next((key for key, term in problem.prior_terms.items() if term.quantile == name), name)


def _evidence(problem: Problem, parameter: str) -> tuple[float, int]:
    """Count the failures, batches or degrading units that speak to a parameter, and what they must set."""
    data = problem.observed
    if problem.inputs.labels and parameter in ("group_sigma", "intercept", "scale", EARLIER):
        return len(problem.inputs.labels), 1
    if isinstance(model := problem.model, HasModes) and parameter != EARLIER:
        mode = max((m for m in model.mode_names if model.own_values(m, {parameter: 0})), key=len)
        return data.failures_by(mode), max(len(problem.parameters) // len(model.mode_names) - 1, 1)
    if isinstance(data, LifeData):
        return float(data.count[data.failed].sum()), max(len(problem.parameters) - 1, 1)
    return data.n, 1 + isinstance(model, MeasuredOnce) + len(model.conditions)


def _test(context: CheckContext, name: str) -> tuple[float, TrialFit | None] | None:
    """Return the p-value of one assumption and the fit without it; None if the data cannot speak to it."""
    problem = context.problem
    parameter = _parameter(problem, name)
    failures, fitted = _evidence(problem, parameter)
    others = set(assumptions(problem)) - {name}
    scatters = {each.name for each in problem.parameters.values() if each.is_scatter}
    is_stated = scatters & others and problem.model.observation == "specimen"
    scatter_known = is_stated or problem.model.dist == "exponential"
    # A few failures cannot set the scatter and test something too, so then the other assumptions stand.
    conditional = parameter not in scatters and (not failures or (failures - fitted < 3 and scatter_known))
    if not conditional and failures - fitted < 1:
        return None
    kept = others if conditional else set()
    try:
        without = trial_fit(keeping(problem, kept), [context.centre]) if kept else context.without_user_priors
        open_ended = {name for missing in without.problem.unidentified for name in missing.parameters}
        if parameter in open_ended and (failures or parameter != problem.model.intercept_name):
            return None
        imposed = keeping(problem, {name, *kept})
        starts = [context.centre, without.values]
        log_density = (
            trial_fit(imposed, starts).log_density if imposed.free else imposed.loglik(np.zeros((1, 0)))[0]
        )
    except CannotCheck:
        return None
    default = without.problem.prior_parts(without.u)[parameter][0].item()
    drop = max(without.log_density - default - log_density, 0.0)
    # With no failure exp(-drop) is the chance of just that, and with a few it errs on the quiet side.
    return float(np.exp(-drop)) if conditional else small_sample_p(2 * drop, 1, failures, fitted), without


def _test_earlier(context: CheckContext) -> tuple[float, None] | None:
    """Chow's test: one set of parameters for both tests, against one for each."""
    problem = context.problem
    is_new = np.arange(len(problem.pooled)) < len(problem.data)
    parts = [
        Problem(problem.model, problem.pooled.select(rows), None, problem.fixed) for rows in (is_new, ~is_new)
    ]
    both = keeping(problem, problem.fixed)
    failures, fitted = _evidence(problem, EARLIER)
    if failures - 2 * fitted < 1:
        return None
    fits = [trial_fit(part, [context.centre]) for part in (*parts, both)]
    new, old, joint = (float(fit.problem.loglik(fit.u)[0]) for fit in fits)
    return small_sample_p(2 * (new + old - joint), len(problem.free), failures, 2 * fitted), None


def _data_says(problem: Problem, name: str, without: TrialFit | None) -> str:
    if without is None:
        return ""
    with suppress(BayesrelError):
        values = without.problem.values(maximise(without.problem, starts=[without.u]).u)
        if name not in values:
            term = problem.prior_terms[_parameter(problem, name)]
            values[name] = np.exp(log_quantile(problem.model, problem.inputs, values, term, NUMPY))
        return f": left to itself it gives {format_number(values[name].item(), 3)}"
    return ""
