"""Probability paper: its ruling, and the points and lines that go on it."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from bayesrel.core.capabilities import HasFatigueLimit
from bayesrel.core.subpopulations import HasSubpopulations
from bayesrel.data import LifeData
from bayesrel.drawing import specimens, style
from bayesrel.drawing.positions import Positions, plotting_positions
from bayesrel.maths.backend import NUMPY, Array
from bayesrel.maths.distributions import Distribution
from bayesrel.maths.standard import Standard
from bayesrel.maths.subpopulations import Subpopulations
from bayesrel.results.fit import Fit
from bayesrel.results.life import Life

PAPERS = {"sev": "Weibull", "normal": "Lognormal", "logistic": "Loglogistic"}
# In the order in which they get a label, for as long as there is room.
MAJOR_TICKS = (
    *(0.1, 0.5, 0.01, 0.9, 0.99, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7),
    *(0.05, 0.2, 0.02, 0.3, 0.7, 0.999, 0.005, 0.002, 5e-4, 2e-4),
)
MINOR_TICKS = (*(k * 10.0**-d for d in range(1, 6) for k in range(1, 10)), 0.95, 0.99)


def rule(ax: Axes, standard: Standard, fractions: Array, most: float = 1.0) -> tuple[float, float]:
    """Rule the vertical axis so that this distribution is a line, from 1% to 99% or as the points need.

    Where no more than ``most`` of the units can fail, it ends a little above that.
    """
    low = min(0.01, fractions.min(initial=1) / 2.2)
    reached = fractions.max() if fractions.size else 1.0
    high = max(0.99, 1 - (1 - reached) / 1.6) if 0.1 < reached < 1 else 0.99 if reached > 0.1 else 0.5
    high = min(high, 3 * max(most, reached))

    def forward(p: Array) -> Array:
        return standard.ppf(np.clip(p, 1e-15, 1 - 1e-15))

    def back(z: Array) -> Array:
        return np.exp(standard.logcdf(np.clip(z, -40, 40), NUMPY))

    ax.set_yscale("function", functions=(forward, back))
    ticks: list[float] = []
    for p in MAJOR_TICKS:
        room = (forward(high) - forward(low)) / 22
        if low <= p <= high and all(abs(forward(p) - forward(other)) > room for other in ticks):
            ticks.append(p)
    ax.yaxis.set_major_locator(ticker.FixedLocator(sorted(ticks)))
    ax.yaxis.set_major_formatter(lambda p, _: f"{np.format_float_positional(round(100 * p, 9), trim='-')}%")
    ax.yaxis.set_minor_locator(ticker.FixedLocator(sorted(MINOR_TICKS)))
    ax.yaxis.grid(True, which="minor", color=style.GRID, linewidth=0.4, alpha=0.7)
    ax.set_ylim(low, high)
    return low, high


def draw_positions(ax: Axes, points: Positions, color: str, marker: str = "o", back: Any = np.asarray) -> str:
    """Mark the failures, and the survivors along the lower edge; return a note if some were left out."""
    keep = specimens.spaced(len(points.time))
    size = 6 if len(points.time) < 60 else 3
    look: dict[str, Any] = {"color": color, "ls": "", "zorder": 4}
    filled: dict[str, Any] = {"marker": marker, "ms": size, "mec": "white", "mew": 0.4 * (size > 3)}
    ax.plot(back(points.time[keep]), points.fraction[keep], gid="failed", **look, **filled)
    if points.survivors.size:
        ages = back(points.survivors[specimens.spaced(len(points.survivors), 300)])
        look |= {"marker": ">", "ms": 5, "mfc": "none", "mew": 0.9}
        ax.plot(ages, np.full(len(ages), 0.02), transform=ax.get_xaxis_transform(), gid="runout", **look)
    return "Only some of the points are marked, the extremes among them." * (len(keep) < len(points.time))


def name_survivors(ax: Axes) -> None:
    """Add the survivors' mark to the legend, if any is on the plot."""
    if any(line.get_gid() == "runout" for line in ax.lines):
        ax.plot([], [], ls="", marker=">", ms=5, mfc="none", color=style.INK, label="survivor")


