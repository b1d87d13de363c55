"""Monte Carlo tests on complete errors, about a linear model whose coefficients are unknown.

Least-squares residuals do not depend on the coefficients, and the statistics do not depend on the scale.
So each test is exact in a sample of any size, for any distribution of the errors.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesrel.checks.verdict import ALARM, CannotCheck, CheckOutcome
from bayesrel.maths.backend import Array
from bayesrel.maths.standard import NORMAL, Standard
from bayesrel.text import listed, p_text

# Each simulation takes as many trials within these limits as its budget of random numbers allows.
FEWEST_TRIALS, MOST_TRIALS, BUDGET = 2000, 10_000, 400_000
TINY = 1e-8

type Statistic = Callable[[Array], Array]  # samples along the first axis -> a value or a row of them for each


def monte_carlo_p(statistic: Statistic, seen: Array, draw: Callable[[int], Array]) -> Array:
    """Return the chance of a statistic as high as that seen. ``draw`` makes a given number of samples."""
    trials = int(np.clip(BUDGET // seen.size, FEWEST_TRIALS, MOST_TRIALS))
    each = int(np.clip(BUDGET // seen.size, 1, 500))
    level = statistic(seen[None])[0] - 1e-12
    higher, made = np.zeros_like(level), 0
    # Once 200 samples have done worse than the real one, more cannot change the verdict.
    while made < trials and (higher < 200).any():
        higher = higher + (~(statistic(draw(each)) < level)).sum(axis=0)
        made += each
    return (1 + higher) / (1 + made)


class LinearErrors:
    """Independent errors, plus unknown multiples of some columns and perhaps a shift for each block."""

    def __init__(
        self, values: Array, columns: Array, seed: int, standard: Standard = NORMAL, blocks: Array = None
    ) -> None:
        self.standard, self.seed, self.blocks = standard, seed, blocks
        self.leverage = np.zeros(len(values))
        if blocks is not None:
            _, self.blocks, self.sizes = np.unique(blocks, return_inverse=True, return_counts=True)
            self.leverage += 1 / self.sizes[self.blocks]
        vectors, sizes, _ = np.linalg.svd(self._centred(columns.T).T, full_matrices=False)
        self.basis = vectors[:, sizes > TINY * np.linalg.norm(columns)]
        self.leverage += (self.basis**2).sum(axis=1)
        self.free = self.leverage < 1 - TINY
        self.residuals = self._residuals(values[None])[0]
        # Errors that the columns explain exactly leave only rounding.
        exact = np.linalg.norm(self.residuals) <= TINY * np.linalg.norm(values)
        self.spare = 0 if exact else round(len(values) - self.leverage.sum())

    def _centred(self, samples: Array) -> Array:
        if self.blocks is None or not len(samples):
            return samples
        ordered = samples[:, np.argsort(self.blocks, kind="stable")]
        means = np.add.reduceat(ordered, np.cumsum(self.sizes) - self.sizes, axis=1) / self.sizes
        return samples - means[:, self.blocks]

    def _residuals(self, samples: Array) -> Array:
        samples = self._centred(samples)
        return samples - samples @ self.basis @ self.basis.T

    def p_value(self, statistic: Statistic) -> Array:
        """Return the chance of residuals with as high a statistic."""
        rng = np.random.default_rng(self.seed)

        def draw(trials: int) -> Array:
            size = trials, len(self.residuals)
            if self.standard is NORMAL:
                return self._residuals(rng.standard_normal(size))
            return self._residuals(self.standard.from_logsf(-rng.exponential(size=size)))

        return monte_carlo_p(statistic, self.residuals, draw)

    def studentised(self, residuals: Array) -> Array:
        """Return residuals over their standard errors; zero where the model fits a value exactly."""
        variance = (residuals**2).sum(axis=-1, keepdims=True) / self.spare
        return self.free * residuals / np.sqrt(variance * np.maximum(1 - self.leverage, TINY))

    def bend_p(self) -> float:
        """Test how far the probability plot is from straight, by its correlation."""
        n = self.free.sum()
        scores = self.standard.ppf((np.arange(n) + 0.5) / n)

        def bend(residuals: Array) -> Array:
            points = np.sort(self.studentised(residuals)[:, self.free], axis=1)
            return -(points @ (scores - scores.mean())) / points.std(axis=1)

        return float(self.p_value(bend))

    def scatter_p(self, groups: Array, shown: Array) -> tuple[float, dict[int, float]] | None:
        """Test the groups that are ``shown`` by Bartlett's statistic, and give each one's scatter."""
        freedom, squares = np.bincount(groups, 1 - self.leverage), np.bincount(groups, self.residuals**2)
        # Rounded values that tie would pass for no scatter at all.
        usable = np.flatnonzero(shown & (freedom > 0.5) & (squares > TINY**2 * squares.sum()))
        if len(usable) < 2:
            return None
        rows = [np.flatnonzero(groups == group) for group in usable]
        order, starts, df = np.concatenate(rows), np.cumsum([0, *map(len, rows[:-1])]), freedom[usable]

        def bartlett(residuals: Array) -> Array:
            each = np.add.reduceat(residuals[:, order] ** 2, starts, axis=1)
            return df.sum() * np.log(each.sum(axis=1) / df.sum()) - np.log(each / df) @ df

        scatters = np.sqrt(squares[usable] / df)
        return float(self.p_value(bartlett)), dict(zip(usable.tolist(), scatters.tolist(), strict=True))

    @cached_property
    def outlier(self) -> tuple[int, float]:
        """The value that fits worst, and its p-value, which allows for its being the worst at either end."""
        seen = self.studentised(self.residuals)
        ends = [int(seen.argmin()), int(seen.argmax())]

        def extremes(residuals: Array) -> Array:
            each = self.studentised(residuals)
            return np.column_stack([-each.min(axis=1), each.max(axis=1)])

        tails = self.p_value(extremes)
        end = int(np.lexsort((-np.abs(seen[ends]), tails))[0])
        return ends[end], min(2 * float(tails[end]), 1.0)


@dataclass
class PartialTest:
    """One of the tests of a check: what it looks at, its p-value, and what to say if it fails."""

    key: str
    subject: str
    p: float
    fault: str
    remedy: str


def together(parts: Sequence[PartialTest], too_thin: str, aside: str = "") -> CheckOutcome:
    """Judge several tests as one, by Bonferroni's rule. The first that fails is the one reported."""
    if not parts:
        raise CannotCheck(too_thin)
    each = {f"p_value_{part.key}": min(len(parts) * part.p, 1.0) for part in parts}
    numbers = {"p_value": min(each.values())} | each
    for part, p in zip(parts, each.values(), strict=True):
        if p < ALARM:
            return CheckOutcome(f"{part.fault} ({p_text(p)}{aside}).", part.remedy, numbers)
    subjects = listed([part.subject for part in parts], "or")
    return CheckOutcome(f"No fault shows in {subjects} ({p_text(numbers['p_value'])}{aside}).", "", numbers)
