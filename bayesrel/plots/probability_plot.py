"""The probability plot."""

from matplotlib.axes import Axes

from bayesrel.drawing import paper, specimens, style
from bayesrel.drawing.positions import Positions
from bayesrel.results.fit import Condition, Fit
from bayesrel.text import format_condition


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
    series, notes = paper.groups(fit)
    if at and all(at != held for held, _ in series):
        series.append((at, Positions.none()))
    lives, points = [fit.life(held) for held, _ in series], [one for _, one in series]
    ax, title = paper.sheet(ax, lives, points)
    limits, times = ax.get_ylim(), ax.get_xlim()
    for i, ((held, one), life) in enumerate(zip(series, lives, strict=True)):
        service = bool(at) and held == at
        color = style.INK if service else style.colour(i)
        label = specimens.label(held, fit) + " (service)" * service if held else "fitted"
        dash = "--" if service else "-"
        paper.draw_line(ax, fit, life, level, method, color=color, lw=1.6, ls=dash, label=label)
        if life.typical().quantile(limits[0]).estimate > times[1]:
            notes.append(f"The line for {format_condition(held) or 'the fit'} lies beyond the plot.")
        notes.append(paper.draw_positions(ax, one, color, style.MARKERS[i % 8]))
    paper.name_survivors(ax)
    bands = specimens.band_name(fit, level, method)
    notes.insert(0, f"{fit.model.describe()}; {fit.title}. Shaded: pointwise {bands} bands.")
    note = " ".join(filter(None, dict.fromkeys(notes)))
    legend = "outside" if len(series) > 1 else "upper left"
    return style.finish(ax, title, fit.data.time_label, "fraction failed", fit.warnings, note, legend)
