"""Weigh the peaks of a posterior by importance sampling, and give each its due share of the draws.

NUTS seldom crosses the valley between two peaks, so the time that it spends on each says little of its mass.
Every point belongs to the region of one peak. Within a region the draws are right, and only the shares of
the regions need mending: this is post-stratification.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, softmax

from bayesrel.inference.newton import LocalQuadratic
from bayesrel.inference.problem import Problem
from bayesrel.maths.backend import Array

REAL_MASS = 1e-3  # a lighter peak would not get four of the default 4,000 draws
WORTH_WEIGHING = 1e-5  # by Laplace's approximation, which can be far too low for a long, curved peak
WIDEST, DF = 3.0, 4
POINTS, MOST_POINTS = 20_000, 400_000


@dataclass(frozen=True)
class Peak:
    """A peak's free parameters, its share of the posterior, and that share's standard error."""

    values: dict[str, float]
    mass: float
    error: float


def laplace_masses(modes: Sequence[LocalQuadratic]) -> Array:
    """Return each peak's share of the posterior, if all were normal."""
    return softmax([mode.value + np.linalg.slogdet(mode.covariance_root(WIDEST))[1] for mode in modes])


def region_of(modes: Sequence[LocalQuadratic], u: Array) -> Array:
    """Return, for each point, the peak whose heavy-tailed approximation is highest there."""
    heights = []
    for mode in modes:
        distance = np.square((u - mode.u) @ np.linalg.inv(mode.covariance_root(WIDEST))).sum(axis=-1)
        heights.append(mode.value - (DF + len(mode.u)) / 2 * np.log1p(distance / DF))
    return np.argmax(heights, axis=0)


@dataclass
class Weighing:
    """Importance samples of the posterior: the points, their weights, which add up to 1, and regions."""

    modes: Sequence[LocalQuadratic]
    u: Array
    weight: Array
    region: Array

    @property
    def masses(self) -> Array:
        """Each region's share of the posterior."""
        return np.bincount(self.region, self.weight, len(self.modes))

    @property
    def real(self) -> list[int]:
        """The regions that hold enough to matter, the heaviest first."""
        return [int(i) for i in np.argsort(-self.masses) if self.masses[i] >= REAL_MASS]

    def peaks(self, problem: Problem) -> tuple[Peak, ...]:
        """Describe the peaks that hold enough to matter."""
        found = []
        for i in self.real:
            values, mass = problem.values(self.modes[i].u), float(self.masses[i])
            error = float(np.linalg.norm(self.weight * ((self.region == i) - mass)))
            found.append(Peak({name: values[name].item() for name in problem.free}, mass, error))
        return tuple(found)


def weigh(
    problem: Problem, modes: Sequence[LocalQuadratic], draws: Array, rng: np.random.Generator
) -> Weighing:
    """Sample from Student's t about each peak, then again from its match to each region's mass."""
    shapes = [(mode.u, np.linalg.matrix_power(mode.covariance_root(WIDEST), 2)) for mode in modes]
    shares, region = [1.0 / len(modes)] * len(modes), region_of(modes, draws)
    for i in range(len(modes)):
        if len(own := np.unique(draws[region == i], axis=0)) > 20 * draws.shape[1]:
            shapes.append(_moments(own, np.ones(len(own))))
            shares.append(len(own) / len(draws))
    trial = _importance(problem, modes, shapes, np.array(shares), POINTS // 4, rng)
    for i in trial.real:
        # The root of the weights keeps a few heavy points from setting the match, and widens it.
        weight = np.sqrt(trial.weight * (trial.region == i))
        if weight.sum() ** 2 > 10 * draws.shape[1] * (weight @ weight):
            shapes.append(_moments(trial.u, weight))
            shares.append(2 * np.sqrt(trial.masses[i]))
    size = int(np.clip(3 * len(draws), POINTS, MOST_POINTS))
    return _importance(problem, modes, shapes, np.array(shares), size, rng)


def _moments(u: Array, weight: Array) -> tuple[Array, Array]:
    return np.average(u, axis=0, weights=weight), np.atleast_2d(np.cov(u.T, aweights=weight))


def _importance(
    problem: Problem,
    modes: Sequence[LocalQuadratic],
    shapes: Sequence[tuple[Array, Array]],
    shares: Array,
    size: int,
    rng: np.random.Generator,
) -> Weighing:
    from scipy.stats import multivariate_t

    counts = np.ceil(size * shares / shares.sum()).astype(int)
    parts = [multivariate_t(*shape, df=DF, allow_singular=True, seed=rng) for shape in shapes]
    u = np.vstack([part.rvs(n).reshape(n, -1) for part, n in zip(parts, counts, strict=True)])
    proposal = logsumexp([part.logpdf(u) for part in parts], b=counts[:, None], axis=0)
    return Weighing(modes, u, softmax(problem.log_posterior(u) - proposal), region_of(modes, u))


def in_due_shares(weighing: Weighing, runs: Sequence[Array], rng: np.random.Generator) -> Array:
    """Return draws shaped as one run's (chain, draw, parameter), with each region's share as weighed.

    A region's draws keep their order, so that R-hat and the effective sample size still judge them. Where
    the runs left a region short, importance resampling makes up the rest.
    """
    chains, n, k = runs[0].shape
    pool, real = np.concatenate(runs, axis=1).reshape(-1, k), weighing.real
    stratum = np.zeros(len(weighing.modes), dtype=int)  # regions too light to matter join the heaviest
    stratum[real] = np.arange(len(real))
    drawn, weighed = stratum[region_of(weighing.modes, pool)], stratum[weighing.region]
    ends = np.round(np.cumsum(np.bincount(weighed, weighing.weight)) * chains * n).astype(int)
    labels = rng.permutation(np.repeat(np.arange(len(real)), np.diff(ends, prepend=0)))
    found = np.empty((chains * n, k))
    for i in range(len(real)):
        own, needed = pool[drawn == i], int((labels == i).sum())
        if (short := needed - len(own)) > 0:
            weight = weighing.weight * (weighed == i)
            extra = rng.choice(weighing.u, short, p=weight / weight.sum())
            own = np.insert(own, np.sort(rng.integers(len(own) + 1, size=short)), extra, axis=0)
        found[labels == i] = own[np.linspace(0, len(own) - 1, needed).round().astype(int)]
    return found.reshape(chains, n, k)
