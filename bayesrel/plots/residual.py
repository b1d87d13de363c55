"""Residuals: each life on the scale of the standard distribution, with its censoring kept."""

from dataclasses import replace

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from bayesrel.core.replication import as_listed
from bayesrel.data import LifeData
from bayesrel.data.records import match_column
from bayesrel.drawing import paper, specimens, style
from bayesrel.drawing.positions import plotting_positions
from bayesrel.maths.backend import Array
from bayesrel.maths.standard import Standard
from bayesrel.results.fit import Fit

FARTHEST = 30.0  # stands for an infinite residual
AXIS_LABEL = "standardised residual"


def _residuals(fit: Fit, data: LifeData) -> tuple[Array, Array, Standard]:
    """Return the ends of each residual. A late entrant's is conditional on its having lasted that long."""
    rows = as_listed(specimens.row_lives(fit, data), data.cutoff)

    def logsf(time: Array) -> Array:
        return np.where(time > 0, np.ravel(rows.logsf(np.log(np.clip(time, 1e-300, 1e300)))), 0.0)

    def residual(time: Array) -> Array:
        z = rows.standard.from_logsf(np.minimum(logsf(time) - logsf(data.entry), -1e-300))
        return np.clip(np.nan_to_num(z, nan=FARTHEST), -FARTHEST, FARTHEST)

    with np.errstate(all="ignore"):
        lower, upper = residual(data.lower), residual(data.upper)
    before = data.failed & (data.lower <= data.entry)
    return np.where(before, -np.inf, lower), np.where(data.failed, upper, np.inf), rows.standard


def _abscissa(ax: Axes, fit: Fit, data: LifeData, against: str | None) -> tuple[Array, str]:
    """Return what the residuals are drawn against, and rule the axis for it."""
    name = against if against is not None else next(iter(specimens.own_columns(fit)), None)
    ax.xaxis.set_major_formatter(style.number)
    if name is None or (name == "row" and name not in data.columns):
        ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
        return data.rows.astype(float), "row"
    name = match_column(name, data.columns)
    if data.columns[name].dtype.kind not in "fiu":
        labels, codes = np.unique(data.labels(name), return_inverse=True)
        shown = specimens.spaced(len(labels), 12)
        ax.set_xticks(shown, [style.plain(label, 14) for label in labels[shown]])
        return codes.astype(float), name
    logged = (
        match_column(own, data.columns) for own in specimens.own_columns(fit) if fit.model.has_power_law(own)
    )
    if name in logged:
        style.log_axis(ax, "x")
    return data.numbers(name), name


def residuals(fit: Fit, against: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Plot standardised residuals, with an arrow where the life is known only to be longer or shorter.

    Parameters
    ----------
    fit : BayesFit or MLEFit
    against : str, optional
        Any column of the data, in the model or not, or ``"row"``; by default, the first stress.
    ax : Axes, optional
        Where to draw; by default, in a new figure.

    Returns
    -------
    Axes
    """
    fit = specimens.for_drawing(fit)
    data = specimens.required_lives(fit, "residual plot")
    lower, upper, standard = _residuals(fit, data)
    ax = style.axes(ax)
    x, name = _abscissa(ax, fit, data, against)
    low, median, high = standard.ppf(np.array([0.025, 0.5, 0.975]))
    # A life beyond the estimate's own limits, as a threshold can set, has no finite residual.
    impossible = (upper == -FARTHEST) | (lower == FARTHEST)
    usual = np.abs(np.r_[lower, upper]) < FARTHEST
    edge = np.abs(np.r_[lower, upper][usual]).max(initial=max(high, -low)) + 1
    lower, upper = (np.where(np.abs(z) == FARTHEST, np.sign(z) * edge, z) for z in (lower, upper))
    # A runout far short of its expected life says nothing, and would squeeze the rest.
    floor = min(low, upper.min(), lower[data.exact].min(initial=low)) - 0.15 * (high - low)
    raised = np.isfinite(lower) & (lower < floor)
    notes = [
        "A trend, or a change in spread, means that the model misses something.",
        "Residuals below the axis are drawn at its foot." * bool(raised.any()),
        f"Lives that the estimate holds impossible are drawn at ±{edge:.1f}." * bool(impossible.any()),
        "Those of late entrants allow for their age at entry." * bool(data.entry.any()),
        specimens.draw_specimens(ax, x, np.where(raised, floor, lower), upper, data.count, style.BLUE),
    ]
    specimens.name_marks(ax)
    ax.axhspan(low, high, color=style.MUTED, alpha=0.1, lw=0, label="95% of lives")
    ax.axhline(median, color=style.MUTED, lw=1, label="median")
    ax.margins(0.08, 0.12)
    title, note = f"Residuals against {name}", " ".join(filter(None, notes))
    return style.finish(ax, title, name, AXIS_LABEL, fit.warnings, note, "outside")


def residual_probability(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """Plot all the residuals on one probability paper, to judge the shape of the distribution.

    Parameters
    ----------
    fit : BayesFit or MLEFit
    ax : Axes, optional
        Where to draw; by default, in a new figure.

    Returns
    -------
    Axes
    """
    fit = specimens.for_drawing(fit)
    data = specimens.required_lives(fit, "residual plot")
    lower, upper, standard = _residuals(fit, data)
    points = plotting_positions(
        replace(data, lower=np.exp(lower), upper=np.exp(upper), entry=0 * data.entry, cutoff=None)
    )
    ax = style.axes(ax)
    limits = np.array(paper.rule(ax, standard, points.fraction))
    ax.plot(standard.ppf(limits), limits, color=style.MUTED, lw=1.4, label="the model")
    thinned = paper.draw_positions(ax, points, style.BLUE, back=np.log)
    paper.name_survivors(ax)
    reach = np.r_[standard.ppf(limits), np.log(points.time)]
    impossible = np.abs(reach) > FARTHEST - 1e-6
    reach = reach[~impossible]
    thinned += " Lives that the estimate holds impossible are off the plot." * bool(impossible.any())
    ax.set_xlim(reach.min() - 0.3, reach.max() + 0.3)
    notes = ["A curve away from the line means that the distribution is wrong.", *points.notes, thinned]
    note = " ".join(filter(None, notes))
    title = f"Residuals on {paper.PAPERS[standard.name].replace('Log', 'log')} paper"
    return style.finish(ax, title, AXIS_LABEL, "fraction below", fit.warnings, note, "upper left")
