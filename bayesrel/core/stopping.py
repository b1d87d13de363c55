"""The default prior on the level of life, which depends on how a censored test was stopped.

For a test that stops at a failure, a prior that is flat in log life gives exact intervals. For one that stops
at a time, Jeffreys' prior is flat in log life over sigma, and favours a larger fraction failed. With few
failures the first is unsafe for a time-censored quantile beyond the test, and the second for a
failure-censored one within it. So where the rule is not stated, the prior follows the first above the fitted
sigma and the second below it, which widens the posterior both ways. docs/calibration.md measures the result.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bayesrel.core.design import DesignMatrix
from bayesrel.core.formulas import Inputs
from bayesrel.core.parameters import Declare
from bayesrel.data import LifeData
from bayesrel.findings import Finding, note
from bayesrel.maths.backend import NUMPY, Array, Backend, Values
from bayesrel.maths.standard import Standard

SHARPNESS = 6.0  # of the rounded corner between the two priors, in log sigma
MANY = 200  # failures, from which the two priors agree too well to be worth a trial fit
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


def unused_rule(data: LifeData, inputs: Inputs) -> list[Finding]:
    """Return a note if a stopping rule was stated, and this model's priors do not heed it."""
    if data.stopping is None or data.failed.all() or inputs.constants.get("censored"):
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


def declare_line(
    design: DesignMatrix, declare: Declare, inputs: Inputs, sigma: Array, shift: Array, xp: Backend
) -> None:
    """Declare the coefficients, and an intercept that suits the failures once ``shift`` is taken from it.

    The intercept gets its prior under the stopping rule, and a coordinate that suits the censoring.
    """
    effect = design.effect_at(design.declare_slopes(declare, inputs.constants), inputs.constants, "failed_x")
    intercept = design.intercept(inputs["failed_y"] - effect - sigma * inputs["z"] + shift)
    log_sigma = xp.log(sigma)
    below = xp.softplus(SHARPNESS * (inputs["log_sigma"] - log_sigma)) / SHARPNESS
    log_unit = inputs["censored"] * log_sigma
    declare(
        replace(
            intercept,
            default=intercept.default + ADJUSTED,
            unit=xp.exp(log_unit),
            log_stretch=inputs["sigma_power"] * log_sigma - inputs["extra_power"] * below - log_unit,
            skew=inputs["skew"] * xp.exp(log_unit - log_sigma),
        )
    )


def intercept_constants(inputs: Inputs) -> Values:
    """Return the constants that place and shape that intercept's prior; none if the model has no such one."""
    names = [name for name in inputs.constants if name in (*FLAT, "z") or name.startswith("failed_")]
    return {name: inputs[name] for name in names} if "skew" in names else {}
