"""Each failure mode on probability paper, with the whole part."""

import numpy as np
from matplotlib.axes import Axes

from bayesrel.core.capabilities import HasModes
from bayesrel.drawing import paper, specimens, style
from bayesrel.drawing.positions import Positions, plotting_positions
from bayesrel.errors import InputError
from bayesrel.options import Option
from bayesrel.results.fit import Condition, Fit
from bayesrel.text import format_condition


def modes(
    fit: Fit, at: Condition = None, *, level: float = 0.95, method: str | None = None, ax: Axes | None = None
) -> Axes:
    """Plot each failure mode as if it acted alone, and the whole part, on probability paper.

    Parameters
    ----------
    fit : BayesFit or MLEFit
        A fit to data with failure modes.
    at : mapping, optional
        The condition, to which each mode's own fit carries its specimens; by default, the middle of the test.
    level, method, ax
        As for :func:`probability`.

    Returns
    -------
    Axes
    """
    fit = specimens.for_drawing(fit)
    model, method = fit.model, specimens.band_method(fit, method)
    if not isinstance(model, HasModes):
        raise InputError(f"This fit has no failure modes. Read the table with {Option('mode')}.")
    at = specimens.one_condition(fit, at) or specimens.typical(fit)
    at.pop(model.mode_column, None)
    lives, points = [fit.life(at | {model.mode_column: mode}) for mode in model.mode_names], []
    for mode, life in zip(model.mode_names, lives, strict=True):
        own = fit.data.of_mode(mode)
        if own is not None and at:
            tested = fit.life(model.part.columns(own) | {model.mode_column: mode})
            own = paper.carried(own, tested.typical().distribution(), life.typical().distribution())
        points.append(Positions.none() if own is None else plotting_positions(own, life.typical()))

    whole = fit.life(at)
    ax, title = paper.sheet(ax, [*lives, whole], [*points, Positions.none()])
    notes = [
        f"{model.describe()}; {fit.title}. Shaded: pointwise {specimens.band_name(fit, level, method)} bands."
    ]
    notes.append("For each mode, a unit that failed otherwise counts as a survivor.")
    notes.append("Each mode's fit carries its specimens to this condition." * bool(at))
    for i, (mode, life, one) in enumerate(zip(model.mode_names, lives, points, strict=True)):
        paper.draw_line(ax, fit, life, level, method, color=style.colour(i), lw=1.4, label=style.plain(mode))
        failures = Positions(one.time, one.fraction, np.empty(0))
        notes.append(paper.draw_positions(ax, failures, style.colour(i), style.MARKERS[i % 8]))
    paper.draw_line(ax, fit, whole, None, method, color=style.INK, lw=2.0, ls="--", label="whole part")
    title = f"{title} of each failure mode{format_condition(at, ' at ')}"
    note = " ".join(filter(None, dict.fromkeys(notes)))
    return style.finish(ax, title, fit.data.time_label, "fraction failed", fit.warnings, note, "outside")
