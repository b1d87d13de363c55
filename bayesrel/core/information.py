"""Weight each row of a life table by whether it says anything, for centring and scaling the default priors.

A unit that has barely started, or that is only known to have failed by an enormous age, adds nothing to the
likelihood. It must add nothing to the priors either, so they never count heads. Every weight here changes
smoothly with the times.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from bayesrel.core.censoring import FAILURES, collapsed
from bayesrel.core.parameters import TYPICAL_SIGMA
from bayesrel.data import LifeData
from bayesrel.maths.backend import Array

# A row counts in full if a rough line through the failures gives any other outcome this probability.
IN_DOUBT = 0.01
TINY = 1e-100  # keeps a sum of weights above zero
OPEN_WIDTH = 30.0  # stands in for the width, in log life, of an interval that starts at zero
WIDE = 5.0  # an interval much wider than this, in log life, is as good as one that starts at zero
BEYOND = 3 * TYPICAL_SIGMA  # no inspection places a failure further than this past the oldest working unit
REACH = 30.0  # times the failures' range of a covariate, beyond which their slope says nothing


@dataclass
class WeightedRows:
    """The rows of a table, each weighted by its count and by whether it carries information.

    Attributes
    ----------
    rows : ndarray
        Weight, last log time and covariates, with one column a row of the table.
    failures : ndarray
        The columns of the units that failed.
    exposure : ndarray
        For each row of survivors, their number: in full only if they reached the failures' typical life.
    sigma : float
        The rough scatter of the failures' log lives.
    """

    rows: Array
    failures: Array
    exposure: Array
    sigma: float

    @property
    def exposed(self) -> float:
        """The survivors that carry information."""
        return float(self.exposure.sum())

    def select(self, keep: Array) -> "WeightedRows":
        """Return the rows that a mask picks."""
        n = self.failures.shape[1]
        return WeightedRows(
            self.rows[:, keep], self.failures[:, keep[:n]], self.exposure[keep[n:]], self.sigma
        )

    @property
    def n_failed(self) -> float:
        """The number of failures that carry information."""
        return float(self.failures[0].sum())


def weight_rows(
    data: LifeData, x: Sequence[Array], blocks: dict[str, Array], slopes: int, known: Array
) -> WeightedRows:
    """Weight a life table, given its covariates and blocks.

    The rough line takes the first ``slopes`` covariates. ``known`` has a slope of log life for each
    covariate, which serves where the failures cannot tell one.
    """
    survivors, entry = _survivors(data, x, blocks)
    kinds = [kind for kind in FAILURES if kind in blocks]
    lower = np.concatenate([blocks[k][1] - np.inf if k == "left" else blocks[k][1] for k in kinds])
    parts = [np.delete(blocks[k], 1, axis=0) if k == "interval" else blocks[k] for k in kinds]
    rows, n = np.hstack([*parts, survivors]), len(lower)
    count, watched = survivors[0], entry - survivors[1]
    shift = np.einsum("i,ij->j", known, rows[2:])
    age = survivors[1] - shift[n:]
    line, spread, sigma = 0.0, TYPICAL_SIGMA, TYPICAL_SIGMA
    if n:
        oldest = max(age.max(initial=-np.inf), (lower - shift[:n]).max())
        line, spread, sigma = _weight_failures(
            rows, lower - shift[:n], rows[1, :n] - shift[:n], oldest, slopes
        )
    if len(age) and (short := 1 - rows[0, :n].sum()) > 0:
        # Short of one whole failure, the survivors with the most hazard stand in for the rest of it.
        hazard = np.exp((age - age.max()) / TYPICAL_SIGMA) * -np.expm1(watched / TYPICAL_SIGMA)
        line += short * (np.average(age, weights=count * hazard + TINY) - line)
        spread, sigma = (each + short * (TYPICAL_SIGMA - each) for each in (spread, sigma))
    # About the probability that a survivor would have failed while it was watched.
    risk = ndtr((age - line) / spread) * -np.expm1(watched / sigma)
    rows[0, n:] *= np.clip(risk / IN_DOUBT, TINY, 1.0)
    return WeightedRows(rows, rows[:, :n], count * np.minimum(2 * risk, 1.0), sigma)


def _survivors(data: LifeData, x: Sequence[Array], blocks: dict[str, Array]) -> tuple[Array, Array]:
    """Return the block of survivors, and the log age at which each entered."""
    if "entered" not in blocks or data.failed.all():
        return blocks["survived"], np.array(-np.inf)
    with np.errstate(divide="ignore"):
        block = np.array([data.count, np.log(data.lower), *x, np.log(data.entry)])
    block = collapsed(block[:, ~data.failed])
    return block[:-1], block[-1]


def _weight_failures(
    rows: Array, lower: Array, upper: Array, oldest: float, slopes: int
) -> tuple[Array, Array, float]:
    """Reweigh the failures, which come first; return the survivors' line and spread, and sigma."""
    n = len(lower)
    count, latest = rows[0, :n].copy(), np.minimum(upper, oldest + BEYOND) if oldest > -np.inf else upper
    width = np.minimum(upper - lower, OPEN_WIDTH)
    closed, inspected = np.exp(-((width / WIDE) ** 4)), width.any()
    span, width = closed * np.minimum(latest - lower, width), OPEN_WIDTH + closed * (width - OPEN_WIDTH)
    # Wide intervals place the line only where nothing better can; later passes leave out the idle ones.
    for _ in range(3 if inspected else 1):
        weight = rows[0, :n] / (1 + width**2)
        weight *= rows[0, :n].sum() / weight.sum()
        line, spread, sigma = _rough_line(weight, latest - span / 2, span**2 / 12, rows[2 : 2 + slopes])
        if inspected:
            # Failures that were all moved to one place seem to agree, and that is no evidence of scatter.
            own = np.maximum(spread[:n], np.minimum(upper - latest, TYPICAL_SIGMA))
            outside = ndtr((lower - line[:n]) / own) + ndtr((line[:n] - upper) / own)
            rows[0, :n] = count * np.clip(outside / IN_DOUBT, TINY, 1.0)
    return line[n:], spread[n:], sigma


def _rough_line(weight: Array, y: Array, variance: Array, x: Array) -> tuple[Array, Array, float]:
    """Fit least squares to the first rows of ``x``; return each row's prediction, its spread, and sigma."""
    total, known = weight.sum(), x[:, : len(y)]
    centred = x - np.einsum("ij,j->i", known, weight / total)[:, None]
    size = np.ptp(known, axis=1)
    design = centred[size > 0] / size[size > 0, None]
    design = design / (1 + np.minimum(np.abs(design) / REACH, 1e9) ** 4)
    own, mean = design[:, : len(y)], np.einsum("i,i", y, weight / total)
    inverse = np.linalg.pinv(np.einsum("ij,kj,j->ik", own, own, weight), rcond=1e-6, hermitian=True)
    line = mean + np.einsum("i,ij->j", inverse @ np.einsum("ij,j->i", own, weight * (y - mean)), design)
    squares = np.einsum("i,i", weight, (y - line[: len(y)]) ** 2 + variance)
    # Half a failure of typical scatter keeps a line through one or two from seeming exact.
    sigma = float(np.sqrt((squares + TYPICAL_SIGMA**2 / 2) / (max(total - 1 - len(own), 0.0) + 0.5)))
    leverage = np.einsum("ij,ik,kj->j", design, inverse, design)
    return line, sigma * np.sqrt(1 + leverage), sigma
