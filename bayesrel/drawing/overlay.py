"""Several fits on one plot."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayesrel.drawing import paper, specimens, style
from bayesrel.drawing.stress_life import StressLifeAxes, stress_column
from bayesrel.errors import InputError
from bayesrel.results.fit import Condition, Fit
from bayesrel.text import format_condition, quantile_name

type SomeFits = Fit | Sequence[Fit] | Mapping[str, Fit]


def labelled_fits(fits: SomeFits) -> dict[str, Fit]:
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


def line_style(i: int, name: str, fit: Fit) -> dict[str, Any]:
    """Return the style and label of fit number ``i``."""
    label = style.plain(name) + " ⚠" * bool(fit.warnings)
    return {"color": style.colour(i), "ls": style.DASHES[i % 4], "lw": 1.7, "label": label}


def own_condition(fit: Fit, condition: Mapping[str, Any]) -> dict[str, Any]:
    """Return the part of a condition that a fit reads."""
    return {name: value for name, value in condition.items() if name in fit.model.condition_names}


def warnings_of(fits: Mapping[str, Fit]) -> list[str]:
    """Return the warnings of the fits, each under its label if there are several."""
    return [f"{name}: " * (len(fits) > 1) + warning for name, fit in fits.items() for warning in fit.warnings]


def _against_stress(
    fits: Mapping[str, Fit], first: Fit, p: float, at: Condition, design: float | None, ax: Axes | None
) -> Axes:
    column, data = stress_column(first, None), specimens.lives(first)
    found = specimens.columns(first, first.data if data is None else data)
    at = specimens.one_condition(first, at)
    tested, middle = found.get(column, np.array(first.problem.tested[column])), specimens.typical(first) | at
    plane = StressLifeAxes(
        style.axes(ax), column, first.model.conditions[column], True, first.model.has_power_law(column)
    )
    times = first.data.time if data is None else np.r_[data.lower, data.upper]
    low, high = style.log_limits(times, margin=0)
    # The models part company beyond the data, so that is worth the room.
    lives, stresses = [low, 10 * high, design or high], [tested.min(), tested.max(), float(middle[column])]
    others = {name: value for name, value in middle.items() if name != column}
    for fit in (fit for fit in fits.values() if column in fit.model.conditions):
        if column in at:
            lives.append(min(fit.life(own_condition(fit, middle)).typical().quantile(p).estimate, 1e6 * high))
        if design and plane.logged:
            strength = specimens.at_estimate(fit).strength(design, p, own_condition(fit, others)).estimate
            stresses += [np.clip(strength, tested.min() / 3, tested.max() * 3)] * (0 < strength < np.inf)
    plane.frame(np.array(stresses), np.array(lives))
    if design:
        plane.ax.axvline(design, color=style.MUTED, lw=0.9, ls=":")
    for i, (name, fit) in enumerate(fits.items()):
        held = own_condition(fit, others)
        if column in fit.model.conditions:
            plane.curve(fit, held, p, None, specimens.band_method(fit), **line_style(i, name, fit))
        else:
            life = fit.life(held).typical().quantile(p).estimate
            plane.ax.axvline(min(life, 1e300), **line_style(i, name, fit))
    plane.mark(data if column in found else None, np.ones(len(tested), dtype=bool))
    if column in at:
        plane.ax.axhline(float(at[column]), color=style.MUTED, lw=0.9, ls=":")
    if any(len(np.unique(found[name])) > 1 for name in others.keys() & found.keys()):
        plane.notes.append(f"The specimens differ in {' and '.join(others)}, and are shown as tested.")
    title = f"{quantile_name(p)} life by each model" + format_condition(others, " at ")
    return plane.finish(title, first.data, warnings_of(fits))


def _on_paper(fits: Mapping[str, Fit], first: Fit, at: Condition, ax: Axes | None) -> Axes:
    series, notes = paper.groups(first)
    held, points = next((each for each in series if each[0] == at), series[0])
    lives = [fit.life(own_condition(fit, held)) for fit in fits.values()]
    standard = lives[0].typical().distribution().standard
    ax = style.axes(ax, log_x=True)
    limits = paper.rule(ax, standard, points.fraction)
    ax.set_xlim(paper.time_limits(lives, [points] * len(lives), limits))
    for i, ((name, fit), life) in enumerate(zip(fits.items(), lives, strict=True)):
        paper.draw_line(ax, fit, life, None, specimens.band_method(fit), **line_style(i, name, fit))
    notes.append(paper.draw_positions(ax, points, style.INK))
    paper.name_survivors(ax)
    title = f"Each model on {paper.PAPERS[standard.name].replace('Log', 'log')} paper"
    title += format_condition(held, " at ")
    note, warnings = " ".join(notes).strip(), warnings_of(fits)
    return style.finish(ax, title, first.data.time_label, "fraction failed", warnings, note, "upper left")


def overlay(some: SomeFits, p: float, at: Condition, design: float | None, ax: Axes | None) -> Axes:
    """Draw each fit's ``p`` quantile over the data, with any ``design`` life marked."""
    fits = labelled_fits(some)
    first = max(fits.values(), key=lambda fit: len(fit.model.table_columns))
    if first.model.conditions:
        return _against_stress(fits, first, p, at, design, ax)
    return _on_paper(fits, first, at, ax)
