"""Unused columns: whether life depends on something in the table that the model leaves out."""

import inspect
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bayesrel.checks.context import CheckContext
from bayesrel.checks.readings import reading_residuals
from bayesrel.checks.residuals import Residuals, indicators, judged_on, orthogonal
from bayesrel.checks.units import unit_residuals
from bayesrel.checks.verdict import ALARM, CannotCheck, CheckOutcome, small_sample_p
from bayesrel.core.capabilities import HasBatches, HasModes, SNCurve, has_steps
from bayesrel.core.clusters import FollowsUnits
from bayesrel.core.destructive import MeasuredOnce
from bayesrel.core.regression import MOST_LEVELS
from bayesrel.data import LifeData
from bayesrel.data.unused import describes_units, unused_names
from bayesrel.data.vocabulary import is_label
from bayesrel.maths.backend import NUMPY, Array
from bayesrel.options import Option, rerun_with
from bayesrel.results.life import log_times
from bayesrel.text import format_number, listed, p_text

MOST_COEFFICIENTS = 30
SUSPECTS = 3  # columns that get the full test, after a quick one of them all
SLIGHT = 0.2  # of the scatter: with very many units, a smaller effect is significant and harmless
FEWEST_BATCHES = 4  # for the remedy to be a random effect


@dataclass
class Candidate:
    """One column, as the regressors that would stand for it."""

    name: str
    values: Array
    x: Array
    is_category: bool


def _candidates(name: str, values: Array, data: LifeData) -> Iterator[Candidate]:
    """Take a quantity as a trend, and anything with a few repeated values as a category."""
    numeric = values.dtype.kind == "f"
    missing = np.isnan(values) if numeric else np.zeros(len(values), dtype=bool)
    levels, codes = np.unique(values, return_inverse=True)
    trend = numeric and not is_label(name)
    if trend:
        x = np.log(values) if (values[~missing] > 0).all() else values
        x = np.where(missing, 0.0, x - np.nanmean(x))
        yield Candidate(name, values, np.column_stack([x / (x.std() or 1.0), missing]), False)
    most = MOST_LEVELS if trend else np.inf
    if 2 * trend < len(levels) <= min(most, data.n / 2, data.n_failed - 2):
        # The rarest labels of very many are taken together.
        common = np.argsort(-np.bincount(codes, data.count), kind="stable")[:MOST_COEFFICIENTS]
        yield Candidate(name, values, indicators(np.where(np.isin(codes, common), codes, -1)), True)


def _scores(residuals: Residuals) -> Array:
    """Return each unit's martingale residual, which is high for a long life."""
    data, standard = residuals.data, residuals.standard
    entry, lower, upper = (
        np.minimum(-standard.logsf(log_times(ages), NUMPY), 20.0)
        for ages in (data.entry, data.lower, data.time)
    )
    return (np.maximum(lower, entry) + upper) / 2 - entry - data.failed


def _explained(scores: Array, weight: Array, design: Array) -> tuple[float, int]:
    basis = orthogonal(weight[:, None] * design) / np.sqrt(len(design))
    return float(np.sum((basis.T @ (weight * scores)) ** 2)), basis.shape[1]


def check_columns(context: CheckContext) -> CheckOutcome:
    """Add each unused column to the fit in turn, and allow for their number."""
    if not unused_names(context.fit.data, context.model.table_columns):
        raise CannotCheck("The table has no other column that varies.")
    residuals = _residuals(context)
    data, base = residuals.data, [np.ones(len(residuals.data)), residuals.x, *_batches(context, residuals)]
    # A residual says nothing of whether a column records the outcome: the lives themselves do.
    lives = context.sample if isinstance(context.problem.observed, LifeData) else None
    columns, aside = _own_columns(context, data), judged_on(lives.n, context.lives.n) if lives else ""
    names = [name for name in columns if describes_units(name, columns[name], lives, residuals.conditions)]
    scores, weight = _scores(residuals), np.sqrt(data.count)
    known, rank = _explained(scores, weight, np.column_stack(base))
    left, quick = max(np.sum((weight * scores) ** 2) - known, 1e-12), []
    for each in (each for name in sorted(names) for each in _candidates(name, columns[name], data)):
        explained, wider = _explained(scores, weight, np.column_stack([*base, each.x]))
        if rank < wider <= data.n_failed - 2:
            ratio = data.n * (explained - known) / left
            quick.append(((ratio - (wider - rank)) / np.sqrt(wider - rank), each))
    if not quick:
        raise CannotCheck("No other column could be told apart from what the model uses.")
    plain, found = residuals.regress(*base[1:]), []
    for _, each in sorted(quick, key=lambda pair: -round(pair[0], 6))[:SUSPECTS]:
        fuller = residuals.regress(*base[1:], each.x)
        p = small_sample_p(2 * (fuller.loglik - plain.loglik), fuller.rank - rank, data.n_failed, fuller.rank)
        spread = np.sqrt(np.cov(fuller.shifts - plain.shifts, aweights=data.count, ddof=0)) / fuller.scatter
        found.append((min(len(quick) * p, 1.0), spread, each))
    tested = list(dict.fromkeys(repr(each.name) for _, each in quick))
    faults = sorted((one for one in found if one[0] < ALARM and one[1] > SLIGHT), key=lambda one: one[0])
    numbers = {"p_value": min(one[0] for one in found), "columns": len(tested)}
    if not faults:
        which = listed(tested, "or") if len(tested) <= 6 else f"any of {len(tested)} other columns"
        return CheckOutcome(f"Life shows no clear effect of {which}{aside}.", "", numbers)
    worst = [each for i, (*_, each) in enumerate(faults) if all(each.name != f[2].name for f in faults[:i])]
    which = listed([repr(each.name) for each in worst])
    text = f"Life depends on {which} ({p_text(faults[0][0])}{aside}), which the model leaves out."
    return CheckOutcome(text, _remedy(context, worst, scores, data), numbers)


