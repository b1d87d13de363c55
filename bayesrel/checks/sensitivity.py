"""Prior sensitivity: how far the user's own answer rests on the priors.

A prior is given in order to change the answer, so that alone is reported and not faulted. The faults are an
answer that hangs on a prior's exact width, on a prior that the data disputes, or on defaults that nobody
chose.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from bayesrel._quiet import quiet
from bayesrel.checks.context import CheckContext
from bayesrel.checks.trial_fits import assumptions, keeping
from bayesrel.checks.verdict import CannotCheck, CheckOutcome
from bayesrel.findings import warning
from bayesrel.inference.problem import Problem
from bayesrel.inference.robust import sample_posterior
from bayesrel.maths.backend import Array
from bayesrel.results.estimate import Estimate
from bayesrel.results.posterior import Posterior
from bayesrel.text import format_number

NOTABLE = 0.05  # ArviZ's threshold for power-scaling sensitivity
POWERS = (0.99, 1.01)
DRAWS = 1000

ROUGH = warning("rough-refit", "sampled poorly")
# Observations times the model's cost, up to which a refit is made: to try the defaults, to try what the user
# gave, and when there is cause.
QUICK, AFFORDABLE, SLOWEST = 300, 5000, 20_000


@dataclass
class Part:
    """What was found about one set of priors."""

    line: str
    leans: bool = False
    remedy: str = ""


def check_sensitivity(context: CheckContext) -> CheckOutcome:
    """Power-scale the given priors and the default ones, and refit with each set widened."""
    fit, problem = context.posterior(), context.problem
    proper = [name for name in problem.free if problem.prior_terms[name].precision]
    sets = {
        "given": [name for name in proper if problem.prior_terms[name].given],
        "default": [name for name in proper if not problem.prior_terms[name].given],
    }
    sets = {kind: names for kind, names in sets.items() if names or (kind == "given" and problem.borrow)}
    if not sets:
        raise CannotCheck("Every prior is flat.")
    answer = context.life.quantile(context.p)
    if np.isinf(answer.lower):
        raise CannotCheck(f"{context.answer} is infinite. Check a condition or a quantile where it is not.")
    sense, work, parts = _power_scaling(context, sets), problem.size * problem.model.sampler.cost, []
    for kind, names in sets.items():
        notable = sense[kind] > NOTABLE
        routine = work <= AFFORDABLE if kind == "given" else work <= QUICK and "given" not in sets
        if work <= SLOWEST and (routine or notable or (kind == "given" and context.disputed)):
            judge = _judge_given if kind == "given" else _judge_defaults
            parts.append(judge(context, names, answer, notable))
        elif notable:
            parts.append(Part("A refit would be slow.", True, "Refit with wider priors, and compare."))
    held = [name for name in assumptions(problem) if name in fit.fixed]
    if held:
        parts.append(_judge_fixed(context, held, answer, work))
    remedy = " ".join(dict.fromkeys(part.remedy for part in parts if part.remedy))
    verdict = "draws on" if any(part.leans for part in parts) else "hardly depends on"
    what = "the priors and fixed values" if held else "the priors"
    lines = [
        f"{context.answer} {'is sensitive to' if remedy else verdict} {what}: it is {_text(answer)}.",
        *([part.line for part in parts] or ["No refit was made, as it would be slow."]),
        f"Power scaling gives {' and '.join(f'{v:.2f} for the {k} priors' for k, v in sense.items())}.",
    ]
    return CheckOutcome(" ".join(lines), remedy, {f"{kind}_power_scaling": v for kind, v in sense.items()})


def _judge_given(context: CheckContext, names: list[str], answer: Estimate, notable: bool) -> Part:
    wider, faint = (_refit(context, names, factor, earlier=True) for factor in (2, 10))
    line = f"With the given priors twice as wide it is {_text(wider)}; ten times as wide, {_text(faint)}."
    leans = notable or _moved(answer, faint)
    disputed = any(name not in context.problem.fixed for name in context.disputed)
    if (disputed and leans) or not answer.lower <= wider.estimate <= answer.upper:
        return Part(line, True, "Defend each prior's width, or report the least favourable of these answers.")
    return Part(line, leans)


def _judge_defaults(context: CheckContext, names: list[str], answer: Estimate, notable: bool) -> Part:
    wider = _refit(context, names, 2, earlier=False)
    line, moved = f"With the default priors twice as wide it is {_text(wider)}.", _moved(answer, wider)
    if moved and notable:
        return Part(line, True, "The data is too thin for the defaults: give priors, or test more units.")
    return Part(line, moved or notable)


def _judge_fixed(context: CheckContext, names: list[str], answer: Estimate, work: int) -> Part:
    """Show what the fixed values contribute. Whether they are right is for the conflict check."""
    freed, listed = keeping(context.problem, context.problem.priors), " and ".join(names)
    if freed.unidentified or work > AFFORDABLE:
        return Part(f"It takes {listed} as known, which was not varied.", bool(freed.unidentified))
    other = _answer(context, freed)
    return Part(f"With {listed} not fixed it is {_text(other)}.", _moved(answer, other))


def _moved(answer: Estimate, other: Estimate) -> bool:
    """Whether the estimate or the lower bound, which is what gets signed, moves by half their distance."""
    ours, theirs = (np.log([found.lower, found.estimate]) for found in (answer, other))
    return bool(np.nan_to_num(np.abs(theirs - ours)).max() > 0.5 * min(ours[1] - ours[0], np.log(100)))


def _text(found: Estimate) -> str:
    found, rough = found.for_print(), f", {ROUGH}" * (ROUGH in found.findings)
    estimate, lower, upper = (format_number(end, 3) for end in (found.estimate, found.lower, found.upper))
    return f"{estimate} ({lower} to {upper}{rough})"


@quiet()
def _power_scaling(context: CheckContext, sets: dict[str, list[str]]) -> dict[str, float]:
    """Return ArviZ's sensitivity of the log answer to each set of priors. A borrowed test counts as given."""
    from arviz_stats.base import array_stats

    problem, u = context.problem, context.posterior().sample.flat
    borrows = problem.borrow is not None and context.borrowed is None
    slow = problem.model.sampler.cost > 1 or (borrows and problem.size > QUICK)
    keep = np.arange(0, len(u), -(-len(u) // (1000 if slow else 4000)))
    answers = context.log_answer({name: v[keep] for name, v in context.life.uncertainty.values.items()})
    finite = answers[np.isfinite(answers)]
    if finite.size < 100 or not np.ptp(finite):
        raise CannotCheck(f"{context.answer} has too few finite draws to test. Ask for more draws.")
    answers, parts = np.clip(answers, finite.min(), finite.max()), problem.prior_parts(u[keep])

    def sensitivity(log_prior: Array) -> float:
        if np.ptp(log_prior) < 1e-9:
            return 0.0
        weights = [np.exp(array_stats.power_scale_lw(log_prior, power))[None] for power in POWERS]
        return float(array_stats.power_scale_sense(answers[None], *weights, *POWERS))

    zero = np.zeros(len(keep))
    totals = {kind: sum((parts[name][0][:, 0] for name in names), zero) for kind, names in sets.items()}
    if borrows:
        new = problem.changed(inputs=problem.own_rows)
        totals["given"] = totals["given"] + problem.loglik(u[keep]) - new.loglik(u[keep])
    return {kind: sensitivity(total) for kind, total in totals.items()}


def _refit(context: CheckContext, names: Collection[str], factor: float, earlier: bool) -> Estimate:
    """Return the answer with some priors widened, and perhaps the earlier test weakened to match."""
    problem = context.problem
    if earlier and problem.borrow is not None:
        borrow = replace(problem.borrow, weight=problem.borrow.weight / factor**2)
        problem = Problem(problem.model, problem.data, problem.priors, problem.fixed, borrow)
    wider = {
        n: replace(problem.prior_terms[n], precision=problem.prior_terms[n].precision / factor**2)
        for n in names
    }
    return _answer(context, problem.changed(prior_terms=problem.prior_terms | wider))


def _answer(context: CheckContext, problem: Problem) -> Estimate:
    """Sample again. Only numbers have changed, so nothing is compiled."""
    draws = sample_posterior(problem, context.fit.seed, DRAWS, attempts=1)[0]
    found = Posterior(problem, draws, context.fit.seed).life(context.at).quantile(context.p)
    rough = draws.diagnostics.r_hat > 1.05 or draws.diagnostics.divergences > DRAWS / 25
    return found.with_findings(ROUGH) if rough else found
