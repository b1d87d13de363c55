"""The plane of stress and life, on which curves and specimens are drawn."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayesrel.core.capabilities import HasFatigueLimit, length_column, stress_columns
from bayesrel.data.life import stepped
from bayesrel.data.records import match_column
from bayesrel.drawing import specimens, style
from bayesrel.errors import InputError
from bayesrel.maths.backend import Array
from bayesrel.results.estimate import Estimate
from bayesrel.results.fit import Fit


@dataclass
class StressLifeAxes:
    """Axes with life up the page or, ``sideways``, along it. ``floor`` is the zero of the stress."""

    ax: Axes
    column: str
    floor: float
    sideways: bool
    logged: bool  # whether life is a power of the stress
    stresses: tuple[float, float] = (1.0, 2.0)
    lives: tuple[float, float] = (1.0, 2.0)
    notes: list[str] = field(default_factory=list)

    def xy(self, stress: Any, life: Any) -> tuple[Any, Any]:
        """Put a stress and a life in the order of the axes."""
        return (life, stress) if self.sideways else (stress, life)

    def frame(self, stresses: Array, lives: Array) -> None:
        """Rule the axes so that they hold these values, and so that the model's relation is a line."""
        across, along = self.xy("x", "y")
        self.lives = style.log_limits(lives, margin=0.08)
        style.log_axis(self.ax, along)
        if np.isfinite(self.floor):
            low, high = style.log_limits(stresses - self.floor, margin=0.08)
            low, high = (low, high) if np.ptp(stresses) or self.logged else (low * 1.55, high / 1.55)
            self.stresses = (low + self.floor, high + self.floor)
        else:
            room = 0.08 * np.ptp(stresses) or 0.5 * abs(stresses[0]) or 1.0
            self.stresses = (stresses.min() - room, stresses.max() + room)
        if self.logged:
            style.log_axis(self.ax, across)
        elif np.isfinite(self.floor):  # a temperature, ruled in reciprocal kelvin
            floor = self.floor
            ruling = (lambda t: -1 / np.maximum(t - floor, 1e-9), lambda r: floor - 1 / np.minimum(r, -1e-9))
            getattr(self.ax, f"set_{across}scale")("function", functions=ruling)
            getattr(self.ax, f"{across}axis").set_major_formatter(style.number)
        self.ax.set(**{f"{across}lim": self.stresses, f"{along}lim": self.lives})

    def curve(
        self, fit: Fit, held: dict[str, Any], p: float, level: float | None, method: str, **look: Any
    ) -> None:
        """Draw one quantile's curve, and its band unless ``level`` is None."""
        # Towards a fatigue limit life runs to infinity. Strength stays finite, so it has a standard error
        # there and needs few points; but it is the dearer to find where life has a closed form.
        limited = isinstance(fit.model, HasFatigueLimit) and self.column != length_column(fit.model)
        by_life = limited and (method in ("wald", "profile") or fit.model.sampler.cost > 1)
        points = 15 if method == "profile" else 24 if specimens.is_expensive(fit) else 40
        spacing = np.geomspace if by_life or self.logged else np.linspace
        span, limits = (self.lives, self.stresses) if by_life else (self.stresses, self.lives)
        grid = spacing(*span, 200 if limited and not by_life else points)

        def ask(x: Array) -> Estimate:
            if by_life:
                return fit.strength(x, p, held, level or 0.5, method=method)
            return fit.life(held | {self.column: x}).quantile(p, level or 0.5, method=method)

        middle, lower, upper = style.beyond(specimens.along(fit, ask, grid), limits)
        self.ax.plot(*(self.xy(middle, grid) if by_life else self.xy(grid, middle)), **look)
        if level:
            style.band(self.ax, grid, lower, upper, look["color"], sideways=self.sideways != by_life)

    def mark(self, data: Any, rows: Array, color: str = style.INK, marker: str = "o") -> None:
        """Mark some of the specimens."""
        if data is None or not rows.any():
            return
        stress, lower = data.numbers(self.column), np.where(data.lower > 0, data.lower, -np.inf)
        marks = (stress[rows], lower[rows], data.upper[rows], data.count[rows])
        self.notes.append(specimens.draw_specimens(self.ax, *marks, color, marker, self.sideways))

    def finish(self, title: str, data: Any, warnings: Sequence[str]) -> Axes:
        """Label the plot."""
        note = " ".join(filter(None, dict.fromkeys(self.notes)))
        specimens.name_marks(self.ax)
        crowded = len(self.ax.get_legend_handles_labels()[1]) > 7
        labels = self.xy(
            stepped(data, self.column) or match_column(self.column, data.columns), data.time_label
        )
        return style.finish(self.ax, title, *labels, warnings, note, "outside" if crowded else "best")


def stress_column(fit: Fit, stress: str | None) -> str:
    """Return the column to draw life against: the one named, or else the first that is not a length."""
    names = list(fit.model.conditions)
    if not names:
        raise InputError("This model has no stress, so life has no curve. Use plots.probability.")
    if stress is not None:
        return match_column(stress, names)
    return (stress_columns(fit.model) or names)[0]
