"""Several fits on one plot."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayesrel.compare.result import Comparison
from bayesrel.drawing import paper, specimens, style
from bayesrel.drawing.stress_life import StressLifeAxes, stress_column
from bayesrel.errors import InputError
from bayesrel.plots.probability_plot import groups, time_limits
from bayesrel.results.fit import Condition, Fit
from bayesrel.text import format_number, quantile_name

type Fits = Fit | Sequence[Fit] | Mapping[str, Fit]


def _labelled(fits: Fits) -> dict[str, Fit]:
    """Give each fit a label that no other has."""
    if not isinstance(fits, Mapping):
        listed = [specimens.for_drawing(fit) for fit in (fits if isinstance(fits, Sequence) else [fits])]
        names = [fit.model.describe() for fit in listed]
        names = [
            f"{name}: {fit.title}" if names.count(name) > 1 else name
            for name, fit in zip(names, listed, strict=True)
        ]
        fits = {
            f"{name} ({i + 1})" if names.count(name) > 1 else name: listed[i] for i, name in enumerate(names)
        }
    if not fits:
        raise InputError("There is no fit to plot. Give at least one.")
    return {str(name): specimens.for_drawing(fit) for name, fit in fits.items()}


def _look(i: int, name: str, fit: Fit) -> dict[str, Any]:
    label = style.plain(name) + " ⚠" * bool(fit.warnings)
    return {"color": style.colour(i), "ls": style.DASHES[i % 4], "lw": 1.7, "label": label}


def _own(fit: Fit, condition: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in condition.items() if name in fit.model.table_columns}


def _warnings(fits: Mapping[str, Fit]) -> list[str]:
    return [f"{name}: " * (len(fits) > 1) + warning for name, fit in fits.items() for warning in fit.warnings]


def compared_curves(
    comparison: Comparison | Fits, p: float | None = None, at: Condition = None, *, ax: Axes | None = None
) -> Axes:
    """Overlay the curves of several models on the data that they share.

    Parameters
    ----------
    comparison : the result of compare_models, or a sequence or mapping of fits
        Models with no stress are drawn on probability paper.
    p : float, optional
        The fraction failed on each curve; by default, the comparison's own, or 0.5.
    at : mapping, optional
        A stress that the curves must reach, and values for any other column; by default, the
        comparison's own, or the middle of the test.
    ax : Axes, optional
        Where to draw; by default, in a new figure.

    Returns
    -------
    Axes
    """
    design = None
    if isinstance(comparison, Comparison):
        p, at, design = comparison.p if p is None else p, at or comparison.at, comparison.life
    fits = _labelled(comparison.fits if isinstance(comparison, Comparison) else comparison)
    first = max(fits.values(), key=lambda fit: len(fit.model.table_columns))
    if not first.model.conditions:
        return _on_paper(fits, first, ax)
    return _on_field(fits, first, 0.5 if p is None else p, at, design, ax)


def _on_field(
    fits: Mapping[str, Fit], first: Fit, p: float, at: Condition, design: float | None, ax: Axes | None
) -> Axes:
    column, data = stress_column(first, None), specimens.lives(first)
    found = specimens.columns(first, first.data if data is None else data)
    at = specimens.one_condition(first, at)
    tested, middle = found[column], specimens.typical(found) | at
    plane = StressLifeAxes(style.axes(ax), column, first.model.conditions[column], sideways=True)
    times = first.data.time if data is None else np.r_[data.lower, data.upper]
    low, high = style.log_limits(times, margin=0)
    # The models part company beyond the data, so that is worth the room.
    lives, stresses = [low, 10 * high, design or high], [tested.min(), tested.max(), float(middle[column])]
    others = {name: value for name, value in middle.items() if name != column}
    for fit in (fit for fit in fits.values() if column in fit.model.conditions):
        if column in at:
            lives.append(min(fit.life(_own(fit, middle)).typical().quantile(p).estimate, 1e6 * high))
        if design and plane.floor == 0:
            strength = specimens.at_estimate(fit).strength(design, p, _own(fit, others)).estimate
            stresses += [np.clip(strength, tested.min() / 3, tested.max() * 3)] * (0 < strength < np.inf)
    plane.frame(np.array(stresses), np.array(lives))
    if design:
        plane.ax.axvline(design, color=style.MUTED, lw=0.9, ls=":")
    for i, (name, fit) in enumerate(fits.items()):
        held = _own(fit, others)
        if column in fit.model.conditions:
            plane.curve(fit, held, p, None, specimens.band_method(fit, None), **_look(i, name, fit))
        else:
            plane.ax.axvline(min(fit.life(held).typical().quantile(p).estimate, 1e300), **_look(i, name, fit))
    plane.mark(data, np.ones(len(tested), dtype=bool))
    if column in at:
        plane.ax.axhline(float(at[column]), color=style.MUTED, lw=0.9, ls=":")
    if any(len(np.unique(found[name])) > 1 for name in others):
        plane.notes.append(f"The specimens differ in {' and '.join(others)}, and are shown as tested.")
    title = f"{quantile_name(p)} life by each model" + f" at {specimens.describe(others)}" * bool(others)
    return plane.finish(title, first.data, _warnings(fits))


def _on_paper(fits: Mapping[str, Fit], first: Fit, ax: Axes | None) -> Axes:
    series, notes = groups(first)
    points, lives = series[0][1], [fit.life() for fit in fits.values()]
    standard = lives[0].typical().distribution().standard
    ax = style.axes(ax)
    style.log_axis(ax, "x")
    limits = paper.rule(ax, standard, points.fraction)
    ax.set_xlim(time_limits(lives, [points] * len(lives), limits))
    for i, ((name, fit), life) in enumerate(zip(fits.items(), lives, strict=True)):
        paper.draw_line(ax, fit, life, None, specimens.band_method(fit, None), **_look(i, name, fit))
    notes.append(paper.draw_positions(ax, points, style.INK))
    paper.name_survivors(ax)
    title = f"Each model on {paper.PAPERS[standard.name].replace('Log', 'log')} paper"
    return style.finish(
        ax,
        title,
        first.data.time_name,
        "fraction failed",
        _warnings(fits),
        " ".join(notes).strip(),
        "upper left",
    )


def length_factor(
    fits: Fits,
    p: float = 0.05,
    at: Condition = None,
    *,
    up_to: float = 200,
    level: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Plot the length factor against L/L0: a long part's ``p`` life over the median at the length L0.

    Parameters
    ----------
    fits : a fit, or a sequence or mapping of fits
        Fits of ``LengthEffect`` or ``CastilloCanteli``. A mapping's keys label the curves.
    p : float
        The fraction failed.
    at : mapping, optional
        The stress, for the models that have one; by default, the middle of the test. A length is marked.
    up_to : float
        The greatest L/L0.
    level : float
        The level of the pointwise bands.
    ax : Axes, optional
        Where to draw; by default, in a new figure.

    Returns
    -------
    Axes
    """
    named: dict[str, Any] = _labelled(fits)
    if lacking := [name for name, fit in named.items() if getattr(fit.model, "length", None) is None]:
        raise InputError(f"{lacking[0]} has no length. Fit length-effect or castillo-canteli with --length.")
    if not 1 < up_to < np.inf:
        raise InputError(f"up_to is the greatest L/L0, and must be above 1, not {up_to}.")
    first = max(named.values(), key=lambda fit: len(fit.model.table_columns))
    at, column = specimens.one_condition(first, at), first.model.length
    references = [float(fit.problem.inputs["length"]) for fit in named.values()]
    part = float(at.pop(column, references[0])) / references[0]
    ratio = np.geomspace(min(part, 1), max(up_to, 1.2 * part), 60)
    held = specimens.typical(specimens.columns(first, first.data)) | at
    del held[column]

    ax = style.axes(ax)
    style.log_axis(ax, "x")
    highest = 0.0
    for i, ((name, fit), reference) in enumerate(zip(named.items(), references, strict=True)):
        own = _own(fit, held)
        found = fit.length_factor(ratio * reference, p, own, level, method=specimens.band_method(fit, None))
        ax.plot(ratio, np.minimum(found.estimate, 10), **_look(i, name, fit))
        style.band(
            ax, ratio, np.minimum(found.lower, 10), np.minimum(found.upper, 10), style.colour(i), alpha=0.11
        )
        highest = max(highest, np.minimum(found.estimate, 2).max())
    if part != 1:
        ax.axvline(
            part,
            color=style.MUTED,
            lw=0.9,
            ls=":",
            label=style.plain(specimens.describe({column: part * references[0]})),
        )
    ax.set(xlim=(ratio[0], ratio[-1]), ylim=(0, max(1.0, 1.1 * highest)))
    bands = dict.fromkeys(specimens.band_name(fit, level, None) for fit in named.values())
    note = (
        f"{quantile_name(p)} life at length L over the median life at L0 = "
        f"{' or '.join(dict.fromkeys(map(format_number, references)))}. Shaded: pointwise "
        f"{' and '.join(bands)} bands."
    )
    title = "Length factor" + f" at {specimens.describe(held)}" * bool(held)
    return style.finish(ax, title, "L / L0", "length factor", _warnings(named), note, "upper right")
