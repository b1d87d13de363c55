"""PyMC's own sampler, with its default settings, on each model's example."""

import numpy as np
import pymc as pm
import pytest
from pymc_cases import CROSSED, MODELS

import bayesrel as br

CASES = MODELS | CROSSED
CORRELATED = ("a prior on life",)  # as docs/pymc.md advises


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_it_converges_to_the_posterior_of_fit(name):
    case = CASES[name]
    options = {"target_accept": 0.95, "adaptation": "low_rank"} if name in CORRELATED else {}
    draws = 3000 if name == "normal priors on moving ranges" else 1000  # its posterior has corners
    idata = pm.sample(draws, model=case.built(), chains=4, random_seed=1, progressbar=False, nuts=options)
    theirs = br.from_pymc(case.model, case.read(), idata)
    ours = case.model.fit(case.read(), case.priors, fixed=case.fixed)
    health = theirs.diagnostics
    print(name, health)
    assert health.r_hat < 1.02 and min(health.ess_bulk, health.ess_tail) > 300 and health.divergences < 40
    for parameter in ours.problem.free:
        below = idata["posterior"][parameter] < np.median(ours.idata["posterior"][parameter])
        assert abs(float(below.mean()) - 0.5) < 0.08, parameter
