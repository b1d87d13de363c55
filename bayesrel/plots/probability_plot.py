"""The probability plot."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayesrel.data import LifeData
from bayesrel.drawing import specimens, style
from bayesrel.drawing.paper import PAPERS, draw_line, draw_positions, name_survivors, rule
from bayesrel.drawing.positions import Positions, plotting_positions
from bayesrel.maths.backend import Array
from bayesrel.results.fit import Condition, Fit
from bayesrel.results.life import Life


def _carried(fit: Fit, data: LifeData) -> tuple[dict[str, Any], LifeData]:
    """Carry every specimen to the harshest tested condition, keeping its fitted chance of failure."""
    rows = specimens.row_lives(fit, data)
    with np.errstate(all="ignore"):
        harshest = int(np.argmax(np.ravel(rows.logcdf(np.log(np.median(data.time))))))
        there = specimens.row_lives(fit, data.select(np.array([harshest])))

        def carry(time: Array) -> Array:
            logsf = np.clip(rows.logsf(np.log(np.clip(time, 1e-300, 1e300))), -500, -1e-200)
            moved = np.exp(np.clip(there.from_logsf(logsf), -600, 600)).ravel()
            return np.where((time > 0) & np.isfinite(time), moved, time)

        lower, upper = carry(data.lower), carry(data.upper)
        entry = np.minimum(carry(data.entry), np.where(lower > 0, lower, upper) * (1 - 1e-9))
    condition = {name: values[harshest].item() for name, values in specimens.columns(fit, data).items()}
    return condition, replace(data, lower=lower, upper=np.maximum(upper, lower), entry=entry)


def groups(fit: Fit) -> tuple[list[tuple[dict[str, Any], Positions]], list[str]]:
    """Return each tested condition with its plotting positions, and notes on how those were found."""
    data = specimens.lives(fit)
    found = specimens.columns(fit, fit.data if data is None else data)
    tested = specimens.levels(found, len(fit.data if data is None else data))
    if data is None:
        conditions = [held for held, _ in tested] if tested else [specimens.typical(found)]
        return [(held, Positions.none()) for held in conditions], ["The lives follow from the fitted paths."]
    notes = []
    if tested:
        parts = [(held, data.select(rows)) for held, rows in tested]
    else:
        parts = [_carried(fit, data)]
        notes.append(
            "With so many conditions, every specimen is carried to the harshest by the fitted model."
        )
    series = [(held, plotting_positions(part, fit.life(held).typical())) for held, part in parts]
    return series, [*notes, *(note for _, points in series for note in points.notes)]


def time_limits(
    lives: list[Life], points: list[Positions], limits: tuple[float, float]
) -> tuple[float, float]:
    """Return limits that hold the specimens, and as much of each line as is of interest."""
    seen = np.concatenate([np.r_[one.time, one.survivors] for one in points])
    ends = [life.typical().quantile([max(limits[0], 0.01), min(0.9, limits[1])]).estimate for life in lives]
    # A level at which nothing failed may lie decades away, and would squeeze the rest.
    ends = [
        np.clip(end, seen.min() / 10, seen.max() * 5) if one.time.size or one.survivors.size else end
        for end, one in zip(ends, points, strict=True)
    ]
    return style.log_limits(seen, *ends, margin=0.07)


def probability(
    fit: Fit, at: Condition = None, *, level: float = 0.95, method: str | None = None, ax: Axes | None = None
) -> Axes:
    """Plot the fraction failed against time on the model's own paper, a line for each tested condition.

    The points allow for survivors, inspection intervals, counts and late entry.

    Parameters
    ----------
    fit : BayesFit or MLEFit
    at : mapping, optional
        A service condition, which gets a line of its own.
    level : float
        The level of the pointwise, two-sided bands.
    method : str, optional
        For a classical fit: ``"wald"`` (the default), ``"profile"`` or ``"bootstrap"``.
    ax : Axes, optional
        Where to draw; by default, in a new figure.

    Returns
    -------
    Axes
        Its vertical coordinate is the fraction failed.
    """
    fit = specimens.for_drawing(fit)
    at, method = specimens.one_condition(fit, at), specimens.band_method(fit, method)
    series, notes = groups(fit)
    if at and all(at != held for held, _ in series):
        series.append((at, Positions.none()))
    lives, points = [fit.life(held) for held, _ in series], [one for _, one in series]
    standard = lives[0].typical().distribution().standard

    ax = style.axes(ax)
    style.log_axis(ax, "x")
    limits = rule(ax, standard, np.concatenate([one.fraction for one in points]))
    times = time_limits(lives, points, limits)
    ax.set_xlim(times)
    for i, ((held, one), life) in enumerate(zip(series, lives, strict=True)):
        service = bool(at) and held == at
        color = style.INK if service else style.colour(i)
        label = specimens.label(held, fit) + " (service)" * service if held else "fitted"
        draw_line(ax, fit, life, level, method, color=color, lw=1.6, ls="--" if service else "-", label=label)
        if life.typical().quantile(limits[0]).estimate > times[1]:
            notes.append(f"The line for {specimens.describe(held) or 'the fit'} lies beyond the plot.")
        notes.append(draw_positions(ax, one, color, style.MARKERS[i % 8]))
    name_survivors(ax)
    bands = specimens.band_name(fit, level, method)
    notes.insert(0, f"{fit.model.describe()}; {fit.title}. Shaded: pointwise {bands} bands.")
    note = " ".join(filter(None, dict.fromkeys(notes)))
    title = f"{PAPERS[standard.name]} probability plot"
    legend = "outside" if len(series) > 1 else "upper left"
    return style.finish(ax, title, fit.data.time_name, "fraction failed", fit.warnings, note, legend)
