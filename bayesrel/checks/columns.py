"""Unused columns: whether life depends on something in the table that the model leaves out."""

import inspect
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bayesrel.checks.batch_residuals import Batched, MixedResiduals
from bayesrel.checks.context import CheckContext
from bayesrel.checks.readings import reading_residuals
from bayesrel.checks.residuals import Residuals, indicators, judged_on, orthogonal
from bayesrel.checks.units import unit_residuals
from bayesrel.checks.verdict import ALARM, CannotCheck, CheckOutcome, small_sample_p
from bayesrel.core.capabilities import HasBatches, HasModes, SNCurve
from bayesrel.core.clusters import FollowsUnits
from bayesrel.core.destructive import MeasuredOnce
from bayesrel.core.regression import MOST_LEVELS
from bayesrel.core.relations import SCALES
from bayesrel.core.replication import level_codes
from bayesrel.data import LifeData
from bayesrel.data.unused import describes_units, unused_names
from bayesrel.data.vocabulary import is_label, tokens
from bayesrel.maths.backend import NUMPY, Array
from bayesrel.options import Option, rerun_with
from bayesrel.results.life import log_times
from bayesrel.text import format_number, listed, p_text
from bayesrel.units import unit_in
from bayesrel.units.conversion import is_difference

MOST_COEFFICIENTS = 30
SUSPECTS = 3  # columns that get the full test, after a quick one of them all
SLIGHT = 0.2  # of the scatter: with very many units, a smaller effect is significant and harmless
FEWEST_BATCHES = 4  # for the remedy to be a random effect


@dataclass
class Regressors:
    """One column, as the regressors that would stand for it."""

    name: str
    values: Array
    x: Array
    is_category: bool


@dataclass
class Tested:
    """A column's p-value alone, its effect as a part of the scatter, and its level with the shortest life."""

    column: Regressors
    p: float
    spread: float
    shortest: int


def _candidates(name: str, values: Array, data: LifeData) -> Iterator[Regressors]:
    """Take a quantity as a trend, and anything with a few repeated values as a category."""
    numeric = values.dtype.kind == "f"
    missing = np.isnan(values) if numeric else np.zeros(len(values), dtype=bool)
    levels, codes = np.unique(values, return_inverse=True)
    trend = numeric and not is_label(name)
    if trend:
        x = np.log(values) if (values[~missing] > 0).all() else values
        x = np.where(missing, 0.0, x - np.nanmean(x))
        yield Regressors(name, values, np.column_stack([x / (x.std() or 1.0), missing]), False)
    most = MOST_LEVELS if trend else np.inf
    if 2 * trend < len(levels) <= min(most, data.n / 2, data.n_failed - 2):
        # The rarest labels of very many are taken together.
        common = np.argsort(-np.bincount(codes, data.count), kind="stable")[:MOST_COEFFICIENTS]
        yield Regressors(name, values, indicators(np.where(np.isin(codes, common), codes, -1)), True)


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


def _screen(
    residuals: Residuals, blocks: list[Array], columns: dict[str, Array], size: float
) -> tuple[list[Tested], list[str]]:
    """Test the likeliest of some columns, on ``size`` independent observations; and name all those tried."""
    data, base = residuals.data, [np.ones(len(residuals.data)), residuals.x, *blocks]
    scores, weight = _scores(residuals), np.sqrt(data.count)
    known, rank = _explained(scores, weight, np.column_stack(base))
    left, quick = max(np.sum((weight * scores) ** 2) - known, 1e-12), []
    for each in (each for name in sorted(columns) for each in _candidates(name, columns[name], data)):
        explained, wider = _explained(scores, weight, np.column_stack([*base, each.x]))
        if rank < wider <= size - 2:
            ratio = data.n * (explained - known) / left
            quick.append(((ratio - (wider - rank)) / np.sqrt(wider - rank), each))
    if not quick:
        return [], []
    plain, found = residuals.regress(*base[1:]), []
    for _, each in sorted(quick, key=lambda pair: -round(pair[0], 6))[:SUSPECTS]:
        fuller = residuals.regress(*base[1:], each.x)
        p = small_sample_p(2 * (fuller.loglik - plain.loglik), fuller.rank - rank, size, fuller.rank)
        spread = np.sqrt(np.cov(fuller.shifts - plain.shifts, aweights=data.count, ddof=0)) / fuller.scatter
        shortest = np.bincount(np.unique(each.values, return_inverse=True)[1], data.count * scores).argmin()
        found.append(Tested(each, p, float(spread), int(shortest)))
    return found, [each.name for _, each in quick]


def _causes(context: CheckContext, residuals: Residuals, lives: LifeData | None) -> dict[str, Array]:
    """Return the columns that could be causes. Only the lives themselves show which record the outcome."""
    used = level_codes(list(residuals.conditions.values()), len(residuals.data))
    columns = _own_columns(context, residuals.data)
    return {name: values for name, values in columns.items() if describes_units(name, values, lives, used)}


