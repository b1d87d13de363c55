"""Starting values for two kinds of unit: give some of the failures to one, and fit each a line on paper."""

from dataclasses import dataclass

import numpy as np

from bayesrel.core.formulas import Inputs
from bayesrel.maths.backend import Array, Values
from bayesrel.maths.standard import Standard
from bayesrel.models.life_model import LifeModel, straight_line

POINTS = 40  # to stand for any number of failures
TIGHTEST = 0.04  # a scatter to start from


def failed_share(inputs: Inputs) -> float:
    """Return roughly the fraction that failed, among the units that ran long enough to."""
    assert inputs.weighted is not None
    failures = max(inputs.weighted.n_failed, 0.5)
    return failures / (failures + inputs.weighted.exposed + 0.25)


@dataclass
class RankedFailures:
    """The failures' log lives in rising order, less a rough effect of the conditions.

    ``share`` holds the fraction of all units that each stands for.
    """

    standard: Standard
    slopes: dict[str, float]
    y: Array
    share: Array

    @classmethod
    def of(cls, model: LifeModel, standard: Standard, inputs: Inputs) -> "RankedFailures":
        """Rank the failures. Many are merged into a few, most finely at the two ends."""
        failures = model.failures(inputs)
        fitted = straight_line(failures, len(model.design.slopes))[0]
        slopes = dict(zip(model.design.slopes, map(float, fitted), strict=True))
        y = failures[1] - model.design.effect(slopes, list(failures[2:]))
        order = np.argsort(y, kind="stable")
        y, weight = y[order], failures[0][order] / failures[0].sum()
        y, weight = y[weight > 1e-9], weight[weight > 1e-9]
        if len(y) > POINTS:
            ends = (len(y) - POINTS) * (1 - np.cos(np.linspace(0, np.pi, POINTS + 1))) / 2
            firsts = (ends.round().astype(int) + np.arange(POINTS + 1))[:-1]
            y, weight = (np.add.reduceat(each, firsts) for each in (y * weight, weight))
            y = y / weight
        return cls(standard, slopes, y, weight * inputs["failed_share"])

    def line(self, member: Array, fraction: Array) -> tuple[Array, Array]:
        """Return the location and scatter of a kind of unit, for each row of ``member`` and ``fraction``.

        ``member`` says what part of each failure is of that kind, and ``fraction`` what share of all units.
        """
        share = member * self.share + 1e-300
        z = self.standard.ppf(np.clip((share.cumsum(axis=1) - share / 2) / fraction, 1e-12, 1 - 1e-9))
        weight = share / share.sum(axis=1, keepdims=True)

        def mean(values: Array) -> Array:
            return (weight * values).sum(axis=1, keepdims=True)

        variances = [mean((each - mean(each)) ** 2) for each in (self.y, z)]
        sigma = np.clip(np.sqrt((variances[0] + 1e-12) / (variances[1] + 1e-10)), TIGHTEST, 10.0)
        return mean(self.y) - sigma * mean(z), sigma

    def values(self, location: Array, sigma: Array) -> Values:
        """Name a line's parameters in each way that a model may."""
        with np.errstate(over="ignore"):
            level = {"intercept": location, "scale": np.exp(location)}
        slopes = {name: np.full_like(sigma, value) for name, value in self.slopes.items()}
        return level | slopes | {"sigma": sigma, "shape": 1 / sigma}


def limited_starts(ranked: RankedFailures) -> list[Values]:
    """Try fractions from just above the share that failed to nearly 1."""
    failed = ranked.share.sum()
    fraction = failed ** np.array([0.6, 0.98, 0.85, 0.3, 0.03])[:, None]
    values = ranked.values(*ranked.line(np.ones((1, len(ranked.y))), fraction)) | {"fraction": fraction}
    return [{name: column[[i]] for name, column in values.items()} for i in range(len(fraction))]


def mixture_starts(ranked: RankedFailures) -> list[Values]:
    """Give one kind of unit each run of consecutive failures, and group the runs by place and length."""
    n = len(ranked.y)
    first, last = np.triu_indices(n + 1, 1)
    inside = (np.arange(n) >= first[:, None]) & (np.arange(n) < last[:, None])
    length, middle = (last - first) / n, (first + last) / (2 * n)
    # A run from the first failure is an early life. Any other is a narrow life within a wide one.
    splits = np.where(last <= 2, last - 1, 2 + np.digitize(length, [0.15, 0.3, 0.5, 0.7, 0.9, 1.0]))
    runs = 9 + 4 * np.digitize(length, [0.15, 0.4]) + np.digitize(middle, [0.3, 0.55, 0.8])
    group, member = np.where(first == 0, splits, runs), inside * np.where(first == 0, 0.97, 0.75)[:, None]
    values = _two_lines(ranked, member, member @ ranked.share[:, None])
    found = [{name: column[group == g] for name, column in values.items()} for g in np.unique(group)]
    if (survived := 1 - ranked.share.sum()) > 0.1:  # the survivors may be of either kind
        values = _two_lines(ranked, member, member @ ranked.share[:, None] + survived * 0.6)
        for chosen in ((first == 0) & (last > n / 2), (first > 0) & (last == n)):
            found += [{name: column[chosen] for name, column in values.items()}] * bool(chosen.any())
    return found


def _two_lines(ranked: RankedFailures, member: Array, fraction: Array) -> Values:
    lines = np.array([(*ranked.line(m, f), f) for m, f in ((member, fraction), (1 - member, 1 - fraction))])
    early, main = np.where(lines[0, 0] <= lines[1, 0], lines, lines[::-1])
    ratio = np.exp(np.clip(early[0] - main[0], -30.0, -0.03))
    own = {"early_sigma": early[1], "early_shape": 1 / early[1], "life_ratio": ratio, "fraction": early[2]}
    return ranked.values(main[0], main[1]) | own
