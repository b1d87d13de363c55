"""Is another test worth it? Simulate its results, and see what each would change."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.approximate import error_of
from bayesrel.decisions.grid import Survival, filled
from bayesrel.decisions.policies import RARE, AgePolicy
from bayesrel.decisions.result import Decision, context, with_errors
from bayesrel.decisions.reweighting import effective_draws, paired, thin_evidence, weights
from bayesrel.errors import InputError
from bayesrel.maths.backend import Array
from bayesrel.results.chart import TAILS, Chart, Curve
from bayesrel.results.life import Life
from bayesrel.results.mc_error import quantile_error
from bayesrel.results.uncertainty import evaluate, percentile
from bayesrel.text import counted, format_number, percent, quantile_name
from bayesrel.validate import above_zero, probability, tails, whole

OUTCOMES = 1000  # simulated tests, at the default 4,000 draws


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ValueOfTesting(Decision):
    """What more specimens can be expected to bring.

    Attributes
    ----------
    factor_now, factor_after : float
        The upper end over the lower of the credible interval of the life quantile: today, and its
        geometric mean over the test's possible results.
    interval_now : tuple of float
        The ends of that interval today. Either may be zero or infinite.
    chance_bounded : float
        The share of the test's possible results after which both ends are above zero and finite.
    narrowing : float
        The expected fall in the interval's width in log life, as a fraction.
    cost_rate, saving, value_of_perfect_information : float or None
        Given costs: the cost rate of age replacement today, and its expected fall from this test and from
        knowing everything.
    saving_error : float or None
        The Monte Carlo standard error of ``saving``.
    break_even : float or None
        Given the test's cost: the service, summed over the fleet, after which the saving has repaid it.
    """

    kind = "value of testing"
    specimens: int
    p: float
    level: float
    factor_now: float
    factor_after: float
    interval_now: tuple[float, float]
    chance_bounded: float
    narrowing: float
    cost_rate: float | None = None
    saving: float | None = None
    saving_error: float | None = None
    value_of_perfect_information: float | None = None
    break_even: float | None = None

    @property
    def _has_width(self) -> bool:
        return self.interval_now[0] < math.inf and self.interval_now[1] > 0

    def _advice(self) -> str:
        name, more = quantile_name(self.p), counted(self.specimens, "more specimen")
        interval, (low, high) = f"{percent(self.level)} interval of {name}", self.interval_now
        now, after = (f"a factor of {format_number(f, 3)}" for f in (self.factor_now, self.factor_after))
        if not self._has_width:
            state, why = ("infinite", "few units ever fail") if high else ("zero", "many fail when new")
            return (
                f"The whole {interval} is {state}, as too {why}, so a test has no width to narrow. "
                f"Ask about a {'lower' if high else 'higher'} quantile."
            )
        open_ends = ["starts at zero"] * (low == 0) + ["has no upper end"] * math.isinf(high)
        if not open_ends and math.isfinite(self.factor_after):
            return f"Expect {more} to take the {interval} from {now} to {after}."
        today = f"The {interval} {' and '.join(open_ends) or f'spans {now}'}."
        if self.chance_bounded == 1:
            return f"{today} Expect {more} to narrow it to {after}."
        chance = percent(self.chance_bounded)
        return f"{today} After {more}, the probability that it is finite and above zero is {chance}."

    def _contrast(self) -> str:
        if self.saving is None or self.value_of_perfect_information is None:
            return ""
        if not self.saving or not self.cost_rate:
            return "No likely result would change the replacement decision, so the test saves nothing there."
        text = (
            f"A better replacement age would then save {percent(self.saving / self.cost_rate)} of the cost; "
            f"no test can save more than {percent(self.value_of_perfect_information / self.cost_rate)}."
        )
        if self.break_even is None:
            return text
        return f"{text} Run the test if the whole fleet has over {self._span(self.break_even)} ahead of it."

    def _rows(self) -> dict[str, tuple[Any, Any]]:
        rows = {
            "interval factor now": self.factor_now,
            "interval factor after": self.factor_after,
            "narrowing": self.narrowing,
            "cost rate now": self.cost_rate,
            "expected saving": self.saving,
            "value of perfect information": self.value_of_perfect_information,
            "service to break even": self.break_even,
        }
        if not self._has_width:
            rows = {name: value for name, value in rows.items() if not name.startswith("interval")}
        return {name: (value, None) for name, value in rows.items()}

    def _chart(self) -> Chart:
        title = f"The {percent(self.level)} interval of {quantile_name(self.p)} after more tests"
        labels = title, "More specimens", "Upper end over lower end"
        return Chart(*labels, x_axis="whole", y_axis="plain", y_limits=(1, None), curve_label="expected")


def _results(test: Life, specimens: int, duration: float, seed: int) -> Iterator[Array]:
    """Yield, after each specimen, the log-likelihood of each simulated test (columns) under each draw.

    A failure is recorded in one of some hundreds of narrow classes of age, so one table serves every result.
    """
    survival, rng = Survival(test), np.random.default_rng(seed)
    marks = survival.failure_grid()
    ages = filled(np.concatenate([marks, (marks[1:] + marks[:-1]) / 2])) if marks.size else marks
    failed = survival.risk(np.append(ages[ages < duration], duration))
    failed = np.maximum.accumulate(failed, axis=1)
    with np.errstate(divide="ignore"):
        log_chance = np.log(np.diff(failed, axis=1, prepend=0.0, append=1.0))
    outcomes = int(np.clip(OUTCOMES * 4000 // test.draws, 200, OUTCOMES))
    truth = failed[((np.arange(outcomes) + 0.5) * test.draws / outcomes).astype(int)]
    loglik = np.zeros((test.draws, outcomes))
    for _ in range(specimens):
        loglik += log_chance[:, (truth <= rng.random((outcomes, 1))).sum(axis=1)]
        yield loglik


def _ends(log_life: Array, weight: Array, level: float) -> Array:
    """Return the two ends in log life of the credible interval under each column of weights."""
    order = np.argsort(log_life)
    below = np.cumsum(weight[order], axis=0)
    ranks = (np.minimum((below < p).sum(axis=0), len(order) - 1) for p in tails(level, "two-sided"))
    return np.array([log_life[order][rank] for rank in ranks])


def _widths(low: Array, high: Array) -> Array:
    return np.subtract(high, low, where=high > low, out=np.zeros(len(low)))


def _saving(policy: AgePolicy, weight: Array, test_cost: float | None) -> dict[str, Any]:
    """Return the expected fall in cost rate, from choosing the age after the result and not before."""
    rates = np.minimum(np.column_stack([policy.never, policy.rates]), 1e300)
    after = weight.T @ rates
    gains = after[:, rates.mean(axis=0).argmin()] - after.min(axis=1)
    now = policy.at(policy.best())
    perfect = float((now - np.minimum(policy.informed(), now)).mean())
    saving = min(float(gains.mean()), perfect)
    return {
        "cost_rate": float(now.mean()),
        "saving": saving,
        "saving_error": float(gains.std() / math.sqrt(len(gains))),
        "value_of_perfect_information": perfect,
        "break_even": None if test_cost is None else test_cost / saving if saving else math.inf,
    }


def _policy(life: Life, planned: float | None, failure: float | None, test: float | None) -> AgePolicy | None:
    if planned is None and failure is None and test is None:
        return None
    if planned is None or failure is None:
        raise InputError("The saving needs both planned_cost and failure_cost. Give the two, or no costs.")
    return AgePolicy(life, above_zero("planned_cost", planned), above_zero("failure_cost", failure))


def _errors(
    life: Life, log_life: Array, widths: Array, policy: AgePolicy | None, found: ValueOfTesting
) -> dict[str, float]:
    """Return the relative Monte Carlo errors, from the draws and from the simulated results."""
    sample, mean = log_life[: life.uncertainty.sampled, None], life.uncertainty.mean
    now = math.hypot(*(quantile_error(sample, end).item() for end in tails(found.level, "two-sided")))
    errors = {"factor_now": now, "factor_after": now}
    if np.isfinite(widths).all():
        # The narrower interval keeps its share of the error of today's.
        kept = now * (1 - found.narrowing)
        errors["factor_after"] = after = math.hypot(kept, widths.std() / math.sqrt(len(widths)))
        if found.narrowing:
            errors["narrowing"] = math.hypot(after, kept) / math.log(found.factor_now) / found.narrowing
    if policy is not None:
        rates = policy.at(policy.best())
        errors["cost_rate"] = error_of(mean(rates))
        perfect = error_of(mean(rates - np.minimum(policy.informed(), rates)))
        saving = math.hypot(perfect, (found.saving_error or 0) / found.saving) if found.saving else 0.0
        errors |= {"value_of_perfect_information": perfect, "saving": saving, "break_even": saving}
    return errors


def value_of_testing(
    life: Life,
    specimens: int,
    *,
    test: Life | None = None,
    duration: float | None = None,
    planned_cost: float | None = None,
    failure_cost: float | None = None,
    test_cost: float | None = None,
    p: float = 0.1,
    level: float = 0.95,
    seed: int = 1,
) -> ValueOfTesting:
    """Estimate how far more specimens would narrow an interval, and what they would save in replacement.

    Parameters
    ----------
    life : Life
        Life in service, from a posterior or a prior.
    specimens : int
        How many more to test.
    test : Life, optional
        Life at the test stress, from the same fit. By default the test runs as in service.
    duration : float, optional
        When a specimen is stopped unbroken; by default each runs to failure.
    planned_cost, failure_cost : float, optional
        As for :func:`age_replacement`.
    test_cost : float, optional
        The cost of the whole test, in the same currency.
    p, level : float
        The life quantile, and the level of its interval.
    seed : int
        Seeds the simulated results.

    Returns
    -------
    ValueOfTesting

    Raises
    ------
    NoEstimateError
        If the test would tell so much that too few draws remain to represent it.
    """
    life, test = paired(life, test, "Use model.fit.")
    specimens = whole("specimens", specimens, 1, 500)
    p, level = probability("p", p), probability("level", level)
    test_cost = None if test_cost is None else above_zero("test_cost", test_cost)
    policy = _policy(life, planned_cost, failure_cost, test_cost)
    if duration is None and Survival(test).never_fails.mean() > RARE:
        raise InputError("A specimen may never fail at this stress. Give a duration at which to stop it.")
    duration = math.inf if duration is None else above_zero("duration", duration)
    log_life = evaluate(lambda values: life.family(values).ppf(p), life.uncertainty.values)[:, 0]
    shown = np.unique(np.linspace(0, specimens, 7).round().astype(int))
    weight = np.full((life.draws, 1), 1 / life.draws)
    ends = [_ends(log_life, weight, level)]
    for k, loglik in enumerate(_results(test, specimens, duration, whole("seed", seed, 0, 2**53)), 1):
        if k in shown:
            weight = weights(loglik)
            ends.append(_ends(log_life, weight, level))
    widths = [_widths(*each) for each in ends]
    remedy = "Fit with more draws, or ask about fewer specimens."
    warnings = thin_evidence(float(np.median(effective_draws(weight))), life.draws, remedy)
    mean = np.array([width.mean() for width in widths])
    with np.errstate(over="ignore"):
        band = (np.exp([percentile(width, end) for width in widths]) for end in TAILS)
        curve = Curve(shown, np.exp(mean), None, *band)
        low, high = np.exp(ends[0]).ravel()
    found = ValueOfTesting(
        specimens=specimens,
        p=p,
        level=level,
        factor_now=float(curve.y[0]),
        factor_after=float(curve.y[-1]),
        interval_now=(float(low), float(high)),
        chance_bounded=float(np.isfinite(ends[-1]).all(axis=0).mean()),
        narrowing=float(1 - mean[-1] / mean[0]) if mean[-1] < mean[0] else 0.0,
        curve=curve,
        **(_saving(policy, weight, test_cost) if policy else {}),
        **context(life, *warnings),
    )
    if not life.uncertainty.sampled:
        return found
    return with_errors(found, _errors(life, log_life, widths[-1], policy, found), ["factor_after"])
