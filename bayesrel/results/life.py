"""Life: a distribution of life at one condition, carrying its parameter uncertainty."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit, logsumexp, ndtr, ndtri

from bayesrel.approximate import Approximate, error_of
from bayesrel.errors import InputError, one_of
from bayesrel.findings import Finding, Findings, HasFindings, distinct, texts, warning
from bayesrel.maths.backend import NUMPY, Array, Values
from bayesrel.maths.derived import Remaining, shifted
from bayesrel.maths.distributions import LONGEST, Distribution, LocationScale
from bayesrel.maths.roots import solve_rising
from bayesrel.maths.series import Series
from bayesrel.maths.standard import STANDARDS
from bayesrel.results.effects import Marginal, quadrature
from bayesrel.results.estimate import Estimate
from bayesrel.results.inversion import log_bound
from bayesrel.results.mc_error import mean_error, tail_factor, warn_of_tail
from bayesrel.results.uncertainty import Draws, Map, Quantity, Uncertainty, evaluate
from bayesrel.text import percent, quantile_name
from bayesrel.validate import probabilities, tails


def log_times(time: ArrayLike) -> Array:
    """Check times, and take their logarithms; zero and infinity become the ends of the range."""
    time = np.asarray(time, dtype=float)
    if time.ndim > 1 or not (time >= 0).all():
        raise InputError(f"A time must be a number from zero up, not {time}.")
    return np.log(np.clip(time, np.exp(-LONGEST), np.exp(LONGEST)))


@dataclass(frozen=True, eq=False, repr=False)
class Life(HasFindings):
    """A distribution of life with its parameter uncertainty. Get one from ``fit.life`` or :meth:`known`.

    Methods that return an :class:`Estimate` share three arguments: ``level``; ``side``, which is
    ``"two-sided"``, ``"lower"`` or ``"upper"``; and ``method``, which for a classical fit is ``"wald"``
    (the default), ``"profile"`` or ``"bootstrap"``.

    Attributes
    ----------
    findings : tuple of Finding
        Reasons to distrust the fit behind it, which every estimate repeats; and what to know about the
        condition. ``warnings`` and ``notes`` give them as sentences.
    unit : str
        What life is counted in.
    """

    family: Callable[[Values], Distribution]
    uncertainty: Uncertainty
    findings: Findings = ()
    unit: str = "time"
    shape: tuple[int, ...] = ()  # of the condition: an array of conditions gives arrays of answers
    # For the checks: the condition, or under a varying stress the one that does most of the damage.
    condition: Mapping[str, Any] | None = None

    @classmethod
    def known(cls, dist: str, **parameters: ArrayLike) -> Life:
        """Make a life from known parameters. Arrays are taken as equally likely draws.

        Parameters
        ----------
        dist : {"weibull", "lognormal", "loglogistic", "exponential"}
            The distribution.
        **parameters
            ``scale`` (the median, for the lognormal and loglogistic), and ``shape`` or ``sigma``.
        """
        one_of("distribution", dist, STANDARDS)
        names = {"weibull": ["shape", "scale"], "exponential": ["scale"]}.get(dist, ["sigma", "scale"])
        if set(parameters) != set(names):
            raise InputError(f"A known {dist} life takes {' and '.join(names)}, not {sorted(parameters)}.")
        try:
            columns = np.broadcast_arrays(
                *(np.asarray(parameters[name], float).reshape(-1, 1) for name in names)
            )
        except ValueError:
            raise InputError(f"{' and '.join(names)} must be numbers, or arrays of one length.") from None
        if not all(column.size and (np.isfinite(column) & (column > 0)).all() for column in columns):
            raise InputError(f"{' and '.join(names)} must be finite and above zero.")

        def family(values: Values) -> Distribution:
            sigma = 1 / values["shape"] if "shape" in values else values.get("sigma", 1.0)
            return LocationScale(STANDARDS[dist], np.log(values["scale"]), sigma)

        return cls(family, Draws(dict(zip(names, columns, strict=True)), sampled=0))

    def __repr__(self) -> str:
        return "\n".join([*self.departures, f"Life in {self.unit}: B10 {self.quantile(0.1)}", *self.notes])

    @property
    def departures(self) -> tuple[str, ...]:
        """How one unit's own readings disagree with its path or with the population: to be said first."""
        return texts(each for each in self.findings if each.code in ("left-its-path", "unlike-tested-units"))

    def with_findings(self, *findings: Finding) -> Life:
        """Return the same life with further warnings and notes."""
        return replace(self, findings=distinct(self.findings, findings))

    @property
    def draws(self) -> int:
        """The number of parameter draws: 1 for a classical fit or known parameters."""
        return max(len(values) for values in self.uncertainty.values.values())

    def _marginal(self, point: Values) -> Distribution:
        """Return the distribution at one point, averaged over any random effects."""
        if not self.uncertainty.effects:
            return self.family(point)
        values, log_weights = quadrature(point, self.uncertainty.effects)
        return Marginal(self.family(values), log_weights)

    def _at(self, values: Values) -> Distribution:
        """Return the distribution to answer from. A plug-in has no interval to carry the random effects."""
        plug_in = isinstance(self.uncertainty, Draws) and self.draws == 1
        return self._marginal(values) if plug_in else self.family(values)

    def distribution(self) -> Distribution:
        """Return the distribution of log life, with parameters shaped (draws, 1). For use by decisions.

        Draws carry the random effects; at a point estimate it is averaged over them.
        """
        with np.errstate(all="ignore"):
            return (self._marginal if self.draws == 1 else self.family)(self.uncertainty.values)

    def plug_in(self) -> Life:
        """Return the life at the point estimate, as if the parameters were known.

        Scatter stays in: among batches, in what a tested batch's data leaves open, and in a critical damage.
        """
        return replace(self, uncertainty=Draws(self.uncertainty.centre(), effects=self.uncertainty.effects))

    def typical(self) -> Life:
        """Return the life at the point estimate, with each random effect at its median. For plots."""
        return replace(self, uncertainty=Draws(self.uncertainty.centre()))

    def with_effects_drawn(self) -> Life:
        """Give a point estimate draws of its random effects, for a decision whose units share them."""
        effects = self.uncertainty.effects
        if self.draws > 1 or not effects:
            return self
        drawn = {name for names in effects.values() for name in names}
        point = {name: value for name, value in self.uncertainty.values.items() if name not in drawn}
        return replace(self, uncertainty=Draws(point).with_effects(effects))

    def thinned(self, draws: int) -> Life:
        """Return the life with at most this many draws, for plots and quick searches."""
        return replace(self, uncertainty=self.uncertainty.thinned(draws))

    def remaining(self, age: ArrayLike) -> Life:
        """Return the life left to a unit that has survived to ``age``."""
        ages = np.exp(log_times(age))
        shape = np.broadcast_shapes(self.shape, ages.shape)
        return replace(self, family=lambda values: Remaining(self.family(values), ages), shape=shape)

    def rescaled(self, factor: float, unit: str) -> Life:
        """Return the same life in another unit: ``factor`` of the new to one of the old."""
        if not 0 < factor < np.inf:
            raise InputError(f"The factor between two units must be above zero, not {factor}.")
        return replace(self, family=lambda values: shifted(self.family(values), np.log(factor)), unit=unit)

    def _estimate(self, quantity: Quantity, back: Map, asked: Any, *how: Any) -> Estimate:
        shape = np.broadcast_shapes(self.shape, np.shape(asked))
        return self.uncertainty.estimate(quantity, back, shape, how, self.findings)

    def _scale_of_quantile(self, p: Array) -> tuple[Map, Map]:
        """Return the maps from log life to the scale of a classical bound, and from there to life.

        Under steps, log life has a kink wherever the stress changes, and its slope at the estimate says
        nothing of the steps beside it. The standardised life is smooth there, and is linear in a normal life.
        """
        if isinstance(self.uncertainty, Draws):
            return np.asarray, np.exp
        centre = self.typical().distribution()
        with np.errstate(all="ignore"):
            if (centre.logged and not centre.stepped) or not np.isfinite(centre.ppf(p)).all():
                return np.asarray, np.exp

        def there(y: Array) -> Array:
            return centre.standardised(np.clip(y, -LONGEST, LONGEST))

        def back(z: Array) -> Array:
            y = np.ravel(solve_rising(lambda y: there(y) - z, -LONGEST, LONGEST))
            return np.where(np.ravel(there(np.array(-LONGEST)) >= z), 0.0, np.exp(y))

        return there, back

    def _by_inversion(self, p: Array, level: float, side: str) -> Estimate | None:
        """Return the profile bounds on one quantile of several modes under steps; None for any other."""
        centre = self.typical().distribution()
        if not (isinstance(centre, Series) and centre.stepped and self._single(p)):
            return None
        method, y = self.uncertainty.method("profile"), float(np.ravel(centre.ppf(p))[0])
        if not np.isfinite(y):
            return None
        lower, upper = (
            math.exp(log_bound(self.uncertainty, self.family, float(p), y, tail))
            for tail in tails(level, side)
        )
        return Estimate(math.exp(y), lower, upper, method, level, side).with_findings(*self.findings)

    def quantile(
        self, p: ArrayLike, level: float = 0.95, side: str = "two-sided", method: str | None = None
    ) -> Estimate:
        """Estimate the life by which the fraction ``p`` of the population fails: B10 for 0.1.

        The interval says how well that life is known. It is infinite where fewer than ``p`` ever fail.
        """
        p = probabilities(p)
        if method == "profile" and (found := self._by_inversion(p, level, side)):
            return found
        there, back = self._scale_of_quantile(p)
        found = self._estimate(lambda values: there(self._at(values).ppf(p)), back, p, level, side, method)
        endless = np.isinf(found.estimate) | (np.isinf(found.upper) & (side != "lower"))
        if np.ndim(endless) or not endless:
            return found
        never = self.uncertainty.mean(self._each(lambda values: self._at(values).never_fails()))
        if not never:
            return found
        which = quantile_name(float(p)) + ("" if np.isinf(found.estimate) else "'s upper bound")
        source = self.uncertainty.source
        by = f" by {source}" if source else ""
        why = f"{which} is infinite{by}: a unit has a probability of {percent(never)} of never failing here."
        return found.with_findings(warning("infinite-life", why, never_fails=never, p=p, source=source))

    def reliability(
        self, time: ArrayLike, level: float = 0.95, side: str = "two-sided", method: str | None = None
    ) -> Estimate:
        """Estimate the probability of surviving past ``time``. Its bounds always lie within 0 and 1."""
        y, standard = log_times(time), self.typical().distribution().standard

        def margin(values: Values) -> Array:
            return -self._at(values).standardised(y)

        return self._estimate(margin, lambda m: np.exp(standard.logsf(-m, NUMPY)), y, level, side, method)

    def hazard(
        self, time: ArrayLike, level: float = 0.95, side: str = "two-sided", method: str | None = None
    ) -> Estimate:
        """Estimate the failure rate at ``time`` among the units that have survived so far."""
        y = log_times(time)

        def log_hazard(values: Values) -> Array:
            life = self._at(values)
            alive = life.logsf(y)
            return np.where(np.isneginf(alive), np.inf, life.logpdf(y) - y - alive)

        return self._estimate(log_hazard, np.exp, y, level, side, method)

    def mean(self, level: float = 0.95, side: str = "two-sided", method: str | None = None) -> Estimate:
        """Estimate the mean life. It is infinite if any units never fail."""
        return self._estimate(lambda values: self._at(values).log_mean(), np.exp, 0, level, side, method)

    def never_fails(
        self, level: float = 0.95, side: str = "two-sided", method: str | None = None
    ) -> Estimate:
        """Estimate the fraction of units that never fail, as below a fatigue limit."""
        return self._estimate(
            lambda values: ndtri(self._at(values).never_fails()), ndtr, 0, level, side, method
        )

    def _each(self, quantity: Quantity) -> Array:
        """Return a quantity for each draw."""
        return evaluate(quantity, self.uncertainty.values)

    def _single(self, asked: Array) -> bool:
        return not np.broadcast_shapes(self.shape, asked.shape)

    def _average(self, draws: Array, asked: Array, mc_error: bool) -> Any:
        if not self._single(asked):
            return draws.mean(axis=0)
        mean = self.uncertainty.mean(draws)
        return Approximate(mean, error_of(mean)) if mc_error else float(mean)

    def _check_predictive(self, what: str, asked: Array, mc_error: bool) -> None:
        if not isinstance(self.uncertainty, Draws):
            raise InputError(f"{what} needs a posterior. Use model.fit, or a bound from quantile.")
        if mc_error and not self._single(asked):
            raise InputError("mc_error is for a single number. Ask for one at a time.")

    def predictive_reliability(self, time: ArrayLike, *, mc_error: bool = False) -> Any:
        """Return the probability that one new unit survives past ``time``, averaged over the posterior.

        With ``mc_error``, a single number comes with that attribute: its relative Monte Carlo error.
        """
        y = log_times(time)
        self._check_predictive("A predictive reliability", y, mc_error)
        alive = np.minimum(self._each(lambda values: self._at(values).logsf(y)), 0.0)
        if self._single(y) and y > -LONGEST and self.uncertainty.sampled:
            with np.errstate(divide="ignore"):
                warn_of_tail(np.hstack([alive, NUMPY.log1mexp(alive)]), self.uncertainty.sampled)
        return self._average(np.exp(alive), y, mc_error)

    def predictive_quantile(self, p: ArrayLike, *, mc_error: bool = False) -> Any:
        """Return the age by which one new unit fails with probability ``p``, all uncertainty included.

        This is a single number and has no interval. It is not a bound on :meth:`quantile`. A tail that the
        draws cannot resolve raises a warning. ``mc_error`` is as for :meth:`predictive_reliability`.
        """
        p = probabilities(p)
        self._check_predictive("A predictive quantile", p, mc_error)
        life, sampled = self.distribution(), self.uncertainty.sampled

        def solve(p: Array, low: Array, high: Array) -> Array:
            def gap(y: Array) -> Array:
                return logsumexp(self._each(lambda _: life.logcdf(y)), axis=0) - np.log(self.draws * p)

            return solve_rising(gap, low, high)

        each = self._each(lambda _: life.ppf(p))
        low, high = (np.clip(end, -LONGEST, LONGEST) for end in (each.min(axis=0), each.max(axis=0)))
        y = solve(p, low - 1e-6, high + 1e-6)
        with np.errstate(all="ignore"):
            age = np.exp(y)
            if sampled:
                failed = np.minimum(self._each(lambda _: life.logcdf(np.clip(y, -LONGEST, LONGEST))), 0.0)
                warn_of_tail(np.where(p <= 0.5, failed, NUMPY.log1mexp(failed))[:, np.isfinite(y)], sampled)
            if not mc_error:
                return float(age[0]) if self._single(p) else age
            if not sampled:
                return Approximate(age[0])
            # Half the distance between the ages whose probabilities lie a standard error to either side.
            chances = np.exp(failed[:sampled])
            step = mean_error(chances) * tail_factor(chances) / (p * (1 - p))
            reach = (y - 3, y + 3) if np.isfinite(y[0]) else (np.array([-LONGEST]), np.array([LONGEST]))
            early, late = solve(expit(logit(p) + step * np.array([-1, 1])), *(np.repeat(e, 2) for e in reach))
            return Approximate(age[0], 0.0 if early == late else (late - early) / 2)

    def probability_of_meeting(self, target: ArrayLike, p: float = 0.1, *, mc_error: bool = False) -> Any:
        """Return the posterior probability that the ``p`` quantile of life is at least ``target``.

        ``mc_error`` is as for :meth:`predictive_reliability`.
        """
        y, most = log_times(target), np.log(probabilities(p))
        self._check_predictive("The probability of meeting a target", y, mc_error)
        return self._average(1.0 * self._each(lambda values: self._at(values).logcdf(y) <= most), y, mc_error)
