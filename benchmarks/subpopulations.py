"""Hold the limited population and the mixture against brute force, on random tests. All data is simulated.

    python benchmarks/subpopulations.py {peak,profile,posterior,doubt} [--tests N] [--first SEED]

Seeds below 1000 were used while the searches were written. Those from 1000 up are fresh.
"""

import argparse
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np
from scipy import special, stats

import bayesrel as br
from bayesrel.findings import collecting

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from two_kinds import Reference, simulated

MODELS = {1: br.models.LimitedPopulation, 2: br.models.LifeMixture}


def random_test(lives, seed):
    """Draw a truth and a test with at least eight failures, from lives that overlap to lives far apart."""
    rng = np.random.default_rng([lives, seed])
    while True:
        dist = rng.choice(["weibull", "weibull", "lognormal", "loglogistic"])
        sigmas = np.exp(rng.uniform(np.log(0.12), np.log(2), 2))
        if lives == 1:
            fraction = 10 ** rng.uniform(-2.5, 0)
            n, second = int(rng.choice([15, 40, 100]) / fraction), None
            stop = 100 * np.exp(sigmas[0] * rng.uniform(-1.5, 3))
        else:
            fraction, n = rng.uniform(0.05, 0.7), rng.choice([20, 40, 80, 200])
            second = 100 * np.exp(rng.uniform(0.2, 4)), sigmas[1] / 2
            stop = second[0] * rng.choice([0.8, 1.2, np.inf])
        data = simulated(rng, n, fraction, (100, sigmas[0]), second, stop, dist)
        if data.n_failed >= 8:
            return MODELS[lives](str(dist)), data, Reference(data, lives, dist), rng


def peak(model, data, reference, rng):
    """Is the estimate as high as the best proper peak that 100 random starts find?"""
    best = next(height for height, point in reference.ends(rng, 100) if not reference.is_spike(point))
    try:
        fit = model.fit_mle(data)
    except br.errors.NoEstimateError:
        return "refused"
    if fit.loglik > best - 1e-3:
        return "as high"
    return f"lower by {best - fit.loglik:.2f}, {'with' if fit.warnings else 'without'} a warning"


def profile(model, data, reference, rng):
    """Does the likelihood-ratio test just reject each 95% bound on a quantile, and all beyond it?"""
    try:
        fit = model.fit_mle(data)
    except br.errors.NoEstimateError:
        return "refused"
    p = 0.1 if reference.lives == 2 else min(data.n_failed / data.n * rng.choice([0.3, 1.5]), 0.9)
    found, near = fit.life().quantile(p, method="profile"), [end[1] for end in reference.ends(rng, 10)[:3]]
    ends = [end for end in (found.lower, found.upper) if np.isfinite(end)]
    drops = [fit.loglik - reference.profile(p, end, rng, near=near) for end in ends]
    if np.isinf(found.lower):
        drops = [min(fit.loglik - reference.profile(p, t * data.time.max(), rng) for t in (1, 10, 1e4))]
    # Each bound comes from a point within the region, so it can only be too narrow.
    if min(drops) > 1.9207 - 0.02:
        return "right"
    return f"too narrow: drops {np.round(drops, 2)}, {'with' if fit.warnings else 'without'} a warning"


def by_importance(fit, rng, points=300_000):
    """Return points and weights for the posterior, from proposals that owe nothing to the fit's draws."""
    problem, k = fit.problem, len(fit.problem.free)
    wide = stats.multivariate_t(np.zeros(k), 9 * np.eye(k), df=3, seed=rng)
    u = wide.rvs(points // 3)
    log_weight = problem.log_posterior(u) - wide.logpdf(u)
    for power, size in ((0.2, points // 10), (0.4, points // 10), (0.7, points // 10), (0.7, points)):
        picked = rng.choice(u, 400, p=special.softmax(power * log_weight))
        parts = [wide]
        for centre in picked[:40]:
            closest = picked[
                np.argsort(np.square((picked - centre) / (picked.std(axis=0) + 1e-3)).sum(axis=1))[:80]
            ]
            parts.append(stats.multivariate_t(centre, np.cov(closest.T) + 1e-3 * np.eye(k), df=4, seed=rng))
        u = np.vstack([part.rvs(size // len(parts)) for part in parts])
        log_weight = problem.log_posterior(u) - special.logsumexp([part.logpdf(u) for part in parts], axis=0)
    return u, special.softmax(log_weight)


def posterior(model, data, reference, rng):
    """Do the draws' 2.5%, 50% and 97.5% points of each parameter hold those shares of the posterior?"""
    start = time.perf_counter()
    fit = model.fit(data)
    TIMES.append(time.perf_counter() - start)
    peaks = "several peaks" if len(fit.sample.peaks) > 1 else "one peak"
    if not fit.diagnostics.ok:
        return f"{peaks}: sampler failed, and said so"
    u, weight = by_importance(fit, rng)
    if 1 / (weight @ weight) < 1000:
        return f"{peaks}: reference too rough"
    levels = np.array([0.025, 0.5, 0.975])
    shares = np.array([weight @ (u < ends) for ends in np.quantile(fit.sample.flat, levels, axis=0)])
    off = np.abs(shares - levels[:, None]).max(axis=1)
    return f"{peaks}: " + ("right" if (off < [0.02, 0.06, 0.02]).all() else f"off by {off.round(3)}")


def doubt(lives, seed):
    """Fit lives of one kind. Is the fit warned of, and does it claim an infinite B10?"""
    rng = np.random.default_rng([9, lives, seed])
    shape, failures = rng.choice([0.5, 1, 2, 4]), rng.choice([5, 15, 40] if lives == 1 else [15, 40, 100])
    share = rng.choice([0.001, 0.01, 0.05] if lives == 1 else [0.3, 0.7, 0.999])
    stop = (-np.log1p(-share)) ** (1 / shape)
    data, found = simulated(rng, int(failures / share), 1, (1, 1 / shape), None, stop), []
    for name, fit in (("MLE", MODELS[lives]().fit_mle), ("Bayes", MODELS[lives]().fit))[: 3 - lives]:
        try:
            fitted = fit(data)
        except br.errors.NoEstimateError:
            found.append(f"{name}: refused")
            continue
        codes, b10 = {each.code for each in fitted.findings}, fitted.life().quantile(0.1)
        warned = codes & {"rests-on-prior", "not-levelled-off", "components-not-distinct"}
        found += [f"{name}: {'warned' if warned else 'not warned'}"]
        found += [f"{name}: infinite {end}" for end in ("estimate", "lower") if np.isinf(getattr(b10, end))]
    return found


TIMES = []


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("what", choices=["peak", "profile", "posterior", "doubt"])
    parser.add_argument("--tests", type=int, default=100)
    parser.add_argument("--first", type=int, default=1000)
    parser.add_argument("--lives", type=int, nargs="+", default=[1, 2], choices=[1, 2])
    options = parser.parse_args()
    for lives in options.lives:
        outcomes, seeds = Counter(), {}
        for seed in range(options.first, options.first + options.tests):
            with collecting():
                if options.what == "doubt":
                    found = doubt(lives, seed)
                else:
                    found = [globals()[options.what](*random_test(lives, seed))]
            outcomes.update(found)
            for each in found:
                seeds.setdefault(each, []).append(seed)
        print(MODELS[lives].name, f"median {np.median(TIMES):.2f} s a fit" if TIMES else "")
        TIMES.clear()
        for outcome, count in outcomes.most_common():
            print(f"{count:6} {outcome}", seeds[outcome] if count < 10 else "", flush=True)


if __name__ == "__main__":
    main()
