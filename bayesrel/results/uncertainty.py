"""The ways to be uncertain about parameters. Each can bound any function of them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from bayesrel.approximate import Approximate
from bayesrel.errors import unknown
from bayesrel.findings import Findings, warning
from bayesrel.maths.backend import Array, Values
from bayesrel.results.effects import Effects
from bayesrel.results.estimate import ENDS, Estimate
from bayesrel.results.mc_error import FEW_BEYOND, mean_error, quantile_error, relative
from bayesrel.validate import tails

# From values shaped (points, 1) to an array (points, answers), on a scale that covers the whole line.
type Quantity = Callable[[Values], Array]
type Map = Callable[[Array], Array]
type Bounds = tuple[Array, Array, Array, str]  # estimates, lower ends, upper ends, the method used

type Interval = tuple[float, str, str | None]  # the level, the side and the method
LEAST_SAMPLE = 16  # ArviZ needs four draws in each of four chains


def evaluate(quantity: Quantity, values: Values) -> Array:
    """Return a quantity with one row for each point, even if it does not depend on the values."""
    with np.errstate(all="ignore"):
        result = np.atleast_2d(quantity(values))
    return np.broadcast_to(result, (max(len(v) for v in values.values()), result.shape[-1]))


def percentile(draws: Array, p: float) -> Array:
    """Return a quantile over the first axis. Unlike NumPy's, it takes infinite draws without giving NaN."""
    if p in (0, 1):
        return np.full(draws.shape[1:], np.inf if p else -np.inf)
    ordered, position = np.sort(draws, axis=0), p * (len(draws) - 1)
    below, above = ordered[int(position)], ordered[int(np.ceil(position))]
    with np.errstate(invalid="ignore"):
        between = below + (position % 1) * (above - below)
    return np.where(np.isfinite(between), between, below if p <= 0.5 else above)


class Uncertainty(ABC):
    """Parameter values and how far to trust them."""

    methods: tuple[str, ...]  # the first is the default
    values: Values  # every draw, or the one estimate
    effects: Effects  # those of the values that are scatter, which no estimate removes
    sampled: int = 0  # the draws that carry Monte Carlo error

    @property
    def source(self) -> str:
        """What the values come from, for a sentence that must tell two fits apart. Empty if not known."""
        return ""

    def method(self, name: str | None) -> str:
        """Check the name of an interval method."""
        if name is not None and name.lower() not in self.methods:
            raise unknown("interval method for this fit,", name, self.methods)
        return (name or self.methods[0]).lower()

    @abstractmethod
    def bounds(self, quantity: Quantity, tails: tuple[float, float], method: str | None) -> Bounds:
        """Estimate a quantity, with ends that leave the given probabilities below them."""

    def estimate(
        self, quantity: Quantity, back: Map, shape: tuple[int, ...], how: Interval, findings: Findings
    ) -> Estimate:
        """Bound a quantity, then map the results ``back`` to the user's scale with a rising function."""
        level, side, method = how
        *numbers, used = self.bounds(quantity, tails(level, side), method)
        with np.errstate(all="ignore"):
            estimate, lower, upper = (
                back(n) + np.zeros(shape) if shape else float(back(n)[0]) for n in numbers
            )
        return Estimate(estimate, lower, upper, used, level, side).with_findings(
            *findings, *self.cautions(used)
        )

    def mean(self, draws: Array) -> float:
        """Average one value a draw, with the Monte Carlo error of a sample."""
        mean = float(np.mean(draws))
        if not self.sampled:
            return mean
        return Approximate(
            mean, relative(mean_error(np.reshape(draws, (-1, 1))[: self.sampled]), mean).item()
        )

    def cautions(self, method: str) -> Findings:
        """List reasons to distrust intervals by this method."""
        return ()

    @abstractmethod
    def centre(self) -> Values:
        """Return the point estimate."""

    @abstractmethod
    def _with_normals(self, names: Sequence[str]) -> Uncertainty:
        """Return a copy with more values: independent standard normals that the data says nothing about."""

    def with_effects(self, effects: Effects) -> Uncertainty:
        """Add those of the random effects that are not here already."""
        new = [name for names in effects.values() for name in names if name not in self.values]
        if not new:
            return self
        wider = self._with_normals(new)
        wider.effects = self.effects | {
            source: tuple(dict.fromkeys((*self.effects.get(source, ()), *names)))
            for source, names in effects.items()
        }
        return wider

    def with_normal(self, name: str) -> Uncertainty:
        """Add one standard normal effect, which all units share."""
        return self.with_effects({name: (name,)})

    def thinned(self, most: int) -> Uncertainty:
        """Keep at most this many draws, evenly spaced."""
        return self


