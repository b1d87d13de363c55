"""Measurements, counts and random effects, in PyMC's own distributions where it has them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesrel.inference.generative.transforms import FromInputs
from bayesrel.inference.graph import double_precision
from bayesrel.maths.backend import Array
from bayesrel.maths.distributions import LocationScale
from bayesrel.maths.standard import NORMAL, SEV


def variable_for(
    about: LocationScale, logged: bool
) -> tuple[Callable[..., Array], FromInputs[tuple[Array, Array]]]:
    """Return what adds a variable of this distribution, or with ``logged`` its exponential.

    Also returns what finds the location and the scale among that variable's inputs.
    """
    location, sigma = about.location, about.sigma
    if about.standard is NORMAL:
        kind = pm.LogNormal if logged else pm.Normal
        return partial(kind, mu=location, sigma=sigma), lambda _rng, _size, mu, sd: (mu, sd)
    assert logged
    if about.standard is SEV:
        weibull = partial(pm.Weibull, alpha=1 / sigma, beta=pt.exp(location))
        return weibull, lambda _rng, _size, shape, scale: (pt.log(scale), 1 / shape)

    def loglogistic(name: str, **options: Any) -> Array:
        return pm.CustomDist(
            name,
            location,
            sigma,
            dist=lambda mu, s, size: pt.exp(pm.Logistic.dist(mu, s, size=size)),
            logp=lambda value, mu, s: pm.logp(pm.Logistic.dist(mu, s), pt.log(value)) - pt.log(value),
            support_point=lambda rv, _size, mu, s: pt.zeros_like(rv) + pt.exp(mu),
            class_name="LogLogistic",
            **options,
        )

    return loglogistic, lambda _size, mu, s, *_rngs: (mu, s)


def cumulative_counts(name: str, wires: int, hazard: Array, unit: Array, age: Array, **options: Any) -> Array:
    """Add the wires broken so far. Each term of the density is that of a count given the one before it."""

    def draw(hazard: Array, unit: Array, _age: Array, _size: Array) -> Array:
        strengths = pm.Exponential.dist(1.0, size=(unit.max() + 1, wires))
        return (strengths[unit] < hazard[:, None]).sum(axis=1).astype("int64")

    @double_precision()
    def logp(broken: Array, hazard: Array, unit: Array, age: Array) -> Array:
        order = pt.argsort(unit + age / (2 * age.max() + 1e-300))
        before = pt.zeros_like(order)[order[1:]].set(order[:-1])
        follows = pt.eq(unit[before], unit) & pt.neq(pt.arange(unit.shape[0]), order[0])
        earlier, added = follows * broken[before], hazard - follows * hazard[before]
        new, whole = broken - earlier, wires - broken
        # An interval without a break may have no hazard at all, and 0 log 0 must be 0.
        breaking = pt.log(-pt.expm1(-added - np.float64(1e-200)) + (new < 0.5))
        ways = pt.gammaln(new + whole + 1.0) - pt.gammaln(new + 1.0) - pt.gammaln(whole + 1.0)
        return pt.switch((new >= 0) & (whole >= 0), ways + new * breaking - whole * added, -np.inf)

    return pm.CustomDist(
        name,
        hazard,
        unit,
        age,
        dist=draw,
        logp=logp,
        signature="(n),(n),(n)->(n)",
        class_name="BrokenWires",
        **options,
    )
