"""Two kinds of unit: whether the failures stop, or come from a mixture of two lives.

Both rivals are fitted to the residuals, so they serve any model of lives. For the accelerated life model
they are exactly the limited failure population and the mixture.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from bayesrel.checks.context import CheckContext
from bayesrel.checks.residuals import Residuals, indicators, judged_on, orthogonal
from bayesrel.checks.verdict import ALARM, CannotCheck, CheckOutcome, small_sample_p
from bayesrel.core.capabilities import HasBatches, HasFatigueLimit, HasModes, SNCurve, has_steps
from bayesrel.core.censoring import censored_terms, life_blocks
from bayesrel.core.subpopulations import HasSubpopulations
from bayesrel.inference.newton import newton_ascent
from bayesrel.maths.backend import Array
from bayesrel.maths.distributions import Distribution, LocationScale
from bayesrel.maths.standard import NORMAL, SEV, STANDARDS, Standard
from bayesrel.maths.subpopulations import EarlyAndMain, FractionFails
from bayesrel.options import Option, rerun_with
from bayesrel.text import format_number, percent

SPARE_TO_STOP, SPARE_TO_MIX = 4, 9  # failures beyond the coefficients
MIXTURE_GAIN = 7.5  # chi-square does not hold for a mixture: benchmarks/verdicts.py measures this threshold
OVER_ANY_SINGLE = 2.0  # or the fault lies in the choice of distribution
MOST_BATCHES = 12
NARROWEST = 0.1  # of the whole scatter: a component cannot close round a few tied lives
SPLITS = (0.05, 0.15, 0.3, 0.5, 0.7, 0.9)

type Family = Callable[[Array, Array], Distribution]  # of the location and the further parameters


class _Regression:
    """Residuals, with the constant and the slopes that any rival gets anew."""

    def __init__(self, residuals: Residuals) -> None:
        data = self.data = residuals.data
        self.basis = orthogonal(np.column_stack([np.ones(len(data)), residuals.x]))
        self.rank = self.basis.shape[1]
        self.blocks = life_blocks(data, list(self.basis.T), collapse=True)[0]
        z = np.log(np.where(data.lower > 0, data.lower, data.upper) * data.upper)[data.failed] / 2
        self.rows = np.flatnonzero(data.failed)[np.argsort(z, kind="stable")]
        self.z, self.count = np.sort(z), data.count[self.rows]

    def level(self, location: float) -> Array:
        """Return the coefficients that give every row one location."""
        return location * self.basis.mean(axis=0)

    def best(self, family: Family, starts: list[Array], tried: int = 2) -> tuple[float, Array]:
        """Return the greatest log-likelihood reached from the best few starts, and the further parameters."""

        def loglik(u: Array) -> Array:
            line, rest = u[:, : self.rank], u[:, self.rank :].T[..., None]
            terms = censored_terms(self.blocks, self.rank, lambda x: family(line @ np.array(x), rest))
            return np.nan_to_num(sum(term @ self.blocks[k][0] for k, term in terms.items()), nan=-np.inf)

        chosen = np.argsort(-loglik(np.array(starts)), kind="stable")[:tried]
        ends = (newton_ascent(loglik, starts[i], limit=40, tolerance=1e-3) for i in chosen)
        top = max(ends, key=lambda end: end.value)
        return top.value, top.u[self.rank :]

    def single(self, standard: Standard) -> float:
        """Return the log-likelihood of one kind of unit."""
        return self.best(lambda at, u: LocationScale(standard, at, np.exp(u[0])), [np.zeros(self.rank + 1)])[
            0
        ]

    def moments(self, part: Array | slice) -> tuple[float, float]:
        """Return the mean and the log spread of some of the failures, which stand in rising order."""
        mean = np.average(self.z[part], weights=self.count[part])
        variance = np.average((self.z[part] - mean) ** 2, weights=self.count[part])
        return float(mean), float(np.log(max(np.sqrt(variance), NARROWEST)))


def _stopping(fit: _Regression, standard: Standard) -> tuple[float, float]:
    """Return the log-likelihood of a limited failure population, and the fraction that can fail."""
    (mean, spread), failed = fit.moments(slice(None)), fit.data.n_failed / fit.data.n
    shares = np.minimum([1.1 * failed, 3 * failed, 10 * failed], (1 + failed) / 2)
    starts = [np.r_[fit.level(mean), spread, logit(share)] for share in np.unique(shares)]
    loglik, u = fit.best(lambda at, u: FractionFails(standard, at, np.exp(u[0]), expit(u[1])), starts, 1)
    return loglik, float(expit(u[1]))


def _mixed(fit: _Regression, standard: Standard) -> tuple[float, float]:
    """Return the log-likelihood of a mixture, and the fraction that fails early."""

    def starts() -> Iterator[Array]:
        before = np.cumsum(fit.count)
        cuts = [*np.searchsorted(before, np.multiply(SPLITS, before[-1])), np.diff(fit.z).argmax()]
        for cut in np.unique(np.minimum(cuts, len(fit.z) - 2)) + 1:
            (early, early_spread), (main, spread) = fit.moments(slice(cut)), fit.moments(slice(cut, None))
            share = logit(before[cut - 1] / fit.data.n)
            # Where many survive, the main life lies beyond its own failures, near the single one.
            for at, width in ((main, spread), (max(main, 0.0), -0.7)):
                yield np.r_[fit.level(at), width, early_spread, share, early - at]

    def family(at: Array, u: Array) -> Distribution:
        main, early = (np.hypot(NARROWEST, np.exp(each)) for each in u[:2])
        return EarlyAndMain(standard, at, main, expit(u[2]), early, np.exp(u[3]))

    loglik, u = fit.best(family, list(starts()))
    return loglik, float(expit(u[2] if u[3] < 0 else -u[2]))


def check_populations(context: CheckContext) -> CheckOutcome:
    """Hold one kind of unit against a limited failure population, and against a mixture."""
    model = context.model
    if isinstance(model, HasSubpopulations | HasFatigueLimit | HasModes):
        raise CannotCheck("This model already allows for more than one kind of unit or failure.")
    residuals = Residuals.of(context, context.sample)
    batches = indicators(context.sample.labels(model.group)) if isinstance(model, HasBatches) else None
    if batches is not None:
        if batches.shape[1] > MOST_BATCHES:
            raise CannotCheck(f"This check takes up to {MOST_BATCHES} batches.")
        residuals = replace(residuals, x=np.column_stack([residuals.x, batches]))
    fit, standard = _Regression(residuals), residuals.standard
    failures, times = fit.data.n_failed, len(np.unique(np.round(fit.z, 9)))
    may_stop = not fit.data.failed.all() and failures - fit.rank >= SPARE_TO_STOP and times >= 2
    may_mix = failures - fit.rank >= SPARE_TO_MIX and times >= 5 and batches is None
    if not (may_stop or may_mix):
        raise CannotCheck("The failures are too few to show two kinds of unit.")
    single, aside = fit.single(standard), judged_on(fit.data.n, context.lives.n)
    stopped, can_fail = _stopping(fit, standard) if may_stop else (-np.inf, 1.0)
    mixed, early = _mixed(fit, standard) if may_mix else (-np.inf, 0.0)
    numbers = {"gain_limited": stopped - single} if may_stop else {}
    numbers |= {"gain_mixture": mixed - single} if may_mix else {}
    stops = may_stop and small_sample_p(2 * (stopped - single), 1, failures, fit.rank + 1) < ALARM / 2
    mixes = may_mix and mixed - single > MIXTURE_GAIN * failures / (failures - fit.rank - 3)
    if stops or mixes:
        others = max(fit.single(each) for each in (NORMAL, SEV))
        stops, mixes = (
            stops and stopped > others + OVER_ANY_SINGLE,
            mixes and mixed > others + OVER_ANY_SINGLE,
        )
    better = f"fits better by {{}} in log-likelihood{aside}."
    # The mixture has two more parameters, and contains the other.
    if stops and not (mixes and mixed > stopped + MIXTURE_GAIN / 2):
        text = f"The failures seem to have stopped: a population of which only {percent(can_fail)} can fail "
        text += better.format(format_number(stopped - single, 3))
        return CheckOutcome(text, _remedy(context, "limited-population"), numbers)
    if mixes:
        text = f"The lives seem to be of two kinds: a mixture in which {percent(early)} fail early "
        return CheckOutcome(
            text + better.format(format_number(mixed - single, 3)), _remedy(context, "mixture"), numbers
        )
    tried = " or ".join(["failures that stop"] * may_stop + ["a mixture of two lives"] * may_mix)
    return CheckOutcome(f"There is no clear sign of {tried}{aside}.", "", numbers)


def _remedy(context: CheckContext, name: str) -> str:
    model, own = context.model, [*context.problem.priors, *context.problem.fixed]
    if isinstance(model, SNCurve) and name != "mixture" and len(model.conditions) == 1:
        rerun = rerun_with(Option("model", "random-fatigue-limit"), without=["estimator"], without_names=own)
        return f"Fit a fatigue limit: {rerun}"
    if (
        has_steps(model)
        or not (model.log_linear or isinstance(model, HasBatches))
        or context.fit.data is not context.lives
    ):
        return "Find what tells the two kinds apart, and fit each alone."
    dist = [Option("dist", model.dist)] * (model.dist in STANDARDS and model.dist != "weibull")
    unknown = [each for each in own if each not in model.curve]
    unknown += [model.group] if isinstance(model, HasBatches) else []
    rerun = rerun_with(Option("model", name), *dist, without=["group", "scatter_with"], without_names=unknown)
    return f"Fit that model: {rerun}"
