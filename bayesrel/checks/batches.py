"""The checks of a fit with a random effect for each batch.

Within the batches each takes a shift of its own, so their differences are never laid on the scatter or on a
specimen. Among the batches, each counts once.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from bayesrel.checks.batch_residuals import Batched, MixedResiduals, group_of
from bayesrel.checks.context import MOST_UNITS, CheckContext
from bayesrel.checks.leaving_out import Suspect, judge, once_a_fit, refit
from bayesrel.checks.linear_errors import PartialTest, together
from bayesrel.checks.relation import lack_of_fit
from bayesrel.checks.residuals import indicators, judged_on
from bayesrel.checks.scatter import REMEDY, bands
from bayesrel.checks.units import FEWEST_TO_PLOT, FEWEST_TO_SEARCH
from bayesrel.checks.verdict import CannotCheck, CheckOutcome
from bayesrel.data import LifeData
from bayesrel.inference.problem import Problem
from bayesrel.maths.backend import Array
from bayesrel.options import Option
from bayesrel.text import format_number

MOST_FIXED = 20  # batches that may each have a coefficient in a regression
# Where more of the variance of the batches' means is luck, they show the specimens' skew and not their own.
MOST_LUCK = 0.3


@once_a_fit
def _sample(context: CheckContext) -> Batched:
    return Batched.of(context, _thinned(context))


def _thinned(context: CheckContext) -> LifeData:
    """Return all the lives, or a random part of a very large test: whole batches, if they are many."""
    lives, share = context.lives, context.sample.n / context.lives.n
    names, batch = np.unique(lives.labels(group_of(context)), return_inverse=True)
    if share == 1 or share * len(names) <= MOST_FIXED:
        return context.sample
    return lives.select(
        np.random.default_rng(context.fit.seed).permutation(len(names))[batch] < share * len(names)
    )


def _aside(context: CheckContext, batches: Batched) -> str:
    return judged_on(batches.lives.n, context.lives.n)


def check_distributions(context: CheckContext) -> CheckOutcome:
    """Test the distribution of life within the batches, and that of the batches themselves."""
    batches, group, dist, parts = _sample(context), group_of(context), context.model.dist, []
    within, (among, luck) = batches.within(), batches.among()
    if min(within.spare, batches.spare_failures) >= FEWEST_TO_PLOT:
        p = within.bend_p()
        if dist == "exponential":  # its scatter is known, so too much or too little is a fault as well
            sizes = within.p_value(lambda errors: np.outer((errors**2).sum(axis=1), [1, -1]))
            p = 2 * min(p, 2 * sizes.min())
        fault = f"Within each {group}, the lives depart from the {dist} distribution"
        remedy = f"Look for a second failure mode, and try another {Option('dist')}."
        parts.append(PartialTest("within", f"the distribution within each {group}", p, fault, remedy))
    if among.spare >= FEWEST_TO_PLOT and luck.mean() < MOST_LUCK:
        fault = f"The shifts in log life from one {group} to another are not normal"
        remedy = f"Distrust the life of a new {group}, and look for two kinds of {group}."
        parts.append(
            PartialTest("among", f"the shifts from one {group} to another", among.bend_p(), fault, remedy)
        )
    return together(
        parts, f"The failures in each {group} are too few to show a distribution.", _aside(context, batches)
    )


def check_batch_relation(context: CheckContext) -> CheckOutcome:
    """Test the curve within the batches; if they are many, or each has one level, test it among them too."""
    batches = Batched.of(context, _sample(context).lives, drawn=False)
    aside, count = _aside(context, batches), len(batches.names)
    if count <= MOST_FIXED:
        with suppress(CannotCheck):
            return lack_of_fit(context, batches.residuals, aside, [indicators(batches.batch)])
    # Taking the batches as the sample size is exact where each has one level, and otherwise cautious.
    size = len(set(batches.batch[batches.lives.failed])), "batches with a failure"
    return lack_of_fit(context, MixedResiduals.about_median(context, batches), aside, size=size)


def check_batch_scatter(context: CheckContext) -> CheckOutcome:
    """Hold one scatter within the batches against one for each stress level, and one for each batch."""
    batches, group, parts = _sample(context), group_of(context), []
    residuals, failed = batches.residuals, batches.lives.failed
    levels = bands(residuals) if residuals.conditions else np.zeros(len(failed), dtype=int)
    # Each level takes its own life, so that a wrong curve is not taken for scatter.
    within = batches.within(indicators(levels))

    def compare(key: str, among: str, codes: Array, name: Callable[[int], str], remedy: str) -> None:
        shown = np.bincount(codes, failed) > 1
        if min(within.spare, batches.spare_failures) >= 2 and (found := within.scatter_p(codes, shown)):
            p, scatters = found
            tightest, *_, widest = sorted(scatters, key=scatters.__getitem__)
            fault = (
                f"The shape differs {among}: the scatter at {name(widest)} is "
                f"{format_number(scatters[widest] / scatters[tightest], 2)} times that at {name(tightest)}"
            )
            parts.append(PartialTest(key, f"the scatter {among}", p, fault, remedy))

    remedy = f"{REMEDY}give {Option('scatter_with')}."
    compare("levels", "among stress levels", levels, lambda i: residuals.where(levels == i), remedy)
    remedy = f"Distrust the low quantiles, and compare a fit to each {group} alone."
    compare(
        "batches",
        f"from one {group} to another",
        batches.batch,
        lambda i: f"{group} = {batches.names[i]}",
        remedy,
    )
    # Where each batch has a level to itself the two are one test.
    if len(parts) == 2 and len(set(zip(levels, batches.batch, strict=True))) == len(set(levels)) == len(
        batches.names
    ):
        del parts[0]
    too_thin = (
        "A comparison of scatter takes two batches or stress levels with two different failure times each."
    )
    return together(parts, too_thin, _aside(context, batches))


def _part(context: CheckContext, data: LifeData) -> Problem:
    """Return the problem of some of the lives, on the coordinates of the whole."""
    problem = context.problem
    return problem.changed(inputs=replace(context.model.prepare(data), constants=problem.inputs.constants))


@once_a_fit
def _searched(context: CheckContext) -> Batched:
    return Batched.of(context, context.lives) if context.lives.n <= MOST_UNITS else _sample(context)


@once_a_fit
def _worst_specimen(context: CheckContext) -> tuple[Suspect, str, Problem, Problem] | None:
    """Return the specimen that fits its batch worst, the batch, and its problem with and without it."""
    batches, lives, group = _searched(context), context.lives, group_of(context)
    within = batches.within()
    if min(within.spare, batches.spare_failures) < FEWEST_TO_SEARCH:
        return None
    worst, p = within.outlier
    one, label = batches.lives.select(np.array([worst])), str(batches.names[batches.batch[worst]])
    own = lives.select(lives.labels(group) == label)
    row = np.flatnonzero((own.rows == one.rows) & (own.lower == one.lower) & (own.upper == one.upper))[0]
    count = own.count - (np.arange(len(own)) == row)
    whole, rest = _part(context, own), _part(context, replace(own.select(count > 0), count=count[count > 0]))
    outcome = "failed at" if one.exact[0] else "failed by" if one.failed[0] else "survived to"
    name = f"row {one.rows[0]} ({group} {label}, {outcome} {format_number(one.time[0])})"
    peak = refit(context, lambda u: whole.loglik(u) - rest.loglik(u))
    return (
        Suspect("one unit of " * bool(count[row]) + name, p, peak, {"row": one.rows[0]}),
        label,
        whole,
        rest,
    )


@once_a_fit
def _worst_batch(context: CheckContext) -> tuple[Suspect, str] | None:
    batches, lives, group = _searched(context), context.lives, group_of(context)
    among, luck = batches.among()
    if among.spare < FEWEST_TO_SEARCH:
        return None
    worst, p = among.outlier
    # However closely the others agree, a batch within the luck of its own specimens is no outlier.
    score = among.residuals[worst] / np.sqrt(luck[worst] * (1 - among.leverage[worst]))
    p, label = max(p, min(2 * len(luck) * ndtr(-abs(score)), 1.0)), str(batches.names[worst])
    own = _part(context, lives.select(lives.labels(group) == label))
    return Suspect(f"{group} {label}", p, refit(context, own.loglik)), label


def check_outlying(context: CheckContext) -> CheckOutcome:
    """Leave out the specimen that fits its batch worst, and the batch that fits the others worst."""
    group, suspects, kinds = group_of(context), [], []
    condition = context.model.condition(context.asked.condition(context.thinned))
    asked = str(condition[group]) if group in condition else None
    if specimen := _worst_specimen(context):
        suspect, label, whole, rest = specimen
        if label == asked and suspect.rest is not None:  # the specimen also moves its batch's own shift
            values = context.typical(context.problem.values(suspect.rest))
            before, after = (each.life_at(values, condition).ppf(context.p).item() for each in (whole, rest))
            suspect = replace(suspect, shift=after - before)
        suspects, kinds = [suspect], ["specimen"]
    # The batch that was asked about is meant to drive the answer.
    if (batch := _worst_batch(context)) and batch[1] != asked:
        suspects, kinds = [*suspects, batch[0]], [*kinds, group]
    if not suspects:
        raise CannotCheck("With so few failures, the answer rests on every one of them.")
    return judge(context, suspects, " or ".join(kinds), _aside(context, _searched(context)))


BATCH_CHECKS: dict[str, Callable[[CheckContext], CheckOutcome]] = {
    "predictive": check_distributions,
    "lack of fit": check_batch_relation,
    "common shape": check_batch_scatter,
    "influence": check_outlying,
}
