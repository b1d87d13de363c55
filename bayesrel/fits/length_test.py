"""Test the weakest-link rule's independent links, where the data has several lengths."""

from dataclasses import dataclass

from scipy.special import chdtrc

from bayesrel.core.capabilities import LENGTH_EXPONENT, HasLength
from bayesrel.errors import BayesrelError
from bayesrel.inference.estimators import ESTIMATORS
from bayesrel.inference.problem import Problem

REJECT = 0.02  # below the usual 0.05, since a fit also has its other checks to pass


@dataclass(frozen=True)
class LengthTest:
    """The likelihood-ratio test that the length exponent is 1, and its estimate when set free."""

    estimate: float
    statistic: float
    p_value: float

    @property
    def rejects(self) -> bool:
        """Whether the data speaks clearly against independent links."""
        return self.p_value < REJECT

    def __str__(self) -> str:
        verdict = "rejects" if self.rejects else "does not reject"
        return (
            f"The data {verdict} independent links: the length exponent is {self.estimate:.3g} against 1 "
            f"(likelihood ratio {self.statistic:.3g}, p = {self.p_value:.2g})."
        )


def length_test(problem: Problem) -> LengthTest | None:
    """Fit with the exponent free and at 1; None where the data or the estimators cannot."""
    model = problem.model
    if not isinstance(model, HasLength) or model.length is None:
        return None
    freed = model.with_free_exponent()
    fixed = {name: value for name, value in problem.fixed.items() if name != LENGTH_EXPONENT}
    # A product of spacings has the likelihood ratio's distribution.
    for name in ("mle", *model.classical.estimators):
        try:
            free, held = (
                Problem(freed, problem.pooled, None, fixed | more) for more in ({}, {LENGTH_EXPONENT: 1.0})
            )
            top, null = ESTIMATORS[name].estimate(free), ESTIMATORS[name].estimate(held)
        except BayesrelError:
            continue
        statistic = max(2 * (top.value - null.value), 0.0)
        return LengthTest(free.values(top.u)[LENGTH_EXPONENT].item(), statistic, float(chdtrc(1, statistic)))
    return None
