"""The long-run cost rate of a replacement policy, for each draw of a life and each age of replacement."""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from bayesrel.decisions.grid import Survival, filled
from bayesrel.maths.backend import Array
from bayesrel.maths.derived import Remaining, Shifted
from bayesrel.maths.distributions import LONGEST, LocationScale
from bayesrel.results.life import Life

# The four-point Gauss-Lobatto rule on (0, 1): its ends are the grid's own ages.
INNER = (0.5 - 0.5 / math.sqrt(5), 0.5 + 0.5 / math.sqrt(5))
END_WEIGHT, INNER_WEIGHT = 1 / 12, 5 / 12
RARE = 1e-3  # a fraction of units too small for a plan to count on
WORTHWHILE = 1e-5  # a smaller relative saving is within the error of the integrals


class Policy(ABC):
    """Cost rates on a grid of ages: ``rates`` has one row a draw, and ``never`` is for no replacement."""

    survival: Survival
    ages: Array
    rates: Array
    never: Array

    @abstractmethod
    def _at(self, age: float) -> Array:
        """Return each draw's cost rate at a finite age."""

    def at(self, age: float) -> Array:
        """Return each draw's cost rate at any age."""
        with np.errstate(all="ignore"):
            return self.never if math.isinf(age) else self._at(age)

    def mean(self, age: float) -> float:
        """Return the cost rate averaged over the draws."""
        with np.errstate(over="ignore"):
            return float(self.at(age).mean())

    def choose(self, rates: Array, never: Array) -> tuple[Array, Array]:
        """Return, for each row, the best column and whether never replacing is better still."""
        return rates.argmin(axis=1), rates.min(axis=1) >= never * (1 - WORTHWHILE)

    def best(self) -> float:
        """Return the age with the least mean cost rate."""
        with np.errstate(over="ignore"):
            (i,), (never,) = self.choose(self.rates.mean(axis=0)[None], self.never.mean())
        if never:
            return math.inf
        centre = self.ages[i]
        ends = np.log(self.ages[[max(i - 1, 0), min(i + 1, len(self.ages) - 1)]] / centre)
        found = minimize_scalar(
            lambda y: math.log(self.mean(centre * math.exp(y))), bounds=ends, options={"xatol": 1e-8}
        )
        return float(centre * math.exp(found.x))

    def near(self, best: float, tolerance: float) -> tuple[float, float]:
        """Return the ages on either side of ``best`` at which the mean cost rate has risen by a fraction."""
        most = self.mean(best) * (1 + tolerance)
        with np.errstate(over="ignore"):
            costly = self.rates.mean(axis=0) > most

        def crossing(i: int, step: int) -> float:
            inside = min(self.ages[i + 1], best) if step > 0 else max(self.ages[i - 1], best)
            ends = np.log([self.ages[i], inside])
            return math.exp(brentq(lambda y: min(self.mean(math.exp(y)) / most, 2.0) - 1, *ends))

        below = np.flatnonzero(costly & (self.ages < best))
        above = np.flatnonzero(costly & (self.ages > best))
        if math.isinf(best) and costly[-1]:
            return math.inf, math.inf
        low = crossing(below[-1], 1) if below.size else 0.0
        high = crossing(above[0], -1) if above.size else math.inf
        return low, high

    def informed(self) -> Array:
        """Return the cost rate of each draw at its own best age."""
        best, never = self.choose(self.rates, self.never)
        rows, i = np.arange(len(best)), np.clip(best, 1, len(self.ages) - 2)
        x0, x1, x2 = (np.log(self.ages[i + k]) for k in (-1, 0, 1))
        c0, c1, c2 = (self.rates[rows, i + k] for k in (-1, 0, 1))
        # The vertex of the parabola through the three nearest ages.
        with np.errstate(all="ignore"):
            left, right = (c1 - c0) / (x1 - x0), (c2 - c1) / (x2 - x1)
            bend = (right - left) / (x2 - x0)
            gain = (left + bend * (x1 - x0)) ** 2 / (4 * bend)
            smooth = (i == best) & (bend > 0) & (gain < 0.01 * c1)
        return np.where(never, self.never, self.rates[rows, best] - np.where(smooth, gain, 0.0))


