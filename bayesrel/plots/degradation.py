"""Degradation paths, with their bands and the threshold."""

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from bayesrel.core.capabilities import HasPaths, HasPopulationPath
from bayesrel.core.destructive import MeasuredOnce
from bayesrel.core.replication import level_codes
from bayesrel.data import DegradationData
from bayesrel.drawing import style
from bayesrel.errors import InputError
from bayesrel.maths.backend import Array
from bayesrel.models import PseudoLife
from bayesrel.models.degradation.inspections import unit_rows
from bayesrel.results.fit import Fit
from bayesrel.text import format_condition, format_number, percent
from bayesrel.validate import tails

POINTS, MOST_MARKERS, MOST_CURVES = 60, 3000, 60
# A path is drawn on to the threshold only if it gets there within this many times its last inspection.
REACH = 2.0


def paths(fit: Fit, ax: Axes | None = None, level: float = 0.95) -> Axes:
    """Plot each unit's readings, the fitted paths with their bands, and the threshold.

    A pseudo-life fit shows each unit's own curve with its confidence band. A logistic fit shows the expected
    count at each stress, with its interval. A hierarchical fit shows the median path at each stress, and
    the band in which a new unit's readings should fall; so does a destructive one.

    Parameters
    ----------
    fit : BayesFit or MLEFit
        A fit of a degradation model.
    ax : Axes, optional
        Where to draw.
    level : float
        The level of the bands.

    Returns
    -------
    Axes
    """
    data, model = fit.data, fit.model
    if not isinstance(data, DegradationData) or not isinstance(model, HasPaths):
        raise InputError("Paths need a fit to repeated measurements. For lives, use the probability plot.")
    tails(level, "two-sided")
    ax, columns = style.axes(ax), model.columns(data)
    codes = level_codes(list(columns.values()), len(data))
    if isinstance(model, MeasuredOnce):
        _single_readings(ax, data, columns, codes)
    else:
        _readings(ax, data, columns, codes)
    if isinstance(model, PseudoLife):
        note = _own_curves(ax, model, data, codes, level)
    else:
        note = _level_curves(ax, fit, columns, codes, level)
    threshold = model.threshold
    label = f"threshold, {format_number(threshold)}"
    ax.axhline(threshold, color=style.INK, linestyle="--", linewidth=1.1, label=label)
    low, high = min(data.response.min(), threshold), max(data.response.max(), threshold)
    ax.set_ylim(low - 0.06 * (high - low), high + 0.12 * (high - low))
    ax.set_xlim(left=0)
    ax.xaxis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]))
    ax.xaxis.set_major_formatter(style.number)
    title = f"{model.describe()}: {fit.title}"
    return style.finish(ax, title, data.time_label, data.response_name, fit.warnings, note, "outside")


def _readings(ax: Axes, data: DegradationData, columns: dict[str, Array], codes: Array) -> None:
    units = unit_rows(data, {})
    lines = [np.column_stack([data.time[rows], data.response[rows]]) for rows in units]
    colours = [style.colour(codes[rows[0]]) for rows in units]
    ax.add_collection(LineCollection(lines, colors=colours, linewidths=0.6, alpha=0.45))
    _markers(ax, data, columns, codes, 2.6)


def _single_readings(ax: Axes, data: DegradationData, columns: dict[str, Array], codes: Array) -> None:
    """Draw the readings at time zero apart, since they belong to no condition."""
    new = data.time == 0
    if new.any():
        shown = data.response[new][:: -(-len(data) // MOST_MARKERS)]
        ax.plot(0 * shown, shown, "o", color=style.INK, mfc="none", ms=4, clip_on=False, label="not aged")
    _markers(ax, data, columns, np.where(new, -1, codes), 4.0)


def _markers(ax: Axes, data: DegradationData, columns: dict[str, Array], codes: Array, size: float) -> None:
    for code in range(codes.max() + 1):
        rows = np.flatnonzero(codes == code)[:: -(-len(data) // MOST_MARKERS)]
        label = format_condition({name: values[rows[0]] for name, values in columns.items()})
        key = style.plain(label or "readings") if codes.max() < len(style.COLOURS) else None
        marker, colour = style.MARKERS[code % len(style.MARKERS)], style.colour(code)
        ax.plot(data.time[rows], data.response[rows], marker, color=colour, markersize=size, label=key)


def _curve(ax: Axes, age: Array, middle: Array, lower: Array, upper: Array, code: int, own: bool) -> None:
    style.band(ax, age, lower, upper, style.colour(code), alpha=0.1 if own else 0.16)
    ax.plot(age, middle, color=style.colour(code), linewidth=1.0 if own else 2.0)


def _own_curves(ax: Axes, model: PseudoLife, data: DegradationData, codes: Array, level: float) -> str:
    units, crossings = model.unit_paths(data), []
    shown = units[:: -(-len(units) // MOST_CURVES)]
    for unit in shown:
        if unit.curve is None:
            continue
        end = unit.age[-1]
        if not unit.reason and unit.lower <= REACH * end:
            crossings.append(unit.lower)
            end = max(end, unit.lower)
        age = np.linspace(end / 200, end, POINTS)
        _curve(ax, age, unit.curve(age), *unit.curve.band(age, level), codes[unit.row], own=True)
    if crossings:
        ax.plot(crossings, [model.threshold] * len(crossings), "x", color=style.INK, label="pseudo-life")
    which = "each unit" if len(shown) == len(units) else f"{len(shown)} of the {len(units)} units"
    note = f"Lines: the fitted path of {which}, with its {percent(level)} confidence band."
    if beyond := sum(not unit.reason for unit in shown) - len(crossings):
        note += f" Not marked: {beyond} of the pseudo-lives, which lie far beyond the last inspection."
    return note


def _level_curves(ax: Axes, fit: Fit, columns: dict[str, Array], codes: Array, level: float) -> str:
    if not isinstance(fit.model, HasPopulationPath):
        return ""
    for code in np.unique(np.linspace(0, codes.max(), len(style.COLOURS)).round().astype(int)):
        here = codes == code
        x = fit.model.covariates({name: values[here][:1] for name, values in columns.items()})
        age = np.linspace(0, 1.05 * fit.data.time[here].max(), POINTS)
        _curve(ax, age, *fit.model.path_band(fit, x, age, level), code, own=False)
    return fit.model.band_caption.format(level=percent(level))
