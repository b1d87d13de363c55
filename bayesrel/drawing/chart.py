"""The plot of each decision: the curve that it was read from, with both choices marked."""

from __future__ import annotations

from functools import singledispatch

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from bayesrel.decisions import (
    Assurance,
    CalibratedLevel,
    Decision,
    Demonstration,
    Fleet,
    InService,
    Inspection,
    Replacement,
    SafeLife,
    ValueOfTesting,
)
from bayesrel.decisions.result import BAND, COLUMNS
from bayesrel.drawing import style
from bayesrel.text import format_number, percent, quantile_name


def _curves(result: Decision, ax: Axes | None, label: str = "", steps: bool = False) -> Axes:
    ax, curve = style.axes(ax), result.curve
    label, kind = label or COLUMNS[result.basis], "steps-post" if steps else "default"

    def shown(y: np.ndarray) -> np.ndarray:
        return np.where(y < 1e100, y, np.nan)

    if curve.lower is not None and curve.upper is not None:
        style.band(ax, curve.x, shown(curve.lower), shown(curve.upper), label=f"{percent(BAND)} band")
    ax.plot(curve.x, shown(curve.y), color=style.BLUE, linewidth=2, label=label, drawstyle=kind)
    if result.uncertain and curve.plug_in is not None:
        ax.plot(curve.x, shown(curve.plug_in), "--", color=style.ORANGE, label="plug-in", drawstyle=kind)
    ax.xaxis.set_major_formatter(ticker.FuncFormatter(style.number))
    return ax


def _mark(ax: Axes, x: float, y: float, name: str, plug_in: bool = False) -> None:
    if np.isfinite(x) and (x > 0 or ax.get_xscale() == "linear") and np.isfinite(y):
        marker, colour = ("s", style.ORANGE) if plug_in else ("o", style.BLUE)
        label = f"{name}: {format_number(x)}"
        ax.plot(x, y, marker, color=colour, mec="white", ms=8, zorder=5 - plug_in, label=label)


def _level(ax: Axes, y: float, label: str) -> None:
    ax.axhline(y, color=style.MUTED, linestyle=":", linewidth=1.2, label=label)


def _probability_axis(ax: Axes) -> None:
    ax.set_ylim(0, 1.02)
    ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))


def _risk_axes(result: Decision, ax: Axes | None, *risks: float) -> Axes:
    ax = _curves(result, ax)
    style.log_axis(ax, "x")
    # Left to itself, the axis would follow the band down to 1e-300.
    low, high = style.log_limits(risks, result.curve.y.max())
    ax.set_ylim(low / 30, min(high * 3, 1.0))
    style.log_axis(ax, "y")
    return ax


@singledispatch
def draw(result: Decision, ax: Axes | None = None) -> Axes:
    """Plot a decision."""
    raise TypeError(f"There is no plot for {type(result).__name__}.")


@draw.register
def _(result: Replacement, ax: Axes | None = None) -> Axes:
    ax, curve = _curves(result, ax), result.curve
    low, high = np.clip(result.near_optimal, curve.x[0], curve.x[-1])
    if low < high:
        label = f"within {percent(result.tolerance)} of the best"
        ax.axvspan(low, high, color=style.GREEN, alpha=0.08, linewidth=0, label=label)
    least = float(curve.y.min())
    top = max(3 * least, min(1.15 * result.plug_in_cost_rate, 10 * least))
    if result.run_to_failure_cost_rate < 5 * least:
        _level(ax, result.run_to_failure_cost_rate, "never replace")
        top = max(top, 1.15 * result.run_to_failure_cost_rate)
    style.log_axis(ax, "x")
    _mark(ax, result.age, result.cost_rate, "replace at")
    if result.uncertain:
        _mark(ax, result.plug_in_age, result.plug_in_cost_rate, "plug-in choice", plug_in=True)
    ax.set(xlim=(curve.x[0], curve.x[-1]), ylim=(0, top if 0 < top < 1e100 else None))
    ax.yaxis.set_major_formatter(ticker.FuncFormatter(style.number))
    title = result.kind.capitalize() + (": never replace a working unit" if result.run_to_failure else "")
    return style.finish(
        ax, title, f"Age at replacement ({result.unit})", "Long-run cost rate", result.warnings
    )


