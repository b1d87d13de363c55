"""The classical Weibayes bounds: with a known shape, Weibull life is exponential in transformed time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import gammaincinv, logsumexp

from bayesrel.core.capabilities import SNCurve
from bayesrel.errors import InputError
from bayesrel.findings import warning
from bayesrel.inference.problem import Problem
from bayesrel.maths.backend import NUMPY, Values
from bayesrel.maths.distributions import LocationScale
from bayesrel.maths.standard import SEV, STANDARDS
from bayesrel.results.extrapolation import extrapolation
from bayesrel.results.life import Life
from bayesrel.results.uncertainty import Bounds, Quantity, Uncertainty, evaluate


@dataclass
class ChiSquare(Uncertainty):
    """Uncertainty about the expected number of failures in the test, given the number seen."""

    failures: float

    def __post_init__(self) -> None:
        self.methods, self.effects = ("chi-square",), {}
        self.values = {"expected": np.full((1, 1), self.failures)}

    def centre(self) -> Values:
        return self.values

    def _with_normals(self, names: Sequence[str]) -> Uncertainty:
        raise InputError("Chi-square bounds take no further uncertainty. Use the posterior.")

    def bounds(self, quantity: Quantity, tails: tuple[float, float], method: str | None) -> Bounds:
        r = self.failures

        def at(expected: float) -> Any:
            return evaluate(quantity, {"expected": np.full((1, 1), max(expected, 0.0))})[0]

        # Half a chi-square quantile with 2k degrees of freedom is a gamma quantile with shape k.
        def end(p: float, rising: Any) -> Any:
            if p in (0, 1):
                return np.full(rising.shape, np.inf if p else -np.inf)
            most, least = gammaincinv(r + 1, max(p, 1 - p)), gammaincinv(r, min(p, 1 - p)) if r else 0.0
            return np.where(rising == (p > 0.5), at(most), at(least))

        rising = at(r + 2) > at(r + 1)
        return at(r), end(tails[0], rising), end(tails[1], rising), self.method(method)


def applies(problem: Problem) -> bool:
    """Whether the problem is a Weibull one with exact times, in which only the level of life is free."""
    model, data = problem.model, problem.observed
    weibull = model.log_linear and STANDARDS[model.dist] is SEV and not isinstance(model, SNCurve)
    if not weibull or problem.free != [model.intercept_name]:
        return False
    return bool((data.exact == data.failed).all() and not data.truncated.any())


def chi_square_life(problem: Problem, at: Mapping[str, Any] | None) -> Life:
    """Return life at a condition, with chi-square bounds."""
    if not applies(problem):
        raise InputError(
            "The chi-square bound needs Weibull life, exact failure times, and a known shape and stress "
            "coefficients. Fix those, or use the profile or credible interval."
        )
    data, values = problem.observed, problem.values(np.zeros(1))
    condition = problem.model.condition(at)
    tested: Any = problem.life_at(values, problem.model.columns(data))
    wanted: Any = problem.life_at(values, condition)
    with np.errstate(divide="ignore"):
        end, start = tested.standardised(np.log(data.lower)), tested.standardised(np.log(data.entry))
        exposure = logsumexp(end + NUMPY.log1mexp(start - end), b=data.count)

    def family(chosen: Values) -> LocationScale:
        shift = wanted.sigma * (exposure - np.log(chosen["expected"]))
        return LocationScale(SEV, wanted.location + shift, wanted.sigma)

    failures = float(data.count[data.failed].sum())
    bound = warning("lower-bound-only", "No unit failed, so there is a lower bound on life and no estimate.")
    findings = (*[bound] * (not failures), *extrapolation(problem, condition))
    return Life(family, ChiSquare(failures), findings, data.life_header)
