"""How often the default priors' 95% intervals hold the true B1 and B10. All data is simulated.

    python benchmarks/default_priors.py [tuning] [judging] [--tests N] [--stated] [--sampler]

Each posterior is integrated numerically, which takes a tenth of the time of sampling it and adds no Monte
Carlo error. --sampler fits as a user does instead, and counts a fit that fails its diagnostics apart.
"""

import argparse
import warnings
from dataclasses import replace

import numpy as np
from prior_designs import JUDGING, TUNING
from scipy import stats

import bayesrel as br
from bayesrel.inference.maximum import posterior_mode
from bayesrel.inference.problem import Problem

P = np.array([0.01, 0.1])
POINTS = stats.t.ppf(stats.qmc.Sobol(2, seed=1).random(4096), 3)
LOG_PROPOSAL = stats.t.logpdf(POINTS, 3).sum(axis=1)


def integrated(model, data):
    """Return weighted points of the posterior, from a heavy-tailed lattice that is fitted to it in turn."""
    problem = Problem(model, data)
    mode = posterior_mode(problem)
    centre, root = mode.u, mode.covariance_root(widest=3.0)
    for size in (512, len(POINTS)):
        u = centre + POINTS[:size] @ root.T
        log_weight = problem.log_posterior(u) - LOG_PROPOSAL[:size]
        weight = np.exp(log_weight - log_weight.max())
        centre, root = np.average(u, 0, weight), np.linalg.cholesky(np.cov(u.T, aweights=weight))
    with np.errstate(all="ignore"):
        return problem.life_at(problem.values(u), {}).ppf(P), weight, True


def sampled(model, data):
    fit = model.fit(data, progress=False)
    return fit.life().distribution().ppf(P), None, fit.diagnostics.ok


def line(design, options):
    model, truth = br.models.AcceleratedLife(design.dist), np.log(design.life.ppf(P))
    rule = ("failures" if design.rule == "failures" else "time") if options.stated else None
    below, unsound = [], 0
    for data in design.tests(options.tests):
        quantiles, weight, ok = (sampled if options.sampler else integrated)(
            model, replace(data, stopping=rule)
        )
        below.append(np.average(quantiles < truth, axis=0, weights=weight))
        unsound += not ok
    unsafe, safe = 100 * (np.array(below) < 0.025).mean(axis=0), 100 * (np.array(below) > 0.975).mean(axis=0)
    cells = [f"{value:.1f}" for i in range(len(P)) for value in (100 - unsafe[i] - safe[i], unsafe[i])]
    return f"| {' | '.join([design.title, *cells, *[str(unsound)] * options.sampler])} |"


def main():
    halves = {"tuning": TUNING, "judging": JUDGING}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("halves", nargs="*", choices=list(halves))
    parser.add_argument("--tests", type=int, default=1000)
    parser.add_argument("--stated", action="store_true", help="state each test's stopping rule")
    parser.add_argument("--sampler", action="store_true")
    options = parser.parse_args()
    warnings.simplefilter("ignore", br.BayesrelWarning)
    for half in options.halves or halves:
        columns = ["B1 coverage %", "unsafe %", "B10 coverage %", "unsafe %", *["unsound"] * options.sampler]
        print(f"\n| {half} design | {' | '.join(columns)} |\n| --- |{' ---: |' * len(columns)}")
        for design in halves[half]:
            print(line(design, options), flush=True)


if __name__ == "__main__":
    main()
