"""How many times longer one life is than another."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np

from bayesrel.findings import Findings
from bayesrel.maths.backend import Array, Values
from bayesrel.results.estimate import Estimate
from bayesrel.results.levels import NO_FAILURE_AT_LEVEL
from bayesrel.results.life import Life
from bayesrel.results.uncertainty import Draws, Interval, Quantity, evaluate
from bayesrel.text import percent
from bayesrel.validate import probabilities


@dataclass(frozen=True)
class Ratio(Estimate):
    """A ratio of two lives, with the attributes of :class:`Estimate`.

    Attributes
    ----------
    probability_above_one : float or None
        The posterior probability that the first life is the longer; None for a classical fit, and
        where no unit failed at one of the two levels.
    """

    probability_above_one: float | None = None

    def __str__(self) -> str:
        first, *rest = super().__str__().splitlines()
        if self.probability_above_one is not None:
            first += f"; the probability that it exceeds 1 is {uncertain_percent(self.probability_above_one)}"
        return "\n".join([first, *rest])


def uncertain_percent(probability: float) -> str:
    """Write a share of some thousand draws, which is never certainty."""
    return percent(min(max(probability, 1e-4), 1 - 1e-4))


def _log_ratio(top: Life, p_top: float, bottom: Life, p_bottom: float) -> Quantity:
    def log_ratio(values: Values) -> Array:
        above = top.family(values).ppf(probabilities(p_top))
        below = bottom.family(values).ppf(probabilities(p_bottom))
        if (zero := np.isneginf(above) & np.isneginf(below)).any():
            # Where some lives are zero a stress multiplies the whole life, so any quantile gives the ratio.
            above, below = (
                np.where(zero, life.family(values).ppf(np.array(0.999)), own)
                for life, own in ((top, above), (bottom, below))
            )
        if (endless := np.isposinf(above) & np.isposinf(below)).any() and p_top == p_bottom:
            # Where the same share never fails at both conditions, those that can fail give the ratio.
            first, second = top.family(values), bottom.family(values)
            endless = endless & (first.never_fails() == second.never_fails()) & (first.never_fails() < 1)
            p = np.where(endless, (1 - first.never_fails()) / 2, 0.5)
            above, below = np.where(endless, first.ppf(p), above), np.where(endless, second.ppf(p), below)
        return np.where(above == below, 0.0, above - below)  # two infinite lives are alike

    return log_ratio


def quantile_ratio(
    top: Life, p_top: float, bottom: Life, p_bottom: float, how: Interval, findings: Findings
) -> Estimate:
    """Estimate a quantile of one life over a quantile of another, where both come from one fit."""
    shape = np.broadcast_shapes(top.shape, bottom.shape)
    both = top.uncertainty.with_effects(bottom.uncertainty.effects)
    return both.estimate(_log_ratio(top, p_top, bottom, p_bottom), np.exp, shape, how, findings)


def life_ratio(top: Life, bottom: Life, p: float, how: Interval) -> Ratio:
    """Return :func:`quantile_ratio` at one fraction failed, with the probability that it exceeds 1."""
    found = quantile_ratio(top, p, bottom, p, how, (*top.findings, *bottom.findings))
    both, chance = top.uncertainty.with_effects(bottom.uncertainty.effects), None
    above, below = (
        [
            each.facts
            for each in one.findings
            if each.code == NO_FAILURE_AT_LEVEL and each not in other.findings
        ]
        for one, other in ((top, bottom), (bottom, top))
    )
    if above or below:  # a life that may be any longer leaves that side of the ratio open
        neither = not all(facts["bounded"] for facts in (*above, *below))
        lower, upper = (
            found.lower * (not (below or neither)),
            found.upper + (np.inf if above or neither else 0),
        )
        found = replace(found, lower=lower, upper=upper)
    elif isinstance(top.uncertainty, Draws) and not np.ndim(found.estimate):
        chance = both.mean(1.0 * (evaluate(_log_ratio(top, p, bottom, p), both.values) > 0))
    return Ratio(
        **{each.name: getattr(found, each.name) for each in fields(found)}, probability_above_one=chance
    )