class AgePolicy(Policy):
    """Replace at failure or at a set age, whichever comes first.

    With discounting, the rate is that of the steady payment with the same present value.
    """

    def __init__(self, life: Life, planned: float, failure: float, discount: float = 0.0) -> None:
        self.survival, self.planned, self.failure, self.discount = Survival(life), planned, failure, discount
        self.ages = self._grid()
        with np.errstate(all="ignore"):
            risk = self.survival.risk(self.ages)
            first = self._integrands(self.ages[:1], risk[:, :1])
            self._sums = np.cumsum(np.concatenate([first, self._cells(self.ages, risk)], axis=-1), axis=-1)
            self.rates = self._rate(self.ages, risk, self._sums)
            self.never, self._reach = self._run_to_failure(risk)
        self.rates = np.where(self.ages > self._reach[:, None], self.never[:, None], self.rates)
        beyond = 1 - risk[np.arange(len(risk)), np.searchsorted(self.ages[:-1], self._reach)]
        self.tail_cut = bool(beyond[np.isfinite(self._reach)].sum() > 1e-5 * len(beyond))

    def _grid(self) -> Array:
        marks = self.survival.failure_grid()
        if self.discount:
            marks = np.sort(np.append(marks, np.log(np.array([0.01, 40.0]) / self.discount)))
        if not marks.size:
            marks = np.zeros(1)
        # No best age lies below median * planned / (2 * failure); the integrals need a little more.
        earliest = self.survival.log_ages(np.log([2.0])).min(initial=np.median(marks))
        start = earliest + min(math.log(self.planned / self.failure), 0) - 1.5
        run_up = np.exp(np.maximum(start - np.array([12, 10, 8, 6.5, 5, 4, 3, 2.2, 1.5, 1, 0.5]), -700))
        return np.append(run_up, filled(np.append(marks[marks > start], start)))

    def _integrands(self, ages: Array, risk: Array) -> Array:
        """Return the discounted time working, then failed, for each step in log age."""
        weight = ages * np.exp(-self.discount * ages)
        return np.stack([weight * (1 - risk), weight * risk] if self.discount else [weight * (1 - risk)])

    def _cells(self, ages: Array, risk: Array) -> Array:
        """Integrate between neighbouring ages."""
        width, ends = np.diff(np.log(ages)), self._integrands(ages, risk)
        total = END_WEIGHT * (ends[..., :-1] + ends[..., 1:])
        for node in INNER:
            inside = ages[:-1] * np.exp(node * width)
            total += INNER_WEIGHT * self._integrands(inside, self.survival.risk(inside))
        return total * width

    def _rate(self, ages: Array, risk: Array, sums: Array) -> Array:
        cost = np.exp(-self.discount * ages) * (self.planned * (1 - risk) + self.failure * risk)
        # By parts, the discounted chance of failure needs no density. With no discount the term is zero.
        return (cost + self.failure * self.discount * sums[-1]) / sums[0]

    def _run_to_failure(self, risk: Array) -> tuple[Array, Array]:
        """Return each draw's cost rate with no replacement, and the age past which service does not count."""
        survival, unlimited = self.survival, np.full(len(risk), np.inf)
        if self.discount:
            return self.failure * self.discount * self._sums[1, :, -1] / self._sums[0, :, -1], unlimited
        whole = survival.life
        while isinstance(whole, Remaining | Shifted):
            whole = whole.base
        if isinstance(whole, LocationScale):
            return self.failure * np.exp(-survival.by_draw(survival.life.log_mean())), unlimited
        # Near a random fatigue limit, one unit in a billion would make the mean life infinite.
        oldest = np.append(self.ages, np.inf)[(risk < 1 - RARE).sum(axis=1)]
        last, endless = np.searchsorted(self.ages[:-1], 10 * oldest), survival.never_fails > RARE
        rates = self.rates[np.arange(len(last)), last]
        return np.where(endless, 0.0, rates), np.where(endless, np.inf, self.ages[last])

    def _at(self, age: float) -> Array:
        i = max(int(np.searchsorted(self.ages, age)) - 1, 0)
        ends = np.array([self.ages[i], age])
        risk = self.survival.risk(ends)
        rates = self._rate(ends[1:], risk[:, 1:], self._sums[..., i, None] + self._cells(ends, risk))
        return np.where(age > self._reach, self.never, rates[:, 0])


class PeriodicPolicy(Policy):
    """Replace at a set period, and between times repair each failure to just as old as before."""

    def __init__(self, life: Life, planned: float, repair: float) -> None:
        self.survival, self.planned, self.repair = Survival(life), planned, repair
        # At its best period a Weibull unit has had planned / repair / (shape - 1) repairs.
        repairs = np.array([min(planned / repair, 1.0) / 10, max(planned / repair, 1.0) * 1000])
        reach = self.survival.log_ages(repairs)
        marks = np.concatenate([self.survival.failure_grid(), reach[:1], reach[-1:]])
        marks = marks if marks.size else np.zeros(1)
        self.ages = filled(np.append(marks, marks.min() - 3 + min(math.log(planned / repair), 0)), step=0.1)
        with np.errstate(all="ignore"):
            self.rates = self._rate(self.ages)
            far = self._rate(np.exp([LONGEST / 2, LONGEST / 2 + 1]))
        # The cost of never replacing is that of the failure rate's limit: zero, a constant, or infinite.
        level = np.isclose(far[:, 1], far[:, 0], rtol=1e-9, atol=0)
        self.never = np.select([level, far[:, 1] < far[:, 0]], [far[:, 1], 0.0], np.inf)

    def _rate(self, ages: Array) -> Array:
        return (self.planned - self.repair * self.survival.log(ages)) / ages

    def _at(self, age: float) -> Array:
        return self._rate(np.array([age]))[:, 0]

    def choose(self, rates: Array, never: Array) -> tuple[Array, Array]:
        # A lognormal failure rate falls again at ages that no unit reaches, so a dip comes before the limit.
        dips = np.full(rates.shape, np.inf)
        middle = rates[:, 1:-1]
        dips[:, 1:-1] = np.where((middle <= rates[:, :-2]) & (middle < rates[:, 2:]), middle, np.inf)
        found, first = np.isfinite(dips).any(axis=1), self.ages[np.isfinite(dips).argmax(axis=1)]
        dips[self.ages > 10 * first[:, None]] = np.inf  # ripples of a quadrature, far down that fall
        least, endless = super().choose(rates, never)
        return np.where(found, dips.argmin(axis=1), least), endless & ~found
