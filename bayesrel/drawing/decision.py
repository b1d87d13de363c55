"""The plot of a decision: the curve that it was read from, with both choices marked."""

from collections.abc import Iterable

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from bayesrel.drawing import style
from bayesrel.maths.backend import Array
from bayesrel.results.chart import BAND, Chart, Curve
from bayesrel.text import format_number, percent


def draw(chart: Chart, curve: Curve, warnings: Iterable[str], ax: Axes | None) -> Axes:
    """Draw a curve as the chart says."""
    ax, kind = style.axes(ax), "steps-post" if chart.x_axis == "steps" else "default"
    if curve.lower is not None and curve.upper is not None:
        style.band(ax, curve.x, _shown(curve.lower), _shown(curve.upper), label=f"{percent(BAND)} band")
    ax.plot(curve.x, _shown(curve.y), color=style.BLUE, linewidth=2, label=chart.curve_label, drawstyle=kind)
    if curve.plug_in is not None:
        ax.plot(curve.x, _shown(curve.plug_in), "--", color=style.ORANGE, label="plug-in", drawstyle=kind)
    if chart.region:
        ax.axvspan(*chart.region[1:], color=style.GREEN, alpha=0.08, linewidth=0, label=chart.region[0])
    for line, add in ((chart.level, ax.axhline), (chart.threshold, ax.axvline)):
        if line:
            add(line[1], color=style.MUTED, linestyle=":", linewidth=1.2, label=line[0])
    for point, marker, colour, layer in (
        (chart.choice, "o", style.BLUE, 5),
        (chart.plug_in_choice, "s", style.ORANGE, 4),
    ):
        if point and np.isfinite(point[1:]).all() and (point[1] > 0 or chart.x_axis != "log"):
            label = f"{point[0]}: {format_number(point[1])}"
            ax.plot(*point[1:], marker, color=colour, mec="white", ms=8, zorder=layer, label=label)
    _rule(ax, chart, curve)
    legend = "lower right" if chart.x_axis == "steps" else "best"
    return style.finish(ax, chart.title, chart.x_label, chart.y_label, warnings, legend=legend)


def _shown(y: Array) -> Array:
    return np.where(y < 1e100, y, np.nan)


def _rule(ax: Axes, chart: Chart, curve: Curve) -> None:
    ax.xaxis.set_major_formatter(style.number)
    if chart.x_axis == "log":
        style.log_axis(ax, "x")
    elif chart.x_axis != "plain":
        ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    if chart.y_limits:
        ax.set_ylim(*chart.y_limits)
    if chart.y_axis == "probability":
        ax.set_ylim(0, 1.02)
        ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    elif chart.y_axis == "cost":
        ax.set_xlim(curve.x[0], curve.x[-1])
        ax.yaxis.set_major_formatter(style.number)
    elif chart.y_axis == "risk":
        # Left to itself, the axis would follow the band down to 1e-300.
        marked = [each[-1] for each in (chart.level, chart.choice) if each]
        low, high = style.log_limits(marked, curve.y.max())
        ax.set_ylim(low / 30, min(high * 3, 1.0))
        style.log_axis(ax, "y")
