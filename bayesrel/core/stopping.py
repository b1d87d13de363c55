"""The default prior on the level of life, which depends on how a censored test was stopped.

For a test that stops at a failure, a prior that is flat in log life gives exact intervals. For one that stops
at a time, Jeffreys' prior is flat in log life over sigma, and favours a larger fraction failed. With few
failures the first is unsafe for a time-censored quantile beyond the test, and the second for a
failure-censored one within it. So where the rule is not stated, the prior follows the first above the fitted
sigma and the second below it, which widens the posterior both ways. docs/calibration.md measures the result.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from bayesrel.core.design import DesignMatrix
from bayesrel.core.formulas import Inputs
from bayesrel.core.parameters import Declare, Parameter, life_level
from bayesrel.data import LifeData
from bayesrel.findings import Finding, note
from bayesrel.maths.backend import NUMPY, Array, Backend, Values
from bayesrel.maths.standard import Standard

SHARPNESS = 6.0  # of the rounded corner between the two priors, in log sigma
MANY = 200  # failures, from which the two priors agree too well to be worth a trial fit
FAR_CUTOFF = 8.0  # times the scatter: a cutoff this far beyond the failures hides none
LOOSE = 10.0  # an upper age this many times the lower, and the typical one, says next to nothing
ADJUSTED = ", adjusted for the stopping rule where units survived"
NO_FAILURE = (0.0, 0.72, 1.0)  # as from _powers
FLAT = {"censored": 0.0, "sigma_power": 0.0, "extra_power": 0.0, "skew": 0.0}


def _powers(rule: str | None, failures: float) -> tuple[float, float, float]:
    """Return the powers of 1 / sigma, above and below the fitted sigma, and of the fraction failed."""
    if rule is None:
        # Chosen on the tuning designs of benchmarks/prior_designs.py.
        return 0.0, 1.8 * failures / (failures + 1.5), 0.7 * failures / (failures + 2)
    return (1.0, 1.0, 0.8) if rule == "time" else (0.0, 0.0, 0.0)


def stopping_constants(inputs: Inputs, standard: Standard, rule: str | None) -> dict[str, float]:
    """Return the numbers that shape the prior. With no censoring it is flat under any rule."""
    weighted = inputs.weighted
    assert weighted is not None
    failures = weighted.n_failed
    censored = 1 - failures / max(failures + weighted.exposed, 1e-300)
    # The data pins down the quantile that it reaches, which under heavy censoring is a low one.
    z = standard.ppf(np.minimum((failures + 0.5) / (failures + weighted.exposed + 1), 0.5))
    log_fraction_slope = float(np.exp(standard.logpdf(z, NUMPY) - standard.logcdf(z, NUMPY)))
    # With no failure the prior is nearly uniform in the fraction failed, which puts the lower bound beside
    # the chi-square one. A fraction of a failure, as a borrowed test may give, lies between the two cases.
    some = min(failures, 1.0)
    above, below, skew = some * np.array(_powers(rule, max(failures, 1.0))) + (1 - some) * np.array(
        NO_FAILURE
    )
    z = some * z + (1 - some) * standard.ppf(np.array(0.5))
    return {
        "z": float(z),
        "log_sigma": float(np.log(weighted.sigma)),
        "censored": censored,
        "sigma_power": float(censored * above),
        "extra_power": float(censored * (below - above)),
        "skew": float(censored * skew * log_fraction_slope),
    }


def unused_rule(data: LifeData, inputs: Inputs, parameters: Iterable[Parameter]) -> list[Finding]:
    """Return a note if this model's priors do not heed the stopping rule that the user stated."""
    heeded = inputs.constants.get("censored") and any(each.log_stretch is not None for each in parameters)
    if data.failed.all() or heeded:
        return []
    text = "The stopping rule changes no answer here: this model's default priors are the same under each."
    return [note("stopping-rule-unused", text, rule=data.stopping)]


def match_priors(inputs: Inputs, fitted_log_sigma: Callable[[Values], Array]) -> Values:
    """Return the sigma at which the two priors are matched: the mode under the flat one."""
    if inputs["extra_power"] < 1e-4:
        return {}
    if inputs.weighted is not None and inputs.weighted.n_failed > MANY:
        return {}
    found = fitted_log_sigma({"extra_power": 0.0}).item()
    # Rounding drops the optimiser's noise, so that a change of units gives the same draws.
    return {"log_sigma": round(found * 256) / 256} if np.isfinite(found) else {}


