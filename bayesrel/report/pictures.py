"""Turn a plot into an image that lives inside the page."""

import base64
import io
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from bayesrel._quiet import quiet
from bayesrel.drawing import style
from bayesrel.errors import BayesrelError

SETTINGS: Any = {
    # Text stays text, so the reader's browser supplies any script that the fonts here lack.
    "svg.fonttype": "none",
    "svg.hashsalt": "bayesrel",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
}


@dataclass(frozen=True)
class Picture:
    """A plot as a data address, with its title; or, with no address, the reason why it was not drawn."""

    caption: str
    title: str = ""
    address: str = ""
    failure: str = ""


def picture(
    caption: str, plot: Callable[..., Any], *arguments: Any, height: float = 4.3, **options: Any
) -> Picture:
    """Draw a plot with Matplotlib's default settings, whatever the user's are."""
    kept = ("backend", "interactive")
    defaults: Any = {key: value for key, value in mpl.rcParamsDefault.items() if not key.startswith(kept)}
    # Matplotlib warns of each glyph that its fonts lack.
    with mpl.rc_context(defaults | SETTINGS), quiet(UserWarning):
        figure, svg = Figure((style.SIZE[0] + 0.4, height), layout="constrained"), io.BytesIO()
        try:
            ax = plot(*arguments, ax=figure.add_subplot(), **options)
            # Warnings are written under the plot, and must not squeeze it.
            lines = sum(text.get_text().count("\n") + 1 for text in ax.texts if text.get_label() == "warning")
            figure.set_figheight(height + 0.15 * lines)
            figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
        except (BayesrelError, ArithmeticError, ValueError) as error:  # the numbers are still worth having
            return Picture(caption, failure=str(error))
    drawing = svg.getvalue()
    address = "data:image/svg+xml;base64," + base64.b64encode(drawing[drawing.index(b"<svg") :]).decode()
    return Picture(caption, ax.get_title("left").replace("\n", " ").replace(r"\$", "$"), address)
