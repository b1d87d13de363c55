"""The look that every plot shares. Nothing here changes Matplotlib's global settings.

A plot opens with :func:`axes`, passes each piece of the user's text through :func:`plain`, and closes with
:func:`finish`. Import this module only from other plot modules: it loads Matplotlib.
"""

import textwrap
import unicodedata
from collections.abc import Iterable
from functools import cache
from typing import Any, Literal

import matplotlib as mpl
import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.text import Text
from numpy.typing import ArrayLike

from bayesrel.maths.backend import Array
from bayesrel.text import format_number

SIZE = (7.0, 4.4)  # inches
INK, MUTED, GRID, ALERT = "#1f2933", "#5f6b7a", "#dfe3e8", "#b42318"
BLUE, ORANGE, GREEN, PURPLE = "#0b62a4", "#d9700b", "#11865f", "#9a4fa3"
# Hues that readers with colour blindness can tell apart; markers and dashes serve in a grey print.
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, "#3aa6d0", "#8c6d1f", "#c2455f", "#4d5660")
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "h")
DASHES = ("-", "--", "-.", ":")
WARNING_TAG = "⚠ This fit has warnings"

# Korean first: a font that has Hangul usually has the common Chinese characters too.
CJK_FONTS = (
    *("Malgun Gothic", "Apple SD Gothic Neo", "AppleGothic", "Noto Sans CJK KR", "Noto Sans KR"),
    *("NanumGothic", "NanumBarunGothic", "UnDotum", "Noto Sans CJK JP", "Noto Sans CJK SC"),
    *("Microsoft YaHei", "Yu Gothic", "PingFang SC", "Hiragino Sans", "WenQuanYi Zen Hei"),
    "Arial Unicode MS",
)


@cache
def _installed_cjk() -> tuple[str, ...]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return tuple(name for name in CJK_FONTS if name in installed)


def fonts() -> list[str]:
    """Return the user's font, then the installed ones that supply the glyphs it lacks."""
    return [*mpl.rcParams["font.family"], "DejaVu Sans", *_installed_cjk()]


def plain(text: object, most: int = 60) -> str:
    """Make a user's text show as typed: not as a formula, and not hidden from a legend by an underscore."""
    line = "".join(" " if unicodedata.category(c) in ("Cc", "Cs", "Cn") else c for c in str(text))
    line = line if len(line) <= most else f"{line[: most - 1]}…"
    return "\u200b" * line.startswith("_") + line.replace("$", r"\$")


def colour(i: int) -> str:
    """Return the colour of the ``i``-th series."""
    return COLOURS[i % len(COLOURS)]


