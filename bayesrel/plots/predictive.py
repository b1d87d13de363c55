"""The test as it happened, among the tests that the fit would have produced."""

from collections.abc import Iterator

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from bayesrel.core.replication import level_codes, one_row_a_unit, replicate
from bayesrel.data import LifeData
from bayesrel.drawing import specimens, style
from bayesrel.drawing.positions import steps
from bayesrel.fits.data_fit import DataFit
from bayesrel.models.life_model import LifeModel
from bayesrel.results.fit import Fit
from bayesrel.results.uncertainty import Draws
from bayesrel.text import percent
from bayesrel.validate import tails


def _repeats(fit: Fit, data: LifeData, tests: int, seed: int) -> Iterator[LifeData]:
    """Simulate the same test again, each time at another draw, censored as the real one was."""
    rng, values = np.random.default_rng(seed), fit.uncertainty.values
    for i in np.linspace(0, max(map(len, values.values())) - 1, tests).astype(int):
        draw = {name: column[[i % len(column)]] for name, column in values.items()}
        if isinstance(fit.model, LifeModel):
            yield fit.model.simulate(draw, data, fit.problem.inputs, rng)
        else:  # pseudo-lives
            units = one_row_a_unit(data)
            codes = level_codes(list(fit.model.columns(units).values()), len(units))
            yield replicate(units, specimens.row_lives(fit, units, draw), codes, rng)


def posterior_predictive(fit: DataFit, *, level: float = 0.95, ax: Axes | None = None) -> Axes:
    """Plot the Kaplan-Meier curve of the data within the band of those of simulated repeats of the test.

    Parameters
    ----------
    fit : BayesFit or MLEFit
        A classical fit simulates at its estimate, so its band leaves out the doubt about the parameters.
    level : float
        The share of the simulated curves that the band holds at each time.
    ax : Axes, optional
        Where to draw; by default, in a new figure.

    Returns
    -------
    Axes
    """
    light = specimens.for_drawing(fit)
    data, ends = specimens.required_lives(light, "predictive plot"), tails(level, "two-sided")
    found = specimens.columns(light, data)
    tested = [held for held, _ in specimens.levels(found, len(data)) or []] or [{}]

    def part(test: LifeData, held: dict[str, object]) -> LifeData:
        there = specimens.columns(light, test)
        return test.select(np.all([there[name] == held[name] for name in held], axis=0)) if held else test

    low, high = style.log_limits(data.upper, data.time.max(), margin=0.2)
    grids = [_grid(part(data, held), low, high) for held in tested]
    cost = fit.model.sampler.cost
    tests = int(np.clip(1_000_000 // (data.n * cost), 40, 200 if cost == 1 else 100))
    curves: list[list[np.ndarray]] = [[] for _ in tested]
    for test in _repeats(light, data, tests, fit.seed):
        for held, time, so_far in zip(tested, grids, curves, strict=True):
            so_far.append(steps(part(test, held), 1e-4).at(time))

    ax = style.axes(ax, log_x=True)
    top = 0.0
    for i, (held, time, simulated) in enumerate(zip(tested, grids, curves, strict=True)):
        lower, upper = np.quantile(simulated, ends, axis=0, method="nearest")
        seen, label = steps(part(data, held)).at(time), specimens.label(held, fit) if held else "the data"
        # Where nothing has happened yet, or everything has, the curves would lie on one another.
        live = np.flatnonzero((np.maximum(upper, seen) > 0) & (np.minimum(lower, seen) < 1))
        span = slice(max(live[0] - 2, 0), live[-1] + 3) if live.size else slice(None)
        colour, band_label = style.colour(i), "" if held else "simulated tests"
        style.band(ax, time[span], lower[span], upper[span], colour, step="post", label=band_label)
        ax.step(time[span], seen[span], where="post", color=colour, lw=1.7, label=label)
        top = max(top, upper.max(), seen.max())
    top = top or 1.0
    ax.set(xlim=(low, high), ylim=(-0.02 * top, 1.04 * top))
    ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    bayesian = isinstance(fit.uncertainty, Draws)
    note = (
        f"Steps: the Kaplan-Meier estimate{', all conditions together' * (bool(found) and tested == [{}])}. "
        f"Shaded: {percent(level)} of {tests} repeats of the test, simulated "
        f"{'from the posterior' if bayesian else 'at the estimate'} and censored in the same way. "
        "A step that stays outside its band is something that the model misses."
    )
    title = "Posterior predictive check" if bayesian else "The data against simulated tests"
    legend = "outside" if len(tested) > 1 else "upper left"
    return style.finish(ax, title, data.time_label, "fraction failed", fit.warnings, note, legend)


def _grid(data: LifeData, low: float, high: float) -> np.ndarray:
    """Return times that catch the data's own steps, up to the end of the test if any unit outlasted it."""
    jumps = np.unique(data.upper[data.failed])
    last = data.lower[~data.failed].max(initial=0)
    end = last if last >= jumps.max(initial=0) else high
    return np.union1d(np.geomspace(min(low, end), end, 300), jumps[specimens.spaced(len(jumps), 300)])