def telling_failures(data: LifeData) -> Array:
    """Say which rows are failures whose age is known well enough to limit life from above."""
    if data.cutoff is None or not data.failed.any():
        return data.failed
    # A unit that is only known to have failed between its entry and its cutoff says nothing.
    inside = data.failed & (data.exact | (data.upper < data.cutoff) | (data.lower > data.entry))
    typical = np.median(data.upper[inside]) if inside.any() else 0.0
    return inside & (data.upper <= LOOSE * np.maximum(data.lower, typical))


def cutoff_constants(constants: Values, data: LifeData, standard: Standard) -> Values:
    """Return the changes to the prior for a table that lists failures only up to a cutoff.

    As life grows past the cutoff the likelihood levels off, and a flat prior would put most of the
    posterior there. This one is nearly uniform in the fraction that fails by the cutoff.
    """
    if data.cutoff is None:
        return {}
    telling = telling_failures(data)
    if not telling.any() or not data.truncated[telling].all():
        return {}
    room = np.log(data.cutoff[telling] / data.upper[telling])
    room = np.minimum(room, FAR_CUTOFF * np.exp(constants["log_sigma"]))
    median = standard.ppf(np.array(0.5))
    return {
        "failed_y": constants["failed_y"] + np.average(room, weights=data.count[telling]),
        "z": float(median),
        "skew": float(2 * np.exp(standard.logpdf(median, NUMPY))),
    }


def level_key(column: int | None) -> str:
    """Return what ends the names of one level's constants, given its column; None for the reference."""
    return "@" if column is None else f"@{column}"


def declare_line(
    design: DesignMatrix,
    declare: Declare,
    inputs: Inputs,
    sigma: Array,
    shift: Array,
    xp: Backend,
    scatter: Values | None = None,
) -> None:
    """Declare the coefficients, and an intercept that suits the failures once ``shift`` is taken from it.

    The intercept gets its prior under the stopping rule, and a coordinate that suits the censoring. So does
    each level of a category that has constants of its own: a level with few failures or none is then treated
    as a test of it alone would be. ``sigma`` holds amid the failures, and ``scatter`` has its coefficients.
    """
    levels = [i for i in range(len(design.slopes)) if f"z{level_key(i)}" in inputs.constants]
    slopes = design.declare_slopes(declare, inputs.constants, but=levels)

    def placed(parameter: Parameter, key: str, powers: Array = 0.0) -> Parameter:
        x = [inputs[f"failed_x{i}{key}"] for i in range(design.width)]
        own = sigma
        if scatter:
            away = [each - inputs[f"failed_x{i}"] for i, each in enumerate(x)]
            own = sigma * xp.exp(design.log_scatter(scatter, away))
        log_unit = inputs[f"censored{key}"] * xp.log(own)
        return replace(
            parameter,
            default=parameter.default + ADJUSTED,
            centre=parameter.centre
            + inputs[f"failed_y{key}"]
            - design.effect(slopes, x)
            - own * inputs[f"z{key}"],
            unit=xp.exp(log_unit),
            log_stretch=powers - log_unit,
            skew=inputs[f"skew{key}"] * xp.exp(log_unit - xp.log(own)),
        )

    powers = sigma_powers(inputs, xp.log(sigma), xp)
    intercept = declare(placed(design.intercept(shift), level_key(None) if levels else "", powers))
    for i in levels:
        text = "life at this level is lognormal(its typical test time, {spread})"
        declare(placed(replace(life_level(design.slopes[i], shift - intercept), default=text), level_key(i)))


def sigma_powers(inputs: Inputs, log_sigma: Array, xp: Backend) -> Array:
    """Return the log of the factor by which the prior on the level of life widens with the scatter."""
    below = xp.softplus(SHARPNESS * (inputs["log_sigma"] - log_sigma)) / SHARPNESS
    return inputs["sigma_power"] * log_sigma - inputs["extra_power"] * below


def intercept_constants(inputs: Inputs) -> Values:
    """Return the constants that place and shape that intercept's prior; none if the model has no such one."""
    names = [n for n in inputs.constants if n.partition("@")[0] in (*FLAT, "z") or n.startswith("failed_")]
    return {name: inputs[name] for name in names} if "skew" in names else {}
