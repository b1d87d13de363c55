"""Tests of the readings about each unit's own path: its shape, and the noise."""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc, xlogy

from bayesrel.checks.linear_errors import monte_carlo_p
from bayesrel.core.clusters import PathErrors
from bayesrel.maths.backend import Array
from bayesrel.maths.trend import f_test

FEWEST_SPARE, MOST_READINGS = 6, 2000
# A direction is new if this part of it is left by the others. Finite differences made some of them.
NEW = 1e-5
NOISE_FAULTS = (
    "The readings stray from their paths in runs, which independent noise would not do",
    "The noise changes in size along the paths",
    "Some readings lie further from their paths than normal noise allows",
)


class Directions:
    """Least squares with directions that each unit takes for itself, and others that all take together."""

    def __init__(self, own: Sequence[Array], shared: Sequence[Array]) -> None:
        self.axes: list[tuple[Array, tuple[int, ...]]] = []
        self.rank = 0
        for directions, over in ((own, (-2,)), (shared, (-2, -1))):
            for direction in directions:
                left = self.residuals(direction)
                size, whole = (np.sqrt((v**2).sum(axis=over, keepdims=True)) for v in (left, direction))
                new = size > NEW * whole
                self.axes.append((new * left / np.where(new, size, 1.0), over))
                self.rank += int(new.sum())

    def residuals(self, errors: Array) -> Array:
        """Return what the directions leave of the errors, which may have further axes in front."""
        for axis, over in self.axes:
            errors = errors - axis * (axis * errors).sum(axis=over, keepdims=True)
        return errors


def shape_p(paths: PathErrors) -> float | None:
    """Test for one more bend in the path, and for a second; None if the readings can show neither.

    A bend that the units share is held against how they differ in it, and not against the noise. So noise
    that comes in runs, as cumulative counts do, is not taken for a shape.
    """
    shared, tests = list(paths.shared), []
    for degree in (1, 2):
        plain, raw = Directions(paths.own, shared), paths.rate * paths.position**degree
        bend = plain.residuals(raw)
        fits = plain, Directions(paths.own, [*shared, raw]), Directions([*paths.own, bend], shared)
        squares = [float((fit.residuals(paths.errors) ** 2).sum()) for fit in fits]
        spare = fits[2].rank - fits[1].rank
        if fits[1].rank > plain.rank and spare >= 2:
            gain, among = (max(squares[i] - squares[i + 1], 0.0) for i in (0, 1))
            # Units with sparse counts often agree by chance, so the bend must exceed binomial luck as well.
            luck = float(chdtrc(1, gain)) if paths.noise_share is None else 0.0
            tests.append(max(f_test(among + gain, among, 1, spare), luck))
        shared.append(raw)
    return min(len(tests) * min(tests), 1.0) if tests else None


def _some_units(cells: Array, rng: np.random.Generator) -> Array:
    """Return the units to simulate: all, or a random part of a very large test."""
    readings, units = cells.shape
    return np.sort(rng.permutation(units)[: max(MOST_READINGS // readings, 1)])


def noise_p(paths: PathErrors, seed: int, runs_only: bool) -> tuple[float, str] | None:
    """Test measurements for runs, a changing size and long tails; return the p-value and the worst fault."""
    rng = np.random.default_rng(seed)
    units = _some_units(paths.errors, rng)
    own, shared = ([each[:, units] for each in part] for part in (paths.own, paths.shared))
    fit, real = Directions(own, shared), np.any([each != 0 for each in own], axis=0)
    seen = fit.residuals(paths.errors[:, units])
    if real.sum() - fit.rank < FEWEST_SPARE or not seen.any():
        return None
    stage = np.sqrt(paths.position[:, units])
    stage = real * (stage - stage[real].mean())

    def statistics(errors: Array) -> Array:
        squares = errors**2
        total = squares.sum(axis=(1, 2))
        runs = (errors[:, 1:] * errors[:, :-1]).sum(axis=(1, 2)) / total
        growth = (squares * stage).sum(axis=(1, 2)) / total
        tails = (squares**2).sum(axis=(1, 2)) / total**2
        return np.column_stack([runs] if runs_only else [runs, growth, tails])

    tests = monte_carlo_p(
        statistics, seen, lambda n: fit.residuals(real * rng.standard_normal((n, *real.shape)))
    )
    return min(len(tests) * float(tests.min()), 1.0), NOISE_FAULTS[tests.argmin()]


def bursts_p(seen: Array, expected: Array, seed: int) -> float | None:
    """Test whether each unit's breaks bunch in some intervals, by their deviance given its total."""
    rng = np.random.default_rng(seed)
    telling = np.flatnonzero((seen.sum(axis=0) > 1) & ((expected > 0).sum(axis=0) > 1))
    units = telling[_some_units(seen[:, telling], rng)]
    seen, shares = seen[:, units].T, (expected[:, units] / expected[:, units].sum(axis=0)).T
    totals = seen.sum(axis=1).astype(int)
    if (totals - 1).sum() < FEWEST_SPARE:
        return None
    means = np.maximum(totals[:, None] * shares, 1e-300)

    def deviance(counts: Array) -> Array:
        return xlogy(counts, counts / means).sum(axis=(1, 2))

    return float(monte_carlo_p(deviance, seen, lambda n: rng.multinomial(totals, shares, (n, len(units)))))
