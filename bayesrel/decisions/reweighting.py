"""Look ahead to a test's result by reweighting the draws that we have, in place of a new fit."""

from dataclasses import replace

import numpy as np
from scipy.special import softmax

from bayesrel.decisions.result import one_life
from bayesrel.errors import InputError, NoEstimateError
from bayesrel.findings import Finding, note, warning
from bayesrel.maths.backend import Array
from bayesrel.results.life import Life

SCENARIOS = 100  # fewer draws than this are a list of the possibilities, and no sample of them
ENOUGH, TOO_FEW = 50, 10  # effective draws after reweighting


def paired(life: Life, test: Life | None, instead: str) -> tuple[Life, Life]:
    """Return the lives in service and on test over the same draws, or refuse if they come from two fits."""
    life, test = one_life(life), one_life(life if test is None else test, "test")
    if life.draws == 1:
        raise InputError(f"A test can teach only a posterior or a prior, not a point estimate. {instead}")
    fewer, more = (each.uncertainty for each in sorted((life, test), key=lambda each: each.draws))
    effects = {name for each in (fewer, more) for names in each.effects.values() for name in names}
    for name in (fewer.values | more.values).keys() - effects:
        # A random effect, such as a critical damage, may repeat the draws.
        values, other = fewer.values.get(name), more.values.get(name)
        if values is None or other is None or not np.array_equal(np.resize(values, other.shape), other):
            raise InputError(
                "life and test must share their draws. Take both from one fit, or use life.rescaled for a "
                "known acceleration."
            )
    # A test of one batch tells of another only through the parameters.
    more = more.with_effects(fewer.effects)
    life = life.with_findings(*test.findings)
    if life.draws < SCENARIOS:
        text = f"The {life.draws} draws are taken as the only possibilities."
        life = life.with_findings(note("draws-as-scenarios", text, draws=life.draws))
    return replace(life, uncertainty=more), replace(test, uncertainty=more)


def weights(loglik: Array) -> Array:
    """Turn log-likelihoods, one row a draw, into weights; all zero for a result that no draw allows."""
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(softmax(np.where(np.isnan(loglik), -np.inf, loglik), axis=0))


def effective_draws(weight: Array) -> Array:
    """Return Kish's effective sample size of each column of weights."""
    return weight.sum(axis=0) / np.maximum((weight**2).sum(axis=0), 1e-300)


def thin_evidence(effective: float, draws: int, remedy: str) -> list[Finding]:
    """Warn, or refuse, where the test would tell more than the draws can represent."""
    if draws < SCENARIOS or effective >= ENOUGH:
        return []
    cause = f"After this test only about {effective:.0f} of the {draws:,} draws would still count"
    if effective < TOO_FEW:
        raise NoEstimateError(f"{cause}, too few to say what it would show. {remedy}")
    text = f"{cause}, so these figures are rough and may make it look better than it is. {remedy}"
    return [warning("few-effective-draws", text, effective=effective, draws=draws)]
