"""Life against stress: the accelerated-test plot, and the P-S-N plot that turns it on its side."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from bayesrel.core.capabilities import HasModes, has_steps, length_column
from bayesrel.drawing import specimens, style
from bayesrel.drawing.stress_life import StressLifeAxes, stress_column
from bayesrel.errors import InputError
from bayesrel.maths.backend import Array
from bayesrel.results.fit import Condition, Fit
from bayesrel.text import format_condition, quantile_name
from bayesrel.validate import probabilities

QUANTILE_COLOURS = (style.BLUE, style.MUTED, style.GREEN, style.PURPLE)

type Series = list[tuple[dict[str, Any], Array]]


def _series(
    found: specimens.Columns, n: int, typical: dict[str, Any], wanted: list[dict[str, Any]]
) -> Series:
    """List the values of the other columns to draw curves for, each with the rows that were tested there."""
    tested = specimens.levels(found, n) or [({}, np.zeros(n, dtype=bool))]
    series = [(typical | held, rows) for held, rows in tested]
    for asked in wanted:
        held = typical | asked
        if all(held != other for other, _ in series):
            series.append((held, np.zeros(n, dtype=bool)))
    return series


def _draw(
    fit: Fit,
    ax: Axes | None,
    sideways: bool,
    stress: str | None,
    at: Condition,
    p: ArrayLike,
    level: float,
    method: str | None,
    lengths: Sequence[float] = (),
) -> Axes:
    exact, fit = fit, specimens.for_drawing(fit)
    column, ps = stress_column(fit, stress), np.atleast_1d(probabilities(p))
    if not ps.size:
        raise InputError("p must hold at least one fraction failed, such as 0.1.")
    at = specimens.one_condition(fit, at)
    data = specimens.lives(fit)
    found = specimens.columns(fit, fit.data if data is None else data)
    typical = {name: value for name, value in specimens.typical(fit).items() if name != column}
    n, varied = len(fit.data if data is None else data), has_steps(fit.model)
    found = {name: values for name, values in found.items() if name not in fit.model.selectors}
    if isinstance(fit.model, HasModes) and len(fit.model.mode_names) > 1:
        mode = fit.model.mode_column
        found[mode], typical[mode] = fit.data.mode, ""
    tested = found.pop(column, np.array(fit.problem.tested[column]))
    others = {name: value for name, value in at.items() if name != column}
    wanted = [others | {fit.model.length: float(size)} for size in lengths]  # type: ignore[attr-defined]
    series = _series(found, n, typical, wanted + [others] * bool(at))
    service = exact.life(at).quantile(ps[0], level, method=method) if column in at else None
    method = specimens.band_method(fit, method)

    plane = StressLifeAxes(
        style.axes(ax), column, fit.model.conditions[column], sideways, fit.model.has_power_law(column)
    )
    reach = np.array([tested.min(), tested.max(), *([float(at[column])] if service else [])])
    plane.frame(reach, _lives_in_view(fit, column, reach, series, ps, data, service))
    several = len(series) > 1
    (_several_sets if several else _one_set)(plane, fit, series, ps, level, method)
    for i, (_, rows) in enumerate([] if varied else series):
        plane.mark(data, rows, *((style.colour(i), style.MARKERS[i % 8]) if several else ()))
    bands = f"{specimens.band_name(fit, level, method)} bands" + f" for {quantile_name(ps[0])}" * several
    plane.notes.insert(0, f"{fit.model.describe()}; {fit.title}. Shaded: pointwise {bands}.")
    if varied:
        plane.notes.append("The specimens passed through several stresses, so none is marked.")
    elif not any(rows.any() for _, rows in series):
        plane.mark(data, np.ones(len(tested), dtype=bool))
        plane.notes.append(f"The specimens differ in {' and '.join(found)}, and are shown as tested.")
    if service is not None:
        _mark_service(plane, at, quantile_name(ps[0]), service, tested)
    title = "P-S-N curves" if sideways else f"Life against {column}"
    if (found or typical) and not several:
        title += f" for {specimens.describe_for(series[0][0], fit)}"
    return plane.finish(title, fit.data, fit.warnings)


def _one_set(plane: StressLifeAxes, fit: Fit, series: Series, ps: Array, level: float, method: str) -> None:
    """Draw each quantile in its own colour, with its band."""
    for j, p in enumerate(ps):
        look = {"color": QUANTILE_COLOURS[j % 4], "ls": style.DASHES[j % 4], "label": quantile_name(p)}
        plane.curve(fit, series[0][0], p, level, method, lw=1.6, **look)


def _several_sets(
    plane: StressLifeAxes, fit: Fit, series: Series, ps: Array, level: float, method: str
) -> None:
    """Give each set a colour. Only the first quantile is bold and has a band, or nothing could be read."""
    quick = specimens.band_method(fit)
    for i, (held, _) in enumerate(series):
        label = specimens.label(held, fit)
        plane.curve(fit, held, ps[0], level, method, color=style.colour(i), lw=1.7, label=label)
        for j, p in enumerate(ps[1:], 1):
            plane.curve(fit, held, p, None, quick, color=style.colour(i), lw=0.8, ls=style.DASHES[j % 4])
    for j, p in enumerate(ps):
        look: dict[str, Any] = {"ls": style.DASHES[j % 4], "lw": 0.8 if j else 1.7}
        plane.ax.plot([], [], color=style.INK, label=quantile_name(p), **look)


def _lives_in_view(
    fit: Fit, column: str, reach: Array, series: Series, ps: Array, data: Any, service: Any
) -> Array:
    """Return the lives that the axis must hold: the data, the answer, and the curves within reason."""
    seen = fit.data.time if data is None else np.r_[data.lower, data.upper]
    seen = seen[(seen > 0) & np.isfinite(seen)]
    curves = [
        fit.life(held | {column: reach}).typical().quantile(p).estimate for held, _ in series for p in ps
    ]
    near = np.clip(np.ravel(curves), seen.min() / 100, seen.max() * (10 if data is not None else 1e3))
    shown = near if data is None else np.r_[near, seen]
    if service is None or not 0 < service.estimate < np.inf:
        return shown
    answer = np.clip([service.lower, service.upper], service.estimate / 1e3, service.estimate * 1e3)
    return np.r_[shown, answer]


def _mark_service(plane: StressLifeAxes, at: dict[str, Any], name: str, service: Any, tested: Array) -> None:
    ax, stress = plane.ax, float(at[plane.column])
    span, line = (ax.axhspan, ax.axhline) if plane.sideways else (ax.axvspan, ax.axvline)
    if not tested.min() <= stress <= tested.max():
        low, high = plane.stresses
        edges = (low, tested.min()) if stress < tested.min() else (tested.max(), high)
        span(*edges, color=style.MUTED, alpha=0.07, lw=0, zorder=0, label="not tested")
    line(stress, color=style.MUTED, lw=0.9, ls=":")
    middle, lower, upper = style.beyond([service.estimate, service.lower, service.upper], plane.lives)
    ax.plot(*plane.xy([stress] * 2, [lower, upper]), color=style.INK, lw=2, zorder=5)
    diamond: dict[str, Any] = {"marker": "D", "ms": 6, "mfc": "white", "mec": style.INK, "mew": 1.4}
    label = f"{name} in service"
    ax.plot(*plane.xy([stress], [middle]), ls="", zorder=6, gid="service", label=label, **diamond)
    plane.notes.append(f"{name} at {format_condition(at)}: {specimens.quoted(service)}.")


def life_stress(
    fit: Fit,
    at: Condition = None,
    p: ArrayLike = (0.1, 0.5),
    *,
    stress: str | None = None,
    level: float = 0.95,
    method: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot life against stress: the specimens, and quantile curves with their bands.

    Parameters
    ----------
    fit : BayesFit or MLEFit
        A fit of any model with a stress or a length.
    at : mapping, optional
        The service condition. The curves reach it, and the first quantile is marked there.
    p : float or sequence of float
        The fractions failed, one curve each.
    stress : str, optional
        The column for the axis. Any others get a set of curves for each tested value.
    level : float
        The level of the pointwise, two-sided bands.
    method : str, optional
        For a classical fit: ``"wald"`` (the default), ``"profile"`` or ``"bootstrap"``.
    ax : Axes, optional
        Where to draw; by default, in a new figure.

    Returns
    -------
    Axes
    """
    return _draw(fit, ax, False, stress, at, p, level, method)


def psn(
    fit: Fit,
    at: Condition = None,
    p: ArrayLike = (0.05, 0.5, 0.95),
    *,
    lengths: ArrayLike = (),
    level: float = 0.95,
    method: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot P-S-N curves: stress against life, with bands, and arrows on the runouts.

    Parameters
    ----------
    fit : BayesFit or MLEFit
        A fit of any model with a stress.
    at, p
        As for :func:`life_stress`.
    lengths : sequence of float, optional
        For a model with a length, the lengths to draw besides those tested.
    level, method, ax
        As for :func:`life_stress`.

    Returns
    -------
    Axes
    """
    sizes = np.ravel(lengths).tolist()
    length = length_column(specimens.for_drawing(fit).model)
    if sizes and length in (None, stress_column(fit, None)):
        raise InputError("lengths needs a model with both a stress and a length. Leave it out.")
    return _draw(fit, ax, True, None, at, p, level, method, sizes)
