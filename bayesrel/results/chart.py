"""A decision's plot as plain data, which ``drawing.decision`` draws without knowing any decision."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from bayesrel.maths.backend import Array
from bayesrel.results.uncertainty import percentile

BAND = 0.9  # the level of every band and range that a decision reports


TAILS = ((1 - BAND) / 2, (1 + BAND) / 2)


@dataclass(frozen=True, eq=False)
class Curve:
    """What a decision plots: ``y`` over ``x``, its 90% band if it has one, and the plug-in ``y``."""

    x: Array
    y: Array
    plug_in: Array | None = None
    lower: Array | None = None
    upper: Array | None = None

    @classmethod
    def of_draws(cls, x: Array, draws: Array, plug_in: Array) -> Curve:
        """Summarise one curve a draw by their mean and band."""
        if len(draws) == 1:
            return cls(x, draws[0], plug_in)
        return cls(x, draws.mean(axis=0), plug_in, *(percentile(draws, p) for p in TAILS))


@dataclass(frozen=True)
class Chart:
    """How to show a curve.

    Attributes
    ----------
    choice, plug_in_choice : (label, x, y), optional
        The points to mark.
    y_axis : {"plain", "cost", "probability", "risk"}
        A risk has a logarithmic axis that holds the ``level`` and the choice.
    level, threshold : (label, value), optional
        A horizontal line, and a vertical one.
    region : (label, from, to), optional
        A range of x to shade.
    """

    title: str
    x_label: str
    y_label: str
    choice: tuple[str, float, float] | None = None
    plug_in_choice: tuple[str, float, float] | None = None
    x_axis: Literal["plain", "log", "whole", "steps"] = "log"
    y_axis: Literal["plain", "cost", "probability", "risk"] = "probability"
    y_limits: tuple[float | None, float | None] | None = None
    level: tuple[str, float] | None = None
    threshold: tuple[str, float] | None = None
    region: tuple[str, float, float] | None = None
    curve_label: str = ""