@dataclass
class Draws(Uncertainty):
    """Draws from a posterior or a prior; or, with one draw, known values.

    Attributes
    ----------
    sampled : int
        How many of the first rows are a sample, chain after chain, and so have Monte Carlo error: by default
        all. Further rows repeat them. It is 0 where the rows are the possibilities themselves.
    """

    values: Values
    label: str = "credible"
    point: Values | None = None
    effects: Effects = field(default_factory=dict)
    sampled: int = -1

    def __post_init__(self) -> None:
        self.size = max(len(v) for v in self.values.values())
        if self.sampled < 0:
            self.sampled = self.size if self.size >= LEAST_SAMPLE else 0
        self.methods = (self.label if self.size > 1 else "known",)

    @property
    def source(self) -> str:
        if self.label == "prior":
            return "the priors"
        return "the Bayesian fit" if self.sampled else ""

    def bounds(self, quantity: Quantity, tails: tuple[float, float], method: str | None) -> Bounds:
        method, draws = self.method(method), evaluate(quantity, self.values)
        return percentile(draws, 0.5), percentile(draws, tails[0]), percentile(draws, tails[1]), method

    def estimate(
        self, quantity: Quantity, back: Map, shape: tuple[int, ...], how: Interval, findings: Findings
    ) -> Estimate:
        ends = (0.5, *tails(*how[:2]))
        draws = evaluate(quantity, self.values)
        found = super().estimate(lambda _: draws, back, shape, how, findings)
        if not self.sampled:
            return found
        with np.errstate(all="ignore"):
            sample = back(draws[: self.sampled])
        errors = {
            end: relative(quantile_error(sample, p), getattr(found, end))
            for end, p in zip(ENDS, ends, strict=True)
        }
        if any(0 < self.sampled * min(p, 1 - p) < FEW_BEYOND for p in ends):
            why = f"Fewer than {FEW_BEYOND} of the {self.sampled:,} draws lie beyond a bound"
            text = f"{why}, so they cannot resolve it. Use more draws."
            found = found.with_findings(warning("bound-unresolved", text, draws=self.sampled))
        return replace(found, mc_error={end: e if shape else e.item() for end, e in errors.items()})

    def sections(self, most: int) -> list[Draws]:
        """Cut the sample into runs of consecutive draws, each with a point estimate of its own."""
        runs = np.array_split(np.arange(self.sampled), int(np.clip(self.sampled // 20, 2, most)))
        drawn = {name for names in self.effects.values() for name in names}
        points = [dict(self.centre()) for _ in runs]
        for name in self.values.keys() - drawn:
            # Separate medians of an intercept and a slope would not belong together. Their means do, and a
            # median strays sqrt(pi / 2) times as far as a mean.
            positive = (self.values[name] > 0).all()
            column = (np.log if positive else np.asarray)(self.values[name][: self.sampled])
            for point, rows in zip(points, runs, strict=True):
                shift = np.sqrt(np.pi / 2) * (column[rows].mean() - column.mean()) if np.ptp(column) else 0.0
                point[name] = point[name] * np.exp(shift) if positive else point[name] + shift
        return [
            replace(self, values={name: v[rows] for name, v in self.values.items()}, point=point, sampled=0)
            for point, rows in zip(points, runs, strict=True)
        ]

    def centre(self) -> Values:
        return self.point or {name: np.median(v, axis=0, keepdims=True) for name, v in self.values.items()}

    def _with_normals(self, names: Sequence[str]) -> Draws:
        repeats = -(-2000 // self.size)
        size = self.size * repeats
        values = {key: np.tile(v, (repeats, 1)) for key, v in self.values.items()}
        # Evenly spaced quantiles, each in a fixed shuffle: no seed to choose, little Monte Carlo error.
        scores = ndtri((np.arange(size) + 0.5) / size)
        for name in names:
            values[name] = np.random.default_rng(len(values)).permutation(scores)[:, None]
        return replace(self, values=values, point=self.centre() | {name: np.zeros((1, 1)) for name in names})

    def thinned(self, most: int) -> Draws:
        if self.size <= most:
            return self
        keep = np.linspace(0, self.size - 1, most).round().astype(int)
        changes: dict[str, Any] = {
            "values": {name: v[keep] for name, v in self.values.items()},
            "point": self.centre(),
            "sampled": left if (left := int((keep < self.sampled).sum())) >= LEAST_SAMPLE else 0,
        }
        return replace(self, **changes)
