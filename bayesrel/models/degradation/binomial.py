"""Binomial counts: their residuals, and logistic regression as the wire-rope paper uses it."""

import math

import numpy as np
from scipy.special import bdtr, bdtrc, expit, logit, ndtri, xlogy

from bayesrel.maths.backend import Array


def count_score(broken: Array, wires: int, chance: Array, jitter: Array) -> Array:
    """Return Dunn and Smyth's randomised quantile residual of a count, with few breaks as high."""
    k = broken.astype(int)
    fewer = jitter * bdtr(k, wires, chance) + (1 - jitter) * np.where(k, bdtr(k - 1, wires, chance), 0.0)
    more = jitter * bdtrc(k, wires, chance) + (1 - jitter) * np.where(k, bdtrc(k - 1, wires, chance), 1.0)
    return np.where(more < fewer, 1, -1) * ndtri(np.maximum(np.minimum(more, fewer), 1e-300))


def deviance(log_odds: Array, broken: Array, wires: int) -> float:
    """Return twice the log-likelihood lost against a fit through every count."""
    whole = wires - broken
    best = xlogy(broken, broken / wires) + xlogy(whole, whole / wires)
    return max(float(2 * (best - broken * log_odds + wires * np.logaddexp(0, log_odds)).sum()), 0.0)


def information(design: Array, coefficients: Array, wires: int) -> Array:
    """Return the Fisher information of the coefficients."""
    p = expit(design @ coefficients)
    return design.T * (wires * p * (1 - p)) @ design


def regress(design: Array, broken: Array, wires: int) -> tuple[Array, float]:
    """Return the coefficients and the deviance. The design's columns should be of order 1."""
    from scipy.optimize import minimize

    found = minimize(
        lambda b: deviance(design @ b, broken, wires) / 2,
        np.linalg.lstsq(design, logit((broken + 0.5) / (wires + 1)))[0],
        jac=lambda b: design.T @ (wires * expit(design @ b) - broken),
        hess=lambda b: information(design, b, wires),
        method="trust-exact",
        options={"gtol": 1e-9},
    )
    return found.x, 2 * float(found.fun)


def total_deviance(broken: Array, wires: int) -> float:
    """Return the deviance about one common fraction."""
    return deviance(logit(np.clip(broken.mean() / wires, 1e-15, 1 - 1e-15)), broken, wires)


def adjusted_r2(error: float, total: float, terms: int) -> float:
    """Return the adjusted deviance R², by the definition that gives the paper's figures."""
    return 1 - (error + terms) / total if total > 0 else math.nan
