"""What the priors said, beside what the data made of it."""

from dataclasses import replace

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from bayesrel.drawing import specimens, style
from bayesrel.errors import InputError, one_of
from bayesrel.fits.bayes import BayesFit
from bayesrel.inference.density import log_quantile
from bayesrel.maths.backend import NUMPY, Array, Values
from bayesrel.priors.parsing import read_life_quantile
from bayesrel.results.fit import Condition, Fit
from bayesrel.results.prior_predictive import PriorPredictive, draw_from_prior, prior_rows
from bayesrel.text import format_condition, percent, quantile_name

BINS = 400


def _stated(fit: BayesFit, name: str, values: Values) -> Array:
    """Return what a parameter's prior is about, on its axis's scale: itself, or a life quantile."""
    problem, term = fit.problem, fit.problem.prior_terms[name]
    with np.errstate(all="ignore"):
        if term.where:
            found = log_quantile(problem.model, problem.inputs, values, term, NUMPY)
        else:
            found = np.log(values[name]) if problem.parameters[name].link.positive else values[name]
    return found[np.isfinite(found)]


def _prior_draws(fit: BayesFit, name: str) -> Array:
    """Draw one parameter from its prior, however that was stated; a flat one has no draws."""
    problem = fit.problem
    flat = [other for other in problem.free if not problem.prior_terms[other].precision]
    if name in flat:
        return np.empty(0)
    # A flat prior has no draws. For the others' sake, the default stands in for it.
    terms = dict(problem.prior_terms)
    for other in flat:
        precision = problem.parameters[other].spread ** -2
        terms[other] = replace(terms[other], kind="link", given=0.0, mean=0.0, precision=precision)
    rng = np.random.default_rng(fit.seed)
    return _stated(fit, name, draw_from_prior(problem.changed(prior_terms=terms), 200_000, rng))


def _density(draws: Array, edges: Array) -> Array:
    """Smooth a histogram by Silverman's rule, and scale it to a peak of 1."""
    from scipy.ndimage import gaussian_filter1d

    step = edges[1] - edges[0]
    width = min(0.9 * np.ptp(np.percentile(draws, [25, 75])) / 1.34 * len(draws) ** -0.2 / step, 4 * BINS)
    pad = int(4 * width) + 1
    counts = np.histogram(draws, BINS + 2 * pad, (edges[0] - pad * step, edges[-1] + pad * step))[0]
    smooth = gaussian_filter1d(counts.astype(float), max(width, 0.7))[pad:-pad]
    return smooth / (smooth.max() or 1.0)


def _window(posterior: Array, prior: Array, marks: list[float]) -> tuple[float, float]:
    """Show the posterior, and the whole prior too unless that would squeeze the posterior to a line."""
    low, high = np.percentile(posterior, [0.2, 99.8])
    width = high - low or 1.0
    ends = [low - 0.2 * width, high + 0.2 * width, *marks]
    if prior.size:
        first, last = np.percentile(prior, [0.2, 99.8])
        ends += [first, last] if last - first < 12 * width else [low - width, high + width]
    room = 0.04 * (max(ends) - min(ends))
    return min(ends) - room, max(ends) + room


