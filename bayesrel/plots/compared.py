"""Plots of several fits: their curves, and their length factors."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayesrel.compare.result import Comparison
from bayesrel.core.capabilities import length_column
from bayesrel.drawing import specimens, style
from bayesrel.drawing.overlay import SomeFits, labelled_fits, line_style, overlay, own_condition, warnings_of
from bayesrel.errors import InputError
from bayesrel.options import Option
from bayesrel.results.fit import Condition
from bayesrel.text import format_condition, format_number, quantile_name


def compared_curves(
    comparison: Comparison | SomeFits, p: float | None = None, at: Condition = None, *, ax: Axes | None = None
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
    if not isinstance(comparison, Comparison):
        return overlay(comparison, 0.5 if p is None else p, at, None, ax)
    p = comparison.p if p is None else p
    return overlay(comparison.fits, p, at or comparison.at, comparison.life, ax)


def length_factor(
    fits: SomeFits,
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
    named: dict[str, Any] = labelled_fits(fits)
    if lacking := [name for name, fit in named.items() if length_column(fit.model) is None]:
        raise InputError(
            f"{lacking[0]} has no length. Fit length-effect or castillo-canteli with {Option('length')}."
        )
    if not 1 < up_to < np.inf:
        raise InputError(f"up_to is the greatest L/L0, and must be above 1, not {up_to}.")
    first = max(named.values(), key=lambda fit: len(fit.model.table_columns))
    at, column = specimens.one_condition(first, at), first.model.length
    references = [float(fit.problem.inputs["length"]) for fit in named.values()]
    part = float(at.pop(column, references[0])) / references[0]
    ratio = np.geomspace(min(part, 1), max(up_to, 1.2 * part), 60)
    held = specimens.typical(first) | at
    del held[column]

    ax = style.axes(ax, log_x=True)
    highest = 0.0
    for i, ((name, fit), reference) in enumerate(zip(named.items(), references, strict=True)):
        own = own_condition(fit, held)
        found = fit.length_factor(ratio * reference, p, own, level, method=specimens.band_method(fit))
        estimate, lower, upper = np.minimum([found.estimate, found.lower, found.upper], 10)
        ax.plot(ratio, estimate, **line_style(i, name, fit))
        style.band(ax, ratio, lower, upper, style.colour(i), alpha=0.11)
        highest = max(highest, np.minimum(found.estimate, 2).max())
    if part != 1:
        label = style.plain(format_condition({column: part * references[0]}))
        ax.axvline(part, color=style.MUTED, lw=0.9, ls=":", label=label)
    ax.set(xlim=(ratio[0], ratio[-1]), ylim=(0, max(1.0, 1.1 * highest)))
    bands = dict.fromkeys(specimens.band_name(fit, level) for fit in named.values())
    note = (
        f"{quantile_name(p)} life at length L over the median life at L0 = "
        f"{' or '.join(dict.fromkeys(map(format_number, references)))}. Shaded: pointwise "
        f"{' and '.join(bands)} bands."
    )
    title = "Length factor" + format_condition(held, " at ")
    return style.finish(ax, title, "L / L0", "length factor", warnings_of(named), note, "upper right")