def draw_line(ax: Axes, fit: Fit, life: Life, level: float | None, method: str, **look: Any) -> None:
    """Draw a life across paper whose limits are set, with its band unless ``level`` is None."""
    centre, times = life.typical(), ax.get_xlim()
    points = 12 if method == "profile" or specimens.is_expensive(fit) else 40
    shape = centre.distribution()
    standard = shape.standard
    low, high = standard.ppf(np.array(ax.get_ylim()))
    p = np.exp(standard.logcdf(np.linspace(low, high, points), NUMPY))  # evenly spaced on the paper
    shade: dict[str, Any] = {"color": look["color"], "alpha": 0.14}
    if shape.logged and not shape.stepped and not isinstance(fit.model, HasFatigueLimit | HasSubpopulations):
        found = specimens.along(fit, lambda x: life.quantile(x, level or 0.5, method=method), p)
        middle, lower, upper = style.beyond(found, times)
        ax.plot(middle, p, **look)
        if level:
            style.band(ax, p, lower, upper, sideways=True, **shade)
        return
    # A quantile of these may be infinite, zero, kinked or slow to find. The fraction failed is none of that.
    on_line = centre.quantile(p).estimate
    time = np.r_[on_line, on_line[0] / 1.5, on_line[-1] * 1.5, np.geomspace(*times, points)]
    time = np.unique(time.clip(*times))
    alive = specimens.along(fit, lambda x: life.reliability(x, level or 0.5, method=method), time)
    middle, upper, lower = 1 - alive
    ax.plot(time, middle, **look)
    if level:
        style.band(ax, time, lower, upper, where=upper - lower < 1, **shade)


def carried(data: LifeData, rows: Distribution, there: Distribution) -> LifeData:
    """Carry every specimen from its own life, in ``rows``, to another, keeping its chance of failure."""

    def carry(time: Array) -> Array:
        logsf = np.clip(rows.logsf(np.log(np.clip(time, 1e-300, 1e300))), -500, -1e-200)
        moved = np.exp(np.clip(there.from_logsf(logsf), -600, 600)).ravel()
        return np.where((time > 0) & np.isfinite(time), moved, time)

    with np.errstate(all="ignore"):
        lower, upper = carry(data.lower), carry(data.upper)
        entry = np.minimum(carry(data.entry), np.where(lower > 0, lower, upper) * (1 - 1e-9))
        cutoff = None if data.cutoff is None else np.maximum(carry(data.cutoff), lower) * (1 + 1e-9)
    return replace(data, lower=lower, upper=np.maximum(upper, lower), entry=entry, cutoff=cutoff)


def _at_the_harshest(fit: Fit, data: LifeData) -> tuple[dict[str, Any], LifeData]:
    """Return the harshest tested condition, and every specimen carried there."""
    rows = specimens.row_lives(fit, data)
    with np.errstate(all="ignore"):
        harshest = int(np.argmax(np.ravel(rows.logcdf(np.log(np.median(data.time))))))
    condition = {name: values[harshest].item() for name, values in specimens.columns(fit, data).items()}
    return condition, carried(data, rows, specimens.row_lives(fit, data.select(np.array([harshest]))))


def groups(fit: Fit) -> tuple[list[tuple[dict[str, Any], Positions]], list[str]]:
    """Return each tested condition with its plotting positions, and notes on how those were found."""
    data = specimens.lives(fit)
    found = specimens.columns(fit, fit.data if data is None else data)
    tested = specimens.levels(found, len(fit.data if data is None else data))
    if data is None:
        conditions = [held for held, _ in tested] if tested else [specimens.typical(fit)]
        return [(held, Positions.none()) for held in conditions], ["The lives follow from the fitted paths."]
    if tested:
        parts, notes = [(held, data.select(rows)) for held, rows in tested], []
    else:
        parts = [_at_the_harshest(fit, data)]
        notes = ["With so many conditions, every specimen is carried to the harshest by the fitted model."]
    series = [(held, plotting_positions(part, fit.life(held).typical())) for held, part in parts]
    return series, [*notes, *(note for _, points in series for note in points.notes)]


def time_limits(
    lives: list[Life], points: list[Positions], limits: tuple[float, float]
) -> tuple[float, float]:
    """Return limits that hold the specimens, and as much of each line as is of interest."""
    seen = np.concatenate([np.r_[one.time, one.survivors] for one in points])
    ends = [life.typical().quantile([max(limits[0], 0.01), min(0.9, limits[1])]).estimate for life in lives]
    # A level at which nothing failed may lie decades away, and would squeeze the rest.
    ends = [
        np.clip(end, seen.min() / 10, seen.max() * 5) if one.time.size or one.survivors.size else end
        for end, one in zip(ends, points, strict=True)
    ]
    return style.log_limits(seen, *ends, margin=0.07)


def sheet(ax: Axes | None, lives: list[Life], points: list[Positions]) -> tuple[Axes, str]:
    """Rule the paper of the first life, to hold the lives and their points. Return it with its name."""
    first = lives[0].typical().distribution()
    ax = style.axes(ax, log_x=first.logged)
    most = 1 - lives[0].never_fails().lower if isinstance(first, Subpopulations) else 1.0
    limits = rule(ax, first.standard, np.concatenate([one.fraction for one in points]), most)
    ax.set_xlim(time_limits(lives, points, limits))
    if not first.logged:
        ax.xaxis.set_major_formatter(style.number)
    return ax, f"{PAPERS[first.standard.name] if first.logged else 'Normal'} probability plot"
