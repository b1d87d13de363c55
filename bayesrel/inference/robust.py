"""Robust borrowing: the prior is a mixture of "the earlier test applies" and "it does not".

The posterior is then a mixture of two ordinary posteriors, weighted by how well each predicted the new
data. Sampling them apart keeps NUTS away from a density with two peaks.
"""

import numpy as np
from scipy.special import expit, logit, logsumexp, ndtr, ndtri

from bayesrel.core.bounded import Bounded
from bayesrel.core.formulas import Inputs
from bayesrel.data import LifeData
from bayesrel.errors import InputError
from bayesrel.inference.diagnostics import CHAINS, Diagnostics, tolerated
from bayesrel.inference.problem import Problem
from bayesrel.inference.sampling import Sample, sample
from bayesrel.maths.backend import NUMPY, Array


def _only(problem: Problem, data: object) -> Problem:
    """Return the problem with a part of its data, on the same coordinates and under the same priors."""
    part = problem.model.prepare(problem.model.observed(data))
    limits = {name: block for name, block in problem.inputs.blocks.items() if name.endswith("edges")}
    return problem.changed(inputs=Inputs(part.blocks | limits, problem.inputs.constants))


def _log_evidence(problem: Problem, draws: Sample, rng: np.random.Generator) -> float:
    """Integrate the unnormalised posterior by importance sampling from a heavy-tailed match to its draws."""
    from scipy.stats import multivariate_t

    proposal = multivariate_t(draws.flat.mean(axis=0), np.cov(draws.flat.T), df=3, seed=rng)
    points = proposal.rvs(20_000).reshape(20_000, -1)
    return float(logsumexp(problem.log_posterior(points) - proposal.logpdf(points)) - np.log(len(points)))


def _log_prior_mass(problem: Problem, name: str) -> float:
    """Return the constant that one parameter's log prior leaves out."""
    term = problem.prior_terms[name]
    parameter = problem.parameters[name]
    sd, link = term.precision**-0.5, parameter.link
    if isinstance(link, Bounded):
        kept = float(np.ptp(link.cut_off(term.kind, term.mean, sd)))
    elif term.given:
        kept = ndtr(term.mean / sd) if term.kind in ("value", "life") else 1.0
    else:
        kept = np.exp(parameter.log_fade(parameter.spread * ndtri(np.arange(0.5, 1000) / 1000), NUMPY)).mean()
    return float(np.log(np.sqrt(2 * np.pi) * sd * kept))


def _log_vagueness(problem: Problem, draws: Sample) -> float:
    """Return the log of how much thinner the vague defaults spread than twice one earlier failure would.

    Their width is arbitrary, and left in the weights it would keep an earlier test that the data rejects.
    """
    vague = [problem.parameters[name].vague and not problem.prior_terms[name].given for name in problem.free]
    if not any(vague):
        return 0.0
    spreads = np.array([problem.parameters[name].spread for name in problem.free])
    data = problem.model.observed(problem.pooled.select(np.arange(len(problem.data), len(problem.pooled))))
    covariance = np.atleast_2d(np.cov((draws.flat / spreads)[:, vague].T))
    shares = (
        4 * max(data.n_failed if isinstance(data, LifeData) else data.n, 1) * np.linalg.eigvalsh(covariance)
    )
    return float(-0.5 * np.log(np.minimum(shares, 1.0)).sum())


def sample_robustly(problem: Problem, seed: int, draws: int, progress: bool | None) -> tuple[Sample, float]:
    """Return draws from the mixture, and the posterior probability that the earlier test applies."""
    assert problem.borrow is not None
    precisions = np.array([problem.prior_terms[name].precision for name in problem.free])
    if not precisions.all():
        raise InputError(
            "Robust borrowing weighs two predictions, which a flat prior cannot make. Give a range."
        )
    is_new = np.arange(len(problem.pooled)) < len(problem.data)
    parts = [
        problem,
        _only(problem, problem.pooled.select(is_new)),
        _only(problem, problem.pooled.select(~is_new)),
    ]
    rng = np.random.default_rng(seed)
    both, new, old = samples = [sample(part, seed, draws, progress) for part in parts]
    evidence = [_log_evidence(part, found, rng) for part, found in zip(parts, samples, strict=True)]
    evidence[1] += _log_vagueness(problem, old)
    prior_mass = sum(_log_prior_mass(problem, name) for name in problem.free)
    applies = float(
        expit(evidence[0] - evidence[1] - evidence[2] + prior_mass - logit(problem.borrow.robust))
    )

    n = min(both.u.shape[1], new.u.shape[1])
    pick = rng.random((len(both.u), n)) < applies
    checks = [found.diagnostics for found in (both, new, old)]
    worst = Diagnostics(
        max(c.r_hat for c in checks),
        min(c.ess_bulk for c in checks),
        min(c.ess_tail for c in checks),
        sum(c.divergences for c in checks),
        3 * tolerated(pick.size),  # for the three runs
    )
    shared = [name for name in both.statistics if name in new.statistics]
    statistics = {k: np.where(pick, both.statistics[k][:, :n], new.statistics[k][:, :n]) for k in shared}
    u = np.where(pick[..., None], both.u[:, :n], new.u[:, :n])
    likelier = both if applies >= 0.5 else new
    mixed = Sample(u, statistics, worst, both.attempts, likelier.peaks, likelier.middle, both.fallback)
    return mixed, applies


def sample_earlier(problem: Problem, seed: int, size: int) -> Sample:
    """Return at least ``size`` draws, given the earlier test alone."""
    earlier = problem.pooled.select(np.arange(len(problem.data), len(problem.pooled)))
    return sample(_only(problem, earlier), seed, max(-(-size // CHAINS), 1000))


def earlier_log_prior(problem: Problem, u: Array, applies: float | None) -> Array:
    """Return what the earlier test adds to the log prior at a posterior's draws, but for a constant."""
    loglik = problem.loglik(u) - problem.changed(inputs=problem.own_rows).loglik(u)
    if applies is None:
        return loglik
    from scipy.optimize import brentq

    # The prior is a mixture. Its weights are those at which the draws give the test its known probability.
    loglik, wanted = np.maximum(loglik - loglik.max(), -1e6), np.clip(applies, 1e-12, 1 - 1e-12)
    odds = brentq(lambda odds: expit(loglik + odds).mean() - wanted, -50.0, 2e6)
    return NUMPY.softplus(loglik + odds)


def sample_posterior(
    problem: Problem, seed: int, draws: int, progress: bool | None = False, attempts: int = 3
) -> tuple[Sample, float | None]:
    """Sample any problem. Robust borrowing also gives the probability that the earlier test applies."""
    if problem.borrow is not None and problem.borrow.robust:
        return sample_robustly(problem, seed, draws, progress)
    return sample(problem, seed, draws, progress, attempts), None
