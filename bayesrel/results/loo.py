"""Leave-one-out cross-validation by ArviZ's Pareto-smoothed importance sampling."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from bayesrel._quiet import quiet
from bayesrel.errors import InputError
from bayesrel.maths.backend import Array
from bayesrel.results.idata import MOST_VALUES
from bayesrel.results.posterior import Posterior

MAX_PARETO_K = 0.7


@dataclass(frozen=True)
class LeaveOneOut:
    """The expected log predictive density of one unit of each row, with its Pareto k and its count."""

    pointwise: Array
    pareto_k: Array
    counts: Array

    def total(self, terms: Array) -> tuple[float, float]:
        """Return the sum of one term a unit, and its standard error."""
        n, total = self.counts.sum(), float(terms @ self.counts)
        return total, float(np.sqrt((terms - total / n) ** 2 @ self.counts * n / max(n - 1, 1)))

    @property
    def elpd(self) -> float:
        """The total; higher is better."""
        return self.total(self.pointwise)[0]

    @property
    def se(self) -> float:
        """The standard error of the total."""
        return self.total(self.pointwise)[1]

    @property
    def unreliable(self) -> int:
        """The number of units whose Pareto k is above 0.7, so that their terms may be wrong."""
        return round(float(self.counts[self.pareto_k > MAX_PARETO_K].sum()))


@quiet()
def smoothed_weights(terms: Array) -> tuple[Array, Array]:
    """Return the log weights that leave out each column of log-likelihoods, and their Pareto k."""
    from arviz_stats.base import array_stats

    weights, k = np.full(terms.shape, -np.log(len(terms))), np.zeros(terms.shape[1])
    for i in np.flatnonzero(np.ptp(terms, axis=0) > 1e-9):
        try:
            with np.errstate(all="ignore"):
                weights[:, i], k[i] = array_stats.psislw(terms[:, i])
        except ValueError:  # the largest weights are all alike, so there is no tail to smooth
            weights[:, i] = -terms[:, i] - logsumexp(-terms[:, i])
    return weights, np.nan_to_num(k, nan=np.inf, posinf=np.inf)


def leave_one_out(fit: Posterior) -> LeaveOneOut:
    """Run PSIS on each row of the data."""
    fit.problem.require_own_draws("Leave-one-out")
    u, rows = fit.sample.flat, len(fit.data)
    if rows * 1000 > MOST_VALUES:
        raise InputError(
            f"Leave-one-out takes up to {MOST_VALUES // 1000:,} rows. Use a count column, or AIC."
        )
    terms, counts = fit.problem.pointwise(u[:: -(-len(u) * rows // MOST_VALUES)])
    weights, k = smoothed_weights(terms)
    return LeaveOneOut(logsumexp(weights + terms, axis=0), k, counts)
