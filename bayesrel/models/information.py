"""Weigh each row of a life table by whether it says anything, for centring and scaling the default priors.

A unit that has barely started, or that is only known to have failed by an enormous age, adds nothing to the
likelihood. It must add nothing to the priors either, so they never count heads. Every weight here changes
smoothly with the times.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from bayesrel.data import LifeData
from bayesrel.maths.backend import Array
from bayesrel.models.censoring import collapsed
from bayesrel.models.parameters import TYPICAL_SIGMA

# A row counts in full if a rough line through the failures gives any other outcome this probability.
IN_DOUBT = 0.01
TINY = 1e-100  # keeps a sum of weights above zero
OPEN_WIDTH = 30.0  # stands in for the width, in log life, of an interval that starts at zero


@dataclass
class Weighed:
    """The rows of a table, each weighted by its count and by whether it carries information.

    Attributes
    ----------
    rows : ndarray
        Weight, last log time and covariates, with one column a row of the table.
    failures : ndarray
        The columns of the units that failed.
    exposed : float
        The survivors, each counted in full only if it reached the typical life of the failures.
    sigma : float
        The rough scatter of the failures' log lives.
    """

    rows: Array
    failures: Array
    exposed: float
    sigma: float


def weigh(data: LifeData, x: Sequence[Array], blocks: dict[str, Array], slopes: int) -> Weighed:
    """Weigh a life table, given its covariates and blocks. The rough line takes ``slopes`` covariates."""
    survivors, entry = _survivors(data, x, blocks)
    kinds = [kind for kind in ("failed", "left", "interval") if kind in blocks]
    lower = np.concatenate([blocks[k][1] - np.inf if k == "left" else blocks[k][1] for k in kinds])
    parts = [np.delete(blocks[k], 1, axis=0) if k == "interval" else blocks[k] for k in kinds]
    rows, failures = np.hstack([*parts, survivors]), len(lower)
    count, age = survivors[0], survivors[1]
    if failures:
        line, spread, sigma = _weigh_failures(rows, lower, slopes)
    else:
        hazard = np.exp((age - age.max()) / TYPICAL_SIGMA) * -np.expm1((entry - age) / TYPICAL_SIGMA)
        line, spread, sigma = np.average(age, weights=count * hazard + TINY), TYPICAL_SIGMA, TYPICAL_SIGMA
    # About the probability that a survivor would have failed while it was watched.
    risk = ndtr((age - line) / spread) * -np.expm1((entry - age) / sigma)
    rows[0, failures:] *= np.clip(risk / IN_DOUBT, TINY, 1.0)
    return Weighed(rows, rows[:, :failures], float(np.einsum("i,i", count, np.minimum(2 * risk, 1.0))), sigma)


def _survivors(data: LifeData, x: Sequence[Array], blocks: dict[str, Array]) -> tuple[Array, Array]:
    """Return the block of survivors, and the log age at which each entered."""
    if "entered" not in blocks or data.failed.all():
        return blocks["survived"], np.array(-np.inf)
    with np.errstate(divide="ignore"):
        block = np.array([data.count, np.log(data.lower), *x, np.log(data.entry)])
    block = collapsed(block[:, ~data.failed])
    return block[:-1], block[-1]


def _weigh_failures(rows: Array, lower: Array, slopes: int) -> tuple[Array, Array, float]:
    """Reweigh the failures, which come first; return the survivors' line and spread, and sigma."""
    n = len(lower)
    count, upper = rows[0, :n].copy(), rows[1, :n]
    width = np.minimum(upper - lower, OPEN_WIDTH)
    span, inspected = np.where(np.isinf(lower), 0.0, width), width.any()
    # Wide intervals place the line only where nothing better can; later passes leave out the idle ones.
    for _ in range(3 if inspected else 1):
        weight = rows[0, :n] / (1 + width**2)
        weight *= rows[0, :n].sum() / weight.sum()
        line, spread, sigma = _rough_line(weight, upper - span / 2, span**2 / 12, rows[2 : 2 + slopes])
        if inspected:
            outside = ndtr((lower - line[:n]) / spread[:n]) + ndtr((line[:n] - upper) / spread[:n])
            rows[0, :n] = count * np.clip(outside / IN_DOUBT, TINY, 1.0)
    return line[n:], spread[n:], sigma


def _rough_line(weight: Array, y: Array, variance: Array, x: Array) -> tuple[Array, Array, float]:
    """Fit least squares to the first rows of ``x``; return each row's prediction, its spread, and sigma."""
    total, known = weight.sum(), x[:, : len(y)]
    centred = x - np.einsum("ij,j->i", known, weight / total)[:, None]
    size = np.ptp(known, axis=1)
    design = centred[size > 0] / size[size > 0, None]
    own, mean = design[:, : len(y)], np.einsum("i,i", y, weight / total)
    inverse = np.linalg.pinv(np.einsum("ij,kj,j->ik", own, own, weight), rcond=1e-6, hermitian=True)
    line = mean + np.einsum("i,ij->j", inverse @ np.einsum("ij,j->i", own, weight * (y - mean)), design)
    squares = np.einsum("i,i", weight, (y - line[: len(y)]) ** 2 + variance)
    # Half a failure of typical scatter keeps a line through one or two from seeming exact.
    sigma = float(np.sqrt((squares + TYPICAL_SIGMA**2 / 2) / (max(total - 1 - len(own), 0.0) + 0.5)))
    leverage = np.einsum("ij,ik,kj->j", design, inverse, design)
    return line, sigma * np.sqrt(1 + leverage), sigma
