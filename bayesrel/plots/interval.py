"""Intervals side by side."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayesrel.approximate import with_kept_errors
from bayesrel.compare.intervals import compare_intervals
from bayesrel.drawing import style
from bayesrel.errors import InputError
from bayesrel.fits.mle import MLEFit
from bayesrel.results.fit import Condition
from bayesrel.text import format_condition, format_number, percent

METHODS = {
    "wald": ("Wald", style.ORANGE),
    "profile": ("profile likelihood", style.ORANGE),
    "bootstrap": ("bootstrap", style.ORANGE),
    "chi-square": ("chi-square", style.GREEN),
    "credible": ("credible", style.BLUE),
}


def intervals(
    bayes: Any,
    mle: MLEFit | None = None,
    p: float = 0.10,
    at: Condition = None,
    level: float = 0.95,
    side: str = "two-sided",
    *,
    target: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot one life quantile with its interval by each method.

    Parameters
    ----------
    bayes, mle, p, at, level, side
        As for :func:`bayesrel.compare_intervals`. The first argument may instead be a classical fit alone,
        or the table from ``compare_intervals`` or ``compare_methods``.
    target : float, optional
        A required life, to mark.
    ax : Axes, optional
        Where to draw; by default, in a new figure.

    Returns
    -------
    Axes
    """
    if target is not None and not 0 < target < np.inf:
        raise InputError(f"target is a life, above zero, not {target}.")
    if isinstance(bayes, pd.DataFrame):
        table = bayes
        if table.empty or not {"estimate", "lower", "upper"} <= set(table.columns):
            raise InputError("The table must be one from compare_intervals or compare_methods.")
    else:
        bayes, mle = (None, bayes) if isinstance(bayes, MLEFit) and mle is None else (bayes, mle)
        table = compare_intervals(bayes, mle, p, at, level, side)
    numbers = table[["estimate", "lower", "upper"]].to_numpy(float)
    rows = table.reset_index().to_dict("records")

    ax = style.axes(ax, height=1.9 + 0.6 * len(rows), log_x=True)
    limits = _limits(numbers, target)
    labels, printed = [], with_kept_errors(table)[["estimate", "lower", "upper"]].to_numpy(object)
    for i, (row, values) in enumerate(zip(rows, printed, strict=True)):
        name, color = METHODS.get(row.get("method", ""), ("", style.INK))
        own = next(iter(row.values()))
        words = [own, name] if own not in METHODS else _by_method(name, str(row.get("basis", "")))
        lines = [line for text in words for line in textwrap.wrap(str(text), 36, max_lines=2)]
        labels.append("\n".join(map(style.plain, lines)))
        _draw_row(ax, i, values, limits, color, bool(row.get("warning")))
    if target is not None:
        ax.axvline(target, color=style.INK, lw=1.1, ls="--", label=f"target {format_number(target)}")
    ax.set(xlim=limits, ylim=(len(rows) - 0.45, -0.85 - 0.4 * any(row.get("warning") for row in rows)))
    ax.set_yticks(range(len(rows)), labels, size=8.5)
    ax.grid(False, axis="y")
    kind = {"lower": "lower bounds", "upper": "upper bounds"}.get(table.attrs.get("side", side), "intervals")
    levels = dict.fromkeys(map(percent, table["level"].dropna() if "level" in table else [level]))
    subject = f"{table.attrs.get('quantile', 'Life')}{format_condition(at or {}, ' at ')}"
    title = f"{subject}: {' and '.join(levels)} {kind}"
    warnings = [row["warning"] for row in rows if row.get("warning")]
    note = " ".join(table.attrs.get("notes", ()))
    return style.finish(ax, title, table.attrs.get("unit", "life"), "", warnings, note)


def _by_method(name: str, basis: str) -> list[str]:
    """Name the method and its fit, then on another line what that fit was told besides the data."""
    fit, _, told = basis.partition(", ")
    return [name, f"({fit})" if fit else "", told]


def _limits(numbers: np.ndarray, target: float | None) -> tuple[float, float]:
    """Hold every estimate, and every bound that is within four decades of one."""
    low, high = style.log_limits(numbers[:, 0] if np.isfinite(numbers[:, 0]).any() else numbers, margin=0)
    near = numbers[(numbers > low / 1e4) & (numbers < high * 1e4)]
    return style.log_limits(near, [] if target is None else [target], margin=0.22)


def _draw_row(
    ax: Axes, y: int, values: np.ndarray, limits: tuple[float, float], color: str, warned: bool
) -> None:
    inset = (limits[1] / limits[0]) ** 0.02
    estimate, lower, upper = np.clip(values.astype(float), limits[0] * inset, limits[1] / inset)
    ax.plot([lower, upper], [y, y], color=color, lw=2.4, solid_capstyle="butt", gid="interval")
    words: dict[str, Any] = {"textcoords": "offset points", "size": 8, "color": style.MUTED}
    for end, value, way in ((lower, values[1], -1), (upper, values[2], 1)):
        text = format_number(value, 3)
        if end == value:
            ax.plot(end, y, marker="|", ms=10, mew=1.6, color=color)
            ax.annotate(text, (end, y), (5 * way, 0), ha="left" if way > 0 else "right", va="center", **words)
        else:  # off the axis
            ax.plot(end, y, marker="<" if value < end else ">", ms=7, mew=1.6, color=color)
            if 0 < value < np.inf:
                ax.annotate(text, (end, y), (0, -13), ha="right" if way > 0 else "left", **words)
    if estimate == values[0]:
        ax.plot(estimate, y, "o", ms=7, color=color, mec="white", zorder=4)
    if not np.isnan(estimate):
        text = format_number(values[0], 3) + " ⚠" * warned
        align = "center" if estimate == values[0] else "right"
        words.update(color=style.INK, size=8.5)
        ax.annotate(text, (estimate, y), (0, 7), ha=align, **words)
