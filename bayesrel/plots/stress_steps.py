"""The steps of a test, with the place on them where each unit ended."""

import numpy as np
from matplotlib.axes import Axes

from bayesrel.data import LifeData
from bayesrel.data.records import match_column
from bayesrel.drawing import specimens, style
from bayesrel.errors import InputError
from bayesrel.options import Option
from bayesrel.results.fit import Fit

MOST_PROFILES = 60


def steps(fit: Fit, stress: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Plot stress against age for each profile of a step-stress test, and mark the specimens on it.

    Parameters
    ----------
    fit : BayesFit or MLEFit
        A fit to data with steps.
    stress : str, optional
        The stress to draw; by default, the first that changes.
    ax : Axes, optional
        Where to draw; by default, in a new figure.

    Returns
    -------
    Axes
    """
    data = specimens.for_drawing(fit).data
    if not isinstance(data, LifeData) or data.steps is None or data.profile is None:
        raise InputError(f"No stress changes during this test. Read the table with {Option('steps')}.")
    table, names = data.steps, np.unique(data.profile)
    column = match_column(stress, table.stresses) if stress else next(iter(table.stresses))
    values, ax, notes = table.stresses[column], style.axes(ax), []
    few = len(names) <= specimens.MOST_SERIES
    for i, name in enumerate(names[specimens.spaced(len(names), MOST_PROFILES)]):
        own = data.select(data.profile == name)
        colour, last = style.colour(i if few else 0), own.time.max() * (1.04 if few else 1.0)
        reached = (table.profile == name) & (table.start < last)
        label = style.plain(f"{table.column} = {name}") if few and len(names) > 1 else None
        edges = np.append(table.start[reached], last)
        ax.stairs(values[reached], edges, baseline=None, color=colour, lw=1.5 if few else 0.7, label=label)
        ended = values[table.at(np.asarray(own.profile), own.time)]
        lower = np.where(own.lower > 0, own.lower, -np.inf)
        notes.append(specimens.draw_specimens(ax, ended, lower, own.upper, own.count, colour, sideways=True))
    if len(names) > MOST_PROFILES:
        notes.append(f"Only {MOST_PROFILES} of the {len(names):,} profiles are drawn.")
    specimens.name_marks(ax)
    ax.set_xlim(0, 1.1 * data.time.max())
    ax.margins(y=0.1)
    ax.xaxis.set_major_formatter(style.number)
    note = " ".join(filter(None, dict.fromkeys(notes)))
    return style.finish(ax, "The steps of the test", data.time_label, column, fit.warnings, note, "outside")