@draw.register
def _(result: SafeLife, ax: Axes | None = None) -> Axes:
    ax = _risk_axes(result, ax, result.limit, result.risk)
    _level(ax, result.limit, "limit")
    ages, xlabel = (result.age, result.plug_in_age), "Age"
    if isinstance(result, Inspection):
        ages, xlabel = (result.interval, result.plug_in_interval), "Time from now"
    _mark(ax, ages[0], result.risk, result.kind)
    if ages[0] != ages[1]:
        _mark(ax, ages[1], result.plug_in_risk, "plug-in choice", plug_in=True)
    labels = result.kind.capitalize(), f"{xlabel} ({result.unit})", "Probability of failure"
    return style.finish(ax, *labels, result.warnings)


@draw.register
def _(result: InService, ax: Axes | None = None) -> Axes:
    ax = _risk_axes(result, ax, result.risk)
    _mark(ax, result.interval, result.risk, "interval")
    title = f"A unit that has reached {format_number(result.age)}" if result.age else "A unit in service"
    return style.finish(
        ax, title, f"Time from now ({result.unit})", "Probability of failure", result.warnings
    )


@draw.register
def _(result: Fleet, ax: Axes | None = None) -> Axes:
    ax = _curves(result, ax, steps=True)
    _level(ax, result.service_level, "service level")
    _mark(ax, result.spares, result.service, "spares")
    if result.uncertain:
        _mark(ax, result.plug_in_spares, result.plug_in_service, "plug-in choice", plug_in=True)
    _probability_axis(ax)
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    labels = "Spares for the fleet", "Spares held", "Probability that they suffice"
    return style.finish(ax, *labels, result.warnings, legend="lower right")


@draw.register
def _(result: Demonstration, ax: Axes | None = None) -> Axes:
    ax = _curves(result, ax, "this plan")
    ax.axvline(result.reliability, color=style.MUTED, linestyle=":", linewidth=1.2, label="requirement")
    _probability_axis(ax)
    return style.finish(
        ax, "Who passes the test", "True reliability over the mission", "Probability of passing"
    )


@draw.register
def _(result: Assurance, ax: Axes | None = None) -> Axes:
    ax, by_units = _curves(result, ax), result.solved_for == "units"
    _level(ax, result.confidence, "required")
    if result.units:
        style.log_axis(ax, "x")
    _mark(ax, result.units if by_units else result.duration, result.confidence_after, result.solved_for)
    _probability_axis(ax)
    xlabel = "Units tested" if by_units else f"Duration ({result.test_unit})"
    return style.finish(ax, "Assurance plan", xlabel, "Confidence after a pass", result.warnings)


@draw.register
def _(result: ValueOfTesting, ax: Axes | None = None) -> Axes:
    ax = _curves(result, ax, "expected")
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    ax.set_ylim(bottom=1)
    title = f"The {percent(result.level)} interval of {quantile_name(result.p)} after more tests"
    return style.finish(ax, title, "More specimens", "Upper end over lower end", result.warnings)


@draw.register
def _(result: CalibratedLevel, ax: Axes | None = None) -> Axes:
    ax = _curves(result, ax)
    _mark(ax, result.stress, result.chance_of_finishing, "third level")
    if result.uncertain:
        _mark(ax, result.plug_in_stress, result.plug_in_chance_of_finishing, "plug-in choice", plug_in=True)
    _probability_axis(ax)
    labels = "The third test level", result.column, "Probability of finishing in time"
    return style.finish(ax, *labels, result.warnings)
