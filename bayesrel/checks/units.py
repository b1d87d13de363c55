"""The checks of a fit to repeated readings. The units are independent, and one unit's readings are not.

So each unit gives one residual, which is tested as a life's would be; and the readings are held against
their own unit's path.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bayesrel.checks.context import CheckContext
from bayesrel.checks.leaving_out import Suspect, judge, once_a_fit, refit
from bayesrel.checks.linear_errors import LinearErrors, PartialTest, together
from bayesrel.checks.paths import bursts_p, noise_p, shape_p
from bayesrel.checks.relation import lack_of_fit
from bayesrel.checks.residuals import Residuals, covariates
from bayesrel.checks.scatter import common_scatter
from bayesrel.checks.verdict import CannotCheck, CheckOutcome
from bayesrel.core.clusters import FollowsUnits, PathErrors
from bayesrel.core.formulas import Inputs
from bayesrel.data import DegradationData
from bayesrel.maths.backend import Array
from bayesrel.options import Option

# The degrees of freedom below which a probability plot, and a search for an outlier, can show nothing.
FEWEST_TO_PLOT, FEWEST_TO_SEARCH = 5, 3
# Real noise is never quite normal and independent. Below this part of the variance, even a random walk
# moves B10 by less than 5%.
SLIGHT_NOISE = 0.04


def _own_test(context: CheckContext) -> tuple[FollowsUnits, DegradationData, Inputs]:
    """Return the model, and this test's readings without any that were borrowed."""
    model, data = context.model, context.fit.data
    assert isinstance(model, FollowsUnits)
    return model, data, context.problem.inputs if context.problem.borrow is None else model.prepare(data)


@once_a_fit
def _scored(context: CheckContext) -> tuple[DegradationData, Array]:
    """Return the first row and the quantile residual of each unit that has one, in order of name."""
    model, data, inputs = _own_test(context)
    data_by_row = data.select(np.argsort(data.rows, kind="stable"))
    _, firsts, codes = np.unique(data_by_row.unit, return_index=True, return_inverse=True)
    constant = {
        name: column[firsts]
        for name, column in data_by_row.columns.items()
        if np.array_equal(column, column[firsts][codes], equal_nan=column.dtype.kind == "f")
    }
    jitter = np.random.default_rng(context.fit.seed).random(len(firsts))
    scores = model.unit_scores(context.own_values, data, inputs, jitter)
    if np.isnan(scores).all():
        raise CannotCheck("No unit's readings show its rate.")
    known = ~np.isnan(scores)
    return replace(data_by_row.select(firsts), columns=constant).select(known), scores[known]


def unit_residuals(context: CheckContext) -> Residuals:
    """Return one normal residual a unit, high for a long life, with the columns that are constant within it.

    It allows for the scatter among units and for how well the unit's readings show its rate.
    """
    units, scores = _scored(context)
    conditions = context.model.columns(units)
    return Residuals.of_scores(scores, units, conditions, covariates(context, conditions, len(units)))


def _among_units(context: CheckContext) -> LinearErrors:
    residuals = unit_residuals(context)
    line = np.column_stack([np.ones(len(residuals.x)), residuals.x])
    return LinearErrors(np.log(residuals.data.lower), line, context.fit.seed)


def check_paths(context: CheckContext) -> CheckOutcome:
    """Test the shape of the paths, the noise about them, and the distribution among units."""
    warned = {finding.code for finding in context.fit.findings}
    if "path-not-straight" in warned:
        raise CannotCheck(
            "The fit already warns that the paths are not straight, which hides any other fault."
        )
    model, data, inputs = _own_test(context)
    paths, among, parts = model.path_errors(context.own_values, data, inputs), _among_units(context), []
    if (p := shape_p(paths)) is not None:
        fault = "The units' readings bend away from the fitted shape of path, so lives beyond them are biased"
        remedy = f"Look at the plot of paths, and try degradation-path with another {Option('path')}."
        parts.append(PartialTest("shape", "the shape of the paths", p, fault, remedy))
    parts += _noise(paths, context.fit.seed, "unequal-noise" in warned)
    if among.spare >= FEWEST_TO_PLOT:
        fault = f"The probability plot of {len(among.residuals):,} units bends away from the fitted one"
        remedy = (
            "Distrust the low quantiles, look for two kinds of unit, and try degradation-path with another "
            f"{Option('dist')}."
        )
        parts.append(PartialTest("units", "the distribution among units", among.bend_p(), fault, remedy))
    return together(parts, "The units and their readings are too few to hold against the model.")


def _noise(paths: PathErrors, seed: int, unequal: bool) -> list[PartialTest]:
    if paths.breaks is not None and (p := bursts_p(*paths.breaks, seed)) is not None:
        fault = "The breaks come in bursts, which independent wires on this path would not do"
        remedy = "Check the counts, and take the intervals and any remaining life as too certain."
        return [PartialTest("noise", "the spacing of the breaks", p, fault, remedy)]
    if (paths.noise_share or 0.0) > SLIGHT_NOISE and (found := noise_p(paths, seed, runs_only=unequal)):
        remedy = (
            "Look for faulty readings on the plot of paths, and compare the answer with that of pseudo-life."
        )
        subject = "the independence of the noise" if unequal else "the noise"
        return [PartialTest("noise", subject, *found, remedy)]
    return []


def check_rates(context: CheckContext) -> CheckOutcome:
    """Hold the stress relation against one rate for each level."""
    residuals = unit_residuals(context)
    return lack_of_fit(context, residuals, size=(len(residuals.data), "units"))


def check_unit_scatter(context: CheckContext) -> CheckOutcome:
    """Hold one scatter among units against one for each level."""
    remedy = (
        "Distrust the low quantiles, look for a change of mechanism, and compare a fit to each level alone."
    )
    return common_scatter(unit_residuals(context), remedy, needed="two units")


@once_a_fit
def _worst_unit(context: CheckContext) -> Suspect:
    among, units = _among_units(context), _scored(context)[0]
    if among.spare < FEWEST_TO_SEARCH:
        raise CannotCheck("With so few units, the answer rests on every one of them.")
    worst, p = among.outlier
    name, problem = units.unit[worst], context.problem
    term = np.searchsorted(np.unique(context.fit.data.unit), name)
    rest = refit(context, lambda u: problem.pointwise(u)[0][:, term])
    return Suspect(f"unit {name}", p, rest, {"row": units.rows[worst]})


def check_outlying_unit(context: CheckContext) -> CheckOutcome:
    """Leave out the unit whose rate fits worst, and see whether it is an outlier that moves the answer."""
    return judge(context, [_worst_unit(context)], "unit")


UNIT_CHECKS: dict[str, Callable[[CheckContext], CheckOutcome]] = {
    "predictive": check_paths,
    "lack of fit": check_rates,
    "common shape": check_unit_scatter,
    "influence": check_outlying_unit,
}