def _in_batches(context: CheckContext) -> tuple[list[Tested], list[str]]:
    """Test a column within the batches; or among them, if each batch has one value of it."""
    batches = Batched.of(context, context.sample, drawn=False)
    mixed, count = MixedResiduals.about_median(context, batches), len(batches.names)
    columns = _causes(context, mixed, batches.lives)
    nested = {name: values for name, values in columns.items() if _constant_within(batches.batch, values)}
    within, failures = {name: columns[name] for name in columns.keys() - nested}, batches.lives.n_failed
    if count > MOST_COEFFICIENTS:
        inside = _screen(mixed, [], within, failures)
    else:
        inside = _screen(batches.residuals, [indicators(batches.batch)], within, failures)
    among = _screen(mixed, [], nested, count)
    return inside[0] + among[0], inside[1] + among[1]


def check_columns(context: CheckContext) -> CheckOutcome:
    """Add each unused column to the fit in turn, and allow for their number."""
    if not (unused := unused_names(context.fit.data, context.model.table_columns)):
        raise CannotCheck("The table has no other column that varies.")
    lives = context.sample if isinstance(context.problem.observed, LifeData) else None
    if isinstance(context.model, HasBatches):
        found, tried = _in_batches(context)
    else:
        residuals = _residuals(context)
        found, tried = _screen(residuals, [], _causes(context, residuals, lives), residuals.data.n_failed)
    if not found:
        raise CannotCheck("No other column could be a cause, or be told apart from what the model uses.")
    aside, names = judged_on(lives.n, context.lives.n) if lives else "", list(map(repr, dict.fromkeys(tried)))
    numbers = {"p_value": min(len(tried) * min(each.p for each in found), 1.0), "columns": len(names)}
    passed_over = [repr(name) for name in unused if name not in tried][:20]
    detail = (
        f"Not tested, as names, outcomes or for lack of data: {listed(passed_over)}." if passed_over else ""
    )
    faults: dict[str, Tested] = {}
    for each in sorted(found, key=lambda each: each.p):
        if len(tried) * each.p < ALARM and each.spread > SLIGHT:
            faults.setdefault(each.column.name, each)
    if not faults:
        which = listed(names, "or") if len(names) <= 6 else f"any of {len(names)} other columns"
        return CheckOutcome(f"Life shows no clear effect of {which}{aside}.", "", numbers, detail)
    p = len(tried) * min(each.p for each in faults.values())
    text = (
        f"Life depends on {listed(list(map(repr, faults)))} ({p_text(p)}{aside}), which the model leaves out."
    )
    return CheckOutcome(text, _remedy(context, list(faults.values())), numbers, detail)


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
    names = [name for name in names if _constant_within(table.unit, table.columns[name])]
    # Not by row: in a wide table, one row holds readings of many units.
    if table.unit_name not in data.columns:
        return {name: data.columns[name] for name in names}
    order = np.argsort(table.unit)
    rows = order[np.searchsorted(table.unit, data.columns[table.unit_name], sorter=order)]
    return {name: table.columns[name][rows] for name in names}


def _constant_within(groups: Array, values: Array) -> bool:
    return level_codes([groups, values], len(values)).max() + 1 == len(np.unique(groups))


def _as_stress(name: str, values: Array) -> str:
    """Name a column with the relation that suits it."""
    header = set(tokens(name, keep_unit=True))
    unit = unit_in(name)
    if (unit in SCALES or (not unit and header & {"temp", "temperature", "온도"})) and not is_difference(
        name
    ):
        return f"{name}:arrhenius"
    return name if (values > 0).all() else f"{name}:linear"


def _remedy(context: CheckContext, found: list[Tested]) -> str:
    model = context.model
    takes, at = inspect.signature(type(model.stated)).parameters, {}
    options: list[Option] = []
    may_pool = "scatter_with" in takes and model.log_linear and not isinstance(model, HasModes | HasBatches)
    for tested in found:
        each, name, values = tested.column, tested.column.name, tested.column.values
        levels = np.unique(values)
        blank = np.isnan(values).any() if values.dtype.kind == "f" else (values == "").any()
        if blank and not options:
            return f"Fill in its empty cells, and name it with {Option('factor')} or {Option('stress')}."
        if blank:
            continue
        if not each.is_category and not isinstance(model, SNCurve):
            options.append(Option("stress", _as_stress(name, values)))
            at[name] = format_number(float(np.median(values)), 6).replace(",", "")
        elif may_pool and len(levels) >= (FEWEST_BATCHES if is_label(name) else MOST_LEVELS + 1):
            options.append(Option("group", name))
            may_pool = False
        elif "factor" in takes and len(levels) <= MOST_LEVELS:
            options.append(Option("factor", name))
            shortest = levels[tested.shortest]
            at[name] = shortest if isinstance(shortest, str) else f"{shortest:.15g}"
        elif not options and (each.is_category or len(levels) <= MOST_LEVELS):
            return f"Fit each of its values alone: {rerun_with(Option('by', name))}"
        elif not options:
            rerun = rerun_with(Option("model", "alt"), Option("stress", _as_stress(name, values)))
            return f"Fit it as a second stress: {rerun}"
    return f"This answer mixes unlike units, so fit them apart: {rerun_with(*options, at=at)}"
