"""Sample again with more draws, until a posterior's answers are precise or a ceiling is reached."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from bayesrel.approximate import error_of
from bayesrel.core.formulas import Formulas
from bayesrel.errors import NoEstimateError
from bayesrel.findings import Findings, note, warning
from bayesrel.fits.bayes import BayesFit
from bayesrel.fits.fitting import posterior
from bayesrel.inference.problem import Problem
from bayesrel.limits import FEW_DRAWS, MAX_DRAWS, SOME_DRAWS, DefaultDraws
from bayesrel.options import Option
from bayesrel.results.estimate import ENDS, Estimate
from bayesrel.results.mc_error import ROUGH, WANTED, error_text

type Errors = Mapping[str, float]  # the relative Monte Carlo error of each answer, by its name

AIM = 0.7 * WANTED  # an error is itself estimated, so aiming at the limit would often fall short
WORK = 25_000_000  # draws a chain, times distinct observations, times the model's cost


def errors_of(name: str, found: Estimate) -> dict[str, float]:
    """Name the errors of an estimate and of its bounds."""
    labels = (name, f"{name}, lower bound", f"{name}, upper bound")
    return {label: error_of(getattr(found.for_print(), end)) for label, end in zip(labels, ENDS, strict=True)}


def ceiling_for(problem: Problem) -> int:
    """Return the most draws a chain to take unasked. It never depends on the clock, so a seed repeats."""
    model, robust = problem.model, problem.borrow is not None and problem.borrow.robust
    most = SOME_DRAWS if model.sampler.cost > 1 or robust else MAX_DRAWS
    most = FEW_DRAWS if model.sampler.nonsmooth else most
    return min(most, WORK // (problem.size * model.sampler.cost) // 1000 * 1000)


def ceiling_among_many(model: Formulas) -> int:
    """Return the most draws a chain for one fit of several, as of groups or of compared models."""
    return FEW_DRAWS if model.sampler.cost > 1 else SOME_DRAWS


@dataclass
class Refined[T]:
    """A posterior, its answers, their errors, and why no more was drawn."""

    fit: BayesFit
    answers: T
    errors: Errors
    reason: str

    def _over(self, limit: float) -> list[str]:
        names = sorted((name for name, e in self.errors.items() if e > limit), key=lambda n: -self.errors[n])
        if not names or not self.fit.diagnostics.ok:  # a failed sampler has a graver warning of its own
            return []
        listed = "; ".join(f"{name} ({error_text(self.errors[name])})" for name in names[:4])
        return [
            f"With {len(self.fit.sample.flat):,} draws, the Monte Carlo error is over {limit:.0%} for: "
            f"{listed}{f'; and {len(names) - 4} more' * (len(names) > 4)}. {self.reason}"
        ]

    @property
    def findings(self) -> Findings:
        """A warning of the answers that are rough, and a note of others less precise than is wanted."""
        rough = [warning("rough-answers", text, errors=self.errors) for text in self._over(ROUGH)]
        if not any(WANTED < error <= ROUGH for error in self.errors.values()):
            return tuple(rough)
        return (*rough, *(note("imprecise-answers", text, errors=self.errors) for text in self._over(WANTED)))


def refine[T](
    fit: BayesFit,
    ask: Callable[[BayesFit], tuple[T, Errors]],
    draws: int,
    ceiling: Callable[[T], int] = lambda _: MAX_DRAWS,
    progress: bool | None = False,
) -> Refined[T]:
    """Put ``ask`` to a posterior, and with :class:`DefaultDraws`, to longer runs from the same seed.

    Each run starts afresh, so the last is the very fit that asking for that many draws gives.
    ``ceiling`` may lower the limit for answers that are costly.
    """
    found = Refined(fit, *ask(fit), f"Set {Option('draws')} higher, or leave it out to have it chosen.")
    if not isinstance(draws, DefaultDraws) or not fit.diagnostics.ok:
        return found
    most = min(ceiling_for(fit.problem), ceiling(found.answers))
    while (worst := max(found.errors.values(), default=0.0)) > WANTED:
        now = found.fit.sample.u.shape[1]
        if now >= most:
            more = (
                f"give {Option('draws')} for more."
                if now < MAX_DRAWS
                else "only more data or priors would steady it."
            )
            found.reason = f"That is the ceiling for this analysis: {more}"
            break
        needed = now * (min(worst, 1.0) / AIM) ** 2
        longer = _longer(fit, most if needed > 0.7 * most else 1000 * math.ceil(needed / 1000), progress)
        if longer is None:
            found.reason = "A longer run failed the sampler's checks, so it was not used."
            break
        found = Refined(longer, *ask(longer), "")
    return found


def _longer(fit: BayesFit, draws: int, progress: bool | None) -> BayesFit | None:
    try:
        longer = posterior(fit.problem, fit.seed, draws, progress)
    except NoEstimateError:
        return None
    return longer if longer.diagnostics.ok else None