def axes(ax: Axes | None, height: float = SIZE[1], log_x: bool = False) -> Axes:
    """Return the given axes, or those of a new figure, in the house style."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(SIZE[0], height), layout="constrained")[1]
    ax.set_axisbelow(True)
    ax.grid(True, which="major", color=GRID, linewidth=0.8)
    ax.tick_params(which="both", color=MUTED, labelcolor=INK, labelsize=9, labelfontfamily=fonts())
    for spine in ax.spines.values():
        spine.set(color=MUTED, linewidth=0.8)
    if log_x:
        log_axis(ax, "x")
    return ax


class _LogTicks(ticker.Locator):
    """Ticks at round numbers, however many or few decades are in view."""

    def __call__(self) -> Any:
        assert isinstance(self.axis, Axis)
        low, high = sorted(self.axis.get_view_interval())
        decades = np.log10(high) - np.log10(low)
        box, dpi = self.axis.axes.bbox, self.axis.axes.figure.dpi
        across = self.axis is self.axis.axes.xaxis
        room = (box.width / 0.62 if across else box.height / 0.3) / dpi  # labels that fit, end to end
        if decades < 0.9:
            bins = int(np.clip(room * 0.7, 2, 6))
            return ticker.MaxNLocator(bins, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
        gap = decades / room  # the least distance between two labels, in decades
        subs = (1, 2, 3, 5, 7) if gap < 0.14 else (1, 2, 5) if gap < 0.3 else (1, 3) if gap < 0.4 else (1,)
        most = 99 if len(subs) > 1 else int(np.clip(room + 1, 3, 11))
        return ticker.LogLocator(subs=subs, numticks=most).tick_values(low, high)


def number(value: float, position: object = None) -> str:
    """Write a tick label: 20,000, but 2e6."""
    if abs(value) < 1e6:
        return format_number(value, 6)
    mantissa, power = f"{value:.4e}".split("e")
    return f"{float(mantissa):g}e{int(power)}"


def log_axis(ax: Axes, which: Literal["x", "y"]) -> None:
    """Rule one axis like logarithmic paper, with plain numbers for labels."""
    axis = ax.xaxis if which == "x" else ax.yaxis
    ax.set(**{f"{which}scale": "log"})
    axis.set_major_locator(_LogTicks())
    axis.set_major_formatter(number)
    axis.set_minor_locator(ticker.LogLocator(subs=range(2, 10), numticks=12))
    axis.set_minor_formatter(ticker.NullFormatter())
    axis.grid(True, which="minor", color=GRID, linewidth=0.4, alpha=0.7)


def log_limits(*values: ArrayLike, margin: float = 0.05) -> tuple[float, float]:
    """Return limits for a logarithmic axis that hold every finite, positive value."""
    found = np.concatenate([np.ravel(np.asarray(v, dtype=float)) for v in values])
    logs = np.log(found[(found > 1e-100) & (found < 1e100)])
    low, high = (logs.min(), logs.max()) if logs.size else (0.0, 0.0)
    room = margin * (high - low) if high - low > 1e-6 else 0.5
    return float(np.exp(low - room)), float(np.exp(high + room))


def beyond(values: ArrayLike, limits: tuple[float, float]) -> Array:
    """Bring zero and infinite values to just outside a logarithmic axis, so that lines run off its edge."""
    low, high = limits
    room = min(high / low, 1e3)
    return np.clip(np.asarray(values, dtype=float), low / room, high * room)


def band(ax: Axes, x: ArrayLike, lower: ArrayLike, upper: ArrayLike, color: str = BLUE, **style: Any) -> None:
    """Shade an interval along ``x``; with ``sideways=True``, ``x`` runs up the page."""
    fill = ax.fill_betweenx if style.pop("sideways", False) else ax.fill_between
    look: dict[str, Any] = {"color": color, "alpha": 0.16, "linewidth": 0, **style}
    fill(x, lower, upper, **look)


def _wrapped(ax: Axes, text: str, size: float) -> str:
    inches = ax.get_position(original=True).width * ax.figure.bbox.width / ax.figure.dpi
    return "\n".join(textwrap.wrap(text, max(int(inches * 72 / (0.52 * size)), 30)))


def finish(
    ax: Axes,
    title: str,
    xlabel: str,
    ylabel: str = "",
    warnings: Iterable[str] = (),
    note: str = "",
    legend: str = "best",
) -> Axes:
    """Label a plot, add its legend, and show any warnings on it.

    ``title``, the labels, ``warnings`` and ``note`` are raw text: they are made :func:`plain` here.
    ``legend`` is a Matplotlib location, or ``"outside"``.
    """
    ax.set_title(_wrapped(ax, plain(title, 160), 12), loc="left", size=11, color=INK, pad=11, family=fonts())
    ax.set_xlabel(plain(xlabel, 80), size=10, color=INK)
    ax.set_ylabel(plain(ylabel), size=10, color=INK)
    if ax.get_legend_handles_labels()[0]:
        place: dict[str, Any] = {"loc": legend}
        if legend == "outside":
            place = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "borderaxespad": 0, "frameon": False}
        font = {"family": fonts(), "size": 8.5}
        ax.legend(prop=font, edgecolor=GRID, framealpha=0.92, labelspacing=0.6, **place)
    _footnotes(ax, note, list(dict.fromkeys(warnings)))
    for text in (ax.xaxis.label, ax.yaxis.label, *ax.texts):
        text.set_fontfamily(fonts())
    return ax


def _footnotes(ax: Axes, note: str, warnings: list[str]) -> None:
    lines = [(note, MUTED)] * bool(note) + [(f"Warning: {warning}", ALERT) for warning in warnings[:3]]
    lines += [(f"And {len(warnings) - 3} more warnings.", ALERT)] * (len(warnings) > 3)
    above: Text = ax.xaxis.label
    for line, color in lines:
        above = ax.annotate(
            _wrapped(ax, plain(line, 400), 8),
            (0, 0),
            xycoords=("axes fraction", above),
            xytext=(0, -5),
            textcoords="offset points",
            va="top",
            size=8,
            color=color,
            annotation_clip=False,
            label="warning" if color == ALERT else "note",
        )
    if warnings:
        # The tag sits on the frame, where no cropping of the picture can lose it.
        box = {"boxstyle": "round,pad=0.3", "facecolor": "#fef3f2", "edgecolor": ALERT, "linewidth": 0.8}
        place: dict[str, Any] = {"transform": ax.transAxes, "ha": "center", "va": "center", "zorder": 9}
        ax.text(0.5, 1, WARNING_TAG, size=8, color=ALERT, bbox=box, **place)