def _residuals(context: CheckContext) -> Residuals:
    """Return one residual for each unit."""
    if isinstance(context.model, FollowsUnits):
        return unit_residuals(context)
    if isinstance(context.model, MeasuredOnce):
        return reading_residuals(context)
    return Residuals.of(context, context.sample)


def _own_columns(context: CheckContext, data: LifeData) -> dict[str, Array]:
    """Return the unused columns at these rows. A unit with many readings must have one value."""
    table = context.fit.data
    names = unused_names(table, context.model.table_columns)
    if isinstance(table, LifeData):
        return {name: data.columns[name] for name in names}
    order = np.argsort(table.rows)
    rows = order[np.searchsorted(table.rows, data.rows, sorter=order)]
    units = np.unique(table.unit, return_inverse=True)[1]

    def steady(values: Array) -> bool:
        codes = np.unique(values, return_inverse=True)[1]
        return len(np.unique(units * len(table) + codes)) == units.max() + 1

    return {name: table.columns[name][rows] for name in names if steady(table.columns[name])}


def _batches(context: CheckContext, residuals: Residuals) -> list[Array]:
    """Return a column for each batch, so that a difference among them is not laid on another column."""
    if not isinstance(context.model, HasBatches):
        return []
    labels = residuals.data.labels(context.model.group)
    if len(set(labels)) > MOST_COEFFICIENTS:
        raise CannotCheck(f"This check takes up to {MOST_COEFFICIENTS} batches.")
    return [indicators(labels)]


def _remedy(context: CheckContext, found: list[Candidate], scores: Array, data: LifeData) -> str:
    model = context.model
    takes, at = inspect.signature(type(model.stated)).parameters, {}
    options: list[Option] = []
    may_pool = model.name == "alt" and not (isinstance(model, HasModes | HasBatches) or has_steps(model))
    for each in found:
        name, values = each.name, each.values
        levels, codes = np.unique(values, return_inverse=True)
        blank = np.isnan(values).any() if values.dtype.kind == "f" else (values == "").any()
        if blank and not options:
            return f"Fill in its empty cells, and name it with {Option('factor')} or {Option('stress')}."
        if blank:
            continue
        if not each.is_category and not isinstance(model, SNCurve):
            options.append(Option("stress", name if (values > 0).all() else f"{name}:linear"))
            at[name] = format_number(float(np.median(values)), 6).replace(",", "")
        elif may_pool and len(levels) >= (FEWEST_BATCHES if is_label(name) else MOST_LEVELS + 1):
            options.append(Option("group", name))
            may_pool = False
        elif "factor" in takes and len(levels) <= MOST_LEVELS:
            options.append(Option("factor", name))
            shortest = levels[np.argmin(np.bincount(codes, data.count * scores))]
            at[name] = shortest if isinstance(shortest, str) else f"{shortest:.15g}"
        elif not options and len(levels) <= MOST_COEFFICIENTS:
            return f"Fit each of its values alone: {rerun_with(Option('by', name))}"
        elif not options:
            rerun = rerun_with(Option("model", "alt"), Option("stress", f"{name}:linear"))
            return f"Fit it as a second stress: {rerun}"
    return f"This answer mixes unlike units, so fit them apart: {rerun_with(*options, at=at)}"
