"""Residuals with their censoring, and regressions on them.

Any model's lives become standard residuals. If a regression on those finds something, such as a shift at one
stress, the model has missed it. For the accelerated life model this is exactly the likelihood-ratio test.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayesrel.checks.context import CheckContext
from bayesrel.checks.verdict import CannotCheck
from bayesrel.core.capabilities import has_steps, regressors
from bayesrel.core.censoring import censored_terms, life_blocks
from bayesrel.core.replication import level_codes
from bayesrel.data import LifeData
from bayesrel.data.records import Records
from bayesrel.inference.newton import newton_ascent
from bayesrel.maths.backend import Array
from bayesrel.maths.distributions import LocationScale
from bayesrel.maths.standard import NORMAL, Standard
from bayesrel.results.life import log_times
from bayesrel.text import format_condition, format_number

MOST_LEVELS = 10
FARTHEST = 300.0


@dataclass
class ResidualFit:
    """A fit to residuals; ``shifts`` has one entry a row."""

    loglik: float
    rank: int
    shifts: Array
    scatter: float


@dataclass
class Residuals:
    """``data`` holds the exponential of each residual as a life, so that its censoring is handled as ever."""

    data: LifeData
    standard: Standard
    conditions: dict[str, Array]
    x: Array  # one standardised covariate a column

    @classmethod
    def of(cls, context: CheckContext, data: LifeData) -> Residuals:
        """Standardise lives by the fit that the test alone gives."""
        conditions = context.model.columns(data)
        life = context.problem.life_at(context.typical(context.own_values), conditions)

        def residual(times: Array) -> Array:
            z = np.clip(life.standardised(log_times(times)).reshape(-1), -FARTHEST, FARTHEST)
            return np.where((times == 0) | np.isinf(times), times, np.exp(z))

        lower, upper, entry = map(residual, (data.lower, data.upper, data.entry))
        cutoff = None if data.cutoff is None else residual(data.cutoff)
        scaled = replace(
            data, lower=lower, upper=upper, entry=np.where(entry < upper, entry, 0.0), cutoff=cutoff
        )
        return cls(scaled, life.standard, conditions, covariates(context, conditions, len(data)))

    @classmethod
    def of_scores(cls, scores: Array, table: Records, conditions: dict[str, Array], x: Array) -> Residuals:
        """Take a standard normal residual for each row of a table that holds no lives."""
        lives, ones = np.exp(np.clip(scores, -FARTHEST, FARTHEST)), np.ones(len(table))
        data = LifeData(
            rows=table.rows, columns=table.columns, lower=lives, upper=lives, entry=0 * ones, count=ones
        )
        return cls(data, NORMAL, conditions, x)

    def select(self, keep: Array) -> Residuals:
        """Return some of the rows."""
        conditions = {name: column[keep] for name, column in self.conditions.items()}
        return Residuals(self.data.select(keep), self.standard, conditions, self.x[keep])

    @property
    def levels(self) -> Array:
        """The number of each row's stress level."""
        if not self.conditions:
            raise CannotCheck("The model has no stress.")
        return level_codes(list(self.conditions.values()), len(self.data))

    @property
    def replicated(self) -> bool:
        """Whether there are few enough levels to treat each on its own."""
        levels = self.levels
        return levels.max() < MOST_LEVELS and self.data.n_failed >= 2 * len(set(levels[self.data.failed]))

    def where(self, rows: Array) -> str:
        """Describe the condition of some rows, as in "torque = 8,000" or "load = 15 to 25"."""
        ends = {name: np.unique(column[rows]) for name, column in self.conditions.items()}
        ranges = {
            name: " to ".join(format_number(end, 6) for end in np.unique(v[[0, -1]]))
            if v.dtype.kind == "f"
            else " or ".join(v)
            for name, v in ends.items()
        }
        return format_condition(ranges)

    def regress(self, *columns: Array) -> ResidualFit:
        """Fit a constant, a coefficient for each column, and one scatter, by maximum likelihood."""
        basis = orthogonal(np.column_stack([np.ones(len(self.data)), *columns]))
        blocks = life_blocks(self.data, list(basis.T), collapse=False)[0]

        def loglik(u: Array) -> Array:
            sigma = np.exp(u[:, :1])
            terms = censored_terms(
                blocks, basis.shape[1], lambda x: LocationScale(self.standard, u[:, 1:] @ np.array(x), sigma)
            )
            return sum(term @ blocks[kind][0] for kind, term in terms.items())

        # A level with no failure has no peak, but the optimiser ends as high as it can get.
        top = newton_ascent(loglik, np.zeros(1 + basis.shape[1]))
        if not np.isfinite(top.value):
            raise CannotCheck("The residuals are too extreme to fit.")
        return ResidualFit(top.value, basis.shape[1], basis @ top.u[1:], float(np.exp(top.u[0])))


def covariates(context: CheckContext, conditions: dict[str, Array], n: int) -> Array:
    """Return the standardised covariates in which the model's curve has a slope."""
    columns = context.model.covariates(conditions, context.problem.inputs)[: regressors(context.model)]
    return standardised([] if has_steps(context.model) else columns, n)


def standardised(columns: Sequence[Array], n: int) -> Array:
    """Return those of the columns that vary, each with mean 0 and standard deviation 1."""
    return np.reshape([(each - each.mean()) / each.std() for each in columns if np.ptp(each) > 0], (-1, n)).T


def judged_on(part: int, whole: int) -> str:
    """Return a phrase that owns up to a check's having seen only a part of the test, if it did."""
    return f", in a random {part:,} of the {whole:,} units" if part < whole else ""


def orthogonal(design: Array) -> Array:
    """Return independent columns of unit size that span the same space."""
    vectors, sizes, _ = np.linalg.svd(design, full_matrices=False)
    return vectors[:, sizes > 1e-9 * sizes[0]] * np.sqrt(len(design))


def indicators(codes: Array) -> Array:
    """Return one column of ones and zeros for each code."""
    return (codes[:, None] == np.unique(codes)).astype(float)