def prior_posterior(
    fit: BayesFit, parameter: str | None = None, *, mle: Fit | None = None, ax: Axes | None = None
) -> Axes:
    """Plot one parameter's prior against its posterior.

    Parameters
    ----------
    fit : BayesFit
    parameter : str, optional
        By default, the first that was given a prior, or else the first that is free. A prior on a life
        quantile is drawn as that quantile.
    mle : MLEFit, optional
        A classical fit, whose estimate is marked: what the data alone says.
    ax : Axes, optional
        Where to draw; by default, in a new figure.

    Returns
    -------
    Axes
    """
    if not isinstance(fit, BayesFit):
        raise InputError("Only a Bayesian fit has a prior and a posterior. Pass the result of model.fit.")
    problem = fit.problem
    problem.require_own_draws("A plot of the prior")
    given = [name for name in problem.free if problem.prior_terms[name].given]
    name = one_of("free parameter", parameter or (given or problem.free)[0], problem.free)
    after, before = _stated(fit, name, fit.uncertainty.values), _prior_draws(fit, name)
    spots = list(_stated(fit, name, mle.uncertainty.centre())) if mle and name in mle.problem.free else []
    of_life = bool(problem.prior_terms[name].where)
    logged = of_life or problem.parameters[name].link.positive
    back = np.exp if logged else np.asarray
    edges = np.linspace(*_window(after, before, spots), BINS + 1)
    x = back((edges[1:] + edges[:-1]) / 2)

    ax = style.axes(ax, height=3.4)
    if logged:
        style.log_axis(ax, "x")
    else:
        ax.xaxis.set_major_formatter(style.number)
    for label, height, color, dash, alpha in (
        ("prior", _density(before, edges) if before.size else np.ones(BINS), style.MUTED, "--", 0.08),
        ("posterior", _density(after, edges), style.BLUE, "-", 0.2),
    ):
        ax.plot(x, height, color=color, ls=dash, lw=1.6, label=label)
        style.band(ax, x, 0, height, color, alpha=alpha)
    for spot in spots:
        ax.axvline(float(back(spot)), color=style.ORANGE, lw=1.6, label="data alone")
    ax.set(xlim=(x[0], x[-1]), ylim=(0, 1.3), yticks=[])
    note = f"Prior: {prior_rows(problem)[name]['prior']}. Each curve is scaled to its own peak."
    if problem.borrow is not None:
        note += " The prior is that before the borrowed test."
    label = next(filter(read_life_quantile, problem.priors)) if of_life else name
    return style.finish(ax, "Prior and posterior", label, "density", fit.warnings, note)


def prior_predictive(
    fit: BayesFit | PriorPredictive,
    at: Condition = None,
    p: float = 0.1,
    *,
    level: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Plot what the priors alone say about life: the fraction failed against time, with its band.

    Parameters
    ----------
    fit : PriorPredictive or BayesFit
        The result of ``model.prior_predictive``; or a Bayesian fit, whose posterior is then drawn too.
    at : mapping, optional
        The condition; by default, the middle of the test.
    p : float
        The quantile whose prior interval is written under the plot.
    level : float
        The level of the bands.
    ax : Axes, optional
        Where to draw; by default, in a new figure.

    Returns
    -------
    Axes
    """
    if not isinstance(fit, BayesFit | PriorPredictive):
        raise InputError("This plot needs priors. Pass the result of model.prior_predictive or model.fit.")
    prior = fit.prior_predictive() if isinstance(fit, BayesFit) else fit
    at = specimens.one_condition(fit, at) or specimens.typical(fit)
    shown: list[tuple[Fit, str, str, str]] = [(prior, "priors alone", style.MUTED, "--")]
    shown += [(fit, "with the data", style.BLUE, "-")] * (fit is not prior)
    lives = [specimens.for_drawing(one).life(at) for one, *_ in shown]
    spans = [life.quantile([0.05, 0.5, 0.95], level) for life in lives]
    time = np.geomspace(*style.log_limits(*(v for span in spans for v in (span.lower, span.upper))), 150)
    # The posterior may take up a sliver of the prior's range, and needs points of its own there.
    fine = np.geomspace(*style.log_limits(spans[-1].lower, spans[-1].upper, margin=0.5), 80)
    time = np.union1d(time, fine.clip(time[0], time[-1]))

    ax = style.axes(ax, log_x=True)
    with np.errstate(all="ignore"):
        examples = -np.expm1(lives[0].thinned(25).distribution().logsf(np.log(time)))
    ax.plot(time, examples.T, color=style.MUTED, lw=0.5, alpha=0.35)
    for life, (_, label, color, dash) in zip(lives, shown, strict=True):
        alive = life.reliability(time, level)
        style.band(ax, time, 1 - alive.upper, 1 - alive.lower, color)
        ax.plot(time, 1 - life.predictive_reliability(time), color=color, ls=dash, lw=1.8, label=label)
    ax.set(xlim=(time[0], time[-1]), ylim=(0, 1))
    ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    note = (
        f"Thick: the chance that one unit has failed. Thin: prior draws. Shaded: {percent(level)} bands. "
        f"Before any data, {quantile_name(p)} is {specimens.quoted(prior.life(at).quantile(p, level))}."
    )
    note += " The priors leave life almost wholly open." * bool(time[-1] > 1e12 * time[0])
    title = "What the priors imply for life" + format_condition(at, " at ")
    warnings = (*prior.warnings, *fit.warnings)
    return style.finish(ax, title, fit.data.time_label, "fraction failed", warnings, note)
