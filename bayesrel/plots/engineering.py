"""Plots of a load spectrum and of a factorial's effects."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from bayesrel.core.capabilities import stress_columns
from bayesrel.drawing import specimens, style
from bayesrel.errors import InputError
from bayesrel.results.fit import Fit
from bayesrel.text import percent

if TYPE_CHECKING:
    from bayesrel.engineering import Spectrum
    from bayesrel.engineering.factorial.result import FactorialFit


def load_spectrum(spectrum: Spectrum, fit: Fit | None = None, *, ax: Axes | None = None) -> Axes:
    """Plot a spectrum as each load against the cycles at or above it.

    Parameters
    ----------
    spectrum : Spectrum
    fit : BayesFit or MLEFit, optional
        A fit with one stress, whose tested range is shaded.
    ax : Axes, optional
        Where to draw; by default, in a new figure.

    Returns
    -------
    Axes
    """
    order = np.argsort(-spectrum.loads, kind="stable")
    order = order[spectrum.cycles[order] > 0]
    keep = specimens.spaced(len(order))
    loads, cycles = spectrum.loads[order][keep], np.cumsum(spectrum.cycles[order])[keep]
    ax = style.axes(ax, height=3.6, log_x=True)
    edges, heights = np.r_[cycles[0] / 3, cycles, cycles[-1]], np.r_[loads[0], loads, 0]
    ax.step(edges, heights, where="pre", color=style.BLUE, lw=1.7, label="in service")
    style.band(ax, edges, 0, heights, step="pre")
    tested = {} if fit is None else fit.problem.tested
    names = stress_columns(fit.model) if fit else []
    name, top = "load", loads[0]
    if len(names) == 1:
        name, top = names[0], max(top, tested[names[0]][1])
        ax.axhspan(*tested[name], color=style.ORANGE, alpha=0.18, label="tested")
    ax.set(xlim=(edges[0], 1.5 * edges[-1]), ylim=(1.1 * min(loads[-1], 0), 1.1 * max(top, 0) or 1))
    ax.yaxis.set_major_formatter(style.number)
    return style.finish(ax, "Load spectrum", "cycles at or above the load, in one pass", name)


def effects(
    fits: FactorialFit | Mapping[str, FactorialFit], *, level: float = 0.95, ax: Axes | None = None
) -> Axes:
    """Plot a factorial's effects with their intervals, the largest first.

    Parameters
    ----------
    fits : a fit of a Factorial, or a mapping of them
        A mapping's keys label the fits.
    level : float
        The level of the intervals.
    ax : Axes, optional
        Where to draw; by default, in a new figure.

    Returns
    -------
    Axes
    """
    from bayesrel.engineering.factorial.result import FactorialFit  # it needs pandas

    named = dict(fits) if isinstance(fits, Mapping) else {"": fits}
    if not named or not all(isinstance(fit, FactorialFit) for fit in named.values()):
        raise InputError(
            "This plot takes a fit of engineering.Factorial, or a mapping of them. For a life fit, "
            "fit.summary() lists the effects."
        )
    tables = [fit.summary(level).dropna(subset="effect") for fit in named.values()]
    terms = tables[0]["effect"].abs().sort_values(ascending=False, kind="stable").index
    ax = style.axes(ax, height=1.9 + 0.36 * len(terms))
    for i, (name, table) in enumerate(zip(named, tables, strict=True)):
        table, y = table.reindex(terms), np.arange(len(terms)) + 0.26 * (i - (len(tables) - 1) / 2)
        ax.hlines(y, 2 * table["lower"], 2 * table["upper"], color=style.colour(i), lw=1.8)
        look: dict[str, Any] = {"marker": style.MARKERS[i % 8], "ms": 6, "mec": "white", "mew": 0.5, "ls": ""}
        ax.plot(table["effect"], y, color=style.colour(i), label=style.plain(name.capitalize()), **look)
    ax.axvline(0, color=style.INK, lw=0.9)
    ax.set_yticks(range(len(terms)), [style.plain(term, 40) for term in terms])
    ax.set_ylim(len(terms) - 0.4, -0.6)
    ax.grid(False, axis="y")
    warnings = [text for fit in named.values() for text in fit.warnings]
    note = f"Bars, where the runs allow them: {percent(level)} intervals."
    xlabel = "change in the response, from the low to the high level"
    return style.finish(ax, "Effects", xlabel, "", warnings, note)
